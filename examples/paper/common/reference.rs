//! The paper's set-ups, and values for them that were computed without this crate.

use divcurl::analysis::{Problem, Spectrum, errors, spectrum};
use divcurl::nalgebra::Vector2;
use divcurl::{Interpolant, Kernel, Kind, Real, Result, nodes};

/// A profile, `ε` and `k`. Numbers are decimal text, so that each precision rounds them itself.
#[derive(Clone, Copy, Debug)]
pub struct Setup(pub &'static str, pub &'static str, pub i32);

impl Setup {
    pub fn kernel<T: Real>(self, kind: Kind) -> Result<Kernel<T>> {
        Kernel::from_family(kind, self.0.parse()?, decimal(self.1), self.2)
    }
}

impl std::fmt::Display for Setup {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&format!("{}, ε = {}, k = {}", self.0, self.1, self.2))
    }
}

pub fn decimal<T: Real>(text: &str) -> T {
    T::parse(text).expect("a decimal literal")
}

/// The spacing of a square grid with a corner at 0, and its nodes along a side.
pub type Grid = (&'static str, usize);

/// The matrix of a div-free kernel on a grid.
#[derive(Clone, Copy, Debug)]
pub struct OnGrid(pub Setup, pub Grid);

impl OnGrid {
    pub fn spectrum<T: Real>(&self) -> Result<Spectrum<T, 2>> {
        self.build().and_then(|(kernel, sites)| spectrum(kernel, &sites))
    }
}

impl Problem<2> for OnGrid {
    fn build<T: Real>(&self) -> Result<(Kernel<T>, Vec<Vector2<T>>)> {
        let Self(setup, (spacing, side)) = *self;
        Ok((setup.kernel(Kind::DivFree)?, nodes::lattice(decimal(spacing), side)))
    }
}

/// The paper's grids in the unit square. Its eigenvalues start at the second.
pub const GRIDS: [Grid; 5] = [("0.4", 3), ("0.2", 6), ("0.1", 11), ("0.05", 21), ("0.025", 41)];
/// The sizes of its Halton sets.
pub const HALTON: [usize; 5] = [6, 25, 100, 400, 1600];

pub const MATERN: [Setup; 3] =
    [Setup("matern:2.5", "2.7", 0), Setup("matern:2.5", "3", 1), Setup("matern:2.5", "3.5", 2)];
pub const WENDLAND: [Setup; 3] = [
    Setup("wendland:5,2", "0.37", 0),
    Setup("wendland:5,2", "0.5", 1),
    Setup("wendland:5,2", "0.6", 2),
];

/// The smallest eigenvalue on each of `GRIDS[1..]`.
pub const MATERN_EIGENVALUES: [(Setup, [f64; 4]); 3] = [
    (MATERN[0], [8.168183e-7, 4.422113e-9, 2.663479e-11, 1.697654e-13]),
    (MATERN[1], [1.256579e-4, 3.208730e-6, 8.106687e-8, 2.234221e-9]),
    (MATERN[2], [3.749431e-2, 4.133804e-3, 4.642423e-4, 5.563172e-5]),
];
pub const WENDLAND_EIGENVALUES: [(Setup, [f64; 4]); 3] = [
    (Setup("wendland:3,2", "0.37", 0), [2.809826e-7, 1.451604e-9, 8.671483e-12, 5.516499e-14]),
    (Setup("wendland:5,2", "0.37", 0), [6.263437e-7, 3.261230e-9, 1.950460e-11, 1.241119e-13]),
    (Setup("wendland:7,2", "0.37", 0), [1.237746e-6, 6.509636e-9, 3.899259e-11, 2.481990e-13]),
];

/// Two indefinite matrices and a control, with their negative eigenvalues' count and the smallest.
pub const FAILURES: [(OnGrid, usize, f64); 3] = [
    (OnGrid(Setup("wendland:3,2", "1", 0), ("0.15", 24)), 1, -2.510537e-8),
    (OnGrid(Setup("wendland:1,6", "1", 0), ("0.03", 32)), 8, -2.182883e-15),
    (OnGrid(Setup("wendland:7,6", "1", 0), ("0.03", 32)), 0, 4.762729e-17),
];

/// A frequency to search up to, and the ends of the first band on which `F₆ φ` is negative.
pub const BANDS: [(Setup, i32, [&str; 2]); 2] = [
    (Setup("wendland:3,2", "1", 0), 40, ["35.531333815", "36.679755927"]),
    (Setup("wendland:5,2", "1", 0), 2440, ["2438.609728", "2438.684675"]),
];

/// Whether a number rounds to the seven digits of a reference eigenvalue.
pub fn has_digits(found: f64, reference: f64) -> bool {
    format!("{found:.6e}") == format!("{reference:.6e}")
}

/// Whether a number rounds to the text of a reference frequency.
pub fn has_decimals(found: f64, reference: &str) -> bool {
    let decimals = reference.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    format!("{found:.decimals$}") == reference
}

/// The paper's `u₁`, `u₂` or their sum, whichever goes with a kernel of this kind.
pub fn polynomial(kind: Kind, point: &Vector2<f64>) -> Vector2<f64> {
    let (x, y) = (point.x, point.y);
    let first = Vector2::new(20.0 * x * y.powi(3), 5.0 * (x.powi(4) - y.powi(4)));
    let second = Vector2::new(3.0 * (x * x - y * y), -6.0 * x * y);
    match kind {
        Kind::DivFree => first,
        Kind::CurlFree => second,
        _ => first + second,
    }
}

/// The RMS error in that field, on the grid of spacing 0.01 in the unit square.
pub fn polynomial_error(setup: Setup, kind: Kind, sites: &[Vector2<f64>]) -> Result<f64> {
    let values: Vec<_> = sites.iter().map(|x| polynomial(kind, x)).collect();
    let fit = Interpolant::fit(setup.kernel::<f64>(kind)?, sites, &values)?;
    Ok(errors(&fit, &nodes::lattice::<f64, 2>(0.01, 101), |x| polynomial(kind, x))?.l2)
}

/// The same error on the grid of this spacing, from NumPy.
pub fn tabulated_error(setup: Setup, kind: Kind, spacing: &str) -> f64 {
    let Setup(profile, epsilon, k) = setup;
    let key = format!("{profile},{epsilon},{k},{kind},{spacing},");
    let table = include_str!("../../../tests/reference/convergence.csv").replace('"', "");
    decimal(table.lines().find_map(|row| row.strip_prefix(&key)).expect("a row of the table"))
}

//! Super-observations: a few weighted vectors in the place of a crowd of noisy ones.
//!
//! Where the field is linear across a cell, the cell's data say no more than their linear fit does. That fit is known as well
//! from one vector at each corner of a simplex that has the same centre and the same spread as the sites.

use std::ops::Range;

use nalgebra::{SMatrix, SVector};

use super::direct::Layout;
use super::setup::Setup;
use crate::data::Rows;
use crate::kernel::MatrixKernel;
use crate::linalg::{Matrix, add_scaled, dot, inverse, norm};
use crate::nodes::{Bounds, distance, first_half, in_cells};
use crate::parallel;
use crate::scalar::{Real, Tools, int};

/// The field's departure from a linear one may have at most one part in so many of the variance of the noise in a cell's mean.
/// What is lost then moves the field by a small share of its own deviation.
const PARTS: i32 = 8;
/// The variance of a second difference across a cell is at least about this many times that of the departure.
const DIFFERENCE_RATIO: i32 = 16;
/// There are at least so many cells, which leaves enough rows on which to try a mesh.
const FEWEST_CELLS: usize = 64;

pub(super) struct Superobservations<T, const D: usize> {
    /// The corners, the sites that were left as they are, and the probes.
    pub rows: Rows<T, D>,
    /// An old site, a new one, and the share that the first has in the value of the second.
    shares: Vec<(usize, usize, T)>,
    /// For each old site, its misfit from the linear fit of its cell, over the variance of its noise.
    rests: Vec<SVector<T, D>>,
    /// What those misfits add to the norm of the data.
    pub norm: T,
}

impl<T: Real, const D: usize> Superobservations<T, D> {
    /// `None` if no sites are crowded. Noise that neighbours share is never averaged.
    #[inline(never)]
    pub fn new(setup: &Setup<T, D>, old: &Rows<T, D>) -> Option<Self> {
        let count = old.sites.len();
        if setup.is_clean() || old.is_correlated() || count < FEWEST_CELLS * Search::<T, D>::LEAF {
            return None;
        }
        let stretch = setup.operator.domain_stretch().unwrap_or_else(SMatrix::identity);
        let places = Vec::from_iter(old.sites.iter().map(|x| stretch * (x - old.sites[0])));
        let order = in_cells(&places, &Vec::from_iter(0..count), Search::<T, D>::LEAF);
        let search = Search { setup, rows: old, places, order, back: inverse(&stretch).0 };
        let crowds = Some(search.crowds(0..count)).filter(|all| !all.is_empty())?;

        let rows = Rows::of_sites(Vec::new(), Vec::new(), Vec::new());
        let mut this = Self {
            rows: Rows { probes: old.probes.clone(), ..rows },
            shares: Vec::new(),
            rests: vec![SVector::zeros(); count],
            norm: T::zero(),
        };
        let mut done = 0;
        for crowd in crowds {
            this.keep(old, &search.order[done..crowd.start]);
            done = crowd.end;
            this.replace(setup, old, &search.order[crowd]);
        }
        this.keep(old, &search.order[done..]);
        let whitened = |(i, rest): (usize, &SVector<T, D>)| {
            rest.zip_map(&old.site_noise(i), |x, own| x * own.sqrt())
        };
        let whitened = this.rests.iter().enumerate().flat_map(|own| whitened(own).data.0[0]);
        this.norm = norm(&Vec::from_iter(whitened)) * setup.nugget().sqrt();
        Some(this)
    }

    fn push(&mut self, site: SVector<T, D>, value: SVector<T, D>, noise: SVector<T, D>) {
        self.rows.sites.push(site);
        self.rows.values.push(value);
        self.rows.noise.push(noise);
    }

    fn keep(&mut self, old: &Rows<T, D>, members: &[usize]) {
        for &i in members {
            self.shares.push((i, self.rows.sites.len(), T::one()));
            self.push(old.sites[i], old.values[i], old.site_noise(i));
        }
    }

    fn replace(&mut self, setup: &Setup<T, D>, old: &Rows<T, D>, members: &[usize]) {
        let (origin, sphere) = (old.sites[members[0]], setup.operator.surface());
        let weights = Vec::from_iter(members.iter().map(|&i| weight(old, i)));
        let total: T = weights.iter().copied().sum();
        let roots = Vec::from_iter(weights.iter().map(|&own| (own / total).sqrt()));
        let normal = sphere.map_or_else(SVector::zeros, |own| own.normal(&origin));
        let offsets = members.iter().map(|&i| old.sites[i] - origin);
        let offsets = Vec::from_iter(offsets.map(|u| u - normal * normal.dot(&u)));
        let basis = linear_basis(&roots, &offsets);

        // The fit is the sum of the basis functions, each times its moment.
        let mut rests =
            Vec::from_iter(members.iter().zip(&roots).map(|(&i, &root)| old.values[i] * root));
        let mut moments = Vec::new();
        for column in &basis {
            let moment: SVector<T, D> = rests.iter().zip(column).map(|(rest, &q)| rest * q).sum();
            rests.iter_mut().zip(column).for_each(|(rest, &q)| *rest -= moment * q);
            moments.push(moment);
        }
        for ((&i, rest), &root) in members.iter().zip(rests).zip(&roots) {
            self.rests[i] = rest.component_div(&old.site_noise(i)) / (root * setup.nugget());
        }

        let noise = old.site_noise(members[0]) * (weights[0] * int(basis.len()) / total);
        for corner in 0..basis.len() {
            let (mut shares, mut value) = (vec![T::zero(); members.len()], SVector::zeros());
            for (function, (column, moment)) in basis.iter().zip(&moments).enumerate() {
                let height = helmert(basis.len(), function, corner);
                add_scaled(&mut shares, height, column);
                value += moment * height;
            }
            let (mut site, new) = (SVector::zeros(), self.rows.sites.len());
            for (n, share) in shares.into_iter().enumerate() {
                site += offsets[n] * (share * roots[n]);
                self.shares.push((members[n], new, share * roots[n]));
            }
            site += origin;
            let raised =
                sphere.map(|own| own.centre + own.normal(&site) * distance(&origin, &own.centre));
            self.push(raised.unwrap_or(site), value, noise);
        }
    }

    /// The coefficients of the `old` rows that go with the coefficients `c` of the `new` ones.
    pub fn coefficients(&self, [old, new]: [&Layout<T, D>; 2], c: &Matrix<T>) -> Matrix<T> {
        let mut vectors = self.rests.clone();
        self.shares.iter().for_each(|&(i, k, share)| vectors[i] += new.vector(c, k) * share);
        old.gather(|i| vectors[i], |j| c[(new.first_probe() + j, 0)])
    }
}

/// One over the mean of the relative variances of a site.
fn weight<T: Real, const D: usize>(rows: &Rows<T, D>, i: usize) -> T {
    int::<T>(D) / rows.site_noise(i).sum()
}

/// Orthonormal columns that span the linear functions of the `offsets`, each times its root of a weight. The first is the constant.
/// Sites on a line or a plane have fewer.
fn linear_basis<T: Real, const D: usize>(roots: &[T], offsets: &[SVector<T, D>]) -> Vec<Vec<T>> {
    let (mut basis, width) = (vec![roots.to_vec()], Bounds::of(offsets.iter().copied()).scale());
    for axis in 0..D {
        let mut column =
            Vec::from_iter(offsets.iter().zip(roots).map(|(u, &root)| u[axis] / width * root));
        for known in &basis {
            let share = dot(&column, known);
            add_scaled(&mut column, -share, known);
        }
        let length = norm(&column);
        if length > T::epsilon_root(2) {
            basis.push(column.into_iter().map(|x| x / length).collect());
        }
    }
    basis
}

/// Helmert's functions on `count` corners. They are orthogonal, each has a mean square of 1, and the first is the constant.
fn helmert<T: Real>(count: usize, function: usize, corner: usize) -> T {
    let unit = || (int::<T>(count) / int(function * (function + 1))).sqrt();
    match function {
        0 => T::one(),
        _ if corner < function => unit(),
        _ if corner == function => -unit() * int(function),
        _ => T::zero(),
    }
}

/// The search for cells across which the field is linear.
struct Search<'a, T: Real, const D: usize> {
    setup: &'a Setup<T, D>,
    rows: &'a Rows<T, D>,
    /// The sites in the coordinates in which the kernel has no stretch, and the map `back` from those.
    places: Vec<SVector<T, D>>,
    back: SMatrix<T, D, D>,
    /// The sites cell by cell.
    order: Vec<usize>,
}

impl<T: Real, const D: usize> Search<'_, T, D> {
    /// The sites in the smallest cell, which are twice its corners.
    const LEAF: usize = 2 * (D + 1);

    /// The largest crowds within a cell, as runs of the order. A cell is one only if its halves are.
    fn crowds(&self, cell: Range<usize>) -> Vec<Range<usize>> {
        /// Fewer sites than this are not worth a second thread.
        const SHARED: usize = 4096;
        let mut parts = Vec::new();
        if cell.len() > Self::LEAF {
            let cut = cell.start + first_half(cell.len(), Self::LEAF);
            let halves = [cell.start..cut, cut..cell.end];
            let half = |n: usize| self.crowds(halves[n].clone());
            parts = parallel::map(2, if cell.len() < SHARED { 2 } else { 1 }, half).concat();
            if parts != halves || cell.len() * FEWEST_CELLS > self.order.len() {
                return parts;
            }
        }
        if self.is_crowd(&self.order[cell.clone()]) { vec![cell] } else { parts }
    }

    fn is_crowd(&self, members: &[usize]) -> bool {
        let Self { setup: setup @ Setup { operator, .. }, rows, .. } = self;
        // One simplex serves all components only if their noise has the same ratios. On a sphere their axes turn too.
        let ratios = |i: usize| rows.site_noise(i) * weight(rows, i);
        let usual = if operator.surface().is_some() {
            SVector::repeat(T::one())
        } else {
            ratios(members[0])
        };
        let is_alike = |&i: &usize| {
            ratios(i).iter().zip(&usual).all(|(&a, &b)| (a - b).abs() < b * T::epsilon_root(2))
        };
        let bounds = Bounds::of(members.iter().map(|&i| self.places[i]));
        let middle = rows.sites[0] + self.back * bounds.centre();
        let difference = |diagonal: usize| {
            let half = (bounds.high - bounds.centre())
                .map_with_location(|axis, _, x| if diagonal >> axis & 1 == 1 { -x } else { x });
            let (a, b) = (middle + self.back * half, middle - self.back * half);
            let k = |x, y| operator.between(x, y).trace();
            let centre = k(&middle, &middle);
            let mixed = centre - k(&a, &middle) - k(&b, &middle);
            let variance = k(&a, &a) + k(&b, &b) + T::from(2) * k(&a, &b) + T::from(4) * mixed;
            // Rounding may hide this much of it.
            variance.abs() + T::from(DIFFERENCE_RATIO) * T::epsilon() * centre.abs()
        };
        let total: T = members.iter().map(|&i| weight(rows, i)).sum();
        let least = usual.iter().copied().fold(T::one(), T::min) * setup.nugget() / total;
        let allowed =
            least * int(operator.components()) * T::from(DIFFERENCE_RATIO) / T::from(PARTS);
        (0..1 << (D - 1)).all(|diagonal| difference(diagonal) <= allowed)
            && members.iter().all(is_alike)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Kernel, Kind, Operator};
    use crate::nodes::halton;
    use crate::solve::direct::{Storage, System};
    use crate::sum::Trend;

    #[test]
    fn half_of_the_rows_give_the_coefficients_and_the_norm_of_all() {
        let spots = halton::<f64, 2>(16);
        let sites = Vec::from_iter(
            halton::<f64, 2>(1152).iter().zip(0..).map(|(x, n)| spots[n % 16] + x * 1e-3),
        );
        let rough =
            |n: usize| SVector::from([0.37, 0.71]).map(|rate: f64| (rate * (n * n) as f64).sin());
        let values = Vec::from_iter(sites.iter().zip(0..).map(|(x, n)| x.yx() + rough(n) * 0.05));
        let noise =
            (0..sites.len()).map(|n| SVector::from([1.0, 4.0]) * (1 + n % 3) as f64).collect();
        let rows = Rows::of_sites(sites, values, noise);
        let kernel =
            Kernel::from_family(Kind::DivFree, crate::Family::Matern(2.5), 3.0, 1).unwrap();
        let setup = Setup::new(Operator::new(kernel), 0.01, Trend::Constant);

        let fewer = Superobservations::new(&setup, &rows).unwrap();
        assert!(fewer.rows.len() < rows.len() / 2, "{}", fewer.rows.len());
        let [old, new] =
            [&rows, &fewer.rows].map(|own| System::new(&setup, own, Storage::Dense).unwrap());
        let (exact, found) = (old.solve(&rows), new.solve(&fewer.rows));
        assert!((norm(&[found.norm(), fewer.norm]) / exact.norm() - 1.0).abs() < 1e-3);
        let mut gap = fewer.coefficients([&old.layout, &new.layout], &found.coefficients).entries();
        add_scaled(&mut gap, -1.0, &exact.coefficients.entries());
        assert!(norm(&gap) < 0.02 * norm(&exact.coefficients.entries()), "{}", norm(&gap));
    }
}

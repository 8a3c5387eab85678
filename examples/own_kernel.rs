//! A kernel of your own: div-free, and periodic along a channel.

use std::f64::consts::TAU;

use divcurl::analysis::{Verdict, spectrum};
use divcurl::nalgebra::{Matrix2, Vector2, matrix, vector};
use divcurl::{
    Data, DoubleDouble, Fit, Kind, MatrixKernel, Parameter, Potential, Real, Result, Trend, Wall,
    laws, nodes,
};

/// Its stream functions have the covariance `k(u) = exp(a² (cos u₁ − 1) − b² u₂² / 2)`.
struct Channel<T> {
    a: T,
    b: T,
}

impl<T: Real> Channel<T> {
    /// `k(i, j)` is `k` differentiated `i` times along the channel and `j` times across it.
    fn derivatives(&self, u: &Vector2<T>) -> impl Fn(usize, usize) -> T + use<T> {
        let of_exp = |[w, p, q, r]: [T; 4]| {
            [T::one(), p, q + p * p, r + p * (T::from(3) * q + p * p)].map(|x| x * w.exp())
        };
        let ((sin, cos), a, b) = (u.x.sin_cos(), self.a * self.a, self.b * self.b);
        let along = of_exp([a * (cos - T::one()), -a * sin, -a * cos, a * sin]);
        let across = of_exp([-b * u.y * u.y / T::from(2), -b * u.y, -b, T::zero()]);
        move |i, j| along[i] * across[j]
    }

    /// The block, differentiated likewise.
    fn slope(&self, u: &Vector2<T>, i: usize, j: usize) -> Matrix2<T> {
        let k = self.derivatives(u);
        matrix![-k(i, j + 2), k(i + 1, j + 1); k(i + 1, j + 1), -k(i + 2, j)]
    }
}

impl<T: Real> MatrixKernel<T, 2> for Channel<T> {
    fn block(&self, u: &Vector2<T>) -> Matrix2<T> {
        self.slope(u, 0, 0)
    }

    fn gradient(&self, u: &Vector2<T>) -> Result<[Matrix2<T>; 2]> {
        Ok([self.slope(u, 1, 0), self.slope(u, 0, 1)])
    }

    fn constraint(&self) -> Option<Kind> {
        Some(Kind::DivFree)
    }

    fn is_stationary(&self) -> bool {
        true
    }

    fn potential(&self, x: &Vector2<T>, y: &Vector2<T>, c: &Vector2<T>) -> Result<Potential<T, 2>> {
        let k = self.derivatives(&(x - y));
        Ok(Potential::stream_function(k(0, 1) * c.x - k(1, 0) * c.y))
    }
}

/// A shear flow with a row of eddies, over a wall at `y = 0`: its stream function and its velocity.
fn truth(x: &Vector2<f64>) -> (f64, Vector2<f64>) {
    let (wave, (sin, cos)) = (x.x.cos().exp(), (2.0 * x.y).sin_cos());
    (wave * sin - x.y * x.y, vector![2.0 * (x.y - wave * cos), -x.x.sin() * wave * sin])
}

fn main() -> Result<()> {
    let count = if std::env::args().any(|argument| argument == "--quick") { 100 } else { 400 };
    let in_channel = |x: &Vector2<f64>| vector![TAU * x.x, 2.0 * x.y];
    let sites = Vec::from_iter(nodes::halton(count).iter().map(in_channel));

    let report = laws::check(Channel { a: 1.0, b: 2.0 }, &sites[..12])?;
    print!("{report}");
    assert!(report.holds());

    let values = Vec::from_iter(sites.iter().map(|x| truth(x).1));
    let floor = (0..16).map(|i| Wall::no_flow([TAU * f64::from(i) / 16.0, 0.0], [0.0, 1.0]));
    let data = Data::new(&sites, &values)?.with_walls(floor)?;
    let parameters = [Parameter::inverse_length(), Parameter::positive(0.1, 10.0)];
    let family = Fit::tuned(parameters, |p| Ok(Channel { a: p[1], b: p[0] }));
    let flow = family.trend(Trend::Linear).solve(&data)?;
    let &[b, a] = flow.parameters() else { unreachable!("the family has two parameters") };
    println!("tuned: a = {a:.3}, b = {b:.3}, smoothing {:.1e}", flow.smoothing());

    let x = vector![2.0, 0.7];
    let divergence = flow.divergence(&x)?.abs() / flow.jacobian(&x)?.norm();
    let flux = flow.stream_function(&x)? - flow.stream_function(&[0.0, 0.0])?;
    println!("divergence over gradient: {divergence:.1e}");
    println!("stream function: {flux:.6}, truly {:.6}", truth(&x).0);
    // Rounding is magnified by the size of the coefficients, at most the root of the condition number.
    assert!(divergence <= f64::EPSILON * flow.report().condition.sqrt());
    assert!((flux - truth(&x).0).abs() < 1e-3);

    let wide = Channel { a: DoubleDouble::from(1), b: DoubleDouble::from(1) };
    let ends = spectrum(wide, &nodes::lattice::<_, 2>(DoubleDouble::from(0.25), 6))?;
    println!("double-double: {}, smallest eigenvalue {:.4e}", ends.verdict, ends.lambda_min);
    assert_eq!(ends.verdict, Verdict::PositiveDefinite);
    Ok(())
}

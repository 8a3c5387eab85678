//! Fields in a vacuum, about an axis, in a periodic box, on a stereo plane and around bodies.

mod axis;
mod bodies;
mod boxes;
mod kernels;
mod planes;
mod vacuum;

use divcurl::Interpolant;
use divcurl::nalgebra::SVector;

/// The RMS length of the error at the targets, over that of the truth.
fn relative_error<const D: usize>(
    fit: &Interpolant<f64, D>,
    targets: &[SVector<f64, D>],
    truth: impl Fn(&SVector<f64, D>) -> SVector<f64, D>,
) -> f64 {
    let found = fit.values(targets).unwrap();
    let missed: f64 = found.iter().zip(targets).map(|(u, x)| (u - truth(x)).norm_squared()).sum();
    (missed / targets.iter().map(|x| truth(x).norm_squared()).sum::<f64>()).sqrt()
}

/// The share of the components at the targets that err by less than two standard deviations.
fn coverage<const D: usize>(
    fit: &Interpolant<f64, D>,
    targets: &[SVector<f64, D>],
    truth: impl Fn(&SVector<f64, D>) -> SVector<f64, D>,
) -> f64 {
    let deviations = fit.uncertainty().unwrap().std(targets).unwrap();
    let scores = targets
        .iter()
        .zip(deviations)
        .map(|(x, std)| (fit.value(x) - truth(x)).component_div(&std));
    let within: usize = scores.map(|own| own.iter().filter(|z| z.abs() < 2.0).count()).sum();
    within as f64 / (D * targets.len()) as f64
}

//! The shear rate and the vorticity on the surfaces of bodies.

use nalgebra::{SMatrix, SVector};

use crate::field::Request;
use crate::frontend::failure::{Outcome, bad_input};
use crate::frontend::fitted::Fitted;
use crate::frontend::naming::AXES;
use crate::functional::{Expression, Scalar, field};
use crate::scalar::Real;

#[derive(Default)]
pub struct SurfaceTable {
    pub names: Vec<String>,
    /// A row for each point, one after another.
    pub numbers: Vec<f64>,
}

/// The matrices whose entries weigh those of the Jacobian: first for the shear rate, and then for the vorticity.
///
/// In the plane the shear is along the normal turned clockwise, so it is `∂u/∂y` on a floor. In space it is a vector in the surface.
fn weights<const U: usize>(normal: &SVector<f64, U>) -> Vec<SMatrix<f64, U, U>> {
    let unit = |axis: usize| SVector::<f64, U>::from_fn(|a, _| f64::from(a == axis % U));
    let shear = |along: SVector<f64, U>| along * normal.transpose() + normal * along.transpose();
    let curl = |axis: usize| {
        unit(axis + 1) * unit(axis).transpose() - unit(axis) * unit(axis + 1).transpose()
    };
    if U == 2 {
        return vec![shear(unit(0) * normal[1] - unit(1) * normal[0]), curl(0)];
    }
    (0..U).map(|axis| shear(unit(axis) - normal * normal[axis])).chain((1..=U).map(curl)).collect()
}

/// A row for each point of the surfaces: its body from 1, where it is, its normal, the two quantities, their deviations and any pressure.
pub fn surface<T: Real, const U: usize>(fit: &dyn Fitted<T, U>) -> Outcome<SurfaceTable> {
    let points = fit.surface();
    if points.is_empty() {
        return bad_input(
            "this field has no surface: fit it with --body or --coast, or draw one where the flow passes all of a mask",
        );
    }
    let axes = if fit.coordinates().chart.is_some() { &["lon", "lat"] } else { &AXES[..U] };
    let components = |name: &str| {
        if U == 2 {
            vec![name.to_owned()]
        } else {
            AXES.map(|axis| format!("{name}_{axis}")).into()
        }
    };
    let quantities = [components("shear"), components("vorticity")].concat();
    let mut names = Vec::from_iter(
        ["body", "arc_length"][..4 - U].iter().chain(axes).map(|&own| own.to_owned()),
    );
    names.extend(AXES[..U].iter().map(|axis| format!("n{axis}")).chain(quantities.clone()));
    names.extend(quantities.iter().map(|name| format!("{name}_std")));

    let positions = Vec::from_iter(points.iter().map(|own| own.position.data.0[0].map(T::from)));
    let (samples, u) = (fit.evaluate(&positions, Request::new().jacobian())?, field::<T, U>());
    let expression = |own: SMatrix<f64, U, U>| {
        (0..U * U).map(|at| u[at % U].derivative(at / U) * T::from(own[at])).sum::<Scalar<T, U>>()
    };
    let functionals = points
        .iter()
        .zip(&positions)
        .flat_map(|(own, x)| weights(&own.normal).into_iter().map(|own| expression(own).at(x)));
    let deviations = fit.deviations()?.of(&Vec::from_iter(functionals))?;
    // On the globe, rates are for each second, as its vorticity is.
    let coordinates = fit.coordinates();
    let rate = coordinates.chart.map_or(1.0, |_| coordinates.units().speed::<f64>() / 1000.0);

    let dynamics = fit.dynamics().ok().filter(|own| own.has_pressure());
    let pressures = dynamics.map(|own| {
        own.pressures(&Vec::from_iter(points.iter().map(|own| own.position.into())), false)
    });
    names.extend(pressures.as_ref().map(|_| "pressure".to_owned()));

    let (mut numbers, mut pressures) = (Vec::new(), pressures.transpose()?.into_iter().flatten());
    for ((point, sample), deviations) in
        points.iter().zip(samples).zip(deviations.chunks(quantities.len()))
    {
        let jacobian = sample.jacobian().map_or_else(SMatrix::zeros, |own| own.map(T::to_f64));
        numbers.push((point.body + 1) as f64);
        numbers.extend(point.arc_length.iter().chain(&point.position).chain(&point.normal));
        numbers.extend(weights(&point.normal).iter().map(|own| own.dot(&jacobian) * rate));
        numbers.extend(deviations.iter().map(|own| own.to_f64() * rate).chain(pressures.next()));
    }
    Ok(SurfaceTable { names, numbers })
}

//! What the kernels have in common, in every scalar: the laws, a spectrum, derivatives, functionals and saved models.

use divcurl::analysis::{self, Verdict};
use divcurl::functional::{Expression, field as unknown};
use divcurl::nalgebra::SVector;
use divcurl::{
    AnyKernel, Axisymmetric, Data, Fit, Harmonic, Kind, MatrixKernel, Periodic, Real, Stereo,
    Trend, laws, nodes,
};

use crate::support::*;

in_every_scalar!(of_a_vacuum, of_a_box, about_an_axis, of_a_plane);

/// Checks a kernel on these sites. `x` is another point of its domain, in which it can move along the first axis.
fn examine<T: Real, const D: usize>(
    kernel: impl MatrixKernel<T, D>,
    sites: &[SVector<T, D>],
    x: SVector<T, D>,
) {
    examine_any(&AnyKernel::new(kernel), sites, x);
}

fn examine_any<T: Real, const D: usize>(
    kernel: &AnyKernel<T, D>,
    sites: &[SVector<T, D>],
    x: SVector<T, D>,
) {
    let report = laws::check(kernel.clone(), sites).unwrap();
    assert!(report.holds(), "{report}");
    let spectrum = analysis::spectrum(kernel.clone(), sites).unwrap();
    assert_eq!(spectrum.verdict, Verdict::PositiveDefinite);
    // The largest eigenvalue lies between the mean of the diagonal and its sum.
    let trace: T = sites.iter().map(|x| kernel.between(x, x).trace()).sum();
    assert!(
        spectrum.lambda_max < trace
            && spectrum.lambda_max * T::from((D * sites.len()) as i32) > trace
    );

    let values = Vec::from_iter(sites.iter().map(field));
    let fit = Fit::new(kernel.clone())
        .trend(Trend::Constant)
        .solve(&Data::new(sites, &values).unwrap())
        .unwrap();
    let bound = rounding(&fit);
    sites.iter().zip(&values).for_each(|(x, u)| assert_small!(fit.value(x) - u, bound));
    let along = fit.jacobian(&x).unwrap().column(0).into_owned();
    let differences = slope(|h| fit.value(&(x + axis(0) * h)));
    assert_small!(along - differences, slope_error::<T>() * T::from(fit.report().condition));
    let applied = fit.apply(&[unknown::<T, D>()[1].derivative(0).at(&x)]).unwrap();
    assert_small!(applied[0] - along[1], bound * T::from(16));

    #[cfg(feature = "io")]
    {
        use divcurl::io::{Model, ModelFile};
        let mut bytes = Vec::new();
        Model::new(fit.clone()).write(&mut bytes).unwrap();
        let read = ModelFile::from_reader(&bytes[..])
            .unwrap()
            .decode::<T, D>()
            .unwrap()
            .into_interpolant();
        let results =
            [read, fit].map(|own| (own.value(&x), own.uncertainty().unwrap().std(&[x]).unwrap()));
        assert_eq!(results[0], results[1]);
    }
}

fn of_a_vacuum<T: Real>() {
    let (plane, space) = (nodes::halton::<T, 2>(4), nodes::halton::<T, 3>(3));
    examine(Harmonic::around(&plane, T::from(0.25)).unwrap(), &plane, target());
    examine(Harmonic::on_side(&space, T::one(), -axis::<T, 3>(2)).unwrap(), &space, target());
}

fn of_a_box<T: Real>() {
    for kind in KINDS {
        examine(
            Periodic::new(matern::<T>(kind), vector([1.0, 1.5])).unwrap(),
            &nodes::halton(6),
            target(),
        );
    }
    let open = Periodic::new(matern::<T>(Kind::Full), vector([1.0, 0.0, 0.75])).unwrap();
    examine(open, &nodes::halton(5), target());
}

fn about_an_axis<T: Real>() {
    for kind in [Kind::DivFree, Kind::Full] {
        examine(
            Axisymmetric::new(matern::<T>(kind), T::from(0.25)).unwrap(),
            &nodes::halton(5),
            target(),
        );
    }
}

fn of_a_plane<T: Real>() {
    let lift = |x: &SVector<T, 2>| SVector::<T, 3>::new(x[0], x[1], x[1] / T::from(2));
    let kernel =
        Stereo::new(matern::<T>(Kind::Full), vector([0.0; 3]), vector([0.0, -1.0, 2.0])).unwrap();
    let sites = Vec::from_iter(nodes::halton(6).iter().map(lift));
    examine(
        kernel.with_normal_component(T::from(2), T::from(1.5)).unwrap(),
        &sites,
        lift(&target()),
    );
}

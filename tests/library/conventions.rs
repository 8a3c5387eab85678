//! Traits that a program may rely on without naming them, and that a private field could take away.

use std::error::Error;
use std::fmt::Debug;

use divcurl::analysis::{Ball, ExactKernel, Proof, Rational, Search};
use divcurl::{
    Amplitude, AnyKernel, Axisymmetric, Dual, Feature, Fit, Harmonic, Interpolant, Modulated,
    Periodic, Precision, Recipe, Scaled, Series, Stereo, Stretched, Sum, Tabulated, Tangent,
    Uncertainty, geo, laws,
};

const fn shared<V: Debug + Send + Sync + 'static>() {}
const fn value<V: Clone + Debug + Send + Sync + 'static>() {}
const fn error<V: Error + Send + Sync + 'static>() {}

const _: () = {
    value::<(AnyKernel<f64, 2>, Sum<f64, 2>, Scaled<f64, 2>, Stretched<f64, 2>, Recipe<f64, 2>)>();
    value::<(Amplitude<f64, 2>, Modulated<f64, 2>, Tangent<f64>, Dual<f64>, laws::Report<f64>)>();
    value::<(divcurl::Body<2>, divcurl::SurfacePoint<3>)>();
    value::<(Harmonic<f64, 2>, Periodic<f64, 2>, Axisymmetric<f64>, Stereo<f64>)>();
    value::<(Fit<f64, 2>, Interpolant<f64, 2>, Uncertainty<f64, 2>, geo::Chart<f64>)>();
    value::<(Ball, Rational, ExactKernel<2>, Proof<2>, Search<2>, Tabulated<3>)>();
    shared::<Series<f64, 2>>();
    error::<divcurl::Error>();
};

#[cfg(feature = "io")]
const _: () = {
    shared::<(divcurl::io::Frames, divcurl::io::NetCdf, divcurl::io::Model<f64, 2>)>();
    error::<divcurl::io::TableError>();
    error::<divcurl::io::ModelError>();
};

#[test]
fn names_print_with_padding_and_the_default_precision_is_f64() {
    let row =
        format!("{:5}|{:>12}|{:7}|", Precision::default(), Feature::HeavyTails, laws::Law::Parts);
    assert_eq!(row, "f64  | heavy_tails|Parts  |");
}

//! Tuning a family of one's own.

use divcurl::nalgebra::{Rotation2, Vector2, matrix, vector};
use divcurl::{
    Data, DivFree, DoubleDouble, Error, Family, Fit, Gaussian, Kind, Parameter, Real, Stretched,
    nodes,
};

/// Waves that vary five times as fast across the direction at `angle` as along it, with noise.
fn layers<T: Real>(angle: f64, unit: f64) -> Data<T, 2> {
    let (turn, sites) = (Rotation2::new(angle), nodes::halton::<f64, 2>(150));
    let value = |(i, x): (usize, &Vector2<f64>)| {
        let (x, noise) = (turn.inverse() * x, vector![i * i, i * i * i].map(|n| (n as f64).sin()));
        let (a, b) = (3.0 * x.x, 15.0 * x.y);
        (turn * vector![5.0 * a.sin() * b.cos(), -a.cos() * b.sin()] + noise * 0.02).map(T::from)
    };
    let values = Vec::from_iter(sites.iter().enumerate().map(value));
    Data::new(&Vec::from_iter(sites.iter().map(|x| (x * unit).map(T::from))), &values).unwrap()
}

#[test]
fn an_own_family_finds_what_the_built_in_search_finds_in_any_unit_and_scalar() {
    let built_in = Fit::auto(Kind::DivFree).profile(Family::Gaussian).k(1);
    let built_in = built_in.solve(&layers::<f64>(0.0, 1.0)).unwrap();
    let own = Fit::tuned([Parameter::inverse_length()], |p: &[DoubleDouble]| {
        DivFree::new(Gaussian::new(p[0])?, 1)
    });
    let own = own.solve(&layers(0.0, 1e6)).unwrap();
    let epsilon = built_in.kernel().unwrap().family().unwrap().1;
    assert!(
        (own.parameters()[0].to_f64() * 1e6 / epsilon - 1.0).abs() < 1e-6,
        "{:?} {epsilon}",
        own.parameters()
    );
    assert!((own.smoothing().to_f64() / built_in.smoothing() - 1.0).abs() < 1e-3);
}

#[test]
fn a_stretch_and_its_direction_are_recovered() {
    let parameters = [
        Parameter::inverse_length(),
        Parameter::positive(0.02, 1.0),
        Parameter::between(-1.6, 1.6),
    ];
    let family = Fit::tuned(parameters, |p: &[f64]| {
        let stretch = matrix![p[1], 0.0; 0.0, 1.0] * Rotation2::new(-p[2]).into_inner();
        Stretched::new(DivFree::new(Gaussian::new(p[0])?, 1)?, stretch)
    });
    let fit = family.solve(&layers(0.6, 1.0)).unwrap();
    let &[_, stretch, angle] = fit.parameters() else { panic!("{:?}", fit.parameters()) };
    assert!((0.1..0.3).contains(&stretch) && (angle - 0.6).abs() < 0.05, "{stretch} {angle}");
    let plain = Fit::auto(Kind::DivFree).adapt(false).solve(&layers(0.6, 1.0)).unwrap();
    let [own, plain] = [&fit, &plain].map(|fit| fit.report().cross_validation.unwrap().error);
    assert!(own < plain, "{own} {plain}");

    #[cfg(feature = "io")]
    {
        let mut bytes = Vec::new();
        divcurl::io::Model::new(fit.clone()).write(&mut bytes).unwrap();
        let read = divcurl::io::ModelFile::from_reader(&bytes[..]).unwrap().decode::<f64, 2>();
        assert_eq!(read.unwrap().interpolant().parameters(), fit.parameters());
    }
}

#[test]
fn a_bad_range_is_refused() {
    for range in [Parameter::positive(0.0, 1.0), Parameter::between(1.0, f64::NAN)] {
        let family = Fit::tuned([range], |p: &[f64]| DivFree::new(Gaussian::new(p[0])?, 1));
        assert!(matches!(family.solve(&layers(0.0, 1.0)), Err(Error::InvalidParameter { .. })));
    }
}

//! Saving and reading models.
//!
//! The files in `tests/fixtures/models` were written by the release of their format version, beside
//! that release's output. They must never be written again.

use divcurl::io::{Model, ModelError, ModelFile, Projection, Table};
use divcurl::{
    Custom, Data, DivFree, DoubleDouble, Family, Fit, Interpolant, Kind, Real, Request, Solver,
    Trend, Wall, nodes,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/models/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn data<T: Real>(count: usize) -> Data<T, 2> {
    let sites = nodes::halton::<T, 2>(count);
    let values: Vec<_> = sites.iter().map(|x| [(x.y * T::from(5)).sin(), x.x * x.x]).collect();
    Data::new(&sites, &values).unwrap()
}

fn saved<T: Real>(fit: &Interpolant<T, 2>) -> Vec<u8> {
    let mut bytes = Vec::new();
    Model::new(fit.clone()).write(&mut bytes).unwrap();
    bytes
}

fn round_trips<T: Real>() {
    let fit = |kind, family| {
        Fit::auto(kind).profile(family).k(1).epsilon(T::from(3)).smoothing(T::epsilon().sqrt())
    };
    let (matern, wendland) = (Family::Matern(T::from(1.5)), Family::Wendland(5, 2));
    let walled = data(20).with_walls([Wall::no_flow([T::zero(); 2], [T::one(); 2])]).unwrap();
    let fits = [
        fit(Kind::Full, matern)
            .balance(T::from(0.25))
            .trend(Trend::Linear)
            .cross_validate(true)
            .solve(&walled),
        fit(Kind::CurlFree, wendland).solver(Solver::Sparse).solve(&data(40)),
        fit(Kind::DivFree, matern).solver(Solver::Patches).solve(&data(110)),
        fit(Kind::DivFree, matern).solver(Solver::Multilevel).solve(&data(40)),
    ];
    let (targets, all) =
        (nodes::lattice::<T, 2>(T::from(0.375), 4), Request::new().jacobian().potentials().parts());
    for fit in fits.map(Result::unwrap) {
        let bytes = saved(&fit);
        let read = ModelFile::from_reader(&bytes[..])
            .unwrap()
            .decode::<T, 2>()
            .unwrap()
            .into_interpolant();
        assert_eq!(read.evaluate(&targets, all), fit.evaluate(&targets, all));
        assert_eq!((read.report(), saved(&read)), (fit.report(), bytes));
        let deviations = |fit: &Interpolant<T, 2>| fit.uncertainty()?.std(&targets);
        assert_eq!(deviations(&read), deviations(&fit));
    }
}

#[test]
fn every_solver_reads_back_bit_for_bit_in_every_scalar() {
    round_trips::<f64>();
    round_trips::<DoubleDouble>();
    #[cfg(feature = "mp")]
    round_trips::<divcurl::Mp<256>>();
}

#[test]
fn names_and_the_projection_are_kept() {
    let fit = Fit::auto(Kind::DivFree).solve(&data::<f64>(9)).unwrap();
    let model = Model::new(fit)
        .with_names(["λ", "φ", "u", "v"])
        .with_projection(Projection::new([2.0, 41.0]).unwrap());
    let folder = tempfile::tempdir().unwrap();
    model.save(folder.path().join("sea.model")).unwrap();
    let read = Model::<f64, 2>::load(folder.path().join("sea.model")).unwrap();
    assert_eq!((read.names(), read.projection().unwrap().origin()), (model.names(), [2.0, 41.0]));
}

/// Another processor may round differently, so this allows for the condition number.
fn opens<T: Real>(name: &str) {
    let fit = Model::<T, 2>::load(fixture(&format!("v1-{name}.model"))).unwrap().into_interpolant();
    let table = Table::read(fixture(&format!("v1-{name}.csv"))).unwrap();
    let expected = table.samples::<T>(&Default::default()).unwrap();
    let tolerance = T::from(16.0 * fit.report().condition) * T::epsilon();
    assert_eq!(expected.values().len(), 18);
    for (x, value) in
        expected.positions().as_chunks::<2>().0.iter().zip(expected.values().chunks(2))
    {
        assert!(
            fit.value(x).iter().zip(value).all(|(&a, &b)| (a - b).abs() <= tolerance),
            "{name} at {x:?}"
        );
    }
}

#[test]
fn models_of_format_version_1_open() {
    ["f64", "patches", "multilevel"].into_iter().for_each(opens::<f64>);
    opens::<DoubleDouble>("dd");
    #[cfg(feature = "mp")]
    opens::<divcurl::Mp<256>>("256");
}

#[test]
fn faults_in_a_file_are_named() {
    let bytes = std::fs::read(fixture("v1-f64.model")).unwrap();
    let read = |bytes: &[u8]| {
        ModelFile::from_reader(bytes).and_then(|file| file.decode::<f64, 2>()).unwrap_err()
    };
    assert!(
        (8..bytes.len()).all(|length| matches!(read(&bytes[..length]), ModelError::Damaged { .. }))
    );
    assert!(matches!(read(&[&bytes[..], b"x"].concat()), ModelError::Damaged { .. }));
    assert!(matches!(read(b"x,y,u,v\n0,0,1,1\n"), ModelError::NotAModel));
    assert!(matches!(
        read(&[&bytes[..8], &[2], &bytes[9..]].concat()),
        ModelError::LaterVersion { version: 2, .. }
    ));
    assert!(matches!(
        read(&std::fs::read(fixture("v1-dd.model")).unwrap()),
        ModelError::OtherType { bits: 106, .. }
    ));

    let kernel = DivFree::new(Custom::new(|r: f64| (-r).exp()), 0).unwrap();
    let custom = Model::new(Fit::new(kernel).solve(&data(3)).unwrap());
    assert!(matches!(custom.write(Vec::new()), Err(ModelError::CustomKernel)));
}

/// With its checksum made good, damage reaches the decoder. What that accepts must be usable.
fn survives<T: Real>(mut bytes: Vec<u8>) -> bool {
    let end = bytes.len() - 4;
    let checksum = crc32fast::hash(&bytes[..end]);
    bytes[end..].copy_from_slice(&checksum.to_le_bytes());
    ModelFile::from_reader(&bytes[..]).and_then(|file| file.decode::<T, 2>()).ok().is_none_or(
        |model| {
            let (fit, targets) = (model.interpolant(), [[T::from(0.5); 2]]);
            let deviations = fit.uncertainty().and_then(|uncertainty| uncertainty.std(&targets));
            fit.evaluate(&targets, Request::new().jacobian()).is_ok()
                && deviations.iter().all(|std| std.len() == 1)
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn damaged_bytes_never_panic(
        name in prop::sample::select(&["f64", "dd", "patches", "multilevel"]),
        changes in prop::collection::vec((any::<prop::sample::Index>(), 1..=u8::MAX), 1..4),
    ) {
        let whole = std::fs::read(fixture(&format!("v1-{name}.model"))).unwrap();
        let mut bytes = whole.clone();
        changes.iter().for_each(|(at, flip)| *at.get_mut(&mut bytes) ^= flip);
        prop_assert!(bytes == whole || ModelFile::from_reader(&bytes[..]).is_err());
        let is_usable = if name == "dd" { survives::<DoubleDouble>(bytes) } else { survives::<f64>(bytes) };
        prop_assert!(is_usable);
    }
}

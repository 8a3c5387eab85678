//! The solver `splines` and tabulated fields, against fields that are known.

use divcurl::functional::{field, laplacian};
use divcurl::io::{Model, ModelError, ModelFile};
use divcurl::nalgebra::{SVector, Vector3, vector};
use divcurl::{Data, Error, Fit, Interpolant, Kind, Request, Solver, Tabulated, nodes};

use super::fields::{Field, Random, abc_flow, error, hills, sampled, vortices};
use super::global::{NOISE, kernel, mixed};
use super::refusal;

/// Twenty-four nodes along each axis, whose steps along the last grow by a factor of three.
fn lattice() -> Vec<Vector3<f64>> {
    let even = nodes::grid([0.0; 3], [1.0; 3], [24; 3]);
    even.iter().map(|x| vector![x.x, x.y, 0.5 * x.z * (1.0 + x.z)]).collect()
}

/// Div-free, and no product of functions of one coordinate.
fn twisted(x: &Vector3<f64>) -> Vector3<f64> {
    abc_flow(x) + vector![1.0, -2.0, 1.0] * (3.0 * x.x + 2.0 * x.y + x.z).sin()
}

fn automatic(kind: Kind, sites: &[Vector3<f64>], flow: Field<3>) -> Interpolant<f64, 3> {
    let fit = Fit::auto(kind).solve(&sampled(sites, flow, 0.0)).unwrap();
    assert_eq!((fit.report().solver, fit.report().outliers.len()), (Solver::Splines, 0));
    for x in Random(4).points::<3>(20) {
        let jacobian = fit.jacobian(&x).unwrap();
        let breach = if kind == Kind::DivFree {
            jacobian.trace()
        } else {
            (jacobian - jacobian.transpose()).norm()
        };
        assert!(breach.abs() < 1e-11, "{breach}");
    }
    fit
}

#[test]
fn a_field_map_with_unequal_steps_is_fitted_without_iteration() {
    for (kind, flow) in [(Kind::DivFree, twisted as Field<3>), (Kind::CurlFree, hills)] {
        let fit = automatic(kind, &lattice(), flow);
        assert!(error(&fit, flow) < 1e-6, "{}", error(&fit, flow));
        assert!(fit.report().expected_error.unwrap().error > error(&fit, flow) / 3.0);

        // The potentials, the Jacobian and the functionals are those of the values.
        let (x, h) = (vector![0.31, 0.77, 0.05], 1e-5);
        let at = |x| fit.evaluate(&[x], Request::new().potentials()).unwrap()[0];
        let (mut of_potentials, mut second) = (Vector3::zeros(), Vector3::zeros());
        for (b, step) in
            Vector3::repeat(h).iter().enumerate().map(|(b, &h)| (b, Vector3::ith(b, h)))
        {
            let [ahead, behind] = [at(x + step), at(x - step)];
            of_potentials += (ahead.stream_tensor().unwrap() - behind.stream_tensor().unwrap())
                .column(b)
                / (2.0 * h);
            of_potentials[b] +=
                (ahead.potential().unwrap() - behind.potential().unwrap()) / (2.0 * h);
            assert!(
                (fit.jacobian(&x).unwrap().column(b)
                    - (flow(&(x + step)) - flow(&(x - step))) / (2.0 * h))
                    .norm()
                    < 1e-4
            );
            second += (flow(&(x + step)) - 2.0 * flow(&x) + flow(&(x - step))) / (h * h);
        }
        assert!((of_potentials - flow(&x)).norm() < 1e-6);
        assert!(
            (Vector3::from_vec(fit.apply(&laplacian(&field::<f64, 3>()).at(&x)).unwrap()) - second)
                .norm()
                < 1e-2
        );

        // Beyond the box the field stays near the truth, and then bounded.
        let (near, far) = (vector![1.1, 0.5, -0.05], vector![30.0, 0.5, 0.5]);
        assert!((fit.value(&near) - flow(&near)).norm() < 1e-2);
        assert!(fit.value(&far).norm() < 1e3 && fit.apply(&field::<f64, 3>().at(&far)).is_err());

        let mut bytes = Vec::new();
        Model::new(fit.clone()).write(&mut bytes).unwrap();
        let read = ModelFile::from_reader(&bytes[..]).unwrap().decode::<f64, 3>().unwrap();
        assert_eq!(read.interpolant().values(&[x, near]), fit.values(&[x, near]));
    }
}

#[test]
fn masked_corners_do_not_spoil_the_rest_and_a_wild_row_is_named() {
    let is_in_bore = |x: &Vector3<f64>| (x.x - 0.5).hypot(x.y - 0.5) < 0.5;
    let sites = Vec::from_iter(lattice().into_iter().filter(is_in_bore));
    let mut values = Vec::from_iter(sites.iter().map(twisted));
    values[4000].x += 0.1;
    let fit = Fit::auto(Kind::DivFree).solve(&Data::new(&sites, &values).unwrap()).unwrap();
    assert_eq!(fit.report().solver, Solver::Splines);
    assert_eq!(Vec::from_iter(fit.report().outliers.iter().map(|own| own.row)), [4000]);
    let targets = Vec::from_iter(Random(7).points::<3>(1000).into_iter().filter(is_in_bore));
    let errors = divcurl::analysis::errors(&fit, &targets, twisted).unwrap();
    assert!(errors.l2 < 1e-5, "{}", errors.l2);
}

#[test]
fn scattered_sites_in_space_go_through_a_lattice_and_have_deviations() {
    let fit = automatic(Kind::DivFree, &Random(1).points(4500), twisted);
    assert!(error(&fit, twisted) < 3e-5, "{}", error(&fit, twisted));
    let targets = Vec::from_iter(Random(8).points::<3>(20));
    let deviations = fit.uncertainty().unwrap().std(&targets).unwrap();
    let covered = targets
        .iter()
        .zip(deviations)
        .filter(|(x, std)| (fit.value(*x) - twisted(x)).norm() < 2.0 * std.norm());
    assert!(covered.count() >= 17);
}

#[test]
fn splines_refuse_noise_and_both_parts() {
    let data = sampled(&Random(1).points(200), vortices, NOISE);
    for (kind, cause) in [(Kind::DivFree, "without noise"), (Kind::Full, "div-free and curl-free")]
    {
        assert!(
            refusal(Fit::auto(kind).solver(Solver::Splines).solve(&data))
                .to_string()
                .contains(cause)
        );
    }
}

fn is_tabulated<const D: usize>(kind: Kind, tolerance: f64) -> Tabulated<D> {
    let data = sampled(&Random(1).points::<D>(150), mixed, NOISE);
    let fit = Fit::new(kernel(kind, "matern:3.5", 5.0)).smoothing(0.01).solve(&data).unwrap();
    let table = fit.tabulate_in(&[[0.0; D], [1.0; D]], tolerance).unwrap();
    let targets = [Random(2).points::<D>(2000), nodes::grid([0.0; D], [1.0; D], [5; D])].concat();
    let samples = fit.evaluate(&targets, Request::new().jacobian()).unwrap();
    let longest = samples.iter().map(|own| own.value().norm()).fold(0.0, f64::max);
    assert!(table.error() <= tolerance);
    for (x, sample) in targets.iter().zip(samples) {
        let (value, jacobian) = table.value_and_jacobian(x).unwrap();
        assert!((value - sample.value()).norm() <= tolerance * longest, "{kind} at {x}");
        assert!((table.value(x).unwrap() - value).norm() < 1e-12);
        assert!((jacobian - sample.jacobian().unwrap()).norm() < 1000.0 * tolerance * longest);
        assert!(kind != Kind::DivFree || jacobian.trace().abs() < 1e-11);
        assert!(kind != Kind::CurlFree || jacobian == jacobian.transpose());
    }
    assert_eq!([1.001, f64::NAN].map(|x| table.value(&SVector::<f64, D>::repeat(x))), [None; 2]);
    table
}

#[test]
fn a_table_meets_its_tolerance_and_keeps_the_constraint() {
    for kind in [Kind::DivFree, Kind::CurlFree, Kind::Full] {
        is_tabulated::<2>(kind, 1e-7);
        is_tabulated::<3>(kind, 1e-4);
    }
}

#[test]
fn a_table_is_saved_shared_by_threads_and_allocates_nothing() {
    let (table, mut bytes, x) =
        (is_tabulated::<3>(Kind::DivFree, 1e-2), Vec::new(), [0.2, 0.4, 0.9]);
    table.write(&mut bytes).unwrap();
    let file = ModelFile::from_reader(&bytes[..]).unwrap();
    assert!(matches!(file.decode::<f64, 3>(), Err(ModelError::OtherContent { .. })));
    let read = file.decode_tabulated::<3>().unwrap();
    let found =
        std::thread::scope(|scope| scope.spawn(|| read.value_and_jacobian(&x)).join().unwrap());
    assert_eq!(
        (found, read.bounds(), read.error()),
        (table.value_and_jacobian(&x), table.bounds(), table.error())
    );
    let counts = allocation_counter::measure(|| {
        assert!(table.value(&x).is_some() && table.value_and_jacobian(&x).is_some())
    });
    assert_eq!(counts.count_total, 0);
}

#[test]
fn what_no_table_can_do_is_an_error() {
    let fit = Fit::new(kernel(Kind::DivFree, "gaussian", 2.0)).smoothing(1e-10);
    let fit = fit.solve(&sampled(&Random(1).points(40), vortices, 0.0)).unwrap();
    assert!(matches!(refusal(fit.tabulate(1e-17)), Error::NotConverged { .. }));
    for tolerance in [0.0, f64::NAN, 2.0] {
        assert!(refusal(fit.tabulate(tolerance)).to_string().starts_with("the tolerance is"));
    }
    assert!(
        refusal(fit.tabulate_in(&[[0.0, 1.0], [1.0, 0.0]], 0.1))
            .to_string()
            .contains("shortest side")
    );
}

/// The file must never be written again. It holds `vortices` over the unit square, to 1e-3.
#[test]
fn a_table_of_format_version_7_opens() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/models/v7-table.model");
    let table = Tabulated::<2>::load(path).unwrap();
    assert_eq!(table.bounds(), [vector![0.0, 0.0], vector![1.0, 1.0]]);
    for x in Random(1).points::<2>(20) {
        assert!((table.value(&x).unwrap() - vortices(&x)).norm() < 1e-3);
    }
}

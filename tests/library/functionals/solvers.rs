//! The dense and the global solver on mixed functionals, against each other and against known flows.

use divcurl::functional::{Expression, companion, divergence, field, gradient, laplacian};
use divcurl::{
    Conditions, Covariance, DoubleDouble, Gaussian, Kind, Method, Prior, Real, Solver, Stretched,
    Warning, nodes,
};

use super::{conditions, mixed, stokes, targets};
use crate::support::*;

#[test]
fn the_global_solver_equals_the_dense_one() {
    for_all(
        5,
        (300..600_usize, 5..12, 0.0..0.05, 0..3_usize),
        |(count, epsilon, noise, degrees)| {
            let prior = (0..degrees).next_back().into_iter().fold(
                stokes::<f64>(epsilon),
                |prior, degree| {
                    prior.with_polynomials(degree).with_companion_polynomials(0, degree)
                },
            );
            let [dense, global] = [Solver::Dense, Solver::Global].map(|solver| {
                prior.clone().solver(solver).condition(&conditions(count, noise)).unwrap()
            });
            assert_eq!(
                [dense.report().method, global.report().method],
                [Method::Cholesky, Method::ConjugateGradient]
            );
            assert!(global.report().warnings.is_empty(), "{:?}", global.report());
            for (a, b) in dense
                .values(&targets())
                .unwrap()
                .into_iter()
                .zip(global.values(&targets()).unwrap())
            {
                assert_small!(a - b, 1e-7);
            }
            let [a, b] = [&dense, &global].map(|own| own.std(&targets()[2..3]).unwrap()[0]);
            assert_small!(a / b - 1.0, 1e-5);
            assert_small!(dense.native_norm() / global.native_norm() - 1.0, 1e-8);
        },
    );
}

/// The kernel reaches a thousand times as far along `x`, so the nearest points in space tell little.
#[test]
fn the_global_solver_takes_its_neighbours_under_the_stretch_of_the_kernel() {
    let (u, mut known) = (field::<f64, 2>(), Conditions::new());
    for x in nodes::halton::<f64, 2>(500) {
        known.impose_vector(u.at(&[1e3 * x.x, x.y]), [1e3 * x.y.sin(), x.x.cos()]);
    }
    let stretch = divcurl::nalgebra::matrix![1e-3, 0.0; 0.0, 1.0];
    let prior =
        Prior::<f64, 2>::new(Stretched::new(matern::<f64>(Kind::DivFree), stretch).unwrap());
    let [dense, global] = [Solver::Dense, Solver::Global].map(|solver| {
        prior
            .clone()
            .solver(solver)
            .condition(&known)
            .unwrap()
            .value(&u[1].at(&[400.0, 0.3]))
            .unwrap()
    });
    assert_small!(dense - global, 1e-8);
    assert_small!(global - 0.4_f64.cos(), 1e-3);
}

/// The saddle-point system `[A P; Pᵀ 0]`, solved by nalgebra's LU.
#[test]
fn a_trend_and_noise_give_what_the_saddle_point_system_gives() {
    let (known, prior, n) = (conditions::<f64>(40, 0.125), stokes::<f64>(3), 40);
    let solution = prior
        .clone()
        .with_polynomials(0)
        .with_companion_polynomials(0, 0)
        .condition(&known)
        .unwrap();
    // The constant fields: both components of the velocity, and the pressure.
    let constants = |sort: usize| match sort % 6 {
        0 => [1.0, 0.0, 0.0],
        1 => [3.0, 4.0, 0.0],
        5 => [0.0, 0.0, 1.0],
        _ => [0.0; 3],
    };
    let mut matrix =
        prior.gram(known.functionals(), known.functionals()).unwrap().resize(n + 3, n + 3, 0.0);
    let mut sides =
        prior.gram(known.functionals(), &targets()).unwrap().resize_vertically(n + 3, 0.0);
    for (i, k) in (0..n).flat_map(|i| (0..3).map(move |k| (i, k))) {
        (matrix[(i, n + k)], matrix[(n + k, i)]) = (constants(i % 7)[k], constants(i % 7)[k]);
        sides[(n + k, i % 6)] = constants(i)[k];
    }
    (0..n).for_each(|i| matrix[(i, i)] += known.deviations()[i].powi(2));
    let weights = matrix.lu().solve(&sides).unwrap();
    let (priors, cardinal) = (
        prior.gram(&targets(), &targets()).unwrap(),
        solution.cardinal_functions(&targets()).unwrap(),
    );
    let (values, deviations) =
        (solution.values(&targets()).unwrap(), solution.std(&targets()).unwrap());
    for t in 0..6 {
        assert_small!(
            values[t] - (0..n).map(|i| weights[(i, t)] * known.values()[i]).sum::<f64>(),
            1e-9
        );
        assert_small!(
            deviations[t].powi(2) / (priors[(t, t)] - weights.column(t).dot(&sides.column(t)))
                - 1.0,
            1e-8
        );
        (0..n).for_each(|i| assert_small!(cardinal[(t, i)] - weights[(i, t)], 1e-9));
    }
}

fn exact_conditions_hold_and_polynomials_are_reproduced<T: Real>() {
    let known = conditions::<T>(21, 0.0);
    let solution = stokes::<T>(4).condition(&known).unwrap();
    let bound = epsilons::<T>(64.0 * solution.report().condition);
    assert!(bound < epsilon_root(3));
    for (found, given) in
        solution.values(known.functionals()).unwrap().into_iter().zip(known.values())
    {
        assert_small!(found - *given, bound);
    }

    // Poiseuille flow with a slope, which the trend alone holds.
    let (u, p, mut known) = (field::<T, 2>(), companion::<T, 2>(0), Conditions::new());
    for x in nodes::halton::<T, 2>(12) {
        known.impose_vector(u.at(&x), [x.y * (T::one() - x.y), x.x]).impose(p.at(&x), -x.x - x.x);
    }
    let solution = stokes::<T>(4)
        .with_polynomials(2)
        .with_companion_polynomials(0, 1)
        .condition(&known)
        .unwrap();
    assert_small!(
        solution.vector(&(gradient(&p) - laplacian(&u)).at(&vector::<T, 2>([3.0, -2.0]))).unwrap(),
        epsilons::<T>(1e5)
    );
    assert_small!(
        solution.value(&u[0].at(&vector::<T, 2>([3.0, -2.0]))).unwrap() + T::from(6),
        epsilons::<T>(1e5)
    );
}

in_every_scalar!(exact_conditions_hold_and_polynomials_are_reproduced);

#[test]
fn polynomials_of_each_kind_are_a_basis_in_space() {
    let u = field::<f64, 3>();
    for (kind, count) in [(Kind::DivFree, 26), (Kind::CurlFree, 19), (Kind::Full, 30)] {
        let mut known = Conditions::new();
        for x in nodes::halton::<f64, 3>(20) {
            known.impose_vector(u.at(&x.add_scalar(1e3)), [x.y * x.z, x.x * x.z, x.x * x.y]);
        }
        let solution = Prior::<f64, 3>::new(matern::<f64>(kind))
            .with_polynomials(2)
            .condition(&known)
            .unwrap();
        assert_eq!(
            (solution.trend_coefficients().len(), &solution.report().warnings[..]),
            (count, &[][..])
        );
        assert_small!(
            solution.vector(&u.at(&[1002.0, 1003.0, 1004.0])).unwrap() - vector([12.0, 8.0, 6.0]),
            1e-8
        );
    }
}

#[test]
fn stokes_flow_gains_digits_in_double_double() {
    fn error<T: Real>(n: usize) -> f64 {
        let (u, p, mut known) = (field::<T, 2>(), companion(0), Conditions::new());
        for (at, x) in
            nodes::lattice::<T, 2>(T::one() / T::from(n as i32 - 1), n).iter().enumerate()
        {
            known.impose_vector(
                (gradient(&p) - laplacian(&u)).at(x),
                [x.y + x.y.sin(), x.x + x.x.cos()],
            );
            if [at % n, at / n].iter().any(|&index| index == 0 || index == n - 1) {
                known.impose_vector(u.at(x), [x.y.sin(), x.x.cos()]);
            }
        }
        let prior = Prior::<T, 2>::new(kernel::<T>(Kind::DivFree, "gaussian", 0.5, 2.0));
        let prior = prior.with_companion(Gaussian::new(T::from(0.5)).unwrap(), T::one()).unwrap();
        let flow = prior.smoothing(epsilons(256)).condition(&known).unwrap();
        let gaps = (0..5)
            .map(|sort| mixed(sort, &target()))
            .map(|(own, exact)| (flow.value(&own).unwrap() - exact).abs());
        gaps.fold(T::zero(), T::max).to_f64()
    }
    let [narrow, wide] = [error::<f64>(11), error::<DoubleDouble>(11)];
    assert!(narrow < 1e-5 && wide < narrow / 1e3, "{narrow:e} and {wide:e}");
}

#[test]
fn a_field_of_place_and_time_is_div_free_at_every_instant() {
    // A wave that travels along x, with times in seconds since long ago.
    let (u, mut known, start) = (field::<f64, 2>(), Conditions::new(), 1e6);
    for x in nodes::halton::<f64, 3>(150) {
        known
            .impose_vector(u.at(&[x.x, x.y, start + 10.0 * x.z]), [1.0, (2.0 * (x.x - x.z)).sin()]);
    }
    let prior = Prior::<f64, 2>::new(kernel::<f64>(Kind::DivFree, "gaussian", 1, 1.0))
        .with_time(0.1)
        .unwrap();
    let (flow, x) = (prior.with_polynomials(0).condition(&known).unwrap(), [0.5, 0.5, start + 5.0]);
    assert_small!(flow.vector(&u.derivative(2).at(&x)).unwrap() - vector([0.0, -0.2]), 1e-4);
    assert_small!(flow.value(&divergence(&u).at(&x)).unwrap(), 1e-11);
}

#[test]
fn a_trend_that_is_left_open_has_an_infinite_deviation() {
    let (p, known) = (companion::<f64, 2>(0), conditions(40, 0.0));
    let known = known.select((0..40).filter(|n| n % 7 != 5)).unwrap();
    let solution = stokes(3).with_companion_polynomials(0, 0).condition(&known).unwrap();
    assert_eq!(solution.report().warnings, [Warning::TrendUndetermined]);
    let deviations =
        solution.std(&[p.at(&[0.5, 0.5]), p.at(&[0.5, 0.5]) - p.at(&[0.6, 0.5])]).unwrap();
    assert!(deviations[0] == f64::INFINITY && deviations[1] < 2.0, "{deviations:?}");
}

#[cfg(feature = "io")]
mod saved {
    use divcurl::Posterior;
    use divcurl::io::{Model, ModelError, ModelFile};

    use super::*;

    fn solution<T: Real>() -> Posterior<T, 2> {
        let prior = stokes::<T>(3)
            .with_polynomials(1)
            .with_companion_polynomials(0, 0)
            .smoothing(T::from(0.5).powi(20));
        prior.condition(&conditions(21, 0.125)).unwrap()
    }

    fn a_solution_reads_back_bit_for_bit<T: Real>() {
        let (first, mut bytes) = (solution::<T>(), Vec::new());
        first.write(&mut bytes).unwrap();
        let second: Posterior<T, 2> =
            ModelFile::from_reader(&bytes[..]).unwrap().decode_posterior().unwrap();
        assert_eq!((first.conditions(), first.report()), (second.conditions(), second.report()));
        assert_eq!(first.values(&targets()), second.values(&targets()));
        assert_eq!(first.std(&targets()), second.std(&targets()));
    }

    in_every_scalar!(a_solution_reads_back_bit_for_bit);

    /// The file must never be written again.
    #[test]
    fn a_model_of_format_version_5_opens() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/models/v5-posterior.model");
        let [saved, fresh] = [Posterior::load(path).unwrap(), solution::<f64>()];
        for measure in [Posterior::values, Posterior::std] {
            let [saved, fresh] = [&saved, &fresh].map(|own| measure(own, &targets()).unwrap());
            saved.into_iter().zip(fresh).for_each(|(a, b)| assert_small!(a - b, 1e-10));
        }
        assert!(matches!(Model::<f64, 2>::load(path), Err(ModelError::OtherContent { .. })));
    }
}

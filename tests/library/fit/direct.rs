//! The dense and the sparse solver, smoothing, noise and trends.

use divcurl::nalgebra::{Matrix3, SMatrix, SVector, Vector2};
use divcurl::{
    Data, Error, Fit, Interpolant, Kernel, Kind, MatrixKernel, Method, Real, Solver, Trend,
    Warning, nodes,
};

use super::{places, refusal};
use crate::support::*;

in_every_scalar!(
    the_fast_loops_equal_the_block_solve,
    the_sparse_solver_equals_the_dense_one,
    an_indefinite_matrix_is_pivoted,
    a_factorisation_serves_new_values,
    smoothing_has_no_unit,
    noise_weights_each_component,
    trends_reproduce_their_polynomials,
);

/// Hides what a kernel is built from, so that it is assembled block by block.
struct Opaque<T>(Kernel<T>);

impl<T: Real, const D: usize> MatrixKernel<T, D> for Opaque<T> {
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.0.block(u)
    }

    fn gradient(&self, u: &SVector<T, D>) -> divcurl::Result<[SMatrix<T, D, D>; D]> {
        self.0.gradient(u)
    }
}

fn data<T: Real, const D: usize>(count: usize) -> Data<T, D> {
    let (sites, values) = samples(count);
    Data::new(&sites, &values).unwrap()
}

#[track_caller]
fn assert_same<T: Real, const D: usize>(a: &Interpolant<T, D>, b: &Interpolant<T, D>) {
    let x = target();
    assert_small!(a.value(&x) - b.value(&x), rounding(a));
    assert_small!(a.jacobian(&x).unwrap() - b.jacobian(&x).unwrap(), rounding(a) * T::from(8));
}

/// For the full kernel, this sets the `N × N` system against the `dN × dN` one.
fn the_fast_loops_equal_the_block_solve<T: Real>() {
    let data = data::<T, 3>(11);
    let balanced = matern(Kind::Full).with_balance(T::from(0.75)).unwrap();
    for kernel in KINDS.map(matern).into_iter().chain([balanced]) {
        for smoothing in [0.0, 0.125].map(T::from) {
            let fits = [Fit::new(kernel.clone()), Fit::new(Opaque(kernel.clone()))];
            let [fast, plain] = fits.map(|fit| fit.smoothing(smoothing).solve(&data).unwrap());
            assert_same(&fast, &plain);
            let norms = fast.native_norm().unwrap() / plain.native_norm().unwrap();
            assert_small!(norms - T::one(), rounding(&fast));
        }
    }
}

fn the_sparse_solver_equals_the_dense_one<T: Real>() {
    fn compare<T: Real, const D: usize>(count: usize, epsilon: i32) {
        for (kind, trend) in KINDS.into_iter().zip([Trend::None, Trend::Linear, Trend::Constant]) {
            let fit = Fit::new(kernel::<T>(kind, "wendland:7,1", epsilon, 1.0)).trend(trend);
            let [sparse, dense] = [Solver::Sparse, Solver::Dense]
                .map(|solver| fit.clone().solver(solver).solve(&data::<T, D>(count)).unwrap());
            assert_eq!(sparse.report().method, Method::SparseCholesky);
            assert_eq!(dense.report().method, Method::Cholesky);
            assert_same(&sparse, &dense);
        }
    }
    compare::<T, 2>(150, 5);
    compare::<T, 3>(60, 2);
}

fn an_indefinite_matrix_is_pivoted<T: Real>() {
    let sites = nodes::lattice::<T, 2>(T::from(0.125), 7);
    let values: Vec<_> = sites.iter().map(field).collect();
    let kernel = kernel::<T>(Kind::DivFree, "wendland:1,0", 2.5, 1.0);
    let fit = Interpolant::fit(kernel, &sites, &values).unwrap();
    assert_eq!(fit.report().method, Method::Ldlt);
    assert_eq!(fit.report().warnings, [Warning::NotPromisedDefinite, Warning::NotDefinite]);
    for (x, value) in sites.iter().zip(values) {
        assert_small!(fit.value(x) - value, rounding(&fit));
    }
}

fn a_factorisation_serves_new_values<T: Real>() {
    let (sites, _) = samples::<T, 2>(12);
    let next: Vec<_> = sites.iter().map(|x| field(&x.yx())).collect();
    for kind in KINDS {
        let fit = Fit::new(matern::<T>(kind)).trend(Trend::Constant).smoothing(T::from(0.25));
        let factored = fit.factor(&data(12)).unwrap();
        let afresh = fit.solve(&Data::new(&sites, &next).unwrap()).unwrap();
        assert_same(&factored.solve(&next).unwrap(), &afresh);
        assert!(matches!(refusal(factored.solve(&next[1..])), Error::LengthMismatch { .. }));
    }
}

#[test]
fn a_factorisation_checks_new_values_at_a_repeated_site() {
    let sites = [[0.0, 0.0], [1.0, 0.0], [0.0, 0.0]];
    let fit = Fit::new(matern::<f64>(Kind::DivFree));
    let factored = fit.factor(&Data::new(&sites, &sites).unwrap()).unwrap();
    let equal = factored.solve(&[[1.0, 2.0], [0.0, 0.0], [1.0, 2.0]]).unwrap();
    assert_small!(equal.value(&sites[0]) - Vector2::new(1.0, 2.0), rounding(&equal));
    let error = refusal(factored.solve(&[[1.0, 2.0], [0.0, 0.0], [1.0, 3.0]]));
    assert_eq!(places(&error), "sites[0] sites[2]");
}

#[test]
fn the_number_of_threads_changes_only_the_rounding() {
    fn compare<T: Real>(count: usize) {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let fit = Fit::new(kernel::<T>(Kind::DivFree, "matern:2", 24, 1.0));
            pool.install(|| fit.solve(&data::<T, 2>(count)).unwrap())
        });
        assert_same(&one, &three);
    }
    compare::<f64>(450);
    compare::<divcurl::DoubleDouble>(150);
}

#[test]
fn the_report_estimates_the_condition_number() {
    let sites = [[0.0, 0.0], [0.01, 0.0]];
    let kernel = matern::<f64>(Kind::Full);
    let [own, mutual] = sites.map(|u| kernel.block(&u.into())[0]);
    let fit = Interpolant::fit(kernel, &sites, &sites).unwrap();
    let ratio = fit.report().condition / ((own + mutual) / (own - mutual));
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
    assert_small!(fit.report().residual, rounding(&fit));
}

/// At a single site, `(1 + λ) K(0) c = f`.
fn smoothing_has_no_unit<T: Real>() {
    let (site, value) = (target::<T, 3>(), vector([4.0, -8.0, 12.0]));
    for (kind, epsilon) in KINDS.into_iter().zip([1e-3, 1.0, 1e3]) {
        let fit = Fit::new(kernel::<T>(kind, "matern:2.5", epsilon, 0.0)).smoothing(T::from(3));
        let fit = fit.solve(&Data::new(&[site], &[value]).unwrap()).unwrap();
        assert_small!(fit.value(&site) - value / T::from(4), epsilons::<T>(16));
        assert_small!(fit.report().misfit - 0.75, 1e-15);
    }
}

fn noise_weights_each_component<T: Real>() {
    let (sites, values) = samples::<T, 2>(12);
    for kind in KINDS {
        let fit = Fit::new(matern::<T>(kind)).smoothing(T::from(0.25));
        let with = |noise: &[Vector2<T>]| fit.solve(&data(12).with_noise(noise).unwrap()).unwrap();
        let mut noise = vec![Vector2::repeat(T::from(7)); 12];
        let uniform = with(&noise);
        assert_same(&uniform, &fit.solve(&data(12)).unwrap());

        noise[11] /= T::epsilon();
        let gap = with(&noise).value(&target()) - fit.solve(&data(11)).unwrap().value(&target());
        assert_small!(gap, rounding(&uniform), "a site without weight is as good as absent");

        noise[4].x = T::zero();
        let misfit = with(&noise).value(&sites[4]) - values[4];
        assert_small!(misfit.x, rounding(&uniform));
        assert!(misfit.y.abs() > epsilon_root(4));
    }
}

fn trends_reproduce_their_polynomials<T: Real>() {
    let (sites, far) = (nodes::halton::<T, 3>(10), vector([3.0, -2.0, 5.0]));
    let any = Matrix3::new(1, 2, -1, 0, 3, 1, 2, -2, -1).map(T::from);
    let allowed = [any - Matrix3::identity(), any + any.transpose(), any];
    for (kind, allowed) in KINDS.into_iter().zip(allowed) {
        let fit = |trend, matrix: Matrix3<T>| {
            let values: Vec<_> = sites.iter().map(|x| matrix * x + target()).collect();
            let fit = Fit::new(matern(kind)).trend(trend).smoothing(T::from(0.5));
            fit.solve(&Data::new(&sites, &values).unwrap()).unwrap()
        };
        for (trend, matrix) in [(Trend::Constant, Matrix3::zeros()), (Trend::Linear, allowed)] {
            let (fit, expected) = (fit(trend, matrix), matrix * far + target());
            assert_small!(fit.value(&far) - expected, rounding(&fit) * size(&expected));
        }
        let forced = fit(Trend::Linear, any);
        let (jacobian, bound) = (forced.jacobian(&far).unwrap(), rounding(&forced));
        match kind {
            Kind::DivFree => assert_small!(jacobian.trace(), bound),
            Kind::CurlFree => assert_small!(jacobian - jacobian.transpose(), bound),
            _ => assert_small!(jacobian - any, bound),
        }
    }
}

#[test]
fn an_ill_conditioned_fit_is_returned_only_if_it_is_asked_for() {
    use divcurl::{Data, Error, Fit, Warning};
    let (sites, values) = samples::<f64, 2>(60);
    let data = Data::new(&sites, &values).unwrap();
    let strict = Fit::new(kernel::<f64>(Kind::DivFree, "gaussian", 0.25, 1.0));
    let Err(Error::IllConditioned { residual, .. }) = strict.solve(&data) else {
        panic!("it is solved")
    };
    let lenient = strict.allow_ill_conditioned(true);
    for fit in
        [lenient.solve(&data), lenient.factor(&data).unwrap().solve(&values)].map(Result::unwrap)
    {
        assert!(fit.report().warnings.contains(&Warning::IllConditioned));
        assert_eq!(fit.report().residual, residual);
    }
}

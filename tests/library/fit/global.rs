//! The global solver, against the dense one and against data that it has not seen.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use divcurl::nalgebra::{SMatrix, SVector, Vector2, vector};
use divcurl::{
    AnyKernel, Data, Error, Fit, Interpolant, Kernel, Kind, MatrixKernel, Request, Scaled, Solver,
    Stretched, Sum, Trend, Wall, nodes,
};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::fields::{Random, error, hills, sampled, vortices};

pub const NOISE: f64 = 0.03;

pub fn kernel(kind: Kind, profile: &str, epsilon: f64) -> Kernel<f64> {
    Kernel::from_family(kind, profile.parse().unwrap(), epsilon, 1).unwrap()
}

pub fn mixed<const D: usize>(x: &SVector<f64, D>) -> SVector<f64, D> {
    hills(x) + SVector::from_fn(|axis, _| (3.0 * x[(axis + 1) % D]).sin())
}

fn rms<const D: usize>(vectors: impl ExactSizeIterator<Item = SVector<f64, D>>) -> f64 {
    let count = vectors.len() as f64;
    (vectors.map(|v| v.norm_squared()).sum::<f64>() / count).sqrt()
}

#[derive(Clone, Copy, Debug)]
enum Measurement {
    Vectors,
    UnequalNoise,
    Components,
    Walls,
}

fn data<const D: usize>(kind: Kind, measurement: Measurement, seed: u64) -> Data<f64, D> {
    let random = &mut Random(seed);
    let sites = random.points::<D>(2400 / D);
    let data = Data::new(&sites, &random.noisy(&sites, mixed, NOISE)).unwrap();
    match measurement {
        Measurement::Vectors => Ok(data),
        Measurement::UnequalNoise => data
            .with_noise(&Vec::from_iter(sites.iter().map(|_| random.normal::<D>().map(f64::exp)))),
        Measurement::Components => {
            let beams = Vec::from_iter(sites.iter().map(|_| random.normal::<D>().normalize()));
            let speeds = Vec::from_iter(sites.iter().zip(&beams).map(|(x, e)| mixed(x).dot(e)));
            sampled(&random.points(50), mixed, NOISE).with_components(&sites, &beams, &speeds)
        }
        Measurement::Walls => {
            let normal = SVector::<f64, D>::from_fn(|axis, _| f64::from(axis == 0));
            let points = nodes::halton::<f64, D>(24).into_iter().map(|x| x - normal * x[0]);
            data.with_walls(points.zip(0..).map(|(x, n)| match kind {
                Kind::DivFree => Wall::no_flow(x, normal),
                Kind::Full if n % 2 == 0 => Wall::no_flow(x, normal),
                _ => Wall::equipotential(x, normal),
            }))
        }
    }
    .unwrap()
}

/// The stated tolerance: the two fields differ by less than a sixteenth of the error of a prediction.
fn equals_dense<const D: usize>(fit: Fit<f64, D>, data: &Data<f64, D>) -> [Interpolant<f64, D>; 2] {
    let fit = fit.cross_validate(true);
    let both = [Solver::Global, Solver::Dense].map(|s| fit.clone().solver(s).solve(data).unwrap());
    let [own, exact] = both.each_ref().map(|fit| fit.report().cross_validation.unwrap().error);
    let [a, b] = both.each_ref().map(|fit| fit.values(&Random(7).points::<D>(500)).unwrap());
    let gap = rms(a.iter().zip(&b).map(|(a, b)| a - b));
    assert!(gap < exact / 16.0, "the fields differ by {gap}, and predict to {exact}");
    assert!((0.67..1.33).contains(&(own / exact)), "errors of {own} and {exact}");
    both
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn the_global_solver_equals_the_dense_one(
        draws in prop::collection::vec((
            select(vec!["matern:0.5", "matern:1", "matern:2.5", "gaussian", "wendland:7,1"]),
            select(vec![Trend::None, Trend::Constant, Trend::Linear]),
            -4.0..-1.0_f64,
            any::<u64>(),
        ), 12),
    ) {
        use Measurement::*;
        let kinds = [Kind::DivFree, Kind::CurlFree, Kind::Full].into_iter();
        let cases = kinds.flat_map(|kind| [Vectors, UnequalNoise, Components, Walls].map(|m| (kind, m)));
        for (n, ((kind, measurement), (profile, trend, digits, seed))) in cases.zip(draws).enumerate() {
            println!("{kind}, {measurement:?}, {profile}, {trend}, 10^{digits}");
            let kernel = kernel(kind, profile, if profile.starts_with("wendland") { 1.5 } else { 6.0 });
            let smoothing = 10_f64.powf(digits);
            if (n + n / 4) % 2 == 0 {
                equals_dense::<2>(Fit::new(kernel).trend(trend).smoothing(smoothing), &data(kind, measurement, seed));
            } else {
                equals_dense::<3>(Fit::new(kernel).trend(trend).smoothing(smoothing), &data(kind, measurement, seed));
            }
        }
    }
}

/// The fit's derivatives, potentials and parts must be those of its values, and keep the constraint.
pub fn is_consistent<const D: usize>(fit: &Interpolant<f64, D>) {
    const H: f64 = 1e-6;
    let all = Request::new().jacobian().potentials().parts();
    let outside = [SVector::repeat(1.7), SVector::repeat(-0.4)];
    for x in Random(3).points::<D>(30).into_iter().chain(outside) {
        let at = |x| fit.evaluate(&[x], all).unwrap()[0];
        let ends: [_; D] = std::array::from_fn(|b| {
            [H, -H].map(|h| at(x + SVector::from_fn(|a, _| h * f64::from(a == b))))
        });
        let slopes = |of: &dyn Fn(&divcurl::Sample<f64, D>, usize, usize) -> f64| {
            SMatrix::<f64, D, D>::from_fn(|a, b| {
                (of(&ends[b][0], a, b) - of(&ends[b][1], a, b)) / (2.0 * H)
            })
        };
        let (here, parts) = (at(x), at(x).parts().unwrap());
        let jacobian = here.jacobian().unwrap();
        assert!(
            (slopes(&|s, a, _| s.value()[a]) - jacobian).norm() < 1e-5 * (1.0 + jacobian.norm())
        );
        assert!(
            (slopes(&|s, a, b| s.stream_tensor().unwrap()[(a, b)]).column_sum() - parts.div_free)
                .norm()
                < 1e-6
        );
        assert!(
            (slopes(&|s, _, _| s.potential().unwrap()).diagonal() - parts.curl_free).norm() < 1e-6
        );
        let breach = match fit.matrix_kernel().constraint() {
            Some(Kind::DivFree) => jacobian.trace().abs(),
            Some(Kind::CurlFree) => (jacobian - jacobian.transpose()).norm(),
            _ => 0.0,
        };
        assert!(breach < 1e-10, "{breach}");
    }
}

/// These are large enough for a mesh, with a near field for the rough kernels and without for the rest.
#[test]
fn a_mesh_gives_the_dense_field_with_its_derivatives_and_is_saved() {
    let shear = SMatrix::from([[0.5, 0.2], [0.0, 1.0]]);
    let detail = Scaled::new(kernel(Kind::DivFree, "matern:1", 20.0), 0.01).unwrap();
    let layers =
        Sum::new(Stretched::new(kernel(Kind::DivFree, "matern:2.5", 6.0), shear).unwrap(), detail);
    let kernels = [
        AnyKernel::new(kernel(Kind::DivFree, "matern:0.5", 2.0)),
        AnyKernel::new(kernel(Kind::CurlFree, "gaussian", 5.0)),
        AnyKernel::new(kernel(Kind::Full, "matern:1.5", 4.0)),
        AnyKernel::new(layers),
    ];
    for kernel in kernels {
        let (kind, mut data) =
            (kernel.constraint(), sampled(&Random(1).points(2000), mixed, NOISE));
        if kind == Some(Kind::Full) {
            data = data
                .with_walls((0..9).map(|n| Wall::no_flow([0.0, f64::from(n) / 8.0], [1.0, 0.0])))
                .unwrap();
        }
        let [fit, _] =
            equals_dense::<2>(Fit::new(kernel).smoothing(0.01).trend(Trend::Linear), &data);
        is_consistent(&fit);

        let mut bytes = Vec::new();
        divcurl::io::Model::new(fit.clone()).write(&mut bytes).unwrap();
        let read =
            divcurl::io::ModelFile::from_reader(&bytes[..]).unwrap().decode::<f64, 2>().unwrap();
        let targets = nodes::grid([-0.5; 2], [1.5; 2], [9; 2]);
        assert_eq!(read.interpolant().values(&targets), fit.values(&targets));
    }
}

#[test]
fn a_mesh_serves_in_space() {
    for kind in [Kind::DivFree, Kind::CurlFree] {
        let field = if kind == Kind::DivFree { super::fields::abc_flow } else { hills::<3> };
        let fit = Fit::new(kernel(kind, "matern:2.5", 4.0)).smoothing(0.003).solver(Solver::Global);
        let fit = fit.solve(&sampled(&Random(2).points(9000), field, NOISE)).unwrap();
        assert!(error(&fit, field) < NOISE / 2.0, "{}", error(&fit, field));
        is_consistent(&fit);
    }
}

#[test]
fn local_deviations_are_within_a_tenth_of_the_exact_ones() {
    let sites = Vec::from_iter(
        Random(4).points::<2>(2000).into_iter().filter(|x| x.add_scalar(-0.5).norm() > 0.1),
    );
    for noise in [0.01, 0.3] {
        let data = sampled(&sites, vortices, noise);
        let fit = Fit::new(kernel(Kind::DivFree, "matern:2.5", 5.0)).smoothing(noise * noise);
        let [own, exact] = [Solver::Global, Solver::Dense].map(|solver| {
            let fit = fit.clone().solver(solver).trend(Trend::Constant).solve(&data).unwrap();
            fit.uncertainty().unwrap().std(&Random(5).points::<2>(100)).unwrap()
        });
        let ratios = own.iter().zip(&exact).map(|(a, b)| a.component_div(b).add_scalar(-1.0));
        let worst = ratios.map(|ratio| ratio.amax()).fold(0.0, f64::max);
        assert!(worst < 0.1, "noise {noise}: {worst}");
    }
}

/// A vortex that draws fluid in, as in one plane of a flow in space.
fn drain(x: &Vector2<f64>) -> Vector2<f64> {
    let u = x.add_scalar(-0.5) * 10.0;
    (vector![-u.y, u.x] - u * 0.15) * (-(-u.norm_squared()).exp_m1() / u.norm_squared())
}

#[test]
fn data_with_divergence_get_no_jets_and_a_true_error() {
    let data = sampled(&nodes::grid([0.0; 2], [1.0; 2], [60; 2]), drain, 0.007);
    let unseen = Random(6).points::<2>(3000);
    let readings = Random(7).noisy(&unseen, drain, 0.007);
    for solver in [Solver::Auto, Solver::Patches] {
        let fit = Fit::auto(Kind::DivFree).solver(solver).solve(&data).unwrap();
        let values = fit.values(&unseen).unwrap();
        let held_out = rms(values.iter().zip(&readings).map(|(a, b)| a - b));
        let ratio = fit.report().cross_validation.unwrap().error / held_out;
        assert!((0.67..1.33).contains(&ratio), "{solver}: {ratio}");
        if solver == Solver::Auto {
            assert_eq!(fit.report().solver, Solver::Global);
            let fastest = |all: &[Vector2<f64>]| all.iter().map(|v| v.norm()).fold(0.0, f64::max);
            assert!(fastest(&values) < 1.1 * fastest(&readings));
        }
    }
}

#[test]
fn patches_are_chosen_only_where_they_agree() {
    let sites = nodes::halton(6100);
    let fit = Fit::auto(Kind::DivFree);
    let clean = fit.solve(&sampled(&sites, vortices, 0.0)).unwrap();
    assert_eq!(clean.report().solver, Solver::Patches);
    // A source in a hole is div-free wherever there are data, but no stream function has it.
    let source = |x: &Vector2<f64>| x.add_scalar(-0.5) / x.add_scalar(-0.5).norm_squared();
    let ring = Vec::from_iter(nodes::halton(7200).into_iter().filter(|x| source(x).norm() < 5.0));
    assert_eq!(fit.solve(&sampled(&ring, source, 0.0)).unwrap().report().solver, Solver::Global);
}

#[test]
fn noisy_frames_share_a_factorisation_where_one_alone_would_iterate() {
    let sites = Random(9).points::<2>(1600);
    let frames =
        [1, 2].map(|seed| Data::new(&sites, &Random(seed).noisy(&sites, vortices, NOISE)).unwrap());
    let mut series = Fit::auto(Kind::DivFree).series();
    frames.iter().for_each(|frame| series.foresee(frame).unwrap());
    assert_eq!(series.tune(&frames[..1]).unwrap().1.report().solver, Solver::Global);
    for frame in &frames {
        assert_eq!(series.solve(frame).unwrap().report().solver, Solver::Dense);
    }
    assert_eq!(series.factorizations(), 1);
}

#[test]
fn an_iteration_that_stalls_says_so() {
    let fit = Fit::new(kernel(Kind::DivFree, "gaussian", 3.0)).solver(Solver::Global);
    let error = fit.solve(&sampled(&Random(8).points(600), vortices, NOISE)).unwrap_err();
    assert!(matches!(error, Error::NotConverged { residual, .. } if residual > 1e-3), "{error}");
}

/// Sites, values and noise are squeezed as the kernel is, so the system stays the same but for its smoothing.
#[test]
fn a_stretch_costs_the_iteration_no_steps() {
    let random = &mut Random(7);
    let sites = random.points::<2>(1200);
    let values = random.noisy(&sites, vortices, NOISE);
    let steps = |kernel: AnyKernel<f64, 2>, squeeze: SMatrix<f64, 2, 2>| {
        let [sites, values] =
            [&sites, &values].map(|all| Vec::from_iter(all.iter().map(|x| squeeze * x)));
        let levels = vec![squeeze.diagonal(); sites.len()];
        let data = Data::new(&sites, &values).unwrap().with_noise(&levels).unwrap();
        let count = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&count);
        let fit = Fit::new(kernel).smoothing(1e-5).solver(Solver::Global).progress(move |now| {
            counter.fetch_add(usize::from(now.stage == "iterating"), Ordering::Relaxed);
        });
        fit.solve(&data).unwrap();
        count.load(Ordering::Relaxed)
    };
    let (round, along_y) =
        (kernel(Kind::DivFree, "matern:2.5", 8.0), |y| SMatrix::from_diagonal(&vector![1.0, y]));
    let twice =
        Stretched::new(Stretched::new(round.clone(), along_y(100.0)).unwrap(), along_y(2.0));
    let plain = steps(AnyKernel::new(round), along_y(1.0));
    let stretched = steps(AnyKernel::new(twice.unwrap()), along_y(0.005));
    assert!(plain > 0 && stretched <= 2 * plain, "{stretched} steps against {plain}");
}

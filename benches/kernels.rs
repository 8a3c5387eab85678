//! Criterion benchmarks of the fit and the evaluation, for following changes to the code.
//! `benches/peers/run.py` compares with other programs.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use divcurl::nalgebra::SVector;
use divcurl::{Data, DoubleDouble, Fit, Interpolant, Kernel, Kind, Real, Request, Solver, nodes};

fn kernel<T: Real>(profile: &str) -> Kernel<T> {
    let family = profile.parse().expect("a built-in profile");
    let epsilon = if profile.starts_with("wendland") { 1 } else { 20 };
    Kernel::from_family(Kind::DivFree, family, T::from(epsilon), 1).expect("a kernel that exists")
}

fn data<T: Real, const D: usize>(count: usize) -> Data<T, D> {
    let sites = nodes::halton::<T, D>(count);
    let shear =
        |x: &SVector<T, D>| SVector::<T, D>::from_fn(|a, _| (T::from(6) * x[(a + 1) % D]).sin());
    Data::new(&sites, &sites.iter().map(shear).collect::<Vec<_>>()).expect("finite data")
}

fn fit<T: Real, const D: usize>(profile: &str, data: &Data<T, D>) -> Interpolant<T, D> {
    Fit::new(kernel::<T>(profile)).solve(data).expect("a solvable system")
}

fn dense_fit<T: Real, const D: usize>(c: &mut Criterion, count: usize) {
    let data = data::<T, D>(count);
    let name = format!("fit/{} bits/{D}D/{count} sites", T::BITS);
    c.bench_function(&name, |b| b.iter(|| fit("matern:2.5", black_box(&data))));
}

fn evaluation(c: &mut Criterion) {
    let (data, targets) = (data::<f64, 2>(1000), nodes::grid([0.0; 2], [1.0; 2], [100; 2]));
    let mut group = c.benchmark_group("evaluate");
    group.throughput(Throughput::Elements(1000 * targets.len() as u64));
    for profile in ["matern:2.5", "matern:2", "matern:1.7", "wendland:5,2", "imq:2.5", "gaussian"] {
        let flow = fit(profile, &data);
        group.bench_function(profile, |b| b.iter(|| flow.values(black_box(&targets))));
    }
    let (flow, all) = (fit("matern:2.5", &data), Request::new().jacobian().potentials());
    group
        .bench_function("with derivatives", |b| b.iter(|| flow.evaluate(black_box(&targets), all)));
    group.finish();
}

fn automatic_fit(c: &mut Criterion) {
    let (data, fit) = (data::<f64, 2>(50_000), Fit::auto(Kind::DivFree).solver(Solver::Patches));
    c.bench_function("fit/patches/50000 sites", |b| b.iter(|| fit.solve(black_box(&data))));
}

fn main() {
    let c = &mut Criterion::default().sample_size(10).configure_from_args();
    dense_fit::<f64, 2>(c, 1000);
    dense_fit::<f64, 3>(c, 700);
    dense_fit::<DoubleDouble, 2>(c, 500);
    #[cfg(feature = "mp")]
    dense_fit::<divcurl::Mp<256>, 2>(c, 150);
    evaluation(c);
    automatic_fit(c);
    c.final_summary();
}

//! The global solver on meshes of three levels, against the dense one. The levels are given, since sets that are small enough for
//! a dense solve would be summed plainly.

use nalgebra::{SMatrix, SVector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::iteration::Iteration;
use crate::data::Rows;
use crate::kernel::{Kernel, Kind, Needs, Operator};
use crate::linalg::{rms, scramble};
use crate::solve::{Layout, Neighbourhoods, Observer, Setup, Storage, System};
use crate::sum::{Cascade, Gridder, Level, MeshPlan, Trend};

/// A fifth of the sites fill the unit box, and the others lie in two tight clusters.
fn uneven<const D: usize>(count: usize, seed: u32) -> Rows<f64, D> {
    let mut draws = (seed as usize..).map(|n| (scramble(n) % 65536) as f64 / 65536.0 - 0.5);
    let mut draw = || SVector::<f64, D>::from_fn(|_, _| draws.next().unwrap());
    let (mut sites, mut values) = (Vec::new(), Vec::new());
    for n in 0..count {
        let (middle, width) = [(0.5, 1.0), (0.2, 0.05), (0.7, 0.02)][(n % 5).div_ceil(2)];
        let x = (draw() * width).add_scalar(middle);
        values.push(
            SVector::from_fn(|a, _| (4.0 * x[(a + 1) % D]).sin() + x[a] * x[a]) + draw() * 0.1,
        );
        sites.push(x);
    }
    let data = crate::Data::new(&sites, &values).unwrap();
    let like =
        Operator::new(Kernel::from_family(Kind::Full, crate::Family::Gaussian, 1.0, 0).unwrap());
    Rows::new(&data, &like, crate::data::Repeats::MergeEqual).unwrap().0.along_curve()
}

fn equals_dense<const D: usize>(kind: Kind, order: f64, rows: &Rows<f64, D>) {
    let kernel = Kernel::from_family(kind, crate::Family::Matern(order), 5.0, 1).unwrap();
    let (setup, observer) =
        (Setup::new(Operator::new(kernel), 0.01, Trend::Constant), Observer::default());
    let level =
        |spacing: f64| Level { spacing, near: 7.0 * spacing, tile: 0.25_f64.max(20.0 * spacing) };
    let levels = [0.06, 0.02, 0.007].map(level).into();
    let cascades = vec![Cascade { chart: SMatrix::identity(), reach: f64::INFINITY, levels }];
    let layout = Layout::new(&setup.operator, rows);
    let like = layout.expansion(&layout.gather(|i| rows.values[i], |_| 0.0));
    let gridder =
        Gridder::new(&like, MeshPlan { cascades, tolerance: 0.0, safe_cells: 0.0 }, &[]).unwrap();
    assert_eq!(gridder.levels(), 3);

    let typical = Neighbourhoods::new(rows).typical_error(&setup);
    let fast = Iteration::new(&setup, rows, (typical, 0.0), &observer)
        .unwrap()
        .run(Some(&gridder))
        .unwrap();
    let system = System::new(&setup, rows, Storage::Dense).unwrap();
    let left_out = system.residuals(rows, &system.solve(rows).coefficients, 1.0);
    let error = rms(&Vec::from_iter(left_out.iter().map(|own| own.1.size)));
    let dense = system.outcome(rows).unwrap();
    let (targets, needs) =
        (uneven::<D>(300, 7).sites, Needs { jacobian: true, ..Needs::default() });
    let [fast, dense] = [fast, dense].map(|own| own.field.map(&targets, needs, |jet| jet).unwrap());
    let gap =
        rms(&Vec::from_iter(fast.iter().zip(&dense).map(|(a, b)| (a.value() - b.value()).norm())));
    assert!(
        gap < error / 16.0,
        "{kind}, {order}: the fields differ by {gap}, and predict to {error}"
    );
    for jacobian in fast.iter().map(|jet| jet.jacobian) {
        assert!(kind != Kind::DivFree || jacobian.trace().abs() < 1e-9);
        assert!(kind != Kind::CurlFree || (jacobian - jacobian.transpose()).norm() < 1e-9);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn three_levels_give_the_dense_field(seed: u32, order in prop::sample::select(&[1.5, 2.5, 3.5])) {
        for kind in [Kind::DivFree, Kind::CurlFree, Kind::Full] {
            equals_dense::<2>(kind, order, &uneven(800, seed));
        }
        for kind in [Kind::DivFree, Kind::CurlFree] {
            equals_dense::<3>(kind, order, &uneven(1400, seed));
        }
    }
}

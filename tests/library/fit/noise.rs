//! Noise as instruments make it: shared by neighbours, unequal in the components, and with outliers.

use divcurl::nalgebra::{Vector2, vector};
use divcurl::{Data, Error, Family, Feature, Fit, Interpolant, Kind, Solver, Warning, nodes};

use super::fields::{Random, error, sampled, vortices};

const SIDE: usize = 22;

fn auto(data: &Data<f64, 2>) -> Interpolant<f64, 2> {
    Fit::auto(Kind::DivFree).solve(data).unwrap()
}

fn features(fit: &Interpolant<f64, 2>) -> Vec<Feature> {
    fit.report().additions.iter().map(|addition| addition.feature).collect()
}

fn outliers(fit: &Interpolant<f64, 2>) -> Vec<usize> {
    fit.report().outliers.iter().map(|place| place.row).collect()
}

fn grid() -> Vec<Vector2<f64>> {
    nodes::grid([0.0; 2], [1.0; 2], [SIDE; 2])
}

/// The vortices on the grid. The noise of a site is the mean of white noise over a window of so many steps.
fn piv(window: usize, seed: u64) -> Vec<Vector2<f64>> {
    let (random, wide) = (&mut Random(seed), SIDE + window);
    let white = Vec::from_iter((0..wide * wide).map(|_| random.normal::<2>() * 0.03));
    let noise = |i: usize| {
        let cells =
            (0..window * window).map(|n| (i / SIDE + n / window) * wide + i % SIDE + n % window);
        cells.map(|cell| white[cell]).sum::<Vector2<f64>>() / window as f64
    };
    grid().iter().enumerate().map(|(i, x)| vortices(x) + noise(i)).collect()
}

#[test]
fn an_overlap_is_found_and_makes_the_deviations_true() {
    let targets = Random(1).points::<2>(400);
    let covered = |fit: &Interpolant<f64, 2>| {
        let std = fit.uncertainty().unwrap().std(&targets).unwrap();
        let within =
            |(x, std): (_, &Vector2<f64>)| (fit.value(x) - vortices(x)).x.abs() < 2.0 * std.x;
        targets.iter().zip(&std).map(within).filter(|&is| is).count() as f64 / 400.0
    };
    for (window, words) in [(2, "overlap of 50%"), (4, "overlap of 75%")] {
        let data = Data::new(&grid(), &piv(window, 2)).unwrap();
        let (fit, white) = (auto(&data), auto(&data.with_overlap(0.0).unwrap()));
        assert!(fit.report().additions[0].description.contains(words), "{:?}", fit.report());
        assert!(
            !features(&white).contains(&Feature::CorrelatedNoise)
                && fit.report().warnings.is_empty()
        );
        assert!(error(&fit, vortices) < 0.85 * error(&white, vortices), "{window}");
        assert!(
            covered(&fit) > 0.88 && covered(&white) < 0.8,
            "{} {}",
            covered(&fit),
            covered(&white)
        );
    }
    assert_eq!(features(&auto(&Data::new(&grid(), &piv(1, 2)).unwrap())), []);
}

/// The misfit of a fit is the covariance of the noise times its coefficients.
#[test]
fn a_stated_overlap_is_a_product_of_triangles_in_both_solvers() {
    let (sites, values) = (grid(), piv(2, 3));
    let data = Data::new(&sites, &values).unwrap().with_overlap(50.0).unwrap();
    let kernel = divcurl::Kernel::from_family(Kind::DivFree, Family::Matern(2.5), 4.0, 1).unwrap();
    let mut matrix = divcurl::analysis::matrix(kernel.clone(), &sites).unwrap();
    let (plain, nugget) = (matrix.clone(), 0.01 * matrix[(0, 0)]);
    for (i, j) in
        (0..2 * sites.len()).flat_map(|i| (i % 2..2 * sites.len()).step_by(2).map(move |j| (i, j)))
    {
        let steps = (sites[i / 2] - sites[j / 2]) * (SIDE - 1) as f64;
        let common = steps.map(|u| (1.0 - u.abs() / 2.0).max(0.0)).product();
        matrix[(i, j)] += nugget * if i == j { 1.0 } else { common * 63.0 / 64.0 };
    }
    let side =
        divcurl::nalgebra::DVector::from_iterator(matrix.nrows(), values.iter().flatten().copied());
    let expected = plain * matrix.cholesky().unwrap().solve(&side);
    for (solver, tolerance) in [(Solver::Dense, 1e-9), (Solver::Global, 3e-3)] {
        let fit = Fit::new(kernel.clone()).smoothing(0.01).solver(solver).solve(&data).unwrap();
        let found = fit.values(&sites).unwrap();
        assert!(
            found.iter().flatten().zip(&expected).all(|(a, b)| (a - b).abs() < tolerance),
            "{solver}"
        );
    }

    let scattered = sampled(&Random(4).points(200), vortices, 0.03);
    assert!(matches!(scattered.with_overlap(50.0), Err(Error::Unsupported { .. })));
    for percent in [-1.0, 90.0, 100.0, f64::NAN] {
        assert!(matches!(data.clone().with_overlap(percent), Err(Error::InvalidParameter { .. })));
    }
}

#[test]
fn each_component_gets_its_own_noise() {
    let (random, sites) = (&mut Random(5), Random(6).points(300));
    let noisy = |x| vortices(x) + random.normal::<2>().component_mul(&vector![0.01, 0.1]);
    let data = Data::new(&sites, &Vec::from_iter(sites.iter().map(noisy))).unwrap();
    let (fit, told) = (auto(&data), auto(&data.clone().with_noise(&[[1.0, 10.0]; 300]).unwrap()));
    assert_eq!((features(&fit), features(&told)), (vec![Feature::ComponentNoise], vec![]));
    assert!(error(&fit, vortices) < 1.1 * error(&told, vortices));
}

#[test]
fn a_wild_row_of_any_size_is_named_and_costs_nothing() {
    let sites = nodes::halton(300);
    let values = Random(8).noisy(&sites, vortices, 0.02);
    let sound = error(&auto(&Data::new(&sites, &values).unwrap()), vortices);
    for size in [0.2, 6.0, 1e12, 1e300] {
        let mut values = values.clone();
        values[123] = vortices(&sites[123]) + vector![0.0, size];
        let fit = auto(&Data::new(&sites, &values).unwrap());
        assert_eq!(outliers(&fit), [123], "{size}");
        assert!(error(&fit, vortices) < 1.1 * sound && fit.report().warnings.is_empty(), "{size}");
        assert!(fit.data().eq(sites.iter().copied().zip(values)));
    }
}

#[test]
fn a_tenth_of_wild_rows_and_a_patch_of_them_do_little_harm() {
    let (random, sites) = (&mut Random(9), nodes::grid([0.0; 2], [1.0; 2], [40; 2]));
    let values = random.noisy(&sites, vortices, 0.02);
    let sound = error(&auto(&Data::new(&sites, &values).unwrap()), vortices);
    let in_patch = |x: &Vector2<f64>| if x.add_scalar(-0.4).norm() < 0.12 { 0.5 } else { 0.0 };
    for chance in [&(|_: &_| 0.1) as &dyn Fn(&Vector2<f64>) -> f64, &in_patch] {
        let wild =
            Vec::from_iter((0..sites.len()).filter(|&i| random.uniform() < chance(&sites[i])));
        let mut values = values.clone();
        wild.iter().for_each(|&i| values[i] += random.normal::<2>().normalize());
        let fit = auto(&Data::new(&sites, &values).unwrap());
        let named = outliers(&fit);
        assert!(
            wild.iter().all(|i| named.contains(i)) && named.len() <= wild.len() + 4,
            "{named:?} {wild:?}"
        );
        assert!(error(&fit, vortices) < 1.5 * sound);
    }
}

#[test]
fn exact_data_have_no_outliers_however_thin_a_layer() {
    let layer = |x: &Vector2<f64>| vector![(60.0 * x.y).tanh(), 0.0] + vortices(x) * 0.1;
    let mut clustered = Random(10).points::<2>(20);
    clustered.extend(
        (0..400).map(|i| clustered[i % 20] + Random(i as u64).normal() * 0.002).collect::<Vec<_>>(),
    );
    for sites in [grid(), Random(11).points(300), clustered] {
        assert_eq!(outliers(&auto(&sampled(&sites, layer, 0.0))), [0; 0]);
    }
}

#[test]
fn each_frame_of_a_series_is_screened_and_odd_frames_are_named() {
    let (sites, mut wild) = (grid(), piv(2, 13));
    let planted = Vec::from_iter((17..sites.len()).step_by(43));
    planted.iter().for_each(|&i| wild[i] += vector![(i as f64).cos(), (i as f64).sin()]);
    let noisy = Random(14).noisy(&sites, vortices, 0.3);
    let frames =
        [piv(2, 12), piv(2, 13), wild, noisy].map(|values| Data::new(&sites, &values).unwrap());
    let mut series = Fit::auto(Kind::DivFree).series();
    frames.iter().for_each(|frame| series.foresee(frame).unwrap());
    assert_eq!(features(&series.tune(&frames[..1]).unwrap().1), [Feature::CorrelatedNoise]);
    let [_, sound, wild, noisy] = frames.each_ref().map(|frame| series.solve(frame).unwrap());
    assert_eq!((outliers(&sound), outliers(&wild), series.factorizations()), (vec![], planted, 1));
    assert!(error(&wild, vortices) < 1.1 * error(&sound, vortices));
    assert_eq!(
        (&wild.report().warnings[..], &noisy.report().warnings[..]),
        (&[][..], &[Warning::PoorFrame][..])
    );
    let sparse = series.solve(&Data::new(&sites[..60], &piv(2, 15)[..60]).unwrap()).unwrap();
    assert_eq!(sparse.report().warnings, [Warning::SparseFrame]);
}

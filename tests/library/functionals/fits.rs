//! Functionals of a fit to vectors, components and walls.

use std::f64::consts::TAU;

use divcurl::functional::{
    Expression, Functional, curl, curl_free_part, div_free_part, field, potential, stream_tensor,
};
use divcurl::nalgebra::{SVector, Vector2, Vector3};
use divcurl::{
    Conditions, Data, Error, Fit, Interpolant, Kind, MatrixKernel, Prior, Request, Solver, Tangent,
    Trend, Wall, nodes,
};

use crate::support::{assert_small, kernel, matern, samples, target};

/// Every number of a sample equals its functional, and each deviation of a component that of `std`.
fn agrees_with_its_samples<const D: usize>(fit: &Interpolant<f64, D>, x: SVector<f64, D>) {
    let sample = fit.evaluate(&[x], Request::new().jacobian().parts().potentials()).unwrap()[0];
    let (u, mut pairs) =
        (field::<f64, D>(), vec![(potential::<f64, D>().at(&x), sample.potential().unwrap())]);
    for a in 0..D {
        pairs.push((div_free_part::<f64, D>()[a].at(&x), sample.parts().unwrap().div_free[a]));
        pairs.push((curl_free_part::<f64, D>()[a].at(&x), sample.parts().unwrap().curl_free[a]));
        for b in 0..D {
            pairs.push((u[a].derivative(b).at(&x), sample.jacobian().unwrap()[(a, b)]));
            pairs.push((
                stream_tensor::<f64, D>(a, b).at(&x),
                sample.stream_tensor().unwrap()[(a, b)],
            ));
        }
    }
    let (functionals, expected): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
    fit.apply(&functionals)
        .unwrap()
        .into_iter()
        .zip(expected)
        .for_each(|(found, own)| assert_small!(found - own, 1e-10));
    // On a sphere, this point's east is the second axis.
    let (uncertainty, axes) = (
        fit.uncertainty().unwrap(),
        if fit.matrix_kernel().sphere().is_some() { (1, 0) } else { (1, 1) },
    );
    assert_small!(
        uncertainty.std_of(&[u[axes.0].at(&x)]).unwrap()[0]
            / uncertainty.std(&[x]).unwrap()[0][axes.1]
            - 1.0,
        1e-8
    );
}

#[test]
fn functionals_of_a_fit_equal_its_samples() {
    for kind in crate::support::KINDS {
        let ((sites, values), (flat, in_plane)) = (samples::<f64, 3>(30), samples::<f64, 2>(30));
        let fit = Fit::new(matern::<f64>(kind)).smoothing(0.01).trend(Trend::Linear);
        agrees_with_its_samples(
            &fit.solve(&Data::new(&sites, &values).unwrap()).unwrap(),
            target(),
        );
        let fit = Fit::new(kernel::<f64>(kind, "wendland:7,2", 1.5, 1.0))
            .smoothing(0.01)
            .trend(Trend::Linear)
            .solver(Solver::Sparse);
        agrees_with_its_samples(
            &fit.solve(&Data::new(&flat, &in_plane).unwrap()).unwrap(),
            target(),
        );

        let sites = nodes::fibonacci::<f64>(30);
        let values = Vec::from_iter(sites.iter().map(|x| x.cross(&crate::support::field(x))));
        let fit = Fit::new(Tangent::new(kernel::<f64>(kind, "matern:2.5", 2, 1.0)))
            .smoothing(0.01)
            .trend(Trend::Linear);
        agrees_with_its_samples(
            &fit.solve(&Data::new(&sites, &values).unwrap()).unwrap(),
            Vector3::new(0.8, 0.0, 0.6),
        );
    }
}

#[test]
fn vectors_components_and_walls_are_instances_of_functionals() {
    let ((sites, values), kernel) = (samples::<f64, 2>(20), matern::<f64>(Kind::Full));
    let (point, direction, wall) = ([0.9, 0.9], [0.6, 0.8], [0.5, 0.0]);
    let data = Data::new(&sites, &values)
        .unwrap()
        .with_components(&[point], &[direction], &[0.3])
        .unwrap();
    let data = data.with_walls([Wall::no_flow(wall, [0.0, 1.0])]).unwrap();
    let fit = Fit::new(kernel.clone()).smoothing(0.01).solve(&data).unwrap();

    let (u, noise, mut known) =
        (field::<f64, 2>(), (0.01 * kernel.block(&Vector2::zeros())[0]).sqrt(), Conditions::new());
    for (x, value) in sites.iter().zip(&values) {
        known.measure_vector(u.at(x), *value, noise);
    }
    known
        .measure(u.dot(&direction).at(&point), 0.3, noise)
        .impose(div_free_part::<f64, 2>()[1].at(&wall), 0.0);
    let solution = Prior::<f64, 2>::new(kernel).condition(&known).unwrap();
    let asked = [curl(&u).at(&target::<f64, 2>()), u[0].derivative(1).derivative(1).at(&wall)];
    assert_small!(
        solution.vector(&asked).unwrap() - Vector2::from_vec(fit.apply(&asked).unwrap()),
        1e-10
    );
    // A fit takes the likeliest amplitude, for its 41 measured numbers.
    let deviation = solution.std(&asked).unwrap()[0] * solution.native_norm() / 41.0_f64.sqrt();
    assert_small!(fit.uncertainty().unwrap().std_of(&asked).unwrap()[0] / deviation - 1.0, 1e-10);
}

/// Random waves whose energy falls as the −5/3 power of the wave number, which runs from 4 to `4 × range`: the
/// velocity and the vorticity.
fn turbulence(x: &Vector2<f64>, range: f64) -> (Vector2<f64>, f64) {
    (1..=60).map(f64::from).fold((Vector2::zeros(), 0.0), |(velocity, vorticity), n| {
        let (number, (sin, cos)) = (4.0 * range.powf(n / 60.0), (2.4 * n * n).sin_cos());
        let (phase, size) =
            (number * (cos * x.x + sin * x.y) + TAU * (n * n * n).sin(), number.powf(-1.0 / 3.0));
        (
            velocity + Vector2::new(-sin, cos) * size * phase.cos(),
            vorticity - size * number * phase.sin(),
        )
    })
}

#[test]
fn two_deviations_of_the_curl_cover_its_errors_on_noisy_turbulence() {
    let sites = nodes::halton::<f64, 2>(700);
    // The sum of twelve even numbers is about normal.
    let noise = |n: usize| {
        (0..12)
            .map(|m| ((n * 12 + m) as f64).sin().mul_add(43758.5453, 1e5).fract() - 0.5)
            .sum::<f64>()
            * 0.1
    };
    let values = Vec::from_iter(
        sites
            .iter()
            .enumerate()
            .map(|(n, x)| turbulence(x, 10.0).0 + Vector2::new(noise(2 * n), noise(2 * n + 1))),
    );
    let targets = nodes::lattice::<f64, 2>(1.0 / 19.0, 20);
    let curls: Vec<Functional<f64>> =
        targets.iter().map(|x| curl(&field::<f64, 2>()).at(x)).collect();
    let fit = Fit::auto(Kind::DivFree).for_derivatives(1);
    let [dense, global] = [Solver::Dense, Solver::Global].map(|solver| {
        let flow = fit
            .clone()
            .solver(solver)
            .adapt(false)
            .solve(&Data::new(&sites, &values).unwrap())
            .unwrap();
        let (found, deviations) =
            (flow.apply(&curls).unwrap(), flow.uncertainty().unwrap().std_of(&curls).unwrap());
        let covered = (0..400)
            .filter(|&t| (found[t] - turbulence(&targets[t], 10.0).1).abs() <= 2.0 * deviations[t])
            .count();
        assert!((340..=398).contains(&covered), "{solver}: {covered} of 400");
        deviations
    });
    // The global solver's deviations come from a thinned sample of the distant data.
    dense.iter().zip(global).for_each(|(exact, local)| assert_small!(local / exact - 1.0, 0.1));
}

#[test]
fn an_automatic_fit_is_smooth_enough_for_what_is_asked() {
    // Most of these waves are too short for the sites, so the likeliest kernel is rough.
    let sites = nodes::halton::<f64, 2>(150);
    let data =
        Data::new(&sites, &Vec::from_iter(sites.iter().map(|x| turbulence(x, 40.0).0))).unwrap();
    let second = [field::<f64, 2>()[0].derivative(1).derivative(1).at(&[0.5, 0.5])];
    let deviation =
        |fit: Fit<f64, 2>| fit.adapt(false).solve(&data)?.uncertainty()?.std_of(&second);
    assert!(matches!(deviation(Fit::auto(Kind::DivFree)), Err(Error::TooRough { .. })));
    assert!(deviation(Fit::auto(Kind::DivFree).for_derivatives(2)).unwrap()[0] > 0.0);
    let given = Fit::new(kernel::<f64>(Kind::DivFree, "matern:0.5", 1, 1.0)).for_derivatives(2);
    assert!(matches!(given.solve(&data), Err(Error::TooRough { derivatives: 2, .. })));
}

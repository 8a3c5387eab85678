//! Fits around bodies and along coasts.

use std::f64::consts::TAU;

use divcurl::functional::{curl, field};
use divcurl::nalgebra::{Vector2, Vector3, vector};
use divcurl::{
    Body, Data, DivFree, DoubleDouble, Fit, Interpolant, Kind, Real, Solver, Warning, Wendland,
    laws, nodes,
};

use super::{coverage, relative_error};
use crate::fit::fields::{Random, sampled};
use crate::support::{assert_small, matern};

const CENTRE: Vector2<f64> = Vector2::new(0.5, 0.5);
const RADIUS: f64 = 0.15;

fn on_circle(radius: f64, turns: f64) -> Vector2<f64> {
    CENTRE + vector![(TAU * turns).cos(), (TAU * turns).sin()] * radius
}

fn circle(radius: f64) -> Body<2> {
    Body::outline(&Vec::from_iter((0..40).map(|n| on_circle(radius, f64::from(n) / 40.0)))).unwrap()
}

/// The flow of a stream function, by differences.
fn flow_of(stream: impl Fn(Vector2<f64>) -> f64, x: &Vector2<f64>) -> Vector2<f64> {
    let slope = |step: Vector2<f64>| (stream(x + step) - stream(x - step)) / 2e-6;
    vector![-slope(Vector2::y() * 1e-6), slope(Vector2::x() * 1e-6)]
}

/// Stokes's flow past the circle. Its vorticity there is `−4 sin θ / RADIUS`.
fn past_a_cylinder(x: &Vector2<f64>) -> Vector2<f64> {
    let stream = |x: Vector2<f64>| {
        let ratio = (x - CENTRE).norm_squared() / RADIUS.powi(2);
        -(x.y - CENTRE.y) * (ratio.ln() - 1.0 + 1.0 / ratio)
    };
    flow_of(stream, x)
}

fn between(seed: u64, count: usize, radii: std::ops::Range<f64>) -> Vec<Vector2<f64>> {
    Random(seed)
        .points(count)
        .into_iter()
        .filter(|x| radii.contains(&(x - CENTRE).norm()))
        .collect()
}

fn auto(data: &Data<f64, 2>, bodies: impl IntoIterator<Item = Body<2>>) -> Interpolant<f64, 2> {
    Fit::auto(Kind::DivFree).bodies(bodies).solve(data).unwrap()
}

#[test]
fn the_flow_sticks_to_a_whole_cylinder_and_gives_its_vorticity() {
    let mut sites = between(1, 400, RADIUS + 0.02..1.0);
    sites.extend([CENTRE.add_scalar(0.01), on_circle(0.1, 0.3)]);
    let (data, targets) = (sampled(&sites, past_a_cylinder, 0.05), between(2, 500, RADIUS..1.0));
    let fit = auto(&data, [circle(RADIUS)]);
    let plain = auto(&sampled(&sites[..sites.len() - 2], past_a_cylinder, 0.05), []);
    let [ours, without] = [&fit, &plain].map(|own| relative_error(own, &targets, past_a_cylinder));
    assert!(
        ours < 0.7 * without && coverage(&fit, &targets, past_a_cylinder) > 0.85,
        "{ours} {without}"
    );
    assert_eq!(
        Vec::from_iter(fit.report().inside.iter().map(|own| own.row)),
        [sites.len() - 2, sites.len() - 1]
    );
    assert_eq!(fit.report().warnings, []);
    assert_eq!(
        fit.holds_at(&[CENTRE, on_circle(RADIUS, 0.123), vector![3.0, 3.0]]).unwrap(),
        [false, true, true]
    );
    for turns in (0..97).map(|n| f64::from(n) / 97.0) {
        let x = on_circle(RADIUS, turns);
        assert_small!(fit.value(&x), 1e-3);
        assert_small!(fit.curl(&x).unwrap() + 4.0 * (TAU * turns).sin() / RADIUS, 4.0, "{turns}");
    }
    let surface = fit.surface();
    assert_eq!(surface.len(), 40);
    assert_small!(surface[10].normal - Vector2::y(), 1e-3);
    assert_small!(surface[10].arc_length.unwrap() - TAU * RADIUS / 4.0, 1e-4);
}

#[test]
fn the_kernel_obeys_the_laws_and_its_solvers_agree() {
    let data = sampled(&between(1, 2200, RADIUS..1.0), past_a_cylinder, 0.05);
    let fit = |solver| {
        Fit::auto(Kind::DivFree).adapt(false).bodies([circle(RADIUS)]).solver(solver).solve(&data)
    };
    let ([dense, global], targets) = (
        [Solver::Dense, Solver::Global].map(|own| fit(own).unwrap()),
        between(2, 300, RADIUS..1.0),
    );
    let error = relative_error(&dense, &targets, past_a_cylinder);
    assert!(
        relative_error(&global, &targets, |x| dense.value(x)) < 0.1 * error && error < 0.005,
        "{error}"
    );
    assert_small!(global.value(&on_circle(RADIUS, 0.321)), 1e-3);
    let x = on_circle(0.2, 0.1);
    assert_small!(
        dense.apply(&[curl(&field::<f64, 2>()).at(&x)]).unwrap()[0] - dense.curl(&x).unwrap(),
        1e-7
    );
    let report = laws::check(dense.matrix_kernel().clone(), &between(3, 12, 0.2..0.45)).unwrap();
    assert!(report.holds(), "{report}");
}

#[test]
fn the_sparse_and_the_local_solvers_keep_to_a_body() {
    let (data, targets) = (
        sampled(&between(1, 1500, RADIUS..1.0), past_a_cylinder, 0.0),
        between(2, 300, RADIUS..0.45),
    );
    let surface = Vec::from_iter((0..97).map(|n| on_circle(RADIUS, f64::from(n) / 97.0)));
    let fastest =
        between(1, 1500, RADIUS..1.0).iter().map(|x| past_a_cylinder(x).amax()).fold(0.0, f64::max);
    for solver in [Solver::Sparse, Solver::Patches, Solver::Splines] {
        let fit = match solver {
            Solver::Sparse => Fit::new(DivFree::new(Wendland::new(6, 3, 2.0).unwrap(), 1).unwrap()),
            _ => Fit::auto(Kind::DivFree),
        };
        let fit = fit.bodies([circle(RADIUS)]).solver(solver).solve(&data).unwrap();
        let slip = surface.iter().map(|x| fit.value(x).norm()).fold(0.0, f64::max);
        let error = relative_error(&fit, &targets, past_a_cylinder);
        // Splines leave a slip, which their residual samples.
        let most = if solver == Solver::Splines {
            (2.0 * fit.report().residual).min(0.01) * fastest
        } else {
            1e-3
        };
        assert!(
            fit.report().solver == solver && slip < most && error < 0.005,
            "{solver} {slip} {error}"
        );
    }
}

#[test]
fn an_island_has_its_own_constant_and_circulation() {
    let stream = |x: Vector2<f64>| {
        let (u, r) = (x - CENTRE, (x - CENTRE).norm());
        0.2 * r.ln() + 150.0 * (r - RADIUS) * (0.45 - r) * u.x * u.y
    };
    let (truth, sites) = (|x: &Vector2<f64>| flow_of(stream, x), between(1, 300, RADIUS..0.45));
    let random = &mut Random(3);
    let data =
        Data::new(&sites, &Vec::from_iter(sites.iter().map(|x| truth(x) + random.normal() * 0.03)))
            .unwrap();
    let coasts = || [circle(0.45).slipping(), circle(RADIUS).slipping()];
    let (fit, targets) = (auto(&data, coasts()), between(2, 500, RADIUS..0.45));
    assert!(
        relative_error(&fit, &targets, truth)
            < 0.8 * relative_error(&auto(&data, []), &targets, truth)
    );
    assert_eq!(
        fit.holds_at(&[CENTRE, on_circle(0.3, 0.0), Vector2::zeros()]).unwrap(),
        [false, true, false]
    );
    let level = |radius, turns| fit.stream_function(&on_circle(radius, turns)).unwrap();
    for turns in [0.013, 0.26, 0.71] {
        assert_small!(level(0.45, turns) - level(0.45, 0.5), 1e-5);
        assert_small!(level(0.45, turns) - level(RADIUS, turns) - 0.2 * 3_f64.ln(), 2e-3);
        let x = on_circle(RADIUS, turns);
        assert_small!(fit.value(&x).dot(&(x - CENTRE)) / RADIUS, 2e-3);
    }

    let full = |bodies: &[Body<2>]| {
        Fit::auto(Kind::Full).adapt(false).bodies(bodies.to_vec()).solve(&data).unwrap()
    };
    let closed = full(&coasts());
    assert_eq!(closed.report().warnings, []);
    assert_small!(closed.value(&on_circle(0.45, 0.37)).dot(&(on_circle(1.0, 0.37) - CENTRE)), 5e-3);
    assert_eq!(full(&coasts()[1..]).report().warnings, [Warning::PartsNotUnique]);
}

#[test]
fn a_flow_through_a_coast_is_reported() {
    let data =
        sampled(&between(1, 400, 0.0..0.45), |x| vector![1.0 + x.y, (5.0 * x.x).sin()], 0.02);
    assert!(
        auto(&data, [circle(0.46).slipping()])
            .report()
            .warnings
            .contains(&Warning::BodiesContradicted)
    );
}

#[test]
fn a_thin_plate_parts_two_streams() {
    let truth = |x: &Vector2<f64>| {
        Vector2::x() * ((x.y - 0.5).abs() / 0.05).tanh() * if x.y > 0.5 { 1.0 } else { 0.25 }
    };
    let plate = Body::outline(&[[-0.5, 0.5], [1.5, 0.5]]).unwrap();
    let fit = auto(&sampled(&Random(1).points(300), truth, 0.01), [plate]);
    assert!(
        relative_error(&fit, &Random(2).points(300), truth) < 0.015
            && fit.report().inside.is_empty()
    );
    let middle =
        Vec::from_iter(fit.surface().into_iter().filter(|own| (own.position.x - 0.5).abs() < 1e-9));
    let shears =
        Vec::from_iter(middle.iter().map(|own| fit.jacobian(&own.position).unwrap()[(0, 1)]));
    assert!(
        (shears[0] / 20.0 - 1.0).abs() < 0.3 && (shears[1] / -5.0 - 1.0).abs() < 0.3,
        "{shears:?}"
    );
}

#[test]
fn a_lid_and_a_turning_cylinder_move_along_themselves() {
    let line = |y: f64| Body::outline(&[[0.0, y], [1.0, y]]).unwrap();
    let couette = |x: &Vector2<f64>| Vector2::x() * (2.0 * x.y + 3.0 * x.y * (1.0 - x.y));
    let fit = auto(
        &sampled(&Random(1).points(150), couette, 0.05),
        [line(0.0), line(1.0).moving([2.0, 0.0])],
    );
    assert_small!(fit.value(&[0.37, 1.0]) - vector![2.0, 0.0], 1e-4);
    assert_small!(fit.value(&[0.81, 0.0]), 1e-4);
    assert!(relative_error(&fit, &Random(2).points(200), couette) < 0.015);

    assert_eq!(fit.holds_at(&[[0.5, -0.1], [0.5, 0.5], [0.9, 1.3]]).unwrap(), [false, true, false]);

    let vortex = |x: &Vector2<f64>| flow_of(|x| 4.0 * RADIUS.powi(2) * (x - CENTRE).norm().ln(), x);
    let fit = auto(
        &sampled(&between(1, 200, RADIUS..1.0), vortex, 0.02),
        [circle(RADIUS).spinning([0.0, 0.0, 4.0])],
    );
    assert_small!(fit.value(&on_circle(RADIUS, 0.61)) - vortex(&on_circle(RADIUS, 0.61)), 1e-3);
    let through = Fit::auto(Kind::DivFree).bodies([line(1.0).moving([0.0, 1.0])]).solve(&sampled(
        &[CENTRE],
        couette,
        0.0,
    ));
    assert!(
        through
            .unwrap_err()
            .to_string()
            .starts_with("bodies[0] slips, or does not move along itself")
    );
}

/// An octahedron whose faces are cut into 64, on the sphere about the middle of the unit cube. Half are the other way round.
fn ball(radius: f64) -> Vec<[Vector3<f64>; 3]> {
    let corner =
        |axis: usize, n: usize| Vector3::ith(axis, if n >> axis & 1 == 0 { 1.0 } else { -1.0 });
    let mut faces = Vec::from_iter((0..8).map(|n| [0, 1, 2].map(|axis| corner(axis, n))));
    for _ in 0..3 {
        let split = |[a, b, c]: [Vector3<f64>; 3]| {
            let [ab, bc, ca] = [a + b, b + c, c + a].map(|own| own.normalize());
            [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]]
        };
        faces = faces.into_iter().flat_map(split).collect();
    }
    faces.into_iter().map(|own| own.map(|x| (x * radius).add_scalar(0.5))).collect()
}

#[test]
fn a_sphere_of_triangles_in_stokes_flow() {
    let truth = |x: &Vector3<f64>| {
        let (u, r) = (x.add_scalar(-0.5) / 0.2, x.add_scalar(-0.5).norm() / 0.2);
        Vector3::x() * (1.0 - 0.75 / r - 0.25 / r.powi(3))
            - u * (0.75 * u.x * (r.powi(-3) - r.powi(-5)))
    };
    let outside = |seed| {
        Vec::from_iter(
            Random(seed).points::<3>(200).into_iter().filter(|x| x.add_scalar(-0.5).norm() > 0.2),
        )
    };
    let data = sampled(&outside(1), truth, 0.01);
    let [fit, plain] = [Body::triangles(&ball(0.2)).unwrap(), Vec::new()]
        .map(|own| Fit::auto(Kind::DivFree).adapt(false).bodies(own).solve(&data).unwrap());
    assert!(
        relative_error(&fit, &outside(2), truth) < 0.7 * relative_error(&plain, &outside(2), truth)
    );
    for point in fit.surface() {
        assert_small!(fit.value(&point.position), 1e-4);
        assert!(point.normal.dot(&point.position.add_scalar(-0.5)) > 0.19);
    }
    assert_eq!(fit.holds_at(&[[0.5; 3], [0.5, 0.5, 0.71]]).unwrap(), [false, true]);
}

#[test]
fn a_given_kernel_is_confined_in_any_scalar() {
    type T = DoubleDouble;
    let sites = nodes::halton::<T, 2>(30);
    let data = Data::new(
        &sites,
        &Vec::from_iter(sites.iter().map(|x| [x.y * (T::from(2) - x.y), T::from(0)])),
    )
    .unwrap();
    let wall = Body::outline(&[[-1.0, 0.0], [2.0, 0.0]]).unwrap();
    let fit = Fit::new(matern::<T>(Kind::DivFree)).bodies([wall]).solve(&data).unwrap();
    let x = [0.4, 0.3].map(T::from);
    assert_small!(fit.value(&x)[0].to_f64() - 0.51, 0.02);
    assert_small!(fit.jacobian(&x).unwrap().trace().to_f64(), 1e-26);
    assert_small!(fit.value(&[0.4, 0.0].map(T::from))[0].to_f64(), 1e-6);
}

#[test]
fn damaged_surfaces_are_refused_with_their_place() {
    let refusal = |points: &[[f64; 2]]| Body::outline(points).unwrap_err().to_string();
    assert!(
        refusal(&[[0.0, 0.0], [1.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]])
            .starts_with("outline[3] begins a piece that crosses")
    );
    assert!(refusal(&[[0.0, 0.0], [f64::NAN, 1.0]]).starts_with("outline[1] holds NaN"));
    assert!(refusal(&[[1.0, 2.0]; 3]).contains("distinct points"));
    let mut faces = ball(1.0);
    faces.push(faces[7]);
    assert!(
        Body::triangles(&faces).unwrap_err().to_string().starts_with("outline[512] has an edge")
    );
    let tube = Vec::from_iter(
        ball(1.0).into_iter().filter(|own| own.iter().all(|x| (x.z - 0.5).abs() < 0.99)),
    );
    assert!(Body::triangles(&tube).unwrap_err().to_string().contains("pipes"));
    let square = Body::outline(&[[0.5, 0.5], [0.9, 0.5], [0.9, 0.9], [0.5, 0.9]]).unwrap();
    let both = Fit::auto(Kind::DivFree).bodies([circle(RADIUS), square]).solve(&sampled(
        &[Vector2::zeros()],
        past_a_cylinder,
        0.0,
    ));
    assert!(both.unwrap_err().to_string().starts_with("bodies[1] crosses"));
}

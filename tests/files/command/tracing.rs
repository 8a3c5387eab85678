//! `divcurl trace`, the FTLE and the vortex criteria.

use std::f64::consts::{PI, TAU};

use divcurl::Trace;
use divcurl::nalgebra::{Vector2, vector};
use divcurl::nodes::halton;

use super::Folder;

/// A rigid rotation of 2 rad/s about (50, 50) mm, in metres a second.
fn rotation(options: &str) -> Folder {
    let folder = Folder::new();
    let row = |p: Vector2<f64>| [100.0 * p.x, 100.0 * p.y, 0.2 * (0.5 - p.y), 0.2 * (p.x - 0.5)];
    folder.table("spin.csv", "x [mm],y [mm],u [m/s],v [m/s]", halton(50).into_iter().map(row));
    folder.write("seeds.csv", "x [cm],y [cm]\n7,5\n9.5,9.5\n");
    folder.succeed(&format!("fit spin.csv --trend linear -o spin.model {options}"));
    folder
}

#[test]
fn paths_count_seconds_and_say_why_they_end() {
    let folder = rotation("");
    let run = folder.succeed(
        "trace spin.model --seeds seeds.csv --duration -1050ms --every 0.1 --report ends.json",
    );
    let [seeds, times, x, y] = ["seed", "time", "x", "y"].map(|own| run.column(own));
    assert_eq!((run.header(), seeds[11], seeds[12], times[11]), ("seed,time,x,y", 1.0, 2.0, -1.05));
    for n in 0..12 {
        assert!(
            (x[n] - 50.0 - 20.0 * (2.0 * times[n]).cos())
                .hypot(y[n] - 50.0 - 20.0 * (2.0 * times[n]).sin())
                < 1e-7
        );
    }
    assert!(
        run.log.contains("1 of 2 leave the data, or start outside them: seed 2"),
        "{}",
        run.log
    );
    let report: serde_json::Value = serde_json::from_slice(&folder.read("ends.json")).unwrap();
    assert_eq!([0, 1].map(|n| &report["paths"][n]["ending"]), ["complete", "outside"]);

    let line = folder.succeed("trace spin.model --seeds seeds.csv --length 10 --every 10");
    assert!((line.column("y")[1] - 50.0 - 20.0 * 0.5_f64.sin()).abs() < 1e-7);
    let criteria =
        folder.succeed("eval spin.model --at seeds.csv --fields q,lambda2,swirl,ftle --duration 1");
    for (name, exact) in [("q", 4.0), ("lambda2", -4.0), ("swirl", 2.0), ("ftle", 0.0)] {
        assert!((criteria.column(name)[0] - exact).abs() < 1e-6, "{name}");
    }
    assert!(criteria.column("ftle")[1].is_nan() && criteria.log.contains("1 targets have no FTLE"));
}

#[test]
fn a_model_in_double_double_is_traced_in_it() {
    let folder = Folder::new();
    folder.table("shear.csv", "x,y,u,v", halton::<f64, 2>(20).iter().map(|p| [p.x, p.y, p.y, 0.0]));
    folder.write("seeds.csv", "x,y\n0.1,0.3\n");
    folder.succeed("fit shear.csv --trend linear --profile matern:2.5 --k 1 --epsilon 3 --smoothing 0 --precision dd -o shear.model");
    let run = folder.succeed("trace shear.model --seeds seeds.csv --duration 1/3 --every 1");
    let x = run.out.lines().last().unwrap().split(',').nth(2).unwrap();
    assert!(
        x.starts_with("0.200000000000000000000000")
            || x.starts_with("0.199999999999999999999999")
            || x == "0.2",
        "{x}"
    );
}

#[test]
fn particles_run_on_through_a_periodic_box() {
    let folder = Folder::new();
    folder.table(
        "box.csv",
        "x,y,u,v",
        halton::<f64, 2>(80).iter().map(|p| [p.x, p.y, 1.0, (TAU * p.x).cos()]),
    );
    folder.write("seeds.csv", "x,y\n0,0.99\n");
    folder.succeed("fit box.csv --period 1,1 -o box.model");
    let run = folder.succeed("trace box.model --seeds seeds.csv --duration 5.25");
    assert!(run.column("x").last().is_some_and(|own| (own - 5.25).abs() < 1e-4));
    assert!(run.miss("y", |x, _| 0.99 + (TAU * x).sin() / TAU) < 1e-4);
}

#[test]
fn a_map_and_the_sphere_give_the_same_paths_and_exponents() {
    let folder = Folder::new();
    // Each parallel turns rigidly, by 10° a day for each degree north of 50°.
    let rate = 10_f64.to_radians() / 86_400.0;
    let row = |p: Vector2<f64>| {
        let latitude = 47.0 + 6.0 * p.y;
        [
            170.0 + 20.0 * p.x,
            latitude,
            rate * (latitude - 50.0) * 6_371_009.0 * latitude.to_radians().cos(),
            0.0,
        ]
    };
    folder.table("wind.csv", "lon,lat,u,v", halton(120).into_iter().map(row));
    folder.write("seeds.csv", "lon,lat\n175,52\n");
    for chart in ["", "--sphere"] {
        folder.succeed(&format!("fit wind.csv --lonlat {chart} -o wind.model"));
        let run = folder.succeed("trace wind.model --seeds seeds.csv --duration 12h --every 12h");
        assert_eq!(run.column("time"), [0.0, 43_200.0]);
        assert!(
            (run.column("x")[1] - 185.0).hypot(run.column("y")[1] - 52.0) < 5e-3,
            "{chart}: {}",
            run.out
        );
        let found = folder
            .succeed("eval wind.model --at seeds.csv --fields ftle --duration 12h")
            .column("ftle")[0];
        assert!(
            (found * 43_200.0 - (2.5 * 52_f64.to_radians().cos()).asinh()).abs() < 2e-3,
            "{chart}: {found:e}"
        );
    }
}

fn double_gyre(time: f64, x: &Vector2<f64>) -> Vector2<f64> {
    let a = 0.25 * (TAU * time / 10.0).sin();
    let (f, slope) = (a * x.x * x.x + (1.0 - 2.0 * a) * x.x, 2.0 * a * x.x + 1.0 - 2.0 * a);
    0.1 * PI
        * vector![-(PI * f).sin() * (PI * x.y).cos(), (PI * f).cos() * (PI * x.y).sin() * slope]
}

#[test]
fn particles_follow_the_double_gyre_forwards_and_backwards() {
    let folder = Folder::new();
    let sites = Vec::from_iter(halton::<f64, 2>(120).iter().map(|p| vector![2.0 * p.x, p.y]));
    let frame = |time: f64| {
        sites.iter().map(move |x| [time, x.x, x.y, double_gyre(time, x).x, double_gyre(time, x).y])
    };
    folder.table("gyre.csv", "time,x,y,u,v", (0..21).flat_map(|n| frame(0.5 * f64::from(n))));
    let seeds = [[0.3, 0.4], [1.1, 0.7], [1.6, 0.2]];
    folder.table("seeds.csv", "x,y", seeds.into_iter());
    folder.succeed("fit gyre.csv --space-time -o gyre.model");
    let exact = |start: f64, duration: f64, seed: [f64; 2]| {
        Trace::duration(duration).paths_of(|time, x| double_gyre(start + time, x), &[seed]).unwrap()
            [0]
        .end()
    };
    for (words, start, duration) in [("", 0.0, 6.0), ("--start 1.3", 1.3, 4.0), ("", 10.0, -4.2)] {
        let run = folder.succeed(&format!(
            "trace gyre.model --seeds seeds.csv --duration {duration} --every 9 {words}"
        ));
        for (n, seed) in seeds.into_iter().enumerate() {
            let [time, x, y] = ["time", "x", "y"].map(|own| run.column(own)[2 * n + 1]);
            assert!(
                time == start + duration
                    && (vector![x, y] - exact(start, duration, seed)).norm() < 2e-3,
                "{}",
                run.out
            );
        }
    }
    let run = folder.succeed("eval gyre.model --at seeds.csv --fields ftle --duration 5.5");
    assert_eq!((run.column("time").len(), run.column("time")[29]), (30, 4.5));
    for (found, [x, y]) in run.column("ftle").into_iter().zip(seeds) {
        let columns = [[x + 1e-7, y], [x, y + 1e-7]]
            .map(|own| (exact(0.0, 5.5, own) - exact(0.0, 5.5, [x, y])) / 1e-7);
        let stretch = divcurl::nalgebra::Matrix2::from_columns(&columns).singular_values().max();
        assert!((found - stretch.ln() / 5.5).abs() < 3e-3, "{found} {stretch}");
    }
    folder.fail("trace gyre.model --seeds seeds.csv --duration 11", 2, &["from 0 to 10"]);
    folder.fail(
        "interpolate gyre.csv --at seeds.csv --fields ftle --duration 1",
        2,
        &["--space-time"],
    );
}

#[test]
fn what_cannot_be_traced_is_named() {
    let folder = rotation("");
    for (words, said) in [
        ("", "either --duration"),
        ("--duration 1 --length 1", "either --duration"),
        ("--duration soon", "--duration"),
        ("--duration 1 --tolerance 1e-20", "tolerance"),
        ("--duration 1 --every 0", "interval"),
        ("--duration 1 --start 0", "steady"),
        ("--duration 1 -o seeds.csv", "is an input"),
    ] {
        folder.fail(&format!("trace spin.model --seeds seeds.csv {words}"), 2, &[said]);
    }
    folder.fail("eval spin.model --at seeds.csv --fields ftle", 2, &["--duration"]);
}

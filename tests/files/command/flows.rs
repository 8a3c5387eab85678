//! Flows in time, from series and from tracks to the pressure and the loads.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use divcurl::nalgebra::{Vector2, vector};
use divcurl::nodes::{halton, lattice};

use super::{Folder, Run};

/// The velocity, the acceleration and the pressure of vortices that drift along `x`, which solve Euler's equations.
fn drifting(x: Vector2<f64>, time: f64) -> (Vector2<f64>, Vector2<f64>, f64) {
    let (a, b) = (4.0 * (x.x - 0.5 * time), 4.0 * x.y);
    let velocity = vector![0.5 + a.sin() * b.cos(), -a.cos() * b.sin()];
    (
        velocity,
        2.0 * vector![(2.0 * a).sin(), (2.0 * b).sin()],
        0.25 * ((2.0 * a).cos() + (2.0 * b).cos()),
    )
}

/// Numbers of variance 1 that look random.
fn noise() -> impl FnMut() -> f64 {
    let mut state = 1_u64;
    move || {
        let uniform = |_| {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            (state >> 11) as f64 / (1_u64 << 53) as f64 - 0.5
        };
        (0..12).map(uniform).sum()
    }
}

/// The position of a particle of that flow at a later time.
fn carried(mut x: Vector2<f64>, time: f64) -> Vector2<f64> {
    let step = time / 200.0;
    for now in (0..200).map(|n| f64::from(n) * step) {
        x += step * drifting(x + 0.5 * step * drifting(x, now).0, now + 0.5 * step).0;
    }
    x
}

fn with_targets() -> Folder {
    let folder = Folder::new();
    folder.table(
        "at.csv",
        "x,y",
        halton::<f64, 2>(60).iter().map(|p| [0.2 + 0.6 * p.x, 0.2 + 0.6 * p.y]),
    );
    folder
}

impl Run {
    fn of_file(folder: &Folder, name: &str) -> Self {
        Self { code: 0, out: String::from_utf8(folder.read(name)).unwrap(), log: String::new() }
    }

    /// The error of a column at each row.
    fn errors(&self, name: &str, exact: impl Fn(Vector2<f64>, f64) -> f64) -> Vec<f64> {
        let [x, y, values] = ["x", "y", name].map(|own| self.column(own));
        let first = self.header().split(',').next().filter(|&own| own != "x");
        let times = first.map_or(vec![0.0; x.len()], |own| self.column(own));
        (0..x.len()).map(|n| values[n] - exact(vector![x[n], y[n]], times[n])).collect()
    }
}

fn rms(errors: &[f64]) -> f64 {
    (errors.iter().map(|own| own * own).sum::<f64>() / errors.len() as f64).sqrt()
}

fn centred(errors: &[f64]) -> Vec<f64> {
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    errors.iter().map(|own| own - mean).collect()
}

/// The RMS errors of `u`, `acc_y` and the pressure in the drifting vortices, at one time.
fn misses(run: &Run) -> [f64; 3] {
    let pressure = centred(&run.errors("pressure", |x, t| drifting(x, t).2));
    [
        run.errors("u", |x, t| drifting(x, t).0.x),
        run.errors("acc_y", |x, t| drifting(x, t).1.y),
        pressure,
    ]
    .map(|own| rms(&own))
}

#[test]
fn a_series_is_one_field_of_place_and_time() {
    let (folder, mut noise, mut rows) = (with_targets(), noise(), Vec::new());
    for frame in 0..15 {
        for (n, x) in lattice::<f64, 2>(1.0 / 13.0, 14)
            .into_iter()
            .enumerate()
            .filter(|own| (own.0 + 7 * frame) % 31 > 0)
        {
            let wild = f64::from((n + 11 * frame) % 67 == 0);
            let u = drifting(x, 0.05 * frame as f64).0
                + 0.03 * vector![noise(), noise()]
                + wild * vector![2.0, -1.0];
            rows.push([frame as f64, x.x, x.y, u.x, u.y]);
        }
    }
    folder.table("run.csv", "frame,x,y,u,v", rows.into_iter());
    let alone = rms(&folder
        .succeed("interpolate run.csv --at at.csv")
        .errors("u", |x, frame| drifting(x, 0.05 * frame).0.x));
    folder.succeed("fit run.csv --space-time --dt 0.05 --density 1 -o run.model");
    let all = folder.succeed("eval run.model --at at.csv");
    assert_eq!((all.column("time").len(), all.column("time")[3 * 60]), (900, 0.15));
    let together = rms(&all.errors("u", |x, t| drifting(x, t).0.x));
    assert!(together < 0.7 * alone, "{together} {alone}");

    let asked = "--at at.csv --times 0.33 --fields div,acceleration,pressure";
    let between = folder.succeed(&format!("eval run.model {asked} --plot p.png --colour pressure"));
    assert_eq!(between.header(), "time,x,y,u,v,div,acc_x,acc_y,pressure");
    let [velocity, acceleration, pressure] = misses(&between);
    assert!(
        velocity < 0.7 * alone && acceleration < 0.1 && pressure < 0.01,
        "{velocity} {acceleration} {pressure}"
    );
    assert!(
        rms(&between.column("div")) < 1e-9 && !between.log.contains("warning"),
        "{}",
        between.log
    );

    let hasty = folder.succeed(
        "interpolate run.csv --space-time --dt 0.005 --at at.csv --times 0.035 --fields pressure",
    );
    assert!(hasty.log.contains("warning: the momentum equation does not close"), "{}", hasty.log);
    folder.fail("eval run.model --at at.csv --times 0.8", 2, &["0.8", "from 0 to 0.7"]);
}

#[test]
fn flawed_tracks_give_the_velocity_and_the_pressure() {
    let (folder, mut noise, starts) = (with_targets(), noise(), halton::<f64, 2>(400));
    let mut rows = Vec::new();
    for (n, &start) in starts.iter().enumerate() {
        // Some tracks are short, some have a gap, some jump to another particle, and no two share their times.
        for frame in
            (0..if n % 9 == 0 { 2 + n % 4 } else { 11 }).filter(|&frame| frame != 2 + n % 23)
        {
            let time = 0.02 * (frame as f64 + 0.25 * noise().tanh());
            let x = carried(
                if n % 50 == 1 && frame > 5 { start.add_scalar(0.03) } else { start },
                time,
            );
            rows.push([x.x + 1e-4 * noise(), x.y + 1e-4 * noise(), time, n as f64]);
        }
    }
    folder.table("tracks.csv", "x,y,t,id", rows.into_iter());
    let run = folder.succeed("interpolate tracks.csv --track id --at at.csv --times 0.1 --fields acceleration,pressure,std");
    let [velocity, acceleration, pressure] = misses(&run);
    assert!(
        velocity < 1e-3 && acceleration < 0.03 && pressure < 3e-3,
        "{velocity} {acceleration} {pressure}"
    );
    let stated = rms(&run.column("pressure_std"));
    assert!((0.3..2.0).contains(&(pressure / stated)), "{pressure} {stated}");
    let found: f64 =
        run.log.split("a noise of about ").nth(1).unwrap().lines().next().unwrap().parse().unwrap();
    assert!((found / 1e-4 - 1.0).abs() < 0.25, "{found}");
}

#[test]
fn each_program_s_tracks_give_the_same_rotation() {
    let folder = Folder::new();
    let position = |n: usize, frame: usize| {
        let (start, (sin, cos)) =
            (halton::<f64, 2>(30)[n].add_scalar(-0.5) * 80.0, (0.05 * frame as f64).sin_cos());
        vector![cos * start.x - sin * start.y, sin * start.x + cos * start.y]
    };
    let (mut trackpy, mut myptv) = (String::from("y,x,mass,frame,particle\n"), String::new());
    let mut davis =
        String::from("TITLE = \"tracks\"\nVARIABLES = \"x\" \"y\" \"z\" \"I\" \"trackID\"\n");
    for frame in 0..6 {
        writeln!(davis, "ZONE T=\"Snapshot {frame:04}\"\nSTRANDID=1, SOLUTIONTIME={frame}\nI=30, J=1, K=1, ZONETYPE=Ordered\nDATAPACKING=POINT").unwrap();
        let mut openptv = String::from("30\n");
        for row in 0..30 {
            let (n, last) =
                ((row + frame) % 30, if frame == 0 { -1 } else { (row as i32 + 1) % 30 });
            let [x, y] = position(n, frame).into();
            writeln!(trackpy, "{y},{x},210.5,{frame},{n}").unwrap();
            writeln!(myptv, "{n}\t{x}\t{y}\t0.0\t{row}\t{row}\t0.02\t{frame}.0\n-1\t{y}\t{x}\t0.0\t1\t2\t0.02\t{frame}.0").unwrap();
            writeln!(davis, "{x} {y} 0 1500 {n}").unwrap();
            writeln!(openptv, "{last:4} {:4} {x:.9} {y:.9} 0.000", (row + 29) % 30).unwrap();
        }
        folder.write(&format!("ptv_is.{}", 8 + frame), openptv);
    }
    [("trackpy.csv", trackpy), ("trajectories", myptv), ("davis.dat", davis)]
        .iter()
        .for_each(|(name, text)| folder.write(name, text));
    folder.write("at.csv", "x,y\n10,20\n-15,4\n");
    for (options, rows) in [
        ("trackpy.csv --track particle", 12),
        ("trackpy.csv --track particle --steady", 2),
        ("trajectories --track 1", 12),
        ("davis.dat --track trackID", 12),
        ("ptv_is.10 ptv_is.11 ptv_is.12 ptv_is.13 ptv_is.8 ptv_is.9 --track prev", 12),
    ] {
        let run =
            folder.succeed(&format!("interpolate {options} --at at.csv --fields acceleration"));
        let misses = [
            run.miss("u", |_, y| -0.05 * y),
            run.miss("v", |x, _| 0.05 * x),
            run.miss("acc_x", |x, _| -0.0025 * x),
        ];
        assert!(
            run.column("u").len() == rows && misses.iter().all(|&own| own < 2e-4),
            "{options}: {misses:?} {}",
            run.log
        );
    }
    folder.write("twice.csv", [&folder.read("trackpy.csv")[..], b"1,2,3,4,5\n"].concat());
    folder.fail(
        "interpolate twice.csv --track particle --at at.csv",
        2,
        &["line 182 of twice.csv", "second place"],
    );
    folder.fail("interpolate trackpy.csv --track label --at at.csv", 2, &["--track", "label"]);
}

#[test]
fn drifters_cross_the_date_line() {
    let (folder, mut text) = (Folder::new(), String::from("buoy,time,lon,lat\n"));
    for (n, start) in halton::<f64, 2>(25).iter().enumerate() {
        for day in 1..6 {
            let longitude = (178.5 + 2.0 * start.x + 0.2 * f64::from(day) + 180.0) % 360.0 - 180.0;
            writeln!(text, "B{n},2024-03-0{day}T00:00Z,{longitude},{}", 40.0 + 2.0 * start.y)
                .unwrap();
        }
    }
    folder.write("buoys.csv", text);
    folder.write("at.csv", "lon,lat\n180,41\n");
    let run = folder.succeed(
        "interpolate buoys.csv --track buoy --lonlat --at at.csv --times 2024-03-02T12:00Z",
    );
    let speed = 6_371_009.0 * 41_f64.to_radians().cos() * 0.2_f64.to_radians() / 86_400.0;
    assert!(
        (run.column("u")[0] / speed - 1.0).abs() < 1e-3 && run.column("v")[0].abs() < 1e-4,
        "{}",
        run.out
    );
    assert_eq!(run.column("time"), [1_709_380_800.0]);
    folder.fail(
        "interpolate buoys.csv --track buoy --lonlat --at at.csv --fields pressure",
        2,
        &["not for --lonlat"],
    );
}

#[test]
fn the_momentum_equation_improves_a_sparse_wake() {
    // Kovasznay's flow at the Reynolds number 40.
    let rate = 20.0 - 20_f64.hypot(TAU);
    let wake = |x: Vector2<f64>| {
        vector![
            1.0 - (rate * x.x).exp() * (TAU * x.y).cos(),
            rate / TAU * (rate * x.x).exp() * (TAU * x.y).sin()
        ]
    };
    let (folder, mut noise) = (with_targets(), noise());
    let row = |p: Vector2<f64>| {
        let x = vector![1.5 * p.x - 0.5, 2.0 * p.y - 0.5];
        [x.x, x.y, wake(x).x + 0.02 * noise(), wake(x).y + 0.02 * noise()]
    };
    folder.table("wake.csv", "x,y,u,v", halton(40).into_iter().map(row));
    let error = |run: &Run| {
        rms(&[run.errors("u", |x, _| wake(x).x), run.errors("v", |x, _| wake(x).y)].concat())
    };
    let alone = folder.succeed("interpolate wake.csv --at at.csv --model simple");
    let asked = "--at at.csv --fields curl,potential,pressure,std";
    let run = folder.succeed(&format!("interpolate wake.csv --steady --viscosity 0.025 {asked}"));
    assert!(
        error(&run) < 0.4 * error(&alone) && run.log.contains("momentum equation: used"),
        "{} {}",
        error(&run),
        error(&alone)
    );
    let pressure = rms(&centred(&run.errors("pressure", |x, _| -0.5 * (2.0 * rate * x.x).exp())));
    let curl = rms(&run
        .errors("curl", |x, _| (rate * rate / TAU - TAU) * (rate * x.x).exp() * (TAU * x.y).sin()));
    assert!(
        pressure < 0.01 && pressure < 2.0 * rms(&run.column("pressure_std")) && curl < 0.1,
        "{pressure} {curl}"
    );
    folder.succeed("fit wake.csv --steady --viscosity 0.025 --fields curl,potential,pressure,std -o wake.model");
    assert_eq!(folder.succeed(&format!("eval wake.model {asked}")).out, run.out);

    let wrong = folder.succeed("interpolate wake.csv --steady --viscosity 1 --at at.csv");
    assert!(wrong.log.contains("predicts held-out sites no better"), "{}", wrong.log);
}

#[test]
fn patches_of_the_equation_take_a_force() {
    // Under gravity and a force whose potential is x², which the pressure takes up.
    let flow = |x: Vector2<f64>| drifting(2.5 * x, 0.0);
    let (folder, mut noise) = (with_targets(), noise());
    let row = |x: Vector2<f64>| {
        [
            x.x,
            x.y,
            flow(x).0.x - 0.5 + 0.03 * noise(),
            flow(x).0.y + 0.03 * noise(),
            -2.0 * x.x,
            -9.81,
        ]
    };
    folder.table("cells.csv", "x,y,u,v,fx,fy", halton(50).into_iter().map(row));
    let errors = |run: &Run| {
        let pressure = |x: Vector2<f64>, _| flow(x).2 - x.x * x.x - 9.81 * x.y;
        [
            rms(&run.errors("v", |x, _| flow(x).0.y)),
            rms(&centred(&run.errors("pressure", pressure))),
        ]
    };
    let words = "cells.csv --columns x,y,u,v --force fx,fy --steady --fields pressure";
    let alone = errors(&folder.succeed(&format!("interpolate {words} --at at.csv")));
    let run = folder.succeed(&format!("interpolate {words} --viscosity 0 --at at.csv"));
    let found = errors(&run);
    assert!(
        found[0] < 0.8 * alone[0] && found[1] < 0.3 * alone[1],
        "{found:?} {alone:?} {}",
        run.log
    );
    folder.succeed(&format!("fit {words} --viscosity 0 -o cells.model"));
    assert_eq!(folder.succeed("eval cells.model --at at.csv --fields pressure").out, run.out);
}

#[test]
fn a_turning_rod_in_heavy_oil_has_its_torque_and_its_buoyancy() {
    let folder = Folder::new();
    let sites = lattice::<f64, 2>(2.0, 31)
        .into_iter()
        .map(|x| x.add_scalar(-30.0))
        .filter(|x| x.norm() > 10.5);
    let mut noise = noise();
    let rows = sites.map(|x| {
        let u = 2.0 * vector![-x.y, x.x] / x.norm_squared() + 2e-4 * vector![noise(), noise()];
        [x.x, x.y, u.x, u.y, 0.0, -9.8]
    });
    folder.table("oil.csv", "x [mm],y [mm],u [m/s],v [m/s],gravity_1,gravity_2", rows);
    folder.table(
        "rod.csv",
        "x,y",
        (0..48)
            .map(|n| (TAU * f64::from(n) / 48.0).sin_cos())
            .map(|(sin, cos)| [10.0 * cos, 10.0 * sin]),
    );
    let pressure = |x: f64, y: f64| 1e5 - 900.0 * (2.0 / (x * x + y * y) + 9.8e-3 * y);
    folder.table(
        "taps.csv",
        "x [m],y [m],p [kPa]",
        [[0.02, 0.0, pressure(20.0, 0.0) / 1e3]].into_iter(),
    );
    folder.write("at.csv", "x,y\n0,15\n-22,-20\n");
    let run = folder.succeed(
        "interpolate oil.csv --steady --body rod.csv --body-spin 20 --viscosity 1e-3 --density 900 --force gravity_1,gravity_2 --taps taps.csv \
         --at at.csv --fields acceleration,pressure --loads loads.csv --surface surface.csv",
    );
    assert!(
        run.miss("pressure", pressure) < 0.3
            && (run.column("acc_y")[0] + 4e3 / 3375.0).abs() < 0.03,
        "{}",
        run.out
    );
    assert!(Run::of_file(&folder, "surface.csv").miss("pressure", pressure) < 2.0);
    let loads = Run::of_file(&folder, "loads.csv");
    assert_eq!(loads.header(), "time,body,f_x,f_y,m_z");
    let [buoyancy, torque] = [900.0 * 9.8 * PI * 1e-4, -4.0 * PI * 0.9 * 20.0 * 1e-4];
    let errors = [
        loads.column("f_x")[0] / buoyancy,
        loads.column("f_y")[0] / buoyancy - 1.0,
        loads.column("m_z")[0] / torque - 1.0,
    ];
    assert!(errors.iter().all(|own| own.abs() < 0.01), "{errors:?}");
}

#[test]
fn an_open_wall_has_the_stress_on_its_surface() {
    let folder = Folder::new();
    folder.table(
        "layer.csv",
        "x,y,u,v",
        halton::<f64, 2>(200).iter().map(|p| [p.x, p.y, 4.0 * p.y * (1.0 - p.y), 0.0]),
    );
    folder.write("walls.csv", "x,y\n0,0\n1,0\n\n0,1\n1,1\n");
    folder.write("taps.csv", "x,y,pressure\n0.5,0.5,3\n");
    folder.succeed("interpolate layer.csv --steady --body walls.csv --viscosity 0.1 --taps taps.csv --loads loads.csv");
    let loads = Run::of_file(&folder, "loads.csv");
    let [drag, push, moment] = ["f_x", "f_y", "m_z"].map(|name| loads.column(name));
    for (n, sign) in [(0, -1.0), (1, 1.0)] {
        assert!(
            (drag[n] - 0.4).abs() < 0.02
                && (push[n] - 3.0 * sign).abs() < 0.01
                && (moment[n] + sign * 0.8 / 12.0).abs() < 0.01,
            "{}",
            loads.out
        );
    }
}

#[test]
fn a_clean_field_that_is_no_steady_flow_does_not_close() {
    let folder = with_targets();
    let row = |p: Vector2<f64>| [p.x, p.y, (9.0 * p.y).sin(), (3.0 * p.x).cos()];
    folder.table("mixed.csv", "x,y,u,v", lattice(1.0 / 19.0, 20).into_iter().map(row));
    let run = folder.succeed("interpolate mixed.csv --steady --at at.csv --fields pressure");
    assert!(run.log.contains("warning: the momentum equation does not close"), "{}", run.log);
}

#[test]
fn a_vortex_with_a_ragged_core_keeps_its_wide_well() {
    let (folder, mut noise) = (Folder::new(), noise());
    let row = |p: Vector2<f64>| {
        let x = p.add_scalar(-0.5);
        let u = 0.1 * vector![-x.y, x.x] / (x.norm_squared() + 0.01)
            + vector![noise(), noise()] * if x.norm() < 0.08 { 0.3 } else { 0.002 };
        [x.x, x.y, u.x, u.y]
    };
    folder.table("vortex.csv", "x,y,u,v", lattice(1.0 / 39.0, 40).into_iter().map(row));
    folder.table(
        "at.csv",
        "x,y",
        (0..24).map(|n| {
            [0.0, 1.5].map(|phase| (0.2 + 0.01 * f64::from(n)) * (f64::from(n) + phase).cos())
        }),
    );
    let run = folder.succeed("interpolate vortex.csv --steady --at at.csv --fields pressure");
    let error = rms(&centred(&run.errors("pressure", |x, _| -0.005 / (x.norm_squared() + 0.01))));
    assert!(error < 0.004, "{error}");
}

#[test]
fn what_is_missing_is_named() {
    let folder = with_targets();
    let rows = (0..3).flat_map(|frame| {
        halton::<f64, 2>(20).into_iter().map(move |p| [frame.into(), p.x, p.y, p.y, p.x])
    });
    folder.table("run.csv", "frame,x [mm],y [mm],u [m/s],v [m/s]", rows);
    folder.write("far.csv", "x,y,p\n500,500,1\n");
    for (options, word) in [
        ("flow.csv --fields pressure", "--steady"),
        ("run.csv --viscosity 1", "--space-time"),
        ("flow.csv --space-time", "two frames"),
        ("run.csv --steady", "--merge"),
        ("run.csv --space-time --fields pressure", "--dt"),
        ("run.csv --space-time --dt 0", "positive"),
        ("run.csv --space-time --times noon", "--times"),
        ("run.csv --space-time --precision dd", "f64"),
        ("flow.csv --steady --loads loads.csv", "--body"),
        ("flow.csv --steady --force u", "--force"),
        ("flow.csv --steady --taps at.csv", "pressure"),
        ("flow.csv --steady --taps far.csv", "far from the data"),
    ] {
        folder.fail(&format!("interpolate {options} --at at.csv"), 2, &[word]);
    }
}

#[test]
fn saved_flows_of_version_8_open() {
    let folder = Folder::new();
    folder.write("series.model", include_bytes!("../../fixtures/models/v8-flow.model"));
    folder.write("series.csv", include_bytes!("../../fixtures/models/v8-flow.csv"));
    folder.write("patched.model", include_bytes!("../../fixtures/models/v8-patched-flow.model"));
    folder.write("patched.csv", include_bytes!("../../fixtures/models/v8-patched-flow.csv"));
    folder.write("at.csv", "x,y\n10,20\n-15,4\n");
    for (flow, times) in [("series", "--times 0.015"), ("patched", "")] {
        let run = folder.succeed(&format!(
            "eval {flow}.model --at at.csv --fields acceleration,pressure {times}"
        ));
        let saved = Run::of_file(&folder, &format!("{flow}.csv"));
        for name in saved.header().split(',') {
            let gaps =
                Vec::from_iter(run.column(name).iter().zip(saved.column(name)).map(|(a, b)| a - b));
            // The pressure is fitted when the model is opened.
            let tolerance = if name == "pressure" { 1e-3 } else { 1e-6 };
            assert!(rms(&gaps) <= tolerance * rms(&saved.column(name)), "{flow} {name}");
        }
    }
}

//! Bodies and coasts, from each kind of file to the field and its surface.

use std::f64::consts::TAU;
use std::fmt::Write;

use divcurl::nodes::halton;

use super::{Folder, Run};

/// A flow between walls at `y = 0` and `y = 1`, whose shear rate on both is 4.
fn channel() -> Folder {
    let folder = Folder::new();
    let rows = halton::<f64, 2>(80).into_iter().map(|p| [p.x, p.y, 4.0 * p.y * (1.0 - p.y), 0.0]);
    folder.table("channel.csv", "x [m],y [m],u [m/s],v [m/s]", rows.chain([[0.5, -0.2, 9.0, 9.0]]));
    folder.write("walls.csv", "x,y\n-1,0\n2,0\n\n-1,1\n2,1\n");
    folder.write("at.csv", "x,y\n0.4,0\n0.3,0.25\n0.7,1\n0.5,1.2\n");
    folder
}

fn table(folder: &Folder, name: &str) -> Run {
    Run { code: 0, out: String::from_utf8(folder.read(name)).unwrap(), log: String::new() }
}

#[test]
fn every_form_of_an_outline_gives_the_same_channel() {
    let folder = channel();
    let run = folder.succeed("interpolate channel.csv --body walls.csv --at at.csv --surface surface.csv --report report.json");
    let u = run.column("u");
    assert!(
        u[0].abs().max(u[2].abs()) < 1e-5 && (u[1] - 0.75).abs() < 1e-3 && u[3].is_nan(),
        "{u:?}"
    );
    assert!(run.log.contains("bodies: 2,") && run.log.contains("1 rows lie inside"), "{}", run.log);
    assert!(table(&folder, "report.json").out.contains("\"inside\": 1"));
    let surface = table(&folder, "surface.csv");
    assert_eq!(
        surface.header(),
        "body,arc_length,x,y,nx,ny,shear,vorticity,shear_std,vorticity_std"
    );
    let [body, x, ny, shear, vorticity, std] =
        ["body", "x", "ny", "shear", "vorticity", "shear_std"].map(|name| surface.column(name));
    for n in (0..x.len()).filter(|&n| (0.2..0.8).contains(&x[n])) {
        assert_eq!(ny[n], 3.0 - 2.0 * body[n]);
        assert!(
            (shear[n] * ny[n] - 4.0).abs() < 0.2
                && (vorticity[n] + shear[n]).abs() < 1e-3
                && std[n] < 0.2,
            "{}",
            shear[n]
        );
    }

    let lines = r#"{"type": "FeatureCollection", "features": [{"type": "Feature", "geometry":
        {"type": "MultiLineString", "coordinates": [[[-1, 0], [2, 0]], [[-1, 1, 7], [2, 1, 7]]]}}]}"#;
    for (name, text) in [
        (
            "named.csv",
            "name;x [mm];y [mm]\nfloor;-1000;0\nfloor;2000;0\nroof;-1000;1000\nroof;2000;1000\n",
        ),
        ("commas.csv", "id,x,y\r\n1,-1,0\r\n2,2,0\r\n,,\r\n3,-1,1\r\n4,2,1\r\n"),
        ("nan.txt", "-1 0\n2 0\nNaN NaN\n-1 1\n2 1\n"),
        ("walls.geojson", lines),
    ] {
        folder.write(name, text);
        assert_eq!(
            folder.succeed(&format!("interpolate channel.csv --body {name} --at at.csv")).out,
            run.out,
            "{name}"
        );
    }
    folder.succeed("fit channel.csv --body walls.csv -o channel.model");
    let saved =
        folder.succeed("eval channel.model --at at.csv --surface again.csv --plot channel.png");
    assert!(
        saved.out == run.out
            && folder.read("again.csv") == folder.read("surface.csv")
            && saved.log.contains("1 rows lie inside")
    );
}

#[test]
fn mistakes_are_named_with_their_place() {
    let folder = channel();
    let fail = |options: &str, words| {
        folder.fail(&format!("interpolate channel.csv --at at.csv {options}"), 2, words)
    };
    folder.write("knot.csv", "x,y\n2,2\n3,3\n3,2\n2,3\n");
    fail("--body knot.csv", &["line 4 of knot.csv", "crosses"]);
    folder.write("word.csv", "x,y\n2,2\n3,three\n");
    fail("--coast word.csv", &["word.csv", "line 3"]);
    folder.write("cut.stl", "solid part\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\n");
    fail("--body cut.stl", &["cut.stl", "not a whole STL"]);
    fail("--body mask", &["have none"]);
    fail("--surface out.csv", &["--body"]);
    fail("--body walls.csv --body-velocity 0,1", &["line 2 of walls.csv", "along itself"]);
    fail("--body walls.csv --body-spin 1,2", &["one number"]);
    fail("--body walls.csv --fields hessian", &["first derivatives"]);
    fail("--body walls.csv --surface walls.csv", &["walls.csv"]);
}

/// The potential flow past the circle of radius 1/4 about the origin.
fn past_a_circle(x: f64, y: f64) -> [f64; 2] {
    let ratio = (x * x + y * y).powi(-2) / 16.0;
    [1.0 - (x * x - y * y) * ratio, -2.0 * x * y * ratio]
}

#[test]
fn a_mask_is_a_coast_in_the_plane_and_on_the_globe() {
    let folder = Folder::new();
    let row = |n: i32| {
        let [x, y] = [n % 25, n / 25].map(|own| f64::from(own - 12) / 16.0);
        let [u, v] = if x.hypot(y) < 0.25 || n == 30 { [f64::NAN; 2] } else { past_a_circle(x, y) };
        [x, y, u, v]
    };
    for (header, options) in [("x,y,u,v", ""), ("lon,lat,u,v", "--lonlat")] {
        folder.table("sea.csv", header, (0..625).map(row));
        folder.table(
            "at.csv",
            &header[..header.len() - 4],
            [[0.0, 0.1], [0.0, 0.4], row(30)[..2].try_into().unwrap()].into_iter(),
        );
        let run = folder.succeed(&format!("interpolate sea.csv {options} --coast mask --at at.csv --surface coast.csv --model simple"));
        let u = run.column("u");
        assert!(
            u[0].is_nan() && (u[1] - past_a_circle(0.0, 0.4)[0]).abs() < 0.03 && u[2].is_finite(),
            "{u:?}"
        );
        let coast = table(&folder, "coast.csv");
        let [x, y] = [0, 1].map(|axis| coast.column(header.split(',').nth(axis).unwrap()));
        // A mask tells where its edge is only to a step of the grid.
        assert!(
            x.iter().zip(y).all(|(x, y)| (x.hypot(y) - 0.25).abs() < 1.0 / 16.0),
            "{}",
            coast.out
        );
    }
}

#[test]
fn the_edge_of_a_mask_is_no_wall_where_the_flow_passes_it() {
    let folder = Folder::new();
    let row = |n: i32| {
        let [x, y] = [n % 31, n / 31].map(|own| f64::from(own) / 20.0 - 0.275);
        let is_seen = (0.0..1.0).contains(&x) && (0.0..1.0).contains(&y);
        if is_seen { [x, y, 4.0 * y * (1.0 - y), 0.0] } else { [x, y, f64::NAN, f64::NAN] }
    };
    folder.table("seen.csv", "x,y,u,v", (0..961).map(row));
    folder.write("at.csv", "x,y\n0.02,0.5\n0.5,0.25\n-0.1,0.5\n0.5,1.1\n");
    folder.succeed("fit seen.csv --body mask --model simple -o seen.model");
    let run = folder.succeed("eval seen.model --at at.csv --surface walls.csv");
    let u = run.column("u");
    assert!(
        (u[0] - 1.0).abs() < 0.01 && (u[1] - 0.75).abs() < 0.01 && u[2].is_nan() && u[3].is_nan(),
        "{u:?}"
    );
    assert!(
        run.log.contains("bodies: 2,") && run.log.contains("mask: the flow passes through 6"),
        "{}",
        run.log
    );
    assert!(table(&folder, "walls.csv").column("ny").iter().all(|own| own.abs() > 0.9));
}

#[test]
fn a_series_keeps_to_a_turning_cylinder() {
    let folder = Folder::new();
    let sites = Vec::from_iter(
        halton::<f64, 2>(90)
            .into_iter()
            .map(|p| p.add_scalar(-0.5) * 100.0)
            .filter(|p| p.norm() > 10.0),
    );
    let rows = [0.0, 1.0].into_iter().flat_map(|t| {
        sites.iter().map(move |p| {
            [t, p.x, p.y, -2.0 * p.y / p.norm_squared(), 2.0 * p.x / p.norm_squared()]
        })
    });
    folder.table("run.csv", "time,x [mm],y [mm],u [m/s],v [m/s]", rows);
    folder.table(
        "rod.csv",
        "x,y",
        (0..32)
            .map(|n| (TAU * f64::from(n) / 32.0).sin_cos())
            .map(|(sin, cos)| [10.0 * cos, 10.0 * sin]),
    );
    folder.write("at.csv", "x,y\n6,8\n");
    let run = folder.succeed(
        "interpolate run.csv --body rod.csv --body-spin 20 --at at.csv --surface rod_shear.csv",
    );
    assert!(run.miss("u", |_, _| -0.16).max(run.miss("v", |_, _| 0.12)) < 1e-3, "{}", run.out);
    assert_eq!(table(&folder, "rod_shear_0002.csv").column("body"), [1.0; 32]);
}

#[test]
fn triangles_come_from_stl() {
    let folder = Folder::new();
    folder.table(
        "layer.csv",
        "x,y,z,u,v,w",
        halton::<f64, 3>(60).iter().map(|p| [p.x, p.y, p.z, p.z, 2.0 * p.z, 0.0]),
    );
    let mut text = String::from("solid floor\n");
    for corner in ["3 -2 0", "-2 3 0"] {
        writeln!(text, "facet normal 0 0 0\nouter loop\nvertex -2 -2 0\nvertex {corner}\nvertex 3 3 0\nendloop\nendfacet").unwrap();
    }
    folder.write("floor.STL", text + "endsolid floor\n");
    folder.write("at.csv", "x,y,z\n0.3,0.6,0\n0.5,0.5,0.25\n0.5,0.5,-0.1\n");
    let v = folder
        .succeed("interpolate layer.csv --body floor.STL --at at.csv --surface floor.csv")
        .column("v");
    assert!(v[0].abs() < 1e-4 && (v[1] - 0.5).abs() < 0.01 && v[2].is_nan(), "{v:?}");
    let floor = table(&folder, "floor.csv");
    assert!(
        floor.header().starts_with("body,x,y,z,nx,ny,nz,shear_x,shear_y,shear_z,vorticity_x")
            && floor.column("nz") == [1.0; 2]
    );
    assert!(
        floor
            .column("shear_y")
            .iter()
            .zip(floor.column("vorticity_x"))
            .all(|(a, b)| *a > 1.0 && (a + b).abs() < 1e-3),
        "{}",
        floor.out
    );
}

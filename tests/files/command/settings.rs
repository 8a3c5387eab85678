//! Vacuums, axes, periodic boxes and stereo planes, from a table to a table.

use std::f64::consts::TAU;

use divcurl::nodes::halton;

use super::{Folder, Run};

/// The largest gap between a column and a function of the columns that are named.
#[track_caller]
fn miss<const N: usize>(
    run: &Run,
    name: &str,
    of: [&str; N],
    exact: impl Fn([f64; N]) -> f64,
) -> f64 {
    let columns = of.map(|own| run.column(own));
    let gap =
        |(n, value): (usize, f64)| (value - exact(columns.each_ref().map(|own| own[n]))).abs();
    run.column(name).into_iter().enumerate().map(gap).max_by(f64::total_cmp).unwrap()
}

/// Component `axis` of the field of a pole at `(0.4, 0.5, −0.6)`.
fn pole(axis: usize, [x, y, z]: [f64; 3]) -> f64 {
    let u = [x - 0.4, y - 0.5, z + 0.6];
    u[axis] / u.iter().map(|own| own * own).sum::<f64>().powf(1.5)
}

#[test]
fn a_survey_on_a_plane_is_continued_upwards() {
    let folder = Folder::new();
    let row =
        |x: f64, y: f64| [x, y, pole(0, [x, y, 0.0]), pole(1, [x, y, 0.0]), pole(2, [x, y, 0.0])];
    folder.table("survey.csv", "x,y,Bx,By,Bz", halton::<f64, 2>(120).iter().map(|p| row(p.x, p.y)));
    folder.fail("interpolate survey.csv --grid 3x3", 2, &["--stereo", "--sources below"]);
    folder.fail("interpolate survey.csv --sources below --grid 3x3", 2, &["--kind harmonic"]);
    let fit = folder.succeed("fit survey.csv --kind harmonic --sources below -o survey.model");
    assert!(
        fit.log.contains("--kind harmonic --sources below") && !fit.log.contains("warning"),
        "{}",
        fit.log
    );

    let level = folder.succeed("eval survey.model --grid 4x4");
    assert_eq!(level.header(), "x,y,u,v,w");
    assert!(miss(&level, "w", ["x", "y"], |[x, y]| pole(2, [x, y, 0.0])) < 2e-3);
    let above = folder
        .succeed("eval survey.model --grid 3x3x3 --bounds 0.2,0.8,0.2,0.8,0,0.3 --fields div,curl");
    assert!(
        miss(&above, "u", ["x", "y", "z"], |x| pole(0, x)) < 2e-3 && !above.log.contains("warning")
    );
    assert!(
        ["div", "curl_x", "curl_z"].iter().all(|name| miss(&above, name, [], |[]| 0.0) < 1e-10)
    );
    let under = folder.succeed("eval survey.model --grid 2x2x2 --bounds 0,1,0,1,-2,0");
    assert!(under.log.contains("4 targets lie beyond"), "{}", under.log);
}

#[test]
fn a_table_of_radius_and_height_gives_the_same_in_either_coordinates() {
    let folder = Folder::new();
    let sites = halton::<f64, 2>(80);
    folder.table(
        "pipe.csv",
        "z,r,u_z,u_theta,u_r",
        sites.iter().map(|p| [p.y, p.x, p.y * p.y, p.x * p.y, -p.x * p.y]),
    );
    folder.fail("interpolate pipe.csv --grid 3x3", 2, &["--axisymmetric"]);
    folder.succeed("fit pipe.csv --axisymmetric -o pipe.model");
    folder.write("rz.csv", "r,z\n0,0.5\n0.5,0.25\n0.75,0.75\n");
    let flat = folder.succeed("eval pipe.model --at rz.csv --fields curl,potential");
    assert_eq!(flat.header(), "r,z,u_r,u_z,u_phi,curl_r,curl_z,curl_phi,flux");
    let of = |name, exact: fn(f64, f64) -> f64| miss(&flat, name, ["r", "z"], |[r, z]| exact(r, z));
    assert!(
        of("u_r", |r, z| -r * z).max(of("u_z", |_, z| z * z)).max(of("u_phi", |r, z| r * z)) < 1e-4
    );
    assert!(of("curl_z", |_, z| 2.0 * z).max(of("curl_phi", |r, _| -r)) < 2e-3);
    assert!(of("flux", |r, z| (r * z).powi(2) / 2.0) < 1e-5);
    folder.write("xyz.csv", "x,y,z\n-0.3,0.4,0.5\n0,-0.5,0.25\n");
    let solid = folder.succeed("eval pipe.model --at xyz.csv");
    assert_eq!(solid.header(), "x,y,z,u,v,w");
    assert!(miss(&solid, "u", ["x", "y", "z"], |[x, y, z]| -(x + y) * z) < 1e-4);
}

#[test]
fn cylindrical_components_are_turned() {
    let folder = Folder::new();
    for (name, turn) in [("phi", 360.0), ("theta [rad]", TAU)] {
        let rows = halton::<f64, 3>(60).into_iter().map(|p| {
            let (sin, cos) = (TAU * p.y).sin_cos();
            [p.x, turn * p.y, p.z, 0.2 * cos - p.x / 2.0, -0.2 * sin, 1.0 + p.z]
        });
        folder.table("bore.csv", &format!("r,{name},z,Br,Bphi,Bz"), rows);
        let run = folder.succeed(
            "interpolate bore.csv --kind harmonic --grid 3x3x3 --bounds=-0.4,0.4,-0.4,0.4,0.2,0.8",
        );
        assert!(
            miss(&run, "u", ["x"], |[x]| 0.2 - x / 2.0).max(miss(&run, "v", ["y"], |[y]| -y / 2.0))
                < 1e-4
        );
        assert!(miss(&run, "w", ["z"], |[z]| 1.0 + z) < 1e-4);
    }
}

#[test]
fn a_periodic_box_has_unique_parts() {
    let folder = Folder::new();
    let rows = halton::<f64, 2>(100)
        .into_iter()
        .map(|p| [2.0 * p.x, p.y, 1.0 + (TAU * p.y).sin() + (TAU * p.x).cos(), 0.0]);
    folder.table("box.csv", "x,y,u,v", rows);
    let run = folder.succeed(
        "interpolate box.csv --kind full --period 2,1 --grid 5x5 --bounds=-2,3,0,2 --fields parts",
    );
    assert!(
        run.miss("u_div", |_, y| 1.0 + (TAU * y).sin())
            .max(run.miss("u_curl", |x, _| (TAU * x / 2.0).cos()))
            < 1e-4
    );
    assert!(!run.log.contains("warning"), "{}", run.log);
    folder.fail("interpolate box.csv --period 2 --grid 3x3", 2, &["--period", "2 axes"]);
    folder.fail("interpolate box.csv --period=-2,1 --grid 3x3", 2, &["period", "-2"]);
    folder.fail(
        "interpolate box.csv --period 2,1 --lonlat --grid 3x3",
        2,
        &["--lonlat and --period"],
    );
}

#[test]
fn a_stereo_plane_gives_one_derivative_across_it() {
    let folder = Folder::new();
    let sites = halton::<f64, 2>(100);
    folder.table(
        "sheet.csv",
        "x,y,z,u,v,w",
        sites.iter().map(|p| [p.x, p.y, 2.0, p.x * p.x, p.y.sin(), p.x * p.y]),
    );
    let line = "interpolate sheet.csv --grid 3x3 --bounds 0.2,0.8,0.2,0.8 --fields jacobian";
    let run = folder.succeed(&format!("{line} --stereo"));
    assert!(
        run.header().starts_with("x,y,u,v,w,du_dx") && !run.log.contains("warning"),
        "{}",
        run.log
    );
    assert!(run.miss("w", |x, y| x * y).max(run.miss("dw_dz", |x, y| -2.0 * x - y.cos())) < 1e-3);
    assert!(run.column("du_dz").iter().chain(&run.column("dv_dz")).all(|own| own.is_nan()));
    let flags = run.log.lines().find_map(|own| own.strip_prefix("model: ")).unwrap();
    assert!(folder.succeed(&format!("{line} {flags}")).miss("w", |x, y| x * y) < 1e-3);
    folder.fail("interpolate flow.csv --stereo --grid 3x3", 2, &["--stereo", "three components"]);
}

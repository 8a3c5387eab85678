//! What the command writes.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use divcurl::nalgebra::Vector2;
use serde_json::Value;

use super::Folder;

const ALL: &str = "--fields std,parts,potential,jacobian,curl,div";

#[test]
fn the_columns_come_in_order_and_hold_what_they_name() {
    let folder = Folder::new();
    let run =
        folder.succeed(&format!("interpolate flow.csv --grid 5x4 --bounds 0.1,0.9,0.2,0.8 {ALL}"));
    assert_eq!(
        run.header(),
        "x,y,u,v,div,curl,du_dx,du_dy,dv_dx,dv_dy,stream,u_div,v_div,u_curl,v_curl,u_std,v_std"
    );
    assert_eq!((run.column("x")[4], run.column("y")[19], run.column("x").len()), (0.9, 0.8, 20));
    let gauge = run.column("stream")[0] - 0.2_f64.cos() - 0.001 / 3.0;
    let misses = [
        run.miss("u", |_, y| y.sin()),
        run.miss("v_div", |x, _| x * x),
        run.miss("curl", |x, y| 2.0 * x - y.cos()),
        run.miss("du_dy", |_, y| y.cos()),
        run.miss("stream", |x, y| gauge + y.cos() + x.powi(3) / 3.0),
        run.miss("u_std", |_, _| 0.0),
    ];
    assert!(
        misses.iter().all(|&miss| miss < 1e-4) && run.miss("div", |_, _| 0.0) < 1e-8,
        "{misses:?}"
    );

    let run = folder.succeed("interpolate cube.csv --grid 2x2x2 --bounds 0.3,0.7,0.3,0.7,0.5,0.5 --kind full --fields curl,potential");
    assert_eq!(run.header(), "x,y,z,u,v,w,curl_x,curl_y,curl_z,a_x,a_y,a_z,potential");
    let misses = [
        run.miss("curl_x", |_, _| -1.0),
        run.miss("curl_y", |_, _| -1.0),
        run.miss("curl_z", |_, y| -y.cos()),
    ];
    assert!(misses.iter().all(|&miss| miss < 1e-2) && run.log.contains("harmonic"), "{misses:?}");
}

#[test]
fn numbers_keep_the_working_precision() {
    let folder = Folder::new();
    folder.write("five.csv", include_str!("../../reference/five-sites.csv"));
    folder.write("at.csv", "0.3,0.6\n");
    let reference = include_str!("../../reference/five-sites-at-0.3-0.6.csv");
    let expected =
        reference.lines().find_map(|line| line.strip_prefix("matern:2.5,2.7,0,div,")).unwrap();
    let precisions = [("f64", 12), ("dd", 28), ("200", 66), ("1024", 69)];
    for (precision, digits) in precisions.into_iter().take(if cfg!(feature = "mp") { 4 } else { 2 })
    {
        let model = "--profile matern:2.5 --k 0 --epsilon 2.7 --smoothing 0 --trend none";
        let run = folder
            .succeed(&format!("interpolate five.csv --at at.csv {model} --precision {precision}"));
        assert!(run.out.contains(&format!("\n0.3,0.6,{}", &expected[..digits])), "{}", run.out);
    }
}

#[test]
fn a_saved_model_and_the_reported_flags_repeat_the_fit() {
    let folder = Folder::new();
    let sites = divcurl::nodes::halton::<f64, 2>(90);
    let noise = |i: usize| if i == 40 { 2.0 } else { 0.02 * (i as f64 * 1e3).sin() };
    folder.table(
        "noisy.csv",
        "x,y,u,v",
        sites.iter().enumerate().map(|(i, p)| [p.x, p.y, p.y.sin() + noise(i), noise(i + 99)]),
    );
    for options in ["--drop-outliers", "--kind full --trend linear --precision dd"] {
        let direct = folder.succeed(&format!("interpolate noisy.csv --grid 4x4 {ALL} {options}"));
        folder.succeed(&format!("fit noisy.csv -o m.model --report r.json {options}"));
        assert_eq!(folder.succeed(&format!("eval m.model --grid 4x4 {ALL}")).out, direct.out);
        let report: Value = serde_json::from_slice(&folder.read("r.json")).unwrap();
        let flags = report["flags"].as_str().unwrap();
        assert_eq!(
            folder.succeed(&format!("interpolate noisy.csv --grid 4x4 {ALL} {flags}")).out,
            direct.out
        );
        assert!(direct.log.contains(flags) && report["cross_validation"]["error"].is_f64());
        assert_eq!(report["outliers"]["lines"], serde_json::json!([42]));
    }
}

#[test]
fn the_adaptive_model_is_reported_saved_and_repeated() {
    let folder = Folder::new();
    let noise = |i: usize| 0.01 * (i as f64 * 1e3).sin();
    let sites = divcurl::nodes::halton::<f64, 2>(150);
    let row = |(i, p): (usize, &Vector2<f64>)| {
        [p.x, p.y, (20.0 * p.y - 10.0).tanh() + noise(i), noise(i * i)]
    };
    folder.table("layer.csv", "x,y,u,v", sites.iter().enumerate().map(row));
    let results = "--grid 4x4 --fields curl,std,noise";
    let direct = folder.succeed(&format!("interpolate layer.csv {results}"));
    assert!(
        direct.log.contains("added: stretched") && direct.miss("noise", |_, _| 0.007) < 0.002,
        "{}",
        direct.log
    );
    folder.succeed("fit layer.csv -o m.model --report r.json");
    let saved = folder.succeed(&format!("eval m.model {results}"));
    assert!(saved.out == direct.out && saved.log.contains("added: stretched"));
    let report: Value = serde_json::from_slice(&folder.read("r.json")).unwrap();
    assert_eq!(report["additions"][0]["feature"], "stretch");
    let flags = report["flags"].as_str().unwrap();
    assert_eq!(folder.succeed(&format!("interpolate layer.csv {results} {flags}")).out, direct.out);
    assert!(
        !folder.succeed("interpolate layer.csv --grid 4x4 --model simple").log.contains("added")
    );
}

#[test]
fn walls_and_single_components_reach_the_fit() {
    let folder = Folder::new();
    folder.write("wall.csv", "x,y,nx,ny\n0.5,0,0,1\n0.6,0,0,-3\n");
    let run = folder
        .succeed("interpolate flow.csv --kind full --wall wall.csv --at wall.csv --fields parts");
    assert!(
        run.miss("v_div", |_, _| 0.0) < 1e-7
            && run.miss("v", |x, _| x * x) < 1e-2
            && !run.log.contains("harmonic")
    );

    let sights = divcurl::nodes::halton::<f64, 2>(200)
        .into_iter()
        .zip([0.0, 1.0].into_iter().cycle())
        .map(|(p, radar)| {
            let along = (p - divcurl::nalgebra::vector![3.0 * radar - 1.0, -1.0]).normalize();
            [p.x, p.y, p.y.sin() * along.x + p.x * p.x * along.y, along.x, along.y]
        });
    folder.table("radar.csv", "x,y,speed,east,north", sights);
    let run = folder
        .succeed("interpolate radar.csv --columns x,y,speed --direction east,north --grid 3x3");
    assert!(run.miss("u", |_, y| y.sin()) < 1e-2 && run.miss("v", |x, _| x * x) < 1e-2);
}

#[test]
fn degrees_go_in_and_come_out() {
    let folder = Folder::new();
    let sites = divcurl::nodes::halton::<f64, 2>(60);
    folder.table("sea.csv", "lon,lat,u,v", sites.iter().map(|p| [2.0 + p.x, 41.0 + p.y, p.y, 0.0]));
    folder.fail("interpolate sea.csv --grid 3x3", 2, &["--lonlat"]);
    folder.succeed("fit sea.csv --lonlat -o sea.model");
    for targets in ["--grid 3x3", "--at sea.csv"] {
        let run = folder.succeed(&format!("eval sea.model {targets} --fields curl"));
        // A degree of latitude is 111.195 km, and the meridians converge.
        let curl = |_, lat: f64| (lat - 41.0) * lat.to_radians().tan() / 6371.009 - 1.0 / 111.195;
        assert!(run.miss("u", |_, lat| lat - 41.0) < 1e-4 && run.miss("curl", curl) < 1e-5);
    }
}

#[test]
fn far_targets_can_be_masked() {
    let folder = Folder::new();
    let stations = divcurl::nodes::halton::<f64, 2>(20);
    folder.table(
        "repeated.csv",
        "x,y,u,v",
        (0..200).map(|i| [stations[i % 20].x, stations[i % 20].y, (i as f64).sin(), 1.0]),
    );
    for data in ["flow.csv", "repeated.csv"] {
        let run =
            folder.succeed(&format!("interpolate {data} --grid 3x1 --bounds -1,2,0,1 --mask"));
        assert_eq!(
            run.column("u").iter().map(|u| u.is_nan()).collect::<Vec<_>>(),
            [true, false, true]
        );
    }
}

#[test]
fn pictures_and_vtk_are_written() {
    let folder = Folder::new();
    let text = String::from_utf8(folder.read("flow.csv")).unwrap();
    folder.write("named.csv", text.replacen("x,y", "x [<b>&],y", 1));
    folder.succeed(&format!(
        "interpolate named.csv --grid 6x5 -o f.vtk --plot f.svg --colour vorticity {ALL}"
    ));
    let [vtk, svg] =
        ["f.vtk", "f.svg"].map(|name| String::from_utf8_lossy(&folder.read(name)).into_owned());
    assert!(vtk.contains("DIMENSIONS 6 5 1") && vtk.contains("jacobian"));
    assert!(svg.contains("&lt;b&gt;&amp;") && svg.contains("vorticity"));
    folder.succeed("interpolate cube.csv --grid 2x2x2 --plot c.png --slice y=0.25");
    assert!(folder.read("c.png").starts_with(b"\x89PNG"));
}

#[test]
fn standard_input_and_a_closed_pipe_are_fine() {
    let folder = Folder::new();
    let mut command = folder.command("interpolate - --grid 2000x2000");
    let data = std::fs::File::open(folder.0.path().join("flow.csv")).unwrap();
    let mut child =
        command.stdin(data).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stderr.take());
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert_eq!((first.as_str(), child.wait().unwrap().code()), ("x,y,u,v", Some(0)));
}

#[test]
fn the_spectrum_climbs_until_it_is_resolved() {
    let folder = Folder::new();
    folder.table(
        "grid.csv",
        "x,y",
        (0..121).map(|i| [f64::from(i % 11) / 10.0, f64::from(i / 11) / 10.0]),
    );
    let spectrum = |options: &str| -> Value {
        serde_json::from_str(&folder.succeed(&format!("spectrum grid.csv --k 0 {options}")).out)
            .unwrap()
    };
    let known = spectrum("--profile matern:2.5 --epsilon 2.7 --precision dd");
    let smallest: f64 = known["lambda_min"].as_str().unwrap().parse().unwrap();
    assert_eq!(
        (format!("{smallest:.6e}"), &known["negative"]),
        ("4.422113e-9".to_owned(), &Value::from(0))
    );
    let flat = spectrum("--profile matern:6.5 --epsilon 2");
    assert!(flat["verdict"] == "unresolved" && flat["negative"].is_null());
    let climbed = spectrum("--profile matern:6.5 --epsilon 4 --precision auto");
    assert!(climbed["verdict"] == "positive-definite" && climbed["precision"] == "dd");
}

//! `--lonlat`, on Rossby and Haurwitz's wave of wavenumber 4.

use divcurl::nodes::halton;

use super::{Folder, Run};

const RADIUS: f64 = 6_371_009.0;
/// The wave's two angular speeds are both this, in 1/s.
const SPIN: f64 = 7.848e-6;

/// East, north, the stream function and the vorticity.
fn wave(longitude: f64, latitude: f64) -> [f64; 4] {
    let ((sin4, cos4), (s, c)) =
        ((4.0 * longitude.to_radians()).sin_cos(), latitude.to_radians().sin_cos());
    [
        RADIUS * SPIN * (c + c.powi(3) * (4.0 * s * s - c * c) * cos4),
        -RADIUS * SPIN * 4.0 * c.powi(3) * s * sin4,
        RADIUS * RADIUS * SPIN * s * (c.powi(4) * cos4 - 1.0),
        SPIN * s * (2.0 - 30.0 * c.powi(4) * cos4),
    ]
}

/// The gradient of `20 R cos²φ sin φ cos 2λ`, and its divergence.
fn outflow(longitude: f64, latitude: f64) -> [f64; 3] {
    let ((sin2, cos2), (s, c)) =
        ((2.0 * longitude.to_radians()).sin_cos(), latitude.to_radians().sin_cos());
    [-2.0 * c * s * sin2, c * (c * c - 2.0 * s * s) * cos2, -12.0 * c * c * s * cos2 / RADIUS]
        .map(|x| 20.0 * x)
}

/// The RMS error of a column, over the RMS of the truth.
fn error(run: &Run, name: &str, exact: impl Fn(f64, f64) -> f64) -> f64 {
    let truth = run.column("x").into_iter().zip(run.column("y")).map(|(x, y)| exact(x, y));
    let squares =
        truth.zip(run.column(name)).map(|(truth, own)| [(own - truth).powi(2), truth * truth]);
    let [miss, size] = squares.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
    (miss / size).sqrt()
}

#[test]
fn a_region_across_the_date_line_is_exact() {
    let folder = Folder::new();
    let row =
        |x: f64, y: f64| [if x > 180.0 { x - 360.0 } else { x }, y, wave(x, y)[0], wave(x, y)[1]];
    folder.table(
        "wind.csv",
        "lon,lat,u,v",
        halton::<f64, 2>(400).iter().map(|p| row(174.0 + 12.0 * p.x, 41.0 + 8.0 * p.y)),
    );
    folder.succeed("fit wind.csv --lonlat -o wind.model");
    let run = folder.succeed("eval wind.model --grid 20x20 --fields vorticity");
    let errors = [error(&run, "u", |x, y| wave(x, y)[0]), error(&run, "v", |x, y| wave(x, y)[1])];
    assert!(errors.iter().all(|&error| error < 1e-5), "{errors:?}");
    assert!(error(&run, "vorticity", |x, y| wave(x, y)[3]) < 1e-3);

    // The divergence on the sphere, by differences over a hundredth of a degree each way.
    let run = folder.succeed("eval wind.model --grid 3x3 --bounds 177.99,178.01,46.99,47.01");
    let (u, v, y) = (run.column("u"), run.column("v"), run.column("y"));
    let flux = |i: usize| v[i] * y[i].to_radians().cos();
    assert!((u[5] - u[3] + flux(7) - flux(1)).abs() < 1e-5 * (u[5] - u[3]).abs());
}

#[test]
fn the_whole_globe_is_split_in_si_units() {
    let folder = Folder::new();
    let row =
        |x: f64, y: f64| [x, y, wave(x, y)[0] + outflow(x, y)[0], wave(x, y)[1] + outflow(x, y)[1]];
    let sites = halton::<f64, 2>(500);
    folder.table(
        "wind.csv",
        "lon,lat,u,v",
        sites.iter().map(|p| row(360.0 * p.x, (2.0 * p.y - 1.0).asin().to_degrees())),
    );
    let log = folder.succeed("fit wind.csv --lonlat --kind full -o wind.model").log;
    assert!(!log.contains("warning"), "{log}");
    let targets = "eval wind.model --grid 25x13 --bounds=-180,180,-90,90";
    let run =
        folder.succeed(&format!("{targets} --fields parts,vorticity,divergence,streamfunction"));
    let gauge = run.column("streamfunction")[0] - wave(-180.0, -90.0)[2];
    let errors = [
        error(&run, "u_div", |x, y| wave(x, y)[0]),
        error(&run, "v_div", |x, y| wave(x, y)[1]),
        error(&run, "u_curl", |x, y| outflow(x, y)[0]),
        error(&run, "v_curl", |x, y| outflow(x, y)[1]),
        error(&run, "vorticity", |x, y| wave(x, y)[3]),
        error(&run, "divergence", |x, y| outflow(x, y)[2]),
        error(&run, "streamfunction", |x, y| wave(x, y)[2] + gauge),
    ];
    assert!(errors.iter().all(|&error| error < 1e-4) && run.column("x")[24] == 180.0, "{errors:?}");

    folder.succeed(&format!(
        "{targets} --fields streamfunction -o psi.nc --plot psi.svg --colour streamfunction"
    ));
    let [netcdf, svg] =
        ["psi.nc", "psi.svg"].map(|name| String::from_utf8_lossy(&folder.read(name)).into_owned());
    assert!(netcdf.contains("atmosphere_horizontal_streamfunction") && svg.contains("°N"));
}

#[test]
fn the_radius_scales_the_derivatives() {
    let folder = Folder::new();
    let rows = halton::<f64, 2>(60).into_iter().map(|p| [360.0 * p.x, 90.0 - 40.0 * p.y]);
    folder.table("cap.csv", "lon,lat,u,v", rows.map(|[x, y]| [x, y, y.to_radians().cos(), 0.0]));
    folder.write("pole.csv", "lon,lat\n77,90\n");
    let run = folder
        .succeed("interpolate cap.csv --lonlat --radius 500 --at pole.csv --fields vorticity");
    assert!(error(&run, "vorticity", |_, _| 2.0 / 500.0) < 1e-6);
}

/// These files must never be written again. The one of version 1 was fitted on the flat map.
#[test]
fn saved_models_evaluate_as_they_did() {
    let folder = Folder::new();
    for name in [
        "v1-lonlat",
        "v4-map",
        "v4-sphere",
        "v4-formula",
        "v6-overlap",
        "v6-levels",
        "v6-splines",
        "v6-harmonic",
        "v6-periodic",
        "v6-axisymmetric",
        "v6-rings",
        "v6-stereo",
        "v6-bodies",
    ] {
        let path = format!("{}/tests/fixtures/models/{name}", env!("CARGO_MANIFEST_DIR"));
        folder.write("old.model", std::fs::read(format!("{path}.model")).unwrap());
        let out = std::fs::read_to_string(format!("{path}.csv")).unwrap();
        let old = Run { code: 0, out, log: String::new() };
        let fields = if name == "v6-stereo" { "std" } else { "curl,potential" };
        let new = folder.succeed(&format!("eval old.model --grid 3x3 --fields {fields}"));
        assert_eq!(new.header(), old.header());
        for column in old.header().split(',') {
            let (old, new) = (old.column(column), new.column(column));
            let size = old.iter().fold(0.0, |size, x| x.abs().max(size));
            assert!(
                old.iter().zip(new).all(|(a, b)| (a - b).abs() <= 1e-8 * size),
                "{name}: {column}"
            );
        }
    }
}

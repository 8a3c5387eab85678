//! Second derivatives, and the standard deviation of every quantity.

use super::Folder;

#[test]
fn the_hessian_is_that_of_the_flow_and_has_no_divergence() {
    let folder = Folder::new();
    let run =
        folder.succeed("interpolate flow.csv --grid 4x4 --bounds 0.2,0.8,0.2,0.8 --fields hessian");
    assert_eq!(
        run.header(),
        "x,y,u,v,d2u_dxdx,d2u_dxdy,d2u_dydx,d2u_dydy,d2v_dxdx,d2v_dxdy,d2v_dydx,d2v_dydy"
    );
    assert!(
        run.miss("d2u_dydy", |_, y| -y.sin()) < 1e-4 && run.miss("d2v_dxdx", |_, _| 2.0) < 1e-4
    );
    assert!(
        run.column("d2u_dxdx")
            .iter()
            .zip(run.column("d2v_dydx"))
            .all(|(a, b)| (a + b).abs() < 1e-9)
    );

    let run = folder.succeed("interpolate cube.csv --grid 2x2x2 --bounds 0.3,0.7,0.3,0.7,0.3,0.7 --fields hessian,all-std");
    assert_eq!(run.header().split(',').count(), 3 + 2 * (3 + 27));
    assert!(run.miss("d2v_dzdz", |_, _| 2.0) < 1e-2 && run.miss("d2v_dzdz_std", |_, _| 0.0) < 1e-1);
    folder.succeed("interpolate cube.csv --grid 2x2x2 --fields hessian,all-std -o cube.vtk");
    assert!(
        String::from_utf8_lossy(&folder.read("cube.vtk")).contains("\nhessian_w_std 9 8 double\n")
    );
}

/// Waves that are too short for the sites, so that the likeliest kernel is rough.
fn rough(folder: &Folder) {
    let row = |x: f64, y: f64| {
        let waves = (1..60)
            .map(f64::from)
            .map(|n| (3.0 * 1.07_f64.powf(n), (2.4 * n * n).sin_cos(), n.powi(3)));
        waves.fold([x, y, 0.0, 0.0], |[x, y, u, v], (number, (sin, cos), phase)| {
            let size = (number * (cos * x + sin * y) + phase).cos() / number.sqrt();
            [x, y, u - sin * size, v + cos * size]
        })
    };
    folder.table(
        "rough.csv",
        "x,y,u,v",
        divcurl::nodes::halton::<f64, 2>(150).iter().map(|p| row(p.x, p.y)),
    );
}

#[test]
fn a_model_is_smooth_enough_for_the_fields_that_its_fit_was_given() {
    let folder = Folder::new();
    rough(&folder);
    folder.succeed("fit rough.csv --model simple -o plain.model");
    folder.fail(
        "eval plain.model --grid 3x3 --fields hessian,all-std",
        2,
        &["too rough", "--fields"],
    );
    folder.succeed("fit rough.csv --model simple --fields hessian -o smooth.model");
    let fields = "--grid 3x3 --fields all-std,hessian,curl,potential,noise";
    let saved = folder.succeed(&format!("eval smooth.model {fields}"));
    assert_eq!(
        saved.out,
        folder.succeed(&format!("interpolate rough.csv --model simple {fields}")).out
    );
    assert!(
        saved.header().contains(",stream,u_std,v_std,noise,curl_std,d2u_dxdx_std,")
            && saved.header().ends_with(",stream_std")
    );
    // The stream function is known best near the middle, from which it is counted.
    let deviations = saved.column("stream_std");
    assert!(deviations[4] > 0.0 && deviations[4] < deviations[0], "{deviations:?}");
    folder.fail(
        "interpolate rough.csv --grid 3x3 --profile matern:0.5 --k 1 --fields hessian",
        2,
        &["too rough"],
    );
    folder.fail(
        "interpolate flow.csv --grid 3x3 --solver patches --fields hessian",
        2,
        &["global or dense"],
    );
}

/// On the globe the deviation of the vorticity is in 1/s, and the same on the map as on the sphere.
#[test]
fn deviations_on_the_globe_have_the_units_of_their_quantities() {
    let folder = Folder::new();
    let row = |(n, p): (usize, &divcurl::nalgebra::Vector2<f64>)| {
        let noise = |m: usize| 0.05 * ((2 * n + m) as f64).powi(2).sin();
        [10.0 + 2.0 * p.x, 50.0 + p.y, (3.0 * p.y).sin() + noise(0), (3.0 * p.x).cos() + noise(1)]
    };
    folder.table(
        "sea.csv",
        "lon,lat,u,v",
        divcurl::nodes::halton::<f64, 2>(100).iter().enumerate().map(row),
    );
    let line = "interpolate sea.csv --lonlat --grid 3x3 --profile matern:2.5 --k 1 --epsilon 0.02 --smoothing 0.01 --trend none \
                --fields curl,vorticity,streamfunction,all-std";
    let [map, sphere] = ["", " --sphere"].map(|more| folder.succeed(&format!("{line}{more}")));
    let ratios = |a: Vec<f64>, b: Vec<f64>| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a / b));
    assert!(
        ratios(map.column("curl_std"), map.column("vorticity_std"))
            .iter()
            .all(|ratio| (ratio - 1e3).abs() < 1e-6)
    );
    // Each fit has a calibration of its own, which all its deviations at one target share.
    let calibrations = ratios(map.column("u_std"), sphere.column("u_std"));
    assert!(calibrations.iter().all(|ratio| (ratio - 1.0).abs() < 0.1), "{calibrations:?}");
    for name in ["vorticity_std", "streamfunction_std"] {
        let ratios = ratios(ratios(map.column(name), sphere.column(name)), calibrations.clone());
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.03), "{name}: {ratios:?}");
    }
    folder.fail("interpolate sea.csv --lonlat --grid 3x3 --fields hessian", 2, &["--lonlat"]);
}

//! The overlap, the expected error, and the default mask.

use serde_json::Value;

use super::Folder;

fn jitter(i: usize) -> f64 {
    0.02 * (i as f64 * i as f64).sin()
}

#[test]
fn an_overlap_comes_from_the_flag_or_the_header_and_is_saved() {
    let folder = Folder::new();
    let sites = divcurl::nodes::grid([0.0; 2], [1.0; 2], [12; 2]);
    let shared = |i: usize| jitter(i) + jitter(i + 1) + jitter(i + 12) + jitter(i + 13);
    let rows = || {
        sites
            .iter()
            .enumerate()
            .map(|(i, p)| [p.x, p.y, p.y.sin() + shared(i), p.x + shared(i + 500)])
    };
    folder.table("plain.csv", "x,y,u,v", rows());
    let results = "--grid 4x4 --fields std";
    let stated = folder.succeed(&format!("interpolate plain.csv {results} --overlap 50"));
    assert!(
        stated.log.contains("--overlap 50") && stated.log.contains("an overlap of 50%"),
        "{}",
        stated.log
    );
    assert_ne!(
        stated.out,
        folder.succeed(&format!("interpolate plain.csv {results} --overlap 0")).out
    );
    for line in ["# Overlap: 50 %", "# 32x32 px, 50% overlap", "# overlap [%] = 50"] {
        folder.table("header.csv", &format!("{line}\nx,y,u,v"), rows());
        assert_eq!(
            folder.succeed(&format!("interpolate header.csv {results}")).out,
            stated.out,
            "{line}"
        );
    }
    folder.table("pixels.csv", "# overlap = 16\nx,y,u,v", rows());
    assert!(!folder.succeed("interpolate pixels.csv --grid 2x2").log.contains("--overlap"));
    folder.succeed("fit plain.csv --overlap 50 -o m.model");
    assert_eq!(folder.succeed(&format!("eval m.model {results}")).out, stated.out);
    folder.fail("interpolate flow.csv --grid 2x2 --overlap 50", 2, &["grid"]);
    folder.fail("interpolate plain.csv --grid 2x2 --overlap 0.5", 2, &["percent"]);
}

#[test]
fn the_expected_error_is_that_at_the_targets_and_the_default_grid_shows_what_is_known() {
    let folder = Folder::new();
    let lines = divcurl::nodes::grid([0.0; 2], [1.0; 2], [60, 5]);
    let row = |(i, p): (usize, &divcurl::nalgebra::Vector2<f64>)| {
        [p.x, p.y, (3.0 * p.y).sin() + jitter(i), (3.0 * p.x).cos() + jitter(i + 999)]
    };
    folder.table("lines.csv", "x,y,u,v", lines.iter().enumerate().map(row));
    let run = |targets: &str| {
        let run = folder
            .succeed(&format!("interpolate lines.csv {targets} --fields std --report r.json"));
        let report: Value = serde_json::from_slice(&folder.read("r.json")).unwrap();
        let squares =
            ["u_std", "v_std"].into_iter().flat_map(|name| run.column(name)).map(|std| std * std);
        let rms = (squares.sum::<f64>() / run.column("x").len() as f64).sqrt();
        let expected = report["expected_error"].as_f64().unwrap();
        assert!(
            (0.6..1.6).contains(&(expected / rms)) && run.log.contains("expected error: "),
            "{targets}: {expected} {rms}"
        );
        (expected, run.log.contains("gaps between the data"))
    };
    let (near, beyond) = (run("--at lines.csv"), run("--grid 9x9 --bounds 0,1,1.3,2"));
    assert!(beyond.0 > 5.0 * near.0 && (near.1, beyond.1) == (false, true), "{near:?} {beyond:?}");

    let hidden = |options: &str| {
        folder.succeed(&format!("interpolate lines.csv -o o.csv {options}"));
        let text = String::from_utf8(folder.read("o.csv")).unwrap();
        text.lines().filter(|line| line.to_lowercase().contains("nan")).count() as f64
            / text.lines().count() as f64
    };
    assert!(hidden("") == 0.0 && hidden("--mask") > 0.3 && hidden("--bounds 0,1,0,10") > 0.6);
}

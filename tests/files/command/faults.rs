//! What the command refuses, and how it says so.

use super::Folder;

#[test]
fn bad_options_name_the_remedy() {
    let folder = Folder::new();
    let cases: [(&str, &[&str]); 14] = [
        ("--epsilon -1", &["epsilon", "positive"]),
        ("--epsilon nan", &["epsilon", "positive"]),
        ("--smoothing -0.1", &["smoothing"]),
        ("--k x", &["--k"]),
        ("--profile cubic", &["matern:2.5"]),
        ("--profile imq:0.5 --k 0", &["b > 1 - k"]),
        ("--profile matern:0.5 --k 2", &["k - 1"]),
        ("--balance 0.3", &["full"]),
        ("--precision 9999", &["1024"]),
        ("--solver patches --fields std", &["dense"]),
        ("--plot flow.gif", &["png"]),
        ("--mask -1", &["--mask"]),
        ("--bounds 0,1", &["--bounds"]),
        ("-o flow.vtu", &[".vtk"]),
    ];
    for (options, words) in cases {
        folder.fail(&format!("interpolate flow.csv --grid 3x3 {options}"), 2, words);
    }
    folder.fail("interpolate flow.csv --grid 3x3x3", 2, &["2 dimensions"]);
    folder.fail("interpolate flow.csv --grid 100000x100000", 2, &["limit"]);
    folder.fail("interpolate flow.csv", 2, &["--at"]);
    #[cfg(not(feature = "mp"))]
    folder.fail("interpolate flow.csv --grid 3x3 --precision 256", 2, &["--features mp"]);
}

#[test]
fn bad_rows_are_named_by_their_lines() {
    let folder = Folder::new();
    folder.write("twice.csv", "x,y,u,v\n# note\n0,0,1,0\n1,0,1,1\n0,0,2,0\n");
    folder.fail(
        "interpolate twice.csv --grid 2x2 --smoothing 0",
        2,
        &["line 5 of twice.csv", "line 3"],
    );
    folder.fail("spectrum twice.csv", 2, &["line 5 of twice.csv", "line 3"]);
    folder.fail("interpolate absent.csv --grid 2x2", 2, &["absent.csv"]);

    folder.write("two.csv", "0,0,1,0\n1,0,1,1\n");
    let walls = [
        ("5,5,1,0\n6,6,0,0\n", "line 2 of wall.csv"),
        ("5,5,1,0\n5,5,-2,0\n", "line 2 of wall.csv"),
        ("5,5,5,1,0,0\n", "line 1"),
        ("5,5,1,0\n0,0,1,0\n", "line 2 of wall.csv is at the same point as line 1 of two.csv"),
    ];
    for (wall, words) in walls {
        folder.write("wall.csv", wall);
        folder.fail("interpolate two.csv --grid 2x2 --smoothing 0 --wall wall.csv", 2, &[words]);
    }
}

#[test]
fn hopeless_systems_fail_with_their_remedies() {
    let folder = Folder::new();
    let sites = divcurl::nodes::halton::<f64, 2>(200_000);
    folder.table("many.csv", "x,y,u,v", sites.iter().map(|p| [p.x, p.y, p.y, p.x]));
    folder.fail("interpolate many.csv --grid 2x2 --solver dense", 1, &["1280.0 GB"]);
    let flat = "--profile gaussian --epsilon 0.0001 --smoothing 0";
    folder.fail(
        &format!("interpolate flow.csv --grid 2x2 {flat}"),
        1,
        &["precision", "epsilon", "smoothing"],
    );
}

#[test]
fn no_file_is_lost() {
    let folder = Folder::new();
    let data = folder.read("flow.csv");
    folder.fail("interpolate flow.csv --grid 2x2 -o ./flow.csv", 2, &["is an input"]);
    folder.fail("fit flow.csv -o a --report a", 2, &["two outputs"]);
    folder.fail("fit flow.csv -o absent/a", 1, &["folder"]);
    folder.write("old.csv", "precious");
    folder.fail("interpolate flow.csv --grid 2x2 -o old.csv --epsilon 0", 2, &["epsilon"]);
    assert_eq!((folder.read("flow.csv"), folder.read("old.csv")), (data, b"precious".to_vec()));

    folder.succeed("fit flow.csv -o m.model");
    folder.write("cut.model", &folder.read("m.model")[..500]);
    folder.fail("eval cut.model --grid 2x2", 2, &["cut.model", "damaged"]);
    folder.fail("eval flow.csv --grid 2x2", 2, &["not a divcurl model"]);
}

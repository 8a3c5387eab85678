//! Formulas in the command, `divcurl definite`, and spectra at extreme scales.

use serde_json::Value;

use super::Folder;

fn json(folder: &Folder, line: &str) -> Value {
    serde_json::from_str(&folder.succeed(line).out).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_str().unwrap().parse().unwrap()
}

#[test]
fn a_model_of_a_formula_is_saved_and_is_that_of_the_built_in() {
    let folder = Folder::new();
    let options = "--k 1 --epsilon 0.5 --smoothing 0";
    folder.succeed(&format!(
        "fit flow.csv -o own.model --profile formula:(1-r)^6*(35*r^2+18*r+3) --support 1 {options}"
    ));
    let own = folder.succeed("eval own.model --grid 5x5 --fields curl");
    let built_in = folder.succeed(&format!(
        "interpolate flow.csv --grid 5x5 --fields curl --profile wendland:3,2 {options}"
    ));
    for name in ["u", "v", "curl"] {
        assert!(
            own.column(name).iter().zip(built_in.column(name)).all(|(a, b)| (a - b).abs() < 1e-8),
            "{name}"
        );
    }
    let tuned = folder.succeed(
        "interpolate flow.csv --grid 5x5 --bounds 0.2,0.8,0.2,0.8 --profile formula:1/cosh(r)",
    );
    assert!(tuned.miss("u", |_, y| y.sin()) < 1e-4);
}

#[test]
fn the_choice_of_parameters_ignores_the_size_and_the_width_of_a_formula() {
    let folder = Folder::new();
    let noisy = divcurl::nodes::halton::<f64, 4>(80);
    let row = |p: &divcurl::nalgebra::Vector4<f64>| {
        [p.x, p.y, (5.0 * p.y).sin() + 0.1 * p.z, (4.0 * p.x).cos() + 0.1 * p.w]
    };
    folder.table("noisy.csv", "x,y,u,v", noisy.iter().map(row));
    let run = |text: &str| {
        folder.succeed(&format!("interpolate noisy.csv --grid 5x5 --profile formula:{text}"))
    };
    let plain = run("exp(-r^2)");
    assert!(plain.miss("u", |_, y| (5.0 * y).sin() + 0.05) < 0.1);
    for text in ["1e-12*exp(-r^2)", "1e9*exp(-(1000*r)^2)", "exp(-(r/300)^2)"] {
        let other = run(text);
        assert!(
            other.column("u").iter().zip(plain.column("u")).all(|(a, b)| (a - b).abs() < 0.02),
            "{text}"
        );
        assert!(!other.log.contains("warning"), "{}", other.log);
    }
    assert!(run("exp(-1/(1-r^2));support=1").log.contains("divcurl definite"));
}

#[test]
fn a_bad_formula_or_support_is_refused() {
    let folder = Folder::new();
    folder.fail(
        "spectrum flow.csv --profile formula:exp(-r",
        2,
        &["character 7", "closing bracket"],
    );
    folder.fail("fit flow.csv -o m --profile formula:(1-r)^3.3", 2, &["near r = 1", "support"]);
    folder.fail("fit flow.csv -o m --support 1", 2, &["--support", "formula:"]);
    folder.fail("definite --profile gaussian --support 1", 2, &["--support", "formula:"]);
    folder.fail("definite --profile formula:1-r --support -1", 2, &["support is -1"]);
    folder.fail("definite --profile askey:3 --k 2", 2, &["no kernel with k = 2"]);
    folder.fail("definite --profile askey:3 --dimension 1", 2, &["dimension is 1"]);
}

#[test]
fn a_verdict_comes_with_its_frequency_and_certificate() {
    let folder = Folder::new();
    let found = json(
        &folder,
        "definite --profile wendland:3,2 --k 0 --dimension 2 --certificate proof.json",
    );
    assert!(found["verdict"] == "indefinite" && found["proved"] == true);
    assert!((35.531333815..36.679755927).contains(&number(&found["frequency"])));
    assert!(number(&found["enclosure"][1]) < 0.0);
    assert_eq!(
        serde_json::from_slice::<Value>(&folder.read("proof.json")).unwrap(),
        found["certificate"]
    );
    let open = folder.run("definite --profile askey:3.4 --k 0 --certificate none.json");
    assert!(
        open.code == 1 && open.out.contains("unresolved") && open.log.contains("is not written")
    );
}

#[test]
fn the_ends_of_a_spectrum_have_all_their_digits() {
    let folder = Folder::new();
    folder.write("pair.csv", "x,y\n0,0\n1,0\n");
    // The blocks are diagonal, and across the pair an entry is (1 − 2 s²) exp(−s²).
    let (all, gap) =
        (json(&folder, "spectrum pair.csv --profile gaussian --epsilon 5"), 49.0 * (-25_f64).exp());
    assert!((number(&all["lambda_max"]) - 1.0 - gap).abs() < 1e-15);
    let alone = json(&folder, "spectrum pair.csv --profile gaussian --epsilon 5 --smallest");
    assert!(
        (number(&alone["lambda_min"]) - 1.0 + gap).abs() < 1e-15 && alone["lambda_max"].is_null()
    );
    // This kernel jumps at the edge of its support, which no distance is near.
    let jump = json(
        &folder,
        "spectrum pair.csv --profile wendland:1,0 --k 1 --epsilon 0.5 --precision dd",
    );
    assert!((number(&jump["lambda_min"]) - 0.5).abs() < 1e-15 && number(&jump["rounding"]) < 1e-27);
}

#[test]
fn a_proof_converts_units_exactly() {
    let folder = Folder::new();
    folder.write("mixed.csv", "x [m],y [mm]\n0,0\n1,254\n0.3,762\n");
    folder.write("plain.csv", "x,y\n0,0\n1,0.254\n0.3,0.762\n");
    let [mixed, plain] = ["mixed", "plain"]
        .map(|name| json(&folder, &format!("spectrum {name}.csv --prove --profile matern:7/3")));
    assert_eq!(mixed, plain);
    let estimate = json(&folder, "spectrum mixed.csv --profile matern:7/3");
    assert!((number(&estimate["lambda_min"]) - number(&plain["lambda_min"])).abs() < 1e-12);
}

#[test]
fn the_global_solver_counts_the_terms_of_the_trend() {
    let folder = Folder::new();
    folder.write(
        "five.csv",
        "x,y,u,v\n0,0,1,0\n1,0.1,0.5,-1\n0.2,0.9,-0.25,2\n0.8,0.7,0,1\n0.45,0.4,3,0.125\n",
    );
    for kind in ["div", "curl", "full"] {
        let [dense, global] = ["dense", "global"].map(|solver| {
            let model = "--profile matern:2.5 --k 1 --epsilon 1 --smoothing 0 --trend linear";
            let run = folder.succeed(&format!("interpolate five.csv --grid 2x2 --fields std {model} --kind {kind} --solver {solver}"));
            run.column(run.header().rsplit(',').next().unwrap())[3]
        });
        assert!((global / dense - 1.0).abs() < 1e-6, "{kind}: {global} and {dense}");
    }
}

#[cfg(feature = "mp")]
#[test]
fn high_precision_reaches_every_scale() {
    let folder = Folder::new();
    let rows = (0..100).map(|n| format!("{}e-5,{}e-5\n", n % 10, n / 10));
    folder.write("fine.csv", format!("x,y\n{}", rows.collect::<String>()));
    for how in ["", "--prove"] {
        let found = json(
            &folder,
            &format!(
                "spectrum fine.csv --profile matern:3.7 --k 0 --epsilon 1 --precision 256 {how}"
            ),
        );
        assert!((number(&found["lambda_min"]) / 1.1222067749e-52 - 1.0).abs() < 1e-10, "{found}");
    }
    folder.write("near.csv", format!("x,y\n1,0\n1.{}1,0\n0,1\n", "0".repeat(39)));
    assert!(
        (number(&json(&folder, "spectrum near.csv --precision auto")["lambda_min"]) / 1.41e-81
            - 1.0)
            .abs()
            < 1e-2
    );
    assert_eq!(
        json(&folder, "spectrum fine.csv --epsilon 1e200 --k 2 --precision auto")["precision"],
        "256"
    );

    folder.write("two.csv", "x,y,u,v\n0,0,1,0\n1,1,0,2\n");
    let model = "--profile wendland:1000,3 --k 1.29 --epsilon 1 --smoothing 0 --precision 256";
    let run = folder.succeed(&format!("interpolate two.csv --grid 2x2 {model}"));
    assert_eq!((run.column("u")[0], run.column("v")[3]), (1.0, 2.0));
}

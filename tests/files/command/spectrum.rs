//! `divcurl spectrum`, on inputs where a walk cancels or leaves the range, and with `--prove`.

use std::process::{Command, Output};

use divcurl::analysis::Rational;
use serde_json::Value;

const THREE: &str = "x,y\n0,0\n0.3,0.1\n0.1,0.5\n";
const PRECISIONS: &[&str] =
    if cfg!(feature = "mp") { &["f64", "dd", "256"] } else { &["f64", "dd"] };

/// Runs in a new folder, and also returns the file `proof.json` if the command writes it.
fn run(table: &str, options: &str) -> (Output, Option<Value>) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sites.csv"), table).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_divcurl"));
    command.args(["spectrum", "sites.csv"]).args(options.split(' ')).current_dir(&folder);
    let output = command.output().unwrap();
    let file = std::fs::read(folder.path().join("proof.json")).ok();
    (output, file.map(|bytes| serde_json::from_slice(&bytes).unwrap()))
}

fn spectrum(table: &str, options: &str) -> Value {
    let output = run(table, options).0;
    assert!(output.status.success(), "{options}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn refusal(table: &str, options: &str) -> String {
    let output = run(table, options).0;
    assert!(output.status.code() == Some(2) && output.stdout.is_empty(), "{options}");
    String::from_utf8(output.stderr).unwrap()
}

fn read(text: &Value) -> Rational {
    text.as_str().unwrap().parse().unwrap()
}

#[test]
fn a_steep_inverse_multiquadric_is_positive_definite() {
    let sites = "x,y\n0,0\n9.04e-9,0\n2.76e-8,0\n4.37e-8,0\n";
    let options = "--kind full --profile imq:1000 --epsilon 1";
    assert_eq!(spectrum(sites, options)["verdict"], "unresolved");
    let highest = if cfg!(feature = "mp") { "positive-definite" } else { "unresolved" };
    for how in ["--precision auto", "--prove"] {
        assert_eq!(spectrum(sites, &format!("{options} {how}"))["verdict"], highest);
    }
}

#[test]
fn the_error_near_a_limit_is_within_the_rounding() {
    let options = "--profile matern:0.3 --k 1.2999 --epsilon 1";
    let (found, proof) =
        (spectrum(THREE, options), spectrum(THREE, &format!("{options} --prove --precision dd")));
    assert!(found["proved"] == false && found["enclosure"].is_null() && proof["proved"] == true);
    let error = read(&found["lambda_min"]) - read(&proof["lambda_min"]);
    assert!(error.clone().max(-error) <= read(&found["rounding"]));
    let [low, high] = [0, 1].map(|end| read(&proof["enclosure"][end]));
    assert!(low <= read(&proof["lambda_min"]) && read(&proof["lambda_min"]) <= high);
}

#[test]
fn a_kernel_that_does_not_exist_is_refused_in_every_precision() {
    for kernel in [
        "matern:0.2 --k 1.2",
        "imq:0.1 --k 0.9",
        "wendland:1,0 --k 1.0000000000000000000000000000000000000001",
    ] {
        for how in
            PRECISIONS.iter().map(|name| format!("--precision {name}")).chain(["--prove".into()])
        {
            assert!(refusal(THREE, &format!("--profile {kernel} {how}")).contains("has no kernel"));
        }
    }
    assert!(refusal(THREE, "--profile matern:1001 --prove").contains("at most 1000"));
    assert!(refusal(THREE, "--profile gaussian --k 100").contains("below 100"));
}

#[test]
fn a_kernel_at_the_end_of_the_range_is_unresolved_until_it_is_proved() {
    let line = "x,y\n0,0\n0.01,0\n0.02,0\n0.03,0\n";
    for (sites, options) in [(THREE, "--k 98"), (line, "--k 92 --precision dd")] {
        let options = format!("--profile matern:1000 --epsilon 1 {options}");
        assert_eq!(spectrum(sites, &options)["verdict"], "unresolved");
        let proof = spectrum(sites, &format!("{options} --prove"));
        assert!(proof["verdict"] == "positive-definite" && read(&proof["enclosure"][0]) > 0.into());
    }
}

#[test]
fn a_certificate_has_every_digit_of_the_input() {
    let long = "0.1000000000000000000000000000000000000000000001";
    let table = format!("x;y\n0;0\n{};0\n", long.replace('.', ","));
    let (output, file) = run(&table, &format!("--epsilon {long} --k 1/3 --certificate proof.json"));
    let (found, file): (Value, _) =
        (serde_json::from_slice(&output.stdout).unwrap(), file.unwrap());
    assert!(
        file["sites"][1][0] == long
            && file["kernel"]["epsilon"] == long
            && file["kernel"]["k"] == "1/3"
    );
    assert!(found["proved"] == true && file["enclosure"] == found["enclosure"]);
}

#[test]
fn no_proof_gives_no_certificate() {
    let (output, file) = run(THREE, "--profile gaussian --epsilon 1e-200 --certificate proof.json");
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.code() == Some(1) && file.is_none());
    assert!(
        found["proved"] == false
            && found["verdict"] == "unresolved"
            && read(&found["enclosure"][0]) < 0.into()
    );

    assert!(refusal("x,y\n0,0\n1,0\n0.0,0\n", "--prove").contains("line 4 of sites.csv"));
    assert!(refusal("x,y\n0,0\n1e-9999,0\n", "--prove").contains("line 3"));
    assert!(refusal(THREE, "--certificate sites.csv").contains("is an input"));
}

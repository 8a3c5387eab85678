//! Damaged bytes give an error or sound numbers, and no more of them than the input can hold.

use std::fs;

use divcurl::io::{Selection, Table, TableError};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::{fixture, forms};

const SPLINTERS: [&str; 20] = [
    "\"",
    "\n",
    "\r",
    ",",
    ";",
    "\t",
    " ",
    "#",
    "%",
    "(",
    "]",
    "@",
    "µ",
    "İ",
    "−",
    "\u{feff}",
    "NaN",
    "e99999999999999999999",
    "\nVARIABLES=",
    "\nZONE I=4000000000 ",
];

fn damaged_file() -> impl Strategy<Value = Vec<u8>> {
    let paths = forms().into_iter().chain([fixture("codar.tuv")]);
    let files: Vec<_> = paths.map(|path| fs::read(path).unwrap()).collect();
    let splinter = select(&SPLINTERS[..]).prop_map(|text| text.as_bytes().to_vec());
    let insertion = prop_oneof![3 => splinter, 1 => vec(any::<u8>(), 0..3)];
    let cut = prop_oneof![8 => 0..3_usize, 1 => 0..300_usize];
    (select(files), vec((any::<Index>(), cut, insertion), 1..8)).prop_map(|(mut bytes, edits)| {
        for (at, cut, insertion) in edits {
            let at = at.index(bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + cut), insertion);
        }
        bytes
    })
}

fn check(bytes: &[u8], result: Result<Vec<f64>, TableError>) {
    match result {
        Ok(numbers) => {
            // A table that is paired with itself is read twice.
            assert!((1..=2 * bytes.len()).contains(&numbers.len()));
            assert!(numbers.iter().all(|x| x.is_finite()));
        }
        Err(error) => {
            let message = error.to_string();
            assert!(message.len() < 4000 && !message.contains(char::is_control), "{message}");
            assert!(error.line().is_none_or(|line| (1..=bytes.len()).contains(&line)));
        }
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn damaged_tables_are_read_or_refused(bytes in damaged_file()) {
        match Table::from_reader(&bytes[..]) {
            Err(error) => check(&bytes, Err(error)),
            Ok(table) => {
                prop_assert!(table.row_count().max(table.names().len()) <= bytes.len());
                for selection in [
                    Selection::new(),
                    Selection::new().lonlat(true),
                    Selection::new().columns("1,2,3,4").keep("u>0").noise("2"),
                    Selection::new().direction("3,4"),
                    Selection::new().values(table.clone()),
                ] {
                    let samples = table.samples(&selection);
                    check(&bytes, samples.map(|s| [s.positions(), s.values()].concat()));
                }
                check(&bytes, table.points(None).map(|points| points.positions().into()));
                check(&bytes, table.walls(2).map(|walls| walls.normals().into()));
            }
        }
    }
}

//! The ways to save a table.

use std::io::{self, Read};

use divcurl::io::{Decimal, Delimiter, ReadOptions, Selection, Table};
use divcurl::{DoubleDouble, Real};

use super::{assert_refused, fixture, forms, samples, table};

#[test]
fn every_form_gives_the_same_numbers() {
    for path in forms() {
        let read = Table::read(&path).and_then(|table| table.samples::<f64>(&Selection::new()));
        let samples = read.unwrap_or_else(|error| panic!("{path:?}: {error}"));
        assert_eq!(samples.positions(), [0.0, 0.0, 1.5, 0.0, 0.0, 2.5, 1.5, 2.5], "{path:?}");
        assert_eq!(
            samples.values(),
            [1.5, -0.25, 1e-3, 2.0, -3.0, 0.125, 1250.5, -1.0],
            "{path:?}"
        );
    }
}

#[test]
fn names_lines_and_losses_are_reported() {
    for (file, name, lines, flagged, missing) in [
        ("windows-1252.csv", "U [µm/s]", [2, 3, 4, 5], 0, 0),
        ("titles.csv", "u [m/s]", [6, 7, 11, 12], 0, 0),
        ("extra-columns.csv", "U", [2, 4, 5, 6], 0, 0),
        ("cr.csv", "u", [2, 3, 4, 5], 0, 0),
        ("gaps.csv", "u", [2, 3, 4, 5], 0, 4),
        ("davis.txt", "u [m/s]", [3, 4, 5, 6], 2, 0),
        ("insight.vec", "U m/s", [3, 4, 5, 6], 2, 0),
        ("pivlab.txt", "u [m/s]", [6, 7, 8, 9], 1, 1),
    ] {
        let table = Table::read(fixture("forms").join(file)).unwrap();
        let samples = table.samples::<f64>(&Selection::new()).unwrap();
        let dropped = samples.dropped();
        assert_eq!((&*samples.value_names()[0], samples.lines()), (name, &lines[..]), "{file}");
        assert_eq!((dropped.flagged, dropped.missing), (flagged, missing), "{file}");
        let notes = samples.notes().iter().filter(|note| note.starts_with("dropped")).count();
        assert_eq!(notes, flagged.min(1) + missing.min(1), "{file}");
    }
}

#[test]
fn digits_beyond_f64_survive() {
    let table = table("0;0;1,2345678901234567890123456789D-1;0,1\n");
    let samples = table.samples::<DoubleDouble>(&Selection::new()).unwrap();
    let exact = ["0.12345678901234567890123456789", "0.1"].map(DoubleDouble::parse);
    assert_eq!(samples.values(), exact.map(Result::unwrap));
}

#[test]
fn a_comma_that_may_group_thousands_needs_the_mark_stated() {
    let text = "x;y;u;v\n0;0;1,234;5\n";
    assert_refused(samples(text), 2, "--decimal");
    for (mark, u) in [("comma", 1.234), (".", 1234.0)] {
        let options = ReadOptions::new().decimal(mark.parse::<Decimal>().unwrap());
        let table = options.read_from(text.as_bytes()).unwrap();
        assert_eq!(table.samples::<f64>(&Selection::new()).unwrap().values(), [u, 5.0]);
    }
    assert_refused(samples("0,5;0,5;1,5;2,5\n1;1;1.234;2\n"), 2, "--decimal");
}

#[test]
fn a_stated_delimiter_is_used() {
    let options = ReadOptions::new().delimiter("space".parse::<Delimiter>().unwrap());
    let table = options.read_from(&b"0\t\t0\t1\t2\n"[..]).unwrap();
    assert_eq!(table.samples::<f64>(&Selection::new()).unwrap().values(), [1.0, 2.0]);
}

#[test]
fn a_broken_row_is_named_wherever_it_stands() {
    let good = "0,0,1,2\n";
    for (row, cause) in [
        ("1,1,abc,2\n", "\"abc\" in column 3"),
        ("l,1,1,2\n", "\"l\" in column 1"),
        ("1,1,inf,2\n", "not a finite number"),
        ("1,1,1e999,2\n", "not a finite number"),
        ("1,1,2\n", "3 cells"),
        ("1,1,2,5,3\n", "5 cells"),
    ] {
        for before in 0..=3 {
            let text = format!("x,y,u,v\n{}{row}{}", good.repeat(before), good.repeat(3 - before));
            assert_refused(samples(&text), before + 2, cause);
        }
    }
}

#[test]
fn a_damaged_first_row_below_the_names_is_not_a_title() {
    assert_refused(samples("x,y,u,v\n1,1,a,b\n0,0,1,2\n0,1,1,2\n"), 2, "\"a\"");
    assert_refused(samples("x,y,u,v\n1,1\n0,0,1,2\n0,1,1,2\n"), 2, "2 cells");
}

#[test]
fn long_tables_keep_their_order_and_report_the_first_fault() {
    let text: String = (0..10_000).map(|i| format!("{i} 0 1 2\n")).collect();
    let read = samples(&text).unwrap();
    assert!(read.positions().iter().step_by(2).copied().eq((0..10_000).map(f64::from)));
    assert!(read.lines().iter().copied().eq(1..=10_000));
    assert_refused(samples(&text.replace("000 0 1", "000 0 ?")), 1001, "\"?\"");
}

#[test]
fn what_is_not_a_table_is_refused() {
    assert_refused(samples(""), None, "no rows");
    assert_refused(samples("x,y,u,v\n"), None, "no rows");
    assert_refused(samples("PK\x03\x04"), None, "workbook");
    assert_refused(samples("VARIABLES=X,Y,U,V\nZONE I=4, F=BLOCK\n0 1 2 3\n"), 1, "POINT");
    assert_refused(samples("x,y,u,v\n0,5,0,5,1,5,2,5\n"), 1, "4 names for 8 columns");
    assert_refused(Table::from_reader(io::repeat(0)), None, "binary");
    let error = Table::read(fixture("absent.csv")).unwrap_err();
    assert_eq!(error.io_error().map(io::Error::kind), Some(io::ErrorKind::NotFound));
}

#[test]
fn input_past_the_limit_is_refused() {
    let options = ReadOptions::new().max_bytes(8);
    assert_eq!(options.read_from(&b"0,0,1,2\n"[..]).unwrap().row_count(), 1);
    assert_refused(options.read_from(b"0,0,1,2\n".chain(io::repeat(b'1'))), None, "8 bytes");
    assert_refused(options.read(fixture("forms/clean.csv")), None, "8 bytes");
    assert_refused(samples(&"1,".repeat(20_000)), None, "10000 columns");
}

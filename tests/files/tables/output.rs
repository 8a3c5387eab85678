//! CSV, VTK and atomic writes.

use std::{fs, io};

use divcurl::io::{CsvWriter, Selection, Table, Vtk, same_file, write_atomically};
use divcurl::{DoubleDouble, Real};

fn assert_round_trip<T: Real>() {
    let number = |i: i32| T::from(i) / T::from(7) * T::from(10).powi(i % 41 - 20);
    let rows: Vec<T> = (0..2400).map(number).collect();
    let mut csv = CsvWriter::new(Vec::new(), ["x", "y", "u", "v"]).unwrap();
    rows.chunks(2200).for_each(|batch| csv.write_rows(batch).unwrap());
    let table = Table::from_reader(&csv.finish().unwrap()[..]).unwrap();
    let read = table.samples::<T>(&Selection::new()).unwrap();
    let pairs = read.positions().chunks(2).zip(read.values().chunks(2));
    assert_eq!(pairs.flat_map(|(x, u)| [x, u].concat()).collect::<Vec<_>>(), rows);
}

#[test]
fn csv_reads_back_exactly() {
    assert_round_trip::<f64>();
    assert_round_trip::<DoubleDouble>();
    #[cfg(feature = "mp")]
    assert_round_trip::<divcurl::Mp<256>>();
}

#[test]
fn csv_keeps_names_as_text_and_rows_whole() {
    let mut csv = CsvWriter::new(Vec::new(), ["=1+1", "a,\"b\""]).unwrap();
    assert_eq!(csv.write_rows(&[1.0]).unwrap_err().kind(), io::ErrorKind::InvalidInput);
    assert_eq!(csv.finish().unwrap(), b"'=1+1,\"a,\"\"b\"\"\"\n");
}

fn bytes(vtk: Vtk) -> io::Result<Vec<u8>> {
    let mut file = Vec::new();
    vtk.write(&mut file).map(|()| file)
}

fn doubles(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|x| x.to_be_bytes()).collect()
}

#[test]
fn a_vtk_grid_is_padded_to_three_dimensions() {
    let vtk = Vtk::grid(&[1, 1], &[0.5, 1.0], &[2.0, 3.0])
        .title("two\nlines")
        .tensors("du dx", vec![1.0, 2.0, 3.0, 4.0])
        .scalars("div", vec![f64::NAN])
        .scalars("curl", vec![5.0]);
    let expected = [
        &b"# vtk DataFile Version 3.0\ntwo lines\nBINARY\nDATASET STRUCTURED_POINTS\n"[..],
        b"DIMENSIONS 1 1 1\nORIGIN 0.5 1.0 0.0\nSPACING 2.0 3.0 1.0\n",
        b"POINT_DATA 1\nTENSORS du%20dx double\n",
        &doubles(&[1.0, 2.0, 0.0, 3.0, 4.0, 0.0, 0.0, 0.0, 0.0]),
        b"\nSCALARS div double 1\nLOOKUP_TABLE default\n",
        &doubles(&[f64::NAN]),
        b"\nFIELD FieldData 1\ncurl 1 1 double\n",
        &doubles(&[5.0]),
        b"\n",
    ];
    assert_eq!(bytes(vtk).unwrap(), expected.concat());
}

#[test]
fn scattered_vtk_points_are_vertices() {
    let points = Vtk::points(3, vec![1.0, 2.0, 3.0]);
    let expected = [
        &b"UNSTRUCTURED_GRID\nPOINTS 1 double\n"[..],
        &doubles(&[1.0, 2.0, 3.0]),
        b"\nCELLS 1 2\n\0\0\0\x01\0\0\0\0\nCELL_TYPES 1\n\0\0\0\x01\n",
    ];
    assert!(bytes(points.clone()).unwrap().ends_with(&expected.concat()));
    let short = points.vectors("u", vec![1.0, 2.0]);
    assert_eq!(bytes(short).unwrap_err().kind(), io::ErrorKind::InvalidInput);
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    write_atomically(&path, |out| out.write_all(b"old")).unwrap();
    let failed = write_atomically(&path, |out| {
        out.write_all(&[b'x'; 100_000])?;
        Err(io::Error::other("stopped"))
    });
    assert_eq!(failed.unwrap_err().to_string(), "stopped");
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert!(same_file(&path, folder.path().join("./out.csv")));
    assert!(!same_file(&path, folder.path().join("absent.csv")));
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_permissions_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let [file, link, hard, plain] =
        ["file", "link", "hard", "plain"].map(|n| folder.path().join(n));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("file", &link).unwrap();
    fs::write(&plain, "").unwrap();
    write_atomically(&link, |out| out.write_all(b"first")).unwrap();
    assert_eq!(mode(&file), mode(&plain));

    fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
    write_atomically(&link, |out| out.write_all(b"second")).unwrap();
    assert_eq!((fs::read(&file).unwrap(), mode(&file)), (b"second".into(), 0o640));
    fs::hard_link(&file, &hard).unwrap();
    assert!(link.is_symlink() && same_file(&link, &hard) && !same_file(&link, &plain));
}

#[cfg(target_os = "linux")]
#[test]
fn an_open_descriptor_is_written_to_and_not_replaced() {
    use std::io::Write;
    use std::os::fd::AsRawFd;

    let mut log = tempfile::NamedTempFile::new().unwrap();
    log.write_all(b"old ").unwrap();
    let (reader, writer) = io::pipe().unwrap();
    for descriptor in [log.as_raw_fd(), writer.as_raw_fd()] {
        write_atomically(format!("/dev/fd/{descriptor}"), |out| out.write_all(b"new")).unwrap();
    }
    drop(writer);
    assert_eq!(fs::read(log.path()).unwrap(), b"old new");
    assert_eq!(io::read_to_string(reader).unwrap(), "new");
}

//! NetCDF, MATLAB, workbooks and gzip. `tests/fixtures/formats/make.py` wrote the files.

use divcurl::io::{Frames, NetCdf, ReadOptions, Selection, Table, TableError};

use super::*;

fn open(name: &str, selection: Selection) -> Result<Frames, TableError> {
    Frames::open([fixture(name)], ReadOptions::new(), selection)
}

#[test]
fn every_file_gives_its_frames() {
    for (names, count, sites) in [
        (&["transposed.nc"][..], 1, valid()),
        (&["plain.h5", "matrix5.mat", "matrix73.mat"], 1, all()),
        (&["stations.nc", "stack5.mat", "stack73.mat"], 3, all()),
        (&["pivlab5.mat", "pivlab73.mat", "sheets.xlsx"], 3, valid()),
    ] {
        for name in names {
            assert_series(&mut open(name, Selection::new()).expect(name), count, &sites, name);
        }
    }
    let staggered = open("staggered.nc", Selection::new()).unwrap().read(0, None).unwrap();
    assert_components(&staggered, 40, "staggered.nc");
}

#[test]
fn the_cf_conventions_are_followed() {
    for name in ["packed3.nc", "packed4.nc", "packed3.nc.gz"] {
        let lonlat = || Selection::new().lonlat(true);
        assert_refused(open(name, lonlat()), "--level depth=0.5");
        assert_refused(open(name, lonlat().level("3")), "(0.5, 10)");
        assert_refused(
            open(name, Selection::new().level("10")).unwrap().read::<f64>(0, None),
            "--lonlat",
        );
        let mut frames = open(name, lonlat().level("depth=10")).unwrap();
        assert_series(&mut frames, 3, &valid(), name);
        assert_eq!(
            (frames.label(1).as_str(), frames.time(2).unwrap().value()),
            ("2024-03-01 00:00:00", 12.0)
        );
        let samples = frames.read::<f64>(0, None).unwrap();
        assert_eq!((samples.dropped().flagged, samples.dropped().missing), (2, 2));
        assert_eq!(samples.standard_names()[1], "northward_sea_water_velocity");

        let stated = Selection::new().level("10").columns("column,row,a,b").keep("qc<4");
        assert_series(&mut open(name, stated).unwrap(), 3, &valid(), name);
    }
    assert_refused(Table::read(fixture("pivlab5.mat")), "3 frames");
}

#[test]
fn what_is_written_as_netcdf_reads_back() {
    let axis = |count: i32| (1..=count).map(f64::from).collect::<Vec<_>>();
    let column = |get: fn(&Site) -> f64| all().iter().map(get).collect::<Vec<_>>();
    let points = NetCdf::points([("x", column(|site| site.x)), ("y", column(|site| site.y))]);
    for file in [NetCdf::grid([("x", axis(5)), ("y", axis(4))]), points] {
        let file =
            file.frames("time", axis(3)).field("u").field("v").attribute("u", "units", "m s-1");
        let mut frame = |t: usize| {
            let sites =
                all().into_iter().map(|s| s.times(1.0 + t as f64).masked_as(f64::NAN, f64::NAN));
            let (u, v) = sites.map(|site| (site.u, site.v)).unzip();
            Ok::<_, std::io::Error>(vec![u, v])
        };
        let (mut third, mut fourth) = (Vec::new(), Vec::new());
        file.write(&mut third, &mut frame).unwrap();
        file.write_netcdf4(&mut fourth, &mut frame).unwrap();
        for bytes in [third, fourth] {
            assert_series(&mut frames(bytes, Selection::new()).unwrap(), 3, &valid(), "written");
        }
        assert!(file.field("w").write(Vec::new(), &mut frame).is_err());
    }
}

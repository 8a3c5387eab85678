//! Total currents from the radials of HF radars.

use divcurl::io::{Frames, Projection, ReadOptions, Selection};
use divcurl::{Data, Fit, Interpolant, Kind};

use super::*;

/// In kilometres, on a coast that runs from south to north.
const STATIONS: [[f64; 2]; 3] = [[-30.0, -35.0], [-36.0, 0.0], [-30.0, 35.0]];
const RANGE: f64 = 66.0;

fn map() -> Projection<f64> {
    Projection::new([-70.0, 40.0]).unwrap()
}

/// Eddies on a drift, in cm/s.
fn current([x, y]: [f64; 2]) -> [f64; 2] {
    let (a, b) = (x / 18.0, y / 18.0);
    [5.0 + 30.0 * a.sin() * b.cos(), 10.0 - 30.0 * a.cos() * b.sin()]
}

/// Uniform, with a standard deviation of 2 cm/s.
fn noise(seed: usize) -> f64 {
    ((seed as f64).sin() * 43_758.545).rem_euclid(1.0).mul_add(2.0, -1.0) * 2.0 * 3_f64.sqrt()
}

/// The cells of a station, and the bearing of each.
fn cells(station: usize) -> impl Iterator<Item = ([f64; 2], f64)> {
    let [x, y] = STATIONS[station];
    (0..11 * 17).map(move |i| {
        let (range, bearing) = (RANGE * f64::from(1 + i % 11) / 11.0, f64::from(10 + i / 11 * 10));
        let (sin, cos) = bearing.to_radians().sin_cos();
        ([x + range * sin, y + range * cos], bearing)
    })
}

/// The file of a station: CODAR's, then WERA's with and without `VELO`.
pub fn radials(station: usize, hour: usize) -> String {
    let columns = [
        "LOND LATD VELU VELV VFLG BEAR VELO HEAD",
        "LATD LOND VELU VELV EVAR EACC VELO BEAR",
        "LATD LOND VELU VELV EVAR EACC",
    ];
    let row = |(i, (x, bearing)): (usize, ([f64; 2], f64))| {
        let ([lon, lat], [u, v], head) = (map().inverse(x), current(x), (bearing + 180.0) % 360.0);
        let (sin, cos) = head.to_radians().sin_cos();
        let speed = u * sin + v * cos + noise(1000 * station + i);
        let resolved = format!("{:.3} {:.3}", speed * sin, speed * cos);
        match station {
            0 => format!(" {lon:.7} {lat:.7} {resolved} 0 {bearing} {speed:.3} {head}\n"),
            1 => format!(" {lat:.7} {lon:.7} {resolved} 4 2 {speed:.3} {bearing}\n"),
            _ => format!(" {lat:.7} {lon:.7} {resolved} 4 2\n"),
        }
    };
    format!(
        "%CTF: 1.00\n%FileType: LLUV rdls \"RadialMap\"\n%Site: ST{station} \"\"\n\
         %TimeStamp: 2024 07 01  {hour:02} 00 00\n%TableType: LLUV RDL1\n%TableColumnTypes: {}\n\
         %TableStart:\n{}%TableEnd:\n%End:\n",
        columns[station],
        cells(station).enumerate().map(row).collect::<String>()
    )
}

fn open(files: &[(usize, usize)]) -> (tempfile::TempDir, Frames) {
    let folder = tempfile::tempdir().unwrap();
    let paths = files.iter().map(|&(station, hour)| {
        let path = folder.path().join(format!("{station}-{hour}.ruv"));
        std::fs::write(&path, radials(station, hour)).unwrap();
        path
    });
    let frames = Frames::open(paths, ReadOptions::new(), Selection::new().lonlat(true)).unwrap();
    (folder, frames)
}

#[test]
fn three_stations_do_nearly_as_well_as_whole_vectors() {
    let (_folder, mut frames) = open(&[(0, 1), (1, 1), (2, 1)]);
    let samples = frames.read::<f64>(0, None).unwrap();
    assert_eq!((frames.len(), samples.used(), samples.warnings()), (1, 3 * 187, &[][..]));
    let place = |x| samples.projection().unwrap().forward(map().inverse(x)).unwrap();

    let sites: Vec<_> = (0..3).flat_map(cells).map(|(x, _)| x).collect();
    let noisy = |(i, &x): (usize, &[f64; 2])| {
        [0, 1].map(|axis| current(x)[axis] + noise(5000 + 2 * i + axis))
    };
    let vectors: Vec<_> = sites.iter().enumerate().map(noisy).collect();
    let whole = Data::new(&sites.iter().map(|&x| place(x)).collect::<Vec<_>>(), &vectors).unwrap();

    let sees = |[sx, sy]: [f64; 2], [x, y]: [f64; 2]| {
        (x - sx).hypot(y - sy) < RANGE && x - sx > 0.18 * (y - sy).abs()
    };
    let overlap: Vec<_> = sites
        .iter()
        .copied()
        .filter(|&x| STATIONS.iter().filter(|&&s| sees(s, x)).count() >= 2)
        .collect();
    let error = |data: &Data<f64, 2>| {
        let fit: Interpolant<f64, 2> = Fit::auto(Kind::DivFree).solve(data).unwrap();
        let square = |&x: &[f64; 2]| {
            (fit.value(&place(x)) - divcurl::nalgebra::Vector2::from(current(x))).norm_squared()
        };
        (overlap.iter().map(square).sum::<f64>() / overlap.len() as f64).sqrt()
    };
    let (from_radials, from_vectors) = (error(&samples.to_data().unwrap()), error(&whole));
    println!("errors in cm/s: {from_radials} from radials, {from_vectors} from vectors");
    assert!(overlap.len() > 200 && from_radials < 2.0 * from_vectors);
}

#[test]
fn stations_are_joined_by_time_and_one_alone_is_told_so() {
    let (_folder, mut frames) = open(&[(0, 2), (0, 1), (1, 1)]);
    let [both, alone] = [0, 1].map(|frame| frames.read::<f64>(frame, None).unwrap());
    assert_eq!([both.used(), alone.used()], [2 * 187, 187]);
    assert!(both.origin(187).unwrap().ends_with("1-1.ruv") && alone.directions().is_some());
    assert_warns(&alone, "cannot determine the flow across");
    let text = radials(0, 1).replace("%TableColumnTypes:", "");
    let bare: Vec<_> = text.lines().filter(|line| !line.starts_with('%')).collect();
    assert_warns(&select(bare.join("\n"), Selection::new().lonlat(true)).unwrap(), "one station");
    let resolved = select(radials(0, 1), Selection::new().columns("LOND,LATD,VELU,VELV"));
    assert_eq!(resolved.unwrap().values().len(), 187);
}

/// A file with every column of a SeaSonde's, whose beams are turned by `skew` degrees from the bearing.
pub fn full_table(kind: &str, skew: f64) -> String {
    let row = |(x, bearing): ([f64; 2], f64)| {
        let ([lon, lat], [u, v]) = (map().inverse(x), current(x));
        let (east, north) = (x[0] - STATIONS[1][0], x[1] - STATIONS[1][1]);
        let head = (bearing + 180.0 + skew) % 360.0;
        let (sin, cos) = head.to_radians().sin_cos();
        let speed = u * sin + v * cos;
        format!(
            "{lon:.7} {lat:.7} {:.3} {:.3} 0 999.000 4.2 {speed:.3} {speed:.3} 1 2 {east:.4} {north:.4} \
             {:.4} {bearing} {speed:.6} {head} 7\n",
            speed * sin,
            speed * cos,
            east.hypot(north)
        )
    };
    format!(
        "%CTF: 1.00\n%FileType: LLUV {kind}\n%Site: MIDL \"\"\n%TimeStamp: 2024 07 01  01 00 00\n\
         %TimeZone: \"UTC\" +0.000 0\n%Origin: 40.0 -70.4\n%TableColumns: 18\n%TableColumnTypes: LOND \
         LATD VELU VELV VFLG ESPC ETMP MAXV MINV ERSC ERTC XDST YDST RNGE BEAR VELO HEAD SPRC\n\
         %TableRows: 187\n%TableStart:\n%%   Longitude   Latitude    U comp   V comp\n{}%TableEnd:\n%%\n\
         %TableType: rads rad1\n%TableColumnTypes: TIME AMP1\n%TableStart: 2\n%  -1800 0.26\n%TableEnd: 2\n",
        cells(1).map(row).collect::<String>()
    )
}

#[test]
fn the_fit_of_a_station_follows_the_component_that_it_measured() {
    for (kind, skew) in [("rdls \"RadialMap\"", 0.0), ("elps \"EllipticalMap\"", 25.0)] {
        let samples = select(full_table(kind, skew), Selection::new().lonlat(true)).unwrap();
        let fit =
            Fit::auto(Kind::DivFree).adapt(false).solve(&samples.to_data::<2>().unwrap()).unwrap();
        for (row, (x, bearing)) in cells(1).enumerate() {
            let (sin, cos) = (bearing + 180.0 + skew).to_radians().sin_cos();
            let along = |[u, v]: [f64; 2]| u * sin + v * cos;
            let place = samples.projection().unwrap().forward(map().inverse(x)).unwrap();
            assert!((samples.values()[row] - along(current(x))).abs() < 1e-5, "{kind}");
            assert!((along(fit.value(&place).into()) - along(current(x))).abs() < 0.01, "{kind}");
        }
    }
}

//! Further columns, in any order, leave the field as it is or get a refusal.

use divcurl::io::Selection;
use proptest::prelude::*;
use proptest::sample::subsequence;
use proptest::test_runner::{Config, RngSeed};

use super::*;

/// Columns that real exports have beside the field, with commas between those that come together.
const EXTRAS: [&str; 26] = [
    "XDST,YDST",
    "utm_x,utm_y",
    "x_px,y_px",
    "x_grid,y_grid",
    "xs,ys",
    "i,j",
    "east [km],north [km]",
    "window_x,window_y",
    "offset_x,offset_y",
    "nx,ny",
    "x_err,y_err",
    "u_rms,v_rms",
    "uu,uv,vv",
    "dudx,dudy",
    "tau_x,tau_y",
    "T1,T2",
    "T [K]",
    "t [degC]",
    "pressure",
    "vorticity [1/s]",
    "range,bearing",
    "wave_direction",
    "sound speed",
    "peak ratio",
    "id",
    "depth [m]",
];

/// What stands before the names, the names of the field, and whether it is a speed and its heading.
const FIELDS: [(&str, &str, bool); 5] = [
    ("", "lon,lat,u,v", false),
    ("", "lon,lat,eastward_wind,northward_wind", false),
    ("", "lon,lat,Bx,By", false),
    ("", "lon,lat,speed,heading", true),
    ("%FileType: LLUV tots\n%TableColumnTypes: ", "LOND,LATD,VELU,VELV", false),
];

fn columns() -> impl Strategy<Value = (usize, Vec<String>)> {
    (0..FIELDS.len(), subsequence(&EXTRAS[..], 0..5)).prop_flat_map(|(field, extras)| {
        let names = extras.into_iter().chain([FIELDS[field].1]).flat_map(|list| list.split(','));
        (Just(field), Just(names.map(String::from).collect::<Vec<_>>()).prop_shuffle())
    })
}

proptest! {
    #![proptest_config(Config {
        cases: 400,
        rng_seed: RngSeed::Fixed(20),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn other_columns_never_change_the_field((field, names) in columns()) {
        let (above, own, is_polar) = FIELDS[field];
        let header = format!("{above}\"{}\"", names.join(if above.is_empty() { "\",\"" } else { "\" \"" }));
        let text = file(&format!("{header}\n"), |s| {
            let polar = [s.u.hypot(s.v), s.u.atan2(s.v).to_degrees()];
            let vector = if is_polar { polar } else { [s.u, s.v] };
            let cell = |(at, name): (usize, &String)| match own.split(',').position(|own| own == name) {
                Some(place) => [s.x, s.y, vector[0], vector[1]][place].to_string(),
                None => (10.0 + (s.x * 1.7 + s.y * (at + 1) as f64).sin()).to_string(),
            };
            names.iter().enumerate().map(cell).collect::<Vec<_>>().join(",")
        });
        match select(&text, Selection::new().lonlat(true)) {
            Ok(samples) => assert_holds(&samples, &all(), &header),
            Err(error) => {
                // Nothing rivals a velocity by name, or what a format declares.
                let may_have_rivals = is_polar || own.contains("Bx");
                let names_the_option = error.to_string().contains("--columns");
                prop_assert!(may_have_rivals && names_the_option, "{header}: {error}");
            }
        }
    }
}

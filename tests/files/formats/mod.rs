//! The files of programs, series of them, and what must not be misread.

mod arrays;
#[cfg(feature = "cli")]
mod command;
mod declared;
mod doubts;
mod frames;
mod irrelevant;
mod limits;
mod mutation;
mod programs;
mod radar;
mod series;

use std::path::{Path, PathBuf};

use divcurl::io::{Frames, ReadOptions, Samples, Selection, TableError};

/// A site, with the div-free field that every fixture holds.
#[derive(Clone, Copy)]
struct Site {
    x: f64,
    y: f64,
    u: f64,
    v: f64,
}

impl Site {
    fn at(x: f64, y: f64) -> Self {
        Self { x, y, u: 2.0 + x / 4.0 + y / 8.0, v: 1.0 + x / 2.0 - y / 4.0 }
    }

    /// The block that some files mask.
    fn is_bad(self) -> bool {
        (2.0..=3.0).contains(&self.x) && self.y <= 2.0
    }

    /// The same with this vector, if it is masked.
    fn masked_as(self, u: f64, v: f64) -> Self {
        if self.is_bad() { Self { u, v, ..self } } else { self }
    }

    fn times(self, factor: f64) -> Self {
        Self { u: factor * self.u, v: factor * self.v, ..self }
    }

    fn joined(self, delimiter: &str) -> String {
        [self.x, self.y, self.u, self.v].map(|number| number.to_string()).join(delimiter)
    }
}

fn all() -> Vec<Site> {
    (0..20).map(|i| Site::at(f64::from(1 + i % 5), f64::from(1 + i / 5))).collect()
}

fn valid() -> Vec<Site> {
    all().into_iter().filter(|site| !site.is_bad()).collect()
}

/// A header, and a line for each site.
fn file(header: &str, row: impl Fn(Site) -> String) -> String {
    all().into_iter().fold(header.to_owned(), |text, site| text + &row(site) + "\n")
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/formats").join(name)
}

fn frames(bytes: impl AsRef<[u8]>, selection: Selection) -> Result<Frames, TableError> {
    Frames::from_reader(bytes.as_ref(), ReadOptions::new(), selection)
}

fn select(bytes: impl AsRef<[u8]>, selection: Selection) -> Result<Samples<f64>, TableError> {
    let mut frames = frames(bytes, selection)?;
    assert_eq!(frames.len(), 1);
    frames.read(0, None)
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Samples<f64>, TableError> {
    select(bytes, Selection::new())
}

/// The samples are these sites, in any order.
#[track_caller]
fn assert_holds(samples: &Samples<f64>, sites: &[Site], what: &str) {
    assert_eq!((samples.values().len(), samples.directions()), (2 * sites.len(), None), "{what}");
    let degrees =
        |&x: &[f64; 2]| samples.projection().map_or(x, |projection| projection.inverse(x));
    let positions = samples.positions().as_chunks().0.iter().map(degrees);
    let rows: Vec<_> =
        positions.zip(samples.values().chunks(2)).map(|([x, y], f)| [x, y, f[0], f[1]]).collect();
    for &Site { x, y, u, v } in sites {
        let is_it =
            |row: &[f64; 4]| row.iter().zip([x, y, u, v]).all(|(a, b)| (a - b).abs() < 1e-12);
        assert!(rows.iter().any(is_it), "{what}: {:?} is not among {rows:?}", [x, y, u, v]);
    }
}

/// The samples are so many single components of the field.
#[track_caller]
fn assert_components(samples: &Samples<f64>, count: usize, what: &str) {
    assert_eq!(samples.values().len(), count, "{what}");
    let rows = samples.positions().chunks(2).zip(samples.directions().expect(what).chunks(2));
    for ((x, along), value) in rows.zip(samples.values()) {
        let Site { u, v, .. } = Site::at(x[0], x[1]);
        let exact = (u * along[0] + v * along[1]) / along[0].hypot(along[1]);
        assert!((value - exact).abs() < 1e-12, "{what}: {value} at {x:?}, not {exact}");
    }
}

/// Frame `t`, from 0, is `t + 1` times the field at these sites.
#[track_caller]
fn assert_series(frames: &mut Frames, count: usize, sites: &[Site], what: &str) {
    assert_eq!(frames.len(), count, "{what}");
    for t in 0..count {
        let scaled: Vec<_> = sites.iter().map(|site| site.times(1.0 + t as f64)).collect();
        assert_holds(&frames.read(t, None).expect(what), &scaled, what);
    }
}

#[track_caller]
fn assert_refused<V: std::fmt::Debug>(result: Result<V, TableError>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[track_caller]
fn assert_warns(samples: &Samples<f64>, words: &str) {
    assert!(samples.warnings().concat().contains(words), "{:?}", samples.warnings());
}

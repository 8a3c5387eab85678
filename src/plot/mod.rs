//! Pictures of plane fields and of curves, as SVG or PNG.
//!
//! A [`Map`] shows fields sampled on a regular grid, and a [`Chart`] shows series of points. A
//! [`Figure`] arranges them in rows and columns, and renders them to bytes. No system font or C
//! library is needed, and the same input gives the same bytes.
//!
//! ```
//! use divcurl::plot::{ColourScale, Figure, Format, Map};
//!
//! let map = Map::new(-1.0..=1.0, -1.0..=1.0, [50, 50]);
//! let flow: Vec<_> = map.points().map(|[x, y]| [-y, x]).collect();
//! let speed = flow.iter().map(|[u, v]| u.hypot(*v));
//! let map = map
//!     .title("Rigid rotation")
//!     .colour("speed", ColourScale::Sequential, speed)
//!     .streamlines(flow);
//!
//! let svg = Figure::new().map(map).render(Format::Svg)?;
//! assert!(svg.starts_with(b"<svg"));
//! # Ok::<(), divcurl::plot::PlotError>(())
//! ```
//!
//! # Missing values
//!
//! A number that is NaN, infinite or beyond ±10³⁰⁰ is missing. A map is blank there, and a line
//! has a gap. The builders never fail: [`Figure::render`] reports what cannot be drawn.

mod axis;
mod chart;
mod error;
mod figure;
mod frame;
mod legend;
mod map;
mod scene;
mod ticks;

pub use chart::Chart;
pub use error::PlotError;
pub use figure::{Figure, Format};
pub use map::{ColourScale, Map};

/// Whether a number can be drawn. The bound leaves room to add and subtract without overflow.
fn is_present(value: f64) -> bool {
    value.abs() <= 1e300
}

/// Collects pairs given as arrays, tuples or vectors.
fn pairs(items: impl IntoIterator<Item = impl Into<[f64; 2]>>) -> Vec<[f64; 2]> {
    items.into_iter().map(Into::into).collect()
}

/// The values that leave out `share` of the rest at each end, or `None` if there are no values.
fn central_range(values: impl Iterator<Item = f64>, share: f64) -> Option<[f64; 2]> {
    let mut values: Vec<f64> = values.filter(|&value| is_present(value)).collect();
    let last = values.len().checked_sub(1)?;
    let skipped = (share * last as f64) as usize;
    Some([skipped, last - skipped].map(|i| *values.select_nth_unstable_by(i, f64::total_cmp).1))
}

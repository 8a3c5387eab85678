//! Fields in longitude and latitude, such as winds and currents.
//!
//! A [`Chart`] takes data in degrees, with components east and north, to the coordinates of a fit, and
//! brings the fit's values back. The field keeps its constraint on the globe exactly.
//!
//! ```
//! use divcurl::geo::Chart;
//! use divcurl::{Data, Fit, Kind, Request, nodes};
//!
//! // The air turns with the globe, at 20 m/s on the equator.
//! let sites: Vec<_> = nodes::halton::<f64, 2>(40).iter().map(|p| [360.0 * p.x, 180.0 * p.y - 90.0]).collect();
//! let winds: Vec<_> = sites.iter().map(|[_, lat]| [20.0 * lat.to_radians().cos(), 0.0]).collect();
//!
//! let chart = Chart::around(sites.iter().copied())?;
//! let fit = Fit::auto(Kind::DivFree).on_sphere(chart.is_sphere());
//! let flow = fit.solve(&chart.data::<3>(&Data::new(&sites, &winds)?)?)?;
//!
//! let pole = chart.evaluate(&flow, &[[0.0, 90.0]], Request::new().jacobian())?[0];
//! assert!((pole.vorticity().unwrap() - 2.0 * 20.0 / chart.radius()).abs() < 1e-12);
//! # Ok::<(), divcurl::Error>(())
//! ```

mod angles;
mod chart;
mod convert;
mod extent;
mod sample;

pub use chart::Chart;
#[cfg(feature = "io")]
pub(crate) use chart::ChartShape;
pub use sample::Sample;

//! Data files in; CSV, VTK and NetCDF out, and saved models.
//!
//! A [`Table`] is a file's rows and named columns, whatever its format. A [`Selection`] says which
//! of them to take, and leaves the rest to be found from the names. [`Frames`] does the same for
//! several files or times.
//!
//! ```
//! use divcurl::io::{Selection, Table};
//!
//! let text = "X [mm];Y [mm];U [m/s];V [m/s];CHC\n0;0;1,5;2;1\n1;0;9;9;-1\n0;1;2,5;3;1\n";
//! let samples = Table::from_reader(text.as_bytes())?.samples::<f64>(&Selection::new())?;
//! assert_eq!(samples.values(), [1.5, 2.0, 2.5, 3.0]);
//! assert_eq!(samples.lines(), [2, 4]);
//! assert_eq!(samples.dropped().flagged, 1);
//! # Ok::<(), divcurl::io::TableError>(())
//! ```

mod atomic;
mod csv;
mod error;
mod formats;
mod frames;
mod limits;
mod model;
mod names;
mod netcdf;
mod projection;
mod read;
mod table;
mod text;
mod time;
mod units;
mod vtk;

pub use atomic::{abandon_writes, same_file, write_atomically};
pub use csv::CsvWriter;
pub use error::TableError;
pub use frames::Frames;
#[cfg(feature = "_frontend")]
pub(crate) use model::flow;
pub use model::{Model, ModelError, ModelFile};
pub use netcdf::dataset::NetCdf;
pub use projection::{Projection, ProjectionError};
pub use read::ReadOptions;
pub use table::angles::Angles;
#[cfg(feature = "_frontend")]
pub(crate) use table::arrays;
pub use table::points::{Points, Walls};
pub use table::samples::Samples;
pub use table::screen::Dropped;
pub use table::selection::{Selection, Zeros};
pub use table::store::Table;
#[cfg(feature = "_frontend")]
pub(crate) use table::tracks;
pub use text::cells::Delimiter;
pub use text::number::Decimal;
pub use time::Time;
#[cfg(feature = "_frontend")]
pub(crate) use units::{derived::Units, seconds, with_unit_of};
pub use vtk::dataset::Vtk;

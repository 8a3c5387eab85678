//! Tables in, CSV and VTK out, and saved models.
//!
//! A [`Table`] is text that has been cut into rows and named columns. A [`Selection`] says which
//! of them to take, and leaves the rest to be found from the names.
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
mod model;
mod projection;
mod table;
mod vtk;

pub use atomic::{same_file, write_atomically};
pub use csv::CsvWriter;
pub use model::{Model, ModelError, ModelFile};
pub use projection::{Projection, ProjectionError};
pub use table::{
    Decimal, Delimiter, Dropped, Points, ReadOptions, Samples, Selection, Table, TableError, Walls,
};
pub use vtk::Vtk;

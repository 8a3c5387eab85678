//! Flows in time and with a pressure, from the user's files, options and units.

mod fitting;
mod options;
mod record;
mod view;

pub use fitting::{AnyFlow, Moving, TimeSpan};
pub use options::FlowOptions;
pub use record::Record;
pub use view::Dynamics;

pub use crate::io::flow::FlowHeader;
pub use crate::io::tracks::TrackTable;

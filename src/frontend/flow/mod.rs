//! Flows in time and with a pressure, from the user's files, options and units.

mod fitting;
mod moment;
mod options;
mod record;

pub use fitting::{AnyFlow, Moving};
pub use moment::Dynamics;
pub use options::FlowOptions;
pub use record::{Origin, Record};

pub use crate::io::{Legend, TrackTable};

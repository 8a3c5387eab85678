//! What the command and the Python package have in common, so that both give the same answers.
//!
//! This is no part of the crate's API, and any release may change it. Options arrive as text, because
//! the precision is chosen at run time, and errors leave as messages that name the user's own rows.

#![allow(missing_debug_implementations, reason = "only the two front ends see these types")]
#![allow(rustdoc::broken_intra_doc_links, reason = "the help of a flag has brackets")]

mod bodies;
mod cf;
pub mod collocation;
pub mod definite;
mod evaluator;
mod failure;
mod fitted;
mod fitter;
pub mod flow;
mod interrupt;
mod mask;
mod naming;
mod numbers;
mod options;
mod origin;
mod output;
mod picture;
mod quantity;
mod section;
mod series;
mod settings;
mod space;
pub mod spectrum;
pub mod stream;
mod summary;
mod targets;
mod tracing;

pub use crate::field::SURVEYED_TARGETS;
pub use bodies::{Drawing, Sketch, SurfaceTable, surface};
pub use cf::CfNames;
pub use evaluator::{Doubts, Evaluator, Prepared};
pub use failure::{ErrorCause, Outcome, UserError, bad_input, check_memory};
pub use fitted::{Deviations, Fitted, Viewer, open_model, outlier_sites};
pub use fitter::{Fitter, Surroundings, Task, WallLists};
pub use interrupt::Interrupt;
pub use mask::Mask;
pub use naming::{AXES, Naming};
pub use numbers::{around, number, vectors};
pub use options::{ModelOptions, Reading, Richness, TableFormat, parse_flags};
pub use origin::Origin;
pub use output::{Asked, FieldName, Output};
pub use picture::{Layers, Look, Plane};
pub use quantity::{FieldCoordinates, Measures, Quantity};
pub use section::{Role, Section};
pub use series::{Reel, chart_of_model, first_good, pack, survey, tune, unpack};
pub use settings::{Settings, with_support};
pub use space::Spread;
pub use summary::Summary;
pub use targets::{Listed, read_targets};
pub use tracing::{Clock, Paths, TraceOptions};

pub use crate::io::arrays::Arrays;

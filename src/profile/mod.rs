//! Radial profiles `φ(r)` and their dimension walks `D^j φ`.

mod askey;
mod automatic;
mod cells;
mod custom;
mod exact;
mod family;
mod formula;
mod from_formula;
mod gaussian;
mod ladder;
mod matern;
mod members;
mod multiquadric;
mod numeric;
mod traits;
mod transform;
mod walk;
mod wendland;

pub use askey::Askey;
pub use custom::Custom;
pub(crate) use exact::{Analytic, Cell, Density, Shape};
pub use family::Family;
pub use formula::{Formula, Symbol};
pub use from_formula::FormulaProfile;
pub use gaussian::Gaussian;
pub(crate) use ladder::{Ladder, Rungs};
pub use matern::Matern;
pub(crate) use members::with_profile;
pub use multiquadric::InverseMultiquadric;
pub use traits::{DimensionWalk, RadialProfile};
pub use transform::Transform;
use transform::transform_dimension;
pub use walk::Walk;
pub(crate) use walk::{order_rounding, rescaled};
pub use wendland::Wendland;

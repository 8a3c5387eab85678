//! The scalar bound, [`Real`], and the scalars that come with the crate.

mod aligned;
mod convert;
mod decimal;
mod derive;
mod double_double;
mod dual;
mod float;
mod interop;
mod lanes;
#[cfg(feature = "mp")]
mod mp;
mod real;
mod single;
mod tuned;

pub(crate) use aligned::{Aligned, padded};
pub(crate) use convert::dyadic;
pub(crate) use decimal::Digits;
pub(crate) use derive::derive_scalar_traits;
pub use double_double::DoubleDouble;
pub use dual::Dual;
pub(crate) use dual::MOST_DERIVATIVES;
pub use interop::Faer;
pub(crate) use lanes::{Lanes, Loop, MAX_WIDTH};
#[cfg(feature = "mp")]
pub use mp::Mp;
pub use real::{ParseRealError, Real};
pub(crate) use real::{Tools, int};
pub use single::F32;

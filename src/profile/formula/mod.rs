//! A profile as plain data: its text, and the expression that the text stands for.

mod expression;
mod handle;
mod parse;
mod record;

pub(crate) use expression::{Algebra, Function};
pub use handle::Formula;
pub use record::Symbol;

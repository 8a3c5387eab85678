//! A verdict on a kernel itself, for all sites at once.

mod hunt;
mod verdict;

pub use verdict::{Definite, definite};

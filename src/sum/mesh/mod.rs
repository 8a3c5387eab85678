//! Convolution with a smooth kernel on a regular mesh, in `f64`.
//!
//! Points are spread on the mesh with B-splines, the mesh is convolved by fast Fourier transforms, and
//! the result is read as a spline again. All coordinates here are in units of a cell.

mod convolution;
mod fourier;
mod spline;

pub(crate) use convolution::{Convolution, ConvolutionShape};
pub(crate) use spline::{MARGIN, ORDER, Row, Spline, Stencil};

//! The compiled half of the Python package. It takes flat arrays of `f64` and options as text, and hands
//! them to the code that the command runs. The Python half, in `package/`, deals with shapes.

mod errors;
mod field;
mod fitting;
mod flow;
mod frames;
mod picture;
mod posterior;
mod samples;
mod spectrum;
mod tabulated;
mod typed;
mod variables;
mod work;

// `work.rs` relies on the GIL to keep a fork from finding its lock held.
#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use crate::errors::reword;
    #[pymodule_export]
    use crate::field::{Field, spelling};
    #[pymodule_export]
    use crate::fitting::{Series, fit};
    #[pymodule_export]
    use crate::flow::Flow;
    #[pymodule_export]
    use crate::frames::Frames;
    #[pymodule_export]
    use crate::posterior::{Posterior, greedy};
    #[pymodule_export]
    use crate::samples::Samples;
    #[pymodule_export]
    use crate::spectrum::{definite, spectrum};
    #[pymodule_export]
    use crate::tabulated::Tabulated;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

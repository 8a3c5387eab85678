//! What can go wrong with a saved model.

use std::io;

/// Why a model could not be written or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum ModelError {
    /// The file could not be opened, read or written.
    #[error(transparent)]
    Io(#[from] io::Error),

    /// The file does not begin as a model does.
    #[error("this is not a divcurl model: make one with `divcurl fit`")]
    NotAModel,

    /// A later release wrote the file.
    #[error(
        "the model has format version {version}, which this release does not know: upgrade divcurl"
    )]
    #[non_exhaustive]
    LaterVersion { version: u32 },

    /// The file is cut short or altered.
    #[error("the model is damaged ({cause}): restore it from a copy, or fit it again")]
    #[non_exhaustive]
    Damaged { cause: &'static str },

    /// The file holds another scalar or dimension than was asked for.
    #[error("the model has {bits} bits and {dimension} dimensions: read it as that type")]
    #[non_exhaustive]
    OtherType { bits: u32, dimension: usize },

    /// A closure or a type of the user's cannot be written to a file.
    #[error(
        "only built-in kernels and their compositions can be saved: fit with those, or implement MatrixKernel::recipe"
    )]
    CustomKernel,

    /// A trend basis of the user's cannot be written to a file.
    #[error("only a polynomial trend can be saved: use Prior::with_polynomials")]
    CustomBasis,

    /// The file holds a fitted field, a solution of conditions or a table, and another of those was asked for.
    #[error("the model is {found}: open it with {reader}")]
    #[non_exhaustive]
    OtherContent { found: &'static str, reader: &'static str },

    /// The mesh on which a large model is evaluated could not be laid again.
    #[error("the model cannot be prepared: {cause}")]
    #[non_exhaustive]
    Mesh { cause: crate::error::Error },

    /// The kernel is a composition of compositions of too many levels.
    #[error("a saved kernel nests at most {most} levels deep: join nested sums with Sum::plus")]
    #[non_exhaustive]
    TooDeep { most: usize },
}

pub(super) fn damaged<V>(cause: &'static str) -> Result<V, ModelError> {
    Err(ModelError::Damaged { cause })
}

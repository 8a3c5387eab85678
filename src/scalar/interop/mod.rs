//! The traits of other crates, for our scalars. The library itself needs none of them.

mod functions;
mod with_faer;
mod with_nalgebra;
mod with_num_traits;

pub use with_faer::Faer;

/// Calls a macro with the generic parameters, the type and the bounds of each of our scalars.
macro_rules! for_each_scalar {
    ($implement:ident) => {
        $implement!([] $crate::scalar::F32, []);
        $implement!([] $crate::scalar::DoubleDouble, []);
        #[cfg(feature = "mp")]
        $implement!(
            [const BITS: u32] $crate::scalar::Mp<BITS>,
            [$crate::scalar::mp::Bits<BITS>: $crate::scalar::mp::Width]
        );
    };
}
use for_each_scalar;

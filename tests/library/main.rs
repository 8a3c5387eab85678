//! The library through its public interface. One binary, so that each scalar is compiled once.

/// Makes a test of each generic function in each scalar.
macro_rules! in_every_scalar {
    ($($test:ident),* $(,)?) => {
        in_every_scalar!(@module in_f64, f64, $($test)*);
        in_every_scalar!(@module in_double_double, divcurl::DoubleDouble, $($test)*);
        #[cfg(feature = "mp")]
        in_every_scalar!(@module in_256_bits, divcurl::Mp<256>, $($test)*);
    };
    (@module $module:ident, $scalar:ty, $($test:ident)*) => {
        mod $module {$(
            #[test]
            fn $test() {
                super::$test::<$scalar>();
            }
        )*}
    };
}

mod analysis;
mod conventions;
mod fit;
mod functionals;
mod interop;
mod kernel;
mod nodes;
mod own_types;
mod profile;
mod proofs;
mod scalar;
mod settings;
mod special;
mod spine;
mod support;
mod tracing;

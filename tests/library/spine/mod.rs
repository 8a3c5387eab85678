//! The three traits, used from outside the crate: own kernels, compositions, closures and the laws.

/// Makes a test of each generic function in each scalar.
macro_rules! in_every_scalar {
    ($($test:ident),* $(,)?) => {$(
        #[test]
        fn $test() {
            generic::$test::<f64>();
            generic::$test::<divcurl::DoubleDouble>();
            #[cfg(feature = "mp")]
            generic::$test::<divcurl::Mp<256>>();
        }
    )*};
}

mod closures;
mod compositions;
mod laws;
mod overrides;
mod own_kernels;
mod own_walk;
mod tuning;
mod two_points;

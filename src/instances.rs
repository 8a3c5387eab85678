//! One copy of the generic code for all the programs of this package.
//!
//! A program compiles each generic function that it uses, unless that function is never inlined and the
//! library holds a copy already. So the large entry points are `#[inline(never)]`, and this module makes the
//! library compile them. The command, the tests and the examples then share that work.

use std::hint::black_box;

use crate::analysis::{self, ExactKernel};
use crate::frontend::{Fitter, Outcome, Settings, Task};
use crate::io::ModelFile;
use crate::{DoubleDouble, Fit, Interpolant, Job, Kernel, Precision, Prior, Real};

/// What the command needs in each precision.
#[derive(Clone, Copy)]
struct Command;

impl<T: Real> Task<T> for Command {
    type Output = ();

    fn run<const U: usize>(self, fitter: Box<dyn Fitter<T, U>>) -> Outcome {
        black_box(fitter);
        Ok(())
    }
}

impl Job for Command {
    type Output = ();

    fn run<T: Real>(self) {
        fn in_dimension<T: Real, const D: usize>() {
            black_box::<fn(&ModelFile) -> _>(ModelFile::decode::<T, D>);
            black_box::<fn(Kernel<T>, &[[T; D]]) -> _>(analysis::spectrum);
        }
        black_box::<fn(Self, _, _, &Settings, _) -> _>(Task::<T>::run_in);
        black_box([in_dimension::<T, 2>, in_dimension::<T, 3>]);
    }
}

/// What several of the other programs need beside that.
fn studies<T: Real>() {
    black_box::<fn(Kernel<T>, &[[T; 2]], &[[T; 2]]) -> _>(Interpolant::fit);
    black_box::<fn(&Fit<T, 2>, &_) -> _>(Fit::factor);
    black_box::<fn(&Prior<T, 2>, &_) -> _>(Prior::condition);
}

/// Nothing calls this. That it could be called is enough.
pub fn instances(precision: Precision) {
    precision.run(Command);
    black_box([studies::<f64>, studies::<DoubleDouble>]);
    black_box::<fn(&ExactKernel<2>, &_) -> _>(|kernel, sites| analysis::prove(kernel, sites));
    black_box::<fn(&ExactKernel<3>, &_) -> _>(|kernel, sites| analysis::prove(kernel, sites));
}

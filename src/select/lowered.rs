//! Any kernel in the frame of the search.

use nalgebra::{SMatrix, SVector};

use crate::data::UnitFrame;
use crate::error::Result;
use crate::kernel::{AnyKernel, Blocks, Intrinsic, Kind, MatrixKernel, Operator, Setting};
use crate::scalar::Real;

/// A kernel in the user's units and precision, as seen from the search's.
pub(crate) fn lowered<T: Real, const D: usize>(
    kernel: AnyKernel<T, D>,
    frame: UnitFrame<T, D>,
) -> Result<Operator<f64, D>> {
    Ok(match kernel.sources() {
        // A sum over thousands of sources would be far too slow in a high precision.
        Some(sources) => Operator::new(sources.mapped(|x| frame.point(x), frame.radius)?),
        None => Operator::new(Lowered { kernel, frame }),
    })
}

struct Lowered<T, const D: usize> {
    kernel: AnyKernel<T, D>,
    frame: UnitFrame<T, D>,
}

impl<T: Real, const D: usize> Lowered<T, D> {
    fn offset(&self, u: &SVector<f64, D>) -> SVector<T, D> {
        u.map(T::from) * self.frame.radius
    }

    fn point(&self, x: &SVector<f64, D>) -> SVector<T, D> {
        if self.is_stationary() { self.offset(x) } else { self.frame.anchor + self.offset(x) }
    }

    fn slopes(&self, slopes: [SMatrix<T, D, D>; D]) -> [SMatrix<f64, D, D>; D] {
        slopes.map(|slope| (slope * self.frame.radius).map(T::to_f64))
    }
}

impl<T: Real, const D: usize> MatrixKernel<f64, D> for Lowered<T, D> {
    fn block(&self, u: &SVector<f64, D>) -> SMatrix<f64, D, D> {
        self.kernel.block(&self.offset(u)).map(T::to_f64)
    }

    fn gradient(&self, u: &SVector<f64, D>) -> Result<[SMatrix<f64, D, D>; D]> {
        Ok(self.slopes(self.kernel.gradient(&self.offset(u))?))
    }

    fn between(&self, x: &SVector<f64, D>, y: &SVector<f64, D>) -> SMatrix<f64, D, D> {
        self.kernel.between(&self.point(x), &self.point(y)).map(T::to_f64)
    }

    fn gradient_between(
        &self,
        x: &SVector<f64, D>,
        y: &SVector<f64, D>,
    ) -> Result<[SMatrix<f64, D, D>; D]> {
        Ok(self.slopes(self.kernel.gradient_between(&self.point(x), &self.point(y))?))
    }

    fn is_stationary(&self) -> bool {
        self.kernel.is_stationary()
    }

    fn is_scalar(&self) -> bool {
        self.kernel.is_scalar()
    }

    fn setting(&self) -> Setting<f64, D> {
        self.frame.setting(&self.kernel.setting())
    }

    fn constraint(&self) -> Option<Kind> {
        self.kernel.constraint()
    }

    fn parts(&self) -> Result<[AnyKernel<f64, D>; 2]> {
        Ok(self.kernel.parts()?.map(|kernel| AnyKernel::new(Self { kernel, frame: self.frame })))
    }

    fn intrinsic(&self) -> Option<Intrinsic<f64>> {
        self.kernel.intrinsic().map(|own| Intrinsic { degree: own.degree, peak: own.peak.to_f64() })
    }

    fn fill(&self, blocks: &mut Blocks<'_, f64, D>) {
        let [rows, columns] = [blocks.rows(), blocks.columns()]
            .map(|points| Vec::from_iter(points.iter().map(|x| self.point(x))));
        let table = blocks.table(&rows, &columns, |blocks| self.kernel.fill(blocks));
        blocks.set_each(|i, j| table.get(i, j).map(T::to_f64));
    }
}

//! An expansion in a form that is quick to evaluate: near centres are summed, and the rest is read from splines.

use std::borrow::Cow;
use std::sync::Arc;

use nalgebra::SVector;

use super::chart::Chart;
use super::gridder::Gridder;
use super::layer::Layer;
use super::plan::MeshPlan;
use super::tiles::Tiling;
use crate::error::Result;
use crate::kernel::{Jet, MatrixKernel, Needs, Pairs, Setting};
use crate::linalg::rms;
use crate::nodes::{Bounds, along_curve};
use crate::parallel;
use crate::scalar::{Lanes, Loop, Real, Tools};
use crate::sum::expansion::Expansion;
use crate::sum::mesh::{Spline, Stencil};

/// The points at which meshes are compared with the plain sum. Their RMS error is then known to a tenth.
const CHECKED_POINTS: usize = 256;

/// Where the meshes of one level lie, and what they carry.
#[derive(Debug)]
pub(super) struct Meshes<T: Real, const D: usize> {
    pub chart: Chart<T, D>,
    pub tiling: Tiling<D>,
    pub layers: Vec<Layer<T, D>>,
}

/// For each mesh of a level and each layer, the entries of the potential.
type Potentials<const D: usize> = Vec<Vec<Vec<Spline<D>>>>;

#[derive(Clone, Debug)]
pub(crate) struct Gridded<T: Real, const D: usize> {
    /// The plain sum, for saving and for targets off the meshes.
    pub whole: Expansion<T, D>,
    pub plan: Arc<MeshPlan<D>>,
    pub(super) far: Vec<(Arc<Meshes<T, D>>, Potentials<D>)>,
    pub(super) near: Vec<Expansion<T, D>>,
}

impl<T: Real, const D: usize> Gridded<T, D> {
    /// The expansion on meshes over its centres.
    pub fn new(whole: Expansion<T, D>, plan: MeshPlan<D>) -> Result<Self> {
        Ok(Gridder::new(&whole, plan, &[])?.grid(whole))
    }

    /// The images of the points that lie among the centres, if the field is periodic.
    fn images<'a>(&self, points: &'a [SVector<T, D>]) -> Cow<'a, [SVector<T, D>]> {
        match (self.whole.operator.setting(), self.far.first()) {
            (setting @ Setting::Periodic(_), Some((meshes, _))) => {
                points.iter().map(|x| setting.folded(x, &meshes.chart.origin)).collect()
            }
            _ => Cow::Borrowed(points),
        }
    }

    fn covers(&self, x: &SVector<T, D>) -> bool {
        self.far.iter().all(|(own, _)| own.tiling.covers(&own.chart.place(x)))
    }

    /// An order of the points in which neighbours share most of their near centres.
    pub fn order(&self, points: &[SVector<T, D>]) -> Vec<usize> {
        self.far.last().map_or_else(
            || along_curve(points),
            |(own, _)| along_curve(&own.chart.places(&self.images(points))),
        )
    }

    /// The same field on meshes that cover these targets too, if so many lie beyond that this pays.
    #[inline(never)]
    pub fn widened(&self, targets: &[SVector<T, D>]) -> Option<Self> {
        /// Laying the meshes again takes about as long as the plain sum at this many targets.
        const WORTHWHILE: usize = 8192;
        /// Targets further away than this many widths of the data would each ask for more levels.
        const FURTHEST: i32 = 1024;
        let mut beyond = Vec::from_iter(targets.iter().copied().filter(|x| !self.covers(x)));
        if beyond.len() < WORTHWHILE
            || self.plan.safe_cells < 1.0
            || matches!(self.whole.operator.setting(), Setting::Periodic(_))
        {
            return None;
        }
        let bounds = Bounds::of(self.whole.centres().map(|centre| centre.0));
        let distance = |x: &SVector<T, D>| crate::nodes::distance(x, &bounds.clamp(x));
        beyond.retain(|x| distance(x) < bounds.scale() * T::from(FURTHEST));
        let plan = self.plan.widened(beyond.iter().map(distance).reduce(T::max)?.to_f64());
        let wide = Gridder::new(&self.whole, plan, &beyond).ok()?.grid(self.whole.clone());
        (wide.gap(&beyond).ok()?.to_f64() <= self.plan.tolerance).then_some(wide)
    }

    /// The RMS difference from the plain sum, at a sample of the points.
    #[inline(never)]
    pub fn gap(&self, points: &[SVector<T, D>]) -> Result<T> {
        /// Points that a thread takes at once.
        const BATCH: usize = 16;
        let sample =
            Vec::from_iter(points.iter().copied().step_by(points.len().div_ceil(CHECKED_POINTS)));
        let batches = Vec::from_iter(sample.chunks(BATCH));
        let gaps = parallel::map_with(batches.len(), 1, Pairs::new, |pairs, n| {
            let (mut plain, needs) = (vec![Jet::zero(); batches[n].len()], Needs::default());
            self.whole.add_to(pairs, batches[n], needs, &mut plain)?;
            let both = self.jets(pairs, batches[n], needs)?.into_iter().zip(plain);
            Ok(Vec::from_iter(both.flat_map(|(a, b)| (a.value() - b.value()).data.0[0])))
        });
        Ok(rms(&gaps.into_iter().collect::<Result<Vec<_>>>()?.concat()))
    }

    pub fn jets(
        &self,
        pairs: &mut Pairs<T, D>,
        targets: &[SVector<T, D>],
        needs: Needs,
    ) -> Result<Vec<Jet<T, D>>> {
        let images = self.images(targets);
        let (on, off): (Vec<usize>, Vec<_>) =
            (0..targets.len()).partition(|&n| self.covers(&images[n]));
        let mut jets = vec![Jet::zero(); targets.len()];
        let (inner, outer) = jets.split_at_mut(on.len());
        if let Some(trend) = &self.whole.trend {
            inner.iter_mut().zip(&on).for_each(|(jet, &n)| *jet = trend.jet(&targets[n]));
        }
        let on = Vec::from_iter(on.into_iter().map(|n| images[n]));
        self.near.iter().try_for_each(|near| near.add_to(pairs, &on, needs, inner))?;
        if const { T::FITS_F64 && matches!(D, 2 | 3) } {
            for (meshes, potentials) in &self.far {
                f64::vectorize(Gather { meshes, potentials, targets: &on, needs, jets: inner });
            }
        }
        if off.is_empty() {
            return Ok(jets);
        }
        self.whole.add_to(
            pairs,
            &Vec::from_iter(off.into_iter().map(|n| targets[n])),
            needs,
            outer,
        )?;
        let mut both = [inner.iter(), outer.iter()];
        Ok(images
            .iter()
            .filter_map(|x| both[usize::from(!self.covers(x))].next())
            .copied()
            .collect())
    }
}

struct Gather<'a, T: Real, const D: usize> {
    meshes: &'a Meshes<T, D>,
    potentials: &'a Potentials<D>,
    targets: &'a [SVector<T, D>],
    needs: Needs,
    jets: &'a mut [Jet<T, D>],
}

impl<T: Real, const D: usize> Loop<f64> for Gather<'_, T, D> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<f64>>(self, lanes: L) {
        let Self { meshes: Meshes { chart, tiling, layers }, potentials, targets, needs, jets } =
            self;
        let (places, cells) = (chart.places(targets), (&chart.matrix, T::from(tiling.spacing)));
        let bounds = Bounds::of(places.iter().copied());
        let mut amplitudes = Vec::new();
        let bends = layers.iter().any(|layer| layer.needs(needs).jacobian);
        for (n, potentials) in potentials.iter().enumerate() {
            if !tiling.meets(&tiling.locate(n, &bounds.low), &tiling.locate(n, &bounds.high)) {
                continue;
            }
            for ((x, place), jet) in targets.iter().zip(&places).zip(&mut *jets) {
                let position = tiling.locate(n, place);
                if tiling.meets(&position, &position) {
                    let stencil = Stencil::new(lanes, &position, 1 + usize::from(bends));
                    for (layer, splines) in layers.iter().zip(potentials) {
                        layer.read(
                            (lanes, splines),
                            (x, &stencil),
                            cells,
                            needs,
                            (jet, &mut amplitudes),
                        );
                    }
                }
            }
        }
    }
}

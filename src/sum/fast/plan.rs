//! The numbers that define a fast sum. Together with the centres, they fix every mesh.

use nalgebra::SMatrix;

/// One band of scales. Its lengths are those of the [chart](Cascade::chart).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub spacing: f64,
    /// The radius of the near field that the mesh leaves over, or zero if it leaves none.
    pub near: f64,
    /// The longest side of a box of centres that share a transform. It may be infinite.
    pub tile: f64,
}

/// The levels of one summand of a kernel, from coarse to fine. Without any, it is summed plainly.
#[derive(Clone, Debug)]
pub(crate) struct Cascade<const D: usize> {
    /// The map to coordinates in which the summand is isotropic, and the cells are square.
    pub chart: SMatrix<f64, D, D>,
    /// The distance from which the summand is negligible. It may be infinite.
    pub reach: f64,
    pub levels: Vec<Level>,
}

#[derive(Clone, Debug)]
pub(crate) struct MeshPlan<const D: usize> {
    /// One for each summand of the kernel, or one for all of it.
    pub cascades: Vec<Cascade<D>>,
    /// The RMS error that the meshes may make. It is zero if that is not known.
    pub tolerance: f64,
    /// The radius of the near field, in cells, with which a mesh of any spacing keeps to that. It too may be zero.
    pub safe_cells: f64,
}

impl<const D: usize> Cascade<D> {
    /// Whether the lengths could have been chosen, which those of a damaged file may not.
    pub(super) fn is_sound(&self) -> bool {
        let is_sound = |own: &Level| {
            own.spacing.is_normal()
                && own.spacing > 0.0
                && own.near >= 0.0
                && own.tile >= own.spacing
        };
        let descends = |pair: &[Level]| pair[1].near < pair[0].near && pair[0].near.is_finite();
        self.reach > 0.0 && self.levels.iter().all(is_sound) && self.levels.windows(2).all(descends)
    }
}

impl<const D: usize> MeshPlan<D> {
    /// The plan with coarser levels on top, for targets up to this `distance` beyond the centres.
    pub(super) fn widened(&self, distance: f64) -> Self {
        /// The ratio of one spacing to the next. A mesh has a margin of so many times `safe_cells`, which is dearer in space.
        const RATIOS: [f64; 2] = [8.0, 2.0];
        let (mut plan, ratio) = (self.clone(), RATIOS[usize::from(D > 2)]);
        for Cascade { levels, reach, .. } in &mut plan.cascades {
            while let Some(top) = levels.first()
                && distance.min(*reach) > ratio * self.safe_cells * top.spacing
            {
                let spacing = ratio * top.spacing;
                levels.insert(
                    0,
                    Level { spacing, near: self.safe_cells * spacing, tile: f64::INFINITY },
                );
            }
        }
        plan
    }
}

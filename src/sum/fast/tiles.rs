//! Boxes of centres, each with a mesh that holds all that they reach.

use std::array::from_fn;

use super::chart::Place;
use crate::nodes::Bounds;
use crate::sum::mesh::{ConvolutionShape, MARGIN};

/// The cells that a mesh extends beyond the region in which it is wanted.
const RIM: f64 = 2.0;
/// The least and the most cells over which a band fades out at the end of a mesh. A plan that needs a wide near field has large
/// coefficients, which magnify the ringing of a fade. With the most, that is below rounding.
const FADES: [f64; 2] = [24.0, 48.0];
/// A place must be known to a small part of a cell, so `f64` can count no more cells than this along an axis.
pub(super) const MOST_CELLS: f64 = (1_u64 << 40) as f64;

pub(super) struct Tile<const D: usize> {
    pub members: Vec<usize>,
    pub bounds: Bounds<f64, D>,
}

/// Cuts the `members` of `places` into tiles with at most this `side`. Each box shrinks to its members before it is cut
/// again, so that small clusters stay whole.
pub(super) fn split<const D: usize>(
    places: &[Place<D>],
    members: Vec<usize>,
    side: f64,
) -> Vec<Tile<D>> {
    let (mut tiles, mut open) = (Vec::new(), vec![members]);
    while let Some(members) = open.pop().filter(|own| !own.is_empty()) {
        let bounds = Bounds::of(members.iter().map(|&i| places[i]));
        let (axis, length) = bounds.longest();
        let count = (length / side).ceil();
        let cut = bounds.low[axis] + length * ((0.5 * count).floor() / count);
        if count > 1.0 && cut < bounds.high[axis] {
            let (low, high) = members.into_iter().partition(|&i| places[i][axis] <= cut);
            open.extend([high, low]);
        } else {
            tiles.push(Tile { members, bounds });
        }
    }
    tiles
}

/// The meshes of one level. They have one shape, and so share the transform of the kernel.
#[derive(Clone, Debug)]
pub(super) struct Tiling<const D: usize> {
    pub spacing: f64,
    pub shape: ConvolutionShape<D>,
    /// The first node of each mesh, in cells.
    pub corners: Vec<Place<D>>,
    /// Where the meshes hold the whole band, in cells.
    pub region: Bounds<f64, D>,
}

impl<const D: usize> Tiling<D> {
    /// For the centres in these `boxes`, and targets in the `region`. The band is negligible from its `reach` on, and zero
    /// if it `is_compact`. `safe_cells` is that of the plan. There are no meshes whose size is out of all range.
    pub fn new(
        boxes: &[Bounds<f64, D>],
        region: &Bounds<f64, D>,
        spacing: f64,
        (reach, is_compact): (f64, bool),
        safe_cells: f64,
    ) -> Option<Self> {
        let in_cells = |own: &Bounds<f64, D>, margin: f64| Bounds {
            low: own.low.map(|x| (x / spacing).floor() - margin),
            high: own.high.map(|x| (x / spacing).ceil() + margin),
        };
        let (region, reach) = (in_cells(region, RIM), (reach / spacing).ceil());
        // A lone mesh ends with the region. Among several, that would only take away the room for wrapping around.
        let reached = |own: &Bounds<f64, D>| match in_cells(own, reach.max(RIM)) {
            own if boxes.len() == 1 => {
                Bounds { low: region.clamp(&own.low), high: region.clamp(&own.high) }
            }
            own => own,
        };
        let meshes = Vec::from_iter(boxes.iter().map(reached));
        let cells =
            meshes.iter().fold(Place::<D>::zeros(), |most, own| most.sup(&(own.high - own.low)));
        let clear = boxes.iter().zip(&meshes).fold(cells, |least, (own, mesh)| {
            let own = in_cells(own, RIM);
            least.inf(&(own.low - mesh.low)).inf(&(mesh.low + cells - own.high))
        });
        let is_sound = cells.iter().all(|&n| n > 0.0)
            && cells.product() < f64::from(u32::MAX)
            && region.longest().1 < MOST_CELLS;
        let fade = (2.0 * safe_cells).clamp(FADES[0], FADES[1]) as usize;
        is_sound.then(|| Self {
            spacing,
            shape: ConvolutionShape {
                nodes: from_fn(|a| cells[a] as usize + 2 * MARGIN),
                clear: from_fn(|a| clear[a] as usize),
                reach: from_fn(|a| reach.min(cells[a] - clear[a]) as usize),
                fades: from_fn(
                    |a| if !is_compact || reach > cells[a] - clear[a] { fade } else { 0 },
                ),
            },
            corners: meshes.iter().map(|own| own.low.add_scalar(-(MARGIN as f64))).collect(),
            region,
        })
    }

    /// The position among the nodes of mesh `n`.
    #[inline(always)]
    pub fn locate(&self, n: usize, x: &Place<D>) -> [f64; D] {
        from_fn(|a| x[a] / self.spacing - self.corners[n][a])
    }

    /// Whether a mesh holds any position from `low` to `high`.
    #[inline(always)]
    pub fn meets(&self, low: &[f64; D], high: &[f64; D]) -> bool {
        (0..D).all(|a| high[a] >= MARGIN as f64 && low[a] < (self.shape.nodes[a] - MARGIN) as f64)
    }

    pub fn covers(&self, x: &Place<D>) -> bool {
        (0..D).all(|a| (self.region.low[a]..self.region.high[a]).contains(&(x[a] / self.spacing)))
    }
}

//! All that a fast sum needs before it has the coefficients.

use std::sync::Arc;

use nalgebra::SVector;

use super::chart::Chart;
use super::crowding::Crowding;
use super::gridded::{Gridded, Meshes};
use super::layer::{Band, Centre, Layer};
use super::plan::{Cascade, MeshPlan};
use super::tiles::{Tiling, split};
use crate::error::{Error, Result};
use crate::kernel::{Centres, Local, MatrixKernel, Operator, Part};
use crate::memory::reserve;
use crate::nodes::Bounds;
use crate::parallel;
use crate::scalar::{Real, Tools};
use crate::sum::expansion::Expansion;

const UNFIT: Error =
    Error::Unsupported { what: "no such mesh serves this kernel", remedy: "use the dense solver" };

/// What turns any expansion with the same kernel and the same centres into its [`Gridded`] form.
pub(crate) struct Gridder<T: Real, const D: usize> {
    plan: Arc<MeshPlan<D>>,
    /// The centres of all groups in one list, and the part of each.
    points: Vec<SVector<T, D>>,
    parts: Vec<Part>,
    stages: Vec<Stage<T, D>>,
    near: Vec<NearField<T, D>>,
}

/// A level of one summand.
struct Stage<T: Real, const D: usize> {
    meshes: Arc<Meshes<T, D>>,
    /// One for each layer.
    bands: Vec<Band<T, D>>,
    /// The centres of each mesh, for each layer.
    members: Vec<Vec<Vec<Centre<T, D>>>>,
}

/// The centres that go no further than some level, with what that level leaves of the kernel.
struct NearField<T: Real, const D: usize> {
    operator: Operator<T, D>,
    groups: Vec<(Centres<T, D>, Vec<usize>)>,
}

impl<T: Real, const D: usize> Gridder<T, D> {
    /// The meshes cover the centres of `like` and the further `targets`.
    #[inline(never)]
    pub fn new(
        like: &Expansion<T, D>,
        plan: MeshPlan<D>,
        targets: &[SVector<T, D>],
    ) -> Result<Self> {
        let summands = match plan.cascades.len() {
            1 => vec![like.operator.clone()],
            _ => like.operator.summands(),
        };
        let is_sound =
            summands.len() == plan.cascades.len() && plan.cascades.iter().all(Cascade::is_sound);
        if !const { T::FITS_F64 && matches!(D, 2 | 3) } || !is_sound || like.groups.is_empty() {
            return Err(UNFIT);
        }
        let parts = like.groups.iter().flat_map(|group| group.iter().map(|_| group.part)).collect();
        let (points, plan) = (like.centres().map(|centre| centre.0).collect(), Arc::new(plan));
        let mut this =
            Self { plan: plan.clone(), points, parts, stages: Vec::new(), near: Vec::new() };
        summands
            .iter()
            .zip(&plan.cascades)
            .try_for_each(|(summand, own)| this.add(summand, own, targets))?;
        Ok(this)
    }

    fn add(
        &mut self,
        summand: &Operator<T, D>,
        cascade: &Cascade<D>,
        targets: &[SVector<T, D>],
    ) -> Result<()> {
        let chart = Chart::new(cascade.chart, &self.points);
        let places = chart.places(&self.points);
        let region = Bounds::of(places.iter().copied().chain(chart.places(targets)));
        let crowding = (cascade.levels.len() > 1).then(|| Crowding::new(&places));
        let radii =
            crowding.map(|own| parallel::map(places.len(), 256, |i| own.radius(&places[i])));

        let (mut members, mut rest) = (Vec::from_iter(0..places.len()), Some(summand.clone()));
        let mut outer = None;
        for level in &cascade.levels {
            if let Some((radius, radii)) = outer.zip(radii.as_ref()) {
                let (crowded, others) = members.iter().partition(|&&i| radii[i] < radius);
                self.leave(rest.as_ref(), others);
                members = crowded;
            }
            if members.is_empty() {
                return Ok(());
            }
            let tiles = split(&places, members.clone(), level.tile);
            let boxes = Vec::from_iter(tiles.iter().map(|tile| tile.bounds));
            let reach = (outer.unwrap_or(cascade.reach), outer.is_some());
            let tiling = Tiling::new(&boxes, &region, level.spacing, reach, self.plan.safe_cells)
                .ok_or(UNFIT)?;
            let layers = Layer::all_of(summand, &self.points[0]).ok_or(UNFIT)?;
            let nodes: usize = tiling.shape.nodes.iter().product();
            reserve::<f64>(0, (nodes * D * layers.len()).saturating_mul(tiles.len()))?;

            let near = T::from(level.near);
            rest = (level.near > 0.0)
                .then(|| summand.near_field(near).map(Operator::unscaled).ok_or(UNFIT))
                .transpose()?;
            let band =
                |layer| Band::new(layer, (&tiling, &chart.matrix), (outer.map(T::from), near));
            let bands = layers.iter().map(band).collect::<Result<_>>()?;
            let of_tile = |n: usize| {
                self.centres(
                    &layers,
                    &tiles[n].members,
                    &|i| tiling.locate(n, &places[i]),
                    level.spacing,
                )
            };
            let members = parallel::map(tiles.len(), 1, of_tile);
            self.stages.push(Stage {
                meshes: Arc::new(Meshes { chart, tiling, layers }),
                bands,
                members,
            });
            outer = Some(level.near);
        }
        self.leave(rest.as_ref(), members);
        Ok(())
    }

    /// For each layer, those of the `members` that have a share in it. `position` tells where each lies on their mesh.
    fn centres(
        &self,
        layers: &[Layer<T, D>],
        members: &[usize],
        position: &dyn Fn(usize) -> [f64; D],
        spacing: f64,
    ) -> Vec<Vec<Centre<T, D>>> {
        let (mut all, mut amplitudes) =
            (Vec::from_iter(layers.iter().map(|_| Vec::new())), Vec::new());
        for &index in members {
            for (own, layer) in all
                .iter_mut()
                .zip(layers)
                .filter(|own| self.parts[index].shared(own.1.outer).is_some())
            {
                let local = match &layer.term.modulation {
                    Some(modulation) => {
                        modulation.local(&self.points[index], T::from(spacing), &mut amplitudes)
                    }
                    None => Some(Local::zero()),
                };
                own.extend(local.map(|at| Centre {
                    index,
                    position: position(index),
                    amplitude: (at.value, at.gradient),
                }));
            }
        }
        all
    }

    /// How many levels have any centres.
    pub fn levels(&self) -> usize {
        self.stages.len()
    }

    /// Leaves the `rest` of the kernel to a plain sum, for these centres.
    fn leave(&mut self, rest: Option<&Operator<T, D>>, members: Vec<usize>) {
        let Some(operator) = rest.filter(|_| !members.is_empty()).cloned() else { return };
        let group = |part| {
            let own = Vec::from_iter(members.iter().copied().filter(|&i| self.parts[i] == part));
            let points = Vec::from_iter(own.iter().map(|&i| self.points[i]));
            (!own.is_empty()).then(|| (Centres::new(&operator, part, points.clone(), points), own))
        };
        let groups = Part::ALL.into_iter().filter_map(group).collect();
        self.near.push(NearField { operator, groups });
    }

    #[inline(never)]
    pub fn grid(&self, whole: Expansion<T, D>) -> Gridded<T, D> {
        let coefficients = Vec::from_iter(whole.centres().map(|centre| centre.1));
        let far = |Stage { meshes, bands, members }: &Stage<T, D>| {
            let of_layer = |(band, centres): (&Band<T, D>, &Vec<Centre<T, D>>)| {
                let centres = centres
                    .iter()
                    .map(|own| (own, self.points[own.index], coefficients[own.index]));
                band.potentials(meshes.tiling.shape.nodes, centres)
            };
            let of_mesh = |n: usize| bands.iter().zip(&members[n]).map(of_layer).collect();
            (meshes.clone(), parallel::map(members.len(), 1, of_mesh))
        };
        let near = |NearField { operator, groups }: &NearField<T, D>| {
            let group = |(centres, own): &(Centres<T, D>, Vec<usize>)| {
                centres.with_coefficients(own.iter().map(|&i| coefficients[i]).collect())
            };
            Expansion {
                operator: operator.clone(),
                groups: groups.iter().map(group).collect(),
                trend: None,
            }
        };
        let (far, near) = parallel::both_of(
            || parallel::map(self.stages.len(), 1, |n| far(&self.stages[n])),
            || self.near.iter().map(near).collect(),
        );
        Gridded { whole, plan: self.plan.clone(), far, near }
    }
}

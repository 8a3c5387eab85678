//! The forces and the moments on bodies.

use nalgebra::SMatrix;

use super::Vector;
use super::pressure::Fluid;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::kernel::Boundary;
use crate::nodes::{Bounds, Tree};
use crate::parallel;

/// The widths of the shell to try, in spacings of the data.
const WIDTHS: [f64; 4] = [8.0, 5.0, 3.0, 2.0];
/// The points of the quadrature across a shell, in the plane and in space.
const ACROSS: [f64; 2] = [16.0, 6.0];
/// The box around a shell holds at most so many of them.
const MOST_POINTS: f64 = 2e6;
/// A point is among the data within so many spacings of one, or of the body.
const NEAR: f64 = 3.0;

/// A point of a quadrature for `∫ (f − a) χ − σ ∇χ`, with `χ` and its gradient times the point's weight.
type Node<const D: usize> = (Vector<D>, f64, Vector<D>);

#[derive(Clone, Copy)]
pub(crate) struct Load<const D: usize> {
    pub body: usize,
    pub force: Vector<D>,
    /// `∫ r fᵀ` about the centroid, whose skew part is the moment.
    pub leverage: SMatrix<f64, D, D>,
    /// Whether the data reach all of the surface.
    pub is_seen: bool,
}

/// The quadrature over a shell in which `χ` falls from 1 to 0, unless another body or the edge of the data is in the way.
fn shell<const D: usize>(
    boundary: &Boundary<D>,
    body: usize,
    width: f64,
    is_seen: &(dyn Fn(&Vector<D>, f64) -> bool + Sync),
) -> Option<Vec<Node<D>>> {
    let bounds =
        Bounds::of(boundary.bodies[body].points.iter().copied()).grown(&Vector::repeat(width));
    let sides = bounds.high - bounds.low;
    let step = (width / ACROSS[usize::from(D > 2)])
        .max((sides.product() / MOST_POINTS).powf(1.0 / D as f64));
    let shape = sides.map(|side| (side / step).ceil() as usize);
    let node = |mut index: usize| {
        let mut x = bounds.low;
        for axis in 0..D {
            (x[axis], index) =
                (x[axis] + step * ((index % shape[axis]) as f64 + 0.5), index / shape[axis]);
        }
        let Some(foot) = boundary.foot(body, &x, width) else { return Some(None) };
        let distance = (x - foot).norm();
        // A cell that the surface cuts counts by its share of fluid, and has the values at the surface if its middle is not fluid.
        let (x, share) = if boundary.is_fluid(&x) {
            (x, 0.5 + distance / step)
        } else {
            (foot, 0.5 - distance / step)
        };
        if share <= 0.0 {
            return Some(None);
        }
        let (distance, volume) = ((x - foot).norm(), share.min(1.0) * step.powi(D as i32));
        let (s, is_clear) =
            (distance / width, boundary.feet(&x, step).len() <= usize::from(distance < step));
        let slope = (x - foot) * (-6.0 * (1.0 - s) / (width * width));
        (is_clear && is_seen(&x, distance)).then_some(Some((
            x,
            volume * (1.0 - s * s * (3.0 - 2.0 * s)),
            volume * slope,
        )))
    };
    let nodes: Option<Vec<_>> = parallel::map(shape.product(), 1024, node).into_iter().collect();
    Some(
        nodes
            .filter(|_| boundary.bodies[body].is_closed && 2.0 * step < width)?
            .into_iter()
            .flatten()
            .collect(),
    )
}

impl<const D: usize> Fluid<D> {
    /// The load on each body without slip, if the pressure is raised by `level`.
    ///
    /// The stress is least certain on the surface itself. So the momentum equation moves the integral into a shell of fluid, where
    /// the data are. Without room for one, the shell shrinks to the surface.
    pub(super) fn loads(&self, snapshot: &Snapshot<D>, level: f64) -> Result<Vec<Load<D>>> {
        let Some(boundary) = snapshot.velocity.boundary() else { return Ok(Vec::new()) };
        self.pressure(snapshot)?;
        let (points, spacing) = (&snapshot.pressure_sites.points, snapshot.pressure_sites.spacing);
        let (tree, extent) = (Tree::new(points), Bounds::of(points.iter().copied()));
        let nearest = |x: &Vector<D>| tree.nearest(x, 1)[0];
        let is_near =
            |x: &Vector<D>, spacings: f64| (points[nearest(x)] - x).norm() <= spacings * spacing;
        let is_seen = |x: &Vector<D>, distance: f64| {
            extent.clamp(x) == *x && is_near(x, NEAR.max(2.0 * NEAR - distance / spacing))
        };
        let load = |body: usize| {
            let shell =
                WIDTHS.iter().find_map(|width| shell(boundary, body, width * spacing, &is_seen));
            let on_surface = || {
                Vec::from_iter(
                    boundary
                        .panels(body, 0.5 * spacing)
                        .into_iter()
                        .map(|(x, area)| (x, 0.0, -area)),
                )
            };
            let nodes = shell.unwrap_or_else(on_surface);
            let places = Vec::from_iter(nodes.iter().map(|own| own.0));
            let is_seen = places.iter().all(|x| is_near(x, 2.0 * NEAR));
            let mut load =
                Load { body, force: Vector::zeros(), leverage: SMatrix::zeros(), is_seen };
            let states = snapshot
                .motion()
                .accelerations(&places)?
                .into_iter()
                .zip(self.values(snapshot, &places)?);
            for ((x, weight, slope), ((acceleration, jacobian), pressure)) in
                nodes.into_iter().zip(states)
            {
                let force = if snapshot.pressure_sites.forces.is_empty() {
                    Vector::zeros()
                } else {
                    snapshot.pressure_sites.forces[nearest(&x)]
                };
                let own = (force - acceleration) * weight + slope * (pressure + level)
                    - self.viscosity * (jacobian + jacobian.transpose()) * slope;
                load.force += own;
                load.leverage += (x - boundary.centroid(body)) * own.transpose();
            }
            Ok(load)
        };
        (0..boundary.bodies.len()).filter(|&body| !boundary.bodies[body].slips).map(load).collect()
    }
}

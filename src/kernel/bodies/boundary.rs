//! All the bodies of a fit, each with its fluid side.

use nalgebra::SVector;

use super::body::Body;
use super::curve::{refined, segments};
use super::distance::Proximity;
use super::memory::Memory;
use super::shape::{Face, Shape};
use crate::error::{Error, Input, Result};
use crate::linalg::scramble;
use crate::nodes::Bounds;
use crate::parallel;

/// A point counts as on a surface within this share of the body's size, or half a face if that is less. Four digits then name one.
const SKIN: f64 = 1.0 / 2048.0;
/// The segments of a curved coast are shorter than this share of its size.
const FINE: f64 = 1.0 / 128.0;
/// So many sites tell on which side the fluid is.
const VOTERS: usize = 2048;
/// An open surface has fluid on both sides if at least one in so many of the sites beside it lies on each.
const MINORITY: usize = 8;
/// The flow through a moving surface may be this share of its speed, which coarse triangles give a sphere.
const LEAK: f64 = 0.125;

/// A point on the surface of a [`Body`], from [`Interpolant::surface`](crate::Interpolant::surface).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfacePoint<const D: usize> {
    /// The index of the body.
    pub body: usize,
    /// The distance along an outline from its first point. There is none in space.
    pub arc_length: Option<f64>,
    /// On a thin plate it lies a millionth of the plate's size to one side, so that the field there is that of this side.
    pub position: SVector<f64, D>,
    /// It points into the fluid.
    pub normal: SVector<f64, D>,
}

/// A body in the coordinates of the boundary.
#[derive(Debug)]
pub(super) struct Solid<const D: usize> {
    pub shape: Shape<D>,
    /// For each given point of an outline, the index of the segment that begins there.
    given: Vec<usize>,
    /// The first of the bodies that it touches. They all share their constant of the potential.
    pub group: usize,
    /// The passable outline of which it is a stretch, if it is one. That outline then tells where the fluid is.
    edge: Option<usize>,
}

/// The bodies of a fit, as its kernel holds them.
pub struct Boundary<const D: usize> {
    pub(crate) bodies: Vec<Body<D>>,
    /// For each, whether the fluid is on the side of its normals. There is none if it is on both.
    pub(crate) sides: Vec<Option<bool>>,
    /// Whether the fluid lies within an odd number of closed surfaces, as a sea does within its coast.
    pub(crate) is_enclosed: bool,
    /// Its own coordinates are `(x − origin) / unit`.
    pub(crate) origin: SVector<f64, D>,
    pub(crate) unit: f64,
    pub(super) solids: Vec<Solid<D>>,
    memory: Memory<D>,
}

impl<const D: usize> std::fmt::Debug for Boundary<D> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Boundary").field("sides", &self.sides).finish_non_exhaustive()
    }
}

impl<const D: usize> PartialEq for Boundary<D> {
    fn eq(&self, other: &Self) -> bool {
        (&self.bodies, &self.sides, self.is_enclosed)
            == (&other.bodies, &other.sides, other.is_enclosed)
    }
}

fn refusal<V>(body: usize, problem: &'static str) -> Result<V> {
    Err(Error::InvalidRow { place: Input::Bodies.at(body), problem })
}

impl<const D: usize> Boundary<D> {
    /// The bodies with the fluid where most of the sites are.
    #[inline(never)]
    pub(crate) fn around(bodies: Vec<Body<D>>, sites: &[SVector<f64, D>]) -> Result<Self> {
        let sides = vec![None; bodies.len()];
        let mut this = Self::new(bodies, sides, false)?;
        this.check()?;
        let count = sites.len().min(VOTERS);
        let voter = |n: usize| {
            this.local(&sites[if count < VOTERS { n } else { scramble(n) as usize % sites.len() }])
        };
        let votes = parallel::map(count, 64, |n| (this.is_odd(&voter(n)), this.beside(&voter(n))));
        this.is_enclosed = 2 * votes.iter().filter(|vote| vote.0).count() > count;
        let side = |n: usize| {
            let n = this.solids[n].edge.unwrap_or(n);
            let faces = &this.solids[n].shape.faces;
            if this.bodies[n].is_closed {
                let face = faces.iter().max_by(|a, b| a.measure.total_cmp(&b.measure))?;
                return Some(
                    this.is_odd(&(face.centroid() + face.normal * (this.skin(n, face) * SKIN)))
                        == this.is_enclosed,
                );
            }
            let [ahead, behind] = [true, false]
                .map(|side| votes.iter().filter(|vote| vote.1 == Some((n, side))).count());
            (MINORITY * ahead.min(behind) < ahead + behind).then_some(ahead > behind)
        };
        this.sides = (0..this.bodies.len()).map(side).collect();
        Ok(this)
    }

    /// There must be a side for each body.
    #[inline(never)]
    pub(crate) fn new(
        bodies: Vec<Body<D>>,
        sides: Vec<Option<bool>>,
        is_enclosed: bool,
    ) -> Result<Self> {
        if let Some(n) = (0..bodies.len().max(1))
            .find(|&n| n >= sides.len() || !bodies.get(n).is_some_and(Body::is_sound))
        {
            return refusal(n, "has no surface, or a number that is not finite: correct it");
        }
        let bounds = Bounds::of(bodies.iter().flat_map(|own| &own.points).copied());
        let (origin, unit) = (bounds.centre(), bounds.scale());
        let solid = |group: usize| {
            let Body { points, corners, is_closed, .. } = &bodies[group];
            let is_edge =
                |own: &Body<D>| own.is_passable && !is_closed && own.points.contains(&points[0]);
            let edge = bodies.iter().position(is_edge);
            let points = Vec::from_iter(points.iter().map(|x| (x - origin) / unit));
            if D == 2 {
                let (points, given) = refined(&points, *is_closed);
                return Solid {
                    shape: Shape::new(segments(&points, *is_closed)),
                    given,
                    group,
                    edge,
                };
            }
            let faces = corners.as_chunks::<D>().0.iter().map(|own| own.map(|n| points[n]));
            Solid { shape: Shape::new(faces.collect()), given: Vec::new(), group, edge }
        };
        let (solids, memory) = (parallel::map(bodies.len(), 1, solid), Memory::new());
        let mut this = Self { bodies, sides, is_enclosed, origin, unit, solids, memory };
        this.join();
        Ok(this)
    }

    /// Puts each open line into the group of any body on which it ends.
    fn join(&mut self) {
        for n in (0..self.bodies.len()).filter(|&n| D == 2 && !self.bodies[n].is_closed) {
            let points = &self.bodies[n].points;
            let ends = [points[0], points[points.len() - 1]].map(|x| self.local(&x));
            for other in (0..self.bodies.len()).filter(|&other| !self.bodies[other].is_passable) {
                if ends.iter().any(|x| self.touching(other, x).is_some()) {
                    let [a, b] = [n, other].map(|own| self.solids[own].group);
                    self.solids
                        .iter_mut()
                        .filter(|own| own.group == a.max(b))
                        .for_each(|own| own.group = a.min(b));
                }
            }
        }
    }

    /// Whether the faces of one closed surface lie both inside and outside of another. The two may share some.
    fn overlap(&self, mut pair: [usize; 2]) -> bool {
        pair.sort_by(|&a, &b| {
            self.solids[a].shape.whole().radius.total_cmp(&self.solids[b].shape.whole().radius)
        });
        let [own, other] = pair.map(|n| &self.solids[n].shape);
        if (own.whole().centre - other.whole().centre).norm()
            > own.whole().radius + other.whole().radius
        {
            return false;
        }
        let points = own
            .faces
            .iter()
            .flat_map(|face| [face.centroid(), face.centroid().lerp(&face.corners[0], 0.875)]);
        let clear = points.filter(|x| self.touching(pair[1], x).is_none());
        let mut sides = clear.map(|x| other.angle(&x).abs() > 1.0);
        sides.next().is_some_and(|first| sides.any(|own| own != first))
    }

    fn check(&self) -> Result<()> {
        for (n, (body, solid)) in self.bodies.iter().zip(&self.solids).enumerate() {
            if body.is_closed
                && (0..n).any(|other| self.bodies[other].is_closed && self.overlap([n, other]))
            {
                return refusal(n, "crosses another closed surface: give the two as one");
            }
            let flows = solid
                .shape
                .faces
                .iter()
                .map(|face| (self.velocity(n, &face.centroid()), face.normal));
            let [speed, leak] = flows.fold([0.0; 2], |[speed, leak], (u, normal)| {
                [u.norm().max(speed), u.dot(&normal).abs().max(leak)]
            });
            if leak > LEAK * speed || body.slips && body.moves() {
                return refusal(
                    n,
                    "slips, or does not move along itself: give a velocity or a spin only to a lid, a belt or a round body without slip",
                );
            }
        }
        Ok(())
    }

    /// The number of lengths in its kernel. There is a layer only where some flow sticks.
    pub(crate) fn lengths(&self) -> usize {
        1 + usize::from(self.bodies.iter().any(|own| !own.slips))
    }

    pub(crate) fn local(&self, x: &SVector<f64, D>) -> SVector<f64, D> {
        (x - self.origin) / self.unit
    }

    /// That of a body, at a point in the boundary's coordinates.
    pub(super) fn velocity(&self, n: usize, x: &SVector<f64, D>) -> SVector<f64, D> {
        self.bodies[n].velocity
            + self.bodies[n].spin * (x - self.solids[n].shape.whole().centre) * self.unit
    }

    /// The point at which a body moves fastest, in the boundary's coordinates.
    pub(super) fn fastest(&self, n: usize) -> SVector<f64, D> {
        let speed = |x: &SVector<f64, D>| self.velocity(n, x).norm_squared();
        let faces = &self.solids[n].shape.faces;
        // A lid's ends may touch other bodies, so ties go to its middle.
        let all = faces.iter().chain([&faces[faces.len() / 2]]).map(Face::centroid);
        all.max_by(|a, b| speed(a).total_cmp(&speed(b))).unwrap_or(self.origin)
    }

    /// A point of each moving body with its index, and its velocity there.
    pub(crate) fn motions(
        &self,
    ) -> impl Iterator<Item = (usize, SVector<f64, D>, SVector<f64, D>)> {
        let moving = (0..self.bodies.len()).filter(|&n| self.bodies[n].moves());
        moving.map(|n| {
            (n, self.origin + self.fastest(n) * self.unit, self.velocity(n, &self.fastest(n)))
        })
    }

    fn skin(&self, n: usize, face: &Face<D>) -> f64 {
        (2.0 * SKIN * self.solids[n].shape.whole().radius)
            .min(0.5 * face.measure.powf(1.0 / (D - 1) as f64))
    }

    /// The face of a body on which `x` lies, if it does.
    fn touching(&self, n: usize, x: &SVector<f64, D>) -> Option<&Face<D>> {
        let shape = &self.solids[n].shape;
        let (distance, face) = shape.nearest(x, 2.0 * SKIN * shape.whole().radius)?;
        (distance < self.skin(n, face)).then_some(face)
    }

    /// Whether `x` lies within an odd number of closed surfaces.
    fn is_odd(&self, x: &SVector<f64, D>) -> bool {
        let closed = self
            .solids
            .iter()
            .zip(&self.bodies)
            .filter(|own| own.1.is_closed)
            .map(|own| &own.0.shape);
        closed.filter(|shape| shape.bounds.clamp(x) == *x && shape.angle(x).abs() > 1.0).count() % 2
            == 1
    }

    /// The nearest open surface, and whether `x` is on the side of its normals.
    fn beside(&self, x: &SVector<f64, D>) -> Option<(usize, bool)> {
        let open = (0..self.bodies.len())
            .filter(|&n| !self.bodies[n].is_closed && self.solids[n].edge.is_none());
        let nearer = |best: (f64, _), n: usize| {
            self.solids[n].shape.nearest(x, best.0).map_or(best, |own| (own.0, Some(n)))
        };
        let n = open.fold((f64::INFINITY, None), nearer).1?;
        Some((n, self.solids[n].shape.angle(x) >= 0.0))
    }

    /// The distance from `x` to the nearest surface, or `limit` if that is less. All are in the user's coordinates.
    pub(crate) fn distance(&self, x: &SVector<f64, D>, limit: f64) -> f64 {
        let nearer = |best: f64, solid: &Solid<D>| {
            solid.shape.nearest(&self.local(x), best).map_or(best, |own| own.0)
        };
        self.walls().fold(limit / self.unit, nearer) * self.unit
    }

    /// Whether the straight way between two points, in the user's coordinates, passes through a wall.
    pub(crate) fn is_crossed(&self, from: &SVector<f64, D>, to: &SVector<f64, D>) -> bool {
        let way = [from, to].map(|x| self.local(x));
        self.walls().any(|own| own.shape.is_crossed(own.shape.whole(), &way))
    }

    /// The bodies that the flow does not pass.
    fn walls(&self) -> impl Iterator<Item = &Solid<D>> {
        self.solids.iter().zip(&self.bodies).filter(|own| !own.1.is_passable).map(|own| own.0)
    }

    /// The nearest point of a body, if it is within `limit` of `x`. All are in the user's coordinates.
    pub(crate) fn foot(
        &self,
        body: usize,
        x: &SVector<f64, D>,
        limit: f64,
    ) -> Option<SVector<f64, D>> {
        let x = &self.local(x);
        let (_, face) = self.solids[body].shape.nearest(x, limit / self.unit)?;
        Some(self.origin + face.foot(x) * self.unit)
    }

    /// The group and the [`foot`](Self::foot) of each wall that has one.
    pub(crate) fn feet(&self, x: &SVector<f64, D>, limit: f64) -> Vec<(usize, SVector<f64, D>)> {
        let walls = (0..self.bodies.len()).filter(|&n| !self.bodies[n].is_passable);
        walls.filter_map(|n| Some((self.solids[n].group, self.foot(n, x, limit)?))).collect()
    }

    /// Whether walls surround the fluid.
    pub(crate) fn is_sealed(&self) -> bool {
        self.is_enclosed && !self.bodies.iter().any(|own| own.is_passable)
    }

    /// The share of the length of the passable outlines that is no wall, if there are any.
    #[cfg(feature = "_frontend")]
    pub(crate) fn open_share(&self) -> Option<f64> {
        let length = |counts: &dyn Fn(usize) -> bool| {
            (0..self.bodies.len())
                .filter(|&n| counts(n))
                .map(|n| self.solids[n].shape.whole().measure)
                .sum::<f64>()
        };
        let whole = length(&|n| self.bodies[n].is_passable);
        (whole > 0.0).then(|| 1.0 - length(&|n| self.solids[n].edge.is_some()) / whole)
    }

    /// Whether `x`, in the user's coordinates, lies in the fluid or on a surface.
    #[inline(never)]
    pub(crate) fn is_fluid(&self, x: &SVector<f64, D>) -> bool {
        let x = &self.local(x);
        let is_ahead = |(n, side): (usize, bool)| self.sides[n].is_none_or(|own| own == side);
        self.is_odd(x) == self.is_enclosed && self.beside(x).is_none_or(is_ahead)
            || (0..self.bodies.len()).any(|n| self.touching(n, x).is_some())
    }

    /// That of a body, at a point in the boundary's coordinates.
    pub(super) fn proximity(&self, n: usize, x: &SVector<f64, D>) -> Proximity<D> {
        self.memory.recall(n, x, |node| self.measure(n, node))
    }

    /// On a surface the integrals diverge, so there the distance is continued from just off its fluid side.
    #[inline(never)]
    fn measure(&self, n: usize, x: &SVector<f64, D>) -> Proximity<D> {
        let shape = &self.solids[n].shape;
        // Within a segment's length, the vorticity along a coast would show each joint.
        let fine =
            if D == 2 && self.bodies[n].slips { FINE } else { 0.0 } * 2.0 * shape.whole().radius;
        let depth = |face: &Face<D>| {
            self.skin(n, face).max(if face.measure < fine { face.measure } else { 0.0 })
        };
        let near = shape
            .nearest(x, fine.max(2.0 * SKIN * shape.whole().radius))
            .filter(|&(distance, face)| distance < depth(face));
        let Some((_, face)) = near else { return Proximity::new(shape, x) };
        let (foot, depth) = (face.foot(x), depth(face));
        let is_ahead = self.sides[n].unwrap_or(face.normal.dot(&(x - foot)) >= 0.0);
        // The step towards the middle keeps it off the next face, in a corner.
        let off = foot
            + (face.centroid() - foot).cap_magnitude(depth)
            + face.normal * if is_ahead { depth } else { -depth };
        Proximity::new(shape, &off).map(|own| own.moved(&(x - off)))
    }

    /// The points along each outline, in the user's coordinates. There are none in space.
    #[cfg(feature = "_frontend")]
    pub(crate) fn curves(&self) -> Vec<Vec<SVector<f64, D>>> {
        let curve = |Solid { shape: Shape { faces, .. }, .. }: &Solid<D>| {
            let points = faces
                .iter()
                .map(|face| face.corners[0])
                .chain(faces.last().map(|face| face.corners[D - 1]));
            points.map(|x| self.origin + x * self.unit).collect()
        };
        self.walls().filter(|_| D == 2).map(curve).collect()
    }

    /// The given points of each outline and more on its long steps, or the middle of each triangle, on each fluid side.
    pub(crate) fn surface(&self) -> Vec<SurfacePoint<D>> {
        /// A step that is more than a twelfth of an outline gets points a hundredth of it apart.
        const LONG: [f64; 2] = [1.0 / 12.0, 0.01];
        self.sampled(&|length, step| {
            if step > LONG[0] * length { (step / (LONG[1] * length)).ceil() } else { 1.0 }
        })
    }

    /// Points on the surfaces with slip, about `spacing` apart.
    pub(crate) fn coasts(&self, spacing: f64) -> Vec<SurfacePoint<D>> {
        let mut all = self.sampled(&|_, step| (2.0 * step * self.unit / spacing).ceil());
        all.retain(|own| self.bodies[own.body].slips);
        let positions = Vec::from_iter(all.iter().map(|own| own.position));
        let (tree, mut is_free) = (crate::nodes::Tree::new(&positions), vec![true; all.len()]);
        let mut is_taken = |n: usize| {
            let is_taken = is_free[n];
            if is_taken {
                tree.within(&positions[n], spacing).for_each(|near| is_free[near] = false);
            }
            is_taken
        };
        (0..all.len()).filter(|&n| is_taken(n)).map(|n| all[n]).collect()
    }

    /// `parts(length, step)` tells into how many parts a step of an outline is cut.
    fn sampled(&self, parts: &dyn Fn(f64, f64) -> f64) -> Vec<SurfacePoint<D>> {
        let mut all = Vec::new();
        for (body, Solid { shape, given, .. }) in
            self.solids.iter().enumerate().filter(|own| !self.bodies[own.0].is_passable)
        {
            let faces = &shape.faces;
            let mut own = Vec::from_iter(
                faces.iter().filter(|_| D > 2).map(|face| (None, face.centroid(), face.normal)),
            );
            let mut arcs = vec![0.0];
            faces.iter().for_each(|face| arcs.push(arcs[arcs.len() - 1] + face.measure));
            for (k, &first) in given.iter().enumerate() {
                let step = arcs[given.get(k + 1).copied().unwrap_or(faces.len())] - arcs[first];
                let count = parts(shape.whole().measure, step).max(1.0);
                for arc in (0..count as usize).map(|part| arcs[first] + step * part as f64 / count)
                {
                    let at = (arcs.partition_point(|&own| own <= arc) - 1).min(faces.len() - 1);
                    let has_last = arc == arcs[at] && (at > 0 || self.bodies[body].is_closed);
                    let (face, last) = (
                        &faces[at],
                        &faces[(at + faces.len() - usize::from(has_last)) % faces.len()],
                    );
                    let position =
                        face.corners[0].lerp(&face.corners[D - 1], (arc - arcs[at]) / face.measure);
                    own.push((
                        Some(arc),
                        position,
                        (face.normal + last.normal).try_normalize(0.0).unwrap_or(face.normal),
                    ));
                }
            }
            let (side, offset) = (
                self.sides[body],
                if self.sides[body].is_none() {
                    4.0 * SKIN * SKIN * shape.whole().radius
                } else {
                    0.0
                },
            );
            for sign in
                [1.0, -1.0].into_iter().filter(|&sign| side.is_none_or(|own| own == (sign > 0.0)))
            {
                all.extend(own.iter().map(|&(arc, position, normal)| SurfacePoint {
                    body,
                    arc_length: arc.map(|own| own * self.unit),
                    position: self.origin + (position + normal * (sign * offset)) * self.unit,
                    normal: normal * sign,
                }));
            }
        }
        all
    }
}

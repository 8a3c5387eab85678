//! Segments or triangles in a tree of clusters, and the questions of geometry that it answers.

use std::f64::consts::PI;

use nalgebra::{SMatrix, SVector};

use crate::kernel::cross;
use crate::nodes::Bounds;

/// A segment in the plane, or a triangle in space.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face<const D: usize> {
    pub corners: [SVector<f64, D>; D],
    /// It points to the left of a segment.
    pub normal: SVector<f64, D>,
    /// Its length or its area.
    pub measure: f64,
}

/// The vector turned anticlockwise by a right angle. The dimension is 2.
pub(super) fn left_of<const D: usize>(u: &SVector<f64, D>) -> SVector<f64, D> {
    SVector::from_fn(|axis, _| if axis == 0 { -u[1 % D] } else { u[0] })
}

impl<const D: usize> Face<D> {
    pub fn new(corners: [SVector<f64, D>; D]) -> Self {
        let [first, last] = [1 % D, D - 1].map(|n| corners[n] - corners[0]);
        let area = if D == 2 { left_of(&first) } else { cross(&first, &last) * 0.5 };
        Self { corners, normal: area.try_normalize(0.0).unwrap_or(area), measure: area.norm() }
    }

    pub fn centroid(&self) -> SVector<f64, D> {
        self.corners.iter().sum::<SVector<f64, D>>() / D as f64
    }

    /// Its point that is nearest to `x`.
    pub fn foot(&self, x: &SVector<f64, D>) -> SVector<f64, D> {
        let edges =
            (0..2 * D - 3).map(|n| (self.corners[n], self.corners[(n + 1) % D] - self.corners[n]));
        if D == 3
            && edges
                .clone()
                .all(|(start, edge)| cross(&edge, &(x - start)).dot(&self.normal) >= 0.0)
        {
            return x - self.normal * self.normal.dot(&(x - self.corners[0]));
        }
        let feet = edges.map(|(start, edge)| {
            start + edge * (edge.dot(&(x - start)) / edge.norm_squared()).clamp(0.0, 1.0)
        });
        feet.min_by(|a, b| (a - x).norm_squared().total_cmp(&(b - x).norm_squared())).unwrap_or(*x)
    }

    /// The angle under which `x` sees it, over that of a half-space. It is positive on the side of the normal.
    fn angle(&self, x: &SVector<f64, D>) -> f64 {
        let rays = self.corners.map(|corner| corner - x);
        let [a, b, c] = [0, 1, 2].map(|n| rays[n % D]);
        // In space, this is the formula of Van Oosterom and Strackee (1983).
        let cosine = if D == 2 {
            a.dot(&b)
        } else {
            (a.norm() * b.norm() + a.dot(&b)) * c.norm()
                + a.dot(&c) * b.norm()
                + b.dot(&c) * a.norm()
        };
        (-self.normal.dot(&a) * (D - 1) as f64 * self.measure).atan2(cosine) / PI
    }
}

/// Some faces that lie together. Its means are weighted by their measures.
#[derive(Clone, Debug)]
pub(super) struct Cluster<const D: usize> {
    pub centre: SVector<f64, D>,
    /// That of a ball about the centre that holds it.
    pub radius: f64,
    pub measure: f64,
    /// The covariance of its points.
    pub spread: SMatrix<f64, D, D>,
    /// The means of `n` and of `n nᵀ`, for the normals `n`.
    normal: SVector<f64, D>,
    pub projector: SMatrix<f64, D, D>,
    pub content: Content,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Content {
    Face(usize),
    Halves([usize; 2]),
}

#[derive(Debug)]
pub(super) struct Shape<const D: usize> {
    pub faces: Vec<Face<D>>,
    /// The last one holds all the faces.
    pub clusters: Vec<Cluster<D>>,
    pub bounds: Bounds<f64, D>,
}

impl<const D: usize> Shape<D> {
    /// There must be a face.
    pub fn new(faces: Vec<[SVector<f64, D>; D]>) -> Self {
        let (bounds, mut order) =
            (Bounds::of(faces.iter().flatten().copied()), Vec::from_iter(0..faces.len()));
        let mut shape = Self {
            faces: faces.into_iter().map(Face::new).collect(),
            clusters: Vec::new(),
            bounds,
        };
        shape.gather(&mut order);
        shape
    }

    /// Adds the cluster of these faces, and returns its index. Segments stay in their order, so a cluster is one stretch of a curve.
    fn gather(&mut self, members: &mut [usize]) -> usize {
        let cluster = if let [only] = *members {
            let face @ Face { corners, normal, measure } = self.faces[only];
            let (centre, projector) = (face.centroid(), normal * normal.transpose());
            let offsets = corners.map(|corner| corner - centre);
            let spread = offsets.iter().map(|u| u * u.transpose()).sum::<SMatrix<f64, D, D>>()
                / (D * (D + 1)) as f64;
            let radius = offsets.iter().map(|u| u.norm()).fold(0.0, f64::max);
            Cluster {
                centre,
                radius,
                measure,
                spread,
                normal,
                projector,
                content: Content::Face(only),
            }
        } else {
            let middle = members.len() / 2;
            if D > 2 {
                let Bounds { low, high } =
                    Bounds::of(members.iter().map(|&n| self.faces[n].centroid()));
                let place = |n: &usize| self.faces[*n].centroid()[(high - low).imax()];
                members.select_nth_unstable_by(middle, |a, b| {
                    place(a).total_cmp(&place(b)).then(a.cmp(b))
                });
            }
            let halves = [self.gather(&mut members[..middle]), self.gather(&mut members[middle..])];
            let [a, b] = halves.map(|n| &self.clusters[n]);
            let (measure, gap) = (a.measure + b.measure, b.centre - a.centre);
            let share = b.measure / measure.max(f64::MIN_POSITIVE);
            let (centre, mean) =
                (a.centre + gap * share, |a: SMatrix<f64, D, D>, b| a + (b - a) * share);
            let corners = members.iter().flat_map(|&n| &self.faces[n].corners);
            Cluster {
                centre,
                radius: corners.map(|x| (x - centre).norm_squared()).fold(0.0, f64::max).sqrt(),
                measure,
                spread: mean(a.spread, b.spread) + gap * gap.transpose() * (share * (1.0 - share)),
                normal: a.normal.lerp(&b.normal, share),
                projector: mean(a.projector, b.projector),
                content: Content::Halves(halves),
            }
        };
        self.clusters.push(cluster);
        self.clusters.len() - 1
    }

    pub fn whole(&self) -> &Cluster<D> {
        &self.clusters[self.clusters.len() - 1]
    }

    /// The angle under which `x` sees it, over that of a half-space, to a few hundredths. Inside a closed shape it is ±2, and
    /// outside it is 0. Beside an open one, it is positive on the side of the normals.
    pub fn angle(&self, x: &SVector<f64, D>) -> f64 {
        self.angle_of(self.whole(), x)
    }

    fn angle_of(&self, cluster: &Cluster<D>, x: &SVector<f64, D>) -> f64 {
        /// From so many radii away, a cluster is as good as one face.
        const FAR: f64 = 4.0;
        let (u, distance) = (x - cluster.centre, (x - cluster.centre).norm());
        match cluster.content {
            _ if distance > FAR * cluster.radius => {
                cluster.measure * cluster.normal.dot(&u)
                    / (distance.powi(D as i32) * (D - 1) as f64 * PI)
            }
            Content::Face(n) => self.faces[n].angle(x),
            Content::Halves(halves) => {
                halves.iter().map(|&n| self.angle_of(&self.clusters[n], x)).sum()
            }
        }
    }

    /// The distance to the nearest face and that face, if it is less than `limit`.
    pub fn nearest(&self, x: &SVector<f64, D>, limit: f64) -> Option<(f64, &Face<D>)> {
        let mut best = (limit, None);
        self.approach(self.whole(), x, &mut best);
        Some((best.0, &self.faces[best.1?]))
    }

    fn approach(&self, cluster: &Cluster<D>, x: &SVector<f64, D>, best: &mut (f64, Option<usize>)) {
        let gap = |own: &Cluster<D>| (x - own.centre).norm() - own.radius;
        match cluster.content {
            _ if gap(cluster) >= best.0 => {}
            Content::Face(n) => {
                let distance = (x - self.faces[n].foot(x)).norm();
                if distance < best.0 {
                    *best = (distance, Some(n));
                }
            }
            Content::Halves(halves) => {
                let [a, b] = halves.map(|n| &self.clusters[n]);
                for half in if gap(a) < gap(b) { [a, b] } else { [b, a] } {
                    self.approach(half, x, best);
                }
            }
        }
    }

    /// Whether the straight way from one point to the other passes through a face of this cluster.
    pub fn is_crossed(&self, cluster: &Cluster<D>, way: &[SVector<f64, D>; 2]) -> bool {
        /// A way through a joint hits both faces to within this share of their size, whatever its rounding.
        const JOINT: f64 = 1.0 / (1 << 30) as f64;
        let along = way[1] - way[0];
        match cluster.content {
            _ if (way[0] - cluster.centre).norm()
                > cluster.radius * (1.0 + JOINT) + along.norm() =>
            {
                false
            }
            Content::Halves(halves) => {
                halves.iter().any(|&n| self.is_crossed(&self.clusters[n], way))
            }
            Content::Face(n) => {
                let face = &self.faces[n];
                let [before, after] = way.map(|x| face.normal.dot(&(x - face.corners[0])));
                let hit = way[0] + along * (before / (before - after));
                before != 0.0
                    && before * after <= 0.0
                    && (face.foot(&hit) - hit).norm() <= JOINT * cluster.radius
            }
        }
    }

    /// Two segments that cross, or that touch and are not neighbours.
    pub fn crossing(&self) -> Option<[usize; 2]> {
        let mut open = vec![(self.whole(), self.whole())];
        while let Some((a, b)) = open.pop() {
            match (a.content, b.content) {
                _ if (a.centre - b.centre).norm()
                    > (a.radius + b.radius) * (1.0 + f64::EPSILON.sqrt()) => {}
                (Content::Face(i), Content::Face(j)) => {
                    let (first, second) = (&self.faces[i], &self.faces[j]);
                    let straddles = |line: &Face<D>, ends: &Face<D>| {
                        let along = left_of(&(line.corners[D - 1] - line.corners[0]));
                        ends.corners
                            .iter()
                            .map(|x| along.dot(&(x - line.corners[0])))
                            .product::<f64>()
                            < 0.0
                    };
                    let touches = || {
                        i != j
                            && first.foot(&second.corners[0]) == second.corners[0]
                            && (i + 1) % self.faces.len() != j
                    };
                    if straddles(first, second) && straddles(second, first) || touches() {
                        return Some([i, j]);
                    }
                }
                (Content::Halves(halves), _)
                    if a.radius >= b.radius || matches!(b.content, Content::Face(_)) =>
                {
                    open.extend(halves.map(|n| (&self.clusters[n], b)));
                }
                (_, Content::Halves(halves)) => open.extend(halves.map(|n| (a, &self.clusters[n]))),
                (_, Content::Face(_)) => {}
            }
        }
        None
    }
}

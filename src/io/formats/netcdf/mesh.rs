//! The directions of a grid, from the positions of its points.

use nalgebra::Vector3;

use super::mapping::{east_and_north, on_sphere};

/// Two coordinates at each point of a grid with two sides, row after row.
pub(super) struct CurvilinearMesh<'a> {
    pub shape: [usize; 2],
    pub coordinates: [&'a [f64]; 2],
    pub is_geographic: bool,
}

/// The steps along a row and from row to row, each by its two components.
type Steps = [[f64; 2]; 2];

fn determinant([a, b]: Steps) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

impl CurvilinearMesh<'_> {
    fn point(&self, at: usize) -> [f64; 2] {
        self.coordinates.map(|list| list[at])
    }

    /// In space, so that neither the date line nor a pole is special.
    fn place(&self, at: usize) -> Vector3<f64> {
        let [x, y] = self.point(at);
        if self.is_geographic { on_sphere([x, y]) } else { Vector3::new(x, y, 0.0) }
    }

    /// Differences of second order, one-sided beside an edge or a missing point. They point east and
    /// north on the globe, and are NaN at a point without neighbours.
    fn steps(&self, at: usize) -> Steps {
        let [rows, columns] = self.shape;
        [(at % columns, columns, 1), (at / columns, rows, columns)].map(|(index, count, stride)| {
            let neighbour = |offset: isize| {
                index.checked_add_signed(offset).filter(|&own| own < count)?;
                let step =
                    self.place(at.checked_add_signed(offset * stride as isize)?) - self.place(at);
                step.iter().all(|x| x.is_finite()).then_some(step)
            };
            let one_sided = |sign: isize| {
                let near = neighbour(sign)?;
                Some(sign as f64 * neighbour(2 * sign).map_or(near, |far| 2.0 * near - far / 2.0))
            };
            let central =
                neighbour(1).zip(neighbour(-1)).map(|(after, before)| (after - before) / 2.0);
            let step = central.or_else(|| one_sided(1)).or_else(|| one_sided(-1));
            let step = step.unwrap_or(Vector3::repeat(f64::NAN));
            if self.is_geographic { east_and_north(step, self.point(at)) } else { [step.x, step.y] }
        })
    }

    fn len(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// The share of the points at which the grid turns the usual way, among those where it is known.
    fn agreement(&self, counts: impl Fn(f64) -> bool) -> f64 {
        let areas =
            (0..self.len()).map(|at| determinant(self.steps(at))).filter(|&area| counts(area));
        let add = |[all, left, right]: [u64; 3], area| {
            [all + 1, left + u64::from(area > 0.0), right + u64::from(area < 0.0)]
        };
        let [all, left, right] = areas.fold([0; 3], add);
        left.max(right) as f64 / all as f64
    }

    /// Whether the points cover an area once, as a swath does. The tracks of drifters side by side
    /// cross each other, and fixed stations cover none.
    pub fn is_unfolded(&self) -> bool {
        /// A few cells may be turned over, as where the scans of a swath overlap.
        const SHARE: f64 = 0.98;
        self.agreement(|area| !area.is_nan()) >= SHARE
    }

    /// Whether neighbours in the arrays are neighbours on the globe, so that the grid has directions.
    /// Ocean models leave blocks of land with one dummy position.
    pub fn is_oriented(&self) -> bool {
        /// Points in no order agree half of the time.
        const SHARE: f64 = 0.9;
        self.agreement(f64::is_normal) >= SHARE
    }

    /// Whether each coordinate changes along one side only.
    pub fn is_rectilinear(&self) -> bool {
        let columns = self.shape[1];
        let follows = |list: &[f64], first: &dyn Fn(usize) -> usize| {
            (0..self.len())
                .all(|at| list[at] == list[first(at)] || (list[at] + list[first(at)]).is_nan())
        };
        let varies_along_rows = self.coordinates.map(|list| follows(list, &|at| at % columns));
        let varies_across = self.coordinates.map(|list| follows(list, &|at| at - at % columns));
        (varies_along_rows[0] && varies_across[1]) || (varies_along_rows[1] && varies_across[0])
    }

    /// The angle from east to the `x` axis at each point, anticlockwise, and whether `y` seems to lie
    /// clockwise from `x`. The axes are those of `plane`, or else the rows run along `x` unless the
    /// grid `is_transposed`. Where the axes are not square to each other, the angle is their mean.
    pub fn angles(&self, plane: Option<&Self>, is_transposed: bool) -> (Vec<f64>, bool) {
        let indices =
            if is_transposed { [[0.0, 1.0], [1.0, 0.0]] } else { [[1.0, 0.0], [0.0, 1.0]] };
        let mut handedness = 0.0;
        let angle = |at: usize| {
            let ([along, across], own) =
                (self.steps(at), plane.map_or(indices, |plane| plane.steps(at)));
            // The chain rule, with the inverse of `own`.
            let axis = |[a, b]: [f64; 2]| {
                let axis = [0, 1].map(|k| (a * along[k] + b * across[k]) / determinant(own));
                axis.map(|part| part / axis[0].hypot(axis[1]))
            };
            let [x, y] = [[own[1][1], -own[0][1]], [-own[1][0], own[0][0]]].map(axis);
            let sign = determinant([x, y]).signum();
            match (x[0].is_nan(), y[0].is_nan()) {
                (false, false) => {
                    handedness += sign;
                    (x[1] - sign * y[0]).atan2(x[0] + sign * y[1])
                }
                // At a pole, a row of the grid is one point.
                (true, false) => (-y[0]).atan2(y[1]),
                _ => x[1].atan2(x[0]),
            }
        };
        let angles = (0..self.len()).map(angle).collect();
        (angles, handedness < 0.0)
    }
}

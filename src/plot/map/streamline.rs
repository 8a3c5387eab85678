//! Evenly spaced streamlines, after Jobard and Lefer.
//!
//! Each line grows both ways from a seed until it nears another line or itself. New seeds lie
//! one separation to either side of the lines so far. All lengths are on the page.

use std::collections::{HashMap, VecDeque};

use super::grid::MapGrid;
use crate::plot::scene::{Colour, Pen, Point, Scene, distance, normal, simplify};

/// The distance from a seed to the nearest line.
const SEPARATION: f64 = 15.0;
/// The distance from another line at which a line ends.
const CLEARANCE: f64 = 0.45 * SEPARATION;
/// The length of an integration step.
const STEP: f64 = 1.0;
/// A line that returns this close to its seed is a closed orbit.
const CLOSURE: f64 = 1.0;
/// Points within this many steps along one line are neighbours, and not in each other's way.
const NEIGHBOURS: usize = (2.0 * CLEARANCE / STEP) as usize;
/// Lines of fewer steps are clutter, and the tightest orbits would be blots.
const SHORTEST: usize = (2.2 * SEPARATION / STEP) as usize;
/// The steps between two arrowheads, roughly.
const ARROW_PERIOD: usize = (150.0 / STEP) as usize;

/// Draws the streamlines of `vectors`, which are given as they point on the page.
pub(super) fn draw(scene: &mut Scene, grid: &MapGrid, vectors: &[Point], colour: Colour) {
    let lines = trace(grid, vectors);
    scene.stroke(lines.iter().map(|line| simplify(line)).collect(), Pen::solid(colour, 0.75));
    let heads = lines.iter().enumerate().flat_map(|(index, line)| {
        let count = line.len().div_ceil(ARROW_PERIOD);
        // Staggering keeps the heads of parallel lines from forming a wall.
        let phase = 0.3 + 0.4 * (index as f64 * 0.618).fract();
        (0..count).map(move |k| {
            let i = ((k as f64 + phase) / count as f64 * line.len() as f64) as usize;
            arrowhead(line[i], (line[i + 1] - line[i - 1]).normalize())
        })
    });
    scene.paths(heads.collect(), Some(colour), None);
}

fn arrowhead(centre: Point, direction: Point) -> Vec<Point> {
    [(3.5, 0.0), (-3.0, 2.4), (-1.7, 0.0), (-3.0, -2.4), (3.5, 0.0)]
        .map(|(x, y)| centre + x * direction + y * normal(direction))
        .into()
}

/// The streamlines, each in the direction of the flow.
fn trace(grid: &MapGrid, vectors: &[Point]) -> Vec<Vec<Point>> {
    let mut tracer = Tracer { grid, vectors, taken: Crowd::default() };
    // These reach the regions that no line leads to, such as islands in a mask.
    let counts = (grid.area.size() / CLEARANCE).map(|count| count as u32);
    let mut lattice: Vec<Point> = (0..counts.x * counts.y)
        .map(|i| {
            CLEARANCE * Point::new((i % counts.x).into(), (i / counts.x).into()).add_scalar(0.5)
        })
        .collect();
    let off_centre = |p: &Point| (p - grid.area.max / 2.0).norm();
    lattice.sort_by(|a, b| off_centre(b).total_cmp(&off_centre(a)));

    let (mut lines, mut seeds) = (Vec::new(), VecDeque::new());
    while let Some(seed) = seeds.pop_front().or_else(|| lattice.pop()) {
        let Some(line) = tracer.line(seed) else { continue };
        for ends in line.windows(2).step_by(4) {
            let aside = SEPARATION * normal(ends[1] - ends[0]).normalize();
            seeds.extend([ends[0] + aside, ends[0] - aside]);
        }
        for &p in &line {
            tracer.taken.insert(p, ());
        }
        lines.push(line);
    }
    lines
}

struct Tracer<'a> {
    grid: &'a MapGrid,
    vectors: &'a [Point],
    /// The points of the finished lines.
    taken: Crowd<()>,
}

impl Tracer<'_> {
    /// The line through a seed, if there is room for one.
    fn line(&self, seed: Point) -> Option<Vec<Point>> {
        if self.taken.near(seed, 0.97 * SEPARATION).next().is_some() {
            return None;
        }
        let mut own = Crowd::default();
        let mut line = self.grow(seed, 1, &mut own);
        if line.last() != Some(&seed) {
            let upstream = self.grow(seed, -1, &mut own);
            line.splice(..1, upstream.into_iter().rev());
        }
        (line.len() >= SHORTEST).then_some(line)
    }

    /// Follows the flow from the seed, downstream for `sense` 1 and upstream for -1. `own` holds
    /// the points of this line with their signed step numbers.
    ///
    /// The loop ends because a line that keeps clear of itself runs out of room.
    fn grow(&self, seed: Point, sense: isize, own: &mut Crowd<isize>) -> Vec<Point> {
        let (mut line, mut last) = (vec![seed], seed);
        while let Some(p) = self.step(last, sense as f64) {
            let number = sense * line.len() as isize;
            if self.taken.near(p, CLEARANCE).next().is_some() {
                break;
            }
            if own.near(p, CLEARANCE).any(|other| other.abs_diff(number) > NEIGHBOURS) {
                if sense > 0 {
                    line.extend(self.way_home(last, seed).unwrap_or_default());
                }
                break;
            }
            own.insert(p, number);
            line.push(p);
            last = p;
        }
        line
    }

    /// The last stretch of a closed orbit, if the flow leads from `p` to the seed soon.
    fn way_home(&self, mut p: Point, seed: Point) -> Option<Vec<Point>> {
        let mut way = Vec::new();
        while way.len() < 2 * NEIGHBOURS {
            let next = self.step(p, 1.0)?;
            if distance(seed, p, next) < CLOSURE {
                way.push(seed);
                return Some(way);
            }
            way.push(next);
            p = next;
        }
        None
    }

    /// One classical Runge–Kutta step, unless it meets the mask, the edge or a stagnation point.
    fn step(&self, p: Point, sense: f64) -> Option<Point> {
        let h = sense * STEP;
        let k1 = self.direction(p)?;
        let k2 = self.direction(p + h / 2.0 * k1)?;
        let k3 = self.direction(p + h / 2.0 * k2)?;
        let k4 = self.direction(p + h * k3)?;
        let is_steady = [k2, k3, k4].iter().all(|k| k.dot(&k1) > 0.5);
        is_steady.then(|| p + h / 6.0 * (k1 + 2.0 * (k2 + k3) + k4))
    }

    fn direction(&self, p: Point) -> Option<Point> {
        let vector = self.grid.sample(self.vectors, p)?;
        let speed = vector.x.hypot(vector.y);
        speed.is_normal().then(|| vector / speed)
    }
}

/// Tagged points, binned for searches within one separation.
#[derive(Default)]
struct Crowd<T> {
    bins: HashMap<[i32; 2], Vec<(Point, T)>>,
}

impl<T> Crowd<T> {
    fn bin(p: Point) -> [i32; 2] {
        p.map(|x| (x / SEPARATION).floor() as i32).into()
    }

    fn insert(&mut self, p: Point, tag: T) {
        self.bins.entry(Self::bin(p)).or_default().push((p, tag));
    }

    fn near(&self, p: Point, radius: f64) -> impl Iterator<Item = &T> {
        let [[i0, j0], [i1, j1]] = [-radius, radius].map(|reach| Self::bin(p.add_scalar(reach)));
        (i0..=i1)
            .flat_map(move |i| (j0..=j1).filter_map(move |j| self.bins.get(&[i, j])))
            .flatten()
            .filter(move |(q, _)| (q - p).norm_squared() < radius * radius)
            .map(|(_, tag)| tag)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CENTRE: Point = Point::new(200.0, 200.0);

    fn lines_of(field: impl Fn(Point) -> Point) -> Vec<Vec<Point>> {
        let grid = MapGrid::new([41, 41], 2.0 * CENTRE).unwrap();
        let vectors: Vec<_> = (0..41 * 41).map(|i| field(grid.position(i) - CENTRE)).collect();
        trace(&grid, &vectors)
    }

    #[test]
    fn orbits_close_after_one_turn() {
        let mut orbits = lines_of(normal);
        orbits.retain(|line| (line[0] - CENTRE).norm() < 195.0);
        assert!(orbits.len() >= 12);
        for line in orbits {
            let circumference = std::f64::consts::TAU * (line[0] - CENTRE).norm();
            assert_eq!(line.first(), line.last());
            assert!((line.len() as f64 * STEP - circumference).abs() < 3.0);
        }
    }

    #[test]
    fn spirals_stay_open_and_run_downstream() {
        let lines = lines_of(|r| normal(r) - 0.1 * r);
        assert!(!lines.is_empty());
        for line in lines {
            assert!(line.windows(2).all(|p| (p[1] - CENTRE).norm() < (p[0] - CENTRE).norm()));
        }
    }

    #[test]
    fn lines_stop_at_a_mask_and_resume_beyond_it() {
        let lines =
            lines_of(|r| if r.x.abs() < 45.0 { Point::repeat(f64::NAN) } else { Point::x() });
        assert!(lines.iter().flatten().all(|p| (p.x - CENTRE.x).abs() >= 45.0));
        let left = lines.iter().filter(|line| line[0].x < CENTRE.x).count();
        assert!(left >= 26 && lines.len() - left >= 26);
    }
}

//! The smooth curve through the points of an outline, as many short segments.

use nalgebra::SVector;

/// An outline has a corner where it turns by more than this. An octagon then has corners, and a circle of twelve points has none.
const CORNER: f64 = 35_f64.to_radians();
/// A step that is so many times as long as the next is taken to be straight.
const LONGER: f64 = 4.0;
/// A segment turns by at most this angle, so that its normal is within a quarter of a percent of the curve's.
const TURN: f64 = 1.0 / 192.0;
/// But one step of a jagged coast is cut into no more segments than this.
const MOST_SEGMENTS: f64 = 24.0;

/// Whether the ends are about a step apart at most. A last point that repeats the first is taken out.
pub(super) fn is_closed<const D: usize>(points: &mut Vec<SVector<f64, D>>) -> bool {
    let steps = Vec::from_iter(points.windows(2).map(|pair| (pair[1] - pair[0]).norm()));
    let (gap, length) = ((points[0] - points[steps.len()]).norm(), steps.iter().sum::<f64>());
    if gap <= length * f64::from(f32::EPSILON) && points.len() > 2 {
        points.pop();
        return points.len() > 2;
    }
    // The ends of a line that is nearly straight are as far apart as it is long.
    gap <= (1.5 * steps.into_iter().fold(0.0, f64::max)).min(0.75 * length)
}

/// The straight steps from each point to the next. The dimension is 2.
pub(super) fn segments<const D: usize>(
    points: &[SVector<f64, D>],
    is_closed: bool,
) -> Vec<[SVector<f64, D>; D]> {
    let segment = |n: usize| std::array::from_fn(|end| points[(n + end) % points.len()]);
    (0..points.len() - usize::from(!is_closed)).map(segment).collect()
}

/// Points along Hermite's cubic through the given ones, and the index of each given one among them.
pub(super) fn refined<const D: usize>(
    points: &[SVector<f64, D>],
    is_closed: bool,
) -> (Vec<SVector<f64, D>>, Vec<usize>) {
    let count = points.len();
    let step = |n: usize| points[(n + 1) % count] - points[n % count];
    // That of the parabola through three points, unless this is an end or a corner.
    let tangent = |n: usize| {
        let (before, after) = (step(n + count - 1), step(n));
        let ratio = after.norm() / before.norm();
        let weight = if (1.0 / LONGER..LONGER).contains(&ratio) {
            ratio / (1.0 + ratio)
        } else {
            f64::from(ratio < 1.0)
        };
        let is_smooth = (is_closed || n > 0 && n + 1 < count) && before.angle(&after) <= CORNER;
        is_smooth.then(|| after.normalize().lerp(&before.normalize(), weight).normalize())
    };
    let (mut all, mut given) = (Vec::new(), Vec::new());
    for (n, point) in points.iter().enumerate() {
        given.push(all.len());
        all.push(*point);
        if n + 1 == count && !is_closed {
            break;
        }
        let (length, along) = (step(n).norm(), step(n).normalize());
        // A step with one free end is an arc of a circle.
        let mirrored = |other: Option<SVector<f64, D>>| {
            other.map_or(along, |own| along * (2.0 * own.dot(&along)) - own)
        };
        let (first, second) = (tangent(n), tangent((n + 1) % count));
        let bends = [first.unwrap_or(mirrored(second)), second.unwrap_or(mirrored(first))]
            .map(|own| own - along);
        let parts = ((bends[0].norm() + bends[1].norm()) / TURN).ceil().min(MOST_SEGMENTS);
        for t in (1..parts as usize).map(|part| part as f64 / parts) {
            all.push(
                point + (along + (bends[0] * (1.0 - t) - bends[1] * t) * (1.0 - t)) * (t * length),
            );
        }
    }
    (all, given)
}

//! The data of a map, as dots or arrows.

use crate::plot::central_range;
use crate::plot::frame::PlotFrame;
use crate::plot::legend::Marker;
use crate::plot::scene::{INK, Pen, Point, Scene, WHITE, normal};

pub(super) fn draw_dots(scene: &mut Scene, frame: &PlotFrame, sites: &[[f64; 2]]) {
    let located = sites.iter().filter_map(|&site| Some((frame.locate(site)?, ())));
    let points: Vec<_> =
        thin(frame, located.collect(), 1800).into_iter().map(|(p, ())| p).collect();
    let radius = (mean_spacing(frame, points.len()) / 10.0).clamp(0.9, 2.2);
    Marker::dot(radius, INK, WHITE).draw(scene, &points);
}

/// Draws arrows for `vectors`, which are given as they point on the page.
pub(super) fn draw_arrows(
    scene: &mut Scene,
    frame: &PlotFrame,
    sites: &[[f64; 2]],
    vectors: &[Point],
) {
    let located = (sites.iter().zip(vectors))
        .filter(|(_, vector)| !vector.x.is_nan())
        .filter_map(|(&site, &vector)| Some((frame.locate(site)?, vector)));
    let data = thin(frame, located.collect(), 700);
    let Some([_, long]) = central_range(data.iter().map(|(_, v)| v.x.hypot(v.y)), 0.05) else {
        return;
    };
    let full_length = (0.95 * mean_spacing(frame, data.len())).min(26.0);
    let outline = |&(site, vector): &(Point, Point)| {
        let size = vector.x.hypot(vector.y);
        if size == 0.0 {
            return arrow(site, Point::x(), 0.0);
        }
        arrow(site, vector / size, full_length * (size / long).min(1.5))
    };
    let arrows: Vec<_> = data.iter().map(outline).collect();
    scene.stroke(arrows.clone(), Pen::solid([255, 255, 255, 200], 1.2));
    scene.paths(arrows, Some(INK), None);
}

/// The outline of an arrow, or of a speck if it is too short to show its direction.
fn arrow(centre: Point, direction: Point, length: f64) -> Vec<Point> {
    let (tip, head) = (length / 2.0, (0.55 * length).min(5.0));
    let (neck, barb, shaft) = (tip - head, 0.42 * head, 0.11 * head);
    let half: &[_] = if length < 2.5 {
        &[(0.9, 0.0), (0.0, 0.9), (-0.9, 0.0)]
    } else {
        &[(tip, 0.0), (neck, barb), (neck, shaft), (-tip, shaft)]
    };
    let mirrored = half.iter().rev().map(|&(x, y)| (x, -y));
    let outline = half.iter().copied().chain(mirrored);
    outline.map(|(x, y)| centre + x * direction + y * normal(direction)).collect()
}

/// Keeps all items if there are at most `most`, and else the most central one in each of about
/// that many cells.
fn thin<T: Copy>(frame: &PlotFrame, items: Vec<(Point, T)>, most: usize) -> Vec<(Point, T)> {
    if items.len() <= most {
        return items;
    }
    let counts = (frame.size / mean_spacing(frame, most)).map(f64::ceil);
    let mut cells: Vec<Option<(f64, (Point, T))>> = vec![None; counts.product() as usize];
    for item in items {
        let place = item.0.component_div(&frame.size).component_mul(&counts);
        let cell = place.zip_map(&counts, |x, count| x.floor().clamp(0.0, count - 1.0));
        let distance = (place - cell).add_scalar(-0.5).norm_squared();
        let best = &mut cells[(cell.y * counts.x + cell.x) as usize];
        if best.is_none_or(|(least, _)| distance < least) {
            *best = Some((distance, item));
        }
    }
    cells.into_iter().flatten().map(|(_, item)| item).collect()
}

/// The distance between neighbours, if `count` points filled the frame evenly.
fn mean_spacing(frame: &PlotFrame, count: usize) -> f64 {
    (frame.size.product() / count.max(1) as f64).sqrt()
}

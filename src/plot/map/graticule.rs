//! The meridians and parallels of a map of the globe, with its outline and their labels.

use super::globe::Globe;
use crate::plot::frame::{PlotFrame, RULE, SMALL_TEXT};
use crate::plot::scene::{Pen, Point, Rect, Scene, Side, Text, WHITE, font, simplify};

/// The most spaces between lines. With more, their labels would touch.
const MOST_SPACES: f64 = 7.0;

/// The multiples of a round step within a range of degrees, and the decimals that they need.
fn lines([start, end]: [f64; 2], most: f64) -> (Vec<f64>, usize) {
    let fine = (-12..=0).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
    let step =
        fine.chain([10.0, 15.0, 30.0]).find(|step| step * most >= end - start).unwrap_or(60.0);
    let multiples = (start / step - 1e-6).ceil() as i64..=(end / step + 1e-6).floor() as i64;
    (multiples.map(|n| n as f64 * step).collect(), (-step.log10() - 1e-6).ceil().max(0.0) as usize)
}

fn label(degrees: f64, decimals: usize, [positive, negative]: [&str; 2]) -> String {
    let degrees = degrees - 360.0 * (degrees / 360.0).round();
    let letter = match degrees {
        _ if degrees == 0.0 || degrees.abs() == 180.0 => "",
        0.0.. => positive,
        _ => negative,
    };
    format!("{:.decimals$}°{letter}", degrees.abs())
}

/// Blanks what lies outside the box, and draws the rest.
pub(super) fn draw(scene: &mut Scene, frame: &PlotFrame, globe: &Globe) {
    let on_page =
        |line: &[[f64; 2]]| simplify(&Vec::from_iter(line.iter().map(|&p| frame.page(p))));
    let edges = globe.edges().map(|edge| on_page(&edge));
    // The two run opposite ways round, so only the space between them is filled.
    let mut outside = frame.area().padded(1.0).outline();
    outside.extend(edges.concat());
    outside.push(outside[0]);
    scene.paths(vec![outside], Some(WHITE), None);

    let [[west, east], [south, north]] = globe.ranges;
    let is_round = globe.is_polar() && east - west == 360.0;
    let (meridians, decimals) = lines([west, east], if is_round { 12.0 } else { MOST_SPACES });
    let (parallels, parallel_decimals) = lines([south, north], MOST_SPACES);
    let down = meridians.iter().map(|&lon| globe.line([lon, south], [lon, north]));
    let across = parallels.iter().map(|&lat| globe.line([west, lat], [east, lat]));
    let pen = Pen { dash: Some([2.0, 2.5]), ..Pen::solid([130, 130, 130, 220], 0.6) };
    scene.stroke(down.chain(across).map(|line| on_page(&line)).collect(), pen);
    let length =
        |edge: &Vec<Point>| edge.windows(2).map(|ends| (ends[1] - ends[0]).norm()).sum::<f64>();
    let is_below = 2.0 * length(&edges[0]) >= length(&edges[2]);
    scene.stroke(edges.into_iter().step_by(1 + usize::from(is_round)).collect(), RULE);

    let mut labels = GraticuleLabels { scene, frame, globe, taken: Vec::new() };
    let [rim, inward] = if is_below { [south, north] } else { [north, south] };
    for lon in meridians {
        labels.add(&label(lon, decimals, ["E", "W"]), [lon, rim], [lon, inward], !globe.is_polar());
    }
    let names = parallels.iter().map(|&lat| label(lat, parallel_decimals, ["N", "S"]));
    if is_round {
        let names = names.filter(|name| !name.starts_with("90")).collect::<Vec<_>>().join(", ");
        let foot = Point::new(frame.size.x / 2.0, scene.bounds().max.y + 6.0);
        scene.text(Text::new(&format!("parallels at {names}"), SMALL_TEXT), Side::Below, foot);
    } else {
        names
            .zip(&parallels)
            .for_each(|(name, &lat)| labels.add(&name, [west, lat], [east, lat], false));
    }
}

struct GraticuleLabels<'a> {
    scene: &'a mut Scene,
    frame: &'a PlotFrame,
    globe: &'a Globe,
    taken: Vec<Rect>,
}

impl GraticuleLabels<'_> {
    /// Names the line that leaves the map at `end`, unless another label is in the way. The name continues
    /// the line, or else stands straight above or below its end.
    fn add(&mut self, name: &str, end: [f64; 2], other_end: [f64; 2], is_upright: bool) {
        let inside = [0, 1].map(|axis| end[axis] + 1e-3 * (other_end[axis] - end[axis]));
        let [end, inside] = [end, inside].map(|point| self.frame.page(self.globe.forward(point)));
        let Some(outward) = (end - inside).try_normalize(1e-6) else { return };
        let is_steep = is_upright && (!self.globe.is_cone() || outward.y.abs() > 0.9);
        let outward = if is_steep { Point::y() * outward.y.signum() } else { outward };
        let size = Point::new(font::width(name, SMALL_TEXT), 1.2 * SMALL_TEXT);
        let centre = end + outward * (5.0 + outward.abs().dot(&size) / 2.0);
        let area = Rect::new(centre - size / 2.0, size);
        if !self.taken.iter().any(|other| other.min < area.max && area.min < other.max) {
            self.taken.push(area.padded(1.0));
            self.scene.text(
                Text::new(name, SMALL_TEXT),
                Side::Right,
                Point::new(area.min.x, centre.y),
            );
        }
    }
}

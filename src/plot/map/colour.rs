//! The colour layer of a map, and its bar.

use nalgebra::Vector1;

use super::grid::MapGrid;
use crate::plot::axis::{Axis, Spacing};
use crate::plot::frame::{RULE, Ruler};
use crate::plot::scene::{Colour, Image, Point, Rect, Scene, Side};
use crate::plot::{PlotError, central_range};

/// How values become colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColourScale {
    /// From dark to light, as for a speed.
    Sequential,
    /// Blue below zero and red above, as for a vorticity. Zero is white in any range.
    Diverging,
    /// From dark to light by the logarithm of the magnitude, as for an error. Zero is darkest.
    Logarithmic,
}

impl ColourScale {
    /// Whether lines show better on it in white than in black.
    pub(super) fn is_dark(self) -> bool {
        self != Self::Diverging
    }

    fn spacing(self) -> Spacing {
        if self == Self::Logarithmic { Spacing::Logarithmic } else { Spacing::Linear }
    }

    fn level(self, value: f64) -> f64 {
        self.spacing().level(if self == Self::Logarithmic { value.abs() } else { value })
    }

    /// The colour at a fraction of the axis. Ends on which lines would not show are left off.
    fn colour(self, axis: &Axis, fraction: f64) -> Colour {
        let colour = match self {
            Self::Sequential => colorous::VIRIDIS.eval_continuous(0.9 * fraction),
            Self::Logarithmic => colorous::MAGMA.eval_continuous(0.06 + 0.82 * fraction),
            Self::Diverging => {
                let reach = axis.start.abs().max(axis.end.abs());
                colorous::RED_BLUE.eval_continuous(0.5 - 0.42 * axis.at(fraction) / reach)
            }
        };
        [colour.r, colour.g, colour.b, u8::MAX]
    }
}

#[derive(Clone, Debug)]
pub(super) struct ColourLayer {
    pub label: String,
    pub scale: ColourScale,
    pub values: Vec<f64>,
}

impl ColourLayer {
    pub fn draw(
        &self,
        scene: &mut Scene,
        grid: &MapGrid,
        range: Option<[f64; 2]>,
    ) -> Result<(), PlotError> {
        grid.check("colour", &self.values)?;
        let levels: Vec<f64> = self.values.iter().map(|&value| self.scale.level(value)).collect();
        let axis = match range {
            Some(ends) => Axis::exact("colours", self.scale.spacing(), ends)?,
            None => self.axis(&levels),
        };
        // Clamping keeps an extreme value, or the logarithm of zero, from flooding its cells.
        let shade = |&level| Vector1::new(axis.fraction(level).clamp(-0.5, 1.5));
        let shades: Vec<_> = levels.iter().map(shade).collect();
        let image = Image::paint(
            grid.area.size(),
            |fraction| self.scale.colour(&axis, fraction),
            |p| grid.sample(&shades, p).map(|shade| shade.x),
        );
        scene.image(image, grid.area);
        let beyond = [shades.iter().any(|t| t.x < -1e-9), shades.iter().any(|t| t.x > 1.0 + 1e-9)];
        self.draw_bar(scene, grid.area, &axis, beyond);
        Ok(())
    }

    fn axis(&self, levels: &[f64]) -> Axis {
        let range = robust_range(levels).map(|[low, high]| match self.scale {
            ColourScale::Diverging => [-high.max(-low), high.max(-low)],
            // A speed that is zero throughout should not get a bar with negative values.
            ColourScale::Sequential if low == 0.0 && high == 0.0 => [0.0, 1.0],
            _ => [low, high],
        });
        Axis::covering(self.scale.spacing(), range)
    }

    /// Draws the bar to the right of `area`, pointed at each end that values lie `beyond`.
    fn draw_bar(&self, scene: &mut Scene, area: Rect, axis: &Axis, beyond: [bool; 2]) {
        const WIDTH: f64 = 14.0;
        let [low_tip, high_tip] = beyond.map(|is_pointed| if is_pointed { 11.0 } else { 0.0 });
        let (left, right) = (area.max.x + 18.0, area.max.x + 18.0 + WIDTH);
        let (top, bottom) = (area.min.y + high_tip, area.max.y - low_tip);
        let bar = Rect { min: Point::new(left, top), max: Point::new(right, bottom) };

        let palette = |fraction| self.scale.colour(axis, fraction);
        scene.image(Image::paint(bar.size(), palette, |p| Some(1.0 - p.y / bar.size().y)), bar);
        let middle = left + WIDTH / 2.0;
        let low = [(left, bottom), (middle, area.max.y), (right, bottom)];
        let high = [(right, top), (middle, area.min.y), (left, top)];
        let mut outline = Vec::new();
        for (corners, fraction) in [(low, 0.0), (high, 1.0)] {
            let corners = corners.map(|(x, y)| Point::new(x, y));
            scene.paths(vec![corners.into()], Some(palette(fraction)), None);
            outline.extend(corners);
        }
        outline.push(outline[0]);
        scene.stroke(vec![outline], RULE);
        Ruler::new(axis, bar, Side::Right).draw(scene, &self.label);
    }
}

/// The range of the values. An end far outside the central 99% gives way to the end of those.
pub(super) fn robust_range(values: &[f64]) -> Option<[f64; 2]> {
    let [least, most] = central_range(values.iter().copied(), 0.0)?;
    let [low, high] = central_range(values.iter().copied(), 0.005)?;
    let is_far = |gap: f64| high > low && gap > 0.25 * (high - low);
    Some([
        if is_far(low - least) { low } else { least },
        if is_far(most - high) { high } else { most },
    ])
}

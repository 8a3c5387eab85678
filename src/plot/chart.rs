//! Series of points on linear or logarithmic axes.

use super::axis::{Axis, Spacing};
use super::frame::{Labels, PlotFrame};
use super::legend::{Legend, Marker, series_colour};
use super::scene::{Pen, Point, Rect, Scene, simplify};
use super::{central_range, pairs};

/// Series of points on linear or logarithmic axes, with a legend.
///
/// The axes cover every point. A point that is missing, or not positive on a logarithmic axis,
/// leaves a gap. A series with an empty label stays out of the legend.
///
/// ```
/// use divcurl::plot::{Chart, Figure, Format};
///
/// let errors = [(0.2, 3.1e-3), (0.1, 1.4e-4), (0.05, 6.3e-6)];
/// let chart = Chart::new()
///     .axis_labels("h", "L₂ error")
///     .log_x()
///     .log_y()
///     .line("k = 0", errors)
///     .power_law("h^4.5", 4.5, [0.1, 5e-5]);
/// let png = Figure::new().chart(chart).render(Format::Png)?;
/// # Ok::<(), divcurl::plot::PlotError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Chart {
    labels: Labels,
    spacing: [Spacing; 2],
    series: Vec<ChartSeries>,
}

#[derive(Clone, Debug)]
struct ChartSeries {
    label: String,
    kind: CurveKind,
    points: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, Debug)]
enum CurveKind {
    Line,
    Markers,
    Reference,
    PowerLaw { exponent: f64, through: [f64; 2] },
}

impl Chart {
    /// An empty chart with linear axes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the title.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.labels.title = title.into();
        self
    }

    /// Names the axes.
    pub fn axis_labels(mut self, x: impl Into<String>, y: impl Into<String>) -> Self {
        (self.labels.x, self.labels.y) = (x.into(), y.into());
        self
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(mut self) -> Self {
        self.spacing[0] = Spacing::Logarithmic;
        self
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.spacing[1] = Spacing::Logarithmic;
        self
    }

    /// Adds a line through the points, in their order. Up to 40 points also get markers.
    pub fn line(
        self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = impl Into<[f64; 2]>>,
    ) -> Self {
        self.with(label.into(), CurveKind::Line, pairs(points))
    }

    /// Adds markers that no line joins.
    pub fn markers(
        self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = impl Into<[f64; 2]>>,
    ) -> Self {
        self.with(label.into(), CurveKind::Markers, pairs(points))
    }

    /// Adds a dashed line, such as a bound, in the colour of the series before it.
    pub fn reference(
        self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = impl Into<[f64; 2]>>,
    ) -> Self {
        self.with(label.into(), CurveKind::Reference, pairs(points))
    }

    /// Adds the dashed curve `y = c x^exponent` through a point with positive coordinates, in the
    /// colour of the series before it. It crosses the chart, and does not widen the axes.
    pub fn power_law(
        self,
        label: impl Into<String>,
        exponent: f64,
        through: impl Into<[f64; 2]>,
    ) -> Self {
        self.with(
            label.into(),
            CurveKind::PowerLaw { exponent, through: through.into() },
            Vec::new(),
        )
    }

    fn with(mut self, label: String, kind: CurveKind, points: Vec<[f64; 2]>) -> Self {
        self.series.push(ChartSeries { label, kind, points });
        self
    }

    pub(super) fn draw(&self) -> Scene {
        const DASHES: [[f32; 2]; 3] = [[6.0, 4.0], [1.5, 2.5], [12.0, 3.0]];

        let frame = self.frame();
        let (mut scene, mut legend) = (Scene::default(), Legend::default());
        frame.draw_grid(&mut scene);
        let mut drawn = Vec::new();
        // The data series so far, and the dashed lines since the last of them.
        let (mut solid, mut dashed) = (0_usize, 0);
        for series in &self.series {
            let runs = series.runs(&frame);
            let (pen, marker) = match series.kind {
                CurveKind::Line | CurveKind::Markers => {
                    let is_line = matches!(series.kind, CurveKind::Line);
                    let pen = Pen::solid(series_colour(solid), 1.6);
                    let marker = Marker::nth(solid, pen.colour);
                    (solid, dashed) = (solid + 1, 0);
                    let is_marked = !is_line || series.points.len() <= 40;
                    (is_line.then_some(pen), is_marked.then_some(marker))
                }
                CurveKind::Reference | CurveKind::PowerLaw { .. } => {
                    let colour = series_colour(solid.saturating_sub(1));
                    let dash = Some(DASHES[dashed % DASHES.len()]);
                    dashed += 1;
                    (Some(Pen { colour, width: 1.1, dash }), None)
                }
            };
            if let Some(pen) = pen {
                let lines: Vec<_> = runs.iter().map(|run| simplify(run)).collect();
                scene.stroke(lines.clone(), pen);
                drawn.extend(lines);
            }
            if let Some(marker) = marker {
                let points = runs.concat();
                marker.draw(&mut scene, &points);
                drawn.extend(points.into_iter().map(|p| vec![p, p]));
            }
            legend.add(&series.label, pen, marker);
        }
        frame.draw(&mut scene, &self.labels);
        let is_free = |area| !drawn.iter().any(|line| crosses(line, area));
        legend.draw_within(&mut scene, frame.area(), is_free);
        scene
    }

    fn frame(&self) -> PlotFrame {
        let levels = (self.series.iter().flat_map(|series| &series.points))
            .map(|point| [0, 1].map(|i| self.spacing[i].level(point[i])))
            .filter(|levels| levels.iter().all(|level| level.is_finite()));
        let [x, y] = [0, 1].map(|i| {
            let range = central_range(levels.clone().map(|point| point[i]), 0.0);
            Axis::covering(self.spacing[i], range).padded(0.05)
        });
        PlotFrame { x, y, size: Point::new(440.0, 340.0) }
    }
}

impl ChartSeries {
    /// The unbroken stretches of the series, on the page.
    fn runs(&self, frame: &PlotFrame) -> Vec<Vec<Point>> {
        const SAMPLES: u32 = 1000;
        let located: Vec<_> = match self.kind {
            CurveKind::PowerLaw { exponent, through: [x0, y0] } => (0..=SAMPLES)
                .map(|i| frame.x.spacing.value(frame.x.at(f64::from(i) / f64::from(SAMPLES))))
                .map(|x| frame.locate([x, y0 * (x / x0).powf(exponent)]))
                .collect(),
            _ => self.points.iter().map(|&point| frame.locate(point)).collect(),
        };
        located.split(Option::is_none).map(|run| run.iter().flatten().copied().collect()).collect()
    }
}

/// Whether a polyline enters an area, to within a few pixels.
fn crosses(line: &[Point], area: Rect) -> bool {
    line.windows(2).any(|ends| {
        let steps = ((ends[1] - ends[0]).norm() / 3.0) as u32 + 1;
        (0..=steps).any(|i| area.contains(ends[0].lerp(&ends[1], f64::from(i) / f64::from(steps))))
    })
}

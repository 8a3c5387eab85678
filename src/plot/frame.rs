//! The box around a panel's data, with its ticks, labels and title.

use super::axis::Axis;
use super::scene::{INK, Pen, Point, Rect, Scene, Side, Text, font};
use super::ticks::Ticks;

pub(super) const RULE: Pen = Pen::solid(INK, 1.0);
pub(super) const SMALL_TEXT: f64 = 11.0;
const LABEL_TEXT: f64 = 12.5;
const TITLE_TEXT: f64 = 14.0;

/// The user's words around a panel.
#[derive(Clone, Debug, Default)]
pub(super) struct Labels {
    pub title: String,
    pub x: String,
    pub y: String,
}

/// The area that holds the data. Its top left corner is the origin of the panel.
#[derive(Clone, Copy, Debug)]
pub(super) struct PlotFrame {
    pub x: Axis,
    pub y: Axis,
    pub size: Point,
}

impl PlotFrame {
    pub fn area(&self) -> Rect {
        Rect::new(Point::zeros(), self.size)
    }

    /// Where a data point would be drawn.
    pub fn page(&self, [x, y]: [f64; 2]) -> Point {
        let [x, y] =
            [(self.x, x), (self.y, y)].map(|(axis, v)| axis.fraction(axis.spacing.level(v)));
        Point::new(x, 1.0 - y).component_mul(&self.size)
    }

    /// Where a data point is drawn, unless it is missing or outside.
    pub fn locate(&self, point: [f64; 2]) -> Option<Point> {
        let p = self.page(point);
        self.area().padded(0.01).contains(p).then_some(p)
    }

    /// Draws a faint line across the area at each labelled tick.
    pub fn draw_grid(&self, scene: &mut Scene) {
        let area = self.area();
        let across = |ruler: Ruler, reach: Point| {
            let ends = ruler.ticks.major.iter().map(|(at, _)| ruler.point(*at));
            ends.map(|p| vec![p, p + reach]).collect::<Vec<_>>()
        };
        let mut lines = across(Ruler::new(&self.x, area, Side::Below), -self.size.y * Point::y());
        lines.extend(across(Ruler::new(&self.y, area, Side::Left), self.size.x * Point::x()));
        scene.stroke(lines, Pen::solid([228, 228, 228, 255], 0.7));
    }

    pub fn draw(&self, scene: &mut Scene, labels: &Labels) {
        let area = self.area();
        scene.stroke(vec![area.outline()], RULE);
        Ruler::new(&self.x, area, Side::Below).draw(scene, &labels.x);
        Ruler::new(&self.y, area, Side::Left).draw(scene, &labels.y);
        self.draw_title(scene, &labels.title, 0.0);
    }

    /// Draws the title above the height `top`.
    pub fn draw_title(&self, scene: &mut Scene, title: &str, top: f64) {
        let lines = font::wrap(title, TITLE_TEXT, self.size.x.max(280.0));
        for (i, line) in lines.iter().rev().enumerate() {
            let foot = Point::new(self.size.x / 2.0, top - 9.0 - 1.3 * TITLE_TEXT * i as f64);
            scene.text(Text::new(line, TITLE_TEXT), Side::Above, foot);
        }
    }
}

/// Ticks along one side of a rectangle.
pub(super) struct Ruler {
    ticks: Ticks,
    side: Side,
    start: Point,
    along: Point,
    outward: Point,
}

impl Ruler {
    pub fn new(axis: &Axis, area: Rect, side: Side) -> Self {
        let (right, up) = (area.size().x * Point::x(), -area.size().y * Point::y());
        let (start, along, outward) = match side {
            Side::Above => (area.min, right, -Point::y()),
            Side::Below => (area.min - up, right, Point::y()),
            Side::Left => (area.min - up, up, -Point::x()),
            Side::Right => (area.max, up, Point::x()),
        };
        let length = along.norm();
        let least = (length / 6.0).clamp(20.0, 46.0);
        let ticks = Ticks::new(axis, length, |label| match side {
            Side::Above | Side::Below => least.max(font::width(label, SMALL_TEXT) + 16.0),
            Side::Left | Side::Right => least,
        });
        Self { ticks, side, start, along, outward }
    }

    pub fn draw(&self, scene: &mut Scene, name: &str) {
        let mark =
            |at: f64, length: f64| vec![self.point(at), self.point(at) + length * self.outward];
        let major = self.ticks.major.iter().map(|(at, _)| mark(*at, 4.5));
        scene.stroke(major.collect(), RULE);
        let minor = self.ticks.minor.iter().map(|at| mark(*at, 2.5));
        scene.stroke(minor.collect(), Pen::solid(INK, 0.7));

        let is_vertical = self.along.x == 0.0;
        let mut depth = SMALL_TEXT;
        for (at, label) in &self.ticks.major {
            let foot = self.point(*at) + 7.0 * self.outward;
            scene.text(Text::new(label, SMALL_TEXT), self.side, foot);
            if is_vertical {
                depth = depth.max(font::width(label, SMALL_TEXT));
            }
        }

        let name = font::elide(name, LABEL_TEXT, self.along.norm().max(280.0));
        let caption = Text::new(&self.ticks.caption(&name), LABEL_TEXT);
        let caption = if is_vertical { caption.upward() } else { caption };
        scene.text(caption, self.side, self.point(0.5) + (depth + 13.0) * self.outward);
    }

    fn point(&self, fraction: f64) -> Point {
        self.start + fraction * self.along
    }
}

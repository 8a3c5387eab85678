//! The looks of lines and markers, and the legend that names them.

use std::collections::HashSet;
use std::f64::consts::TAU;

use super::frame::SMALL_TEXT;
use super::scene::{Colour, Pen, Point, Rect, Scene, Side, Text, WHITE, font};

/// Okabe and Ito's colours, which stay distinct under colour blindness, with grey for yellow.
const COLOURS: [Colour; 7] = [
    [0, 114, 178, 255],
    [213, 94, 0, 255],
    [0, 158, 115, 255],
    [204, 121, 167, 255],
    [230, 159, 0, 255],
    [86, 180, 233, 255],
    [90, 90, 90, 255],
];

/// The colour of the series with this index.
pub(super) fn series_colour(index: usize) -> Colour {
    COLOURS[index % COLOURS.len()]
}

/// A regular polygon that marks a point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Marker {
    corners: u8,
    /// The angle from straight up to the first corner, in turns.
    turn: f64,
    radius: f64,
    fill: Colour,
    edge: Pen,
}

impl Marker {
    /// The marker of the series with this index. Shapes differ, for print in grey.
    pub fn nth(index: usize, fill: Colour) -> Self {
        const SHAPES: [(u8, f64, f64); 5] =
            [(16, 0.0, 3.6), (4, 0.125, 4.5), (3, 0.0, 5.0), (4, 0.0, 4.6), (3, 0.5, 5.0)];
        let (corners, turn, radius) = SHAPES[index % SHAPES.len()];
        Self { corners, turn, radius, fill, edge: Pen::solid(WHITE, 0.7) }
    }

    pub fn dot(radius: f64, fill: Colour, edge: Colour) -> Self {
        Self { corners: 10, turn: 0.0, radius, fill, edge: Pen::solid(edge, radius / 3.0) }
    }

    /// Marks the points, except those that an earlier marker would all but hide.
    pub fn draw(&self, scene: &mut Scene, points: &[Point]) {
        let corner = |k: u8| {
            let angle = TAU * (f64::from(k % self.corners) / f64::from(self.corners) + self.turn);
            self.radius * Point::new(angle.sin(), -angle.cos())
        };
        let polygon = |p: &Point| (0..=self.corners).map(|k| p + corner(k)).collect();
        let mut taken = HashSet::new();
        let visible = points.iter().filter(|&p| taken.insert(p.map(|x| (x / self.radius) as i32)));
        let polygons: Vec<_> = visible.map(polygon).collect();
        // Edges go underneath, so that a dense row of markers merges into a band.
        scene.stroke(polygons.clone(), Pen { width: 2.0 * self.edge.width, ..self.edge });
        scene.paths(polygons, Some(self.fill), None);
    }
}

/// One row of a legend.
#[derive(Debug)]
struct Entry {
    label: String,
    pen: Option<Pen>,
    marker: Option<Marker>,
}

/// Names for the lines and markers of a panel.
#[derive(Debug, Default)]
pub(super) struct Legend {
    entries: Vec<Entry>,
}

impl Legend {
    const ROW: f64 = 17.0;
    const SAMPLE: f64 = 26.0;
    const GAP: f64 = 6.0;

    /// Adds an entry, unless its label is empty.
    pub fn add(&mut self, label: &str, pen: Option<Pen>, marker: Option<Marker>) {
        let label = font::elide(label, SMALL_TEXT, 360.0);
        if !label.is_empty() {
            self.entries.push(Entry { label, pen, marker });
        }
    }

    /// Draws the legend in a corner of `area` that `is_free`, or else below the panel.
    pub fn draw_within(&self, scene: &mut Scene, area: Rect, is_free: impl Fn(Rect) -> bool) {
        if self.entries.is_empty() {
            return;
        }
        let size = self.cell().component_mul(&Point::new(1.0, self.entries.len() as f64));
        let inner = area.padded(-12.0);
        let mut corners = Rect { min: inner.min, max: inner.max - size }.outline().into_iter();
        match corners.find(|&p| size <= inner.size() && is_free(Rect::new(p, size).padded(10.0))) {
            Some(corner) => {
                let border = Pen::solid([200, 200, 200, 255], 0.7);
                let outline = Rect::new(corner, size).padded(4.0).outline();
                scene.paths(vec![outline], Some(WHITE), Some(border));
                self.draw(scene, corner, 1);
            }
            None => self.draw_below(scene, area),
        }
    }

    /// Draws the legend under all else, in as many columns as fit the width of `area`.
    pub fn draw_below(&self, scene: &mut Scene, area: Rect) {
        let columns = ((area.size().x / self.cell().x) as usize).min(self.entries.len()).max(1);
        let left = area.min.x + (area.size().x - columns as f64 * self.cell().x) / 2.0;
        self.draw(scene, Point::new(left, scene.bounds().max.y + Self::GAP), columns);
    }

    fn draw(&self, scene: &mut Scene, corner: Point, columns: usize) {
        let cell = self.cell();
        for (i, entry) in self.entries.iter().enumerate() {
            let place = Point::new((i % columns) as f64, (i / columns) as f64 + 0.5);
            let at = |x: f64| corner + place.component_mul(&cell) + x * Point::x();
            if let Some(pen) = entry.pen {
                scene.stroke(vec![vec![at(0.0), at(Self::SAMPLE)]], pen);
            }
            if let Some(marker) = entry.marker {
                marker.draw(scene, &[at(Self::SAMPLE / 2.0)]);
            }
            let label = Text::new(&entry.label, SMALL_TEXT);
            scene.text(label, Side::Right, at(Self::SAMPLE + Self::GAP));
        }
    }

    /// The room that each entry takes.
    fn cell(&self) -> Point {
        let widths = self.entries.iter().map(|entry| font::width(&entry.label, SMALL_TEXT));
        Point::new(Self::SAMPLE + 2.5 * Self::GAP + widths.fold(0.0, f64::max), Self::ROW)
    }
}

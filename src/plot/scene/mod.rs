//! A list of shapes, from which both formats are drawn.
//!
//! Lengths are in CSS pixels, and `y` points down.

pub(super) mod font;
mod image;
pub(super) mod raster;
pub(super) mod svg;

use nalgebra::Vector2;

pub(super) use image::Image;

/// A position or a displacement on the page.
pub(super) type Point = Vector2<f64>;

/// Red, green, blue and opacity.
pub(super) type Colour = [u8; 4];

pub(super) const INK: Colour = [34, 34, 34, 255];
pub(super) const WHITE: Colour = [255; 4];

/// Turns a displacement by a right angle.
pub(super) fn normal(v: Point) -> Point {
    Point::new(-v.y, v.x)
}

/// A rectangle with its sides along the axes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Rect {
    pub fn new(min: Point, size: Point) -> Self {
        Self { min, max: min + size }
    }

    pub fn size(&self) -> Point {
        self.max - self.min
    }

    pub fn contains(&self, p: Point) -> bool {
        self.min <= p && p <= self.max
    }

    pub fn padded(&self, margin: f64) -> Self {
        Self { min: self.min.add_scalar(-margin), max: self.max.add_scalar(margin) }
    }

    pub fn union(&self, other: &Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }

    pub fn outline(&self) -> Vec<Point> {
        let Self { min, max } = *self;
        vec![min, Point::new(max.x, min.y), max, Point::new(min.x, max.y), min]
    }
}

/// How a line is drawn.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// The lengths of a dash and of a gap.
    pub dash: Option<[f32; 2]>,
}

impl Pen {
    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dash: None }
    }
}

/// One line of text.
#[derive(Debug)]
pub(super) struct Text {
    content: String,
    size: f64,
    /// The middle of the line.
    centre: Point,
    /// Whether it reads from bottom to top.
    upward: bool,
}

impl Text {
    pub fn new(content: &str, size: f64) -> Self {
        Self { content: font::printable(content), size, centre: Point::zeros(), upward: false }
    }

    pub fn upward(self) -> Self {
        Self { upward: true, ..self }
    }

    fn extent(&self) -> Point {
        let extent = Point::new(font::width(&self.content, self.size), 1.2 * self.size);
        if self.upward { extent.yx() } else { extent }
    }

    /// How far the baseline lies below the middle, so that digits look centred.
    fn baseline(&self) -> f64 {
        0.36 * self.size
    }
}

/// The side of a point on which text is put.
#[derive(Clone, Copy, Debug)]
pub(super) enum Side {
    Left,
    Right,
    Above,
    Below,
}

#[derive(Debug)]
enum Item {
    /// Polylines. One that ends where it starts is closed.
    Paths {
        paths: Vec<Vec<Point>>,
        fill: Option<Colour>,
        pen: Option<Pen>,
    },
    Text(Text),
    Image {
        image: Image,
        area: Rect,
    },
    Group {
        scene: Scene,
        offset: Point,
        clip: Option<Rect>,
    },
}

/// Shapes in the order of painting, and a box that holds them and the origin.
#[derive(Debug, Default)]
pub(super) struct Scene {
    items: Vec<Item>,
    bounds: Rect,
}

impl Scene {
    pub fn bounds(&self) -> Rect {
        self.bounds
    }

    pub fn stroke(&mut self, paths: Vec<Vec<Point>>, pen: Pen) {
        self.paths(paths, None, Some(pen));
    }

    pub fn paths(&mut self, mut paths: Vec<Vec<Point>>, fill: Option<Colour>, pen: Option<Pen>) {
        paths.retain(|path| path.len() > 1);
        let boxes = paths.iter().flatten().map(|&p| Rect { min: p, max: p });
        if let Some(bounds) = boxes.reduce(|a, b| a.union(&b)) {
            self.push(Item::Paths { paths, fill, pen }, bounds);
        }
    }

    /// Puts text on one side of a point, centred the other way.
    pub fn text(&mut self, mut text: Text, side: Side, point: Point) {
        if text.content.is_empty() {
            return;
        }
        let extent = text.extent();
        let direction = match side {
            Side::Left => -Point::x(),
            Side::Right => Point::x(),
            Side::Above => -Point::y(),
            Side::Below => Point::y(),
        };
        text.centre = point + direction.component_mul(&extent) / 2.0;
        let bounds = Rect::new(text.centre - extent / 2.0, extent);
        self.push(Item::Text(text), bounds);
    }

    /// Stretches an image over an area.
    pub fn image(&mut self, image: Image, area: Rect) {
        self.push(Item::Image { image, area }, area);
    }

    /// Adds another scene, moved by `offset`.
    pub fn place(&mut self, scene: Self, offset: Point) {
        let bounds = Rect::new(scene.bounds.min + offset, scene.bounds.size());
        self.push(Item::Group { scene, offset, clip: None }, bounds);
    }

    /// Adds the part of another scene that lies within `area`.
    pub fn clipped(&mut self, scene: Self, area: Rect) {
        self.push(Item::Group { scene, offset: Point::zeros(), clip: Some(area) }, area);
    }

    /// Extends the bounds over an area, without drawing.
    pub fn reserve(&mut self, area: Rect) {
        self.bounds = self.bounds.union(&area);
    }

    fn push(&mut self, item: Item, bounds: Rect) {
        self.reserve(bounds);
        self.items.push(item);
    }
}

/// Drops the vertices of a polyline that make no visible difference (Douglas and Peucker).
pub(super) fn simplify(path: &[Point]) -> Vec<Point> {
    const TOLERANCE: f64 = 0.06;
    // Splitting long paths beforehand bounds the quadratic worst case.
    const RUN: usize = 512;

    let mut kept: Vec<Point> = path.first().copied().into_iter().collect();
    let last = path.len().saturating_sub(1);
    let mut pending: Vec<_> = (0..last).step_by(RUN).map(|i| (i, last.min(i + RUN))).collect();
    pending.reverse();
    while let Some((start, end)) = pending.pop() {
        let distances = (start + 1..end).map(|i| (i, distance(path[i], path[start], path[end])));
        match distances.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((i, far)) if far > TOLERANCE => pending.extend([(i, end), (start, i)]),
            _ => kept.push(path[end]),
        }
    }
    kept
}

/// The distance of `p` from the segment between `a` and `b`.
pub(super) fn distance(p: Point, a: Point, b: Point) -> f64 {
    let along = (p - a).dot(&(b - a)) / (b - a).norm_squared().max(f64::MIN_POSITIVE);
    (p - a.lerp(&b, along.clamp(0.0, 1.0))).norm()
}

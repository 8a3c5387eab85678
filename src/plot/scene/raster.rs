//! Paints a scene with antialiasing, as PNG.

use tiny_skia::{
    Color, FillRule, FilterQuality, LineJoin, Mask, Paint, Path, PathBuilder, Pixmap, PixmapPaint,
    PixmapRef, Stroke, StrokeDash, Transform,
};

use super::image::encode_png;
use super::{Colour, INK, Image, Item, Pen, Point, Rect, Scene, Text, font};
use crate::plot::PlotError;

/// Pixels for each unit of length: sharp on dense screens and in print.
const SCALE: f32 = 2.0;

/// Draws the part of a scene between the origin and `size`, on white.
pub fn render(scene: &Scene, size: Point) -> Result<Vec<u8>, PlotError> {
    let [width, height] = [size.x, size.y].map(|length| (length as f32 * SCALE) as u32);
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| PlotError::Encoding {
        reason: format!("{width} × {height} pixels are too many"),
    })?;
    pixmap.fill(Color::WHITE);
    let transform = Transform::from_scale(SCALE, SCALE);
    Painter { pixmap: &mut pixmap, transform, mask: None }.scene(scene);
    // Every pixel is opaque, so premultiplication has changed nothing.
    encode_png([width, height], pixmap.data(), |encoder| encoder.set_color(png::ColorType::Rgba))
}

struct Painter<'a> {
    pixmap: &'a mut Pixmap,
    transform: Transform,
    mask: Option<&'a Mask>,
}

impl Painter<'_> {
    fn scene(&mut self, scene: &Scene) {
        for item in &scene.items {
            match item {
                Item::Paths { paths, fill, pen } => self.paths(paths, *fill, *pen),
                Item::Text(text) => self.text(text),
                Item::Image { image, area } => self.image(image, area),
                Item::Group { scene, offset, clip } => {
                    let transform = self.moved(*offset);
                    let mask = clip.and_then(|area| self.mask(&area, transform));
                    let mask = mask.as_ref().or(self.mask);
                    Painter { pixmap: self.pixmap, transform, mask }.scene(scene);
                }
            }
        }
    }

    fn paths(&mut self, paths: &[Vec<Point>], fill: Option<Colour>, pen: Option<Pen>) {
        // The cost of scanning a path grows faster than its length, so each goes on its own.
        let paths: Vec<Path> = paths.iter().filter_map(|points| path(points)).collect();
        if let Some(paint) = fill.map(paint) {
            for path in &paths {
                self.pixmap.fill_path(path, &paint, FillRule::Winding, self.transform, self.mask);
            }
        }
        if let Some(pen) = pen {
            let stroke = Stroke {
                width: pen.width as f32,
                line_join: LineJoin::Round,
                dash: pen.dash.and_then(|lengths| StrokeDash::new(lengths.into(), 0.0)),
                ..Stroke::default()
            };
            for path in &paths {
                self.pixmap.stroke_path(
                    path,
                    &paint(pen.colour),
                    &stroke,
                    self.transform,
                    self.mask,
                );
            }
        }
    }

    fn text(&mut self, text: &Text) {
        let Some(glyphs) = font::outline(&text.content, text.size) else { return };
        let angle = if text.upward { -90.0 } else { 0.0 };
        let transform =
            self.moved(text.centre).pre_rotate(angle).pre_translate(0.0, text.baseline() as f32);
        self.pixmap.fill_path(&glyphs, &paint(INK), FillRule::Winding, transform, self.mask);
    }

    fn image(&mut self, image: &Image, area: &Rect) {
        let ([width, height], rgba) = (image.size(), image.to_rgba());
        let Some(source) = PixmapRef::from_bytes(&rgba, width, height) else { return };
        let pitch = area.size().component_div(&Point::new(width.into(), height.into()));
        let transform = self.moved(area.min).pre_scale(pitch.x as f32, pitch.y as f32);
        let paint = PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() };
        self.pixmap.draw_pixmap(0, 0, source, &paint, transform, self.mask);
    }

    fn mask(&self, area: &Rect, transform: Transform) -> Option<Mask> {
        let mut mask = Mask::new(self.pixmap.width(), self.pixmap.height())?;
        mask.fill_path(&path(&area.outline())?, FillRule::Winding, false, transform);
        Some(mask)
    }

    fn moved(&self, offset: Point) -> Transform {
        self.transform.pre_translate(offset.x as f32, offset.y as f32)
    }
}

fn path(points: &[Point]) -> Option<Path> {
    let (first, rest) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(first.x as f32, first.y as f32);
    for p in rest {
        path.line_to(p.x as f32, p.y as f32);
    }
    if rest.last() == Some(first) {
        path.close();
    }
    path.finish()
}

fn paint([r, g, b, opacity]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, opacity);
    paint
}

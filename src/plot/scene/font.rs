//! The embedded font: measuring, fitting and outlining text.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("DejaVu Sans is a valid font"));

/// Text on one line, without the characters that XML forbids.
pub fn printable(text: &str) -> String {
    // No label has room for more, even when wrapped.
    const LONGEST: usize = 1000;
    let is_gap = |c: char| c.is_control() || matches!(c, ' ' | '\u{FFFE}' | '\u{FFFF}');
    let words: Vec<&str> = text.split(is_gap).filter(|word| !word.is_empty()).collect();
    words.join(" ").chars().take(LONGEST).collect()
}

/// The width of a line of text.
pub fn width(text: &str, size: f64) -> f64 {
    // The font lacks CJK scripts, which an SVG viewer sets a full em wide.
    let ems = |c| match FACE.glyph_index(c) {
        Some(glyph) => f64::from(advance(glyph)) / f64::from(FACE.units_per_em()),
        None => 1.0,
    };
    size * text.chars().map(ems).sum::<f64>()
}

/// Shortens text to fit `room`, with an ellipsis.
pub fn elide(text: &str, size: f64, room: f64) -> String {
    let mut text = printable(text);
    if width(&text, size) > room {
        while width(&text, size) + size > room && text.pop().is_some() {}
        text.push('…');
    }
    text
}

/// Breaks text between words into at most three lines that fit `room`.
pub fn wrap(text: &str, size: f64, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(text).split_terminator(' ') {
        let is_last = lines.len() == 3;
        match lines.last_mut() {
            Some(line) if is_last || width(&format!("{line} {word}"), size) <= room => {
                line.extend([" ", word]);
            }
            _ => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| elide(line, size, room)).collect()
}

/// The glyphs of a line, with the middle of its baseline at the origin.
pub fn outline(text: &str, size: f64) -> Option<Path> {
    let mut outline = Outline { path: PathBuilder::new(), x: 0.0 };
    for c in text.chars() {
        let glyph = FACE.glyph_index(c).unwrap_or_default();
        FACE.outline_glyph(glyph, &mut outline);
        outline.x += advance(glyph);
    }
    let scale = size as f32 / f32::from(FACE.units_per_em());
    let to_page = Transform::from_translate(-outline.x / 2.0, 0.0).post_scale(scale, -scale);
    outline.path.finish()?.transform(to_page)
}

fn advance(glyph: GlyphId) -> f32 {
    FACE.glyph_hor_advance(glyph).unwrap_or(0).into()
}

/// Gathers glyphs into one path, each moved along the baseline to `x`.
struct Outline {
    path: PathBuilder,
    x: f32,
}

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x1, y1, self.x + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.x + x1, y1, self.x + x2, y2, self.x + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

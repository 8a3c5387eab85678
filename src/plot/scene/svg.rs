//! Writes a scene as SVG.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Colour, INK, Item, Pen, Point, Rect, Scene, Text};
use crate::plot::PlotError;

/// Draws the part of a scene between the origin and `size`, on white.
pub fn render(scene: &Scene, size: Point) -> Result<Vec<u8>, PlotError> {
    let (width, height, ink) = (size.x, size.y, paint("fill", INK));
    let body = elements(scene)?;
    let document = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<rect width="{width}" height="{height}" fill="#ffffff"/>
<g font-family="'DejaVu Sans', Verdana, sans-serif" text-anchor="middle" stroke-linejoin="round"{ink}>
{body}</g>
</svg>
"##
    );
    Ok(document.into_bytes())
}

fn elements(scene: &Scene) -> Result<String, PlotError> {
    scene.items.iter().map(element).collect()
}

fn element(item: &Item) -> Result<String, PlotError> {
    Ok(match item {
        Item::Paths { paths, fill, pen } => {
            let data: String = paths.iter().map(|path| path_data(path)).collect();
            let fill = fill.map_or(r#" fill="none""#.into(), |colour| paint("fill", colour));
            format!("<path{fill}{} d=\"{data}\"/>\n", pen.map(stroke).unwrap_or_default())
        }
        Item::Text(line) => text(line),
        Item::Image { image, area } => format!(
            "<image {} preserveAspectRatio=\"none\" xlink:href=\"data:image/png;base64,{}\"/>\n",
            rectangle(area),
            BASE64_STANDARD.encode(image.to_png()?),
        ),
        Item::Group { scene, offset, clip } => {
            let mut body = elements(scene)?;
            if let Some(area) = clip {
                // A nested viewport clips without an id, which could clash in a web page.
                let (corner, size) = (pair(area.min), pair(area.size()));
                body = format!(
                    "<svg {} viewBox=\"{corner} {size}\">\n{body}</svg>\n",
                    rectangle(area)
                );
            }
            format!("<g transform=\"translate({})\">\n{body}</g>\n", pair(*offset))
        }
    })
}

fn text(text: &Text) -> String {
    let content = text.content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let turn = if text.upward { " rotate(-90)" } else { "" };
    let (centre, y, size) = (pair(text.centre), rounded(text.baseline()), text.size);
    format!(
        "<text transform=\"translate({centre}){turn}\" y=\"{y}\" font-size=\"{size}\">{content}</text>\n"
    )
}

/// Relative moves are the shortest to write. They join rounded points, so errors do not add up.
fn path_data(path: &[Point]) -> String {
    let (points, close) = match path {
        [first, .., last] if first == last => (&path[..path.len() - 1], "z"),
        _ => (path, ""),
    };
    let moves = points.windows(2).map(|ends| ends[1].map(rounded) - ends[0].map(rounded));
    let moves: String = moves.map(|step| format!("l{}", pair(step))).collect();
    format!("M{}{moves}{close}", pair(path[0]))
}

fn stroke(pen: Pen) -> String {
    let dash = pen.dash.map(|[on, off]| format!(r#" stroke-dasharray="{on} {off}""#));
    let (colour, dash) = (paint("stroke", pen.colour), dash.unwrap_or_default());
    format!(r#"{colour} stroke-width="{}"{dash}"#, rounded(pen.width))
}

fn paint(property: &str, [r, g, b, opacity]: Colour) -> String {
    let colour = format!(r##" {property}="#{r:02x}{g:02x}{b:02x}""##);
    match opacity {
        u8::MAX => colour,
        _ => format!(r#"{colour} {property}-opacity="{:.2}""#, f64::from(opacity) / 255.0),
    }
}

fn rectangle(area: &Rect) -> String {
    let (corner, size) = (area.min.map(rounded), area.size().map(rounded));
    format!(r#"x="{}" y="{}" width="{}" height="{}""#, corner.x, corner.y, size.x, size.y)
}

fn pair(p: Point) -> String {
    format!("{} {}", rounded(p.x), rounded(p.y))
}

fn rounded(length: f64) -> f64 {
    (length * 100.0).round() / 100.0
}

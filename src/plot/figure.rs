//! Panels in rows and columns, rendered to bytes.

use std::path::Path;

use super::scene::{Point, Rect, Scene, Side, Text, font, raster, svg};
use super::{Chart, Map, PlotError};

const MAX_PANELS: usize = 64;
const MARGIN: f64 = 10.0;
const TITLE_TEXT: f64 = 16.0;

/// A file format for pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Lines and text as vectors, with colour layers as embedded images.
    Svg,
    /// Pixels, about 1,000 across each panel. Text is set in DejaVu Sans, which covers Latin,
    /// Greek, Cyrillic and mathematics; other characters show as boxes.
    Png,
}

impl Format {
    /// The format that a file's extension names, in any letter case.
    ///
    /// # Errors
    ///
    /// [`PlotError::UnknownFormat`] unless it is `svg` or `png`.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self, PlotError> {
        let path = path.as_ref();
        match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("svg") => Ok(Self::Svg),
            Some(extension) if extension.eq_ignore_ascii_case("png") => Ok(Self::Png),
            _ => Err(PlotError::UnknownFormat { path: path.into() }),
        }
    }
}

/// Up to 64 maps and charts, which fill rows from the left in the order they are added.
///
/// The picture takes whatever size its panels and their labels need.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Figure {
    title: String,
    columns: Option<usize>,
    panels: Vec<Panel>,
}

#[derive(Clone, Debug)]
enum Panel {
    Map(Box<Map>),
    Chart(Chart),
}

impl Figure {
    /// A figure with no panels yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a title above all panels.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Sets the number of panels in a row, at least one. By default four panels make a square,
    /// and any other number makes rows of three.
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = Some(columns);
        self
    }

    /// Adds a map as the next panel.
    pub fn map(mut self, map: Map) -> Self {
        self.panels.push(Panel::Map(Box::new(map)));
        self
    }

    /// Adds a chart as the next panel.
    pub fn chart(mut self, chart: Chart) -> Self {
        self.panels.push(Panel::Chart(chart));
        self
    }

    /// The contents of a picture file.
    ///
    /// # Errors
    ///
    /// If there are no panels or too many, or if a map has an invalid range, too small a grid or
    /// a layer of the wrong length.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, PlotError> {
        let found = self.panels.len();
        if !(1..=MAX_PANELS).contains(&found) {
            return Err(PlotError::PanelCount { found, limit: MAX_PANELS });
        }
        let panels = self.panels.iter().map(|panel| match panel {
            Panel::Map(map) => map.draw(),
            Panel::Chart(chart) => Ok(chart.draw()),
        });
        let columns = self.columns.unwrap_or(if found == 4 { 2 } else { 3 }).clamp(1, found);
        let mut content = arrange(panels.collect::<Result<_, _>>()?, columns);

        let width = content.bounds().size().x;
        for line in font::wrap(&self.title, TITLE_TEXT, width).iter().rev() {
            let foot = Point::new(width / 2.0, content.bounds().min.y - 2.0);
            content.text(Text::new(line, TITLE_TEXT), Side::Above, foot);
        }

        let bounds = snapped(content.bounds().padded(MARGIN / 2.0));
        let mut page = Scene::default();
        page.place(content, -bounds.min);
        match format {
            Format::Svg => svg::render(&page, bounds.size()),
            Format::Png => raster::render(&page, bounds.size()),
        }
    }
}

/// Lays panels out so that their origins, and so their frames, line up.
fn arrange(panels: Vec<Scene>, columns: usize) -> Scene {
    let mut column_bounds = vec![Rect::default(); columns];
    let mut row_bounds = vec![Rect::default(); panels.len().div_ceil(columns)];
    for (i, panel) in panels.iter().enumerate() {
        let bounds = snapped(panel.bounds().padded(MARGIN));
        for shared in [&mut column_bounds[i % columns], &mut row_bounds[i / columns]] {
            *shared = shared.union(&bounds);
        }
    }
    let origin = |cells: &[Rect], index: usize| {
        cells[..index].iter().map(Rect::size).sum::<Point>() - cells[index].min
    };
    let mut scene = Scene::default();
    for (i, panel) in panels.into_iter().enumerate() {
        let (x, y) = (origin(&column_bounds, i % columns).x, origin(&row_bounds, i / columns).y);
        scene.place(panel, Point::new(x, y));
    }
    scene.reserve(Rect::new(Point::zeros(), scene.bounds().max.add_scalar(MARGIN)));
    scene
}

/// Grows a rectangle to whole pixels, which keeps the frames sharp.
fn snapped(area: Rect) -> Rect {
    Rect { min: area.min.map(f64::floor), max: area.max.map(f64::ceil) }
}

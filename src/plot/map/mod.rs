//! Fields on a rectangle, or on a part of the globe.

mod colour;
mod contour;
mod globe;
mod graticule;
mod grid;
mod sites;
mod streamline;

use std::ops::RangeInclusive;

use nalgebra::Vector1;

pub use colour::ColourScale;

use super::axis::{Axis, Spacing};
use super::frame::{Labels, PlotFrame};
use super::legend::{Legend, Marker};
use super::scene::{Colour, INK, Image, Pen, Point, Scene, WHITE, simplify};
use super::{PlotError, pairs};
use colour::ColourLayer;
use globe::Globe;
use grid::{MapGrid, check_length};

/// Fields sampled on a regular grid over a rectangle, and points on top of them.
///
/// A gridded layer takes one value for each of [`Map::points`], in that order. NaN masks a point:
/// the map is blank around it, and lines stop there. Pairs may be arrays, tuples or `nalgebra`
/// vectors. Setting a layer again replaces it, except for [`Map::marks`].
///
/// Both axes have the same scale, unless one side is over eight times as long as the other. The
/// short side is then stretched.
#[derive(Clone, Debug)]
#[must_use]
pub struct Map {
    ranges: [[f64; 2]; 2],
    shape: [usize; 2],
    labels: Labels,
    /// The way from degrees to the plane of the `ranges`, if the map is geographic.
    globe: Option<Globe>,
    colour: Option<ColourLayer>,
    colour_range: Option<[f64; 2]>,
    opacities: Option<Vec<f64>>,
    contours: Option<(u8, Vec<f64>)>,
    flow: Option<Vec<[f64; 2]>>,
    sites: Vec<[f64; 2]>,
    site_vectors: Option<Vec<[f64; 2]>>,
    marks: Vec<(String, Vec<[f64; 2]>)>,
    /// The shape of a grid of its own, with 1 at each node within a body.
    solid: Option<([usize; 2], Vec<Vector1<f64>>)>,
    outlines: Vec<Vec<[f64; 2]>>,
    paths: Vec<Vec<[f64; 2]>>,
}

impl Map {
    /// An empty map, with `shape` grid points along `x` and `y`, end points included.
    pub fn new(x: RangeInclusive<f64>, y: RangeInclusive<f64>, shape: [usize; 2]) -> Self {
        Self {
            ranges: [x.into_inner().into(), y.into_inner().into()],
            shape,
            labels: Labels { title: String::new(), x: "x".into(), y: "y".into() },
            globe: None,
            colour: None,
            colour_range: None,
            opacities: None,
            contours: None,
            flow: None,
            sites: Vec::new(),
            site_vectors: None,
            marks: Vec::new(),
            solid: None,
            outlines: Vec::new(),
            paths: Vec::new(),
        }
    }

    /// An empty map of a part of the globe, with a graticule in place of axes. Its points are longitude and
    /// latitude in degrees, and its vectors point east and north.
    ///
    /// A region is drawn on Lambert's conformal cone, a polar cap on the stereographic plane, and anything
    /// larger in the Equal Earth projection. The grid is regular on the page.
    pub fn geographic(
        longitudes: RangeInclusive<f64>,
        latitudes: RangeInclusive<f64>,
        shape: [usize; 2],
    ) -> Self {
        let globe = Globe::new([longitudes, latitudes].map(|range| range.into_inner().into()));
        Self { ranges: globe.plane(), globe: Some(globe), ..Self::new(0.0..=1.0, 0.0..=1.0, shape) }
    }

    /// The grid points, from the least `x` and `y`, with `x` changing fastest. Those of a geographic map
    /// that lie beyond its edge are moved onto it.
    pub fn points(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let globe = self.globe;
        self.nodes().map(move |node| globe.map_or(node, |globe| globe.inverse(node)))
    }

    fn nodes(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let [xs, ys] = [0, 1].map(|side| {
            let ([start, end], count) = (self.ranges[side], self.shape[side]);
            let axis = Axis { spacing: Spacing::Linear, start, end };
            (0..count).map(move |i| axis.at(i as f64 / (count - 1).max(1) as f64))
        });
        ys.flat_map(move |y| xs.clone().map(move |x| [x, y]))
    }

    /// Sets the title.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.labels.title = title.into();
        self
    }

    /// Names the axes, in place of `x` and `y`.
    pub fn axis_labels(mut self, x: impl Into<String>, y: impl Into<String>) -> Self {
        (self.labels.x, self.labels.y) = (x.into(), y.into());
        self
    }

    /// Colours the map by a gridded scalar, with a colour bar that bears `label`.
    ///
    /// The colours span the values, except for a few far from the rest. The bar has a pointed end
    /// where values lie beyond it.
    pub fn colour(
        mut self,
        label: impl Into<String>,
        scale: ColourScale,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let values = values.into_iter().collect();
        self.colour = Some(ColourLayer { label: label.into(), scale, values });
        self
    }

    /// Fixes the values at the ends of the colour bar, so that panels can share a scale.
    pub fn colour_range(mut self, range: RangeInclusive<f64>) -> Self {
        self.colour_range = Some(range.into_inner().into());
        self
    }

    /// Fades the colours and the lines by a gridded opacity, from 1 for whole to 0 for blank.
    pub fn fade(mut self, opacities: impl IntoIterator<Item = f64>) -> Self {
        self.opacities = Some(opacities.into_iter().collect());
        self
    }

    /// Draws contours of a gridded scalar, at `levels` evenly spaced values.
    pub fn contours(mut self, levels: u8, values: impl IntoIterator<Item = f64>) -> Self {
        self.contours = Some((levels, values.into_iter().collect()));
        self
    }

    /// Draws evenly spaced streamlines of a gridded vector field, with arrowheads.
    pub fn streamlines(mut self, vectors: impl IntoIterator<Item = impl Into<[f64; 2]>>) -> Self {
        self.flow = Some(pairs(vectors));
        self
    }

    /// Shows the data sites as dots. Crowded sites are thinned.
    pub fn sites(mut self, sites: impl IntoIterator<Item = impl Into<[f64; 2]>>) -> Self {
        (self.sites, self.site_vectors) = (pairs(sites), None);
        self
    }

    /// Shows the data as an arrow centred on each site, in place of dots. Crowded sites are
    /// thinned. Length is in proportion to the vector's, but capped for the longest few.
    pub fn arrows(
        mut self,
        sites: impl IntoIterator<Item = impl Into<[f64; 2]>>,
        vectors: impl IntoIterator<Item = impl Into<[f64; 2]>>,
    ) -> Self {
        (self.sites, self.site_vectors) = (pairs(sites), Some(pairs(vectors)));
        self
    }

    /// Adds a set of highlighted points, such as outliers or a wall. A legend gives its label,
    /// unless the label or the set is empty.
    pub fn marks(
        mut self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = impl Into<[f64; 2]>>,
    ) -> Self {
        self.marks.push((label.into(), pairs(points)));
        self
    }

    /// Fills what is not fluid, on a grid of this `shape` over the same ranges, and draws the `outlines`.
    #[cfg(feature = "_frontend")]
    pub(crate) fn bodies(
        self,
        shape: [usize; 2],
        is_fluid: &[bool],
        outlines: Vec<Vec<[f64; 2]>>,
    ) -> Self {
        Self {
            solid: Some((
                shape,
                is_fluid.iter().map(|&own| Vector1::new(f64::from(!own))).collect(),
            )),
            outlines,
            ..self
        }
    }

    /// Draws lines through these points. One that jumps across half of the map is broken there.
    #[cfg(feature = "_frontend")]
    pub(crate) fn paths(self, paths: Vec<Vec<[f64; 2]>>) -> Self {
        Self { paths, ..self }
    }

    pub(super) fn draw(&self) -> Result<Scene, PlotError> {
        match &self.globe {
            Some(globe) => globe.check().and_then(|()| self.projected(globe).draw_plane()),
            None => self.draw_plane(),
        }
    }

    /// The layers in the plane of the globe. They are blank a few cells beyond its edge.
    fn projected(&self, globe: &Globe) -> Self {
        let cell = [0, 1]
            .map(|side| (self.ranges[side][1] - self.ranges[side][0]) / self.shape[side] as f64);
        let is_beyond = |node: [f64; 2]| {
            let [x, y] = globe.forward(globe.inverse(node));
            ((x - node[0]) / cell[0]).hypot((y - node[1]) / cell[1]) > 6.0
        };
        let mut map = self.clone();
        let colours = map.colour.iter_mut().map(|layer| &mut layer.values);
        for values in colours.chain(map.contours.iter_mut().map(|(_, values)| values)) {
            let beyond = values.iter_mut().zip(self.nodes()).filter(|(_, node)| is_beyond(*node));
            beyond.for_each(|(value, _)| *value = f64::NAN);
        }
        for (vector, node) in map.flow.iter_mut().flatten().zip(self.nodes()) {
            *vector = if is_beyond(node) {
                [f64::NAN; 2]
            } else {
                globe.turn(globe.inverse(node), *vector)
            };
        }
        for (vector, &site) in map.site_vectors.iter_mut().flatten().zip(&self.sites) {
            *vector = globe.turn(site, *vector);
        }
        let marks = map.marks.iter_mut().flat_map(|(_, points)| points);
        marks
            .chain(&mut map.sites)
            .chain(map.outlines.iter_mut().chain(&mut map.paths).flatten())
            .for_each(|point| *point = globe.place(*point));
        map
    }

    fn draw_plane(&self) -> Result<Scene, PlotError> {
        let frame = self.frame()?;
        let grid = MapGrid::new(self.shape, frame.size)?;
        let mut scene = Scene::default();
        if let Some(layer) = &self.colour {
            layer.draw(&mut scene, &grid, self.colour_range)?;
        }
        let is_dark = self.colour.as_ref().is_some_and(|layer| layer.scale.is_dark());
        let ink = if is_dark { WHITE } else { INK };

        let mut lines = Scene::default();
        if let Some((levels, values)) = &self.contours {
            grid.check("contour", values)?;
            // Among streamlines, contours need a colour of their own.
            let colour = if self.flow.is_some() { [230, 120, 0, 255] } else { ink };
            lines.stroke(contour::trace(&grid, values, *levels), Pen::solid(colour, 0.7));
        }
        if let Some(vectors) = &self.flow {
            grid.check("streamline", vectors)?;
            streamline::draw(&mut lines, &grid, &on_page(&frame, vectors), ink);
        }
        if let Some(vectors) = &self.site_vectors {
            check_length("arrow", self.sites.len(), vectors.len())?;
            sites::draw_arrows(&mut lines, &frame, &self.sites, &on_page(&frame, vectors));
        }
        for path in &self.paths {
            let points = Vec::from_iter(path.iter().map(|&point| frame.page(point)));
            let runs = points.chunk_by(|a, b| (a - b).component_div(&frame.size).amax() < 0.5);
            lines.stroke(runs.map(simplify).collect(), Pen::solid(ink, 1.0));
        }
        scene.clipped(lines, frame.area());
        if let Some(opacities) = &self.opacities {
            grid.check("fade", opacities)?;
            let opacities: Vec<_> = opacities.iter().copied().map(Vector1::new).collect();
            let veil =
                |opacity: f64| [u8::MAX, u8::MAX, u8::MAX, (255.0 * (1.0 - opacity)).round() as u8];
            let opacity = |p| grid.sample(&opacities, p).map(|opacity| opacity.x);
            scene.image(Image::paint(frame.size, veil, opacity), grid.area);
        }
        if let Some((shape, levels)) = &self.solid {
            let (grid, mut edges) = (MapGrid::new(*shape, frame.size)?, Scene::default());
            let grey = |level: f64| [200, 200, 200, (255.0 * level).round() as u8];
            scene.image(
                Image::paint(frame.size, grey, |p| grid.sample(levels, p).map(|own| own.x)),
                grid.area,
            );
            let on_page = |own: &Vec<[f64; 2]>| {
                simplify(&Vec::from_iter(own.iter().map(|&point| frame.page(point))))
            };
            edges.stroke(self.outlines.iter().map(on_page).collect(), Pen::solid(INK, 1.5));
            scene.clipped(edges, frame.area());
        }
        if let Some(globe) = &self.globe {
            graticule::draw(&mut scene, &frame, globe);
            let top = scene.bounds().min.y;
            frame.draw_title(&mut scene, &self.labels.title, top);
        } else {
            frame.draw(&mut scene, &self.labels);
        }
        if self.site_vectors.is_none() {
            sites::draw_dots(&mut scene, &frame, &self.sites);
        }
        self.draw_marks(&mut scene, &frame);
        Ok(scene)
    }

    fn draw_marks(&self, scene: &mut Scene, frame: &PlotFrame) {
        const COLOURS: [Colour; 3] = [[228, 26, 28, 255], INK, [255, 150, 0, 255]];
        let mut legend = Legend::default();
        for (i, (label, points)) in self.marks.iter().enumerate() {
            let points: Vec<_> = points.iter().filter_map(|&point| frame.locate(point)).collect();
            if !points.is_empty() {
                let colour = COLOURS[i % COLOURS.len()];
                let is_crowd = points.len() > 100;
                let marker =
                    if is_crowd { Marker::dot(2.0, colour, WHITE) } else { Marker::nth(i, colour) };
                marker.draw(scene, &points);
                legend.add(label, None, Some(marker));
            }
        }
        legend.draw_below(scene, frame.area());
    }

    fn frame(&self) -> Result<PlotFrame, PlotError> {
        let x = Axis::exact("x", Spacing::Linear, self.ranges[0])?;
        let y = Axis::exact("y", Spacing::Linear, self.ranges[1])?;
        let aspect = match x.span() / y.span() {
            aspect @ 0.125..=8.0 => aspect,
            extreme => extreme.clamp(0.25, 4.0),
        };
        let width = (400.0 * aspect.sqrt()).min(760.0).min(600.0 * aspect);
        Ok(PlotFrame { x, y, size: Point::new(width, width / aspect).map(f64::round) })
    }
}

/// Vectors as they point on the page, all scaled so that no component exceeds one.
fn on_page(frame: &PlotFrame, vectors: &[[f64; 2]]) -> Vec<Point> {
    let is_present = |vector: &&[f64; 2]| vector.iter().copied().all(super::is_present);
    let components = vectors.iter().filter(is_present).flatten();
    let largest = components.fold(f64::MIN_POSITIVE, |largest, c| largest.max(c.abs()));
    let stretch = frame.size.component_div(&Point::new(frame.x.span(), -frame.y.span()));
    let stretch = stretch / stretch.amax();
    let convert = |&[u, v]: &[f64; 2]| (Point::new(u, v) / largest).component_mul(&stretch);
    let missing = Point::repeat(f64::NAN);
    vectors
        .iter()
        .map(|vector| if is_present(&vector) { convert(vector) } else { missing })
        .collect()
}

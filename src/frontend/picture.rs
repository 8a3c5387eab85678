//! The picture of a field.

use nalgebra::SVector;

use super::evaluator::{Evaluator, Prepared};
use super::failure::{ErrorCause, Outcome, UserError, bad_input};
use super::fitted::Fitted;
use super::mask::Mask;
use super::naming::AXES;
use super::numbers::number;
use super::output::Output;
use super::quantity::{FieldCoordinates, Quantity};
use super::section::{Role, Section};
use super::tracing::Paths;
use crate::field::Request;
use crate::io::with_unit_of;
use crate::kernel::Kind;
use crate::linalg::norm;
use crate::nodes::wrapped;
use crate::plot::{ColourScale, Figure, Format, Map};
use crate::scalar::{Real, Tools};

/// The user's options for a picture.
pub struct Look {
    /// What the colour shows: the value, or a quantity that has one number in a plane.
    pub colour: Quantity,
    /// The plane in 3D, such as `y=0.25`.
    pub slice: Option<String>,
    pub mask: Option<String>,
    /// That of the FTLE.
    pub duration: Option<String>,
}

/// What a picture shows at some points.
pub struct Layers {
    pub shades: Vec<f64>,
    pub vectors: Vec<[f64; 2]>,
    pub opacities: Vec<f64>,
    /// That of the colours, with their unit.
    pub label: String,
    /// Whether the colours lie about zero.
    pub is_diverging: bool,
}

/// The plane that is drawn, which in 2D is the whole field.
pub struct Plane<T, const D: usize> {
    look: Look,
    axes: [usize; 2],
    /// In 3D, the third axis and the position on it.
    slice: Option<(usize, T)>,
    /// The plane of the data, if that is drawn in the place of a slice.
    section: Option<Section<T>>,
    bounds: [[T; D]; 2],
    names: [String; D],
    /// The kilometres in a degree, on the globe.
    degree: Option<f64>,
}

impl<T: Real, const D: usize> Plane<T, D> {
    pub fn new(
        look: Look,
        mut bounds: [[T; D]; 2],
        coordinates: &FieldCoordinates<'_, T>,
    ) -> Outcome<Self> {
        let &FieldCoordinates { positions: names, chart, .. } = coordinates;
        let section = coordinates.section.filter(|_| look.slice.is_none());
        if look.slice.is_some() && coordinates.section.is_some_and(|own| own.role == Role::Stereo) {
            return bad_input("a stereo field is known only on its plane: leave --slice out");
        }
        if D > 2 && look.colour == Quantity::Stream && !section.is_some_and(|own| own.is_meridian())
        {
            return bad_input("a field in 3D has no stream function: choose another --colour");
        }
        let mut names: [String; D] = std::array::from_fn(|axis| match names.get(axis) {
            Some(name) if !name.starts_with("column ") => name.clone(),
            _ => AXES[axis].to_owned(),
        });
        let degree = chart.map(|chart| (chart.radius().to_f64() / 1000.0).to_radians());
        let slice = match (&look.slice, D) {
            (None, _) if D == 2 || section.is_some() => None,
            (Some(_), 2) => return bad_input("--slice is for fields in 3D: leave it out"),
            (None, _) => Some((2, (bounds[0][2] + bounds[1][2]) / T::from(2))),
            (Some(text), _) => {
                let (name, value) = text.split_once('=').unwrap_or_default();
                let axis = AXES.iter().position(|axis| axis.eq_ignore_ascii_case(name.trim()));
                let slice =
                    axis.zip(number::<T>("--slice", value).ok().filter(|value| value.is_finite()));
                let usage = "--slice takes an axis and a position, such as y=0.25";
                Some(slice.ok_or_else(|| UserError::new(ErrorCause::BadInput, usage))?)
            }
        };
        let axes = section
            .map_or([[1, 2], [0, 2], [0, 1]][slice.map_or(2, |(axis, _)| axis)], |own| own.axes());
        if let Some(meridian) = coordinates.section.filter(Section::is_meridian) {
            let stems = if section.is_some() { ["r", "y", "z"] } else { AXES };
            names = std::array::from_fn(|axis| with_unit_of(stems[axis], &names[axis]));
            // A box that has been turned about the axis is drawn from the first radius of the data on.
            if section.is_some() && bounds[1][1] > bounds[0][1] && bounds[0][0] == -bounds[1][0] {
                bounds[0][0] = meridian.boxes(bounds).1[0][0];
            }
        }
        Ok(Self { section, look, axes, slice, bounds, names, degree })
    }

    /// The range along an axis of the picture, widened where the data have no extent.
    pub fn range(&self, axis: usize) -> std::ops::RangeInclusive<f64> {
        let [low, high] = self.bounds.map(|corner| corner.map(T::to_f64));
        let longest = (0..D).map(|a| high[a] - low[a]).fold(0.0, f64::max);
        let margin = if high[axis] > low[axis] {
            0.0
        } else if longest > 0.0 {
            longest / 4.0
        } else {
            1.0
        };
        /// Data that come within this many degrees of a pole, or twice as many of a full turn, are drawn so.
        const CLOSURE: f64 = 8.0;
        let [start, end] = [low[axis] - margin, high[axis] + margin];
        let is_round = high[0] - low[0] >= 360.0 - 2.0 * CLOSURE;
        let closed = |latitude: f64| {
            let reach = if is_round { 90.0 - CLOSURE } else { 90.0 };
            if latitude.abs() > reach { 90_f64.copysign(latitude) } else { latitude }
        };
        match (self.degree, axis) {
            (Some(_), 0) if is_round => {
                let middle = (start.midpoint(end) / 30.0).round() * 30.0;
                middle - 180.0..=middle + 180.0
            }
            (Some(_), 1) => closed(start)..=closed(end),
            _ => start..=end,
        }
    }

    fn lift(&self, point: [f64; 2]) -> [T; D] {
        if let Some(section) = &self.section {
            return section.lift(point.map(T::from));
        }
        let mut x = [self.slice.map_or(T::zero(), |(_, value)| value); D];
        self.axes.into_iter().zip(point).for_each(|(axis, coordinate)| x[axis] = coordinate.into());
        x
    }

    fn flatten(&self, vector: &[T]) -> [f64; 2] {
        self.axes.map(|axis| vector[axis].to_f64())
    }

    /// The points that lie in the plane, or in 3D within a twentieth of the box from it.
    fn near(&self, points: impl Iterator<Item = [T; D]>) -> Vec<[f64; 2]> {
        let is_near = |x: &[T; D]| {
            self.slice.is_none_or(|(axis, value)| {
                (x[axis] - value).abs() * T::from(20) <= self.bounds[1][axis] - self.bounds[0][axis]
            })
        };
        points.filter(is_near).map(|x| self.flatten(&x)).collect()
    }

    /// How much of the field shows at each point. With `--mask` it ends where the output does, and
    /// otherwise it fades where it is not known.
    fn opacities(&self, fit: &dyn Fitted<T, D>, points: &[[T; D]]) -> Outcome<Vec<f64>> {
        /// Where the fading starts and ends, in levels of the mask.
        const FADING: [f64; 2] = [1.0, 1.5];
        let Some(mask) = Mask::new(self.look.mask.as_deref(), fit)? else {
            return Ok(vec![1.0; points.len()]);
        };
        let opacity = |level: f64| match self.look.mask {
            Some(_) => f64::from(level <= 1.0),
            None => ((FADING[1] - level) / (FADING[1] - FADING[0])).clamp(0.0, 1.0),
        };
        Ok(mask.levels(points)?.into_iter().map(opacity).collect())
    }

    /// Those of the two axes of the picture.
    pub fn axes(&self) -> [(usize, String); 2] {
        self.axes.map(|axis| (axis, self.names[axis].clone()))
    }

    /// The points along the outline of each body.
    pub fn outlines(&self, fit: &dyn Fitted<T, D>) -> Vec<Vec<[f64; 2]>> {
        fit.outlines().iter().map(|own| own.iter().map(|x| self.flatten(x)).collect()).collect()
    }

    /// The field on a grid of `points`, with so many in a row. The colours go on under the edge of a body, so that it has no fringe.
    pub fn layers(
        &self,
        fit: &dyn Fitted<T, D>,
        points: &[[f64; 2]],
        row_length: usize,
    ) -> Outcome<Layers> {
        let (colour, units, [a, b]) = (self.look.colour, &fit.coordinates().units(), self.axes);
        let (points, role) = (
            Vec::from_iter(points.iter().map(|&own| self.lift(own))),
            self.section.map(|own| own.role),
        );
        let quantity = match (colour, role) {
            (Quantity::Stream, Some(_)) => Quantity::Flux,
            (Quantity::Divergence, Some(Role::Stereo)) => Quantity::PlaneDivergence,
            (Quantity::Curl, Some(Role::Stereo)) => Quantity::NormalCurl,
            _ => colour,
        };
        let opacities = self.opacities(fit, &points)?;
        let open: Vec<_> = (0..points.len()).filter(|&i| opacities[i] > 0.0).collect();
        // Over a potential, the lines are those of its own part.
        let request = quantity.add_to(Request::new());
        let is_potential = request == Request::new().potentials() && fit.kind() != Kind::Harmonic;
        let request = if is_potential { request.parts() } else { request };
        let shown = Vec::from_iter(open.iter().map(|&i| points[i]));
        let samples = fit.evaluate(&shown, request);
        let samples =
            samples.map_err(|error| UserError::located(error, &|_| "the picture's edge".into()))?;
        // No sample holds these.
        let mut others = Vec::new().into_iter();
        if matches!(quantity, Quantity::Pressure | Quantity::Ftle) {
            let (outputs, prepared) = ([Output { quantity, is_deviation: false }], Prepared::new());
            let evaluator = Evaluator::new(fit, &outputs, &prepared)
                .with_duration(self.look.duration.as_deref());
            others = evaluator.rows(&shown, "point")?.0.into_iter();
        }
        let (mut shades, mut vectors) =
            (vec![f64::NAN; points.len()], vec![[f64::NAN; 2]; points.len()]);
        let ((factor, unit), factors, mut row) =
            (quantity.simplified(units), units.factors(), Vec::new());
        for (i, sample) in open.into_iter().zip(samples) {
            row.clear();
            row.extend(others.next());
            quantity.push((&points[i], &sample), None, factors, &mut row);
            shades[i] = factor
                * match (quantity, sample.jacobian()) {
                    (Quantity::Value, _) => row.iter().map(|x| x.to_f64()).fold(0.0, f64::hypot),
                    (Quantity::Curl, _) if matches!(role, Some(Role::Meridian { .. })) => {
                        row[1].to_f64()
                    }
                    (Quantity::Curl, Some(j)) => (j[(b, a)] - j[(a, b)]).to_f64(),
                    _ => row[0].to_f64(),
                };
            let vector = match (colour, sample.parts()) {
                (Quantity::Stream, Some(parts)) => parts.div_free,
                (_, Some(parts)) => parts.curl_free,
                _ => sample.value(),
            };
            let normal = SVector::<T, D>::from_fn(|axis, _| {
                self.section.map_or(T::zero(), |own| own.normal[axis])
            });
            vectors[i] = self.flatten((vector - normal * normal.dot(&vector)).as_slice());
        }
        if fit.has_bodies() {
            let is_fluid = fit.holds_at(&points)?;
            let is_beside = |i: usize| {
                let rows = [i.wrapping_sub(row_length), i, i + row_length];
                rows.into_iter()
                    .flat_map(|own| [own.wrapping_sub(1), own, own.wrapping_add(1)])
                    .any(|own| is_fluid.get(own) == Some(&true))
            };
            for i in (0..points.len()).filter(|&i| !is_fluid[i]) {
                (shades[i], vectors[i]) =
                    (if is_beside(i) { shades[i] } else { f64::NAN }, [f64::NAN; 2]);
            }
        }
        let label = match quantity {
            Quantity::Value if units.is_speed => "speed",
            Quantity::Value => "magnitude",
            Quantity::Curl | Quantity::NormalCurl => "vorticity",
            Quantity::PlaneDivergence => "divergence",
            Quantity::Potential => "potential",
            Quantity::Ftle => "FTLE",
            _ => quantity.description(2),
        };
        let label = unit.map_or(label.into(), |unit| {
            format!(
                "{label} [{}]",
                unit.replace("-1", "⁻¹").replace("-2", "⁻²").replace("m2", "m²")
            )
        });
        // Colours about zero would show a field that is far from zero as flat, and the zero of a potential means nothing.
        let [low, high] =
            [f64::min, f64::max].map(|pick| shades.iter().copied().fold(f64::NAN, pick));
        let is_signed = !matches!(
            colour,
            Quantity::Value
                | Quantity::Swirl
                | Quantity::Ftle
                | Quantity::Stream
                | Quantity::Potential
        );
        Ok(Layers {
            shades,
            vectors,
            opacities,
            label,
            is_diverging: is_signed && (low * high <= 0.0 || low == high),
        })
    }

    /// The points of each path in the plane. In a periodic box they come back at the opposite face, and about an axis they are turned into the meridian.
    fn lines(&self, paths: &Paths<T>, periods: [T; D]) -> Vec<Vec<[f64; 2]>> {
        let point = |row: &[T]| {
            let mut x: [T; D] = std::array::from_fn(|axis| {
                let middle = self.bounds[0][axis].half() + self.bounds[1][axis].half();
                middle + wrapped(row[1 + axis] - middle, periods[axis])
            });
            if self.section.is_some_and(|own| own.is_meridian()) {
                x[0] = norm(&x[..2]);
            }
            self.flatten(&x)
        };
        paths.each().map(|rows| rows.map(point).collect()).collect()
    }

    /// The bytes of the file. The `outliers` are marked, and any `paths` take the place of the streamlines.
    pub fn draw(
        &self,
        fit: &dyn Fitted<T, D>,
        (outliers, paths): (&[[T; D]], Option<&Paths<T>>),
        subtitle: &str,
        format: Format,
    ) -> Outcome<Vec<u8>> {
        /// Samples along a side. Higher precisions are slow, and a picture cannot show them.
        const SIDES: [usize; 2] = [240, 80];
        let ([a, b], shape) = (self.axes, [SIDES[usize::from(T::BITS > 106)]; 2]);
        let new = if self.degree.is_some() { Map::geographic } else { Map::new };
        let mut map = new(self.range(a), self.range(b), shape);
        let Layers { shades, vectors, opacities, label, is_diverging } =
            self.layers(fit, &Vec::from_iter(map.points()), shape[0])?;
        if fit.has_bodies() {
            let fine = shape.map(|own| 2 * own);
            let points = Vec::from_iter(
                new(self.range(a), self.range(b), fine).points().map(|own| self.lift(own)),
            );
            map = map.bodies(fine, &fit.holds_at(&points)?, self.outlines(fit));
        }

        let name = |axis: usize| self.names[axis].clone();
        let kind = match (fit.kind(), self.look.colour) {
            (Kind::DivFree, _) => "Divergence-free field",
            (Kind::CurlFree, _) => "Curl-free field",
            (Kind::Harmonic, _) => "Harmonic field",
            (_, Quantity::Stream) => "Divergence-free part",
            (_, Quantity::Potential) => "Curl-free part",
            _ => "Field",
        };
        let place = self.slice.map_or(String::new(), |(axis, value)| {
            format!(" at {} = {}", name(axis), value.to_f64() as f32)
        });
        let subtitle = if subtitle.is_empty() { String::new() } else { format!(", {subtitle}") };
        map = map
            .title(format!("{kind}{place}{subtitle}"))
            .axis_labels(name(a), name(b))
            .colour(
                label,
                if is_diverging { ColourScale::Diverging } else { ColourScale::Sequential },
                shades,
            )
            .fade(opacities);
        map = match paths.map(|own| self.lines(own, fit.periods())) {
            Some(lines) => map.marks("seed", lines.iter().map(|own| own[0])).paths(lines),
            None => map.streamlines(vectors).sites(self.near(fit.sites().into_iter())),
        };
        let marks = [
            ("wall", self.near(fit.walls().into_iter())),
            ("outlier", self.near(outliers.iter().copied())),
        ];
        for (label, points) in marks.into_iter().filter(|(_, points)| !points.is_empty()) {
            map = map.marks(label, points);
        }
        let bytes = Figure::new().map(map).render(format);
        bytes.map_err(|error| UserError::new(ErrorCause::Other, format_args!("--plot: {error}")))
    }
}

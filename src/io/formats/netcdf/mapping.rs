//! The grid mappings whose parameters tell which way north lies.

use nalgebra::Vector3;

use super::dataset::Dataset;
use super::variable::FileVariable;
use crate::io::units::UnitFactor;

#[derive(Clone, Copy)]
pub(super) enum Mapping {
    /// The axes of the rotated globe, from its origin to its pole.
    RotatedPole([Vector3<f64>; 3]),
    /// A projection whose meridians are straight lines through one point, which is the north pole if
    /// `sense` is 1 and the south pole if it is -1. The point is in the unit of `x`.
    Converging {
        apex: [f64; 2],
        sense: f64,
    },
    /// North is along `y` everywhere.
    Upright,
    Other,
}

/// The point of the unit sphere at a longitude and a latitude in degrees.
pub(super) fn on_sphere([lon, lat]: [f64; 2]) -> Vector3<f64> {
    let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = [lon, lat].map(|x| x.to_radians().sin_cos());
    Vector3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)
}

/// The eastward and the northward part of a vector at a longitude and a latitude.
pub(super) fn east_and_north(vector: Vector3<f64>, [lon, lat]: [f64; 2]) -> [f64; 2] {
    [[lon + 90.0, 0.0], [lon, lat + 90.0]].map(|way| on_sphere(way).dot(&vector))
}

impl Mapping {
    /// That of `value`, whose first coordinate is `x`.
    pub fn find(dataset: &Dataset, value: &FileVariable, x: &FileVariable) -> Option<Self> {
        let names = value.list("grid_mapping");
        let in_file = || dataset.mappings.iter().filter(|own| own.file == value.file);
        let named =
            in_file().find(|own| names.iter().any(|name| name.trim_end_matches(':') == own.name()));
        // Tools that rewrite a file often lose the attribute, and keep the variable.
        let mapping = named.or_else(|| in_file().next().filter(|_| in_file().count() == 1))?;
        let number = |name| mapping.numbers(name).first().copied();
        let offset = ["false_easting", "false_northing"].map(|name| number(name).unwrap_or(0.0));
        let known = || match &*mapping.text("grid_mapping_name")? {
            "rotated_latitude_longitude" => {
                let pole =
                    [number("grid_north_pole_longitude")?, number("grid_north_pole_latitude")?];
                Some(Self::rotated(pole, number("north_pole_grid_longitude").unwrap_or(0.0)))
            }
            "polar_stereographic" => Some(Self::Converging {
                apex: offset,
                sense: number("latitude_of_projection_origin")?.signum(),
            }),
            "lambert_conformal_conic" => {
                let radius =
                    number("earth_radius").or(number("semi_major_axis")).unwrap_or(EARTH_RADIUS);
                let radius = UnitFactor::between(Some("m"), x.unit().as_deref())?.apply(radius);
                let origin = number("latitude_of_projection_origin")?;
                let reach =
                    radius * distance_to_apex(&mapping.numbers("standard_parallel"), origin)?;
                Some(Self::Converging {
                    apex: [offset[0], offset[1] + reach],
                    sense: reach.signum(),
                })
            }
            "latitude_longitude" | "mercator" | "lambert_cylindrical_equal_area" => {
                Some(Self::Upright)
            }
            _ => None,
        };
        Some(known().unwrap_or(Self::Other))
    }

    /// `north` is the longitude of the true pole on the rotated globe.
    fn rotated([lon, lat]: [f64; 2], north: f64) -> Self {
        let (pole, towards_north) = (on_sphere([lon, lat]), on_sphere([lon + 180.0, 90.0 - lat]));
        let (sin, cos) = north.to_radians().sin_cos();
        let origin = cos * towards_north - sin * pole.cross(&towards_north);
        Self::RotatedPole([origin, pole.cross(&origin), pole])
    }

    /// The true longitude and latitude of a point of a rotated globe.
    pub fn degrees(&self, point: [f64; 2]) -> Option<[f64; 2]> {
        let Self::RotatedPole(axes) = self else { return None };
        let own = on_sphere(point);
        let point = axes[0] * own.x + axes[1] * own.y + axes[2] * own.z;
        Some([point.y.atan2(point.x), point.z.atan2(point.x.hypot(point.y))].map(f64::to_degrees))
    }

    /// The angle from east to the `x` axis at a point, anticlockwise, if it is known.
    pub fn angle(&self, point: [f64; 2]) -> Option<f64> {
        match *self {
            Self::RotatedPole([.., pole]) => {
                let [east, north] = east_and_north(pole, self.degrees(point)?);
                Some((-east).atan2(north))
            }
            Self::Converging { apex, sense } => {
                Some((sense * (apex[0] - point[0])).atan2(sense * (apex[1] - point[1])))
            }
            Self::Upright | Self::Other => None,
        }
    }
}

/// In metres. That of most weather models differs by a few parts in 100,000.
const EARTH_RADIUS: f64 = 6_371_000.0;

/// How far the apex of Lambert's cone lies north of the latitude `origin`, on the unit sphere. The
/// Earth's flattening would change an angle by under a tenth of a degree.
fn distance_to_apex(parallels: &[f64], origin: f64) -> Option<f64> {
    let [first, second] = [parallels.first()?, parallels.last()?].map(|lat| lat.to_radians());
    let isometric = |lat: f64| lat.tan().asinh();
    let cone = if first == second {
        first.sin()
    } else {
        (first.cos() / second.cos()).ln() / (isometric(second) - isometric(first))
    };
    let distance =
        first.cos() / cone * (cone * (isometric(first) - isometric(origin.to_radians()))).exp();
    distance.is_finite().then_some(distance)
}

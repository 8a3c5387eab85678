//! What is known of a field.

use nalgebra::SVector;

use super::overlap::Overlap;
use super::probe::Probe;
use super::wall::Wall;
use crate::error::{Error, Input, Place, Result, same_length};
use crate::kernel::Part;
use crate::linalg::norm;
use crate::memory::reserve_rows;
use crate::nodes::{Coordinates, checked};
use crate::scalar::Real;

/// Measurements of a field: vectors at sites, single components, and walls.
///
/// ```
/// use divcurl::{Data, Wall};
///
/// let data = Data::new(&[[0.0, 1.0], [1.0, 1.0]], &[[1.0, 0.0], [0.9, 0.1]])?
///     .with_components(&[[0.5, 2.0]], &[[0.6, 0.8]], &[0.55])?
///     .with_walls([Wall::no_flow([0.5, 0.0], [0.0, 1.0])])?;
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Data<T, const D: usize> {
    pub(crate) sites: Vec<SVector<T, D>>,
    pub(crate) values: Vec<SVector<T, D>>,
    /// Standard deviations, or empty.
    pub(crate) noise: Vec<SVector<T, D>>,
    /// Their `noise` is a standard deviation here.
    pub(crate) components: Vec<Probe<T, D>>,
    pub(crate) walls: Vec<Wall<T, D>>,
    pub(crate) overlap: Option<Overlap<T, D>>,
}

impl<T: Real, const D: usize> Data<T, D> {
    /// The point of the site or the component that has this place.
    pub(crate) fn point(&self, place: Place) -> &SVector<T, D> {
        match place.input {
            Input::Sites => &self.sites[place.row],
            _ => &self.components[place.row].point,
        }
    }

    /// The vector `values[i]` at each of `sites[i]`.
    ///
    /// # Errors
    /// If the lengths differ, or a number is not finite.
    pub fn new(
        sites: &[impl Coordinates<T, D>],
        values: &[impl Coordinates<T, D>],
    ) -> Result<Self> {
        const { assert!(D >= 2, "vector fields need at least two dimensions") };
        let (sites, none) = (checked(Input::Sites, sites)?, Vec::new());
        let empty = Self {
            sites,
            values: none.clone(),
            noise: none,
            components: Vec::new(),
            walls: Vec::new(),
            overlap: None,
        };
        empty.with_values(values)
    }

    /// Data that have single components only. See [`with_components`](Self::with_components).
    ///
    /// # Errors
    /// As that method.
    pub fn from_components(
        points: &[impl Coordinates<T, D>],
        directions: &[impl Coordinates<T, D>],
        values: &[T],
    ) -> Result<Self> {
        Self::new(&points[..0], &points[..0])?.with_components(points, directions, values)
    }

    pub(crate) fn with_values(self, values: &[impl Coordinates<T, D>]) -> Result<Self> {
        same_length(Input::Values, self.sites.len(), values.len())?;
        Ok(Self { values: checked(Input::Values, values)?, ..self })
    }

    /// The standard deviation of each component of each value.
    ///
    /// Only their ratios matter. The smoothing sets the level of a typical (median) one, and a
    /// standard deviation of zero makes a value exact.
    ///
    /// # Errors
    /// Unless there is one for each site, finite and not negative.
    pub fn with_noise(self, deviations: &[impl Coordinates<T, D>]) -> Result<Self> {
        same_length(Input::Noise, self.sites.len(), deviations.len())?;
        let noise = checked(Input::Noise, deviations)?;
        for (row, deviations) in noise.iter().enumerate() {
            deviations.iter().try_for_each(|&deviation| check_deviation(row, deviation))?;
        }
        Ok(Self { noise, ..self })
    }

    /// States by how many percent the interrogation windows of PIV overlap. Neighbours then share that much
    /// of their noise. An automatic fit finds this by itself, unless it is stated, even as zero.
    ///
    /// # Errors
    /// Unless it is from 0 to 87.5, and the sites lie on a grid. That may be turned, and have gaps.
    pub fn with_overlap(self, percent: f64) -> Result<Self> {
        Ok(Self { overlap: Some(Overlap::stated(&self.sites, percent)?), ..self })
    }

    /// Adds measurements of one component each, such as a radar's line-of-sight speeds: the field at
    /// `points[i]` has `values[i]` along `directions[i]`. The length of a direction does not matter.
    ///
    /// # Errors
    /// If the lengths differ, a number is not finite, or a direction is zero.
    pub fn with_components(
        mut self,
        points: &[impl Coordinates<T, D>],
        directions: &[impl Coordinates<T, D>],
        values: &[T],
    ) -> Result<Self> {
        same_length(Input::Components, points.len(), directions.len())?;
        same_length(Input::Components, points.len(), values.len())?;
        reserve_rows(points.len(), size_of::<Probe<T, D>>())?;
        self.components.reserve(points.len());
        for ((point, direction), &value) in points.iter().zip(directions).zip(values) {
            let (point, place) = (point.to_vector(), Input::Components.at(self.components.len()));
            let direction = unit(place, &point, &direction.to_vector(), &[value])?;
            self.components.push(Probe {
                point,
                direction,
                value,
                noise: T::one(),
                part: Part::Whole,
                place,
            });
        }
        Ok(self)
    }

    /// The standard deviation of each single component, on the scale of
    /// [`with_noise`](Self::with_noise). Where only one of the two is given, the other is 1.
    ///
    /// # Errors
    /// Unless there is one for each component, finite and not negative.
    pub fn with_component_noise(mut self, deviations: &[T]) -> Result<Self> {
        same_length(Input::Noise, self.components.len(), deviations.len())?;
        for (row, (component, &deviation)) in self.components.iter_mut().zip(deviations).enumerate()
        {
            check_deviation(row, deviation)?;
            component.noise = deviation;
        }
        Ok(self)
    }

    /// Adds wall conditions, which hold exactly whatever the smoothing. Give a corner twice, with
    /// each of its normals.
    ///
    /// # Errors
    /// If a number is not finite, or a normal is zero.
    pub fn with_walls(mut self, walls: impl IntoIterator<Item = Wall<T, D>>) -> Result<Self> {
        for wall in walls {
            let place = Input::Walls.at(self.walls.len());
            let numbers = [wall.flow.as_slice(), &[wall.speed]].concat();
            self.walls
                .push(Wall { normal: unit(place, &wall.point, &wall.normal, &numbers)?, ..wall });
        }
        Ok(self)
    }
}

fn check_deviation<T: Real>(row: usize, deviation: T) -> Result<()> {
    let problem = "is not a standard deviation: give zero or a positive, finite number";
    let is_valid = deviation >= T::zero() && deviation.is_finite();
    if is_valid { Ok(()) } else { Err(Error::InvalidRow { place: Input::Noise.at(row), problem }) }
}

/// `direction` at unit length, if the whole row is sound.
fn unit<T: Real, const D: usize>(
    place: Place,
    point: &SVector<T, D>,
    direction: &SVector<T, D>,
    others: &[T],
) -> Result<SVector<T, D>> {
    if !point.iter().chain(direction).chain(others).all(|x| x.is_finite()) {
        return Err(Error::NotFinite { place });
    }
    let length = norm(direction.as_slice());
    if length.is_zero() {
        let problem = "has a zero normal or direction: give a vector that is not zero";
        return Err(Error::InvalidRow { place, problem });
    }
    Ok(direction / length)
}

//! Positions with the vectors measured at them.

use std::sync::Arc;

use super::screen::Dropped;
use super::selection::Selection;
use crate::data::Data;
use crate::error::Result as FitResult;
use crate::io::error::{Cause, TableError, excerpt};
use crate::io::limits::check_memory;
use crate::io::projection::{Projection, on_globe};
use crate::io::units::{UnitFactor, split, with_unit_of};
use crate::scalar::Real;

/// The valid rows of a table as finite numbers. Each list holds them row after row.
///
/// If some rows hold single components, every component of every row is a row here.
#[derive(Clone, Debug)]
pub struct Samples<T> {
    pub(in crate::io) positions: Vec<T>,
    pub(in crate::io) values: Vec<T>,
    pub(in crate::io) noise: Vec<T>,
    pub(in crate::io) directions: Vec<T>,
    pub(in crate::io) projection: Option<Projection<T>>,
    pub(in crate::io) about: About,
}

pub(in crate::io) type Origin = Arc<(String, String)>;

/// All that does not depend on the scalar.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct About {
    pub lines: Vec<usize>,
    /// What the `lines` count and in which file, such as `point` and `a.nc`, for each row.
    pub sources: Vec<Origin>,
    pub used: usize,
    pub dropped: Dropped,
    /// The positions of the rows without a valid value, if they are in the plane.
    pub masked: Vec<[f64; 2]>,
    /// The body force in each row, if one was asked for.
    pub forces: Vec<f64>,
    pub position_names: Vec<String>,
    pub value_names: Vec<String>,
    pub standard_names: Vec<String>,
    pub stations: Vec<Option<String>>,
    pub overlap: Option<f64>,
    pub columns: String,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl<T: Real> Samples<T> {
    #[cfg(feature = "_frontend")]
    pub(crate) fn masked(&self) -> &[[f64; 2]] {
        &self.about.masked
    }

    #[cfg(feature = "_frontend")]
    pub(crate) fn forces(&self) -> &[f64] {
        &self.about.forces
    }

    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.about.position_names.len()
    }

    /// The coordinates of each row; in kilometres if there is a [`projection`](Self::projection).
    pub fn positions(&self) -> &[T] {
        &self.positions
    }

    /// The components of each row; or its one value, if there are [`directions`](Self::directions).
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// A standard deviation for each of the [`values`](Self::values), if there are any.
    pub fn noise(&self) -> Option<&[T]> {
        (!self.noise.is_empty()).then_some(&self.noise)
    }

    /// The direction of each row, not zero and not normalised, if the rows are single components.
    pub fn directions(&self) -> Option<&[T]> {
        (!self.directions.is_empty()).then_some(&self.directions)
    }

    /// By how many percent the windows of PIV overlap, if the header says. It is for [`Data::with_overlap`].
    pub fn overlap(&self) -> Option<f64> {
        self.about.overlap
    }

    /// The same as the input of a fit.
    ///
    /// # Errors
    /// If `D` is not the [`dimension`](Self::dimension).
    pub fn to_data<const D: usize>(&self) -> FitResult<Data<T, D>> {
        if D != self.dimension() {
            return Err(crate::error::Error::Unsupported {
                what: "the samples have another dimension",
                remedy: "ask for that of Samples::dimension",
            });
        }
        let [points, values, noise, directions] =
            [&self.positions, &self.values, &self.noise, &self.directions]
                .map(|numbers| numbers.as_chunks::<D>().0);
        if directions.is_empty() {
            let data = Data::new(points, values)?;
            self.noise().map(|_| noise).into_iter().try_fold(data, Data::with_noise)
        } else {
            let data = Data::from_components(points, directions, &self.values)?;
            self.noise().into_iter().try_fold(data, Data::with_component_noise)
        }
    }

    /// The projection that the positions went through, if they were degrees.
    pub fn projection(&self) -> Option<&Projection<T>> {
        self.projection.as_ref()
    }

    /// The line of each row in the file with the positions, counted from 1.
    pub fn lines(&self) -> &[usize] {
        &self.about.lines
    }

    /// Where a row is from, such as `line 7 of run.csv` or `point 12 of winds.nc`.
    pub fn origin(&self, row: usize) -> Option<String> {
        let (line, (noun, file)) = (self.about.lines.get(row)?, &**self.about.sources.get(row)?);
        Some(format!("{noun} {line}{}{file}", if file.is_empty() { "" } else { " of " }))
    }

    /// The number of rows of the file that were used.
    pub fn used(&self) -> usize {
        self.about.used
    }

    /// The rows that were left out.
    pub fn dropped(&self) -> Dropped {
        self.about.dropped
    }

    /// The names of the positions in the file, with their units; or `x`, `y`, `z` if it has none.
    pub fn position_names(&self) -> &[String] {
        &self.about.position_names
    }

    /// The names of the values in the file, with their units; or `u`, `v`, `w` if it has none.
    pub fn value_names(&self) -> &[String] {
        &self.about.value_names
    }

    /// The name of each component in the CF conventions, or none if the file does not tell.
    pub fn standard_names(&self) -> &[String] {
        &self.about.standard_names
    }

    /// One line on the rows that were used, on those that were not and why, and on the columns.
    pub fn summary(&self) -> String {
        let About { used, columns, .. } = &self.about;
        let Dropped { flagged, filtered, missing, filled, zero } = self.dropped();
        format!(
            "{used} used; skipped {flagged} by flags, {filtered} by --keep, {missing} with NaN or \
             empty cells, {filled} with fill values, {zero} with zero vectors; {columns}"
        )
    }

    /// Every decision that was taken in reading, a line of text for each.
    pub fn notes(&self) -> &[String] {
        &self.about.notes
    }

    /// The decisions that may be wrong, each with the option that settles it.
    pub fn warnings(&self) -> &[String] {
        &self.about.warnings
    }

    pub(in crate::io) fn warn(&mut self, warning: &str) {
        self.about.warnings.push(warning.into());
    }

    /// Converts to the units of `other`.
    pub(in crate::io) fn conform(&mut self, other: &Self) -> Result<(), Cause> {
        if self.dimension() != other.dimension() {
            return Err(Cause::OtherDimension {
                found: self.dimension(),
                expected: other.dimension(),
            });
        }
        let [length, size] = self.about.conform(&other.about)?;
        self.positions.iter_mut().for_each(|x| *x = length.apply(*x));
        self.values.iter_mut().chain(&mut self.noise).for_each(|x| *x = size.apply(*x));
        Ok(())
    }

    /// Adds the rows of another table.
    pub(in crate::io) fn append(&mut self, mut other: Self) -> Result<(), Cause> {
        other.conform(self)?;
        // A list that grows may double, and single components each take a position and a direction.
        let numbers = self.positions.len() + other.positions.len();
        if numbers > self.positions.capacity() {
            check_memory(numbers, 8 * size_of::<T>())?;
        }
        if self.directions.is_empty() != other.directions.is_empty() {
            self.take_apart();
            other.take_apart();
        }
        if self.noise.is_empty() != other.noise.is_empty() {
            (self.noise, other.noise) = (Vec::new(), Vec::new());
            self.warn("ignored the noise levels, as some files have none");
        }
        self.positions.append(&mut other.positions);
        self.values.append(&mut other.values);
        self.noise.append(&mut other.noise);
        self.directions.append(&mut other.directions);
        self.about.append(other.about);
        Ok(())
    }

    /// Makes a row of each component that is not NaN, unless the rows are components already.
    pub(super) fn take_apart(&mut self) {
        if !self.directions.is_empty() {
            return;
        }
        let d = self.dimension();
        let kept: Vec<_> =
            (0..self.values.len()).filter(|&at| self.values[at].is_finite()).collect();
        let pick = |numbers: &[T]| kept.iter().filter_map(|&at| numbers.get(at).copied()).collect();
        let axes = || kept.iter().flat_map(|&at| (0..d).map(move |axis| (at, axis)));
        self.positions = axes().map(|(at, axis)| self.positions[at / d * d + axis]).collect();
        self.directions = axes().map(|(at, axis)| T::from(i32::from(at % d == axis))).collect();
        (self.values, self.noise) = (pick(&self.values), pick(&self.noise));
        let about = &mut self.about;
        about.lines = kept.iter().map(|at| about.lines[at / d]).collect();
        about.sources = kept.iter().map(|at| about.sources[at / d].clone()).collect();
        about.value_names.truncate(1);
    }

    /// The last step, once all rows are there. If degrees are to be projected, it is as in `like`,
    /// or else about their centre.
    pub(in crate::io) fn finish(
        mut self,
        selection: &Selection,
        like: Option<&Self>,
    ) -> Result<Self, TableError> {
        like.iter().try_for_each(|like| self.conform(like))?;
        self.about.check_stations();
        if selection.lonlat {
            check_degrees(self.positions.as_chunks().0, &self.about.lines)?;
        }
        if selection.lonlat && !selection.keeps_degrees {
            let (points, _) = self.positions.as_chunks_mut();
            let given = like.and_then(|like| like.projection);
            let projection = given.map_or_else(|| Projection::around(points), Ok);
            let projection = projection.map_err(Cause::Projection)?;
            for point in points {
                *point = projection.forward(*point).map_err(Cause::Projection)?;
            }
            let [longitude, latitude] = projection.origin().map(T::to_f64);
            self.about.notes.push(format!(
                "projected to kilometres east and north of longitude {longitude:.5}, latitude \
                 {latitude:.5}"
            ));
            self.projection = Some(projection);
        }
        Ok(self)
    }
}

impl About {
    /// Takes the units of `other`, and returns the factors for the positions and for the values.
    fn conform(&mut self, other: &Self) -> Result<[UnitFactor; 2], Cause> {
        let convert = |names: &mut Vec<String>, like: &str| {
            let factor = UnitFactor::between(split(&names[0]).1, split(like).1);
            let factor = factor.ok_or_else(|| Cause::Units(excerpt(&names[0]), excerpt(like)))?;
            if factor != UnitFactor::ONE {
                names.iter_mut().for_each(|name| *name = with_unit_of(name, like));
            }
            Ok(factor)
        };
        Ok([
            convert(&mut self.position_names, &other.position_names[0])?,
            convert(&mut self.value_names, &other.value_names[0])?,
        ])
    }

    fn append(&mut self, mut other: Self) {
        self.lines.append(&mut other.lines);
        self.sources.append(&mut other.sources);
        self.forces.append(&mut other.forces);
        self.stations.append(&mut other.stations);
        self.used += other.used;
        self.dropped += other.dropped;
        for (own, more) in [(&mut self.notes, other.notes), (&mut self.warnings, other.warnings)] {
            let new: Vec<_> = more.into_iter().filter(|line| !own.contains(line)).collect();
            own.extend(new);
        }
    }

    fn check_stations(&mut self) {
        if let [Some(station), others @ ..] = &self.stations[..]
            && others.iter().all(|other| !station.is_empty() && other.as_ref() == Some(station))
        {
            let name = if station.is_empty() { String::new() } else { format!(" ({station})") };
            self.warnings.push(format!(
                "one station{name} measures only along its beams, and cannot determine the \
                 flow across them: any current that circles the station is unseen. Give the radial \
                 files of two or more stations together, with --merge if their times differ"
            ));
        }
    }
}

pub(super) fn check_degrees<T: Real>(points: &[[T; 2]], lines: &[usize]) -> Result<(), TableError> {
    points.iter().zip(lines).try_for_each(|(&point, &line)| {
        on_globe(point).map(drop).map_err(|error| Cause::Projection(error).at(line))
    })
}

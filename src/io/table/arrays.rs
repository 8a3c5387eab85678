//! Samples from numbers in memory, for the Python package.

use std::sync::Arc;

use super::lift::Lift;
use super::samples::{About, Samples};
use super::screen::{Dropped, is_staggered};
use crate::io::error::{Cause, TableError};
use crate::io::limits::check_memory;
use crate::io::projection::on_globe;
use crate::scalar::Real;

/// The lists of [`Samples`], in which NaN stands for a missing number.
#[derive(Debug)]
pub struct Arrays {
    /// The coordinates of each row.
    pub positions: Vec<f64>,
    /// The components of each row, or its one value.
    pub values: Vec<f64>,
    /// It may be empty.
    pub noise: Vec<f64>,
    /// It is empty unless each row has a single value.
    pub directions: Vec<f64>,
    /// The body force in each row. It may be empty.
    pub forces: Vec<f64>,
    /// There is one for each dimension.
    pub position_names: Vec<String>,
    /// There is one for each value of a row.
    pub value_names: Vec<String>,
    /// Those of the CF conventions, if they are known.
    pub standard_names: Vec<String>,
    /// The axis that is zero, if two coordinates stand for a point in space.
    pub across: Option<usize>,
}

impl Arrays {
    /// Leaves out the rows that a table would lose for their empty cells. The [`lines`](Samples::lines)
    /// are the indices of the others, from 0.
    pub fn into_samples(self) -> Result<Samples<f64>, TableError> {
        let (d, width) = (self.position_names.len(), self.value_names.len());
        let count = self.positions.len() / d;
        let lists = [
            ("sites", &self.positions, d),
            ("values", &self.values, width),
            ("noise", &self.noise, width),
            ("directions", &self.directions, d),
            ("force", &self.forces, d),
        ];
        for (name, list, width) in lists {
            if let Some(at) = list.iter().position(|x| x.is_infinite()) {
                let row = at / width;
                let fault =
                    format!("row {row} of the {name} is infinite: use NaN for what is missing");
                return Err(Cause::Content(fault).into());
            }
        }
        let present = |list: &[f64], width: usize, row: usize| {
            list.iter().skip(row * width).take(width).filter(|x| !x.is_nan()).count()
        };
        let rows_with =
            |n| (0..count).filter(|&row| present(&self.values, width, row) == n).count();
        let is_measured = |axis| self.values.iter().skip(axis).step_by(width).any(|x| !x.is_nan());
        let is_apart = is_staggered(&rows_with, width) && (0..width).all(is_measured);
        let is_complete = |&row: &usize| {
            let mut pairs = self.noise.iter().zip(&self.values).skip(row * width).take(width);
            present(&self.values, width, row) >= if is_apart { 1 } else { width }
                && present(&self.positions, d, row) == d
                && (self.directions.is_empty() || present(&self.directions, d, row) == d)
                && (self.forces.is_empty() || present(&self.forces, d, row) == d)
                && pairs.all(|(noise, value)| value.is_nan() || !noise.is_nan())
        };
        // Each row gets its line and its source, and is copied if others are left out.
        check_memory(count, size_of::<f64>() * (3 + d + width))?;
        let lines = Vec::from_iter((0..count).filter(is_complete));
        if lines.is_empty() {
            let fault = format!(
                "none of the {count} rows is complete: give at least one without NaN or a mask"
            );
            return Err(Cause::Content(fault).into());
        }
        let kept = |list: Vec<f64>, width: usize| {
            if lines.len() == count || list.is_empty() {
                return list;
            }
            lines.iter().flat_map(|row| &list[row * width..][..width]).copied().collect()
        };
        let is_masked = |&(row, own): &(usize, &[f64; 2])| {
            d == 2 && lines.binary_search(&row).is_err() && own.iter().all(|x| x.is_finite())
        };
        let masked = self
            .positions
            .as_chunks()
            .0
            .iter()
            .enumerate()
            .filter(is_masked)
            .map(|own| *own.1)
            .collect();
        let source = Arc::new(("row".into(), String::new()));
        let mut samples = Samples {
            positions: kept(self.positions, d),
            values: kept(self.values, width),
            noise: kept(self.noise, width),
            directions: kept(self.directions, d),
            projection: None,
            about: About {
                sources: vec![source; lines.len()],
                used: lines.len(),
                masked,
                forces: kept(self.forces, d),
                dropped: Dropped { missing: count - lines.len(), ..Dropped::default() },
                lines,
                columns: [&self.position_names[..], &self.value_names].concat().join(", "),
                position_names: self.position_names,
                value_names: self.value_names,
                standard_names: self.standard_names,
                ..About::default()
            },
        };
        if let Some(across) = self.across {
            Lift::Section(across).widen(&mut samples, if is_apart { f64::NAN } else { 0.0 });
        }
        if is_apart {
            samples.take_apart();
        }
        Ok(samples)
    }

    /// Refuses samples whose positions are not longitude and latitude.
    pub fn check_degrees(samples: &Samples<f64>) -> Result<(), TableError> {
        if samples.dimension() != 2 {
            return Err(Cause::Content("--lonlat is for sites with two coordinates".into()).into());
        }
        samples.positions.as_chunks().0.iter().enumerate().try_for_each(|(row, &point)| {
            on_globe(point).map(drop).map_err(|error| {
                Cause::Content(format!("{}: {error}", samples.origin(row).unwrap_or_default()))
                    .into()
            })
        })
    }

    /// The same samples in another scalar, and in the units of `like`.
    pub fn convert<T: Real>(
        samples: &Samples<f64>,
        like: Option<&Samples<T>>,
    ) -> Result<Samples<T>, TableError> {
        let lists = [&samples.positions, &samples.values, &samples.noise, &samples.directions];
        let numbers = lists.iter().map(|list| list.len()).sum::<usize>();
        check_memory(numbers + 2 * samples.lines().len(), size_of::<T>())?;
        let [positions, values, noise, directions] =
            lists.map(|list| list.iter().copied().map(T::from).collect());
        let about = samples.about.clone();
        let mut samples = Samples { positions, values, noise, directions, projection: None, about };
        like.iter().try_for_each(|like| samples.conform(like))?;
        Ok(samples)
    }
}

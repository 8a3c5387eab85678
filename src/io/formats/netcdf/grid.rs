//! The points at which one variable has its values, and how its frames and levels lie.

use super::coordinates::{self, Coordinate, CoordinateSets};
use super::dataset::{Dataset, unplaced};
use super::levels::{self, Levels};
use super::mapping::Mapping;
use super::times::{Times, has_time_name};
use super::variable::FileVariable;
use crate::io::error::{Cause, excerpt};
use crate::io::limits::Allowance;
use crate::io::table::description::{CoordinateSystem, Meaning, Role};
use crate::io::table::store::Column;

pub(super) struct Grid {
    pub value: FileVariable,
    pub coordinates: CoordinateSets,
    /// Those that become columns. The ones that are meant come first.
    pub positions: Vec<Coordinate>,
    /// Whether the positions are about a rotated pole, and stand for true degrees.
    unrotates: bool,
    pub times: Times,
    /// The index and the value that are taken along each further dimension.
    pub levels: Vec<(String, u64, f64)>,
}

/// What decides among the coordinates of a variable.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'a> {
    /// The positions that the user has named, if any.
    pub stated: &'a [&'a FileVariable],
    pub lonlat: bool,
    /// Whether a vertical axis beside `x` and `y` is a position, and no level.
    pub height: bool,
}

impl Grid {
    pub fn new(dataset: &Dataset, value: &FileVariable, wanted: Wanted<'_>) -> Result<Self, Cause> {
        let coordinates = CoordinateSets::find(dataset, value, wanted.stated)?;
        let CoordinateSets { cartesian, geographic, mapping, are_indices } = &coordinates;
        let is_rotated = coordinates.is_rotated();
        let unrotates = wanted.stated.is_empty() && is_rotated && geographic.is_empty();
        let positions = match coordinates.plane() {
            _ if !wanted.stated.is_empty() => {
                let system = if wanted.lonlat {
                    CoordinateSystem::Geographic
                } else {
                    CoordinateSystem::Cartesian
                };
                let coordinate = |(at, &variable): (usize, &&FileVariable)| {
                    let (system, axis) = coordinates::axis_of(variable).unwrap_or((system, at));
                    Coordinate { variable: variable.clone(), system, axis }
                };
                wanted.stated.iter().enumerate().map(coordinate).collect()
            }
            _ if unrotates && !matches!(mapping, Some(Mapping::RotatedPole(_))) => {
                return Err(Cause::Content(
                    "the grid has a rotated pole, but neither its place nor true longitudes and \
                     latitudes; add one of them, or name the rotated ones with --columns"
                        .into(),
                ));
            }
            Some(plane) if geographic.is_empty() || !(is_rotated || *are_indices) => {
                let height =
                    coordinates.height().filter(|_| wanted.height && !wanted.lonlat && !is_rotated);
                let lengths: Vec<_> = plane.into_iter().chain(height).cloned().collect();
                let both =
                    if wanted.lonlat { [geographic, &lengths] } else { [&lengths, geographic] };
                both.into_iter().flatten().cloned().collect()
            }
            // A section has a vertical axis and one other.
            None if geographic.is_empty() => cartesian.clone(),
            _ => geographic.clone(),
        };
        let mut grid = Self {
            value: value.clone(),
            coordinates,
            positions,
            unrotates,
            times: Times::default(),
            levels: Vec::new(),
        };
        if grid.positions.len() < 2 {
            return Err(Cause::NoSuchVariables { wanted: "positions", known: dataset.known() });
        }
        grid.times = Times::find(dataset, value, &grid.positions)?;
        Ok(grid)
    }

    /// The system of each position as it is read.
    pub fn systems(&self) -> Vec<CoordinateSystem> {
        self.positions
            .iter()
            .map(|own| if self.unrotates { CoordinateSystem::Geographic } else { own.system })
            .collect()
    }

    fn is_placed(&self, dimension: &str) -> bool {
        self.positions.iter().any(|own| own.variable.spans(dimension))
    }

    /// The dimensions that are neither space nor time.
    pub fn further(&self) -> Vec<(String, u64)> {
        let is_time = |name: &str| self.times.axes.iter().any(|(own, _)| own == name);
        let further =
            self.value.sides().filter(|&(name, _)| !is_time(name) && !self.is_placed(name));
        further.map(|(name, size)| (name.into(), size)).collect()
    }

    /// Fixes the further dimensions, and the axes of time for which there is a level too.
    pub fn choose_levels(
        &mut self,
        dataset: &Dataset,
        levels: &mut Levels<'_>,
    ) -> Result<(), Cause> {
        let mut sides = self.further();
        let mut spare = levels
            .unnamed()
            .saturating_sub(sides.iter().filter(|own| !levels.names(&own.0)).count());
        let is_level = |(name, size): &mut (String, u64)| {
            let is_spare = spare > 0 && *size > 1 && !has_time_name(name) && !levels.names(name);
            spare -= usize::from(is_spare);
            is_spare || levels.names(name)
        };
        sides.extend(self.times.axes.extract_if(.., is_level));
        sides
            .into_iter()
            .try_for_each(|(name, size)| self.fix(dataset, &name, size, levels.take(&name)))
    }

    /// Takes the levels of another component, whose dimensions may have other names.
    pub fn follow(&mut self, dataset: &Dataset, lead: &Self) -> Result<(), Cause> {
        let is_fixed = |(name, _): &mut (String, u64)| lead.levels.iter().any(|own| own.0 == *name);
        let mut sides = self.further();
        sides.extend(self.times.axes.extract_if(.., is_fixed));
        for (at, (name, size)) in sides.into_iter().enumerate() {
            let level = lead.levels.iter().find(|own| own.0 == name).or(lead.levels.get(at));
            self.fix(dataset, &name, size, level.map(|own| own.2))?;
        }
        Ok(())
    }

    fn fix(
        &mut self,
        dataset: &Dataset,
        name: &str,
        size: u64,
        wanted: Option<f64>,
    ) -> Result<(), Cause> {
        // In plain HDF5, dimensions are made up from the lengths, and equal ones are confused.
        let is_as_long = |own: &&Coordinate| own.variable.dimensions().any(|(_, own)| own == size);
        if let Some(position) =
            self.positions.iter().find(is_as_long).filter(|_| name.starts_with("dim_"))
        {
            return Err(unplaced(&position.variable));
        }
        let (index, level) = levels::find(dataset, &self.value, (name, size), wanted)?;
        self.levels.push((name.into(), index, level));
        Ok(())
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let level = |(name, _, level): &(String, u64, f64)| {
            format!("took the level {} = {}", excerpt(name), levels::shown(*level))
        };
        let pole = self
            .unrotates
            .then(|| "found the true longitudes and latitudes from the rotated pole".into());
        self.levels.iter().map(level).chain(self.times.note()).chain(pole)
    }

    pub fn fixed_levels(&self) -> Vec<(String, u64)> {
        self.levels.iter().map(|(name, index, _)| (name.clone(), *index)).collect()
    }

    /// The indices of a frame, and the sides that are left.
    pub fn frame(&self, frame: usize) -> GridPoints<'_> {
        let fixed = [self.times.indices(frame), self.fixed_levels()].concat();
        let sides = self.value.sides().filter(|(name, _)| fixed.iter().all(|own| own.0 != *name));
        GridPoints { grid: self, sides: sides.collect(), fixed }
    }
}

/// The points of a grid in one frame.
pub(super) struct GridPoints<'g> {
    pub grid: &'g Grid,
    pub sides: Vec<(&'g str, u64)>,
    pub fixed: Vec<(String, u64)>,
}

impl GridPoints<'_> {
    /// The first layer along every side that none of these coordinates spans.
    pub fn layer(&self, coordinates: &[Coordinate]) -> Self {
        let is_spanned =
            |(name, _): &(&str, u64)| coordinates.iter().any(|own| own.variable.spans(name));
        let (sides, others): (_, Vec<_>) = self.sides.iter().copied().partition(is_spanned);
        let fixed =
            others.into_iter().map(|(name, _)| (name.to_owned(), 0)).chain(self.fixed.clone());
        Self { grid: self.grid, sides, fixed: fixed.collect() }
    }

    pub fn shape(&self) -> Vec<usize> {
        self.sides.iter().map(|&(_, side)| side as usize).collect()
    }

    pub fn read(
        &self,
        dataset: &Dataset,
        variable: &FileVariable,
        allowance: &mut Allowance,
    ) -> Result<Vec<f64>, Cause> {
        dataset.read_on(variable, &self.sides, &self.fixed, allowance)
    }

    pub fn positions(
        &self,
        dataset: &Dataset,
        allowance: &mut Allowance,
    ) -> Result<Vec<Column>, Cause> {
        let column = |own: &Coordinate| {
            Ok(own.variable.column(own.role(), self.read(dataset, &own.variable, allowance)?))
        };
        let mut columns =
            self.grid.positions.iter().map(column).collect::<Result<Vec<_>, Cause>>()?;
        if let ([x, y], Some(mapping), true) =
            (&mut columns[..], self.grid.coordinates.mapping, self.grid.unrotates)
        {
            for (x, y) in x.numbers.iter_mut().zip(&mut y.numbers) {
                [*x, *y] = mapping.degrees([*x, *y]).unwrap_or([f64::NAN; 2]);
            }
            for (axis, (column, name)) in [(x, "lon"), (y, "lat")].into_iter().enumerate() {
                column.name = format!("{name} [degrees]");
                column.meaning = Meaning {
                    role: Role::Position(CoordinateSystem::Geographic, axis),
                    unit: Some("degrees".into()),
                };
            }
        }
        Ok(columns)
    }
}

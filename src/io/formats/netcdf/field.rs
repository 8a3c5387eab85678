//! All that a file says of one vector field. It is settled once, for all frames.

use super::ancillary::{self, Ancillary};
use super::coordinates::{Coordinate, CoordinateSets};
use super::dataset::Dataset;
use super::grid::{Grid, Wanted};
use super::levels::Levels;
use super::variable::FileVariable;
use super::vector::FileVector;
use crate::io::error::{Cause, excerpt};
use crate::io::table::description::{Role, Stamp};
use crate::io::table::selection::Selection;
use crate::io::time::Time;

pub(super) struct FileField {
    pub vector: FileVector,
    /// That of the first value, and those of any others that lie at other points or in other files.
    pub grids: Vec<Grid>,
    /// The index of the grid of each value.
    pub grid_of: Vec<usize>,
    pub ancillaries: Vec<Ancillary>,
    /// The names in the options. The columns are the positions, the values, and then the ancillaries.
    pub aliases: Vec<(String, Vec<usize>)>,
    pub stamps: Vec<Stamp>,
    pub notes: Vec<String>,
}

impl FileField {
    pub fn find(dataset: &Dataset, selection: &Selection) -> Result<Self, Cause> {
        let (mut vector, mut notes) = (FileVector::find(dataset, selection)?, Vec::new());
        let lead = vector.values[0].0.clone();
        let mut stated = Vec::new();
        for name in selection.stated_columns().iter().flat_map(|[positions, _]| positions) {
            stated.extend(dataset.named("--columns", name, Some(&lead))?);
        }
        if let Some(other) = stated.iter().find(|own| !own.lies_within(&lead)) {
            return Err(misplaced(other, &lead));
        }
        let mut levels = Levels::new(&selection.levels);
        let has_third = vector.values.iter().any(|(_, role)| matches!(role, Role::Component(2)));
        let mut wanted = Wanted { stated: &stated, lonlat: selection.lonlat, height: has_third };
        let mut grid = Grid::new(dataset, &lead, wanted)?;
        if stated.is_empty() && vector.values.len() == 3 && !is_spatial(dataset, &grid, &levels)? {
            let ignored = vector.values.pop().map(|(own, _)| excerpt(own.name()));
            notes.extend(ignored.map(|name| format!("ignored {name}, across the plane")));
            wanted.height = false;
            grid = Grid::new(dataset, &lead, wanted)?;
        }
        grid.choose_levels(dataset, &mut levels)?;
        notes.extend(grid.notes());
        notes.extend(
            (!levels.is_empty()).then(|| "ignored a --level, as there is none to choose".into()),
        );

        let stamps = grid.times.stamps(dataset, &grid.fixed_levels())?;
        let (grids, grid_of, aliases) = (vec![grid], vec![0], Vec::new());
        let ancillaries = ancillary::find(dataset, &vector.values);
        let mut field = Self { vector, grids, grid_of, ancillaries, aliases, stamps, notes };
        for at in 1..field.vector.values.len() {
            let grid = field.own_grid(dataset, &field.vector.values[at].0, wanted)?;
            field.grid_of.push(if grid.is_some() { field.grids.len() } else { 0 });
            field.grids.extend(grid);
        }
        field.add_times();
        field.look_up(dataset, selection)?;
        Ok(field)
    }

    /// The grid of a further value, unless it is that of the first.
    fn own_grid(
        &self,
        dataset: &Dataset,
        value: &FileVariable,
        wanted: Wanted<'_>,
    ) -> Result<Option<Grid>, Cause> {
        let lead = &self.grids[0];
        let own = CoordinateSets::find(dataset, value, &[]).unwrap_or_default();
        let [listed, listed_by_lead] =
            [value, &lead.value].map(|v| dataset.listed_by(v, "coordinates"));
        // Its own position takes the place of the first value's if that does not fit it, or if the two name different ones.
        let counterpart = |position: &Coordinate| {
            let theirs = &position.variable;
            let is_alike =
                |own: &&Coordinate| (own.system, own.axis) == (position.system, position.axis);
            let own =
                own.cartesian.iter().chain(&own.geographic).find(is_alike).map(|own| &own.variable);
            let is_meant = |own: &&FileVariable| {
                let is_named_apart = listed.contains(own)
                    && !listed.contains(&theirs)
                    && listed_by_lead.contains(&theirs);
                wanted.stated.is_empty() || is_named_apart || !theirs.lies_within(value)
            };
            own.filter(is_meant).cloned().unwrap_or_else(|| theirs.clone())
        };
        let positions: Vec<_> = lead.positions.iter().map(counterpart).collect();
        if value.lies_within(&lead.value)
            && positions.iter().eq(lead.positions.iter().map(|own| &own.variable))
        {
            return Ok(None);
        }
        let [name, first] = [value, &lead.value].map(|own| excerpt(own.name()));
        let apart = |what| {
            Cause::Content(format!(
                "{first} and {name} {what}; save them on one grid, at the same times"
            ))
        };
        if !positions.iter().all(|own| own.lies_within(value))
            || !matches!(self.vector.values[0].1, Role::Component(_))
        {
            return Err(apart("lie on different grids, whose positions cannot be matched"));
        }
        let stated: Vec<_> =
            positions.iter().take(if wanted.stated.is_empty() { 0 } else { usize::MAX }).collect();
        let mut grid = Grid::new(dataset, value, Wanted { stated: &stated, ..wanted })?;
        grid.follow(dataset, lead)?;
        let axes =
            |grid: &Grid| Vec::from_iter(grid.positions.iter().map(|own| (own.system, own.axis)));
        if axes(&grid) != axes(lead) {
            return Err(apart("have different kinds of position"));
        } else if instants(&grid.times.stamps(dataset, &grid.fixed_levels())?)
            != instants(&self.stamps)
        {
            return Err(apart("have different times"));
        }
        Ok(Some(grid))
    }

    fn add_times(&mut self) {
        let column = |&at: &usize| self.grids[at].times.column(&self.grids[at].fixed_levels());
        let variables = self.grid_of.iter().map(|at| Some(column(at)?.0)).collect();
        self.ancillaries.extend(column(&0).map(|(_, role)| Ancillary { variables, role }));
    }

    /// Finds the column of each name in the options, and adds those that are not there yet.
    fn look_up(&mut self, dataset: &Dataset, selection: &Selection) -> Result<(), Cause> {
        let noise = selection.noise.as_ref().filter(|list| !list.eq_ignore_ascii_case("none"));
        let lists = [
            ("--columns", selection.columns.as_ref()),
            ("--noise", noise),
            ("--direction", selection.direction.as_ref()),
            ("--time", selection.time.as_ref()),
        ];
        let listed = lists.into_iter().flat_map(|(flag, list)| {
            list.into_iter().flat_map(|list| list.split(',')).map(move |name| (flag, name))
        });
        let values: Vec<_> = self.vector.values.iter().map(|(value, _)| value).collect();
        let positions = &self.grids[0].positions;
        for (flag, name) in listed.chain(selection.conditions().map(|(name, _)| ("--keep", name))) {
            let mut columns = Vec::new();
            for variable in dataset.named(flag, name, Some(values[0]))? {
                // Positions that were not stated may be turned into others.
                let known = (positions
                    .iter()
                    .map(|own| selection.columns.as_ref().map(|_| &own.variable)))
                .chain(values.iter().copied().map(Some))
                .chain(self.ancillaries.iter().map(|own| {
                    own.variable()
                        .filter(|_| own.variables.iter().all(|v| v.as_ref() == Some(variable)))
                }));
                let (count, found) =
                    (known.clone().count(), { known }.position(|own| own == Some(variable)));
                if found.is_none() {
                    let own = Ancillary::shared(variable, Role::Other, &values);
                    own.variable().ok_or_else(|| misplaced(variable, values[0]))?;
                    self.ancillaries.push(own);
                }
                columns.push(found.unwrap_or(count));
            }
            self.aliases.push((name.trim().into(), columns));
        }
        Ok(())
    }
}

pub(super) fn instants(stamps: &[Stamp]) -> Vec<Option<u64>> {
    stamps.iter().map(|stamp| stamp.time.as_ref().map(Time::instant)).collect()
}

fn misplaced(variable: &FileVariable, value: &FileVariable) -> Cause {
    let [name, value] = [variable, value].map(|own| excerpt(own.name()));
    Cause::Content(format!("{name} has dimensions that {value} lacks; choose another"))
}

/// Whether the points have a vertical coordinate that varies, and that no `--level` fixes.
fn is_spatial(dataset: &Dataset, grid: &Grid, levels: &Levels<'_>) -> Result<bool, Cause> {
    let Some(Coordinate { variable: z, .. }) = grid.positions.iter().find(|own| own.axis == 2)
    else {
        return Ok(false);
    };
    if grid.coordinates.plane().is_none() {
        return Ok(true);
    }
    let open = grid.further().iter().filter(|(name, _)| !levels.names(name)).count();
    let is_level = z.sides().any(|(name, _)| levels.names(name))
        || (z.is_dimension() && levels.unnamed() > open);
    let first = grid.times.indices(0);
    let heights = dataset.read(z, &first, &mut dataset.allowance.clone())?;
    let mut heights = heights.into_iter().filter(|z| !z.is_nan());
    Ok(!is_level && heights.next().is_some_and(|first| heights.any(|z| z != first)))
}

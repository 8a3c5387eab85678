//! Which columns are positions, components, noise levels and directions.

use super::Selection;
use super::error::{Cause, TableError};
use super::names::{Kind, Vector, is_in_degrees, is_telling};
use super::scan::is_constant;
use super::sheet::{Sheet, numbers};

#[derive(Default)]
pub(super) struct Columns {
    pub positions: Vec<usize>,
    pub values: Vec<usize>,
    /// One for each value, or none.
    pub noise: Vec<usize>,
    pub directions: Vec<usize>,
    pub notes: Vec<String>,
}

impl Columns {
    pub fn choose(sheet: &Sheet<'_>, selection: &Selection) -> Result<Self, TableError> {
        let list = |flag, list: &Option<String>| {
            list.as_ref().map_or(Ok(Vec::new()), |list| sheet.list(flag, list))
        };
        let mut chosen = Self {
            noise: list("--noise", &selection.noise)?,
            directions: list("--direction", &selection.direction)?,
            ..Self::default()
        };
        if let found @ (1 | 4..) = chosen.directions.len() {
            let expected = "2 or 3 columns";
            return Err(Cause::ColumnCount { flag: "--direction", expected, found }.into());
        }
        match &selection.columns {
            Some(list) => chosen.take(sheet, sheet.list("--columns", list)?)?,
            None => chosen.infer(sheet, selection.lonlat)?,
        }
        if selection.lonlat && chosen.positions.len() != 2 {
            return Err(Cause::DegreesIn3D.into());
        }
        for (role, columns) in [
            ("positions", &chosen.positions),
            ("values", &chosen.values),
            ("directions", &chosen.directions),
            ("noise levels", &chosen.noise),
        ] {
            if !columns.is_empty() {
                chosen.notes.push(format!("{role}: {}", sheet.labels(columns)));
            }
        }
        match chosen.noise[..] {
            [shared] => chosen.noise = vec![shared; chosen.values.len()],
            [_, ..] if chosen.noise.len() != chosen.values.len() => {
                let (expected, found) = ("one column, or one for each value", chosen.noise.len());
                return Err(Cause::ColumnCount { flag: "--noise", expected, found }.into());
            }
            _ => {}
        }
        Ok(chosen)
    }

    /// The `--columns` that leave out one axis of three.
    pub fn without_axis(&self, axis: usize) -> String {
        let others = |columns: &[usize]| {
            let kept = columns.iter().enumerate().filter(|&(i, _)| i != axis);
            kept.map(|(_, &column)| column).collect::<Vec<_>>()
        };
        numbers([others(&self.positions), others(&self.values)].concat())
    }

    fn take(&mut self, sheet: &Sheet<'_>, mut listed: Vec<usize>) -> Result<(), Cause> {
        let dimension = match (self.directions.len(), listed.len()) {
            (0, 4) | (2, 3) => 2,
            (0, 6) | (3, 4) => 3,
            (directions, found) => {
                let expected = match directions {
                    0 => "4 or 6 columns, positions then components",
                    _ => "a position for each column of --direction, then one value",
                };
                return Err(Cause::ColumnCount { flag: "--columns", expected, found });
            }
        };
        if let Some(i) = (1..listed.len()).find(|&i| listed[..i].contains(&listed[i])) {
            return Err(Cause::UsedTwice(sheet.label(listed[i])));
        }
        self.values = listed.split_off(dimension);
        self.positions = listed;
        Ok(())
    }

    fn infer(&mut self, sheet: &Sheet<'_>, lonlat: bool) -> Result<(), TableError> {
        sheet.check_names()?;
        let is_free =
            |column: &usize| !self.noise.contains(column) && !self.directions.contains(column);
        let [left, mut right] = sheet.sides().map(|side| side.filter(is_free).collect::<Vec<_>>());
        let unidentified = |wanted, column| {
            sheet.blame(column, Cause::Unidentified { wanted, known: sheet.known() })
        };
        let says_nothing = |columns: &[usize]| !columns.iter().any(|&c| is_telling(sheet.names[c]));

        let named = positions(sheet, &left, lonlat)?;
        self.positions = match &named {
            Some(vector) => vector.columns.clone(),
            None => {
                let dimension = match (sheet.is_paired(), self.directions.len(), left.len()) {
                    _ if !says_nothing(&left) => return Err(unidentified("positions", 0)),
                    (true, _, 2) | (false, 0, 4) | (false, 2, 3) => 2,
                    (true, _, 3) | (false, 3, 4) => 3,
                    (false, 0, 6) if sheet.tables[0].names().is_empty() && left[5] == 5 => {
                        return Err(sheet.blame(0, Cause::SixColumns));
                    }
                    _ => return Err(unidentified("positions", 0)),
                };
                self.notes.push("no names tell the positions, so took them in order".into());
                left[..dimension].to_vec()
            }
        };

        right.retain(|column| !self.positions.contains(column));
        let is_directional = !self.directions.is_empty();
        let follows_positions =
            right.len() == self.positions.len() && right.first() > self.positions.iter().max();
        let kinds = [Kind::Velocity, Kind::Other];
        let vector = if is_directional { None } else { best(sheet, &right, &kinds)? };
        self.values = match vector {
            Some(vector) => vector.columns,
            None if is_directional && right.len() == 1 => right,
            None if !is_directional && follows_positions && says_nothing(&right) => {
                self.notes.push("no names tell the components, so took them in order".into());
                right
            }
            None => return Err(unidentified("values", sheet.sides()[1].start)),
        };

        self.match_dimensions(sheet)?;
        if !lonlat && named.is_some_and(|vector| is_geographic(sheet, &vector)) {
            let plain = numbers(self.positions.iter().chain(&self.values).copied());
            return Err(sheet.blame(0, Cause::Degrees(plain)));
        }
        Ok(())
    }

    fn match_dimensions(&mut self, sheet: &Sheet<'_>) -> Result<(), TableError> {
        let components = self.values.len().max(self.directions.len());
        let cause = match (&self.positions[..], components) {
            ([_, _], 2) | ([_, _, _], 3) => return Ok(()),
            (&[_, _, z], _) if is_constant(sheet.tables[0], z) => {
                self.notes.push(format!("ignored {}, which is constant", sheet.label(z)));
                self.positions.pop();
                return Ok(());
            }
            (positions, found) if !self.directions.is_empty() => {
                let expected =
                    if positions.len() == 2 { "2 columns here" } else { "3 columns here" };
                Cause::ColumnCount { flag: "--direction", expected, found }
            }
            ([_, _], _) => Cause::Plane(self.without_axis(2)),
            _ => Cause::TwoComponents(self.without_axis(2)),
        };
        Err(sheet.blame(0, cause))
    }
}

/// The positions that are named among `columns`. Where both kinds are, `lonlat` decides.
pub(super) fn positions(
    sheet: &Sheet<'_>,
    columns: &[usize],
    lonlat: bool,
) -> Result<Option<Vector>, TableError> {
    let kinds =
        if lonlat { [Kind::LonLat, Kind::Position] } else { [Kind::Position, Kind::LonLat] };
    best(sheet, columns, &kinds)
}

pub(super) fn is_geographic(sheet: &Sheet<'_>, positions: &Vector) -> bool {
    positions.kind == Kind::LonLat
        || positions.columns.iter().all(|&c| is_in_degrees(sheet.names[c]))
}

/// The only vector of the first kind that occurs among `columns`.
pub(super) fn best(
    sheet: &Sheet<'_>,
    columns: &[usize],
    kinds: &[Kind],
) -> Result<Option<Vector>, TableError> {
    let mut vectors = sheet.vectors(columns);
    let kind = kinds.iter().find(|&&kind| vectors.iter().any(|vector| vector.kind == kind));
    vectors.retain(|vector| Some(&vector.kind) == kind);
    let rivals = match &vectors[..] {
        [a, b, ..] => Some([a.columns[0], b.columns[0]]),
        [only] => only.rivals,
        [] => None,
    };
    match rivals {
        Some([a, b]) => Err(sheet.blame(a, Cause::Rivals(sheet.label(a), sheet.label(b)))),
        None => Ok(vectors.pop()),
    }
}

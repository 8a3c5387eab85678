//! Which columns are positions, components, noise levels and directions.

use super::angles::{self, Angles, Convention};
use super::cylinder::Cylindrical;
use super::description::{CoordinateSystem, Role};
use super::guess::{self, Values};
use super::lift::Lift;
use super::selection::Selection;
use super::sheet::Sheet;
use crate::io::error::{CYLINDRICAL, Cause, TableError};
use crate::io::names::{self, NameKind, NamedVector, is_in_degrees};
use crate::io::units::{self, UnitFactor};

/// How the values and the pointers of a row make its measurement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum RowReading {
    /// The values are a vector.
    #[default]
    Vector,
    /// The values are one component, written as a vector along its direction.
    Resolved,
    /// One value along the vector of the pointers.
    Along,
    /// One value along the axis that the pointer names.
    Labelled,
    /// A speed, and the pointer is its angle.
    Polar(Angles),
    /// One value along the angle of the pointer.
    Radial(Angles),
}

#[derive(Default)]
pub(super) struct Columns {
    pub positions: Vec<usize>,
    pub values: Vec<usize>,
    pub pointers: Vec<usize>,
    pub reading: RowReading,
    pub lift: Option<Lift>,
    /// One for each value, or none.
    pub noise: Vec<usize>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Columns {
    pub fn choose(sheet: &Sheet<'_>, selection: &Selection) -> Result<Self, TableError> {
        let list =
            |flag, list: Option<&String>| list.map_or(Ok(Vec::new()), |l| sheet.list(flag, l));
        let noise = selection.noise.as_ref().filter(|list| !list.eq_ignore_ascii_case("none"));
        let mut chosen = Self {
            noise: list("--noise", noise)?,
            pointers: list("--direction", selection.direction.as_ref())?,
            ..Self::default()
        };
        match chosen.pointers.len() {
            0 => {}
            2 | 3 => chosen.reading = RowReading::Along,
            found => {
                let expected = "2 or 3 columns";
                return Err(Cause::ColumnCount { flag: "--direction", expected, found }.into());
            }
        }
        match &selection.columns {
            Some(list) => chosen.take(sheet, sheet.list("--columns", list)?, selection)?,
            None => chosen.infer(sheet, selection)?,
        }
        if selection.is_axisymmetric {
            chosen.take_as_meridian(sheet, selection.columns.is_some());
        }
        if chosen.reading == RowReading::Vector && sheet.description().station.is_some() {
            chosen.reading = RowReading::Resolved;
        }
        if selection.lonlat {
            chosen.check_degrees(sheet)?;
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

    pub fn all(&self) -> Vec<usize> {
        [&self.positions[..], &self.values, &self.pointers, &self.noise].concat()
    }

    /// The choice in words.
    pub fn describe(&self, sheet: &Sheet<'_>) -> String {
        let (values, pointers) = match self.reading {
            RowReading::Vector => ("values", ""),
            RowReading::Polar(_) => ("speed", "angle"),
            _ => ("single components", "directions"),
        };
        let mut noise = self.noise.clone();
        noise.dedup();
        let roles = [
            ("positions", &self.positions),
            (values, &self.values),
            (pointers, &self.pointers),
            ("noise levels", &noise),
        ];
        let used = roles.iter().filter(|(_, columns)| !columns.is_empty());
        let parts: Vec<_> = used.map(|(role, c)| format!("{role}: {}", sheet.labels(c))).collect();
        parts.join("; ")
    }

    fn take(
        &mut self,
        sheet: &Sheet<'_>,
        mut listed: Vec<usize>,
        selection: &Selection,
    ) -> Result<(), TableError> {
        let dimension = match (self.pointers.len(), listed.len()) {
            (0, 4) | (2, 3) => 2,
            (0, 5) if selection.is_axisymmetric || selection.is_stereo => 2,
            (0, 6) | (3, 4) => 3,
            (directions, found) => {
                let expected = match directions {
                    0 => {
                        "4 or 6 columns, positions then components (5 with --stereo or --axisymmetric)"
                    }
                    _ => "a position for each column of --direction, then one value",
                };
                return Err(Cause::ColumnCount { flag: "--columns", expected, found }.into());
            }
        };
        if let Some(i) = (1..listed.len()).find(|&i| listed[..i].contains(&listed[i])) {
            return Err(Cause::UsedTwice(sheet.label(listed[i])).into());
        }
        let names: Vec<_> = listed.iter().map(|&column| sheet.names[column]).collect();
        let (left, right) = listed.split_at(dimension);
        if Cylindrical::components(sheet, right).is_some()
            && self.take_cylindrical(sheet, [left, right], selection)?
        {
            return Ok(());
        }
        if listed.len() == 5 && !selection.is_axisymmetric {
            self.lift = Some(Lift::Section(2));
        }
        if names::are_cylindrical(&names) && !(selection.is_axisymmetric && dimension == 2) {
            self.warnings.push(CYLINDRICAL.into());
        }
        self.values = listed.split_off(dimension);
        self.positions = listed;
        let named = positions(sheet, &self.positions, true).ok().flatten();
        if !selection.lonlat && named.is_some_and(|vector| is_geographic(sheet, &vector)) {
            let warning = "the positions are degrees, and are taken as lengths, which stretches \
                           the field from west to east; --lonlat fits them on the globe";
            self.warnings.push(warning.into());
        }
        let is_angle = |column: usize| {
            matches!(sheet.roles[column], Role::Direction(_))
                || angles::is_angle(sheet.names[column])
        };
        match self.values[..] {
            [size, angle] if selection.angles.is_some() || is_angle(angle) => {
                self.take_polar(sheet, [size, angle], selection)
            }
            _ => Ok(()),
        }
    }

    fn take_polar(
        &mut self,
        sheet: &Sheet<'_>,
        [size, angle]: [usize; 2],
        selection: &Selection,
    ) -> Result<(), TableError> {
        let [size_name, angle_name] = [size, angle].map(|column| sheet.names[column]);
        let convention = selection.angles.map(Convention::Stated).or(match sheet.roles[angle] {
            Role::Direction(declared) => *declared,
            _ => Convention::from_names(size_name, angle_name),
        });
        let label = sheet.label(angle);
        let (angles, lines) = match convention {
            Some(Convention::Stated(angles)) => (angles, &mut self.notes),
            Some(Convention::Likely(angles)) => (angles, &mut self.warnings),
            None => return Err(sheet.blame(angle, Cause::Angles(label))),
        };
        let meaning = angles.describe();
        lines.push(format!("took {label} as {meaning}; --angles confirms or changes that"));
        let is_radial = angles::is_radial(size_name) || sheet.description().station.is_some();
        self.reading =
            if is_radial { RowReading::Radial(angles) } else { RowReading::Polar(angles) };
        (self.values, self.pointers) = (vec![size], vec![angle]);
        Ok(())
    }

    fn infer(&mut self, sheet: &Sheet<'_>, selection: &Selection) -> Result<(), TableError> {
        sheet.check_names()?;
        let is_free =
            |column: &usize| !self.noise.contains(column) && !self.pointers.contains(column);
        let [left, mut right] = sheet.sides().map(|side| side.filter(is_free).collect::<Vec<_>>());

        let named = positions(sheet, &left, selection.lonlat)?;
        if named.is_none() && self.take_cylindrical(sheet, [&left, &right], selection)? {
            return Ok(());
        }
        self.positions = match &named {
            Some(vector) => vector.columns.clone(),
            None => {
                self.notes.push("no names tell the positions, so took them in order".into());
                guess::positions_in_order(sheet, &left, self.pointers.len())?
            }
        };
        right.retain(|column| !self.positions.contains(column));
        let values = match declared_values(sheet, &right) {
            _ if self.reading == RowReading::Along => guess::single_value(sheet, &right)?,
            Some(values) => values,
            None => guess::values(sheet, &right, &self.positions)?,
        };
        let vector = self.take_values(sheet, values, selection)?;
        self.match_axes(sheet, [named.as_ref(), vector.as_ref()], selection)?;
        if let Some(vector) = vector.filter(|_| selection.noise.is_none()) {
            self.find_noise(sheet, &right, &vector);
        }
        if !selection.lonlat && named.is_some_and(|vector| is_geographic(sheet, &vector)) {
            let angle = &self.pointers[..usize::from(self.pointers.len() == 1)];
            let plain = sheet.as_option(&[&self.positions, &self.values, angle].concat());
            return Err(sheet.blame(0, Cause::Degrees(plain)));
        }
        Ok(())
    }

    /// Returns the vector, if the values are its named components.
    fn take_values(
        &mut self,
        sheet: &Sheet<'_>,
        values: Values,
        selection: &Selection,
    ) -> Result<Option<NamedVector>, TableError> {
        match values {
            Values::Components(vector) => {
                self.values.clone_from(&vector.columns);
                if vector.is_doubtful() {
                    let values = sheet.labels(&self.values);
                    self.warnings.push(format!(
                        "took {values} for a vector by their numbers alone; --columns confirms that"
                    ));
                }
                return Ok(Some(vector));
            }
            Values::Polar(pair) => self.take_polar(sheet, pair, selection)?,
            Values::Single(value) => self.values = vec![value],
            Values::Labelled { value, label } => {
                (self.values, self.pointers) = (vec![value], vec![label]);
                self.reading = RowReading::Labelled;
            }
            Values::InOrder(columns) => match (&columns[..], selection.angles) {
                (&[size, angle], Some(_)) => self.take_polar(sheet, [size, angle], selection)?,
                _ => {
                    self.notes.push("no names tell the components, so took them in order".into());
                    self.values = columns;
                }
            },
        }
        Ok(None)
    }

    /// Takes the columns that are declared or named as the errors of the values, if they can serve as such.
    fn find_noise(&mut self, sheet: &Sheet<'_>, columns: &[usize], values: &NamedVector) {
        let axis = |role: &Role| if let Role::Error(axis) = *role { Some(axis) } else { None };
        let named = || sheet.vectors(columns).into_iter().find(|own| own.is_error_of(values));
        let stated = NamedVector::declared(NameKind::Error, &declared(sheet, columns, axis));
        let Some(errors) = stated.or_else(named) else { return };
        let of_value = |value: &usize| {
            let axis = values.axes[values.columns.iter().position(|column| column == value)?];
            let error = errors.column(axis)?;
            UnitFactor::between(sheet.units[error], sheet.units[*value])?;
            let mut rows = sheet.column(*value).zip(sheet.column(error));
            // Masked rows often have an error of zero, which elsewhere would make a value exact.
            rows.all(|(x, sigma)| x.is_nan() || x == 0.0 || (sigma > 0.0 && sigma.is_finite()))
                .then_some(error)
        };
        let labels = sheet.labels(&errors.columns);
        self.noise = self.values.iter().map(of_value).collect::<Option<_>>().unwrap_or_default();
        self.notes.push(if self.noise.is_empty() {
            format!("ignored {labels}, which are not all positive errors; --noise takes them")
        } else {
            format!("took {labels} as standard deviations; --noise none ignores them")
        });
    }

    fn check_degrees(&self, sheet: &Sheet<'_>) -> Result<(), TableError> {
        let is_length = |c: &&usize| sheet.units[**c].is_some_and(units::is_length);
        match self.positions.iter().find(is_length) {
            _ if self.positions.len() != 2 => Err(Cause::DegreesIn3D.into()),
            Some(&column) => Err(sheet.blame(column, Cause::NotDegrees(sheet.label(column)))),
            None => Ok(()),
        }
    }
}

/// The columns among these whose role has an axis, by that axis.
fn declared(
    sheet: &Sheet<'_>,
    columns: &[usize],
    axis: impl Fn(&Role) -> Option<usize>,
) -> Vec<(usize, usize)> {
    let mut parts: Vec<_> =
        columns.iter().filter_map(|&c| Some((axis(sheet.roles[c])?, c))).collect();
    parts.sort_unstable();
    parts.dedup_by_key(|(axis, _)| *axis);
    parts
}

/// The positions among `columns`, as declared or else as named. Where there are both degrees and
/// lengths, `lonlat` decides.
pub(super) fn positions(
    sheet: &Sheet<'_>,
    columns: &[usize],
    lonlat: bool,
) -> Result<Option<NamedVector>, TableError> {
    let mut systems = [
        (CoordinateSystem::Cartesian, NameKind::Position),
        (CoordinateSystem::Geographic, NameKind::LonLat),
    ];
    if lonlat {
        systems.reverse();
    }
    let stated = systems.into_iter().find_map(|(system, kind)| {
        let axis = |role: &Role| match *role {
            Role::Position(own, axis) if own == system => Some(axis),
            _ => None,
        };
        NamedVector::declared(kind, &declared(sheet, columns, axis))
    });
    stated.map_or_else(
        || guess::vector(sheet, columns, &systems.map(|own| own.1)),
        |own| Ok(Some(own)),
    )
}

/// The values among `columns`, if the file declares them.
fn declared_values(sheet: &Sheet<'_>, columns: &[usize]) -> Option<Values> {
    let axis = |role: &Role| if let Role::Component(axis) = *role { Some(axis) } else { None };
    let with =
        |is_meant: fn(&Role) -> bool| columns.iter().copied().find(|&c| is_meant(sheet.roles[c]));
    let vector = NamedVector::declared(NameKind::Velocity, &declared(sheet, columns, axis));
    vector.map(Values::Components).or_else(|| {
        let size = with(|role| matches!(role, Role::Size))?;
        Some(Values::Polar([size, with(|role| matches!(role, Role::Direction(_)))?]))
    })
}

pub(super) fn is_geographic(sheet: &Sheet<'_>, positions: &NamedVector) -> bool {
    positions.kind == NameKind::LonLat
        || positions.columns.iter().all(|&c| is_in_degrees(sheet.names[c]))
}

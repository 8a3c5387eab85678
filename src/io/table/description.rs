//! What a file declares about its table. Only what it leaves undeclared is ever guessed.

use super::angles::Convention;
use super::condition::Test;
use crate::io::time::Time;
use crate::io::units;

/// What a column holds.
#[derive(Clone, Debug)]
pub(in crate::io) enum Role {
    /// Nothing is known but this name, as in a plain table. It may be empty.
    Undeclared(String),
    /// A coordinate along this axis, from 0.
    Position(CoordinateSystem, usize),
    /// The component of the vector along this axis.
    Component(usize),
    /// The length of the vector, or its component along a beam.
    Size,
    /// The angle that goes with the size, and how it is measured if the file says so.
    Direction(Option<Convention>),
    /// The standard deviation of the component along this axis.
    Error(usize),
    /// What tells the frames apart.
    Time { calendar: Option<String> },
    /// A valid row passes this test.
    Flag(Test),
    /// A mask of land and water, which may or may not apply to the vector. It rejects a code only if
    /// no row with that code holds a vector.
    Mask,
    /// None of these. An option may still name it.
    Other,
}

/// A system of coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::io) enum CoordinateSystem {
    /// `x`, `y` and `z`, which may be those of a projection or of a rotated pole.
    Cartesian,
    /// True longitude and latitude.
    Geographic,
}

/// The directions along which the first two components are given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::io) enum VectorBasis {
    /// They are taken to be those of the positions.
    #[default]
    Unstated,
    EastNorth,
    /// Along the axes of a grid on the globe, which are `x` and `y` if it has those.
    Grid,
    /// Along the lines of a curvilinear grid in `x` and `y`.
    Lines,
}

#[derive(Clone, Debug)]
pub(in crate::io) struct Meaning {
    pub role: Role,
    pub unit: Option<String>,
}

impl Meaning {
    /// That of a column of a plain table.
    pub fn of_name(name: &str) -> Self {
        Self { role: Role::Undeclared(name.into()), unit: units::split(name).1.map(Into::into) }
    }
}

#[derive(Clone, Default)]
pub(in crate::io) struct Description {
    /// One for each column.
    pub columns: Vec<Meaning>,
    pub basis: VectorBasis,
    /// For each row, the angle in radians from east to the `x` axis of the grid, anticlockwise, or
    /// for [`VectorBasis::Lines`] that from `x` to the first lines. It is empty if the two agree.
    pub grid_angles: Vec<f64>,
    /// The sides of the grid whose points are the rows, the slowest first, or none.
    pub shape: Vec<usize>,
    /// Names in the options that the reader has looked up, such as paths, with their columns.
    pub aliases: Vec<(String, Vec<usize>)>,
    /// Whether the program writes a masked vector as zero.
    pub zero_is_masked: bool,
    /// The radar that saw one component of each vector. Its name may be empty.
    pub station: Option<String>,
    /// The names of the components in the CF conventions.
    pub standard_names: Vec<String>,
    /// The stamp of the whole table.
    pub stamp: Stamp,
    pub zones: Vec<Zone>,
}

impl Description {
    /// That of a plain table, whose last columns may lack their names.
    pub fn of_names(names: &[String], width: usize) -> Self {
        let meaning = |column| Meaning::of_name(names.get(column).map_or("", String::as_str));
        Self { columns: (0..width.max(names.len())).map(meaning).collect(), ..Self::default() }
    }
}

/// A run of rows that the file sets apart.
#[derive(Clone)]
pub(in crate::io) struct Zone {
    pub first_row: usize,
    pub stamp: Stamp,
    /// The strand and the dimension. Zones that differ in these are parts of one field, as a fluid
    /// and its wall are, and never each other's later frames.
    pub part: (Option<u32>, Option<usize>),
}

/// What tells a frame from the others in its file.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Stamp {
    pub time: Option<Time>,
    pub label: Option<String>,
}

impl Stamp {
    pub fn at(time: Option<Time>) -> Self {
        Self { time, label: None }
    }
}

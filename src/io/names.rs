//! What the name of a column says about its content.

use super::units;

/// Words that a name may end in without brackets, beside the units that can be converted.
const UNITS: [&str; 14] = [
    "m", "s", "t", "px", "pix", "sec", "per", "frame", "dt", "deg", "degree", "degrees", "rad", "°",
];
/// What is left of a name without its axis, if it is a position.
const POSITIONS: [&str; 12] = [
    "",
    "x",
    "pos",
    "position",
    "point",
    "points",
    "coord",
    "coords",
    "coordinate",
    "coordinates",
    "location",
    "projectioncoordinate",
];
/// The same for a velocity, which is preferred to any other vector.
const VELOCITIES: [&str; 8] =
    ["", "u", "v", "vel", "velocity", "comp", "component", "velocitycomponent"];
/// What follows `u` and `v` in the names that models and data sets give to winds and currents.
const FLOWS: [&str; 16] = [
    "o", "a", "as", "10", "10m", "100", "wnd", "wind", "gos", "cur", "grd", "bar", "mean", "avg",
    "water", "total",
];
/// Words in the name of a second pair of coordinates or of distances, such as `XDST` or `utm_x`.
const PLACES: &str = "dst dist utm pos coord location range offset index idx origin centr center \
    proj easting northing";
/// The rest of such a name, where it is too short to be searched for.
const SHORT_PLACES: [&str; 10] =
    ["loc", "ind", "grid", "map", "img", "image", "px", "pix", "pixel", "world"];
/// How the name of a displacement starts. It is a vector, though it has the unit of a length.
const DISPLACEMENTS: [&str; 7] = ["d", "u", "v", "shift", "move", "motion", "flow"];
const NORMALS: [&str; 4] = ["n", "norm", "normal", "normals"];
/// How the name of a measurement's error starts or ends. `std` and `rms` are not among these, as
/// they often describe turbulence.
const ERRORS: [&str; 6] = ["uncertainty", "error", "sigma", "err", "sig", "unc"];

/// The words of a name in lower case, without its unit.
pub(super) fn words(name: &str) -> Vec<String> {
    let name = units::split(name).0.to_lowercase();
    // `x/D` and `u/U0` are divided by a scale.
    let name = name
        .split_once('/')
        .filter(|(own, _)| own.trim().len() == 1)
        .map_or(&*name, |(own, _)| own);
    let mut bare = String::new();
    let mut in_brackets = false;
    for piece in name.split_inclusive(['(', '[', '{', ')', ']', '}']) {
        if !in_brackets || units::is_axis(piece.trim_end_matches([')', ']', '}'])) {
            bare += piece;
        }
        in_brackets = piece.ends_with(['(', '[', '{']);
    }
    let words = bare.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let mut words: Vec<_> = words.map(str::to_owned).collect();
    while words.len() > 1 && words.pop_if(|word| UNITS.contains(&word.as_str())).is_some() {}
    words
}

/// A name without its case, unit, spaces and punctuation.
pub(super) fn stem(name: &str) -> String {
    words(name).concat()
}

/// Whether one of these words is anywhere in a name, its brackets included.
pub(super) fn mentions(name: &str, words: &[&str]) -> bool {
    name.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
}

/// Whether a cell holds just a unit.
pub(super) fn is_unit(cell: &str) -> bool {
    let is_word = |word: &str| {
        let word = word.to_lowercase();
        UNITS.contains(&word.as_str())
            || word.starts_with("degrees_")
            || (word.len() > 1 && units::is_known(&word))
    };
    cell.starts_with(['(', '[']) || is_word(cell) || cell.split('/').all(is_word)
}

/// Whether a name says that its column holds an angle.
pub(super) fn is_in_degrees(name: &str) -> bool {
    name.contains('°') || mentions(name, &["deg", "degree", "degrees"])
}

pub(super) fn has_positions<'n>(names: impl Iterator<Item = &'n str>) -> bool {
    vectors(names).iter().any(|vector| matches!(vector.kind, NameKind::Position | NameKind::LonLat))
}

/// Whether the names are those that a program makes up for want of any: `a,b,c` or `V1,V2,V3,V4`.
pub(super) fn are_placeholders(names: &[&str]) -> bool {
    let stems: Vec<_> = names.iter().map(|name| stem(name)).collect();
    let is_numbered = |from: usize| {
        let prefix = stems[0].trim_end_matches(|c: char| c.is_ascii_digit());
        stems.iter().zip(from..).all(|(stem, number)| *stem == format!("{prefix}{number}"))
    };
    stems.iter().all(String::is_empty)
        || stems.iter().zip('a'..).all(|(stem, letter)| *stem == letter.to_string())
        || is_numbered(0)
        || is_numbered(1)
}

/// Whether the names are of cylindrical or polar coordinates, or of components along them.
pub(super) fn are_cylindrical(names: &[&str]) -> bool {
    let stems: Vec<_> = names.iter().map(|name| stem(name)).collect();
    let has = |wanted: &str| stems.iter().any(|stem| stem == wanted);
    let has_partner =
        |base: &str| ["z", "x", "theta", "phi"].iter().any(|axis| has(&format!("{base}{axis}")));
    let is_radial = |stem: &String| match stem.as_str() {
        "radius" | "rho" => has_partner(""),
        stem => stem.strip_suffix('r').is_some_and(|base| base.len() < 4 && has_partner(base)),
    };
    stems.iter().any(is_radial) || names.iter().any(|name| mentions(name, &["axial"]))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NameKind {
    Position,
    LonLat,
    Velocity,
    /// A velocity with more in its name, such as `u10` or `eastward_wind`.
    Flow,
    /// Coordinates or distances beside the positions, which are never the vector.
    Distance,
    Normal,
    Error,
    Other,
}

/// The kinds of vector that may be the data, the most likely first.
pub(super) const VALUES: [NameKind; 3] = [NameKind::Velocity, NameKind::Flow, NameKind::Other];

/// Columns whose names differ only in the axis.
#[derive(Clone, Debug)]
pub(super) struct NamedVector {
    pub kind: NameKind,
    /// Two or three, in the order of the axes.
    pub columns: Vec<usize>,
    /// The axis of each, from 0.
    pub axes: Vec<usize>,
    /// A column that was taken, and another with as good a claim to its axis.
    pub rivals: Option<[usize; 2]>,
    base: String,
    spelling: Spelling,
}

impl NamedVector {
    /// From the axis and the column of each part, in the order of the axes.
    pub fn declared(kind: NameKind, parts: &[(usize, usize)]) -> Option<Self> {
        let ((axes, columns), base) = (parts.iter().copied().unzip(), String::new());
        let vector = Self { kind, columns, axes, rivals: None, base, spelling: Spelling::Xyz };
        (parts.len() >= 2).then_some(vector)
    }

    /// Whether these are the errors of `values`, and not, say, those of the positions.
    pub fn is_error_of(&self, values: &Self) -> bool {
        let rest = without_error(&self.base).unwrap_or("");
        let says_whose = matches!(self.spelling, Spelling::Uvw | Spelling::Compass);
        self.kind == NameKind::Error
            && self.spelling == values.spelling
            && (rest == values.base || (rest.is_empty() && says_whose))
    }

    /// Whether only the digits in the names make these a vector, as in `T1, T2`.
    pub fn is_doubtful(&self) -> bool {
        self.kind == NameKind::Other && self.spelling == Spelling::Digits
    }

    pub fn column(&self, axis: usize) -> Option<usize> {
        Some(self.columns[self.axes.iter().position(|&own| own == axis)?])
    }
}

/// The ways to spell the axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Spelling {
    Xyz,
    Uvw,
    Ijk,
    Digits,
    Compass,
    LonLat,
}

/// What a name has in common with its fellows, and its axis.
type Component = (String, Spelling, usize);

/// Every vector among the names, from left to right.
pub(super) fn vectors<'n>(names: impl Iterator<Item = &'n str>) -> Vec<NamedVector> {
    let names: Vec<_> = names.collect();
    let mut parts: Vec<_> = names
        .iter()
        .enumerate()
        .filter_map(|(column, name)| Some((component(name)?, column)))
        .collect();
    parts.sort();
    let families = parts.chunk_by(|(a, _), (b, _)| (&a.0, a.1) == (&b.0, b.1));
    let mut vectors: Vec<_> = families.filter_map(vector).collect();
    vectors.sort_by_key(|vector| vector.columns[0]);
    for vector in vectors.iter_mut().filter(|vector| vector.kind == NameKind::Other) {
        if is_distance(names[vector.columns[0]], vector) {
            vector.kind = NameKind::Distance;
        }
    }
    // Failing plainer names, `east, north` or `xc, yc` is the position, if something else can be the
    // vector.
    let may_be_position = |vector: &&mut NamedVector| match (vector.kind, vector.spelling) {
        (NameKind::Other | NameKind::Distance, Spelling::Compass) => vector.base.is_empty(),
        (NameKind::Other | NameKind::Distance, Spelling::Xyz) => {
            names[vector.columns[0]].starts_with(['x', 'X'])
        }
        _ => false,
    };
    if vectors.len() > 1
        && !vectors.iter().any(|v| matches!(v.kind, NameKind::Position | NameKind::LonLat))
    {
        vectors
            .iter_mut()
            .filter(may_be_position)
            .for_each(|vector| vector.kind = NameKind::Position);
    }
    vectors
}

/// Whether a vector of no known kind, whose first column has this name, is rather a place: `xp`, or
/// anything in a unit of length that is not named as a displacement.
fn is_distance(name: &str, vector: &NamedVector) -> bool {
    let base = vector.base.as_str();
    let is_length = |unit| {
        units::is_length(unit)
            || units::is_degrees(unit)
            || mentions(unit, &["px", "pix", "pixel"]) && !unit.contains('/')
    };
    let is_displacement = vector.spelling == Spelling::Uvw
        || DISPLACEMENTS.iter().any(|start| base.starts_with(start));
    let is_tagged =
        vector.spelling == Spelling::Xyz && name.starts_with(['x', 'X']) && base.len() == 1;
    is_tagged || (units::split(name).1.is_some_and(is_length) && !is_displacement)
}

fn vector(family: &[(Component, usize)]) -> Option<NamedVector> {
    let (base, spelling, least) = family[0].0.clone();
    let first = if spelling == Spelling::Digits { least.min(1) } else { 0 };
    let column = |axis| Some((axis, family.iter().find(|part| part.0.2 == first + axis)?.1));
    // Letters may name any plane, such as `x, z`.
    let (axes, columns): (Vec<_>, Vec<_>) = match spelling {
        Spelling::Xyz | Spelling::Uvw => (0..3).filter_map(column).unzip(),
        _ => (0..3).map_while(column).unzip(),
    };
    let rivals = family.windows(2).find(|w| w[0].0 == w[1].0).map(|w| [w[0].1, w[1].1]);
    let kind = kind(&base, spelling);
    (columns.len() >= 2).then_some(NamedVector { kind, columns, axes, rivals, base, spelling })
}

/// The axis that a name stands for, if it is spelled with a letter.
pub(super) fn axis_of(name: &str) -> Option<usize> {
    part_of(name).map(|(_, axis)| axis)
}

/// The kind of vector that a name may be a part of, and its axis, if that is spelled with a letter.
pub(super) fn part_of(name: &str) -> Option<(NameKind, usize)> {
    let (base, spelling, axis) = component(name).filter(|part| part.1 != Spelling::Digits)?;
    Some((kind(&base, spelling), axis))
}

/// Whether a name says that its column is a position or a component.
pub(super) fn is_telling(name: &str) -> bool {
    component(name).is_some_and(|(base, spelling, _)| kind(&base, spelling) != NameKind::Other)
}

fn without_error(base: &str) -> Option<&str> {
    ERRORS.iter().find_map(|word| base.strip_prefix(word).or_else(|| base.strip_suffix(word)))
}

fn kind(base: &str, spelling: Spelling) -> NameKind {
    use Spelling::{Compass, Digits, Ijk, LonLat, Uvw, Xyz};
    // These only look like a velocity and a wind.
    let rest = base.replace("level", "").replace("window", "");
    let mentions = |words: &[&str]| words.iter().any(|word| rest.contains(word));
    let is_place = || PLACES.split_whitespace().any(|word| base.contains(word));
    match (base, spelling) {
        (_, LonLat) => NameKind::LonLat,
        // `uu, uv` are stresses.
        ("", Ijk | Digits | Compass) | ("u" | "v", Uvw) => NameKind::Other,
        ("s", Compass | Uvw) => NameKind::Error,
        (_, Xyz | Ijk | Digits | Compass) if POSITIONS.contains(&base) => NameKind::Position,
        _ if VELOCITIES.contains(&base) => NameKind::Velocity,
        _ if NORMALS.contains(&base) => NameKind::Normal,
        _ if without_error(base).is_some() => NameKind::Error,
        _ if mentions(&["std", "rms", "stress", "grad", "varian"]) => NameKind::Other,
        (_, Uvw | Compass) if FLOWS.contains(&base) => NameKind::Flow,
        _ if mentions(&["vel", "wind", "current"]) => NameKind::Flow,
        (_, Xyz | Ijk | Digits | Compass) if SHORT_PLACES.contains(&base) || is_place() => {
            NameKind::Distance
        }
        _ => NameKind::Other,
    }
}

fn component(name: &str) -> Option<Component> {
    // `Velocity |V|` is a length.
    if name.matches('|').count() == 2 {
        return None;
    }
    let words = words(name);
    geographic(&words).or_else(|| by_word(&words)).or_else(|| by_letter(&words.concat()))
}

/// `lon`, `nav_lat`, `Longitude degrees_east` or `easting`.
fn geographic(words: &[String]) -> Option<Component> {
    let (at, (spelling, axis)) = words.iter().enumerate().find_map(|(at, word)| {
        let axis = match word.as_str() {
            "lon" | "long" | "lng" | "lond" | "longitude" | "xlong" => (Spelling::LonLat, 0),
            "lat" | "latd" | "latitude" | "xlat" => (Spelling::LonLat, 1),
            "easting" => (Spelling::Xyz, 0),
            "northing" => (Spelling::Xyz, 1),
            _ => return None,
        };
        Some((at, axis))
    })?;
    let is_filler = |word: &str| {
        is_unit(word) || matches!(word, "east" | "north" | "e" | "n" | "dege" | "degn" | "utm")
    };
    let rest = words.iter().enumerate().filter(|&(i, word)| i != at && !is_filler(word));
    Some((rest.map(|(_, word)| word.as_str()).collect(), spelling, axis))
}

/// A name in which the axis is a word of its own.
fn by_word(words: &[String]) -> Option<Component> {
    let last = words.len().checked_sub(1)?;
    let compass = words.iter().position(|word| word.len() > 2 && axis(word).is_some());
    let inner = (1..last).filter(|&at| words[at].starts_with(['u', 'v', 'w', 'x', 'y', 'z']));
    let mut places = compass.into_iter().chain([last, 0]).chain(inner);
    let (at, (spelling, axis)) = places.find_map(|at| Some((at, axis(&words[at])?)))?;
    let rest = words.iter().enumerate().filter(|&(i, _)| i != at);
    Some((rest.map(|(_, word)| same_for_all(word, spelling)).collect(), spelling, axis))
}

/// `u_east` and `v_north` belong together, as do `x_east` and `y_north`.
fn same_for_all(word: &str, spelling: Spelling) -> &str {
    match (word, spelling) {
        ("u" | "w", Spelling::Compass) => "v",
        ("y" | "z", Spelling::Compass) => "x",
        _ => word,
    }
}

/// A name to which the axis is glued, as in `Bx`, `xvel`, `u10` or `VN`.
fn by_letter(stem: &str) -> Option<Component> {
    let split = |(letter, base): (&str, &str)| {
        let (spelling, axis) = axis(letter)?;
        Some((same_for_all(base, spelling).to_owned(), spelling, axis))
    };
    let is_known = |base: &str| POSITIONS.contains(&base) || VELOCITIES.contains(&base);
    let before = stem.split_at_checked(1).filter(|(letter, _)| !matches!(*letter, "e" | "n"));
    let after = stem.split_at_checked(stem.len().checked_sub(1)?).map(|(base, end)| (end, base));
    let word = ["east", "north"].into_iter().find_map(|end| Some((end, stem.strip_suffix(end)?)));
    let is_velocity = |letter: &str| matches!(letter, "u" | "v" | "w");
    let known_before = before.filter(|&(letter, base)| {
        (base.len() > 1 && is_known(base)) || (is_velocity(letter) && FLOWS.contains(&base))
    });
    // Many words end in `e` or `n`.
    let known_after = after.filter(|&(letter, base)| {
        !matches!(letter, "e" | "n") || base.len() == 1 || is_known(base) || ERRORS.contains(&base)
    });
    let any_before =
        before.filter(|&(letter, _)| is_velocity(letter) || matches!(letter, "x" | "y" | "z"));
    [word, known_before, known_after, any_before].into_iter().flatten().find_map(split)
}

fn axis(word: &str) -> Option<(Spelling, usize)> {
    let (spelling, index) = match (word, word.as_bytes()) {
        (_, &[letter @ b'x'..=b'z']) => (Spelling::Xyz, letter - b'x'),
        (_, &[letter @ b'u'..=b'w']) => (Spelling::Uvw, letter - b'u'),
        (_, &[letter @ b'i'..=b'k']) => (Spelling::Ijk, letter - b'i'),
        (_, &[digit @ b'0'..=b'3']) => (Spelling::Digits, digit - b'0'),
        ("e" | "east" | "eastward" | "zonal" | "ewct", _) => (Spelling::Compass, 0),
        ("n" | "north" | "northward" | "meridional" | "nsct", _) => (Spelling::Compass, 1),
        ("up" | "upward", _) => (Spelling::Compass, 2),
        _ => return None,
    };
    Some((spelling, index.into()))
}

/// The only vector of the first of `kinds` that occurs, or else two columns with equal claims.
pub(super) fn best(
    mut vectors: Vec<NamedVector>,
    kinds: &[NameKind],
) -> Result<Option<NamedVector>, [usize; 2]> {
    let kind = kinds.iter().find(|&&kind| vectors.iter().any(|vector| vector.kind == kind));
    vectors.retain(|vector| Some(&vector.kind) == kind);
    match &vectors[..] {
        [a, b, ..] => Err([a.columns[0], b.columns[0]]),
        [NamedVector { rivals: Some(rivals), .. }] => Err(*rivals),
        _ => Ok(vectors.pop()),
    }
}

//! What the name of a column says about its content.

/// Words that a name may end in without brackets, as in `x_mm` and `U m/s`.
const UNITS: [&str; 27] = [
    "m", "mm", "cm", "km", "um", "µm", "μm", "nm", "in", "ft", "px", "pix", "pixel", "pixels", "s",
    "ms", "sec", "mps", "per", "frame", "dt", "deg", "degree", "degrees", "t", "mt", "nt",
];
/// What is left of a name without its axis, if it is a position.
const POSITIONS: [&str; 11] = [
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
];
/// The same for a velocity, which is preferred to any other vector.
const VELOCITIES: [&str; 8] =
    ["", "u", "v", "vel", "velocity", "comp", "component", "velocitycomponent"];
const NORMALS: [&str; 4] = ["n", "norm", "normal", "normals"];

/// The words of a name in lower case, without its unit.
fn words(name: &str) -> Vec<String> {
    let name = name.split('@').next().unwrap_or(name).to_lowercase();
    let mut bare = String::new();
    let mut in_brackets = false;
    for piece in name.split_inclusive(['(', '[', '{', ')', ']', '}']) {
        let inside = piece.trim_end_matches([')', ']', '}']);
        let is_index = matches!(inside.as_bytes(), [b'i'..=b'k' | b'x'..=b'z' | b'0'..=b'3']);
        if !in_brackets || is_index {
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

/// Whether a cell holds just a unit.
pub(super) fn is_unit(cell: &str) -> bool {
    cell.starts_with(['(', '['])
        || cell.split('/').all(|word| UNITS.iter().any(|unit| word.eq_ignore_ascii_case(unit)))
}

/// Whether a name says that its column holds an angle.
pub(super) fn is_in_degrees(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_degree = |word| matches!(word, "deg" | "degree" | "degrees");
    name.contains('°') || name.split(|c: char| !c.is_alphabetic()).any(is_degree)
}

pub(super) fn has_positions<'n>(names: impl Iterator<Item = &'n str>) -> bool {
    vectors(names).iter().any(|vector| matches!(vector.kind, Kind::Position | Kind::LonLat))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Position,
    LonLat,
    Velocity,
    Normal,
    Other,
}

/// Columns whose names differ only in the axis.
#[derive(Clone, Debug)]
pub(super) struct Vector {
    pub kind: Kind,
    /// Two or three, in the order of the axes.
    pub columns: Vec<usize>,
    /// A column that was taken, and another with as good a claim to its axis.
    pub rivals: Option<[usize; 2]>,
}

/// The ways to spell the axes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Axes {
    Xyz,
    Uvw,
    Ijk,
    Digits,
    Compass,
    LonLat,
}

/// Every vector among the names, from left to right.
pub(super) fn vectors<'n>(names: impl Iterator<Item = &'n str>) -> Vec<Vector> {
    let mut parts: Vec<_> =
        names.enumerate().filter_map(|(column, name)| Some((component(name)?, column))).collect();
    parts.sort();
    let families =
        parts.chunk_by(|((a, a_axes, _), _), ((b, b_axes, _), _)| (a, a_axes) == (b, b_axes));
    let mut vectors: Vec<_> = families
        .filter_map(|family| {
            let ((base, axes, least), _) = &family[0];
            let first = if *axes == Axes::Digits { *least.min(&1) } else { 0 };
            let column = |axis| family.iter().find(|((.., a), _)| *a == axis).map(|part| part.1);
            let columns: Vec<_> = (first..first + 3).map_while(column).collect();
            let rivals = family.windows(2).find(|w| w[0].0 == w[1].0).map(|w| [w[0].1, w[1].1]);
            (columns.len() >= 2).then(|| Vector { kind: kind(base, *axes), columns, rivals })
        })
        .collect();
    vectors.sort_by_key(|vector| vector.columns[0]);
    vectors
}

/// Whether a name says that its column is a position, a component or a polar coordinate.
pub(super) fn is_telling(name: &str) -> bool {
    const POLAR: [&str; 7] = ["speed", "mag", "dir", "angle", "head", "bearing", "theta"];
    let stem = stem(name);
    POLAR.iter().any(|word| stem.contains(word))
        || component(name).is_some_and(|(base, axes, _)| kind(&base, axes) != Kind::Other)
}

fn kind(base: &str, axes: Axes) -> Kind {
    match (base, axes) {
        (_, Axes::LonLat) => Kind::LonLat,
        ("", Axes::Ijk | Axes::Digits) => Kind::Other,
        (_, Axes::Xyz | Axes::Ijk | Axes::Digits) if POSITIONS.contains(&base) => Kind::Position,
        _ if VELOCITIES.contains(&base) => Kind::Velocity,
        _ if NORMALS.contains(&base) => Kind::Normal,
        _ => Kind::Other,
    }
}

/// A name as what it has in common with its fellows, and its axis.
fn component(name: &str) -> Option<(String, Axes, usize)> {
    let words = words(name);
    let (first, last) = (words.first()?, words.last()?);
    let stem = words.concat();
    let whole = match first.as_str() {
        "lon" | "long" | "lng" | "lond" | "longitude" => Some((Axes::LonLat, 0)),
        "lat" | "latd" | "latitude" => Some((Axes::LonLat, 1)),
        "easting" => Some((Axes::Xyz, 0)),
        "northing" => Some((Axes::Xyz, 1)),
        _ => None,
    };
    if let Some((axes, index)) = whole {
        // CF conventions give the unit as `degrees_east`.
        let is_unit = |word: &&String| is_unit(word) || matches!(word.as_str(), "east" | "north");
        let base = words[1..].iter().filter(|word| !is_unit(word)).map(String::as_str).collect();
        return Some((base, axes, index));
    }
    let split = |axis_word: &str, base: &str| {
        axis(axis_word).map(|(axes, index)| (base.to_owned(), axes, index))
    };
    let is_known = |base: &str| POSITIONS.contains(&base) || VELOCITIES.contains(&base);
    let glued_before =
        || stem.split_at_checked(1).filter(|(_, base)| base.len() > 1 && is_known(base));
    let glued_after = || stem.split_at_checked(stem.len() - 1);
    split(last, &stem[..stem.len() - last.len()])
        .or_else(|| split(first, &stem[first.len()..]))
        .or_else(|| glued_before().and_then(|(axis, base)| split(axis, base)))
        .or_else(|| glued_after().and_then(|(base, axis)| split(axis, base)))
}

fn axis(word: &str) -> Option<(Axes, usize)> {
    let (axes, index) = match *word.as_bytes() {
        [letter @ b'x'..=b'z'] => (Axes::Xyz, letter - b'x'),
        [letter @ b'u'..=b'w'] => (Axes::Uvw, letter - b'u'),
        [letter @ b'i'..=b'k'] => (Axes::Ijk, letter - b'i'),
        [digit @ b'0'..=b'3'] => (Axes::Digits, digit - b'0'),
        _ if matches!(word, "east" | "eastward") => (Axes::Compass, 0),
        _ if matches!(word, "north" | "northward") => (Axes::Compass, 1),
        _ => return None,
    };
    Some((axes, index.into()))
}

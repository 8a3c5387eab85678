//! The unit in the name of a column, and the factors between units.

#[cfg(feature = "_frontend")]
pub(super) mod derived;
mod parse;

use num_rational::BigRational;
use num_traits::ToPrimitive;
pub(crate) use parse::seconds;
use parse::{LENGTH, Unit};

use crate::exact::Rational;
use crate::scalar::Real;

/// Whether a text is a length, a speed or a flux density. Only those are told from the rest of a name
/// without brackets.
pub(super) fn is_known(unit: &str) -> bool {
    parse::common(unit).is_some()
}

/// Whether a text is made of known units alone, as `kV/cm` is.
pub(super) fn is_product(unit: &str) -> bool {
    parse::product(unit).1
}

pub(super) fn is_length(unit: &str) -> bool {
    Unit::parse(unit).size_as(LENGTH).is_some()
}

/// Whether a text is one of the spellings of degrees, such as `deg`, `°N` or `degrees_east`.
pub(super) fn is_degrees(unit: &str) -> bool {
    let unit = unit.to_lowercase().replace([' ', '_', '.'], "");
    let unit = unit.trim_start_matches("decimal");
    let rest = ["degrees", "degree", "deg", "°"].iter().find_map(|word| unit.strip_prefix(word));
    !unit.is_empty() && ["", "e", "n", "east", "north"].contains(&rest.unwrap_or(unit))
}

pub(super) fn is_radians(unit: &str) -> bool {
    ["rad", "radian", "radians"].contains(&&*unit.to_lowercase())
}

/// Whether a word says which way an axis points.
fn is_way(word: &str) -> bool {
    const WAYS: &str = "streamwise spanwise crosswise lengthwise chordwise stream downstream upstream \
        normal horizontal vertical lateral longitudinal transverse axial radial tangential zonal \
        meridional along across cross alongshore offshore onshore up down upward downward left right \
        forward column row width height depth length positive east north eastward northward";
    WAYS.split(' ').any(|way| way.eq_ignore_ascii_case(word))
}

/// Whether the text between brackets holds no unit, but a direction or a label: `downstream`, `E-W`
/// or `probe 2`.
fn is_remark(text: &str) -> bool {
    let words = || text.split([' ', '-', '_', ',', '/']).filter(|word| !word.is_empty());
    let label = text.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end();
    let is_label =
        label.len() < text.len() && label.len() > 1 && label.chars().all(char::is_alphabetic);
    let is_unit = |word: &str| is_product(word) || is_radians(word) || names_degrees(word);
    ["E-W", "W-E", "N-S", "S-N", "+E", "+N"].contains(&text)
        || (is_label || words().any(is_way)) && !words().any(is_unit)
}

fn names_degrees(word: &str) -> bool {
    word.starts_with('°') || word.to_lowercase().starts_with("deg")
}

/// A unit without the direction that follows it, as in `m/s eastward` or `mE`.
fn undirected(unit: &str) -> &str {
    let bare = match unit.rsplit_once([' ', '_']) {
        Some((bare, last)) if is_way(last) || ["E", "N"].contains(&last) => Some(bare),
        _ => unit.strip_suffix(['E', 'N']).filter(|bare| is_length(bare)),
    };
    bare.map_or(unit, |bare| bare.trim_end_matches([' ', ',']))
}

/// A name without its unit, and the unit: of `x [mm]`, `u (m/s) @ t=1`, `U m/s` or `x_mm`.
pub(super) fn split(name: &str) -> (&str, Option<&str>) {
    /// No unit is longer, and a name may be very long.
    const LONGEST: usize = 32;
    let name = name.split('@').next().unwrap_or(name).trim();
    if let Some((bare, inside)) =
        name.strip_suffix([')', ']', '}']).and_then(|name| name.rsplit_once(['(', '[', '{']))
    {
        return match inside.trim() {
            // After a temperature, this is no index.
            "K" if bare.starts_with(['t', 'T']) => (bare.trim_end(), Some("K")),
            inside if is_axis(inside) => (name, None),
            "" | "-" => (bare.trim_end(), None),
            remark if is_remark(remark) => (bare.trim_end(), None),
            unit => (bare.trim_end(), Some(unit)),
        };
    }
    let cuts = name.match_indices([' ', '_', '/', ',']).map(|(at, _)| at);
    let mut cuts = cuts.filter(|&at| at > 0 && name.len() - at <= LONGEST);
    // One letter after a name is more often an index, as in `u_g`.
    let is_unit = |unit: &str| is_known(unit) && (unit.len() > 1 || matches!(unit, "m" | "T"));
    match cuts.find(|&at| is_unit(&name[at + 1..])) {
        Some(at) => (name[..at].trim_end_matches([' ', ',']), Some(&name[at + 1..])),
        None => (name, None),
    }
}

/// Whether the text between brackets names an axis, as in `Velocity[i]`.
pub(super) fn is_axis(text: &str) -> bool {
    let text = text.to_lowercase();
    matches!(text.as_bytes(), [b'i'..=b'k' | b'x'..=b'z' | b'0'..=b'3'])
        || matches!(text.as_str(), "east" | "north" | "eastward" | "northward")
}

/// `name` with the unit of `other`.
pub(crate) fn with_unit_of(name: &str, other: &str) -> String {
    match split(other).1 {
        Some(unit) => format!("{} [{unit}]", split(name).0),
        None => name.to_owned(),
    }
}

/// The factor from one unit to another, as a numerator and a denominator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct UnitFactor([f64; 2]);

impl UnitFactor {
    pub const ONE: Self = Self([1.0; 2]);

    /// There is none if the units differ and cannot be converted. What has no unit is taken to agree.
    pub fn between(from: Option<&str>, to: Option<&str>) -> Option<Self> {
        match from.zip(to) {
            Some((from, to)) if from != to && !(is_degrees(from) && is_degrees(to)) => {
                Self::converting(from, to)
                    .or_else(|| Self::converting(undirected(from), undirected(to)))
            }
            _ => Some(Self::ONE),
        }
    }

    fn converting(from: &str, to: &str) -> Option<Self> {
        let [from, to] = [from, to].map(Unit::parse);
        // No position or component is a time: `D` and `H` are a diameter and a height.
        let is_time = from.powers.keys().eq(["s"]);
        (from.powers == to.powers && !is_time).then(|| Self::of(&(from.size / to.size)))?
    }

    fn of(ratio: &BigRational) -> Option<Self> {
        let parts = [ratio.numer().to_f64()?, ratio.denom().to_f64()?];
        parts.iter().all(|part| part.is_finite()).then_some(Self(parts))
    }

    pub fn exact(self) -> Option<Rational> {
        Some(Rational::from_real(self.0[0])? * Rational::from_real(self.0[1])?.recip()?)
    }

    pub fn apply<T: Real>(self, x: T) -> T {
        if self == Self::ONE { x } else { x * T::from(self.0[0]) / T::from(self.0[1]) }
    }
}

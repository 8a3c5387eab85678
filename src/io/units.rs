//! The unit in the name of a column, and the factors between units.

use crate::scalar::Real;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Quantity {
    Length,
    Speed,
    FluxDensity,
    Pixels,
}

/// Spellings, the symbol that UDUNITS reads, and the size in nanometres.
const LENGTHS: [(&[&str], &str, u128); 9] = [
    (&["m", "meter", "meters", "metre", "metres", "metu"], "m", GIGA),
    (&["mm", "millimeter", "millimeters", "millimetre", "millimetres"], "mm", GIGA / 1000),
    (&["cm", "centimeter", "centimeters", "centimetre", "centimetres"], "cm", GIGA / 100),
    (&["km", "kilometer", "kilometers", "kilometre", "kilometres"], "km", GIGA * 1000),
    (&["um", "µm", "μm", "micron", "microns"], "um", 1000),
    (&["nm"], "nm", 1),
    (&["dm"], "dm", GIGA / 10),
    (&["in", "inch", "inches"], "inch", 25_400_000),
    (&["ft", "foot", "feet"], "ft", 304_800_000),
];
/// The same in microseconds.
const TIMES: [(&[&str], &str, u128); 7] = [
    (&["s", "sec", "secs", "second", "seconds"], "s", MEGA),
    (&["ms", "msec", "millisecond", "milliseconds"], "ms", 1000),
    (&["us", "µs", "μs", "microsecond", "microseconds"], "us", 1),
    (&["min", "mins", "minute", "minutes"], "min", 60 * MEGA),
    (&["h", "hr", "hrs", "hour", "hours"], "h", HOUR),
    (&["d", "day", "days"], "day", 24 * HOUR),
    (&["a", "y", "yr", "year", "years"], "year", 8766 * HOUR),
];
/// Units that are not a length over a time by their spelling.
const OTHERS: [(&[&str], Unit); 9] = [
    (&["kn", "kt", "kts", "knot", "knots"], Unit::speed("knot", 1852 * GIGA, HOUR)),
    (&["mph"], Unit::speed("mile h-1", 1_609_344 * MEGA, HOUR)),
    (&["kph"], Unit::speed("km h-1", 1000 * GIGA, HOUR)),
    (&["t", "tesla"], Unit::plain(Quantity::FluxDensity, "T", GIGA)),
    (&["mt"], Unit::plain(Quantity::FluxDensity, "mT", MEGA)),
    (&["ut", "µt", "μt"], Unit::plain(Quantity::FluxDensity, "uT", 1000)),
    (&["nt"], Unit::plain(Quantity::FluxDensity, "nT", 1)),
    (&["g", "gs", "gauss"], Unit::plain(Quantity::FluxDensity, "gauss", 100_000)),
    (&["px", "pix", "pixel", "pixels"], Unit::plain(Quantity::Pixels, "pixel", 1)),
];
const MEGA: u128 = 1_000_000;
const GIGA: u128 = 1000 * MEGA;
const HOUR: u128 = 3600 * MEGA;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "_frontend"), expect(dead_code, reason = "only `Units` spells a unit"))]
struct Unit {
    quantity: Quantity,
    symbol: &'static str,
    /// The symbol of the time that it is divided by.
    per: Option<&'static str>,
    /// A fraction, so that conversions are exact in any precision.
    size: [u128; 2],
}

impl Unit {
    const fn plain(quantity: Quantity, symbol: &'static str, size: u128) -> Self {
        Self { quantity, symbol, per: None, size: [size, 1] }
    }

    const fn speed(symbol: &'static str, length: u128, time: u128) -> Self {
        Self { quantity: Quantity::Speed, symbol, per: None, size: [length, time] }
    }

    fn parse(text: &str) -> Option<Self> {
        let text = squeezed(text);
        let text = text.as_str();
        let length = |text: &str| LENGTHS.iter().find(|(names, ..)| names.contains(&text));
        let speed = |(at, _): (usize, char)| {
            let (&(_, symbol, length), rest) = (length(&text[..at])?, &text[at..]);
            let time = |text: &str| TIMES.iter().find(|(names, ..)| names.contains(&text));
            let inverse = rest.strip_suffix("-1").or_else(|| rest.strip_prefix(['/', 'p']));
            let glued = matches!(rest, "s" | "h" | "yr").then_some(rest);
            let &(_, per, time) = time(inverse.or(glued)?)?;
            Some(Self { per: Some(per), ..Self::speed(symbol, length, time) })
        };
        let other = OTHERS.iter().find(|(names, _)| names.contains(&text));
        (length(text).map(|&(_, symbol, size)| Self::plain(Quantity::Length, symbol, size)))
            .or(other.map(|&(_, unit)| unit))
            .or_else(|| text.char_indices().rev().find_map(speed))
    }
}

/// One spelling for `m s^-1`, `m.s-1` and `m·s⁻¹`, and one for `m/s` and `m_per_s`.
fn squeezed(unit: &str) -> String {
    let unit = unit.to_lowercase().replace("per", "/").replace('⁻', "-").replace('¹', "1");
    unit.replace([' ', '_', '.', '^', '*', '·'], "")
}

/// Whether a text is a unit that can be converted.
pub(super) fn is_known(unit: &str) -> bool {
    Unit::parse(unit).is_some()
}

pub(super) fn is_length(unit: &str) -> bool {
    Unit::parse(unit).is_some_and(|unit| unit.quantity == Quantity::Length)
}

/// The seconds in a unit of time.
pub(super) fn seconds(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_lowercase();
    let (.., size) = TIMES.iter().find(|(names, ..)| names.contains(&unit.as_str()))?;
    Some(*size as f64 / MEGA as f64)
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
            inside if is_axis(inside) => (name, None),
            "" | "-" => (bare.trim_end(), None),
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
pub(super) fn with_unit_of(name: &str, other: &str) -> String {
    match split(other).1 {
        Some(unit) => format!("{} [{unit}]", split(name).0),
        None => name.to_owned(),
    }
}

/// The factor from one unit to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Factor([f64; 2]);

impl Factor {
    pub const ONE: Self = Self([1.0; 2]);

    /// From the unit in the name `from` to that in `to`. A name without one is taken to agree.
    pub fn between(from: &str, to: &str) -> Option<Self> {
        let (Some(from), Some(to)) = (split(from).1, split(to).1) else { return Some(Self::ONE) };
        match (Unit::parse(from), Unit::parse(to)) {
            (Some(from), Some(to)) if from.quantity == to.quantity => {
                let [above, below] = [from.size[0] * to.size[1], from.size[1] * to.size[0]];
                let common = greatest_common_divisor(above, below);
                Some(Self([(above / common) as f64, (below / common) as f64]))
            }
            // What is in brackets may also be a remark, as in `x (downstream), y (up)`.
            (None, None) => Some(Self::ONE),
            _ => None,
        }
    }

    pub fn apply<T: Real>(self, x: T) -> T {
        if self == Self::ONE { x } else { x * T::from(self.0[0]) / T::from(self.0[1]) }
    }
}

fn greatest_common_divisor(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// The units of a field and of what is derived from it, spelt as the CF conventions have them.
#[cfg(feature = "_frontend")]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Units {
    position: Option<String>,
    value: Option<String>,
}

#[cfg(feature = "_frontend")]
impl Units {
    /// From the names of a position and of a value, which may hold units or not.
    pub fn from_names(position: &str, value: &str) -> Self {
        let spell = |name| {
            split(name).1.map(|text| match Unit::parse(text) {
                Some(Unit { symbol, per: Some(per), .. }) => format!("{symbol} {per}-1"),
                Some(unit) => unit.symbol.to_owned(),
                None => text.to_owned(),
            })
        };
        Self { position: spell(position), value: spell(value) }
    }

    /// That of the positions.
    pub fn position(&self) -> Option<String> {
        self.position.clone()
    }

    /// That of the components.
    pub fn value(&self) -> Option<String> {
        self.value.clone()
    }

    /// The unit of the components in m/s, if it is a speed that is known.
    pub fn metres_per_second<T: Real>(&self) -> Option<T> {
        let unit = self.value.as_ref()?;
        let mut named = OTHERS.iter().map(|other| other.1);
        let unit = named.find(|other| other.symbol == unit).or_else(|| Unit::parse(unit))?;
        // Sizes are in nanometres and microseconds.
        let factor = Factor([unit.size[0] as f64, (1000 * unit.size[1]) as f64]);
        (unit.quantity == Quantity::Speed).then(|| factor.apply(T::one()))
    }

    /// That of the divergence, the curl and the Jacobian.
    pub fn derivative(&self) -> Option<String> {
        let (length, value) = (self.position.as_ref()?, self.value.as_ref()?);
        let rate = value.strip_prefix(&format!("{length} "));
        Some(rate.map_or_else(|| format!("{value} {length}-1"), str::to_owned))
    }

    /// That of the stream function and the potentials.
    pub fn potential(&self) -> Option<String> {
        let (length, value) = (self.position.as_ref()?, self.value.as_ref()?);
        let rate = value.strip_prefix(&format!("{length} "));
        Some(rate.map_or_else(|| format!("{value} {length}"), |rate| format!("{length}2 {rate}")))
    }
}

#[cfg(all(test, feature = "_frontend"))]
mod tests {
    use super::Units;

    #[test]
    fn derived_units_cancel_where_they_can() {
        let units = Units::from_names("x [mm]", "U (m/s)");
        assert_eq!(units.value().as_deref(), Some("m s-1"));
        assert_eq!(units.derivative().as_deref(), Some("m s-1 mm-1"));
        assert_eq!(Units::from_names("x_m", "u_m_s").potential().as_deref(), Some("m2 s-1"));
    }
}

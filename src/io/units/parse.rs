//! From the text of a unit to its size and its dimension.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

/// The spellings of a unit in lower case, the symbol that UDUNITS reads, and its size in SI units as
/// a numerator and a denominator.
type Named = (&'static [&'static str], &'static str, [u64; 2]);

const LENGTHS: [Named; 9] = [
    (&["m", "meter", "meters", "metre", "metres", "metu"], "m", [1, 1]),
    (&["mm", "millimeter", "millimeters", "millimetre", "millimetres"], "mm", [1, 1000]),
    (&["cm", "centimeter", "centimeters", "centimetre", "centimetres"], "cm", [1, 100]),
    (&["km", "kilometer", "kilometers", "kilometre", "kilometres"], "km", [1000, 1]),
    (&["um", "µm", "μm", "micron", "microns"], "um", [1, 1_000_000]),
    (&["nm"], "nm", [1, 1_000_000_000]),
    (&["dm"], "dm", [1, 10]),
    (&["in", "inch", "inches"], "inch", [254, 10_000]),
    (&["ft", "foot", "feet"], "ft", [3048, 10_000]),
];
const TIMES: [Named; 8] = [
    (&["s", "sec", "secs", "second", "seconds"], "s", [1, 1]),
    (&["ms", "msec", "millisecond", "milliseconds"], "ms", [1, 1000]),
    (&["us", "µs", "μs", "microsecond", "microseconds"], "us", [1, 1_000_000]),
    (&["ns", "nanosecond", "nanoseconds"], "ns", [1, 1_000_000_000]),
    (&["min", "mins", "minute", "minutes"], "min", [60, 1]),
    (&["h", "hr", "hrs", "hour", "hours"], "h", [3600, 1]),
    (&["d", "day", "days"], "day", [86_400, 1]),
    (&["a", "y", "yr", "year", "years"], "year", [31_557_600, 1]),
];
const SPEEDS: [Named; 3] = [
    (&["kn", "kt", "kts", "knot", "knots"], "knot", [1852, 3600]),
    (&["mph", "mileh-1"], "mile h-1", [1_609_344, 3_600_000]),
    (&["kph"], "km h-1", [1000, 3600]),
];
const FLUX_DENSITIES: [Named; 5] = [
    (&["t", "tesla"], "T", [1, 1]),
    (&["mt"], "mT", [1, 1000]),
    (&["ut", "µt", "μt"], "uT", [1, 1_000_000]),
    (&["nt"], "nT", [1, 1_000_000_000]),
    (&["g", "gs", "gauss"], "gauss", [1, 10_000]),
];
const PIXELS: [Named; 1] = [(&["px", "pix", "pixel", "pixels"], "pixel", [1, 1])];

/// The symbols that take a prefix. Their case matters.
const SYMBOLS: [&str; 13] = ["m", "T", "G", "V", "A", "N", "W", "J", "g", "Pa", "Wb", "Oe", "Gal"];
/// Each prefix with its power of ten. `K` is a common slip for `k`.
const PREFIXES: [(&str, i32); 13] = [
    ("", 0),
    ("p", -12),
    ("n", -9),
    ("u", -6),
    ("µ", -6),
    ("μ", -6),
    ("m", -3),
    ("c", -2),
    ("h", 2),
    ("k", 3),
    ("K", 3),
    ("M", 6),
    ("G", 9),
];

/// A multiple of a product of powers. The size is a fraction, so that conversions are exact in any
/// precision. A word that is not known is a dimension of its own, and so converts only to itself.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Unit {
    pub size: BigRational,
    pub powers: BTreeMap<String, i32>,
}

impl Unit {
    fn new([above, below]: [u64; 2], powers: &[(&str, i32)]) -> Self {
        let powers = powers.iter().map(|&(base, power)| (base.to_owned(), power)).collect();
        Self { size: BigRational::new(above.into(), below.into()), powers }
    }

    pub fn parse(text: &str) -> Self {
        common(text).map_or_else(|| product(text).0, |(unit, _)| unit)
    }

    /// The size, if the unit has this dimension.
    pub fn size_as(self, powers: &[(&str, i32)]) -> Option<BigRational> {
        (self.powers == Self::new([1, 1], powers).powers).then_some(self.size)
    }
}

pub(super) const LENGTH: &[(&str, i32)] = &[("m", 1)];
pub(super) const SPEED: &[(&str, i32)] = &[("m", 1), ("s", -1)];
const TIME: &[(&str, i32)] = &[("s", 1)];

fn find(table: &'static [Named], text: &str) -> Option<&'static Named> {
    table.iter().find(|(spellings, ..)| spellings.contains(&text))
}

/// The seconds in a unit of time.
pub(crate) fn seconds(unit: &str) -> Option<f64> {
    let &(.., [above, below]) = find(&TIMES, &unit.trim().to_lowercase())?;
    Some(above as f64 / below as f64)
}

/// A unit that has a name, with its symbol.
fn named(text: &str) -> Option<(Unit, String)> {
    let tables: [(&[Named], &[_]); 4] = [
        (&LENGTHS, LENGTH),
        (&SPEEDS, SPEED),
        (&FLUX_DENSITIES, &[("T", 1)]),
        (&PIXELS, &[("pixel", 1)]),
    ];
    tables.into_iter().find_map(|(table, powers)| {
        let &(_, symbol, size) = find(table, text)?;
        Some((Unit::new(size, powers), symbol.to_owned()))
    })
}

/// A length, a speed or a flux density in one of its many loose spellings, such as `MM`, `ms-1` or
/// `km_h`, with its symbol.
pub(super) fn common(text: &str) -> Option<(Unit, String)> {
    let loose = superscripts_lowered(text).to_lowercase().replace("per", "/");
    let loose = loose.replace([' ', '_', '.', '^', '*', '·'], "");
    let speed = |(at, _): (usize, char)| {
        let (&(_, length, [a, b]), rest) = (find(&LENGTHS, &loose[..at])?, &loose[at..]);
        let inverse = rest.strip_suffix("-1").or_else(|| rest.strip_prefix(['/', 'p']));
        let glued = matches!(rest, "s" | "h" | "yr").then_some(rest);
        let &(_, time, [c, d]) = find(&TIMES, inverse.or(glued)?)?;
        Some((Unit::new([a * d, b * c], SPEED), format!("{length} {time}-1")))
    };
    let (unit, symbol) = named(&loose).or_else(|| loose.char_indices().rev().find_map(speed))?;
    // Whoever mixes the cases means them: `Mm` is not `mm`, and `kN` is no knot.
    let is_cased = text.contains(char::is_uppercase) && text.contains(char::is_lowercase);
    let (strict, is_known) = product(text);
    (!(is_cased && is_known) || strict == unit).then_some((unit, symbol))
}

fn superscripts_lowered(text: &str) -> String {
    text.replace(['⁻', '−'], "-").replace('¹', "1").replace('²', "2").replace('³', "3")
}

/// A product of powers such as `kV/cm` or `N m-2`, and whether all its words are known.
pub(super) fn product(text: &str) -> (Unit, bool) {
    /// No unit has more factors or a higher power, and a damaged one must not make a huge number.
    const MOST: usize = 9;
    let text = superscripts_lowered(text).replace("**", "").replace('^', "");
    let text = text.replace('/', " per ");
    let words = || text.split([' ', '_', '.', '*', '·']).filter(|word| !word.is_empty());
    if words().count() > MOST {
        return (Unit::new([1, 1], &[(&text, 1)]), false);
    }
    let (mut unit, mut is_known, mut sign) = (Unit::new([1, 1], &[]), true, 1);
    for word in words().filter(|&word| word != "1") {
        if word == "per" {
            sign = -1;
            continue;
        }
        let bare = word.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
        let (word, power) = match word[bare.len()..].parse::<i32>() {
            Ok(power) if !bare.is_empty() && power.unsigned_abs() as usize <= MOST => (bare, power),
            _ => (word, 1),
        };
        let known = prefixed(word).or_else(|| {
            let word = word.to_lowercase();
            let time = find(&TIMES, &word).map(|&(.., size)| Unit::new(size, TIME));
            time.or_else(|| Some(named(&word)?.0))
        });
        // A capital `M` on its own is a slip, and says nothing about the case of the rest.
        is_known &= known.is_some() && word != "M";
        let factor = known.unwrap_or_else(|| Unit::new([1, 1], &[(word, 1)]));
        let power = power * std::mem::replace(&mut sign, 1);
        unit.size *= factor.size.pow(power);
        for (base, own) in factor.powers {
            *unit.powers.entry(base).or_default() += own * power;
        }
    }
    unit.powers.retain(|_, power| *power != 0);
    (unit, is_known)
}

fn prefixed(word: &str) -> Option<Unit> {
    let (symbol, power) = PREFIXES.iter().find_map(|&(prefix, power)| {
        Some((word.strip_prefix(prefix).filter(|rest| SYMBOLS.contains(rest))?, power))
    })?;
    // A gauss is a ten-thousandth of a tesla.
    let (base, power) = if symbol == "G" { ("T", power - 4) } else { (symbol, power) };
    let size = BigRational::new(BigInt::from(10), BigInt::one()).pow(power);
    Some(Unit { size, ..Unit::new([1, 1], &[(base, 1)]) })
}

//! The units that are written beside results.

use super::parse::{SPEED, Unit, common};
use super::{UnitFactor, split};
use crate::scalar::Real;

/// The units of a field and of what is derived from it, spelt as the CF conventions have them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Units {
    position: Option<String>,
    value: Option<String>,
}

impl Units {
    /// From the names of a position and of a value, which may hold units or not.
    pub fn from_names(position: &str, value: &str) -> Self {
        let spell = |name| split(name).1.map(|text| common(text).map_or(text.into(), |own| own.1));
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
        let size = Unit::parse(self.value.as_ref()?).size_as(SPEED)?;
        Some(UnitFactor::of(&size)?.apply(T::one()))
    }

    /// The unit of the positions in metres and that of the values in m/s, if both are known.
    pub fn in_si(&self) -> Option<[f64; 2]> {
        Some([self.metres()?, self.metres_per_second()?])
    }

    /// The unit of the positions in metres, if it is a length that is known.
    pub fn metres<T: Real>(&self) -> Option<T> {
        Some(UnitFactor::between(Some(self.position.as_deref()?), Some("m"))?.apply(T::one()))
    }

    /// A rate of one for each second, in the unit of the values over that of the positions. It is 1 unless both are known.
    pub fn per_second(&self) -> f64 {
        self.in_si().map_or(1.0, |[length, speed]| length / speed)
    }

    /// That of the values for each second, if the units are known.
    pub fn acceleration(&self) -> Option<String> {
        let value = self.in_si().and(self.value.as_ref())?;
        Some(
            value
                .strip_suffix(" s-1")
                .map_or_else(|| format!("{value} s-1"), |length| format!("{length} s-2")),
        )
    }

    /// That of the divergence, the curl and the Jacobian.
    pub fn derivative(&self) -> Option<String> {
        let (length, value) = (self.position.as_ref()?, self.value.as_ref()?);
        let rate = value.strip_prefix(&format!("{length} "));
        Some(rate.map_or_else(|| format!("{value} {length}-1"), str::to_owned))
    }

    /// That of the second derivatives.
    pub fn second_derivative(&self) -> Option<String> {
        let (length, value) = (self.position.as_ref()?, self.value.as_ref()?);
        let rate = value.strip_prefix(&format!("{length} "));
        Some(
            rate.map_or_else(|| format!("{value} {length}-2"), |rate| format!("{length}-1 {rate}")),
        )
    }

    /// That of the stream function and the potentials.
    pub fn potential(&self) -> Option<String> {
        self.times_length(1)
    }

    /// That of the flux function.
    pub fn flux(&self) -> Option<String> {
        self.times_length(2)
    }

    fn times_length(&self, power: usize) -> Option<String> {
        let (length, value) = (self.position.as_ref()?, self.value.as_ref()?);
        Some(match value.strip_prefix(&format!("{length} ")) {
            Some(rate) => format!("{length}{} {rate}", power + 1),
            None if power == 1 => format!("{value} {length}"),
            None => format!("{value} {length}{power}"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Units;

    #[test]
    fn derived_units_cancel_where_they_can() {
        let units = Units::from_names("x [mm]", "U (m/s)");
        assert_eq!(units.value().as_deref(), Some("m s-1"));
        assert_eq!(units.derivative().as_deref(), Some("m s-1 mm-1"));
        assert_eq!(Units::from_names("x_m", "u_m_s").potential().as_deref(), Some("m2 s-1"));
        assert_eq!(Units::from_names("x [Mm]", "F [kN]").derivative().as_deref(), Some("kN Mm-1"));
    }
}

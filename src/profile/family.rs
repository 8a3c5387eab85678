//! The profiles by name, for choices that are made at run time.

use std::convert::Infallible;
use std::fmt;

use super::formula::Formula;
use crate::error::{Error, Result, require};
use crate::scalar::Real;

/// A built-in profile or a formula, without its shape parameter `ε`.
///
/// As text it is `matern:2.5`, `wendland:7,2`, `askey:3.5,1`, `gaussian`, `imq:2.5`,
/// `polyharmonic:3` or `formula:exp(-r^1.5)`. A number may be a ratio, such as `7/3`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Family<T> {
    /// [`Matern`](super::Matern), with its Bessel order.
    Matern(T),
    /// [`Wendland`](super::Wendland), with `D` and `l`.
    Wendland(u32, u32),
    /// [`Gaussian`](super::Gaussian).
    Gaussian,
    /// [`InverseMultiquadric`](super::InverseMultiquadric), with its exponent.
    InverseMultiquadric(T),
    /// [`Askey`](super::Askey), with `μ` and `A`.
    Askey(T, T),
    /// The profile of a [`Formula`].
    Formula(Formula),
    /// [`Polyharmonic`](super::Polyharmonic), with its power.
    Polyharmonic(T),
}

impl<T> Family<T> {
    pub(crate) fn try_map<U, E>(
        &self,
        convert: impl Fn(&T) -> Result<U, E>,
    ) -> Result<Family<U>, E> {
        Ok(match self {
            Self::Matern(order) => Family::Matern(convert(order)?),
            &Self::Wendland(d, l) => Family::Wendland(d, l),
            Self::Gaussian => Family::Gaussian,
            Self::InverseMultiquadric(b) => Family::InverseMultiquadric(convert(b)?),
            Self::Askey(power, steps) => Family::Askey(convert(power)?, convert(steps)?),
            Self::Polyharmonic(power) => Family::Polyharmonic(convert(power)?),
            &Self::Formula(formula) => Family::Formula(formula),
        })
    }

    pub(crate) fn map<U>(&self, convert: impl Fn(&T) -> U) -> Family<U> {
        let Ok(family) = self.try_map(|x| Ok::<_, Infallible>(convert(x)));
        family
    }

    /// The text, with `number` for each order or exponent.
    pub(crate) fn text(&self, number: impl Fn(&T) -> String) -> String {
        match self.map(number) {
            Family::Matern(order) => format!("matern:{order}"),
            Family::Wendland(d, l) => format!("wendland:{d},{l}"),
            Family::Gaussian => "gaussian".to_owned(),
            Family::InverseMultiquadric(b) => format!("imq:{b}"),
            Family::Askey(power, steps) => format!("askey:{power},{steps}"),
            Family::Polyharmonic(power) => format!("polyharmonic:{power}"),
            Family::Formula(formula) => format!("formula:{formula}"),
        }
    }

    /// Reads the text, with `number` for an order or an exponent. It does not check their ranges.
    pub(crate) fn read(text: &str, number: impl Fn(&str) -> Option<T>) -> Result<Self> {
        let (name, rest) = text.split_once(':').unwrap_or((text, ""));
        let numbers: Vec<&str> = rest.split(',').map(str::trim).collect();
        let askey = |power, steps| Some(Self::Askey(number(power)?, number(steps)?));
        let family = match (name.trim().to_lowercase().as_str(), &numbers[..]) {
            ("matern", [order]) => number(order).map(Self::Matern),
            ("wendland", [d, l]) => {
                d.parse().ok().zip(l.parse().ok()).map(|(d, l)| Self::Wendland(d, l))
            }
            ("gaussian", [""]) => Some(Self::Gaussian),
            ("imq", [b]) => number(b).map(Self::InverseMultiquadric),
            ("askey", [power]) => askey(power, "0"),
            ("askey", [power, steps]) => askey(power, steps),
            ("polyharmonic", [power]) => number(power).map(Self::Polyharmonic),
            ("formula", _) => Some(Self::Formula(rest.parse()?)),
            _ => None,
        };
        family.ok_or_else(|| Error::InvalidParameter {
            name: "the profile",
            value: format!("{text:?}"),
            requirement: "like matern:2.5, wendland:7,2, askey:3.5,1, gaussian, imq:2.5, polyharmonic:3 or formula:exp(-r^1.5)",
        })
    }

    /// Askey's `μ` and `A`, for his family and for Wendland's. It checks their ranges.
    pub(crate) fn askey(&self) -> Result<Option<[T; 2]>>
    where
        T: Comparable,
    {
        match self {
            &Self::Wendland(dimension, l) => wendland_parameters(dimension, l).map(Some),
            Self::Askey(power, steps) => askey_parameters(power.clone(), steps.clone()).map(Some),
            _ => Ok(None),
        }
    }
}

/// A number that can be held to a range: a scalar, or a fraction.
pub(crate) trait Comparable:
    Clone + PartialOrd + From<i32> + std::ops::Add<Output = Self> + fmt::Display
{
}

impl<T: Clone + PartialOrd + From<i32> + std::ops::Add<Output = T> + fmt::Display> Comparable
    for T
{
}

pub(super) fn wendland_parameters<T: From<i32>>(dimension: u32, l: u32) -> Result<[T; 2]> {
    require((1..=1000).contains(&dimension), "Wendland's D", dimension, "from 1 to 1000")?;
    require(l <= 100, "Wendland's l", l, "at most 100")?;
    Ok([dimension / 2 + l + 1, l].map(|n| T::from(n as i32)))
}

pub(super) fn askey_parameters<T: Comparable>(power: T, steps: T) -> Result<[T; 2]> {
    let has_power = power > T::from(0) && power <= T::from(1000);
    let has_steps = steps.clone() + steps.clone() > T::from(-1) && steps <= T::from(100);
    Ok([
        require(has_power, "Askey's power", power, "positive and at most 1000")?,
        require(has_steps, "Askey's A", steps, "above -1/2 and at most 100")?,
    ])
}

impl<T: Real> fmt::Display for Family<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(|x| x.to_decimal()))
    }
}

//! A formula as users hold it.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};

use super::expression::FormulaExpression;
use super::parse::parse;
use super::record::{Symbol, record};
use crate::error::{Error, Result, require};
use crate::exact::Rational;

/// What stands between a formula and its support in their text.
const SUPPORT: &str = ";support=";

/// A profile that is written once, as text or as a generic function.
///
/// From it come the walks in every scalar, the smoothness, saved models and proofs.
/// `docs/analysis.md` has the grammar and the limits.
///
/// ```
/// use divcurl::{DivFree, Formula, Real};
///
/// fn cauchy<R: Real>(r: R) -> R {
///     (R::one() + r.powf(R::from(1.5))).powf(R::from(-3.25))
/// }
/// let formula = Formula::record(cauchy)?;
/// assert_eq!(formula, "(1 + r^1.5)^(-3.25)".parse()?);
/// let kernel = DivFree::new(formula.profile(2.0)?, 1)?;
///
/// let wendland = "(1-r)^4*(4*r+1)".parse::<Formula>()?.with_support(1)?;
/// assert_eq!(wendland.to_string(), "(1-r)^4*(4*r+1);support=1");
/// # Ok::<(), divcurl::Error>(())
/// ```
///
/// It is `Copy`, as a [`Family`](crate::Family) is. For that, each distinct formula stays in memory
/// until the program ends, which takes about a kilobyte.
#[derive(Clone, Copy)]
pub struct Formula(&'static Definition);

struct Definition {
    /// Without spaces, and without the support.
    text: String,
    expression: FormulaExpression,
    support: Option<Rational>,
}

impl Formula {
    /// The formula of a function, which is run once on a [`Symbol`]. A function that is generic in
    /// [`Real`](crate::Real) serves as it is.
    ///
    /// # Errors
    /// If the function compares or rounds its argument, or its text would be too long.
    pub fn record(function: impl FnOnce(Symbol) -> Symbol) -> Result<Self> {
        record(function)?.parse()
    }

    /// Makes the formula zero from `r = radius` on. A profile with the shape parameter `ε` then ends at
    /// the distance `radius / ε`.
    ///
    /// # Errors
    /// Unless the radius is between 1e-9 and 1e9.
    pub fn with_support(self, radius: impl Into<Rational>) -> Result<Self> {
        let (radius, most) = (radius.into(), 1_000_000_000);
        let is_inside = &radius * most >= 1.into() && radius <= most.into();
        let radius = require(is_inside, "the support", radius, "between 1e-9 and 1e9")?;
        Self::new(&self.0.text, Some(radius))
    }

    /// The `r` from which the formula is zero, if there is one.
    pub fn support(self) -> Option<&'static Rational> {
        self.0.support.as_ref()
    }

    pub(crate) fn expression(self) -> &'static FormulaExpression {
        &self.0.expression
    }

    /// The formula times `r` to this power, unless that is too long.
    pub(crate) fn times_power(self, power: &Rational) -> Option<Self> {
        Self::new(&format!("({})*r^({power})", self.0.text), self.0.support.clone()).ok()
    }

    fn new(text: &str, support: Option<Rational>) -> Result<Self> {
        type Key = (String, Option<Rational>);
        static KNOWN: Mutex<BTreeMap<Key, Formula>> = Mutex::new(BTreeMap::new());
        let (expression, text) = (parse(text)?, text.split_whitespace().collect::<String>());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(*known
            .entry((text.clone(), support.clone()))
            .or_insert_with(|| Self(Box::leak(Box::new(Definition { text, expression, support })))))
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once(SUPPORT) {
            Some((text, radius)) => {
                Self::new(text, None)?.with_support(radius.parse::<Rational>()?)
            }
            None => Self::new(text, None),
        }
    }
}

/// Formulas are equal if their texts are, but for spaces.
impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Formula {}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.text)?;
        self.support().map_or(Ok(()), |radius| write!(f, "{SUPPORT}{radius}"))
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Formula({self})")
    }
}

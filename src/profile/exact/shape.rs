//! The walk `φ_(k−1)` of a profile with exact parameters.

use std::sync::Arc;

use super::analytic::Analytic;
use super::effort::{Effort, PerEffort};
use super::hypergeometric::Hypergeometric;
use super::integral::length_within;
use super::taylor::{Disc, REACH_BITS};
use crate::error::{Error, Result, require};
use crate::exact::{Ball, Bound, Rational};
use crate::profile::Family;

/// What the roundings of a series cost, if it does not cancel.
pub(super) const GUARD_BITS: u32 = 16;

/// `f(z) = φ_(k−1)(√z) / φ_(k−1)(0)` at `ε = 1`. Then `φ_k / φ_(k−1)(0) = −2 f′`.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(super) source: ShapeSource,
    /// The `z` from which `f` is zero, if there is one.
    pub edge: Option<Rational>,
    height: PerEffort,
}

#[derive(Clone, Debug)]
pub(super) enum ShapeSource {
    BuiltIn(Box<Hypergeometric>),
    /// A formula, and the order of its walk.
    Formula(Arc<Analytic>, i32),
}

impl Shape {
    /// Refuses what [`Kernel::new`](crate::Kernel::new) refuses, but by exact comparisons, and a walk of a
    /// formula that cannot be enclosed.
    pub fn new(family: &Family<Rational>, k: &Rational) -> Result<Self> {
        require(*k >= (-99).into() && *k < 100.into(), "k", k, "at least -99 and below 100")?;
        if let Family::Polyharmonic(_) = family {
            return Err(Error::Unsupported {
                what: "a polyharmonic kernel is definite only beside its trend, which proofs do not take",
                remedy: "take the spectrum without a proof",
            });
        }
        let &Family::Formula(formula) = family else {
            let function = Box::new(Hypergeometric::new(family, k)?);
            let edge = function.has_edge().then(|| 1.into());
            return Ok(Self {
                source: ShapeSource::BuiltIn(function),
                edge,
                height: PerEffort::default(),
            });
        };
        let analytic = Arc::new(Analytic::new(formula)?);
        analytic.check_kernel(k)?;
        let unsupported =
            |what| Error::Unsupported { what, remedy: "take the spectrum without a proof" };
        let j = match k.to_whole() {
            Some(k @ 1..) => k - 1,
            Some(0) if formula.support().is_some() => -1,
            Some(0) => {
                return Err(unsupported(
                    "with k = 0 a proof for a formula needs a support, as nothing bounds the tail of its integral",
                ));
            }
            _ => {
                return Err(unsupported(
                    "a proof for a formula needs a whole k of 0 or more, as its other walks have no enclosures",
                ));
            }
        };
        let leading = analytic.leading(j, Effort::at_least(0))?;
        if leading.has_guessed || !analytic.is_sure_of(k) {
            return Err(Error::Unsupported {
                what: "the kernel exists only if irrational numbers in the formula cancel exactly, which is not proved",
                remedy: "write each irrational number in one way, or put the scale into epsilon",
            });
        }
        if !(leading.is_bounded() && leading.coefficient.is_positive()) {
            let condition = "D^(k-1) of it must be positive and finite at 0".to_owned();
            return Err(Error::NoSuchKernel { k: k.to_f64(), condition });
        }
        Ok(Self::of_formula(analytic, j))
    }

    /// The walk `j ≥ −1`. If that is zero or unbounded at 0, it has [`walks`](Self::walks) but no `f`.
    pub(in crate::profile) fn of_formula(analytic: Arc<Analytic>, j: i32) -> Self {
        let edge = analytic.formula.support().map(|radius| radius * radius);
        Self { source: ShapeSource::Formula(analytic, j), edge, height: PerEffort::default() }
    }

    /// `φ_(k−1)(0)`, to about this many bits.
    pub fn height(&self, bits: u32) -> &Ball {
        let effort = Effort::at_least(bits);
        self.height.get(effort, |bits| match &self.source {
            ShapeSource::BuiltIn(function) => function.height(bits),
            ShapeSource::Formula(analytic, j) => match analytic.leading(*j, effort) {
                Ok(leading) if leading.is_bounded() => leading.coefficient,
                _ => Ball::around_zero(Bound::INFINITE),
            },
        })
    }

    /// `f(z)` and `z f′(z)`, for `z ≥ 0`. They are within `2^(−bits)` unless a formula cancels without end.
    pub fn at(&self, z: &Rational, bits: u32) -> [Ball; 2] {
        let anything = |size| [(); 2].map(|()| Ball::around_zero(size));
        if z.is_zero() {
            return [1.into(), 0.into()];
        } else if self.edge.as_ref().is_some_and(|edge| z >= edge) {
            return [0.into(), 0.into()];
        } else if self.is_negligible_from(z, bits) {
            return anything(Bound::power_of_two(-i64::from(bits)));
        }
        match self.tight(z, z, 2, bits).map(<[Ball; 2]>::try_from) {
            Some(Ok(pair)) => pair,
            _ => anything(Bound::INFINITE),
        }
    }

    /// `zᵐ/m!` times derivative `m` of `f`, for each `m` below `count`, which is at least 2.
    pub fn derivatives(&self, z: &Rational, count: usize, bits: u32) -> Vec<Ball> {
        if z.is_zero() || self.edge.as_ref().is_some_and(|edge| z >= edge) {
            return (0..count).map(|m| i32::from(m == 0 && z.is_zero()).into()).collect();
        }
        // The caller divides by powers of `z`.
        let lost = (-z.magnitude()).max(0) as u32 * count as u32;
        self.tight(z, z, count, bits + lost)
            .unwrap_or_else(|| vec![Ball::around_zero(Bound::INFINITE); count])
    }

    /// Whether `f` and `z f′` are known to be at most `2^(−bits)` at this point and beyond.
    pub fn is_negligible_from(&self, z: &Rational, bits: u32) -> bool {
        matches!(&self.source, ShapeSource::BuiltIn(function) if function.is_negligible_from(z, bits))
    }

    /// The coefficients of `f(centre + step t)` in `t`, each within about `2^(−bits)`. For `|t| ≤ 1 + 2⁻⁸`,
    /// the rest of the series and its derivative in `t` are at most `2^(−bits)` too.
    ///
    /// The centre must be 8 steps or more from 0 and from the edge. There is no series if a formula
    /// cannot be shown to be holomorphic that far.
    pub fn series(&self, centre: &Rational, step: &Rational, bits: u32) -> Option<Vec<Ball>> {
        // Cauchy's estimate: term n is at most size × (n + j)ʲ ρⁿ. The sum of n times that from N on is
        // at most twice its first term, as N ≥ 3 (j + 1) and ρ is about ¼ or less.
        let (size, j, ratio) = match &self.source {
            ShapeSource::BuiltIn(_) => {
                (Bound::power_of_two(0), 0, (step.to_ball(0) / self.room(centre).to_ball(0)).size())
            }
            ShapeSource::Formula(analytic, j) => {
                let radius = step.to_ball(0).shifted(REACH_BITS as i64);
                let size = (Ball::from(2) / radius).pow(&(*j).into()) / self.height(bits);
                let size = size.size() * analytic.bound_on(centre, step)?;
                (size, *j, Bound::power_of_two(-(REACH_BITS as i64)))
            }
        };
        let (ratio, limit) =
            (ratio * Bound::new(257.0, -8), Bound::power_of_two(-i64::from(bits) - 1));
        length_within(size, limit, REACH_BITS)?;
        let mut length = (3 * (j + 1)).max(2);
        let mut term = size * ratio.powi(length as usize);
        while term * Bound::new((length + j).into(), 0).powi((j + 1) as usize) > limit {
            (length, term) = (length + 1, term * ratio);
        }
        self.tight(centre, step, length as usize, bits)
    }

    /// The distance from `z` to the nearer end.
    pub(super) fn room(&self, z: &Rational) -> Rational {
        self.edge.iter().map(|edge| edge - z).fold(z.clone(), Rational::min)
    }

    /// The first terms of `f` whose radii are at most `2^(−bits)`, or else the last.
    fn tight(
        &self,
        centre: &Rational,
        step: &Rational,
        length: usize,
        bits: u32,
    ) -> Option<Vec<Ball>> {
        let (limit, mut last) = (Bound::power_of_two(-i64::from(bits)), None);
        for effort in self.efforts(centre, bits) {
            let disc = Disc { centre, step, length, bits: effort.bits() };
            last = match &self.source {
                ShapeSource::BuiltIn(function) => Some(function.terms(&disc)),
                ShapeSource::Formula(analytic, j) => {
                    let terms = analytic.series(*j, &disc, Effort::at_least(bits));
                    terms.map(|terms| terms.iter().map(|term| term / self.height(bits)).collect())
                }
            };
            // No precision here improves the first term of an integral.
            let fixed = usize::from(matches!(self.source, ShapeSource::Formula(_, ..0)));
            if last
                .as_ref()
                .is_some_and(|terms| terms[fixed..].iter().all(|term| term.radius() <= limit))
            {
                break;
            }
        }
        last
    }

    /// The precisions to try for a result of this many bits, as the formulas may cancel.
    pub(super) fn efforts(&self, z: &Rational, bits: u32) -> impl Iterator<Item = Effort> {
        let (first, last) = match &self.source {
            ShapeSource::BuiltIn(function) => ((bits + GUARD_BITS) * function.cost(), u32::MAX),
            // Each derivative may cancel by the distance from an end, and the formula itself by a few more.
            ShapeSource::Formula(_, j) => {
                let depth = self.room(z).magnitude().unsigned_abs();
                (bits + GUARD_BITS, 16 * bits + (j + 8) as u32 * depth as u32)
            }
        };
        Effort::at_least(first).up_to(last)
    }
}

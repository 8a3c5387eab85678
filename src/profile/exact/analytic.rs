//! What a formula tells of its walks of whole order: where they exist, their limits and their series.

use std::sync::OnceLock;

use super::asymptotic::{Asymptotic, Order};
use super::cover::{Obstacle, cover, octaves, sample};
use super::effort::{Effort, LEVELS};
use super::end::{End, MOST_TERMS};
use super::integral::Integral;
use super::taylor::Disc;
use crate::error::{Error, Result};
use crate::exact::{Ball, Bound, Rational, gamma_ratio};
use crate::profile::formula::Formula;
use crate::scalar::Real;

/// The lengths of the series in which a first term of some kind is sought. The first mostly has it.
const LENGTHS: [usize; 3] = [4, 12, 32];
/// Without a support, the search for singularities ends at `z = 2^FAR`, or where `z |φ|` is half as many
/// bits below its peak.
const FAR: i64 = 96;

#[derive(Debug)]
pub(crate) struct Analytic {
    pub formula: Formula,
    /// Half the first power at 0 that is not even, or that has a logarithm, if one was found.
    pub smoothness: Option<Rational>,
    /// The order to which the formula vanishes at the edge of its support. One that is flat there has none.
    edge: Option<Order>,
    /// Whether the series at an end rest on taking a coefficient that may be zero for zero.
    has_guessed: bool,
    /// The same orders as for `smoothness` and `edge`, if such a coefficient is not taken for zero.
    cautious: [Option<Order>; 2],
    /// About the most that `z |φ|` reaches, and the binary exponent of the `z` at which it does.
    pub peak: (Bound, i64),
    integrals: [OnceLock<Option<Integral>>; LEVELS],
}

/// How a walk behaves at 0.
#[derive(Clone, Debug)]
pub(crate) struct Leading {
    /// The walk is about this multiple of this order. If it tends to zero, the order is that of 1.
    pub order: Order,
    pub coefficient: Ball,
    /// Whether it takes a coefficient of an earlier order, which may be zero, for zero.
    pub has_guessed: bool,
}

impl Leading {
    pub fn is_bounded(&self) -> bool {
        self.order == Order::default()
    }
}

impl Analytic {
    /// Refuses a formula that is not smooth between its ends, or that has no series at one of them.
    pub fn new(formula: Formula) -> Result<Self> {
        let refuse = |problem: String| Error::NoSuchProfile { problem };
        let search = |is_edge: bool, is_sought: fn(&Order) -> bool| {
            let mut last = None;
            for length in LENGTHS {
                let (end, series) = End::expand(formula, is_edge, length, 0)?;
                let mut orders =
                    series.terms.iter().filter(|term| !term.1.is_vague()).map(|term| term.0);
                let found = orders.find(|order| is_sought(order)).cloned();
                let is_even = !is_edge && formula.expression().is_even;
                let is_final = found.is_some() || series.remainder.is_none() || is_even;
                last = Some((end, found, series.terms.into_keys().find(is_sought)));
                if is_final {
                    break;
                }
            }
            last
        };
        let no_series = |place: &str| {
            refuse(format!(
                "is not real near {place}, or has no series there in rational powers and whole \
                 powers of the logarithm"
            ))
        };
        let is_singular = |order: &Order| {
            order.logs.0 > 0 || order.power.shifted(-1).to_whole().is_none_or(|half| half < 0)
        };
        let (origin, singular, doubtful) =
            search(false, is_singular).ok_or_else(|| no_series("r = 0"))?;
        let (mut depths, mut has_guessed, mut edge) =
            ([origin.depth, 0], origin.has_guessed.get(), None);
        let mut cautious = [doubtful, None];
        if formula.support().is_some() {
            let (end, first, doubtful) =
                search(true, |_| true).ok_or_else(|| no_series("the edge of its support"))?;
            (depths[1], has_guessed) = (end.depth, has_guessed || end.has_guessed.get());
            (edge, cautious[1]) = (first, doubtful);
        }
        let peak = survey(formula, depths).map_err(|z| {
            let r = z.to_ball(0).sqrt().to_real::<f64>();
            let r = r.to_scientific(5).parse().unwrap_or(r).to_decimal();
            refuse(format!(
                "is not finite and smooth near r = {r}: if it ends there, give it a support"
            ))
        })?;
        Ok(Self {
            formula,
            smoothness: singular.map(|order| order.power.shifted(-1)),
            edge,
            has_guessed,
            cautious,
            peak,
            integrals: Default::default(),
        })
    }

    /// Whether the kernel exists even if no coefficient that may be zero is.
    pub fn is_sure_of(&self, k: &Rational) -> bool {
        let [origin, edge] = &self.cautious;
        !self.has_guessed
            && origin.as_ref().is_none_or(|order| order.power > (k - 1) * 2)
            && edge.as_ref().is_none_or(|order| *order >= Order::new(k.clone().max(0.into()), 0))
    }

    /// Refuses a kernel that is unbounded at an end.
    pub fn check_kernel(&self, k: &Rational) -> Result<()> {
        let condition = match (self.check_edge(k), &self.smoothness) {
            (_, Some(order)) if !(order + 1 - k).is_positive() => {
                format!("its smoothness {order} must exceed k - 1")
            }
            (Err(Error::NoSuchWalk { condition, .. }), _) => condition,
            _ => return Ok(()),
        };
        Err(Error::NoSuchKernel { k: k.to_f64(), condition })
    }

    /// The power with which the formula vanishes at the edge of its support, unless it is flat there.
    pub fn edge_order(&self) -> Option<&Rational> {
        self.edge.as_ref().map(|order| &order.power)
    }

    /// A power of two near the `z` at which the formula has its weight.
    pub fn unit<T: Real>(&self) -> T {
        T::from(2).powi(self.peak.1 as i32)
    }

    /// The size of the walk `j` at that `z`, or zero if the formula does not decay.
    pub(super) fn typical_size(&self, j: i32) -> Bound {
        let (size, place) = self.peak;
        if place > FAR { Bound::ZERO } else { size.shifted(-i64::from(j + 1) * place) }
    }

    /// A bound on the formula on a disc, if it is holomorphic there.
    pub(super) fn bound_on(&self, centre: &Rational, step: &Rational) -> Option<Bound> {
        Some(sample(self.formula, centre, step)?.size()).filter(|size| size.is_finite())
    }

    /// Refuses the walk `j` if it is unbounded at the edge.
    pub fn check_edge(&self, j: &Rational) -> Result<()> {
        match &self.edge {
            Some(order) if *order < Order::new(j.clone().max(0.into()), 0) => {
                Err(Error::NoSuchWalk {
                    j: j.to_f64(),
                    condition: format!(
                        "it is unbounded at the edge of its support, where the formula vanishes to the order {}",
                        order.power
                    ),
                })
            }
            _ => Ok(()),
        }
    }

    /// The walk `j ≥ −1` at 0, to about this effort.
    pub fn leading(&self, j: i32, effort: Effort) -> Result<Leading> {
        let refuse = |condition: &str| Error::no_such_walk(f64::from(j), condition);
        if j < 0 {
            let is_bounded = self.smoothness.as_ref().is_none_or(|order| *order > j.into());
            let integral = (is_bounded && self.peak.1 <= FAR).then(|| self.integral(effort)).flatten().ok_or_else(|| {
                refuse(
                    "the integral of r times the formula diverges, or takes too many pieces to follow",
                )
            })?;
            let coefficient = integral.at(&0.into());
            return Ok(Leading {
                order: Order::default(),
                coefficient,
                has_guessed: self.has_guessed,
            });
        }
        let lengths = std::iter::successors(Some(2 * j as usize + 2), |&length| {
            (length < MOST_TERMS).then(|| MOST_TERMS.min(2 * length))
        });
        for length in lengths {
            let Some((end, series)) = End::expand(self.formula, false, length, effort.bits())
            else {
                break;
            };
            let Asymptotic { terms, remainder } =
                (0..j).fold(series, |series, _| series.walked(end.bits));
            let mut has_guessed = end.has_guessed.get();
            for (order, c) in terms.into_iter().take_while(|term| term.0 <= Order::default()) {
                if !c.is_vague() || order == Order::default() {
                    return Ok(Leading { order, coefficient: c.to_ball(end.bits), has_guessed });
                }
                has_guessed = true;
            }
            if remainder.is_none_or(|(order, _)| order.power.is_positive()) {
                return Ok(Leading { order: Order::default(), coefficient: 0.into(), has_guessed });
            }
        }
        Err(refuse(&format!(
            "its limit at 0 takes more than {MOST_TERMS} terms of the formula's series"
        )))
    }

    /// The value at 0 of a walk that is bounded there, for any `j` but a whole `j ≥ 0`. It is
    /// `2^(j+1)/Γ(−j)` times the finite part of `∫ r^(−2j−1) φ dr`, if that converges at infinity.
    pub fn at_origin(&self, j: &Rational, bits: u32) -> Option<Ball> {
        /// The series at 0 serves from about 2 to minus this power on, and there the finite part cancels.
        const DEPTH: u32 = 12;
        let steps = j.to_f64().ceil().max(0.0) as u32;
        let (formula, bits) =
            (self.formula.times_power(&(-j * 2 - 2))?, bits + 2 * DEPTH * steps + 16 * steps);
        let mass = self.peak.0 * Ball::from(1).shifted(self.peak.1).pow(&(-j - 1)).size();
        let integral = Integral::new(formula, mass, bits)?.at(&0.into());
        Some(
            integral
                * Ball::from(2).with_bits(bits).pow(&(j + 1))
                * gamma_ratio(&1.into(), &-j, bits),
        )
    }

    fn integral(&self, effort: Effort) -> Option<&Integral> {
        let integral = || Integral::new(self.formula, self.peak.0, effort.bits());
        self.integrals[effort.level()].get_or_init(integral).as_ref()
    }

    /// The terms of the walk `j ≥ −1` on a disc. The first term of an
    /// integral is taken from the one of this effort, whatever the precision of the disc.
    pub(super) fn series(&self, j: i32, disc: &Disc<'_>, effort: Effort) -> Option<Vec<Ball>> {
        let length = disc.length.saturating_add_signed(j as isize).max(1);
        let series = self.formula.expression().evaluate(&Disc { length, ..*disc })?;
        let (mut terms, step) = (series.terms, disc.step.to_ball(disc.bits));
        terms.resize(length, 0.into());
        if j < 0 {
            let rest = terms.iter().zip(1..).map(|(term, n)| term * &step / (-2 * n));
            terms = [self.integral(effort)?.at(disc.centre)].into_iter().chain(rest).collect();
        }
        Some((0..j).fold(terms, |terms, _| walked(&terms, &step)))
    }
}

/// The terms of `D f = −2 df/dz`.
pub(super) fn walked(terms: &[Ball], step: &Ball) -> Vec<Ball> {
    let rate = Ball::from(-2) / step;
    terms.iter().zip(0..).skip(1).map(|(term, n)| term * &rate * n).collect()
}

/// Looks for a singularity between the ends, and else gives the peak of `z |φ|`.
fn survey(formula: Formula, depths: [i64; 2]) -> Result<(Bound, i64), Rational> {
    /// The search ends after this many discs, which take some hundredths of a second.
    const DISCS: usize = 1024;
    let (mut budget, mut peak) = (DISCS, (Bound::ZERO, 0));
    for octave in octaves(formula, depths) {
        let (z, magnitude) = (octave[0].to_ball(0).size(), octave[0].magnitude());
        let size = match cover(formula, octave, Bound::INFINITE, &mut budget) {
            Ok(intervals) => {
                z * intervals.iter().map(|own| own.value).fold(Bound::ZERO, Bound::max)
            }
            Err(Obstacle::Singular(z)) => return Err(z),
            Err(Obstacle::Effort) => break,
        };
        if size > peak.0 {
            peak = (size, magnitude);
        }
        if formula.support().is_none() && (magnitude > FAR || size < peak.0.shifted(-FAR / 2)) {
            break;
        }
    }
    Ok(peak)
}

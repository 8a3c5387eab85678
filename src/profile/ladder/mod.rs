//! The three walks that a kernel needs, evaluated together for a batch of distances.

pub(super) mod elementary;
mod piece;
mod rungs;
mod table;

use std::sync::{Arc, OnceLock};

pub(crate) use rungs::Rungs;
use table::PieceTable;

use super::cells::Cells;
use super::pieces::least_square;
use super::walk::{Elementary, Form, WalkEnvelope};
use super::{AnyProfile, Shape, Walk};
use crate::error::Result;
use crate::exact::Rational;
use crate::scalar::{Real, Tools};
use crate::special::{derivative, length_scale};

/// `φ_(k−1)`, `φ_k` and `φ_(k+1)` as functions of `s = ε r`, without their powers of `ε`.
pub(crate) struct Ladder<T> {
    forms: [Form<T>; 3],
    batch: Batch<T>,
    /// The larger of the errors that the two lower walks state.
    pub error: T,
    /// The least `s²` that a batch may hold.
    pub least: T,
    /// Taylor series, for a profile that has enclosures and whose walks are not elementary.
    cells: Option<Arc<Cells<T>>>,
    /// `φ_(k−1)(0)`.
    origin: OnceLock<T>,
    /// Below `least`, `s² φ_k` is this multiple of this power of `s`, if that is as good as exact.
    centre: OnceLock<Option<[T; 2]>>,
}

/// The quickest way to many values.
enum Batch<T> {
    /// One square root and one exponential for all three.
    Elementary([Elementary<T>; 3]),
    /// In `f64`: polynomial pieces for the lower two, and for the upper two.
    Tables([PieceTable; 2]),
    /// From the cells if there are any, and else from the walks themselves.
    OneByOne,
}

impl<T: Real> Ladder<T> {
    /// The ladder, its `ε`, and the factor `ε^(2k−2)` that it leaves out of the kernel.
    pub fn new(profile: &AnyProfile<T>, k: T) -> Result<(Self, T, T)> {
        let (low, high) = ((profile.walk)(k - T::one())?, (profile.walk)(k)?);
        let error = low.error.max(high.error);
        let mut walks = match (&low.form, &high.form) {
            // The cells of a formula's walk hold the next two as well.
            (Form::Series(cells, 0), Form::Series(..)) if profile.family.is_some() => {
                [0, 1, 2].map(|rung| Walk { form: Form::Series(Arc::clone(cells), rung), ..low })
            }
            _ => {
                let top =
                    (profile.walk)(k + T::one()).unwrap_or_else(|_| differentiated(&low, &high));
                [low, high, top]
            }
        };
        if walks.iter().any(|walk| walk.epsilon != walks[0].epsilon) {
            walks = walks.map(|walk| Walk::new(move |r| walk.at(r)));
        }
        let (epsilon, factor) = (walks[0].epsilon, walks[0].factor);
        let forms = walks.map(|walk| walk.form);
        let batch = match &forms {
            [Form::Elementary(a), Form::Elementary(b), Form::Elementary(c)]
                if elementary::go_together(&[a, b, c]) =>
            {
                Batch::Elementary([a, b, c].map(Elementary::clone))
            }
            _ if T::FITS_F64 => Batch::Tables([0, 1].map(PieceTable::new)),
            _ => Batch::OneByOne,
        };
        let cells = match (&batch, &forms) {
            (Batch::Elementary(_), _) => None,
            (_, [Form::Series(cells, 0), Form::Series(_, 1), _]) => Some(Arc::clone(cells)),
            _ => profile.family.filter(|known| known.1 == epsilon).and_then(|(family, _)| {
                let family = family.try_map(|&x| Rational::from_printed(x)).ok()?;
                Some(Arc::new(Cells::new(
                    Shape::new(&family, &Rational::from_printed(k).ok()?).ok()?,
                )))
            }),
        };
        let (least, centre) = (least_square(), OnceLock::new());
        Ok((
            Self { forms, batch, error, least, cells, origin: OnceLock::new(), centre },
            epsilon,
            factor,
        ))
    }

    /// `s^power` times walk number `rung`, for any `s ≥ 0`.
    #[inline(never)]
    pub fn weighted(&self, rung: usize, s: T, power: i32) -> T {
        let quick = match &self.cells {
            Some(_) if s.is_zero() && (rung, power) == (0, 0) => Some(self.origin()),
            Some(_) if s > T::zero() && s * s < self.least => self.near_centre(rung, s, power),
            // Further out, the closed forms are quick, and keep their digits however small they are.
            Some(cells) if s < T::from(0.5) => cells.look_up(rung, s, power),
            _ => None,
        };
        quick.unwrap_or_else(|| self.forms[rung].weighted(s, power))
    }

    fn origin(&self) -> T {
        *self.origin.get_or_init(|| self.forms[0].weighted(T::zero(), 0))
    }

    /// The two walks as a block takes them, for sites that are absurdly close.
    fn near_centre(&self, rung: usize, s: T, power: i32) -> Option<T> {
        let start = self.least.sqrt();
        let fit = || {
            let [near, nearer, nearest] =
                [4, 6, 8].map(|n| self.forms[1].weighted(start.powf(T::from(n) / T::from(4)), 2));
            let is_negligible = |x: T| x.abs() <= self.origin() * T::epsilon() / T::from(16);
            if is_negligible(near) {
                return Some([T::zero(), T::one()]);
            }
            let exponent = (nearest / near).ln() / start.ln();
            is_negligible((near * (nearest / near).sqrt() - nearer) / exponent.squared())
                .then_some([near, exponent])
        };
        let [size, exponent] = (*self.centre.get_or_init(fit))?;
        let slope = if size.is_zero() { size } else { size * (s / start).powf(exponent) };
        match (rung, power) {
            (0, _) => Some((self.origin() - slope / exponent) * s.powi(power)),
            (1, 2) => Some(slope),
            _ => None,
        }
    }

    /// The polynomials of the two lower walks, if each is one times `e⁻ˢ`.
    pub fn exponential_polynomials(&self) -> Option<[&[T]; 2]> {
        let Batch::Elementary([low, high, _]) = &self.batch else { return None };
        (low.envelope == WalkEnvelope::Exponential && high.pole == 0)
            .then_some([&low.polynomial, &high.polynomial])
    }

    /// Evaluates the first `count` walks, 2 or 3, at `length` squares. The length is padded for the
    /// scalar's lanes, and no square is below [`least`](Self::least), where a walk could overflow.
    #[inline(never)]
    pub fn fill(&self, rungs: &mut Rungs<T>, length: usize, count: usize) {
        match &self.batch {
            Batch::Elementary(forms) => elementary::fill(&forms[..count], rungs, length),
            Batch::Tables(tables) if const { T::FITS_F64 } => {
                let walks = |rung, s| self.weighted(rung, s, 0);
                tables[..count - 1]
                    .iter()
                    .rev()
                    .for_each(|table| table.fill(&walks, rungs, length));
            }
            _ => {
                for at in 0..length {
                    let square = rungs.squares[at];
                    let put = |rung: usize, value| rungs.walks[rung][at] = value;
                    if self
                        .cells
                        .as_ref()
                        .and_then(|cells| cells.at(square, 0..count, put))
                        .is_none()
                    {
                        rungs.fill_one(&|rung, s| self.forms[rung].weighted(s, 0), at, 0..count);
                    }
                }
            }
        }
    }
}

/// `D high` by differences, for the Jacobian of a profile that does not give it.
fn differentiated<T: Real>(low: &Walk<T>, high: &Walk<T>) -> Walk<T> {
    // It keeps the variable of `high`, so that the powers of ε stay outside the ladder.
    let (form, ratio) = (high.form.clone(), high.epsilon / low.epsilon);
    let scale = length_scale(|s| low.form.weighted(s, 0)) * ratio;
    let regular = Arc::new(move |s| -derivative(|s| form.weighted(s, 0), s, scale));
    let factor = high.factor * high.epsilon.squared();
    Walk { form: Form::Other { regular, pole: T::one() }, factor, ..*high }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::{Family, with_profile};
    use crate::scalar::DoubleDouble;

    fn batches_match_single_values<T: Real>() {
        let cases = [
            ("matern:2.5", 0.0),
            ("matern:0.5", 1.0),
            ("matern:4", 0.0),
            ("matern:1", 1.0),
            ("matern:1.7", 2.0),
            ("matern:0.2", 1.0),
            ("gaussian", 1.0),
            ("imq:2.5", 0.0),
            ("wendland:7,2", 0.0),
            ("wendland:7,0", 1.0),
            ("wendland:5,2", 1.5),
            ("askey:3.3", 0.0),
            ("askey:4.5,0.75", 1.0),
        ];
        for (name, k) in cases {
            let family: Family<T> = name.parse().unwrap();
            let ladder =
                with_profile!(family, T::one(), |p| Ladder::new(&AnyProfile::new(p), T::from(k)))
                    .unwrap()
                    .0;
            let mut rungs = Rungs::new(64);
            rungs
                .squares
                .iter_mut()
                .zip(0..)
                .for_each(|(s, n)| *s = T::from(2000) / T::from(1.5).powi(n));
            ladder.fill(&mut rungs, 64, 3);
            let origin = ladder.weighted(0, T::zero(), 0);
            for (at, &square) in rungs.squares.iter().enumerate() {
                for (rung, walk) in rungs.walks.iter().enumerate() {
                    let exact = ladder.forms[rung].weighted(square.sqrt(), 0);
                    let scale = exact.abs().max(origin / square.powi(rung as i32));
                    let error = (walk[at] - exact).abs() / (scale * T::epsilon());
                    assert!(error < T::from(64), "{name}, k = {k}, rung {rung}, {square}: {error}");
                }
            }
        }
    }

    #[test]
    fn a_table_gives_the_same_bits_however_much_it_is_used() {
        let ladder =
            Ladder::new(&AnyProfile::new(crate::Matern::new(1.7, 1.0).unwrap()), 1.0).unwrap().0;
        let mut rungs = Rungs::new(32);
        rungs.squares.iter_mut().zip(0..).for_each(|(s, n)| *s = 900.0 / 1.9_f64.powi(n));
        ladder.fill(&mut rungs, 32, 3);
        let first = rungs.walks.clone().map(|walk| walk.to_vec());
        (0..50_000).for_each(|_| ladder.fill(&mut rungs, 32, 3));
        assert_eq!(rungs.walks.map(|walk| walk.to_vec()), first);
    }

    #[test]
    fn batches_match_single_values_in_every_scalar() {
        batches_match_single_values::<f64>();
        batches_match_single_values::<DoubleDouble>();
        #[cfg(feature = "mp")]
        batches_match_single_values::<crate::Mp<256>>();
    }
}

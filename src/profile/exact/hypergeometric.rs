//! The walks of the built-in profiles, each of which solves a differential equation of second order.

use super::effort::Effort;
use super::singular::Singular;
use super::taylor::Disc;
use crate::error::{Error, Result, require};
use crate::exact::{Ball, Rational, gamma_ratio};
use crate::profile::Family;

/// `f(z) = φ_(k−1)(√z) / φ_(k−1)(0)`. It is holomorphic, with `|f| ≤ 1`, on every disc about a real point
/// that holds neither 0 nor the edge of the support.
#[derive(Clone, Debug)]
pub(super) struct Hypergeometric {
    form: ClosedForm,
    /// `φ_(k−1)(0)` is 2 to this power, times `Γ(a) / Γ(b)` for each of `ratios`.
    doublings: Rational,
    ratios: Vec<[Rational; 2]>,
}

#[derive(Clone, Debug)]
enum ClosedForm {
    /// `exp(−z)`.
    Gaussian,
    /// `(1 + z)^(−p)`.
    Power(Rational),
    Singular(Singular),
}

impl Hypergeometric {
    pub fn new(family: &Family<Rational>, k: &Rational) -> Result<Self> {
        let j = k - 1;
        let in_range = |name, x: &Rational| {
            require(x.is_positive() && *x <= 1000.into(), name, x, "positive and at most 1000")
                .map(drop)
        };
        let unless = |exists: bool, condition: &str| {
            let refusal = || Error::NoSuchKernel { k: k.to_f64(), condition: condition.to_owned() };
            exists.then_some(()).ok_or_else(refusal)
        };
        let (form, doublings, ratios) = match (family, family.askey()?) {
            (_, Some([power, steps])) => {
                let mu = &steps + Rational::dyadic(1, -1);
                let m = &mu - &j;
                unless(
                    m.is_positive(),
                    "its smoothness, which is l + 1/2 or A + 1/2, must exceed k - 1",
                )?;
                let most = steps + &power;
                unless(
                    *k <= most,
                    &format!("it is unbounded at the edge of its support for k > {most}"),
                )?;
                let ratios = vec![[m.clone(), mu.clone()], [mu * 2 + &power, &m * 2 + &power]];
                (ClosedForm::Singular(Singular::new(m, Some(power))), -j, ratios)
            }
            (Family::InverseMultiquadric(b), _) => {
                in_range("the exponent of the inverse multiquadric", b)?;
                let power = b + &j;
                unless(power.is_positive(), "its exponent must exceed 1 - k")?;
                (ClosedForm::Power(power.clone()), j, vec![[power, b.clone()]])
            }
            (Family::Matern(mu), _) => {
                in_range("the Matérn order", mu)?;
                let m = mu - &j;
                unless(m.is_positive(), "its order must exceed k - 1")?;
                (ClosedForm::Singular(Singular::new(m.clone(), None)), -j, vec![[m, mu.clone()]])
            }
            _ => (ClosedForm::Gaussian, j, Vec::new()),
        };
        Ok(Self { form, doublings, ratios })
    }

    /// Whether `f` is zero from `z = 1` on.
    pub fn has_edge(&self) -> bool {
        matches!(self.form, ClosedForm::Singular(Singular { power: Some(_), .. }))
    }

    /// `φ_(k−1)(0)`.
    pub fn height(&self, bits: u32) -> Ball {
        let power = Ball::from(2).with_bits(bits).pow(&self.doublings);
        self.ratios.iter().fold(power, |product, [a, b]| product * gamma_ratio(a, b, bits))
    }

    /// Whether `f` and `z f′` are at most `2^(−bits)` at this point and beyond. The tests leave a bit
    /// for the rounding of `f64`.
    pub fn is_negligible_from(&self, z: &Rational, bits: u32) -> bool {
        let (z, nats) = (z.to_f64(), |bits: f64| (bits + 1.0) * std::f64::consts::LN_2);
        match &self.form {
            // Both are at most exp(−z/2).
            ClosedForm::Gaussian => z / 2.0 >= nats(bits.into()),
            // Both are at most 2ᵐ exp(−s/2).
            ClosedForm::Singular(Singular { order, power: None, .. }) => {
                z.sqrt() / 2.0 >= nats(f64::from(bits) + order.to_f64())
            }
            _ => false,
        }
    }

    /// The bits that it takes to get one right. A whole order costs half of them.
    pub fn cost(&self) -> u32 {
        1 + u32::from(
            matches!(&self.form, ClosedForm::Singular(form) if form.order.to_whole().is_some()),
        )
    }

    /// The Taylor series of `f`, with two terms or more.
    pub fn terms(&self, &Disc { centre, step, length, bits }: &Disc<'_>) -> Vec<Ball> {
        let ([p0, p1, p2], [q0, q1], r) = self.equation();
        let (leading, squared) = (centre * (centre * p2 + p1) + p0, step * step);
        let exact = [
            step * (centre * (2 * p2) + p1),
            step * (centre * &q1 + q0),
            &squared * p2,
            &squared * q1,
            squared * r,
        ];
        let ball = |x: &Rational| x.to_ball(bits);
        let divisor = -ball(&leading);
        let [a, b, c, d, e] = exact.each_ref().map(|x| ball(x) / &divisor);
        let [value, slope] = self.at(centre, Effort::at_least(bits));
        let mut terms = vec![value, slope * ball(step) / ball(centre)];
        for n in 0..length as i32 - 2 {
            let from_last = (&a * n + &b) * &terms[n as usize + 1];
            let from_before = ((&c * (n - 1) + &d) * n + &e) * &terms[n as usize];
            terms.push((from_last + from_before / (n + 1)) / (n + 2));
        }
        terms
    }

    /// The coefficients, from the constant up, of `P f″ + Q f′ + r f = 0`.
    fn equation(&self) -> ([i32; 3], [Rational; 2], Rational) {
        match &self.form {
            ClosedForm::Gaussian => ([1, 0, 0], [1.into(), 0.into()], 0.into()),
            ClosedForm::Power(p) => ([1, 1, 0], [p + 1, 0.into()], 0.into()),
            ClosedForm::Singular(form) => match &form.parameters(&form.order)[..] {
                [a, b] => ([0, 1, -1], [-&form.order + 1, -(a + b + 1)], -(a * b)),
                _ => ([0, 1, 0], [-&form.order + 1, 0.into()], Rational::dyadic(-1, -2)),
            },
        }
    }

    /// `f(z)` and `z f′(z)`.
    fn at(&self, z: &Rational, effort: Effort) -> [Ball; 2] {
        let ball = |x: &Rational| x.to_ball(effort.bits());
        let (value, rate) = match &self.form {
            ClosedForm::Singular(form) => return form.at(z, effort),
            ClosedForm::Gaussian => ((-ball(z)).exp(), ball(z)),
            ClosedForm::Power(p) => ((ball(z) + 1).pow(&-p), ball(p) * ball(z) / (ball(z) + 1)),
        };
        [value.clone(), -rate * value]
    }
}

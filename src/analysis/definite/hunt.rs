//! The search for a frequency at which a spectral density is provably negative.
//!
//! At high frequencies the density of a compactly supported profile is a power, which comes from its
//! centre, plus an oscillation, which comes from its edge. One period tells the sizes of both, and so where
//! the oscillation will have caught up.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::exact::{Ball, Rational};
use crate::profile::Density;

/// Frequencies here are multiples of 1 over the support. The power and the oscillation show from this on.
pub(super) const FIRST: f64 = 64.0;
/// An enclosure at this frequency takes a few seconds, and the time grows at least in proportion.
const LAST: f64 = 1e5;
/// From here on, the trend of a period is trusted to say that there is nothing to find.
const SETTLED: f64 = 2048.0;
/// The least and the greatest ratio of one frequency to the last. The least also overshoots the point where
/// the two parts are equal, so that the band is not too narrow to hit.
const STRIDES: [f64; 2] = [1.25, 8.0];
/// The bits of an enclosure that is good enough to steer by.
const TIGHT_BITS: i64 = 32;
/// The precision rises no further. A density that is this far below its size at 0 takes minutes.
const MOST_BITS: u32 = 1024;

pub(super) struct Hunt {
    pub density: Density,
    /// The dimension of the transform.
    pub n: Rational,
    pub radius: f64,
    /// The exponents with which the power and the oscillation fall, as far as they are known.
    pub decays: [Option<f64>; 2],
    /// The precision that the last enclosure took.
    pub bits: u32,
}

/// A frequency, and the enclosure of the density there.
pub(super) type Sample = (Rational, Ball);

/// How a search ended without a find.
pub(super) struct Ending {
    /// The highest frequency that was tried.
    pub highest: f64,
    /// Where the first band should lie, if the oscillation gains on the power.
    pub expected: Option<f64>,
}

impl Hunt {
    /// The density at a decimal number within `slack` of `omega`.
    pub fn sample(&mut self, omega: f64, slack: f64) -> Option<Sample> {
        let places = -slack.log10().floor();
        let omega: Rational =
            format!("{:.0}e{}", omega * 10_f64.powf(places), -places).parse().ok()?;
        loop {
            let value = self.density.at(&self.n, &omega, self.bits)?;
            let lacking = (value.relative_radius().magnitude() + TIGHT_BITS).min(self.bits.into());
            if lacking <= 0 || self.bits >= MOST_BITS {
                return Some((omega, value));
            }
            self.bits = MOST_BITS.min(self.bits + lacking.max(TIGHT_BITS) as u32);
        }
    }

    /// Looks at one period after another, further and further out.
    pub fn outwards(&mut self) -> Result<Sample, Ending> {
        let gain = self.decays[0]
            .zip(self.decays[1])
            .map(|(power, wave)| power - wave)
            .filter(|&gain| gain > 0.0);
        let (mut x, mut ending) = (FIRST, Ending { highest: FIRST / self.radius, expected: None });
        loop {
            let ratio = match self.period(x) {
                Some(Ok(found)) => return Ok(found),
                Some(Err(ratio)) => ratio,
                None => return Err(ending),
            };
            let expected = gain.map(|gain| x * ratio.powf(-gain.recip()));
            ending =
                Ending { highest: x / self.radius, expected: expected.map(|x| x / self.radius) };
            let expected = expected.unwrap_or(f64::INFINITY);
            if x >= LAST || x >= SETTLED && expected > LAST * STRIDES[0] {
                return Err(ending);
            }
            let next = (STRIDES[0] * expected.max(x)).min(STRIDES[1] * x).min(LAST);
            // The density falls like a power, and each of its bits costs one more.
            self.bits += (self.decay() * (next / x).log2()) as u32;
            x = next;
        }
    }

    fn decay(&self) -> f64 {
        self.decays.into_iter().flatten().reduce(f64::min).unwrap_or(0.0)
    }

    /// A negative value in the period from `x` on, or else the oscillation over the power.
    fn period(&mut self, x: f64) -> Option<Result<Sample, f64>> {
        /// The phase of a sample may be off by this much.
        const SLACK: f64 = 1.0 / 1024.0;
        let (decay, mut unit, mut values) = (self.decay(), None, Vec::new());
        for phase in [0.0, FRAC_PI_2, PI] {
            let (omega, value) = self.sample((x + phase) / self.radius, SLACK / self.radius)?;
            if (-&value).is_positive() {
                return Some(Ok((omega, value)));
            }
            let value = (&value / &*unit.get_or_insert_with(|| value.clone())).to_real::<f64>();
            values.push(value * (omega.to_f64() * self.radius / x).powf(decay));
        }
        let mean = f64::midpoint(values[0], values[2]);
        let (cosine, sine) = (values[0] - mean, values[1] - mean);
        let ratio = cosine.hypot(sine) / mean;
        if ratio > 1.0 {
            let lowest =
                self.sample((x + sine.atan2(cosine) + PI) / self.radius, SLACK / self.radius)?;
            if (-&lowest.1).is_positive() {
                return Some(Ok(lowest));
            }
        }
        ratio.is_finite().then_some(Err(ratio))
    }
}

//! The elementary functions of a double-double.

use std::f64::consts;
use std::sync::LazyLock;

use super::{DoubleDouble, simd};
use crate::scalar::real::series;
use crate::scalar::tuned::Tuned;
use crate::scalar::{Loop, MAX_WIDTH, Real, Tools};

type Dd = DoubleDouble;

/// `ln 2` in three parts, so that reducing an argument near 700 keeps 106 bits.
const LN_2: [f64; 3] = [consts::LN_2, 2.319_046_813_846_299_6e-17, 5.707_708_438_416_212e-34];

/// `π` in three parts, so that a sine keeps its digits near its zeros.
const PI: [f64; 3] = [consts::PI, 1.224_646_799_147_353_2e-16, -2.994_769_809_718_339_7e-33];

/// Steps of the table of exponentials in a unit.
const STEPS: i32 = 256;
/// The table covers `|x| ≤ REACH / STEPS`, which is just above `½ ln 2`.
const REACH: i32 = 90;

/// `1/n!`, as far as `|x| ≤ ½ ln 2` needs.
static INVERSE_FACTORIALS: LazyLock<[Dd; 25]> = LazyLock::new(|| {
    std::array::from_fn(|n| Dd::from(1) / (1..=n as i32).fold(Dd::from(1), |f, i| f * i.into()))
});

static EXP_M1_TABLE: LazyLock<Vec<Dd>> = LazyLock::new(|| {
    (-REACH..=REACH).map(|i| taylor_exp_m1(Dd::from(i) / STEPS.into(), 24)).collect()
});

fn taylor_exp_m1(x: Dd, degree: usize) -> Dd {
    let tail = INVERSE_FACTORIALS[2..=degree].iter().rfold(Dd::from(0), |sum, &c| sum * x + c);
    x + x * x * tail
}

/// `eˣ − 1` within the table's reach.
fn reduced_exp_m1(x: Dd) -> Dd {
    let step = (x.hi * f64::from(STEPS)).round();
    let coarse = EXP_M1_TABLE[(step as i32 + REACH) as usize];
    let fine = taylor_exp_m1(x - (step / f64::from(STEPS)).into(), 10);
    coarse + (fine + coarse * fine)
}

/// `x + n × constant`.
fn add_multiple(x: Dd, n: f64, constant: [f64; 3]) -> Dd {
    constant.iter().fold(x, |sum, &part| sum + Dd::exact_product(n, part))
}

/// `2ⁿ x`, in two steps because `2ⁿ` alone may be out of range.
fn times_power_of_2(x: Dd, n: f64) -> Dd {
    let power = |n: i64| f64::from_bits(((n + 1023) as u64) << 52);
    let n = n as i64;
    x.scaled(power(n / 2)).scaled(power(n - n / 2))
}

impl Real for DoubleDouble {
    const BITS: u32 = 106;

    #[inline]
    fn to_f64(self) -> f64 {
        self.hi
    }

    fn floor(self) -> Self {
        let hi = self.hi.floor();
        if hi == self.hi { Self::exact_sum(hi, self.lo.floor()).or_plain(hi) } else { hi.into() }
    }

    fn sqrt(self) -> Self {
        /// Below this, the rounding of the root's square would underflow.
        const TINY: f64 = 1e-270;
        if self.hi > 0.0 && self.hi < TINY {
            return times_power_of_2(times_power_of_2(self, 400.0).sqrt(), -200.0);
        }
        let root = self.hi.sqrt();
        let rest = self - Self::exact_product(root, root);
        Self::ordered_sum(root, rest.hi / (2.0 * root)).or_plain(root)
    }

    fn exp(self) -> Self {
        if !(-746.0..710.0).contains(&self.hi) {
            return self.hi.exp().into();
        }
        let n = (self.hi * consts::LOG2_E).round();
        times_power_of_2(reduced_exp_m1(add_multiple(self, -n, LN_2)) + 1.into(), n)
    }

    fn exp_m1(self) -> Self {
        if self.hi.abs() <= 0.5 * consts::LN_2 {
            reduced_exp_m1(self)
        } else {
            self.exp() - 1.into()
        }
    }

    /// Corrects the `f64` logarithm `y` of the significand `m` by the series of `ln(m e⁻ʸ)`.
    fn ln(self) -> Self {
        let n = self.hi.log2().round();
        if !n.is_finite() {
            return n.into();
        }
        let excess = times_power_of_2(self, -n) - 1.into();
        let guess = Self::from(excess.hi.ln_1p());
        let reached = reduced_exp_m1(guess);
        let t = (excess - reached) / (reached + 1.into());
        add_multiple(guess + (t - (t * t).scaled(0.5)), n, LN_2)
    }

    /// Takes the power of two out of the base first, or `exp` would magnify the rounding of `y ln x`.
    fn powf(self, y: Self) -> Self {
        if let Some(n) = y.to_whole() {
            return self.powi(n);
        }
        let octaves = self.hi.log2().round();
        if !(-1000.0..1000.0).contains(&(y.hi * self.hi.log2())) {
            return (y * self.ln()).exp();
        }
        let (head, tail) = (Self::exact_product(y.hi, octaves), Self::exact_product(y.lo, octaves));
        let whole = head.hi.round();
        let fraction = (head - whole.into() + tail) * Self { hi: LN_2[0], lo: LN_2[1] };
        times_power_of_2((fraction + y * times_power_of_2(self, -octaves).ln()).exp(), whole)
    }

    fn sin_cos(self) -> (Self, Self) {
        series::sin_cos_reduced(self, |quarters| {
            [quarters.hi, quarters.lo].iter().fold(self, |x, n| add_multiple(x, -0.5 * n, PI))
        })
    }

    #[inline]
    fn epsilon() -> Self {
        (0.5 * f64::EPSILON * f64::EPSILON).into()
    }

    fn pi() -> Self {
        Self { hi: PI[0], lo: PI[1] }
    }

    #[inline]
    fn is_finite(self) -> bool {
        self.hi.is_finite()
    }

    const TUNED: Tuned<Self> =
        Tuned { width: MAX_WIDTH, product: Some(simd::product), ..Tuned::NONE };

    #[inline]
    fn vectorize<J: Loop<Self>>(job: J) -> J::Output {
        simd::vectorize(job)
    }
}

//! `f64`: the standard library's functions, faer's dense kernels and SIMD lanes.

use std::f64::consts::{LN_2, LOG2_E, PI};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::{matmul::matmul, triangular_solve::solve_lower_triangular_in_place};
use faer::{Accum, MatMut, MatRef, Par};
use pulp::{Arch, Simd, WithSimd};

use super::tuned::Tuned;
use super::{Lanes, Loop, MAX_WIDTH, Real};

macro_rules! forward {
    ($(fn $name:ident(self $(, $arg:ident: $type:ty)?) -> $output:ty;)*) => {$(
        #[inline]
        fn $name(self $(, $arg: $type)?) -> $output {
            f64::$name(self $(, $arg)?)
        }
    )*};
}

impl Real for f64 {
    const BITS: u32 = f64::MANTISSA_DIGITS;

    forward! {
        fn floor(self) -> f64;
        fn sqrt(self) -> f64;
        fn exp(self) -> f64;
        fn ln(self) -> f64;
        fn is_finite(self) -> bool;
        fn abs(self) -> f64;
        fn powi(self, n: i32) -> f64;
        fn powf(self, y: f64) -> f64;
        fn exp_m1(self) -> f64;
        fn sin_cos(self) -> (f64, f64);
        fn atan(self) -> f64;
    }

    #[inline]
    fn to_f64(self) -> f64 {
        self
    }

    #[inline]
    fn epsilon() -> f64 {
        f64::EPSILON
    }

    fn pi() -> f64 {
        PI
    }

    fn to_decimal(self) -> String {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(self);
        text.strip_suffix(".0").unwrap_or(text).to_owned()
    }

    const TUNED: Tuned<f64> = Tuned {
        width: MAX_WIDTH,
        is_f64: true,
        gamma: Some(special::Gamma::gamma),
        product: Some(product),
        cholesky: Some(cholesky),
        solve_lower: Some(solve_lower),
    };

    #[inline]
    fn vectorize<J: Loop<f64>>(job: J) -> J::Output {
        Arch::new().dispatch(OnWide(job))
    }
}

fn product(c: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    matmul(c, Accum::Add, a, b, -1.0, Par::Seq);
}

fn solve_lower(l: MatRef<'_, f64>, x: MatMut<'_, f64>) {
    solve_lower_triangular_in_place(l, x, Par::Seq);
}

fn cholesky(a: MatMut<'_, f64>) -> bool {
    /// Smaller matrices are factored before a second thread wakes up.
    const THREADED_ORDER: usize = 768;
    let par = if a.nrows() < THREADED_ORDER { Par::Seq } else { Par::rayon(0) };
    let mut scratch =
        MemBuffer::new(cholesky_in_place_scratch::<f64>(a.nrows(), par, Default::default()));
    let stack = MemStack::new(&mut scratch);
    cholesky_in_place(a, Default::default(), par, stack, Default::default()).is_ok()
}

struct OnWide<J>(J);

impl<J: Loop<f64>> WithSimd for OnWide<J> {
    type Output = J::Output;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> J::Output {
        self.0.run(Wide(simd))
    }
}

/// The `f64` lanes of one instruction set.
#[derive(Clone, Copy)]
struct Wide<S>(S);

macro_rules! lanewise {
    ($($name:ident($($arg:ident),*) = $instruction:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, $($arg: S::f64s),*) -> S::f64s {
            self.0.$instruction($($arg),*)
        }
    )*};
}

impl<S: Simd> Lanes<f64> for Wide<S> {
    type Vector = S::f64s;
    const WIDTH: usize = S::F64_LANES;

    lanewise! {
        add(a, b) = add_f64s;
        sub(a, b) = sub_f64s;
        mul(a, b) = mul_f64s;
        div(a, b) = div_f64s;
        min(a, b) = min_f64s;
        mul_add(a, b, c) = mul_add_e_f64s;
        sqrt(x) = sqrt_f64s;
    }

    #[inline(always)]
    fn splat(self, x: f64) -> S::f64s {
        self.0.splat_f64s(x)
    }

    #[inline(always)]
    fn load(self, from: &[f64], at: usize) -> S::f64s {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[at..at + Self::WIDTH]))
    }

    #[inline(always)]
    fn store(self, to: &mut [f64], at: usize, x: S::f64s) {
        to[at..at + Self::WIDTH].copy_from_slice(bytemuck::cast_slice(&[x]));
    }

    #[inline(always)]
    fn sum(self, x: S::f64s) -> f64 {
        self.0.reduce_sum_f64s(x)
    }

    #[inline(always)]
    fn least(self, x: S::f64s) -> f64 {
        self.0.reduce_min_f64s(x)
    }

    /// As `2ⁿ 2ᶠ` with `|f| ≤ ½`. Results below the normal range become zero.
    #[inline(always)]
    fn decay(self, x: S::f64s, rate: f64) -> S::f64s {
        /// Adding this rounds to a whole number.
        const ROUND: f64 = (3_u64 << 51) as f64;
        /// The even and the odd terms of `1 + f p(f)`, where `p` interpolates `(2ᶠ − 1)/f` at 11
        /// Chebyshev points. Two polynomials halve the chain of dependent instructions.
        const EVEN: [f64; 6] = [
            1.0,
            0.24022650695910097,
            0.009618129107606888,
            1.540353044173605e-4,
            1.321544258792169e-6,
            7.072585949269223e-9,
        ];
        const ODD: [f64; 6] = [
            LN_2,
            0.0555041086648216,
            0.0013333558146416936,
            1.525273382983612e-5,
            1.0178062445845774e-7,
            4.4549605981865186e-10,
        ];

        if Self::WIDTH == 1 {
            return self.splat((-rate * self.sum(x)).exp());
        }
        let (x, slope) =
            (self.min(x, self.splat(1023.0 * LN_2 / rate)), self.splat(-LOG2_E * rate));
        let minus_n = self.sub(self.splat(ROUND), self.mul_add(x, slope, self.splat(ROUND)));
        let f = self.mul_add(x, slope, minus_n);
        let square = self.mul(f, f);
        let fraction =
            self.mul_add(self.polynomial(&ODD, square), f, self.polynomial(&EVEN, square));
        // Adding 2²⁰ leaves the biased exponent at the bottom of the number's upper half.
        let biased = self.sub(self.splat(f64::from((1 << 20) + 1023)), minus_n);
        let power = self.0.wrapping_dyn_shl_u32s(bytemuck::cast(biased), self.0.splat_u32s(20));
        self.mul(fraction, bytemuck::cast(power))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Decay<'a>(&'a mut [f64]);

    impl Loop<f64> for Decay<'_> {
        type Output = ();

        #[inline(always)]
        fn run<L: Lanes<f64>>(self, lanes: L) {
            for at in (0..self.0.len()).step_by(L::WIDTH) {
                let x = lanes.load(self.0, at);
                lanes.store(self.0, at, lanes.decay(x, 1.0));
            }
        }
    }

    fn check_decay(run: impl Fn(Decay<'_>)) {
        let arguments: Vec<f64> = (0..4096).map(|i| f64::from(i).powi(2) * 4.2e-5).collect();
        let mut results = arguments.clone();
        run(Decay(&mut results));
        for (x, y) in arguments.iter().zip(results) {
            // The rounding of log₂ e acts like a change of x by a sixteenth of an epsilon.
            assert!(
                (y / (-x).exp() - 1.0).abs() <= (2.0 + x / 15.0) * f64::EPSILON,
                "exp(-{x}) = {y}"
            );
        }
        let mut far = [1e300; 8];
        run(Decay(&mut far));
        assert_eq!(far, [0.0; 8]);
    }

    #[test]
    fn the_exponential_matches_the_standard_one_on_every_instruction_set() {
        check_decay(|job| f64::vectorize(job));
        check_decay(|job| pulp::Scalar.vectorize(OnWide(job)));
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = pulp::x86::V3::try_new() {
            check_decay(|job| Simd::vectorize(avx2, OnWide(job)));
        }
    }
}

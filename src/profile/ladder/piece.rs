//! Two polynomials on one short interval.

use std::array::from_fn;
use std::f64::consts::PI;

const TERMS: usize = 8;

/// Row `n` has the coefficients of `t^(2n)` for both walks, then those of `t^(2n+1)`, where `t` runs
/// over `[−½, ½]`. They are NaN where a polynomial will not do.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Piece([[f64; 4]; TERMS / 2]);

pub(super) const MISSING: Piece = Piece([[f64::NAN; 4]; TERMS / 2]);

impl Piece {
    /// Both walks, with the multiply-add of the processor that the loop was compiled for.
    #[inline(always)]
    pub fn at<const FUSED: bool>(&self, t: f64) -> [f64; 2] {
        let mul_add = |a: f64, b: f64, c: f64| if FUSED { a.mul_add(b, c) } else { a * b + c };
        let ([a, b, c, d], t2) = (self.0, t * t);
        let sums: [f64; 4] =
            from_fn(|n| mul_add(mul_add(mul_add(d[n], t2, c[n]), t2, b[n]), t2, a[n]));
        [mul_add(sums[2], t, sums[0]), mul_add(sums[3], t, sums[1])]
    }

    /// The same bits for four pieces at once, in instructions that the compiler does not find itself.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn four_at(
        simd: pulp::x86::V3,
        pieces: [&Self; 4],
        t: [f64; 4],
        squares: &[f64; 4],
    ) -> [[f64; 4]; 2] {
        use bytemuck::cast;
        let (avx, mut sums) = (simd.avx, [simd.avx._mm256_setzero_pd(); 4]);
        for (n, sum) in sums.iter_mut().enumerate() {
            let ([a, b, c, d], t2): ([pulp::f64x4; 4], _) =
                (cast(pieces[n].0), simd.splat_f64x4(squares[n]));
            *sum = cast(simd.mul_add_f64x4(
                simd.mul_add_f64x4(simd.mul_add_f64x4(d, t2, c), t2, b),
                t2,
                a,
            ));
        }
        let [p, q, r, s] = sums;
        let lower = [avx._mm256_unpacklo_pd(p, q), avx._mm256_unpacklo_pd(r, s)];
        let upper = [avx._mm256_unpackhi_pd(p, q), avx._mm256_unpackhi_pd(r, s)];
        let mut walks = [[0.0; 4]; 2];
        for (walk, [a, b]) in walks.iter_mut().zip([lower, upper]) {
            let (even, odd) = (
                avx._mm256_permute2f128_pd::<0x20>(a, b),
                avx._mm256_permute2f128_pd::<0x31>(a, b),
            );
            *walk = cast(simd.mul_add_f64x4(cast(odd), cast(t), cast(even)));
        }
        walks
    }

    /// Interpolates at Chebyshev points, by Newton's form, which is then multiplied out.
    pub fn fit(f: impl Fn(f64) -> [f64; 2]) -> Self {
        // Few bits in a node make the argument that it stands for exact.
        let node =
            |n: usize| (512.0 * (PI * (n as f64 + 0.5) / TERMS as f64).cos()).round() / 1024.0;
        let nodes: [f64; TERMS] = from_fn(node);
        let samples = nodes.map(f);
        let powers = [0, 1].map(|walk| {
            let mut c = samples.map(|sample| sample[walk]);
            for order in 1..TERMS {
                for n in (order..TERMS).rev() {
                    c[n] = (c[n] - c[n - 1]) / (nodes[n] - nodes[n - order]);
                }
            }
            for order in (0..TERMS - 1).rev() {
                for n in order..TERMS - 1 {
                    c[n] -= nodes[order] * c[n + 1];
                }
            }
            c
        });
        Self(from_fn(|row| from_fn(|n| powers[n % 2][2 * row + n / 2])))
    }
}

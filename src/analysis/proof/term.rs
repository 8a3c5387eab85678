//! One radial kernel within a composition, as a linear map from its features to its block.

use std::array::from_fn;

use crate::error::{Error, Result, require};
use crate::exact::{Ball, Rational};
use crate::kernel::{Definiteness, Kind, Recipe};
use crate::profile::{Family, Shape};

pub(super) type Square<const D: usize> = [[Rational; D]; D];

/// With `w = chart (x − y)` and `z = |w|²`, every entry of a block is a fixed combination of `f(z)`
/// and the products `f′(z) w_a w_b`, whatever the kind, the weight and the stretch.
#[derive(Clone, Debug)]
pub(super) struct RadialTerm<const D: usize> {
    pub shape: Shape,
    pub chart: Square<D>,
    /// Whether the profile is positive definite in the dimension `D + 4 − 2k`.
    pub definiteness: Definiteness,
    /// `ε` and its power `2k − 2`.
    factor: [Rational; 2],
    /// What each feature adds to the div-free and to the curl-free part.
    shares: Vec<(TermFeature, [Square<D>; 2])>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum TermFeature {
    /// `f(z)`.
    Value,
    /// `f′(z) w_a w_b`, for `a ≥ b`.
    Slope(usize, usize),
}

/// The values of the features at one pair of points.
pub(super) struct Features<V, const D: usize> {
    pub value: V,
    pub slopes: [[V; D]; D],
}

impl<V, const D: usize> Features<V, D> {
    #[inline]
    pub fn get(&self, feature: TermFeature) -> &V {
        match feature {
            TermFeature::Value => &self.value,
            TermFeature::Slope(a, b) => &self.slopes[a][b],
        }
    }
}

/// The refusal of a recipe for which there are no enclosures.
pub(super) const NOT_ENCLOSED: Error = Error::Unsupported {
    what: "the crate has no enclosures of this kernel",
    remedy: "implement analysis::Enclose for it, or take the spectrum without a proof",
};

impl<const D: usize> RadialTerm<D> {
    /// The terms whose sum the recipe is.
    pub fn all_of(recipe: &Recipe<Rational, D>) -> Result<Vec<Self>> {
        let positive = |name, x: &Rational| require(x.is_positive(), name, x, "positive").map(drop);
        Ok(match recipe {
            Recipe::Radial { kind, family, epsilon, k, balance } => {
                positive("epsilon", epsilon)?;
                let weights = match kind.of_a_profile()? {
                    Kind::DivFree => [1.into(), 0.into()],
                    Kind::CurlFree | Kind::Harmonic => [0.into(), 1.into()],
                    Kind::Full => {
                        let is_inside = balance.is_positive() && *balance < 1.into();
                        require(is_inside, "the balance", balance, "between 0 and 1")?;
                        [balance * 2, (-balance + 1) * 2]
                    }
                };
                vec![Self::radial(family, epsilon, k, &weights)?]
            }
            Recipe::Modulated(..)
            | Recipe::Placed { .. }
            | Recipe::Harmonic { .. }
            | Recipe::Confined { .. } => {
                return Err(NOT_ENCLOSED);
            }
            Recipe::Sum(terms) => {
                require(!terms.is_empty(), "the number of terms in a sum", 0, "at least 1")?;
                terms.iter().map(Self::all_of).collect::<Result<Vec<_>>>()?.concat()
            }
            Recipe::Tangent(_) => {
                return Err(crate::error::Error::Unsupported {
                    what: "there are no proofs on the sphere",
                    remedy: "use analysis::spectrum in a higher precision",
                });
            }
            Recipe::Scaled(inner, weight) => {
                positive("a kernel's weight", weight)?;
                let scaled = |term: Self| term.map(|_, share| square(|a, b| &share[a][b] * weight));
                Self::all_of(inner)?.into_iter().map(scaled).collect()
            }
            Recipe::Stretched(inner, matrix) => {
                let matrix = square(|a, b| matrix[(a, b)].clone());
                let turns = [inverse(&matrix)?, transpose(&matrix)];
                let stretched = |term: Self| {
                    Self { chart: product(&term.chart, &matrix), ..term }.map(|part, share| {
                        product(&product(&turns[part], share), &transpose(&turns[part]))
                    })
                };
                Self::all_of(inner)?.into_iter().map(stretched).collect()
            }
        })
    }

    /// The div-free block is `((D − 1) f + 2 z f′) I − 2 f′ w wᵀ`, and the curl-free `f I + 2 f′ w wᵀ`.
    fn radial(
        family: &Family<Rational>,
        epsilon: &Rational,
        k: &Rational,
        weights: &[Rational; 2],
    ) -> Result<Self> {
        let slopes = (0..D).flat_map(|a| (0..=a).map(move |b| TermFeature::Slope(a, b)));
        let share = |feature: TermFeature, row: usize, column: usize| match feature {
            TermFeature::Value => [D as i32 - 1, 1].map(|n| n * i32::from(row == column)),
            TermFeature::Slope(a, b) => {
                let outer = 2 * i32::from((row.max(column), row.min(column)) == (a, b));
                [2 * i32::from(a == b && row == column) - outer, outer]
            }
        };
        let shares = [TermFeature::Value].into_iter().chain(slopes).map(|feature| {
            (feature, from_fn(|part| square(|a, b| &weights[part] * share(feature, a, b)[part])))
        });
        Ok(Self {
            shape: Shape::new(family, k)?,
            definiteness: match (family, family.askey()?) {
                (Family::Formula(_), _) => Definiteness::Unknown,
                (_, Some([power, steps])) if (&power - &steps + k) * 2 < (D as i32 + 5).into() => {
                    Definiteness::NotPromised
                }
                _ => Definiteness::Promised,
            },
            chart: square(|a, b| epsilon * i32::from(a == b)),
            factor: [epsilon.clone(), (k - 1) * 2],
            shares: shares.collect(),
        })
    }

    fn map(mut self, change: impl Fn(usize, &Square<D>) -> Square<D>) -> Self {
        for (_, parts) in &mut self.shares {
            *parts = from_fn(|part| change(part, &parts[part]));
        }
        self
    }

    /// The coefficients that are not zero, each with its feature and its entry in the lower triangle.
    pub fn coefficients(&self, bits: u32) -> Vec<(TermFeature, [usize; 2], Ball)> {
        let height = self.factor[0].to_ball(bits).pow(&self.factor[1]) * self.shape.height(bits);
        let mut all = Vec::new();
        for (feature, [div, curl]) in &self.shares {
            for (a, b) in (0..D).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let share = &div[a][b] + &curl[a][b];
                all.extend(
                    (!share.is_zero()).then(|| (*feature, [a, b], share.to_ball(bits) * &height)),
                );
            }
        }
        all
    }

    /// The features within about `2^(−bits)`.
    pub fn features(&self, x: &[Rational; D], y: &[Rational; D], bits: u32) -> Features<Ball, D> {
        let u: [Rational; D] = from_fn(|a| &x[a] - &y[a]);
        let w = self.chart.each_ref().map(|row| dot(row, &u));
        let z = dot(&w, &w);
        let [value, slope] = self.shape.at(&z, bits);
        let (w, slope) =
            (w.map(|w| w.to_ball(bits)), if z.is_zero() { slope } else { slope / z.to_ball(bits) });
        Features { value, slopes: from_fn(|a| from_fn(|b| &slope * &w[a] * &w[b])) }
    }
}

pub(super) fn square<const D: usize>(entry: impl Fn(usize, usize) -> Rational) -> Square<D> {
    from_fn(|a| from_fn(|b| entry(a, b)))
}

fn dot(x: &[Rational], y: &[Rational]) -> Rational {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

fn transpose<const D: usize>(m: &Square<D>) -> Square<D> {
    square(|a, b| m[b][a].clone())
}

fn product<const D: usize>(left: &Square<D>, right: &Square<D>) -> Square<D> {
    let columns = transpose(right);
    square(|a, b| dot(&left[a], &columns[b]))
}

/// Gauss and Jordan's elimination, on the matrix and the identity side by side.
pub(super) fn inverse<const D: usize>(matrix: &Square<D>) -> Result<Square<D>> {
    let mut sides = [matrix.clone(), square(|a, b| i32::from(a == b).into())];
    for k in 0..D {
        let found = (k..D).find_map(|i| Some((i, sides[0][i][k].recip()?)));
        require(found.is_some(), "the determinant of a stretch", 0, "other than zero")?;
        let (pivot, scale) = found.unwrap_or_default();
        sides.iter_mut().for_each(|side| side.swap(k, pivot));
        let factors: [Rational; D] = from_fn(|a| (&sides[0][a][k] - i32::from(a == k)) * &scale);
        sides = sides.map(|side| square(|a, b| &side[a][b] - &factors[a] * &side[k][b]));
    }
    let [_, inverse] = sides;
    Ok(inverse)
}

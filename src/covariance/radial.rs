//! Derivatives of any order of a radial function, from its dimension walks.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::expansion::{Carried, Monomial, PairExpansion};
use super::stations::Stations;
use super::{Covariance, FORMULA_ERROR, widened};
use crate::error::{Error, Result};
use crate::functional::Functional;
use crate::linalg::{add_scaled, largest, multiply, norm};
use crate::parallel;
use crate::profile::{AnyProfile, Rungs, SomeWalks, Walks, order_rounding};
use crate::scalar::{Real, Tools, int, padded};

/// Points whose monomials are held at once. They then stay in the cache.
const BATCH: usize = 128;

const OUT_OF_RANGE: Error = Error::Unsupported {
    what: "a derivative of the kernel is beyond the range of this scalar",
    remedy: "use another unit of length, or 256 bits",
};

/// Independent scalar fields whose covariance is one walk of a profile, and the fields that they are the
/// potentials of.
#[derive(Clone, Debug)]
pub(crate) struct RadialCovariance<T> {
    pub walks: Arc<Walks<T>>,
    pub carried: Carried,
    /// The order of that walk: `k − 2` for potentials, and 0 for a scalar field.
    pub base: T,
    pub epsilon: T,
    /// The variances of the two parts over the walks, without the powers of `ε` that derivatives bring. For
    /// potentials they are those of the vector field. A part that is zero has none.
    pub factors: [Option<T>; 2],
}

impl<T: Real> RadialCovariance<T> {
    /// The scalar field whose covariance is `variance × φ(r)`.
    pub fn scalar(profile: AnyProfile<T>, variance: T) -> Result<Self> {
        let (walks, epsilon) = Walks::of(profile)?;
        let (walks, factors) = (Arc::new(walks), [Some(variance); 2]);
        Ok(Self { walks, carried: Carried::Scalar, base: T::zero(), epsilon, factors })
    }

    /// The derivatives that the two potentials of a pair take before they are the field.
    fn lift(&self) -> usize {
        if matches!(self.carried, Carried::Scalar) { 0 } else { 2 }
    }

    /// Refuses unless derivatives of this order are continuous at 0.
    fn check_order(&self, order: usize) -> Result<()> {
        let needed = self.base + int::<T>(order).half();
        let is_smooth = match self.walks.smoothness {
            Some(mu) => mu - needed > order_rounding(mu.min(needed), needed),
            None => self
                .walks
                .select([self.base + int(order.div_ceil(2))])?
                .weighted(0, T::zero(), 0)
                .is_finite(),
        };
        is_smooth.then_some(()).ok_or(Error::TooRough {
            derivatives: order.saturating_sub(self.lift()),
            needed: needed.to_f64(),
            smoothness: self.walks.smoothness.map(T::to_f64),
        })
    }

    /// The matrix, and the largest error that its walks state. If `is_unsigned`, all that is added counts
    /// with its magnitude.
    #[inline(never)]
    fn matrix(
        &self,
        [rows, columns]: [&[Functional<T>]; 2],
        is_unsigned: bool,
    ) -> Result<(DMatrix<T>, T)> {
        let floor = T::range_floor();
        let factor = |part: usize, order: usize| {
            let factor = self.factors[part]
                .map(|own| own * self.epsilon.powi(order as i32 - self.lift() as i32));
            if factor.is_some_and(|own| own < floor) { Err(OUT_OF_RANGE) } else { Ok(factor) }
        };
        let keep: fn(T) -> T = if is_unsigned { T::abs } else { |x| x };
        let (mut matrix, mut error) =
            (DMatrix::from_element(rows.len(), columns.len(), T::zero()), T::zero());
        let (lefts, rights) = (Stations::of(rows, keep), Stations::of(columns, keep));
        for (left, right) in
            lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right)))
        {
            let expansion = PairExpansion::new(
                self.carried,
                [&left.derivatives, &right.derivatives],
                &factor,
                keep,
            )?;
            let Some(order) = expansion.monomials.iter().map(Monomial::order).max() else {
                continue;
            };
            self.check_order(order)?;
            let mut pairs = PairBatch::new(self, expansion, left, is_unsigned)?;
            error = error.max(pairs.walks.error);
            for first in (0..left.points.len()).step_by(BATCH) {
                parallel::stop_if_told();
                pairs.add(first..left.points.len().min(first + BATCH), right, &mut matrix);
            }
        }
        if matrix.iter().all(|entry| entry.is_finite()) {
            Ok((matrix, error))
        } else {
            Err(OUT_OF_RANGE)
        }
    }
}

impl<T: Real> Covariance<T> for RadialCovariance<T> {
    fn gram(&self, rows: &[Functional<T>], columns: &[Functional<T>]) -> Result<DMatrix<T>> {
        Ok(self.matrix([rows, columns], false)?.0)
    }

    fn rounding(&self, functionals: &[Functional<T>]) -> Result<DMatrix<T>> {
        let (magnitudes, stated) = self.matrix([functionals; 2], true)?;
        let sizes = Vec::from_iter((0..functionals.len()).map(|i| magnitudes[(i, i)].sqrt()));
        // A stretch rounds the points, by which an offset errs unless it is zero.
        let points = || functionals.iter().flat_map(Functional::terms).map(|term| term.1.point());
        let is_one_point = points().zip(points().skip(1)).all(|(x, y)| x == y);
        let reach = if is_one_point {
            T::zero()
        } else {
            largest(points().flatten().copied()) * self.epsilon
        };
        Ok(widened(
            &magnitudes,
            &sizes,
            (T::from(FORMULA_ERROR) + T::from(16) * reach) * T::epsilon() + stated,
        ))
    }
}

/// A batch of stations on the left, and one on the right at a time. Lengths are counted in `1/ε`.
struct PairBatch<'a, T> {
    left: &'a Stations<'a, T>,
    expansion: PairExpansion<T>,
    epsilon: T,
    is_unsigned: bool,
    walks: SomeWalks<T>,
    /// The number of the first of those walks.
    lowest: usize,
    /// Between this and its inverse, no power of `s²` in a monomial or in a walk leaves the range.
    least_square: T,
    rungs: Rungs<T>,
    /// A list for each axis, for each walk and for each monomial, with an entry for each station.
    offsets: Vec<Vec<T>>,
    values: Vec<Vec<T>>,
    monomials: Vec<Vec<T>>,
}

impl<'a, T: Real> PairBatch<'a, T> {
    fn new(
        radial: &RadialCovariance<T>,
        expansion: PairExpansion<T>,
        left: &'a Stations<'a, T>,
        is_unsigned: bool,
    ) -> Result<Self> {
        let numbers = || expansion.monomials.iter().map(|monomial| monomial.walk);
        let (lowest, highest) = (numbers().min().unwrap_or(0), numbers().max().unwrap_or(0));
        // The range of `f64` is the least that a scalar of its precision or more has.
        let bits = if T::BITS < f64::MANTISSA_DIGITS { -f32::MIN_EXP } else { -f64::MIN_EXP } / 2;
        Ok(Self {
            walks: radial.walks.select((lowest..=highest).map(|j| radial.base + int(j)))?,
            least_square: T::from(0.5).powi(bits / (highest as i32 + 1)),
            rungs: Rungs::new(padded::<T>(left.points.len().min(BATCH))),
            offsets: vec![Vec::new(); left.points[0].len()],
            values: vec![Vec::new(); highest + 1 - lowest],
            monomials: vec![Vec::new(); expansion.monomials.len()],
            epsilon: radial.epsilon,
            left,
            expansion,
            is_unsigned,
            lowest,
        })
    }

    /// Adds all that the stations `batch` on the left and those on the `right` give to the matrix.
    fn add(&mut self, batch: Range<usize>, right: &Stations<'_, T>, matrix: &mut DMatrix<T>) {
        let (left, height) = (self.left, matrix.nrows());
        let coordinates = |axis| Vec::from_iter(left.points[batch.clone()].iter().map(|x| x[axis]));
        let coordinates = Vec::from_iter((0..self.offsets.len()).map(coordinates));
        let [first, end] =
            [batch.start, batch.end].map(|at| left.uses.partition_point(|own| own.0 < at));
        // The covariance of each derivative on the left with one functional on the right.
        let mut sums = vec![T::zero(); left.derivatives.len() * batch.len()];
        for (n, &(station, column)) in right.uses.iter().enumerate() {
            if n == 0 || right.uses[n - 1].0 != station {
                self.load(&coordinates, right.points[station]);
            }
            for ([derivative, monomial], coefficients) in &self.expansion.entries {
                let weight: T =
                    coefficients.iter().zip(right.weights(n)).map(|(&a, &b)| a * b).sum();
                if !weight.is_zero() {
                    add_scaled(
                        &mut sums[derivative * batch.len()..][..batch.len()],
                        weight,
                        &self.monomials[*monomial],
                    );
                }
            }
            if right.uses.get(n + 1).is_none_or(|next| next.1 != column) {
                let column = &mut matrix.as_mut_slice()[column * height..];
                for (m, &(station, row)) in (first..).zip(&left.uses[first..end]) {
                    let own = sums[station - batch.start..].iter().step_by(batch.len());
                    column[row] += left.weights(m).iter().zip(own).map(|(&a, &b)| a * b).sum();
                }
                sums.fill(T::zero());
            }
        }
    }

    /// Evaluates the monomials between each of the points with these `coordinates` and `y`.
    fn load(&mut self, coordinates: &[Vec<T>], y: &[T]) {
        let (length, epsilon) = (coordinates[0].len(), self.epsilon);
        let squares = &mut self.rungs.squares[..length];
        squares.fill(T::zero());
        for ((offsets, own), &y) in self.offsets.iter_mut().zip(coordinates).zip(y) {
            offsets.clear();
            offsets.extend(own.iter().map(|&x| (x - y) * epsilon));
            squares.iter_mut().zip(offsets).for_each(|(square, u)| *square += u.squared());
        }
        let (least, most) = (self.least_square, T::one() / self.least_square);
        let extreme =
            Vec::from_iter((0..length).filter(|&i| squares[i] < least || squares[i] > most));
        extreme.iter().for_each(|&i| squares[i] = T::one());
        self.walks.fill(&mut self.rungs, length, &mut self.values);
        for (own, Monomial { axes, walk }) in
            self.monomials.iter_mut().zip(&self.expansion.monomials)
        {
            own.clone_from(&self.values[walk - self.lowest]);
            axes.iter().for_each(|&axis| multiply(own, &self.offsets[axis]));
        }
        extreme.into_iter().for_each(|i| self.load_carefully(i));
        if self.is_unsigned {
            self.monomials.iter_mut().flatten().for_each(|x| *x = x.abs());
        }
    }

    /// The same for one pair at any distance, with each power of that distance moved inside its walk.
    fn load_carefully(&mut self, i: usize) {
        let u = Vec::from_iter(self.offsets.iter().map(|axis| axis[i]));
        let (s, is_near) = (norm(&u), largest(u.iter().copied()).is_finite());
        for (own, Monomial { axes, walk }) in
            self.monomials.iter_mut().zip(&self.expansion.monomials)
        {
            // The order has been checked, so the limit at 0 is that of the walk without a factor.
            own[i] = if !is_near || s.is_zero() && !axes.is_empty() {
                T::zero()
            } else {
                let size = self.walks.weighted(walk - self.lowest, s, axes.len());
                axes.iter().fold(size, |product, &axis| product * (u[axis] / s))
            };
        }
    }
}

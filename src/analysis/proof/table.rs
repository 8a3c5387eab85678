//! The blocks of one term for all pairs of sites, from Taylor series in fixed point.

use std::array::from_fn;
use std::sync::OnceLock;

use super::enclosed::{ENTRY_GUARD_BITS, EnclosurePlan};
use super::term::{Features, RadialTerm, TermFeature};
use crate::exact::{Ball, Bound, Fixed, Rational, WHOLE_BITS};
use crate::profile::Cell;

/// The cells serve these values of `q`. Nearer pairs are rare, and would use up the guard bits.
const RANGE: [f64; 2] = [1.0 / (1_u64 << 32) as f64, 16.0];
const FIRST_CELL: usize = Cell::index_at(RANGE[0]);

pub(super) struct EnclosureTable<'a, const N: usize, const D: usize> {
    term: &'a RadialTerm<D>,
    sites: &'a [[Rational; D]],
    /// The accuracy of the features.
    bits: u32,
    /// The sites in the term's chart, shrunk into the unit cube. Their squared distance `q` is `z / 2^unit`.
    points: Vec<[Fixed<N>; D]>,
    unit: i64,
    /// The `q` of the edge of the support, if a cell could come near it.
    edge: Option<Fixed<N>>,
    coefficients: Vec<(TermFeature, [usize; 2], Fixed<N>)>,
    pieces: Vec<OnceLock<Option<EnclosedPiece<N>>>>,
}

/// `f` on one cell, as a polynomial in `t` from −1 to 1.
struct EnclosedPiece<const N: usize> {
    /// There are none if the features are negligible.
    terms: Vec<Fixed<N>>,
    /// A ball about zero that holds the rest: of `f` and `df/dt`, or with no terms, of each feature.
    rest: Fixed<N>,
}

impl<'a, const N: usize, const D: usize> EnclosureTable<'a, N, D> {
    pub fn new(term: &'a RadialTerm<D>, sites: &'a [[Rational; D]], plan: EnclosurePlan) -> Self {
        let wide = 64 * N as u32;
        let chart = term.chart.each_ref().map(|row| row.each_ref().map(|x| x.to_ball(wide)));
        let charted = |x: &[Rational; D]| {
            let u: [Ball; D] = from_fn(|a| (&x[a] - &sites[0][a]).to_ball(wide));
            chart.each_ref().map(|row| row.iter().zip(&u).map(|(m, u)| m * u).sum::<Ball>())
        };
        let points: Vec<_> = sites.iter().map(charted).collect();
        let reach = points.iter().flatten().map(Ball::size).fold(Bound::ZERO, Bound::max);
        let magnitude = if sites.len() > 1 { reach.magnitude() } else { 0 };
        let edge = term.shape.edge.as_ref().map(|edge| edge.to_ball(wide).shifted(-2 * magnitude));
        let edge = edge.filter(|edge| edge.size().to_f64() < 2.0 * RANGE[1]);
        let is_used = |(_, [a, _], _): &(TermFeature, [usize; 2], Ball)| *a < plan.size;
        let coefficients = term.coefficients(wide).into_iter().filter(is_used);
        Self {
            term,
            sites,
            bits: plan.bits + ENTRY_GUARD_BITS,
            points: points
                .into_iter()
                .map(|x| x.map(|x| Fixed::new(&x.shifted(-magnitude))))
                .collect(),
            unit: 2 * magnitude,
            edge: edge.as_ref().map(Fixed::new),
            coefficients: coefficients
                .map(|(feature, at, x)| (feature, at, plan.fixed(x)))
                .collect(),
            pieces: (FIRST_CELL..Cell::index_at(RANGE[1])).map(|_| OnceLock::new()).collect(),
        }
    }

    /// Adds the block of two sites to the lower triangle of `block`.
    pub fn add_to(&self, block: &mut [[Fixed<N>; D]; D], i: usize, j: usize) {
        let features = self.look_up(i, j).unwrap_or_else(|| self.one_by_one(i, j));
        for &(feature, [a, b], coefficient) in &self.coefficients {
            block[a][b] = block[a][b] + coefficient * *features.get(feature);
        }
    }

    /// The features, unless the pair is too near to zero or to the edge for a cell, or that has no series.
    #[inline]
    fn look_up(&self, i: usize, j: usize) -> Option<Features<Fixed<N>, D>> {
        let all = |x: Fixed<N>| Features { value: x, slopes: [[x; D]; D] };
        if i == j {
            return Some(Features { value: Fixed::short(1.0), ..all(Fixed::ZERO) });
        }
        let w: [Fixed<N>; D] = from_fn(|a| self.points[i][a] - self.points[j][a]);
        let outer: [[_; D]; D] =
            from_fn(|a| from_fn(|b| if b <= a { w[a] * w[b] } else { Fixed::ZERO }));
        let q = (1..D).fold(outer[0][0], |sum, a| sum + outer[a][a]);
        let gap = self.edge.map(|edge| edge - q).filter(|gap| gap.head() < q.head());
        let distance = Some(gap.unwrap_or(q)).filter(Fixed::is_narrow)?;
        if distance.head() <= -RANGE[0] {
            return Some(all(Fixed::ZERO));
        }
        let head = Some(distance.head()).filter(|head| (RANGE[0]..RANGE[1]).contains(head))?;
        let cell = Cell::around(head, gap.is_some(), Cell::FINEST);
        let piece = self.pieces[cell.index - FIRST_CELL].get_or_init(|| self.piece(cell));
        let EnclosedPiece { terms, rest } = piece.as_ref()?;
        let Some((&last, terms)) = terms.split_last() else { return Some(all(*rest)) };

        // The distance is narrow, so that t is within 2⁻⁸ of its range.
        let t = (distance - Fixed::short(cell.centre)).doubled(cell.zoom as u32);
        let (value, slope) = terms.iter().rfold((last, Fixed::ZERO), |(value, slope), &term| {
            (t * value + term, t * slope + value)
        });
        let slope = if gap.is_some() { *rest - slope } else { *rest + slope };
        let feature = |a: usize, b: usize| {
            if b <= a { (outer[a][b] * slope).doubled(cell.zoom as u32) } else { Fixed::ZERO }
        };
        Some(Features { value: value + *rest, slopes: from_fn(|a| from_fn(|b| feature(a, b))) })
    }

    #[cold]
    fn piece(&self, cell: Cell) -> Option<EnclosedPiece<N>> {
        let shape = &self.term.shape;
        let (centre, step) = cell.place(self.unit, shape.edge.as_ref());
        // The derivative in t is multiplied by up to z over the step.
        let bits = self.bits + (centre.magnitude() - step.magnitude() + 1) as u32;
        let is_negligible = shape.is_negligible_from(&(&centre - &step * 2), bits);
        let terms = if is_negligible { Vec::new() } else { shape.series(&centre, &step, bits)? };
        // Large terms, as of a formula that oscillates, would overflow in fixed point.
        let steepness: Bound = terms.iter().zip(1..).map(|(term, n)| (term * n).size()).sum();
        if steepness.magnitude() > i64::from(WHOLE_BITS / 2) {
            return None;
        }
        let rest = Ball::around_zero(Bound::power_of_two(-i64::from(bits)));
        Some(EnclosedPiece {
            terms: terms.iter().map(Fixed::new).collect(),
            rest: Fixed::new(&rest),
        })
    }

    #[cold]
    fn one_by_one(&self, i: usize, j: usize) -> Features<Fixed<N>, D> {
        let Features { value, slopes } =
            self.term.features(&self.sites[i], &self.sites[j], self.bits);
        Features {
            value: Fixed::new(&value),
            slopes: slopes.map(|row| row.map(|x| Fixed::new(&x))),
        }
    }
}

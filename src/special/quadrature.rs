//! Adaptive tanh-sinh quadrature.

use std::ops::Add;
use std::sync::OnceLock;

use crate::scalar::{Real, Tools};

/// An integral with what is known of its accuracy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EstimatedIntegral<T> {
    pub value: T,
    /// The integral of the absolute value.
    pub mass: T,
    /// The summed changes of the pieces that did not converge. Zero on success.
    pub unsettled: T,
}

impl<T: Real> EstimatedIntegral<T> {
    pub fn zero() -> Self {
        Self { value: T::zero(), mass: T::zero(), unsettled: T::zero() }
    }

    pub fn has_converged(&self) -> bool {
        self.mass.is_finite() && self.unsettled <= self.mass * Quadrature::<T>::tolerance()
    }
}

impl<T: Real> Add for EstimatedIntegral<T> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            mass: self.mass + other.mass,
            unsettled: self.unsettled + other.unsettled,
        }
    }
}

/// The rule's nodes, level by level, each computed on first use.
#[derive(Debug)]
pub(crate) struct Quadrature<T> {
    levels: Vec<OnceLock<Vec<QuadratureNode<T>>>>,
}

#[derive(Clone, Copy, Debug)]
struct QuadratureNode<T> {
    t: f64,
    /// The distance from the nearer end of the unit interval.
    offset: T,
    weight: T,
}

impl<T: Real> Quadrature<T> {
    pub fn new() -> Self {
        Self { levels: (0..T::BITS.ilog2() + 2).map(|_| OnceLock::new()).collect() }
    }

    /// A level doubles the digits, so one that changes the sum by this little has all of them.
    fn tolerance() -> T {
        T::epsilon() / T::epsilon_root(6)
    }

    /// `∫₀^length f`. `f` may have an integrable singularity at 0, and kinks anywhere.
    pub fn over(&self, length: T, f: &impl Fn(T) -> T) -> EstimatedIntegral<T> {
        self.adapt(length, T::zero(), f, None)
    }

    /// The points of the rule that [`over`](Self::over) ends with, each with its term, unless that does not
    /// converge. It may stop at an error of `floor`.
    pub fn nodes(&self, length: T, floor: T, f: &impl Fn(T) -> T) -> Option<Vec<(T, T)>> {
        let mut nodes = Vec::new();
        self.adapt(length, floor, f, Some(&mut nodes)).has_converged().then_some(nodes)
    }

    fn adapt(
        &self,
        length: T,
        floor: T,
        f: &impl Fn(T) -> T,
        mut nodes: Option<&mut Vec<(T, T)>>,
    ) -> EstimatedIntegral<T> {
        let (mut total, mut open, mut floor) =
            (EstimatedIntegral::zero(), vec![(T::zero(), length)], floor);
        let mut splits_left = 4 * T::BITS;
        while let Some((start, width)) = open.pop() {
            let mut own = nodes.is_some().then(Vec::new);
            let piece = self.piece(start, width, floor, f, &mut own);
            if piece.unsettled.is_zero() || !piece.mass.is_finite() || splits_left == 0 {
                total = total + piece;
                nodes.iter_mut().zip(own).for_each(|(nodes, own)| nodes.extend(own));
                continue;
            }
            if width == length {
                floor = floor.max(piece.mass * T::epsilon());
            }
            splits_left -= 1;
            open.extend([start, start + width.half()].map(|start| (start, width.half())));
        }
        total
    }

    /// `∫_start^∞ f`, for `start > 0`.
    pub fn beyond(&self, start: T, f: &impl Fn(T) -> T) -> EstimatedIntegral<T> {
        self.over(T::one(), &|u: T| f(start / u) * (start / u) / u)
    }

    fn piece(
        &self,
        start: T,
        length: T,
        floor: T,
        f: &impl Fn(T) -> T,
        nodes: &mut Option<Vec<(T, T)>>,
    ) -> EstimatedIntegral<T> {
        let mut term = |node: &QuadratureNode<T>, side: usize| {
            let point =
                start + length * if side == 0 { node.offset } else { T::one() - node.offset };
            let term = node.weight * length * f(point);
            nodes.iter_mut().for_each(|nodes| nodes.push((point, term)));
            term
        };
        // The coarsest level shows how far out each side matters.
        let coarse = [0, 1]
            .map(|side| self.level(0).iter().map(|node| term(node, side)).collect::<Vec<_>>());
        let mut value: T = coarse.iter().flatten().copied().sum();
        let mut mass: T = coarse.iter().flatten().map(|term| term.abs()).sum();
        let reach = coarse.each_ref().map(|terms| {
            let last = terms.iter().rposition(|term| !term.is_below(mass, T::epsilon()));
            last.map_or(terms.len(), |last| last + 1) as f64
        });
        let cut_off: T = coarse.iter().filter_map(|terms| terms.last()).map(|end| end.abs()).sum();

        let rounding = T::epsilon() * T::from(16);
        let (mut step, mut change) = (T::one(), T::zero());
        for level in 1..self.levels.len() {
            let mut added = [T::zero(); 2];
            for (side, reach) in reach.into_iter().enumerate() {
                for node in self.level(level).iter().take_while(|node| node.t < reach) {
                    let term = term(node, side);
                    added = [added[0] + term, added[1] + term.abs()];
                }
            }
            step = step.half();
            let change_before = change;
            change = (added[0] * step - value.half()).abs().max(cut_off);
            (value, mass) = (value.half() + added[0] * step, mass.half() + added[1] * step);
            // At a kink the changes fall slowly and erratically, so one small change proves nothing.
            let is_smooth =
                change * T::from(64) <= change_before && change <= mass * Self::tolerance();
            let is_negligible = change.max(change_before) <= floor.max(mass * rounding);
            if level > 1 && (is_smooth || is_negligible) {
                change = T::zero();
                break;
            }
        }
        nodes.iter_mut().flatten().for_each(|node| node.1 *= step);
        EstimatedIntegral { value, mass, unsettled: change }
    }

    /// The nodes at the odd multiples of `2^−level`; for level 0, at the whole numbers.
    fn level(&self, level: usize) -> &[QuadratureNode<T>] {
        self.levels[level].get_or_init(|| {
            let step = 0.5_f64.powi(level as i32);
            let (first, stride) = if level == 0 { (0.0, 1.0) } else { (step, 2.0 * step) };
            // Far enough for x^(−¾) at an end, and still far from underflow.
            let last = (f64::from(T::BITS).ln() + 0.6).ceil();
            let node = |t: f64| {
                let growth = T::from(t).exp();
                let (sinh, cosh) = (growth - T::one() / growth, growth + T::one() / growth);
                let offset = T::one() / (T::one() + (T::pi() * sinh.half()).exp());
                let weight = T::pi() * cosh.half() * offset * (T::one() - offset);
                QuadratureNode { t, offset, weight: if t == 0.0 { weight.half() } else { weight } }
            };
            let points = (0..).map(|n| first + stride * f64::from(n));
            let nodes = points.take_while(|&t| t <= last).map(node);
            nodes.take_while(|node| node.offset > T::zero()).collect()
        })
    }
}

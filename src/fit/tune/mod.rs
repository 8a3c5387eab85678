//! Choosing parameters from the data, and checking the choice.
//!
//! The search runs in `f64` whatever the scalar: it compares likelihoods, which need few digits.

mod candidates;
mod search;
mod simplex;
mod subsets;
mod validate;

use candidates::Candidate;
use search::{Choice, Search};
use subsets::Subsets;
pub(super) use validate::{validate, without};

use super::direct::unknowns;
use super::large::largest_order;
use super::progress::Observer;
use super::{Model, Rows, Solver, Trend};
use crate::error::Result;
use crate::kernel::{Kernel, Kind, Operator};
use crate::profile::Family;
use crate::scalar::{Real, Tools, int};

/// What the user has fixed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wishes<T> {
    pub kind: Kind,
    pub trend: Trend,
    pub family: Option<Family<T>>,
    pub k: Option<T>,
    pub epsilon: Option<T>,
    pub balance: Option<T>,
    pub smoothing: Option<T>,
}

impl<T: Real> Wishes<T> {
    pub fn new(kind: Kind) -> Self {
        let trend = Trend::Constant;
        Self { kind, trend, family: None, k: None, epsilon: None, balance: None, smoothing: None }
    }

    pub fn is_complete(&self) -> bool {
        self.family.is_some() && [self.k, self.epsilon, self.smoothing].iter().all(Option::is_some)
    }

    fn fixed_balance(&self) -> Option<T> {
        let is_free = self.kind == Kind::Full && (self.family.is_none() || self.epsilon.is_none());
        self.balance.or((!is_free).then(|| self.kind.balance()))
    }
}

fn build<T: Real, const D: usize>(
    kind: Kind,
    Candidate { family, k }: Candidate<T>,
    epsilon: T,
    balance: T,
) -> Result<Operator<T, D>> {
    let kernel = Kernel::from_family(kind, family, epsilon, k)?;
    let is_plain = balance == kind.balance();
    Ok(Operator::Radial(if is_plain { kernel } else { kernel.with_balance(balance)? }))
}

/// The least smoothing with which a matrix of this order is safely positive definite.
fn least_smoothing<T: Real>(order: usize) -> T {
    int::<T>(4 * order.max(64)) * T::epsilon()
}

/// The likeliest model, and whether the data were too few to tell. `plan` names the solvers.
pub(super) fn choose<T: Real, const D: usize>(
    wishes: &Wishes<T>,
    rows: &Rows<T, D>,
    plan: impl Fn(&Operator<T, D>) -> Result<Vec<Solver>>,
    observer: &Observer,
) -> Result<(Model<T, D>, bool)> {
    let (kind, trend) = (wishes.kind, wishes.trend);
    let candidates = candidates::list(wishes, D)?;
    // A free balance will not be exactly ½, and that decides the size of the system.
    let balance = wishes.fixed_balance().unwrap_or(T::from(0.25));
    let operator = build(kind, candidates[0], wishes.epsilon.unwrap_or(T::one()), balance)?;
    if let Some(smoothing) = wishes.smoothing.filter(|_| wishes.is_complete()) {
        return Ok((Model { operator, smoothing, trend }, false));
    }
    let order = largest_order(plan(&operator)?.pop(), unknowns(&operator, rows), D);

    let (subsets, radius) = Subsets::new(rows);
    let search = Search {
        subsets: &subsets,
        trend,
        scale: wishes.epsilon.map(|epsilon| (epsilon * radius).to_f64()),
        balance: wishes.fixed_balance().map(T::to_f64),
        smoothing: wishes.smoothing.map(T::to_f64),
        floor: least_smoothing(order),
        is_final: false,
        observer,
    };
    let found = search
        .over(kind, &candidates.iter().copied().map(Candidate::to_f64).collect::<Vec<_>>())?;
    let disagree = || {
        found.is_none()
            && rows
                .coincident()
                .iter()
                .any(|group| group.get(1).is_some_and(|&i| i < rows.sites.len()))
    };
    let fallback = (
        candidates.len() / 2,
        Choice {
            scale: 1.0,
            smoothing: if disagree() { 0.01 } else { 0.0 },
            balance: 0.5,
            deviance: 0.0,
        },
    );
    let (best, choice) = found.unwrap_or(fallback);

    // The search cannot see below its own floor, so data that reach it get the scalar's.
    let is_clean = choice.smoothing <= 2.0 * search.floor;
    let smoothing = if is_clean { least_smoothing(order) } else { T::from(choice.smoothing) };
    let smoothing =
        wishes.smoothing.unwrap_or_else(|| rounded(smoothing.max(least_smoothing(order))));
    let epsilon = wishes.epsilon.unwrap_or(T::from(choice.scale) / radius);
    let balance = wishes.fixed_balance().unwrap_or_else(|| rounded(T::from(choice.balance)));
    let operator = build(kind, candidates[best], epsilon, balance)?;
    Ok((Model { operator, smoothing, trend }, found.is_none()))
}

/// A number without a unit, cut to the digits that a person would retype.
fn rounded<T: Real>(x: T) -> T {
    T::parse(&format!("{:.3e}", x.to_f64())).ok().filter(|x| x.is_positive_finite()).unwrap_or(x)
}

/// A better conditioned model, if the wishes allow one: with more smoothing, or else with twice the `ε`.
/// Walls take no smoothing, so with them it is both.
pub(super) fn steadier<T: Real, const D: usize>(
    model: &Model<T, D>,
    wishes: &Wishes<T>,
    has_walls: bool,
) -> Option<Model<T, D>> {
    let (kernel, mut next) = (model.operator.kernel()?, model.clone());
    if wishes.smoothing.is_none() {
        next.smoothing = rounded(model.smoothing * T::from(32));
    }
    if wishes.epsilon.is_none() && (has_walls || wishes.smoothing.is_some()) {
        let (family, epsilon) = kernel.family()?;
        next.operator = build(
            kernel.kind(),
            Candidate { family, k: kernel.k() },
            epsilon + epsilon,
            kernel.balance(),
        )
        .ok()?;
    }
    wishes.smoothing.and(wishes.epsilon).is_none().then_some(next)
}

/// Whether a full kernel of the same profile is far likelier, and owes much to the missing part.
pub(super) fn contradicts_kind<T: Real, const D: usize>(
    model: &Model<T, D>,
    rows: &Rows<T, D>,
) -> bool {
    let Some(kernel) = model.operator.kernel().filter(|kernel| kernel.kind() != Kind::Full) else {
        return false;
    };
    let Some((family, epsilon)) = kernel.family() else { return false };
    let Ok(full) = Kernel::from_family(Kind::Full, family.map(T::to_f64), 1.0, kernel.k().to_f64())
    else {
        return false;
    };
    let ((subsets, radius), own) = (Subsets::new(rows), kernel.balance().to_f64());
    let floor = least_smoothing(subsets.unknowns());
    let (trend, observer) = (model.trend.min(Trend::Constant), &Observer::default());
    let search = |balance| Search {
        subsets: &subsets,
        trend,
        scale: None,
        balance,
        smoothing: None,
        floor,
        is_final: false,
        observer,
    };
    let (scale, smoothing) = ((epsilon * radius).to_f64(), model.smoothing.to_f64());
    let start = |balance| Choice { scale, smoothing, balance, deviance: f64::INFINITY };
    let free = search(None).refine(&full, start(0.5));
    let pure = search(Some(own)).refine(&full, start(own));
    // A gain of 0.2 for each datum is a tenth off every prediction error.
    let gain = pure.deviance - free.deviance;
    gain > 20.0 + 0.2 * subsets.unknowns() as f64 && (free.balance - own).abs() > 0.05
}

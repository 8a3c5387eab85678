//! What can be learnt of a function of the radius from its values alone.

use crate::scalar::{Real, Tools};

/// The power of two near which `f` has changed by half of `f(0)`, or 1 if there is none.
pub(crate) fn length_scale<T: Real>(f: impl Fn(T) -> T) -> T {
    /// No unit of length puts a scale further from 1 than 2 to this power.
    const OCTAVES: i32 = 120;
    let origin = f(T::zero());
    let has_changed = |&n: &i32| (f(T::from(2).powi(n)) - origin).abs() > origin.abs().half();
    // The search starts from 1, as each new octave of a tabulated function has a cost.
    let octave = if has_changed(&0) {
        (-OCTAVES..=0).rev().take_while(has_changed).last()
    } else {
        (1..OCTAVES).flat_map(|n| [n, -n]).find(has_changed)
    };
    T::from(2).powi(octave.unwrap_or(0))
}

/// `f′(r)` for `f` on `[0, ∞)`, by extrapolating difference quotients to a step of zero. Central
/// quotients are the better ones, except so near 0 that their steps must be tiny.
pub(crate) fn derivative<T: Real>(f: impl Fn(T) -> T, r: T, scale: T) -> T {
    let quotient = |left: T, right: T| {
        let (low, high) = (f(left), f(right));
        ((high - low) / (right - left), T::epsilon() * (low.abs() + high.abs()) / (right - left))
    };
    let start = scale.half().half();
    let central = || extrapolate(start.min(r.half()), T::from(4), |h| quotient(r - h, r + h));
    if r > start.half() {
        return central().0;
    }
    let forward = extrapolate(start, T::from(2), |h| quotient(r, r + h));
    if r < scale * T::epsilon() {
        return forward.0;
    }
    Some(central()).filter(|central| central.1 < forward.1).unwrap_or(forward).0
}

/// Richardson's table for a quotient and its rounding, whose error falls by `gain` when the step
/// is halved. Returns the entry with the smallest estimated error, and that error.
fn extrapolate<T: Real>(mut step: T, gain: T, quotient: impl Fn(T) -> (T, T)) -> (T, T) {
    let mut row = vec![quotient(step).0];
    let mut best = (row[0], T::infinity());
    for _ in 0..T::BITS / 2 {
        step = step.half();
        let (mut entry, rounding) = quotient(step);
        if best.1 <= rounding || !entry.is_finite() {
            break;
        }
        let mut power = gain;
        for above in &mut row {
            let better = entry + (entry - *above) / (power - T::one());
            let error = (better - *above).abs() + rounding;
            if error < best.1 {
                best = (better, error);
            }
            (*above, entry, power) = (entry, better, power * gain);
        }
        row.push(entry);
    }
    best
}

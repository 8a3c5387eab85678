//! Where a kernel's spectral density is negative, and the bound that its minimum gives.

use crate::error::{Error, Result, positive, require};
use crate::kernel::Kernel;
use crate::profile::Transform;
use crate::scalar::{Real, Tools, int};
use crate::special::positive_gamma;

/// An interval of frequencies on which a spectral density is negative.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Band<T> {
    /// Where it turns negative.
    pub start: T,
    /// Where it turns positive again, or the search ended.
    pub end: T,
    /// The least value between.
    pub minimum: T,
}

/// The bands below the frequency `limit` on which the [spectral density](Kernel::spectral_density) is
/// negative by more than its rounding. If there is one, some matrix of the kernel is indefinite.
///
/// Every local minimum is followed to its bottom, so a band may be far narrower than the sampling.
///
/// # Errors
/// As [`Transform::at`], and if `limit` is not positive or would take more than 10⁷ samples.
pub fn negative_bands<T: Real>(
    kernel: &Kernel<T>,
    dimension: usize,
    limit: T,
) -> Result<Vec<Band<T>>> {
    let scan = Scan::new(kernel, dimension, limit)?;
    let mut bands: Vec<Band<T>> = Vec::new();
    for (omega, minimum) in scan.minima()? {
        if minimum >= -scan.density.with_error(omega)?.1 {
            continue;
        }
        match bands.last_mut().filter(|band| omega <= band.end) {
            Some(band) => band.minimum = band.minimum.min(minimum),
            None => bands.push(Band {
                start: scan.edge(omega, -scan.step)?,
                end: scan.edge(omega, scan.step)?,
                minimum,
            }),
        }
    }
    Ok(bands)
}

/// The lower bound of Sun, Dong and Ling on the smallest eigenvalue,
/// `π / ((4π)² Γ(d/2 + 1)) (δ² / 16π)^(d/2 + 1) M(δ)`, where `M(δ)` is the least spectral density on
/// `[0, δ]`. It holds for `δ ≥ c / q`, with a constant `c` that they do not give.
///
/// # Errors
/// As [`negative_bands`], and if the density is not positive up to `delta`.
pub fn eigenvalue_bound<T: Real>(kernel: &Kernel<T>, dimension: usize, delta: T) -> Result<T> {
    let minima = Scan::new(kernel, dimension, delta)?.minima()?;
    let least = minima.into_iter().map(|(_, value)| value).fold(T::infinity(), T::min);
    if least < T::zero() {
        return Err(Error::Unsupported {
            what: "the bound needs a spectral density that is positive up to delta",
            remedy: "use a profile that is positive definite in dimension d + 4 - 2k",
        });
    }
    let (sixteen_pi, power) = (T::from(16) * T::pi(), int::<T>(dimension + 2).half());
    Ok((delta * delta / sixteen_pi).powf(power) * least / (sixteen_pi * positive_gamma(power)))
}

/// A density on `[0, limit]`, and a step of about a twelfth of its shortest period.
struct Scan<T> {
    density: Transform<T>,
    limit: T,
    step: T,
    steps: usize,
}

impl<T: Real> Scan<T> {
    fn new(kernel: &Kernel<T>, dimension: usize, limit: T) -> Result<Self> {
        let name = "the highest frequency";
        let steps = (positive(name, limit)? * kernel.reach()).to_f64() * 2.0 + 8.0;
        require(steps <= 1e7, name, limit, "at most 5e6 over the kernel's radius")?;
        let steps = steps as usize;
        Ok(Self {
            density: kernel.spectral_density(dimension)?,
            limit,
            step: limit / int(steps),
            steps,
        })
    }

    /// Each local minimum, the ends included, with its value.
    fn minima(&self) -> Result<Vec<(T, T)>> {
        let at = |i: usize| self.step * int(i);
        let values =
            (0..=self.steps).map(|i| self.density.at(at(i))).collect::<Result<Vec<T>>>()?;
        let around = |i: usize| [i.saturating_sub(1), self.steps.min(i + 1)];
        let is_dip =
            |&i: &usize| (i == 0 || values[i] < values[i - 1]) && values[i] <= values[around(i)[1]];
        (0..=self.steps)
            .filter(is_dip)
            .map(|i| self.descend(around(i).map(at), (at(i), values[i])))
            .collect()
    }

    /// Golden-section search from the `best` point so far. Half the digits of the place give all of
    /// the value.
    fn descend(&self, [mut low, mut high]: [T; 2], mut best: (T, T)) -> Result<(T, T)> {
        let section = (T::from(3) - T::from(5).sqrt()).half();
        while high - low > self.step * T::epsilon_root(2) + high * T::from(4) * T::epsilon() {
            let far = if best.0 - low > high - best.0 { low } else { high };
            let omega = best.0 + section * (far - best.0);
            let mut trial = (omega, self.density.at(omega)?);
            if trial.1 < best.1 {
                std::mem::swap(&mut trial, &mut best);
            }
            if trial.0 < best.0 { low = trial.0 } else { high = trial.0 }
        }
        Ok(best)
    }

    /// The end of the band around `inside`, in the direction of `stride`.
    fn edge(&self, mut inside: T, stride: T) -> Result<T> {
        let is_negative = |omega: T| Ok(self.density.at(omega)? < T::zero());
        let mut outside = inside;
        while is_negative(outside)? {
            (inside, outside) = (outside, (outside + stride).max(T::zero()).min(self.limit));
            if inside == outside {
                return Ok(inside);
            }
        }
        while (outside - inside).abs() > T::epsilon() * (inside + self.step) {
            let middle = (inside + outside).half();
            if is_negative(middle)? { inside = middle } else { outside = middle }
        }
        Ok(inside)
    }
}

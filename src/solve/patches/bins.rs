//! Averaging noisy sites that lie too close together for the field to differ between them.
//!
//! With much noise a fit must draw on thousands of sites at each point. Averages let small systems
//! do that.

use std::borrow::Cow;

use nalgebra::SVector;

use crate::data::Rows;
use crate::kernel::MatrixKernel;
use crate::nodes::Bounds;
use crate::scalar::{Real, Tools, int};
use crate::solve::setup::Setup;
use crate::{parallel, ranking};

/// The weighted mean of some sites.
pub(super) struct Bin<T, const D: usize> {
    pub site: SVector<T, D>,
    pub value: SVector<T, D>,
    /// The relative variance of the mean's noise.
    pub noise: SVector<T, D>,
    /// The variance of the difference between the field's mean and its value at `site`, over the
    /// field's own variance.
    pub blur: T,
}

impl<T: Real, const D: usize> Bin<T, D> {
    /// `None` if a member is exact, since an average would lose that.
    pub fn new(setup: &Setup<T, D>, rows: &Rows<T, D>, members: &[usize]) -> Option<Self> {
        let weight = |i: usize| rows.site_weight(i);
        let total = Some(members.iter().map(|&i| weight(i)).sum::<T>())
            .filter(|total| total.is_finite())?;
        let mean = |of: &dyn Fn(usize) -> SVector<T, D>| {
            members.iter().map(|&i| of(i) * (weight(i) / total)).sum()
        };
        let anchor = rows.sites[members[0]];
        let site: SVector<T, D> = anchor + mean(&|i| rows.sites[i] - anchor);
        let squares: SVector<T, D> = mean(&|i| (rows.sites[i] - site).map(T::squared));
        let variance = setup.operator.between(&site, &site).trace();
        // As for two sites on either side, at the RMS distance.
        let correlation = |distance: T| {
            let mut u = SVector::zeros();
            u[0] = distance;
            setup.operator.between(&(site + u), &site).trace() / variance
        };
        let radius = squares.sum().sqrt();
        let blur =
            T::from(1.5) - T::from(2) * correlation(radius) + correlation(radius + radius).half();
        let noise = mean(&|i| rows.site_noise(i) * (weight(i) / total));
        Some(Self { site, value: mean(&|i| rows.values[i]), noise, blur: blur.max(T::zero()) })
    }

    pub fn single(rows: &Rows<T, D>, i: usize) -> Self {
        Self {
            site: rows.sites[i],
            value: rows.values[i],
            noise: rows.site_noise(i),
            blur: T::zero(),
        }
    }

    pub fn collect(bins: &[Self]) -> Rows<T, D> {
        let list = |field: fn(&Self) -> SVector<T, D>| bins.iter().map(field).collect();
        Rows::of_sites(list(|bin| bin.site), list(|bin| bin.value), list(|bin| bin.noise))
    }
}

/// The rows, with groups averaged where that blurs far less than the noise which remains.
pub(super) fn binned<'a, T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &'a Rows<T, D>,
) -> Cow<'a, Rows<T, D>> {
    if setup.smoothing < T::epsilon_root(2) {
        return Cow::Borrowed(rows);
    }
    Cow::Owned(Bin::collect(&bins(setup, rows, &mut Vec::from_iter(0..rows.sites.len()))))
}

fn bins<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    members: &mut [usize],
) -> Vec<Bin<T, D>> {
    /// Blur has one sign in neighbouring bins, so it must be far below the noise, which averages out.
    const MARGIN: i32 = 64;
    if let [only] = *members {
        return vec![Bin::single(rows, only)];
    }
    let is_sharp =
        |bin: &Bin<T, D>| bin.blur * T::from(MARGIN) * int(D) <= setup.smoothing * bin.noise.sum();
    if let Some(bin) = Bin::new(setup, rows, members).filter(is_sharp) {
        return vec![bin];
    }
    let (axis, half) =
        (Bounds::of(members.iter().map(|&i| rows.sites[i])).longest().0, members.len() / 2);
    ranking::select(members, half, &|a, b| rows.sites[a][axis].order(&rows.sites[b][axis]));
    let (left, right) = members.split_at_mut(half);
    let mut halves = (Vec::new(), Vec::new());
    parallel::join(|| halves.0 = bins(setup, rows, left), || halves.1 = bins(setup, rows, right));
    halves.0.append(&mut halves.1);
    halves.0
}

//! A partition of unity on the potentials of local fits.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::bins::binned;
use crate::data::Rows;
use crate::error::Result;
use crate::linalg::{largest, rms};
use crate::memory::reserve_fit;
use crate::parallel;
use crate::scalar::{Real, int};
use crate::solve::direct::{Storage, System};
use crate::solve::outcome::Outcome;
use crate::solve::progress::Observer;
use crate::solve::report::{Method, Warning};
use crate::solve::setup::Setup;
use crate::sum::{Cover, Field, Patch, Patches, capacity, glue};

/// How the system of one patch was solved.
#[derive(Clone, Copy)]
struct Health<T> {
    method: Method,
    condition: f64,
    residual: T,
    /// The RMS distance from its data.
    misfit: T,
}

pub(crate) fn patches<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    observer: &Observer,
) -> Result<Outcome<T, D>> {
    /// One system in so many is checked, since that costs half as much as solving it.
    const SAMPLING: usize = 16;
    /// A misfit below 2 to the minus this of the data is not worth a warning.
    const VISIBLE_BITS: i32 = 12;
    /// Patches of averages are at most this many times as large, or their cubic cost would show.
    const MOST_GROWTH: f64 = 8.0;
    /// Seams show if the blend misses the data by this many times what the worst patch does.
    const SEAM_RATIO: i32 = 8;
    // A site is a centre of several patches, and of more in more dimensions.
    reserve_fit(D * rows.len(), rows.len().saturating_mul((6 << D) * D * size_of::<T>() + 256))?;
    observer.begin("covering the sites");
    let bins = binned(setup, rows);
    // The work that averaging saves goes into larger patches, which average out more noise.
    let growth = (rows.sites.len() as f64 / bins.sites.len() as f64).sqrt().min(MOST_GROWTH);
    let cover = Cover::new(&bins.sites, (capacity(D) as f64 * growth) as usize);
    let done = AtomicUsize::new(0);
    let fit = |index: usize| {
        let leaf = &cover.leaves[index];
        let local = bins.select(&leaf.members);
        let system = System::new(setup, &local, Storage::Dense)?;
        let solution = system.solve(&local);
        let expansion = system.expansion(&solution);
        let is_sampled = index.is_multiple_of(SAMPLING);
        let measure = || system.measure(&local, &solution, &Field::Levels(vec![expansion.clone()]));
        // A system that has a Cholesky factor and some smoothing is solved as well as its neighbours.
        let is_doubtful = setup.smoothing.is_zero() || system.method() != Method::Cholesky;
        let (residual, misfit) =
            if is_sampled || is_doubtful { measure()? } else { (T::zero(), Vec::new()) };
        let health = Health {
            method: system.method(),
            condition: if is_sampled { system.condition() } else { 1.0 },
            residual,
            misfit: rms(&misfit),
        };
        observer.tell(
            "fitting patches",
            done.fetch_add(1, Ordering::Relaxed) + 1,
            Some(cover.leaves.len()),
        );
        Ok((Patch { window: leaf.window, expansion, offset: T::zero() }, health))
    };
    let (mut patches, health): (Vec<_>, Vec<_>) =
        parallel::map(cover.leaves.len(), 1, fit).into_iter().collect::<Result<_>>()?;

    observer.begin("joining patches");
    for (offset, index) in glue::offsets(&cover, &bins.sites, &patches)?.into_iter().zip(0..) {
        patches[index].offset = offset;
    }
    let field = Field::Patches(Patches { nodes: cover.nodes, patches });
    observer.begin("measuring the misfit");
    let misfit = field
        .values(&rows.sites)?
        .into_iter()
        .zip(&rows.values)
        .flat_map(|(fit, value)| (value - fit).data.0[0]);
    let misfit: Vec<T> = misfit.collect();
    // Averaging makes the local misfits smaller, by less than the root of the number of sites in a bin.
    let local = largest(health.iter().map(|health| health.misfit))
        * int::<T>(rows.sites.len() / bins.sites.len()).sqrt();
    let seams_show = rms(&misfit)
        > (T::from(SEAM_RATIO) * local).max(rows.variation() * T::from(0.5).powi(VISIBLE_BITS));
    Ok(Outcome {
        misfit,
        field,
        method: health.iter().map(|health| health.method).fold(Method::Cholesky, Ord::max),
        condition: largest(health.iter().map(|health| health.condition)),
        residual: largest(health.iter().map(|health| health.residual)),
        warning: seams_show.then_some(Warning::SeamsShow),
        norm: None,
        has_converged: false,
    })
}

//! The groups of vectors and components on which the [`Vecchia`] preconditioner is built.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::data::Rows;
use crate::error::Result;
use crate::kernel::MatrixKernel;
use crate::linalg::{Regression, Vecchia};
use crate::memory::reserve;
use crate::nodes::{Hierarchy, PointFamily, maximin};
use crate::parallel;
use crate::scalar::{Real, Tools};
use crate::solve::direct::{Layout, NoiseMatrix, TrendSamples};
use crate::solve::progress::Observer;
use crate::solve::setup::Setup;

/// The sites in a group of clean data, which share one factorisation, and those on which they are regressed. Without noise, near
/// data screen far ones less well.
const CLEAN: [usize; 2] = [32, 224];
/// The least and the most sites on which a group of noisy data is regressed. The group has a quarter as many.
const PARENTS: [f64; 2] = [64.0, 256.0];
/// The least serve a product that takes this many pairs for each point, in the plane and in space. More parents save steps, so
/// they grow with the root of its cost. Set-up and iteration then take about equally long.
const CHEAP_PRODUCT: [f64; 2] = [150.0, 1000.0];
/// The observations of the coarsest sample, which are factored whole.
const COARSEST: usize = 256;

/// Clean data are factored whole up to this order, which is then quicker than iterating on them.
pub(crate) const WHOLE_ORDER: usize = 3000;

/// Whether the factor is exact.
pub(super) fn is_whole<T: Real, const D: usize>(setup: &Setup<T, D>, order: usize) -> bool {
    setup.is_clean() && order <= WHOLE_ORDER
}

/// A product with the matrix takes `cost` pairs for each point.
pub(super) fn preconditioner<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    layout: &Layout<T, D>,
    cost: f64,
    observer: &Observer,
) -> Result<Vecchia<T>> {
    let cheap = CHEAP_PRODUCT[usize::from(D > 2)];
    let parents = (PARENTS[0] * (cost / cheap).sqrt()).clamp(PARENTS[0], PARENTS[1]) as usize;
    let (sites, is_rounded) = (
        if setup.is_clean() { CLEAN } else { [parents / 4, parents] },
        T::FITS_F64 && !setup.is_clean(),
    );
    let [group, parents] =
        sites.map(|count| count * D * rows.len() / (D * rows.sites.len() + rows.probes.len()));
    // An eighth more is for the families, and for the vectors that are set up with the factor.
    let entries =
        layout.order() * layout.size * (sites[0] + sites[1]) / if is_rounded { 2 } else { 1 };
    reserve::<T>(layout.order(), entries + entries / 8)?;
    let coarsest = if is_whole(setup, layout.order()) { rows.len() } else { COARSEST };
    let (stretch, origin) = (setup.operator.domain_stretch(), rows.point(0));
    let points = rows.points().map(|x| stretch.map_or(x, |matrix| matrix * (x - origin)));
    let points = Vec::from_iter(points);
    let order = maximin(&points);
    let families =
        Hierarchy::new((points, setup.operator.setting().periods()), order, group, coarsest);
    let done = AtomicUsize::new(0);
    let groups = parallel::map(families.len(), 1, |n| {
        let count = done.fetch_add(1, Ordering::Relaxed);
        observer.tell("preconditioning", count, Some(families.len()));
        let family = families.family(n, parents);
        let own = regress(setup, rows, layout, &family)?;
        Ok(if is_rounded { own.rounded() } else { own })
    });
    Ok(Vecchia::new(groups.into_iter().collect::<Result<_>>()?, layout.order()))
}

/// The last rows of the inverse Cholesky factor of a family's matrix.
fn regress<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    whole: &Layout<T, D>,
    PointFamily { members, own }: &PointFamily,
) -> Result<Regression<T>> {
    // A layout wants the sites first and the probes in their order.
    let mut order = Vec::from_iter(0..members.len());
    order.sort_by_key(|&at| members[at].checked_sub(rows.sites.len()));
    let part = rows.select(&Vec::from_iter(order.iter().map(|&at| members[at])));
    let layout = Layout::with_size(&setup.operator, &part, whole.size);
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &at)| places[at] = place);
    let old = Vec::from_iter(places.into_iter().flat_map(|place| layout.span(place)));
    let matrix = || {
        let mut matrix = layout.assemble().ok()?;
        if setup.operator.intrinsic().is_some() {
            TrendSamples::new(setup.trend, &layout, &part)
                .ok()??
                .stiffen(&mut matrix, setup.operator.peak());
        }
        NoiseMatrix::new(&layout, &part, setup.nugget()).add_to(&mut matrix);
        Some(if old.is_sorted() { matrix } else { matrix.permuted(&old) })
    };
    let count = members[members.len() - own..].iter().map(|&i| whole.span(i).len()).sum();
    let unknowns = Vec::from_iter(members.iter().flat_map(|&i| whole.span(i)));
    Regression::new(&unknowns, count, setup.operator.peak(), &matrix)
}

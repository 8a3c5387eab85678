//! The groups of vectors and components on which the [`Vecchia`] preconditioner is built.

use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::SVector;

use crate::data::Rows;
use crate::error::Result;
use crate::kernel::MatrixKernel;
use crate::linalg::{Regression, Vecchia};
use crate::memory::reserve;
use crate::nodes::{Bounds, Tree, in_cells, maximin};
use crate::scalar::Real;
use crate::solve::direct::Layout;
use crate::solve::progress::Observer;
use crate::solve::setup::Setup;
use crate::{parallel, ranking};

/// The sites in a group, which share one factorisation.
const GROUP: usize = 32;
/// A group is regressed on this many times its own number of observations. Without noise, near data
/// screen far ones less well. Either way, set-up and iteration then take about equally long.
const PARENTS: usize = 3;
const CLEAN_PARENTS: usize = 7;
/// The observations of the coarsest sample, which are factored whole.
const COARSEST: usize = 256;

/// Clean data are factored whole up to this order, which is then quicker than iterating on them.
pub(crate) const WHOLE_ORDER: usize = 3000;

/// Whether the factor is exact.
pub(super) fn is_whole<T: Real, const D: usize>(setup: &Setup<T, D>, order: usize) -> bool {
    setup.is_clean() && order <= WHOLE_ORDER
}

pub(super) fn preconditioner<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    layout: &Layout<T, D>,
    observer: &Observer,
) -> Result<Vecchia<T>> {
    let parents = if setup.is_clean() { CLEAN_PARENTS } else { PARENTS };
    let group = GROUP * D * rows.len() / (D * rows.sites.len() + rows.probes.len());
    // An eighth more is for the families, and for the vectors that are set up with the factor.
    let entries = layout.order() * layout.size * GROUP * (parents + 1);
    reserve::<T>(layout.order(), entries + entries / 8)?;
    let coarsest = if is_whole(setup, layout.order()) { rows.len() } else { COARSEST };
    let (stretch, origin) = (setup.operator.domain_stretch(), rows.point(0));
    let points = rows.points().map(|x| stretch.map_or(x, |matrix| matrix * (x - origin)));
    let families = families(&Vec::from_iter(points), [group, parents], coarsest);
    let done = AtomicUsize::new(0);
    let groups = parallel::map(families.len(), 1, |n| {
        let count = done.fetch_add(1, Ordering::Relaxed);
        observer.tell("preconditioning", count, Some(families.len()));
        regress(setup, rows, layout, &families[n])
    });
    Ok(Vecchia::new(groups.into_iter().collect::<Result<_>>()?, layout.order()))
}

/// A group of observations, after its parents.
struct PointFamily {
    members: Vec<usize>,
    own: usize,
}

/// Each sample is the first half of the next finer one, whose other points form groups.
fn families<T: Real, const D: usize>(
    points: &[SVector<T, D>],
    [group, parents]: [usize; 2],
    coarsest: usize,
) -> Vec<PointFamily> {
    let (mut sample, mut families, mut turns) =
        (maximin(points), Vec::new(), vec![0; points.len()]);
    while sample.len() > coarsest {
        let added = in_cells(points, &sample[sample.len() / 2..], group);
        added.iter().enumerate().for_each(|(at, &i)| turns[i] = 1 + at / group);
        let tree = Tree::new(&Vec::from_iter(sample.iter().map(|&i| points[i])));
        let groups = Vec::from_iter(added.chunks(group));
        families.extend(parallel::map(groups.len(), 8, |n| {
            let earlier = |x: &SVector<T, D>, count: usize| {
                tree.nearest(x, count)
                    .into_iter()
                    .map(|at| sample[at])
                    .filter(|&i| turns[i] <= n)
                    .collect()
            };
            family(points, groups[n], parents * group, &earlier)
        }));
        sample.truncate(sample.len() / 2);
    }
    families.push(PointFamily { own: sample.len(), members: sample });
    families
}

/// The group `own`, after the earlier points that are nearest to any of its members. `earlier` gives
/// those among so many points near a place, which are at least about half of them.
fn family<T: Real, const D: usize>(
    points: &[SVector<T, D>],
    own: &[usize],
    parents: usize,
    earlier: &dyn Fn(&SVector<T, D>, usize) -> Vec<usize>,
) -> PointFamily {
    /// A group may span several clusters, so each member adds its own nearest points.
    const OWN_NEAREST: usize = 6;
    let bounds = Bounds::of(own.iter().map(|&i| points[i]));
    let mut around = earlier(&bounds.centre(), 2 * (parents + own.len()));
    around.extend(own.iter().flat_map(|&i| earlier(&points[i], OWN_NEAREST)));
    around.sort_unstable();
    around.dedup();

    let (origin, scale) = (bounds.low, bounds.scale());
    let local = |&i: &usize| ((points[i] - origin) / scale).map(T::to_f64);
    let places = Vec::from_iter(own.iter().map(local));
    let gap =
        |x: SVector<f64, D>| places.iter().map(|y| (x - y).norm_squared()).fold(f64::MAX, f64::min);
    let gaps = Vec::from_iter(around.iter().map(local).map(gap));
    let mut nearest = Vec::from_iter(0..around.len());
    ranking::select(&mut nearest, parents, &|a, b| gaps[a].total_cmp(&gaps[b]));
    let nearest = nearest.into_iter().take(parents).map(|at| around[at]);
    PointFamily { members: nearest.chain(own.iter().copied()).collect(), own: own.len() }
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
        let matrix = layout.assemble(&layout.noise(setup, &part)).ok()?;
        Some(if old.is_sorted() { matrix } else { matrix.permuted(&old) })
    };
    let count = members[members.len() - own..].iter().map(|&i| whole.span(i).len()).sum();
    let unknowns = Vec::from_iter(members.iter().flat_map(|&i| whole.span(i)));
    Regression::new(&unknowns, count, setup.operator.peak(), &matrix)
}

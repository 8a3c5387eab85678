//! A field as a table of splines, for programs that ask for one point at a time.

use std::array::from_fn;
use std::sync::Arc;

use nalgebra::{SMatrix, SVector};

use super::interpolant::Interpolant;
use super::sample::Request;
use crate::error::{Error, Input, Result, require};
use crate::kernel::{Kind, MatrixKernel, Needs, Part, Setting};
use crate::linalg::{largest, norm};
use crate::nodes::{Bounds, Coordinates, checked};
use crate::scalar::Real;
use crate::sum::{Field, Lattice, Potentials, Projector, Vectors};

/// The degree of the potentials. The Jacobian then has two continuous derivatives, and a higher degree would read more
/// memory for each point than a coarser table saves.
const DEGREE: usize = 5;
/// The nodes of the first lattice that is tried, along each axis.
const FIRST_NODES: f64 = 16.0;
/// The nodes of the last one. Its table takes about 200 MB.
const MOST_NODES: f64 = (1 << 24) as f64;
/// The least and the most by which the next lattice is finer.
const REFINEMENT: [f64; 2] = [1.125, 2.0];
/// Once an error is below this, the lattice sees the whole field. If a finer one does no better, it has met the field's rounding.
const RESOLVED: f64 = 1e-4;
/// The points that are evaluated at once.
const BATCH: usize = 1 << 18;
/// The box reaches this share of a cell further, so that rounding loses no point on its faces.
const MARGIN: f64 = 1e-9;

/// A field that takes well under a microsecond at a point, however many data it has. It comes from
/// [`Interpolant::tabulate`].
///
/// It holds splines of the potentials over a box, so it keeps the field's constraint to rounding. A call allocates nothing, and
/// any number of threads may share it.
#[derive(Clone, Debug)]
pub struct Tabulated<const D: usize> {
    pub(crate) potentials: Potentials<D>,
    pub(crate) bounds: Bounds<f64, D>,
    pub(crate) error: f64,
}

impl<const D: usize> Tabulated<D> {
    /// That of a field without divergence, whose `values` at some points a function gives.
    #[cfg(feature = "_frontend")]
    pub(crate) fn of_div_free(
        values: &impl Fn(&[SVector<f64, D>]) -> Result<Vec<SVector<f64, D>>>,
        bounds: Bounds<f64, D>,
        tolerance: f64,
    ) -> Result<Self> {
        let both = |points: &[SVector<f64, D>]| {
            Ok(values(points)?.into_iter().map(|own| [own, SVector::zeros()]).collect())
        };
        Source { both: &both, kind: Kind::DivFree, sites: Vec::new() }.tabulated(
            bounds,
            tolerance,
            f64::INFINITY,
        )
    }

    /// The field at `x`, unless that is outside the box.
    #[inline]
    pub fn value(&self, x: &impl Coordinates<f64, D>) -> Option<SVector<f64, D>> {
        let x = x.to_vector();
        self.potentials.covers(&x, MARGIN).then(|| self.potentials.jet::<2>(&x).value())
    }

    /// The field and the matrix of `∂v_i/∂x_j` at `x`, unless that is outside the box.
    #[inline]
    pub fn value_and_jacobian(
        &self,
        x: &impl Coordinates<f64, D>,
    ) -> Option<(SVector<f64, D>, SMatrix<f64, D, D>)> {
        let x = x.to_vector();
        let jet = self.potentials.covers(&x, MARGIN).then(|| self.potentials.jet::<3>(&x))?;
        Some((jet.value(), jet.jacobian))
    }

    /// The least and the greatest corner of the box.
    pub fn bounds(&self) -> [SVector<f64, D>; 2] {
        [self.bounds.low, self.bounds.high]
    }

    /// The longest difference from the field that was found, over the field's longest vector. It was sought in the middle of
    /// every cell of the lattice, and at every site.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The number of splines along each axis.
    pub fn shape(&self) -> [usize; D] {
        self.potentials.shape()
    }
}

impl<T: Real, const D: usize> Interpolant<T, D> {
    /// The field as a table over the box of its data. The `tolerance` is for the length of the difference, over that of the field's
    /// longest vector. The table is in `f64` for every scalar.
    ///
    /// ```
    /// use divcurl::{Data, Fit, Kind, nodes};
    ///
    /// let sites = nodes::halton::<f64, 2>(80);
    /// let values: Vec<_> = sites.iter().map(|x| [x[1].sin(), x[0].cos()]).collect();
    /// let flow = Fit::auto(Kind::DivFree).solve(&Data::new(&sites, &values)?)?;
    /// let table = flow.tabulate(1e-5)?;
    ///
    /// let (value, jacobian) = table.value_and_jacobian(&[0.3, 0.6]).expect("it is in the box");
    /// assert!((value - flow.value(&[0.3, 0.6])).norm() < 1e-5 && jacobian.trace().abs() < 1e-12);
    /// # Ok::<(), divcurl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`tabulate_in`](Self::tabulate_in).
    pub fn tabulate(&self, tolerance: f64) -> Result<Tabulated<D>> {
        self.tabulate_in(&self.extent(), tolerance)
    }

    /// The same over the box with this least and this greatest corner.
    ///
    /// # Errors
    /// If the box is empty, the field is on a sphere or a stereo plane, in more than three dimensions or does not give its parts, or no table of
    /// 16 million nodes reaches the tolerance.
    pub fn tabulate_in(
        &self,
        corners: &[impl Coordinates<T, D>; 2],
        tolerance: f64,
    ) -> Result<Tabulated<D>> {
        let corners = checked(Input::Targets, corners)?;
        self.tabulated(&Bounds { low: corners[0], high: corners[1] }, tolerance, f64::INFINITY)
    }

    /// It fails as soon as more nodes seem to be needed than are `affordable`.
    #[inline(never)]
    pub(crate) fn tabulated(
        &self,
        bounds: &Bounds<T, D>,
        tolerance: f64,
        affordable: f64,
    ) -> Result<Tabulated<D>> {
        let bounds = Bounds { low: bounds.low.map(T::to_f64), high: bounds.high.map(T::to_f64) };
        if !const { matches!(D, 2 | 3) }
            || matches!(self.setup.operator.setting(), Setting::Sphere(_) | Setting::Stereo { .. })
        {
            let (what, remedy) =
                ("only a field in the plane or in space has a table", "evaluate the field itself");
            return Err(Error::Unsupported { what, remedy });
        }
        let kind = Some(self.setup.operator.kind())
            .filter(|own| !own.is_gradient())
            .unwrap_or(Kind::CurlFree);
        let request = if kind == Kind::Full { Request::new().parts() } else { Request::new() };
        let both = |points: &[SVector<f64, D>]| {
            let samples =
                self.evaluate(&Vec::from_iter(points.iter().map(|x| x.map(T::from))), request)?;
            let parts = samples.iter().map(|own| match kind {
                Kind::DivFree => [own.value(), SVector::zeros()],
                Kind::CurlFree => [SVector::zeros(), own.value()],
                _ => [own.jet.div_free, own.jet.curl_free],
            });
            Ok(parts.map(|both| both.map(|own| own.map(T::to_f64))).collect())
        };
        let sites = self.rows.points().map(|x| x.map(T::to_f64)).filter(|x| bounds.clamp(x) == *x);
        Source { both: &both, kind, sites: sites.collect() }
            .tabulated(bounds, tolerance, affordable)
    }
}

type Parts<'a, const D: usize> =
    &'a dyn Fn(&[SVector<f64, D>]) -> Result<Vec<[SVector<f64, D>; 2]>>;

/// A field of any scalar.
struct Source<'a, const D: usize> {
    /// Its div-free and its curl-free part at some points.
    both: Parts<'a, D>,
    kind: Kind,
    /// Its finest detail lies around these.
    sites: Vec<SVector<f64, D>>,
}

impl<const D: usize> Source<'_, D> {
    fn tabulated(
        &self,
        bounds: Bounds<f64, D>,
        tolerance: f64,
        affordable: f64,
    ) -> Result<Tabulated<D>> {
        require(
            tolerance > 0.0 && tolerance < 1.0,
            "the tolerance",
            tolerance,
            "above 0 and below 1",
        )?;
        let side = (bounds.high - bounds.low).min();
        require(side > 0.0, "the shortest side of the table's box", side, "positive")?;
        let (mut count, mut least) = (FIRST_NODES.powi(D as i32), f64::INFINITY);
        let mut needed = count;
        while needed <= affordable {
            let lattice = match Lattice::even(&bounds, count) {
                Err(Error::Unsupported { .. }) if least.is_finite() => break,
                lattice => lattice?,
            };
            let (potentials, error) = self.attempt(&lattice)?;
            if error <= tolerance {
                return Ok(Tabulated { potentials, bounds, error });
            }
            let is_stuck = !error.is_finite() || error >= least && least < RESOLVED;
            least = least.min(error);
            if is_stuck || count >= MOST_NODES {
                break;
            }
            let refinement = REFINEMENT[0] * (error / tolerance).powf(1.0 / DEGREE as f64);
            needed = count * refinement.powi(D as i32);
            count = (count * refinement.min(REFINEMENT[1]).powi(D as i32)).min(MOST_NODES);
        }
        let remedy = "use a larger tolerance or a smaller box";
        Err(Error::NotConverged { what: "the table", residual: least, remedy })
    }

    /// The splines on a lattice, and their error.
    fn attempt(&self, lattice: &Lattice<D>) -> Result<(Potentials<D>, f64)> {
        let parts = [(Part::DivFree, Kind::CurlFree), (Part::CurlFree, Kind::DivFree)];
        let parts = parts.into_iter().filter(|own| own.1 != self.kind);
        let mut parts: Vec<(Part, Vectors<D>)> =
            parts.map(|own| (own.0, from_fn(|_| Vec::new()))).collect();
        let mut longest = 0.0_f64;
        for points in batches(lattice) {
            let found = (self.both)(&points)?;
            longest = longest.max(largest(found.iter().map(|[a, b]| norm((a + b).as_slice()))));
            for (part, vectors) in &mut parts {
                let at = usize::from(*part == Part::CurlFree);
                (0..D).for_each(|c| vectors[c].extend(found.iter().map(|both| both[at][c])));
            }
        }
        let height = if longest > 0.0 { longest } else { 1.0 };
        parts.iter_mut().flat_map(|own| &mut own.1).flatten().for_each(|x| *x /= height);
        let splines = Arc::new(Projector::new(lattice, DEGREE)?.potentials(&parts, height));

        let (middles, mut error) = (lattice.middles(), 0.0);
        for points in batches(&middles).chain(self.sites.chunks(BATCH).map(Vec::from)) {
            let own = Field::Splines(splines.clone())
                .map(&points, Needs::default(), |jet| jet.value())?;
            let gaps = (self.both)(&points)?
                .into_iter()
                .zip(own)
                .map(|([a, b], own)| norm((a + b - own).as_slice()));
            error = largest(gaps.chain([error]));
        }
        Ok((Arc::unwrap_or_clone(splines), error / height))
    }
}

fn batches<const D: usize>(lattice: &Lattice<D>) -> impl Iterator<Item = Vec<SVector<f64, D>>> {
    let batch = |first: usize| {
        (first..lattice.len().min(first + BATCH)).map(|node| lattice.point(node)).collect()
    };
    (0..lattice.len()).step_by(BATCH).map(batch)
}

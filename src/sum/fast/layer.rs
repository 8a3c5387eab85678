//! The stationary terms of a kernel: how their potentials come onto a mesh, and how the field is read from them.
//!
//! A kernel of two points is served if it is a sum of stationary terms that are modulated or behind tangent maps.

use nalgebra::{SMatrix, SVector};

use super::tiles::Tiling;
use crate::error::Result;
use crate::kernel::{
    AnyKernel, Jet, Kind, Local, MatrixKernel, Needs, Operator, Part, Potential, StationaryTerm,
};
use crate::linalg::{add_scaled, inverse, times};
use crate::memory::reserve;
use crate::parallel;
use crate::scalar::{Lanes, Real, Tools};
use crate::sum::mesh::{Convolution, Spline, Stencil};

/// The entries of a part's potential: those above the diagonal of `Ψ`, or the scalar as `(0, 0)`.
fn entries<const D: usize>(part: Part) -> &'static [(usize, usize)] {
    match part {
        Part::CurlFree => &[(0, 0)],
        _ if D == 2 => &[(0, 1)],
        _ => &[(0, 1), (0, 2), (1, 2)],
    }
}

fn entry<T: Real, const D: usize>(potential: &Potential<T, D>, at: (usize, usize)) -> T {
    if at == (0, 0) { potential.scalar } else { potential.stream[at] }
}

/// A stationary term of one part of the kernel.
#[derive(Clone, Debug)]
pub(super) struct Layer<T: Real, const D: usize> {
    pub term: StationaryTerm<T, D>,
    /// The part of the whole kernel that it belongs to.
    pub outer: Part,
    /// The part that its stationary kernel is.
    inner: Part,
}

impl<T: Real, const D: usize> Layer<T, D> {
    /// There are none unless each has a potential, when it is asked at `x`.
    pub fn all_of(operator: &Operator<T, D>, x: &SVector<T, D>) -> Option<Vec<Self>> {
        let mut layers = Vec::new();
        for (kernel, outer) in operator.parts().ok()?.iter().zip([Part::DivFree, Part::CurlFree]) {
            for term in kernel.as_ref().map_or(Some(Vec::new()), AnyKernel::terms)? {
                term.kernel.potential(x, x, &SVector::zeros()).ok()?;
                let inner = match (&term.tangent_map, term.kernel.constraint()) {
                    (None, _) => outer,
                    (_, Some(Kind::DivFree)) => Part::DivFree,
                    (_, Some(Kind::CurlFree)) => Part::CurlFree,
                    _ => return None,
                };
                layers.push(Self { term, outer, inner });
            }
        }
        Some(layers)
    }

    /// The functions that a product transforms, there and back.
    pub fn transforms(&self) -> usize {
        let outputs = entries::<D>(self.inner).len();
        D + outputs * if self.term.modulation.is_some() { 3 } else { 1 }
    }

    /// What must be known of the stationary field to give this of the layer's.
    pub fn needs(&self, outer: Needs) -> Needs {
        self.term.tangent_map.as_ref().map_or(outer, |tangent_map| tangent_map.needs(outer))
    }

    /// Adds the field at `x` whose potential these splines are. Their cells are those of this `chart` and `spacing`.
    /// The layers of a kernel pass their `amplitudes` on to each other.
    #[inline(always)]
    pub fn read<L: Lanes<f64>>(
        &self,
        (lanes, splines): (L, &[Spline<D>]),
        (x, stencil): (&SVector<T, D>, &Stencil<D>),
        (chart, spacing): (&SMatrix<f64, D, D>, T),
        needs: Needs,
        (jet, amplitudes): (&mut Jet<T, D>, &mut Vec<Local<T, D>>),
    ) {
        let mut behind =
            self.term.tangent_map.as_ref().map(|tangent_map| (tangent_map, Jet::zero()));
        let (own, needs) = (behind.as_mut().map_or(&mut *jet, |own| &mut own.1), self.needs(needs));
        let amplitude =
            match self.term.modulation.as_ref().map(|own| own.local(x, spacing, amplitudes)) {
                Some(None) => return,
                own => own.flatten(),
            };
        let back = chart.transpose();
        for (&(a, b), spline) in entries::<D>(self.inner).iter().zip(splines) {
            let mut local = if needs.jacobian {
                spline.local::<L, 3>(lanes, stencil)
            } else {
                spline.local::<L, 2>(lanes, stencil)
            };
            local.gradient = times(&back, &local.gradient);
            if needs.jacobian {
                local.hessian = times(&times(&back, &local.hessian), chart);
            }
            let local = local.cast::<T>();
            let local = amplitude.as_ref().map_or(local, |own| own.times(&local));
            own.add_potential((a, b), &local, spacing, needs.jacobian);
        }
        if let Some((tangent_map, inner)) = &behind {
            *jet += tangent_map.look(x, inner);
        }
    }
}

/// A centre as one layer of one mesh sees it.
pub(super) struct Centre<T, const D: usize> {
    /// Its index among all the centres.
    pub index: usize,
    /// Its position among the nodes.
    pub position: [f64; D],
    /// The value and the gradient of the layer's amplitude, if that has one.
    pub amplitude: (T, SVector<T, D>),
}

/// A band of a layer, as the maps to its potential from the coefficients, and from the charges if it has any.
pub(super) struct Band<T: Real, const D: usize> {
    layer: Layer<T, D>,
    of_coefficients: Convolution<D>,
    of_charges: Option<Convolution<D>>,
}

impl<T: Real, const D: usize> Band<T, D> {
    /// The near field within `outer`, or else the whole layer, less the near field within `inner`.
    pub fn new(
        layer: &Layer<T, D>,
        (tiling, chart): (&Tiling<D>, &SMatrix<f64, D, D>),
        (outer, inner): (Option<T>, T),
    ) -> Result<Self> {
        let (kernel, outputs) = (&layer.term.kernel, entries::<D>(layer.inner).len());
        let (shape, spacing, back) = (&tiling.shape, T::from(tiling.spacing), inverse(chart).0);
        let wide =
            outer.and_then(|radius| kernel.near_field(radius)).unwrap_or_else(|| kernel.clone());
        let narrow = (inner > T::zero()).then(|| kernel.near_field(inner)).flatten();
        // The samples of each function, and its spectrum.
        let size: usize = shape.period().iter().product();
        reserve::<f64>(size, size * (D * outputs + 3))?;
        let offset = |&u: &[f64; D]| times(&back, &u.into()).map(T::from);
        let sample = |cells: &[[f64; D]]| {
            let offsets = Vec::from_iter(cells.iter().map(|u| offset(u) * spacing));
            band_potentials([Some(&wide), narrow.as_ref()], layer.inner, &offsets, spacing)
        };
        let of_charges = layer.term.modulation.as_ref().map(|modulation| {
            let covariance = modulation.band_covariance(outer, inner, spacing);
            let at = |u: &[f64; D]| covariance(offset(u)).to_f64();
            Convolution::new(shape, [1, 1], &|cells| Ok(cells.iter().map(at).collect()))
        });
        Ok(Self {
            of_coefficients: Convolution::new(shape, [D, outputs], &sample)?,
            of_charges: of_charges.transpose()?,
            layer: layer.clone(),
        })
    }

    /// The entries of the potential of some centres, each given with its point and its coefficient.
    pub fn potentials<'a>(
        &self,
        nodes: [usize; D],
        centres: impl Iterator<Item = (&'a Centre<T, D>, SVector<T, D>, SVector<T, D>)>,
    ) -> Vec<Spline<D>> {
        let Layer { term, inner, .. } = &self.layer;
        let (mut points, mut coefficients, mut charges) = (Vec::new(), Vec::new(), Vec::new());
        for (centre, y, c) in centres {
            let modulated = term.modulation.as_ref().map(|own| own.sources(&centre.amplitude, &c));
            points.push(centre.position);
            coefficients.push(modulated.map_or_else(|| term.source(&y, &c), |both| both.0));
            charges.extend(modulated.map(|both| both.1));
        }
        let spread = |amounts: Vec<f64>| Spline::spread(nodes, &points, &amounts);
        let inputs = parallel::map(D, 1, |axis| {
            spread(coefficients.iter().map(|c| c[axis].to_f64()).collect())
        });
        let mut splines = self.of_coefficients.apply(&inputs);
        if let Some(convolution) = &self.of_charges {
            for (spline, &at) in splines.iter_mut().zip(entries::<D>(*inner)) {
                let input = spread(charges.iter().map(|p| entry(p, at).to_f64()).collect());
                let added = &convolution.apply(&[input])[0].coefficients;
                add_scaled(&mut spline.coefficients, 1.0, added);
            }
        }
        splines
    }
}

/// At each offset, the entries of the potential of each column of the first kernel less the second, in the `unit` of length.
fn band_potentials<T: Real, const D: usize>(
    kernels: [Option<&AnyKernel<T, D>>; 2],
    part: Part,
    offsets: &[SVector<T, D>],
    unit: T,
) -> Result<Vec<f64>> {
    let entries = entries::<D>(part);
    let mut values = vec![0.0; offsets.len() * entries.len() * D];
    for (kernel, sign) in kernels.into_iter().zip([T::one(), -T::one()]) {
        let Some(kernel) = kernel else { continue };
        let radius = kernel.support_radius().unwrap_or(T::infinity());
        let is_close = |&i: &usize| offsets[i].iter().all(|u| u.abs() < radius);
        let (close, scale) = (Vec::from_iter((0..offsets.len()).filter(is_close)), sign / unit);
        let potentials =
            kernel.column_potentials(&Vec::from_iter(close.iter().map(|&i| offsets[i])))?;
        for (i, columns) in close.into_iter().zip(potentials) {
            for (own, &at) in values[i * entries.len() * D..].chunks_mut(D).zip(entries) {
                own.iter_mut()
                    .zip(&columns)
                    .for_each(|(sum, p)| *sum += (entry(p, at) * scale).to_f64());
            }
        }
    }
    Ok(values)
}

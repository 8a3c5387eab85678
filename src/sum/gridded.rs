//! An expansion in a form that is quick to evaluate: near centres are summed, and the rest is a spline.
//!
//! The splines are those of the potentials, and the field is their exact derivative. So it keeps its
//! constraint to rounding, however coarse the mesh. A kernel of two points is served if it is a sum of
//! stationary terms that are modulated or behind tangent maps: each term has its own splines.

use std::array::from_fn;

use nalgebra::SVector;

use super::expansion::Expansion;
use super::mesh::{Convolution, ConvolutionShape, MARGIN, Spline, Stencil};
use crate::error::{Error, Result};
use crate::kernel::{
    AnyKernel, Centres, Jet, Kind, Local, MatrixKernel, Needs, Operator, Pairs, Part, Potential,
    StationaryTerm,
};
use crate::linalg::add_scaled;
use crate::memory::reserve;
use crate::nodes::Bounds;
use crate::parallel;
use crate::scalar::{Lanes, Loop, Real, Tools, int};

/// Cells between the centres and the rim of the mesh, beyond which targets need the plain sum.
const RIM: usize = 2;

/// The lengths that define a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resolution<T> {
    pub spacing: T,
    /// The radius of the kernel's near field, or zero if the mesh takes all of the kernel.
    pub near: T,
    /// The distance from which the kernel is negligible. It may be infinite.
    pub reach: T,
}

impl<T: Real> Resolution<T> {
    /// The cells across the bounds and the rim, along each axis.
    fn cells<const D: usize>(&self, bounds: &Bounds<T, D>) -> [f64; D] {
        from_fn(|a| {
            ((bounds.high[a] - bounds.low[a]) / self.spacing).to_f64().ceil() + (2 * RIM) as f64
        })
    }

    /// The mesh over these bounds, unless its size is out of all range.
    pub fn shape<const D: usize>(&self, bounds: &Bounds<T, D>) -> Option<ConvolutionShape<D>> {
        let (cells, reach) = (self.cells(bounds), (self.reach / self.spacing).to_f64().ceil());
        let is_sound = cells.iter().all(|&n| n > 0.0) && reach > 0.0;
        (is_sound && cells.iter().product::<f64>() < f64::from(u32::MAX)).then(|| {
            ConvolutionShape {
                nodes: cells.map(|n| n as usize + 2 * MARGIN),
                reach: cells.map(|n| n.min(reach) as usize),
            }
        })
    }
}

/// A box with its nodes.
#[derive(Clone, Copy, Debug)]
struct Mesh<T, const D: usize> {
    corner: SVector<T, D>,
    resolution: Resolution<T>,
    nodes: [usize; D],
}

impl<T: Real, const D: usize> Mesh<T, D> {
    /// The position in cells.
    #[inline(always)]
    fn locate(&self, x: &SVector<T, D>) -> [f64; D] {
        from_fn(|a| {
            ((x[a] - self.corner[a]) / self.resolution.spacing).to_f64() + (MARGIN + RIM) as f64
        })
    }

    fn holds(&self, x: &SVector<T, D>) -> bool {
        let inside = |nodes: &usize| MARGIN as f64..(nodes - MARGIN) as f64;
        self.locate(x).iter().zip(&self.nodes).all(|(x, nodes)| inside(nodes).contains(x))
    }
}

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
struct Layer<T: Real, const D: usize> {
    term: StationaryTerm<T, D>,
    /// The part of the whole kernel that it belongs to.
    outer: Part,
    /// The part that its stationary kernel is.
    inner: Part,
}

/// There are none unless each has a potential, when it is asked at `x`.
fn layers<T: Real, const D: usize>(
    operator: &Operator<T, D>,
    x: &SVector<T, D>,
) -> Option<Vec<Layer<T, D>>> {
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
            layers.push(Layer { term, outer, inner });
        }
    }
    Some(layers)
}

/// A layer, with the maps to its potential from the coefficients, and from the charges if it has any.
struct Convolved<T: Real, const D: usize> {
    layer: Layer<T, D>,
    of_coefficients: Convolution<D>,
    of_charges: Option<Convolution<D>>,
}

impl<T: Real, const D: usize> Convolved<T, D> {
    /// The entries of the potential of these centres.
    fn potentials(&self, mesh: &Mesh<T, D>, groups: &[Centres<T, D>]) -> Vec<Spline<D>> {
        let Layer { term, outer, inner } = &self.layer;
        let (mut points, mut coefficients, mut charges) = (Vec::new(), Vec::new(), Vec::new());
        let groups = groups.iter().filter(|group| group.part.shared(*outer).is_some());
        for (y, c) in groups.flat_map(Centres::iter) {
            let unit = mesh.resolution.spacing;
            let modulated = term.modulation.as_ref().map(|own| own.sources(&y, &c, unit));
            points.push(mesh.locate(&y));
            coefficients.push(modulated.map_or_else(|| term.source(&y, &c), |both| both.0));
            charges.extend(modulated.map(|both| both.1));
        }
        let spread = |amounts: Vec<f64>| Spline::spread(mesh.nodes, &points, &amounts);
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

/// What turns any expansion of one kernel within some bounds into its [`Gridded`] form.
pub(crate) struct Gridder<T: Real, const D: usize> {
    mesh: Mesh<T, D>,
    near: Option<Operator<T, D>>,
    layers: Vec<Convolved<T, D>>,
}

impl<T: Real, const D: usize> Gridder<T, D> {
    /// Whether a mesh can serve this kernel, which has a centre at `x`.
    pub fn serves(operator: &Operator<T, D>, x: &SVector<T, D>) -> bool {
        T::FITS_F64 && matches!(D, 2 | 3) && layers(operator, x).is_some()
    }

    pub fn new(
        operator: &Operator<T, D>,
        bounds: &Bounds<T, D>,
        resolution: Resolution<T>,
    ) -> Result<Self> {
        let near = operator.near_field(resolution.near).filter(|_| resolution.near > T::zero());
        let is_sound =
            Self::serves(operator, &bounds.low) && near.is_some() != resolution.near.is_zero();
        let Some(shape) = resolution.shape(bounds).filter(|_| is_sound) else {
            let (what, remedy) = ("no such mesh serves this kernel", "use the dense solver");
            return Err(Error::Unsupported { what, remedy });
        };
        let (near, mut convolved) = (near.map(Operator::new), Vec::new());
        for layer in layers(operator, &bounds.low).unwrap_or_default() {
            let (kernel, outputs) = (&layer.term.kernel, entries::<D>(layer.inner).len());
            let near = near.as_ref().and_then(|_| kernel.near_field(resolution.near));
            // The samples of each function, and its spectrum.
            let size: usize = shape.period().iter().product();
            reserve::<f64>(size, size * (D * outputs + 3))?;
            let sample = |offsets: &[[f64; D]]| {
                far_potentials(kernel, near.as_ref(), layer.inner, offsets, resolution.spacing)
            };
            let of_coefficients = Convolution::new(&shape, [D, outputs], &sample)?;
            let of_charges = layer.term.modulation.as_ref().map(|modulation| {
                let covariance = modulation.far_covariance(resolution.near, resolution.spacing);
                let at = |&u: &[f64; D]| covariance(u.map(T::from).into()).to_f64();
                Convolution::new(&shape, [1, 1], &|offsets| Ok(offsets.iter().map(at).collect()))
            });
            let of_charges = of_charges.transpose()?;
            convolved.push(Convolved { layer, of_coefficients, of_charges });
        }
        let mesh = Mesh { corner: bounds.low, resolution, nodes: shape.nodes };
        Ok(Self { mesh, near, layers: convolved })
    }

    /// The near field of an expansion, whose trees serve every other with the same centres.
    pub fn near(&self, whole: &Expansion<T, D>) -> Option<Expansion<T, D>> {
        let operator = self.near.clone()?;
        let group = |group: &Centres<T, D>| {
            let (points, coefficients) = group.iter().unzip();
            Centres::new(&operator, group.part, points, coefficients)
        };
        Some(Expansion { groups: whole.groups.iter().map(group).collect(), operator, trend: None })
    }

    /// `near` is the [near field](Self::near) of an expansion with the same centres.
    pub fn grid(&self, whole: Expansion<T, D>, near: Option<&Expansion<T, D>>) -> Gridded<T, D> {
        let far =
            |own: &Convolved<T, D>| (own.layer.clone(), own.potentials(&self.mesh, &whole.groups));
        let near = near.map(|near| {
            let groups = near.groups.iter().zip(&whole.groups);
            let groups = groups.map(|(near, own)| {
                near.with_coefficients(own.iter().map(|centre| centre.1).collect())
            });
            Expansion { operator: near.operator.clone(), groups: groups.collect(), trend: None }
        });
        Gridded { mesh: self.mesh, far: self.layers.iter().map(far).collect(), near, whole }
    }
}

/// The entries of the potential of each column of `kernel − near`, at offsets and in units of a cell.
fn far_potentials<T: Real, const D: usize>(
    kernel: &AnyKernel<T, D>,
    near: Option<&AnyKernel<T, D>>,
    part: Part,
    offsets: &[[f64; D]],
    spacing: T,
) -> Result<Vec<f64>> {
    let offsets = Vec::from_iter(offsets.iter().map(|&u| SVector::from(u).map(T::from) * spacing));
    let mut potentials = kernel.column_potentials(&offsets)?;
    if let Some((near, radius)) = near.and_then(|near| Some((near, near.support_radius()?))) {
        let is_close = |&i: &usize| offsets[i].iter().all(|u| u.abs() < radius);
        let close = Vec::from_iter((0..offsets.len()).filter(is_close));
        let parts = near.column_potentials(&Vec::from_iter(close.iter().map(|&i| offsets[i])))?;
        for (i, part) in close.into_iter().zip(parts) {
            potentials[i]
                .iter_mut()
                .zip(part)
                .for_each(|(sum, part)| sum.add(&part.times(-T::one())));
        }
    }
    let (entries, scale) = (entries::<D>(part), T::one() / spacing);
    let mut values = Vec::with_capacity(potentials.len() * D * entries.len());
    for columns in &potentials {
        for &at in entries {
            values.extend(columns.iter().map(|p| (entry(p, at) * scale).to_f64()));
        }
    }
    Ok(values)
}

#[derive(Clone, Debug)]
pub(crate) struct Gridded<T: Real, const D: usize> {
    /// The plain sum, for saving and for targets off the mesh.
    pub whole: Expansion<T, D>,
    mesh: Mesh<T, D>,
    near: Option<Expansion<T, D>>,
    /// The entries of each layer's potential.
    far: Vec<(Layer<T, D>, Vec<Spline<D>>)>,
}

impl<T: Real, const D: usize> Gridded<T, D> {
    /// The expansion on a mesh over its centres.
    pub fn new(whole: Expansion<T, D>, resolution: Resolution<T>) -> Result<Self> {
        let bounds = Bounds::of(whole.groups.iter().flat_map(Centres::iter).map(|centre| centre.0));
        let gridder = Gridder::new(&whole.operator, &bounds, resolution)?;
        let near = gridder.near(&whole);
        Ok(gridder.grid(whole, near.as_ref()))
    }

    #[cfg(feature = "io")]
    pub fn resolution(&self) -> Resolution<T> {
        self.mesh.resolution
    }

    pub fn jets(
        &self,
        pairs: &mut Pairs<T, D>,
        targets: &[SVector<T, D>],
        needs: Needs,
    ) -> Result<Vec<Jet<T, D>>> {
        let (on, off): (Vec<SVector<T, D>>, Vec<_>) =
            targets.iter().partition(|x| self.mesh.holds(x));
        let mut jets = vec![Jet::zero(); targets.len()];
        let (inner, outer) = jets.split_at_mut(on.len());
        if let Some(trend) = &self.whole.trend {
            inner.iter_mut().zip(&on).for_each(|(jet, x)| *jet = trend.jet(x));
        }
        self.near.iter().try_for_each(|near| near.add_to(pairs, &on, needs, inner))?;
        if const { T::FITS_F64 } {
            T::vectorize(Gather { field: self, targets: &on, needs, jets: inner });
        }
        if off.is_empty() {
            return Ok(jets);
        }
        self.whole.add_to(pairs, &off, needs, outer)?;
        let mut both = [inner.iter(), outer.iter()];
        Ok(targets
            .iter()
            .filter_map(|x| both[usize::from(!self.mesh.holds(x))].next())
            .copied()
            .collect())
    }
}

struct Gather<'a, T: Real, const D: usize> {
    field: &'a Gridded<T, D>,
    targets: &'a [SVector<T, D>],
    needs: Needs,
    jets: &'a mut [Jet<T, D>],
}

impl<T: Real, const D: usize> Loop<T> for Gather<'_, T, D> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, _: L) {
        let Self { field, targets, needs, jets } = self;
        let spacing = field.mesh.resolution.spacing;
        let inner_needs = |layer: &Layer<T, D>| {
            layer.term.tangent_map.as_ref().map_or(needs, |tangent_map| tangent_map.needs(needs))
        };
        let bends = field.far.iter().any(|(layer, _)| inner_needs(layer).jacobian);
        for (x, jet) in targets.iter().zip(jets) {
            let stencil = Stencil::new(&field.mesh.locate(x), 1 + usize::from(bends));
            for (layer, splines) in &field.far {
                let mut behind =
                    layer.term.tangent_map.as_ref().map(|tangent_map| (tangent_map, Jet::zero()));
                let own = behind.as_mut().map_or(&mut *jet, |(_, inner)| inner);
                let amplitude = layer.term.modulation.as_ref().map(|own| own.local(x, spacing));
                let (needs, amplitude) = (inner_needs(layer), amplitude.as_ref());
                read(splines, layer.inner, (&stencil, amplitude), spacing, needs, own);
                if let Some((tangent_map, inner)) = &behind {
                    *jet += tangent_map.look(x, inner);
                }
            }
        }
    }
}

/// Adds the field whose potential these splines are, times the amplitude if there is one.
#[inline(always)]
fn read<T: Real, const D: usize>(
    splines: &[Spline<D>],
    part: Part,
    (stencil, amplitude): (&Stencil<D>, Option<&Local<T, D>>),
    spacing: T,
    needs: Needs,
    jet: &mut Jet<T, D>,
) {
    for (&(a, b), spline) in entries::<D>(part).iter().zip(splines) {
        // Each term is a component of the field, the axis of its derivative, and a sign.
        let (terms, value): (&[_], _) = match part {
            Part::CurlFree => (&from_fn::<_, D, _>(|c| (c, c, 1.0)), &mut jet.curl_free),
            _ => (&[(a, b, 1.0), (b, a, -1.0)], &mut jet.div_free),
        };
        let plain = |axes: &[usize]| T::from(spline.derivative(stencil, axes));
        let derivative = |axes: &[usize]| match (amplitude, axes) {
            (None, _) => plain(axes),
            (Some(a), &[i]) => a.value * plain(axes) + a.gradient[i] * plain(&[]),
            (Some(a), &[i, j]) => {
                let mixed = a.gradient[i] * plain(&[j]) + a.gradient[j] * plain(&[i]);
                a.value * plain(axes) + mixed + a.hessian[(i, j)] * plain(&[])
            }
            (Some(a), _) => a.value * plain(&[]),
        };
        for &(component, axis, sign) in terms {
            value[component] += T::from(sign) * derivative(&[axis]);
            for next in 0..if needs.jacobian { D } else { 0 } {
                jet.jacobian[(component, next)] +=
                    T::from(sign) * derivative(&[axis, next]) / spacing;
            }
        }
        if needs.potentials {
            let height = derivative(&[]) * spacing;
            jet.potential.scalar += height * int(usize::from(a == b));
            jet.potential.stream[(a, b)] += height * int(usize::from(a != b));
            jet.potential.stream[(b, a)] -= height * int(usize::from(a != b));
        }
    }
}

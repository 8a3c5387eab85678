//! The least-squares fit of constrained splines to vectors on a lattice.
//!
//! Each axis has splines of two degrees, and the derivative takes the higher to the lower. Its singular vectors are modes that
//! are orthonormal over the nodes, and on which it acts as on sines and cosines. So the constraint couples only the components of
//! one product of modes, as it does in a Fourier series.

use std::array::from_fn;
use std::sync::Arc;

use faer::{Mat, MatMut, MatRef};
use nalgebra::SVector;

use super::axis::Axis;
use super::lattice::{Lattice, Vectors, unravelled};
use super::potentials::{Potentials, is_lower};
use crate::error::{Error, Result};
use crate::kernel::Part;
use crate::linalg::sub_product;
use crate::parallel;
use crate::sum::mesh::Row;

/// Each pair is for the full degree and the lower one. The last mode is the constant, which the lower degree lacks.
struct Modes {
    axis: Axis,
    /// The derivative of a mode is the same mode of the lower degree, times this.
    rates: Vec<f64>,
    /// A column for each mode.
    at_nodes: [Mat<f64>; 2],
    coefficients: [Mat<f64>; 2],
    /// The divided differences of the degree at the nodes, each scaled to weights whose sizes add up to 1.
    differences: Vec<Row>,
}

impl Modes {
    #[inline(never)]
    fn new(degree: usize, nodes: &[f64]) -> Option<Self> {
        let axis = Axis::for_nodes(degree, nodes)?;
        let count = axis.len();
        let [(q_full, r_full), (q_lower, r_lower)] = [0, 1].map(|lowered| {
            let mut values = Mat::zeros(nodes.len(), count - lowered);
            for (i, &x) in nodes.iter().enumerate() {
                let (first, row) = axis.derivatives(x, 0, lowered == 1);
                (0..=degree - lowered).for_each(|j| values[(i, first + j)] = row[j]);
            }
            let factors = values.qr();
            (factors.compute_thin_Q(), factors.thin_R().to_owned())
        });
        let solved = |r: &Mat<f64>, mut sides: Mat<f64>| {
            r.solve_upper_triangular_in_place(sides.as_mut());
            sides
        };
        let inverse = solved(&r_full, Mat::identity(count, count));
        let differences = Mat::from_fn(count - 1, count, |i, j| {
            let [low, high] = axis.support(i, degree - 1);
            degree as f64 / (high - low) * (inverse[(i + 1, j)] - inverse[(i, j)])
        });
        let derivative = Some(&r_lower * &differences).filter(|own| own.is_all_finite())?;
        let singular = derivative.svd().ok()?;
        let full = singular.V().to_owned();
        let lower =
            Mat::from_fn(
                count - 1,
                count,
                |i, j| if j + 1 < count { singular.U()[(i, j)] } else { 0.0 },
            );
        let at_nodes = [&q_full * &full, &q_lower * &lower];
        let mut coefficients = [solved(&r_full, full), solved(&r_lower, lower)];
        coefficients[1].resize_with(count, count, |_, _| 0.0);
        let rates = singular.S().column_vector().iter().copied().chain([0.0]).collect();
        let weights = |x: &[f64]| {
            let weight = |j: usize| {
                (0..=degree).filter(|&k| k != j).map(|k| x[j] - x[k]).product::<f64>().recip()
            };
            let total = (0..=degree).map(|j| weight(j).abs()).sum::<f64>();
            from_fn(|j| if j <= degree { weight(j) / total } else { 0.0 })
        };
        let differences = nodes.windows(degree + 1).map(weights).collect();
        Some(Self { axis, rates, at_nodes, coefficients, differences })
    }
}

/// Multiplies each axis of an array by its matrix, which has a row for each entry along that axis.
fn transformed(array: &[f64], matrices: &[MatRef<'_, f64>]) -> Vec<f64> {
    // Each step takes the first axis, and puts its image last.
    let step = |array: &[f64], matrix: &MatRef<'_, f64>| {
        let (rest, negative) = (array.len() / matrix.nrows(), -matrix);
        let mut image = vec![0.0; rest * matrix.ncols()];
        sub_product(
            MatMut::from_column_major_slice_mut(&mut image, rest, matrix.ncols()),
            MatRef::from_row_major_slice(array, rest, matrix.nrows()),
            negative.as_ref(),
        );
        image
    };
    matrices[1..].iter().fold(step(array, &matrices[0]), |array, matrix| step(&array, matrix))
}

pub(crate) struct Projector<'a, const D: usize> {
    lattice: &'a Lattice<D>,
    modes: Vec<Arc<Modes>>,
}

impl<'a, const D: usize> Projector<'a, D> {
    pub fn new(lattice: &'a Lattice<D>, degree: usize) -> Result<Self> {
        const TOO_FEW: Error = Error::Unsupported {
            what: "the lattice has too few nodes for splines, or steps that are too unequal",
            remedy: "use the solver global",
        };
        let mut modes = Vec::<Arc<Modes>>::new();
        for nodes in &lattice.nodes {
            parallel::stop_if_told();
            let same = lattice.nodes.iter().zip(&modes).find(|own| own.0 == nodes);
            let own =
                same.map(|own| own.1.clone()).or_else(|| Modes::new(degree, nodes).map(Arc::new));
            modes.push(own.ok_or(TOO_FEW)?);
        }
        Ok(Self { lattice, modes })
    }

    /// The rates of each product of modes.
    fn rates(&self) -> impl Iterator<Item = SVector<f64, D>> {
        let shape: [usize; D] = from_fn(|a| self.modes[a].rates.len());
        (0..shape.iter().product()).map(move |index| {
            let along = unravelled(index, &shape);
            SVector::from_fn(|a, _| self.modes[a].rates[along[a]])
        })
    }

    /// Along each axis, the modes of one component of a part at the nodes.
    fn at_nodes(&self, part: Part, component: usize) -> [MatRef<'_, f64>; D] {
        from_fn(|a| {
            self.modes[a].at_nodes[usize::from((a == component) == (part == Part::CurlFree))]
                .as_ref()
        })
    }

    /// The amplitudes of the modes of the field of this part that is nearest to the vectors.
    fn amplitudes(&self, part: Part, vectors: &Vectors<D>) -> Vectors<D> {
        let mut amplitudes: Vectors<D> =
            from_fn(|c| transformed(&vectors[c], &self.at_nodes(part, c)));
        for (index, rates) in self.rates().enumerate() {
            let own = SVector::from_fn(|c, _| amplitudes[c][index]);
            let gradient = rates * (rates.dot(&own) / rates.norm_squared().max(f64::MIN_POSITIVE));
            let kept = if part == Part::CurlFree { gradient } else { own - gradient };
            (0..D).for_each(|c| amplitudes[c][index] = kept[c]);
        }
        amplitudes
    }

    /// The vectors less the nearest field of this part.
    pub fn misfit(&self, part: Part, vectors: &Vectors<D>) -> Vectors<D> {
        let amplitudes = self.amplitudes(part, vectors);
        from_fn(|c| {
            let mut misfit =
                transformed(&amplitudes[c], &self.at_nodes(part, c).map(MatRef::transpose));
            misfit.iter_mut().zip(&vectors[c]).for_each(|(own, value)| *own = value - *own);
            misfit
        })
    }

    /// Adds the gradient of half the roughness of the `values` to `sum`. The roughness is the sum of the squares of their
    /// highest differences along each axis.
    pub fn add_roughness(&self, values: &[f64], sum: &mut [f64]) {
        let mut stride = 1;
        for (modes, count) in self.modes.iter().zip(self.lattice.shape()) {
            let mut differences = vec![0.0; stride];
            for (values, sum) in values.chunks(stride * count).zip(sum.chunks_mut(stride * count)) {
                for (first, weights) in modes.differences.iter().enumerate() {
                    let (values, sum) = (&values[first * stride..], &mut sum[first * stride..]);
                    if stride == 1 {
                        let difference =
                            weights.iter().zip(values).map(|(a, b)| a * b).sum::<f64>();
                        sum.iter_mut()
                            .zip(weights)
                            .for_each(|(to, weight)| *to += weight * difference);
                        continue;
                    }
                    differences.fill(0.0);
                    for (row, weight) in values.chunks(stride).zip(weights) {
                        differences.iter_mut().zip(row).for_each(|(to, from)| *to += weight * from);
                    }
                    for (row, weight) in sum.chunks_mut(stride).zip(weights) {
                        row.iter_mut()
                            .zip(&differences)
                            .for_each(|(to, from)| *to += weight * from);
                    }
                }
            }
            stride *= count;
        }
    }

    /// The sum of the nearest fields to the vectors of each part, which are in units of `height`.
    pub fn potentials(&self, parts: &[(Part, Vectors<D>)], height: f64) -> Potentials<D> {
        let axes = from_fn(|a| self.modes[a].axis.clone());
        let mut potentials =
            Potentials::new(self.lattice.origin, [self.lattice.unit, height], axes);
        for (part, vectors) in parts {
            let (amplitudes, last) = (self.amplitudes(*part, vectors), D - 1);
            for entry in Potentials::<D>::entries_of(*part) {
                let of_mode = |(index, rates): (usize, SVector<f64, D>)| {
                    let (own, a) =
                        (SVector::<f64, D>::from_fn(|c, _| amplitudes[c][index]), entry.0);
                    let square = rates.norm_squared().max(f64::MIN_POSITIVE);
                    match part {
                        Part::CurlFree => rates.dot(&own) / square,
                        _ if rates[last] > 0.0 => own[a] / rates[last],
                        _ => -rates[a] * own[last] / square,
                    }
                };
                let matrices: [_; D] = from_fn(|a| {
                    self.modes[a].coefficients[usize::from(is_lower(entry, a))].transpose()
                });
                let modes = Vec::from_iter(self.rates().enumerate().map(of_mode));
                potentials.add(entry, transformed(&modes, &matrices));
            }
        }
        potentials
    }
}

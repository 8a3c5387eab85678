//! The convolution of splines with a matrix of smooth functions.

use std::array::from_fn;
use std::f64::consts::TAU;

use special::Error as _;

use super::fourier::{Complex, Fourier, quick_length};
use super::spline::{Spline, response};
use crate::error::Result;
use crate::parallel;

/// The width of the error function in a fade of 24 cells. Its tails and its ringing are then both near 1e-10, and they stay
/// in balance if it grows with the root of the cells.
const FADE_WIDTH: (f64, f64) = (24.0, 2.55);

/// The size of a convolution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ConvolutionShape<const D: usize> {
    pub nodes: [usize; D],
    /// The nodes at either end that take no input.
    pub clear: [usize; D],
    /// The largest offset along each axis that matters.
    pub reach: [usize; D],
    /// The cells beyond that over which the functions fade out, so that their periodic copies are smooth. There are none if they
    /// end by themselves.
    pub fades: [usize; D],
}

impl<const D: usize> ConvolutionShape<D> {
    /// The length of the transforms along each axis.
    pub fn period(&self) -> [usize; D] {
        from_fn(|axis| {
            let reach = self.reach[axis] + self.fades[axis];
            quick_length(self.nodes[axis] + reach.saturating_sub(self.clear[axis]))
        })
    }

    /// The offsets that land on index `at` of the period along `axis`, each with its weight.
    fn images(&self, axis: usize, at: usize, period: usize) -> Vec<(f64, f64)> {
        let fade = self.fades[axis] as f64;
        let width = FADE_WIDTH.1 * (fade / FADE_WIDTH.0).sqrt();
        let image = |offset: f64| {
            if fade == 0.0 {
                return (offset.abs() <= self.reach[axis] as f64).then_some((offset, 1.0));
            }
            let beyond = offset.abs() - (self.reach[axis] as f64 + 0.5 * fade);
            (beyond < 0.5 * fade).then(|| (offset, 0.5 * (beyond / width).compl_error()))
        };
        [at as f64, at as f64 - period as f64].into_iter().filter_map(image).collect()
    }
}

/// Gives every function at each of some offsets, one offset after another.
pub(crate) type Sampler<'a, const D: usize> = &'a (dyn Fn(&[[f64; D]]) -> Result<Vec<f64>> + Sync);

/// The map from some inputs to some outputs, `out_i = Σ_j f_ij ∗ in_j`.
pub(crate) struct Convolution<const D: usize> {
    nodes: [usize; D],
    fourier: Fourier<D>,
    /// The slabs of each `f_ij`, divided by the response of both splines. A zero function has none.
    spectra: Vec<Vec<Vec<Complex>>>,
}

impl<const D: usize> Convolution<D> {
    /// `sample` gives `f_ij` as function number `inputs × i + j`.
    pub fn new(
        shape: &ConvolutionShape<D>,
        [inputs, outputs]: [usize; 2],
        sample: Sampler<'_, D>,
    ) -> Result<Self> {
        let fourier = Fourier::new(shape.period());
        let period = fourier.period;
        let inverse = period.map(|n| {
            Vec::from_iter((0..n).map(|k| response(TAU * k as f64 / n as f64).powi(-2) / n as f64))
        });
        let spectrum = |values: Vec<f64>| {
            if values.iter().all(|&value| value == 0.0) {
                return Vec::new();
            }
            let rows = fourier.rows(&values, period[0]);
            parallel::map(fourier.slabs(), 1, |k| {
                let mut slab = fourier.slab(&rows, period, k);
                for (n, line) in slab.chunks_mut(period[1]).enumerate() {
                    let outer = inverse[0][k] * if D == 2 { 1.0 } else { inverse[D - 1][n] };
                    line.iter_mut().zip(&inverse[1]).for_each(|(x, inner)| *x *= outer * inner);
                }
                slab
            })
        };
        let spectra =
            tabulate(shape, period, inputs * outputs, sample)?.into_iter().map(spectrum).collect();
        Ok(Self { nodes: shape.nodes, fourier, spectra })
    }

    pub fn apply(&self, inputs: &[Spline<D>]) -> Vec<Spline<D>> {
        let (nodes, fourier) = (self.nodes, &self.fourier);
        let rows = Vec::from_iter(inputs.iter().map(|x| fourier.rows(&x.coefficients, nodes[0])));
        let slabs = parallel::map(fourier.slabs(), 1, |k| {
            let inputs = Vec::from_iter(rows.iter().map(|rows| fourier.slab(rows, nodes, k)));
            let output = |functions: &[Vec<Vec<Complex>>]| {
                let mut sum = vec![Complex::ZERO; inputs[0].len()];
                for (function, input) in functions.iter().zip(&inputs).filter(|f| !f.0.is_empty()) {
                    let terms = function[k].iter().zip(input);
                    sum.iter_mut().zip(terms).for_each(|(sum, (f, x))| *sum += f * x);
                }
                fourier.unslab(sum, nodes)
            };
            Vec::from_iter(self.spectra.chunks(inputs.len()).map(output))
        });
        let output = |i: usize| {
            let slabs = Vec::from_iter(slabs.iter().map(|outputs| &outputs[i][..]));
            Spline { nodes, coefficients: fourier.unrows(&slabs, nodes[0]) }
        };
        (0..self.spectra.len() / inputs.len()).map(output).collect()
    }
}

/// Each of `count` functions on one period, faded out and wrapped around.
fn tabulate<const D: usize>(
    shape: &ConvolutionShape<D>,
    period: [usize; D],
    count: usize,
    sample: Sampler<'_, D>,
) -> Result<Vec<Vec<f64>>> {
    let images: [Vec<_>; D] =
        from_fn(|axis| (0..period[axis]).map(|at| shape.images(axis, at, period[axis])).collect());
    let (size, length) = (period.iter().product::<usize>(), period[0]);
    let mut tables = Vec::from_iter((0..count).map(|_| vec![0.0; size]));
    let mut rows = Vec::from_iter(tables.iter_mut().map(|table| table.chunks_mut(length)));
    let rows = (0..size / length)
        .map(move |n| (n, Vec::from_iter(rows.iter_mut().flat_map(Iterator::next))));
    parallel::try_for_each(rows, size / length, |(n, mut rows)| {
        let third = if D == 2 { &[(0.0, 1.0)][..] } else { &images[D - 1][n / period[1]] };
        let (mut offsets, mut places) = (Vec::new(), Vec::new());
        for &(z, outer) in third {
            for &(y, middle) in &images[1][n % period[1]] {
                for (at, inner) in images[0].iter().enumerate() {
                    offsets.extend(inner.iter().map(|&(x, _)| from_fn(|axis| [x, y, z][axis])));
                    places.extend(inner.iter().map(|&(_, weight)| (at, weight * middle * outer)));
                }
            }
        }
        for ((at, weight), values) in places.into_iter().zip(sample(&offsets)?.chunks(count)) {
            rows.iter_mut().zip(values).for_each(|(row, value)| row[at] += weight * value);
        }
        Ok(())
    })?;
    Ok(tables)
}

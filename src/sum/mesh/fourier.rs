//! The Fourier transform of a real array that fills one corner of its period.
//!
//! After the first axis, each frequency of that axis is a slab of its own, which stays in the cache
//! while the other axes are transformed. Lines that hold only padding are never touched.

use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

use crate::parallel;

pub(super) type Complex = rustfft::num_complex::Complex<f64>;

/// Rows that one thread takes at once. They share the cache lines of a slab.
const ROWS: usize = 32;

/// The least even length from `least` on that has no prime factor above 5.
pub(super) fn quick_length(least: usize) -> usize {
    let without = |n: usize, prime| {
        std::iter::successors(Some(n), |n| (n % prime == 0).then(|| n / prime)).last()
    };
    let is_quick = |&n: &usize| [2, 3, 5].into_iter().try_fold(n, without) == Some(1);
    (least.next_multiple_of(2)..).step_by(2).find(is_quick).unwrap_or(least)
}

pub(super) struct Fourier<const D: usize> {
    pub period: [usize; D],
    plans: Plans,
}

struct Plans {
    first: (Arc<dyn RealToComplex<f64>>, Arc<dyn ComplexToReal<f64>>),
    /// Forward and backward along each axis.
    lines: Vec<[Arc<dyn Fft<f64>>; 2]>,
}

impl Plans {
    /// The planners reach every algorithm. This is not generic, so that they are compiled once, and not
    /// again in each program.
    fn new(period: &[usize]) -> Self {
        let (mut real, mut complex) = (RealFftPlanner::new(), FftPlanner::new());
        let first = (real.plan_fft_forward(period[0]), real.plan_fft_inverse(period[0]));
        let both_ways = |&n| [complex.plan_fft_forward(n), complex.plan_fft_inverse(n)];
        Self { first, lines: period.iter().map(both_ways).collect() }
    }
}

impl<const D: usize> Fourier<D> {
    pub fn new(period: [usize; D]) -> Self {
        Self { period, plans: Plans::new(&period) }
    }

    pub fn slabs(&self) -> usize {
        self.period[0] / 2 + 1
    }

    /// The transform along the first axis, whose rows have this `length`. Each group of rows is
    /// stored by frequency.
    pub fn rows(&self, values: &[f64], length: usize) -> Vec<Vec<Complex>> {
        let (plan, groups) = (&self.plans.first.0, Vec::from_iter(values.chunks(ROWS * length)));
        let buffers = || (plan.make_input_vec(), plan.make_output_vec(), plan.make_scratch_vec());
        parallel::map_with(groups.len(), 1, buffers, |(input, output, scratch), n| {
            let count = groups[n].len() / length;
            let mut group = vec![Complex::ZERO; count * self.slabs()];
            for (at, row) in groups[n].chunks(length).enumerate() {
                input[..length].copy_from_slice(row);
                input[length..].fill(0.0);
                // The plan made the buffers, so their lengths are right.
                let _ = plan.process_with_scratch(input, output, scratch);
                group[at..]
                    .iter_mut()
                    .step_by(count)
                    .zip(&*output)
                    .for_each(|(to, from)| *to = *from);
            }
            group
        })
    }

    /// Slab number `k` of the whole transform, from the transformed `rows` of an array of this shape.
    pub fn slab(&self, rows: &[Vec<Complex>], nodes: [usize; D], k: usize) -> Vec<Complex> {
        let parts = rows.iter().map(|group| (group, group.len() / self.slabs()));
        let mut slab = Vec::from_iter(parts.map(|(group, n)| &group[k * n..][..n])).concat();
        for (axis, &length) in nodes.iter().enumerate().skip(1) {
            let period = self.period[axis];
            let mut lines = Vec::with_capacity(slab.len() / length * period);
            for line in slab.chunks(length) {
                lines.extend_from_slice(line);
                lines.resize(lines.len() + period - length, Complex::ZERO);
            }
            self.plans.lines[axis][0].process(&mut lines);
            slab = transposed(lines, period);
        }
        slab
    }

    /// The way back for one slab, but for the first axis and for the factor of the period's size.
    pub fn unslab(&self, mut slab: Vec<Complex>, nodes: [usize; D]) -> Vec<Complex> {
        for (axis, &length) in nodes.iter().enumerate().skip(1).rev() {
            let (period, size) = (self.period[axis], slab.len());
            let mut lines = transposed(slab, size / period);
            self.plans.lines[axis][1].process(&mut lines);
            slab = Vec::from_iter(lines.chunks(period).map(|line| &line[..length])).concat();
        }
        slab
    }

    /// The way back along the first axis, to rows of this `length`.
    pub fn unrows(&self, slabs: &[&[Complex]], length: usize) -> Vec<f64> {
        let (plan, mut values) = (&self.plans.first.1, vec![0.0; slabs[0].len() * length]);
        let buffers = || (Vec::new(), plan.make_output_vec(), plan.make_scratch_vec());
        let groups = values.chunks_mut(ROWS * length).zip((0..).step_by(ROWS));
        let threads = slabs[0].len().div_ceil(ROWS);
        parallel::for_each(
            groups,
            threads,
            buffers,
            |(inputs, output, scratch), (group, first)| {
                let count = group.len() / length;
                inputs.resize(count * slabs.len(), Complex::ZERO);
                for (k, slab) in slabs.iter().enumerate() {
                    let column = inputs[k..].iter_mut().step_by(slabs.len());
                    column.zip(&slab[first..]).for_each(|(to, from)| *to = *from);
                }
                for (row, input) in group.chunks_mut(length).zip(inputs.chunks_mut(slabs.len())) {
                    // It objects to the rounding in two imaginary parts, which it rightly takes as zero.
                    let _ = plan.process_with_scratch(input, output, scratch);
                    row.copy_from_slice(&output[..length]);
                }
            },
        );
        values
    }
}

/// The columns of a matrix that is stored in rows of this `length`.
fn transposed(rows: Vec<Complex>, length: usize) -> Vec<Complex> {
    if length == 1 || length == rows.len() {
        return rows;
    }
    let mut columns = Vec::with_capacity(rows.len());
    (0..length).for_each(|column| columns.extend(rows[column..].iter().step_by(length)));
    columns
}

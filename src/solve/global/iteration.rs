//! The iteration on the whole system, and the decision that it is done.

use super::vecchia::preconditioner;
use crate::data::Rows;
use crate::error::Result;
use crate::linalg::{Iterate, Matrix, Vecchia, add_scaled, conjugate_gradients, dot, largest, rms};
use crate::memory::reserve_rows;
use crate::scalar::{Real, Tools};
use crate::solve::direct::{Layout, NoiseMatrix, TrendSamples, TrendSpace};
use crate::solve::outcome::Outcome;
use crate::solve::progress::Observer;
use crate::solve::report::{Method, Warning};
use crate::solve::setup::Setup;
use crate::sum::{Field, Gridder};

/// The equations are solved, in RMS, to one part in so many of the error with which a datum is
/// predicted from the others. The field is then about as close to the exact solution.
const PARTS: i32 = 64;
/// No single equation may miss by more than this many times that, and no exact one by more than that.
const PEAK: i32 = 16;
/// An iteration has stalled if this many steps do not halve its residual.
const PATIENCE: usize = 64;

/// With smoothing, it may stall at this many times its tolerance. That harms the field far less than a retry with more smoothing would.
const STALLED: i32 = 4;

/// All vectors here have one entry for each unknown, and are over the variation of the data.
pub(super) struct Iteration<'a, T: Real, const D: usize> {
    rows: &'a Rows<T, D>,
    layout: Layout<T, D>,
    vecchia: Vecchia<T>,
    trend: Option<TrendSpace<T, D>>,
    data: Vec<T>,
    noise: NoiseMatrix<T>,
    /// The weight of each equation: a datum that is noisier than most may miss by more.
    weights: Vec<T>,
    /// The error of a prediction, unless the data are to be interpolated.
    error: Option<T>,
    coefficients: Option<Vec<T>>,
    scale: T,
    observer: &'a Observer,
}

impl<'a, T: Real, const D: usize> Iteration<'a, T, D> {
    /// `error` is that with which a datum is predicted from its neighbours, and a product takes `cost` pairs for each point.
    pub fn new(
        setup: &Setup<T, D>,
        rows: &'a Rows<T, D>,
        (error, cost): (T, f64),
        observer: &'a Observer,
    ) -> Result<Self> {
        let (layout, scale) = (Layout::new(&setup.operator, rows), rows.scale());
        let vecchia = preconditioner(setup, rows, &layout, cost, observer)?;
        let solve = |x: &mut Matrix<T>| *x = layout.shaped(&vecchia.apply(&x.entries()));
        let trend = TrendSamples::new(setup.trend, &layout, rows)?;
        let trend = trend.map(|samples| TrendSpace::new(samples, &solve)).transpose()?;
        let levels = layout.levels(rows).entries();
        let (nugget, is_exact) = (setup.nugget(), setup.smoothing.is_zero());
        let weight = |level: &T| {
            if is_exact { T::one() } else { (T::one() / level.sqrt()).min(T::from(PEAK)) }
        };
        Ok(Self {
            data: layout
                .gather(|i| rows.values[i] / scale, |j| rows.probes[j].value / scale)
                .entries(),
            noise: NoiseMatrix::new(&layout, rows, nugget),
            weights: levels.iter().map(weight).collect(),
            error: (!is_exact).then(|| error / scale),
            coefficients: None,
            rows,
            layout,
            vecchia,
            trend,
            scale,
            observer,
        })
    }

    /// The coefficients so far, in the unit of the data.
    pub fn coefficients(&self) -> Matrix<T> {
        self.layout
            .shaped(&Vec::from_iter(self.coefficients.iter().flatten().map(|&c| c * self.scale)))
    }

    /// `x` less its trend, and that trend's coefficients.
    fn detrended(&self, x: &[T]) -> (Vec<T>, Option<Matrix<T>>) {
        let mut x = self.layout.shaped(x);
        let beta = self.trend.as_ref().map(|trend| trend.remove(&mut x));
        (x.entries(), beta)
    }

    /// The misfit that smoothing allows these coefficients.
    fn slack(&self, c: &[T]) -> Vec<T> {
        self.noise.times(c)
    }

    fn weighted(&self, x: &[T]) -> Vec<T> {
        x.iter().zip(&self.weights).map(|(&x, &weight)| x * weight).collect()
    }

    /// The size of a residual, and the size at which it is small enough for these coefficients.
    fn measure(&self, Iterate { solution, residual }: &Iterate<T>) -> (T, T) {
        let residual = self.weighted(residual);
        // Data that the kernel cannot follow are predicted no better than they are met.
        let error = self.error.map(|error| error.max(rms(&self.weighted(&self.slack(solution)))));
        let tolerance = error.map_or(self.floor(), |error| error / T::from(PARTS));
        (rms(&residual).max(largest(residual) / T::from(PEAK)), tolerance)
    }

    /// The residual of an interpolation, which keeps two thirds of the digits.
    fn floor(&self) -> T {
        T::epsilon_root(3).squared() / T::from(PEAK)
            * largest(self.data.iter().copied()).max(T::one())
    }

    /// Solves with the product of these meshes, or with the plain sum. A later run goes on from here.
    pub fn run(&mut self, gridder: Option<&Gridder<T, D>>) -> Result<Outcome<T, D>> {
        /// The iteration, its products and its outcome take the room of so many vectors.
        const VECTORS: usize = 40;
        reserve_rows(self.data.len(), VECTORS * size_of::<T>())?;
        let layout = &self.layout;
        let field = |c: &[T]| {
            let expansion = layout.expansion(&layout.shaped(c));
            let Some(gridder) = gridder else { return Field::Levels(vec![expansion]) };
            Field::Gridded(Box::new(gridder.grid(expansion)))
        };
        let apply = |c: &[T]| {
            let mut image = layout.observe(self.rows, &field(c))?.entries();
            add_scaled(&mut image, T::one(), &self.slack(c));
            Ok(self.detrended(&image).0)
        };
        let detrended = self.detrended(&self.data).0;
        let mut side = detrended.clone();
        if let Some(start) = &self.coefficients {
            add_scaled(&mut side, -T::one(), &apply(start)?);
        }
        let precondition = |x: &[T]| Ok(self.vecchia.apply(x));
        let mut c =
            conjugate_gradients([&apply, &precondition], &side, &self.weights, &mut self.judge())?;
        self.coefficients.iter().for_each(|start| add_scaled(&mut c, T::one(), start));

        // The residual is measured anew, on the field that is delivered.
        let in_units = |x: &[T]| Vec::from_iter(x.iter().map(|&x| x * self.scale));
        let (mut field, mut rest) = (field(&in_units(&c)), self.data.clone());
        add_scaled(
            &mut rest,
            -T::one() / self.scale,
            &layout.observe(self.rows, &field)?.entries(),
        );
        add_scaled(&mut rest, -T::one(), &self.slack(&c));
        let (residual, beta) = self.detrended(&rest);
        let beta = beta.map(|beta| {
            Matrix::from_fn(beta.rows(), beta.cols(), |i, j| beta[(i, j)] * self.scale)
        });
        field.set_trend(
            self.trend.as_ref().zip(beta).and_then(|(trend, beta)| trend.polynomial(&beta, layout)),
        );

        let end = Iterate { solution: c, residual };
        let ((size, tolerance), mut misfit) = (self.measure(&end), self.slack(&end.solution));
        add_scaled(&mut misfit, T::one(), &end.residual);
        // With its second term, the square of the norm is right to second order in the residual.
        let square = dot(&detrended, &end.solution) + dot(&end.residual, &end.solution);
        let has_whole_trend = self.trend.as_ref().is_none_or(|trend| trend.is_complete);
        let outcome = Outcome {
            field,
            method: Method::ConjugateGradient,
            condition: 1.0,
            has_converged: size
                <= tolerance * T::from(if self.error.is_some() { STALLED } else { 1 }),
            residual: largest(end.residual) * self.scale,
            misfit: in_units(&misfit),
            warning: (!has_whole_trend).then_some(Warning::TrendUndetermined),
            norm: Some(self.scale * square.max(T::zero()).sqrt()),
        };
        self.coefficients = Some(end.solution);
        Ok(outcome)
    }

    /// Ends an iteration that has stalled, or that is within its tolerance and no longer quick.
    fn judge(&self) -> impl FnMut(&Iterate<T>) -> bool {
        /// The iteration aims a little below the tolerance, as its residual drifts from the true one.
        const MARGIN: f64 = 0.9375;
        let (mut halved, mut wait, mut last, mut total) = (T::infinity(), 0, T::infinity(), 0);
        move |iterate| {
            let (size, tolerance) = self.measure(iterate);
            (halved, wait) = if size <= halved.half() { (size, 0) } else { (halved, wait + 1) };
            let decibels = (20.0 * (size / tolerance).to_f64().log10()) as usize;
            total = total.max(decibels);
            self.observer.tell("iterating", total - decibels, Some(total));
            let is_quick = size < std::mem::replace(&mut last, size).half() && size > self.floor();
            wait >= PATIENCE || size <= tolerance * T::from(MARGIN) && !is_quick
        }
    }
}

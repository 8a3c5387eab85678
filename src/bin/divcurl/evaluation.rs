//! Evaluating the targets in batches.

use std::io::Write;

use divcurl::frontend::{
    Doubts, Evaluator, Fitted, Mask, Naming, Outcome, Output, Prepared, SURVEYED_TARGETS,
};
use divcurl::io::CsvWriter;
use divcurl::{ExpectedError, Real};

use crate::console::{self, Meter};
use crate::output::Evaluated;
use crate::targets::Targets;

pub struct Evaluation<'a, T: Real, const D: usize> {
    fit: &'a dyn Fitted<T, D>,
    targets: &'a Targets<T, D>,
    mask: Option<Mask<T, D>>,
    outputs: Vec<Output>,
    duration: Option<&'a str>,
    prepared: Prepared<T, D>,
    /// The axes of the positions that are written, and the indices of the other numbers among those of the evaluator.
    written: [Vec<usize>; 2],
}

impl<'a, T: Real, const D: usize> Evaluation<'a, T, D> {
    /// It refuses what the field cannot give, before anything is written.
    pub fn new(
        fit: &'a dyn Fitted<T, D>,
        (targets, naming): (&'a Targets<T, D>, &Naming),
        (outputs, duration): (Vec<Output>, Option<&'a str>),
        mask: Option<Mask<T, D>>,
    ) -> Outcome<Self> {
        let meter = Meter::new();
        meter.show("preparing", 0, None);
        let (mut written, mut first) =
            ([naming.positions.iter().map(|own| own.0).collect(), Vec::new()], 0);
        for output in &outputs {
            written[1].extend(output.columns(naming).iter().map(|column| first + column.0));
            first += output.width(D);
        }
        let evaluation =
            Self { written, fit, targets, mask, outputs, duration, prepared: Prepared::new() };
        if fit.coordinates().section.is_some()
            || evaluation.outputs.iter().any(|own| own.needs_deviations() || own.derivatives() > 0)
        {
            evaluation.evaluator().rows(&fit.sites()[..1], "site")?;
        }
        Ok(evaluation)
    }

    fn evaluator(&self) -> Evaluator<'_, T, D> {
        Evaluator::new(self.fit, &self.outputs, &self.prepared).with_duration(self.duration)
    }

    /// Numbers in a row, with the position.
    fn width(&self) -> usize {
        self.written[0].len() + self.written[1].len()
    }

    /// Whether each point is masked, or has no place.
    fn hidden(&self, points: &[[T; D]]) -> Outcome<Vec<bool>> {
        let is_placed = |point: &[T; D]| point.iter().all(|x| x.is_finite());
        let mut hidden: Vec<_> = points.iter().map(|point| !is_placed(point)).collect();
        if let Some(mask) = &self.mask {
            let levels = mask.levels(&Vec::from_iter(points.iter().copied().filter(is_placed)))?;
            let placed = hidden.iter_mut().filter(|hidden| !**hidden);
            placed.zip(levels).for_each(|(hidden, level)| *hidden = level > 1.0);
        }
        Ok(hidden)
    }

    /// The error to expect at the targets that are not hidden, if there are any. A fault of a target is left to
    /// its evaluation, which names it.
    pub fn expected_error(&self) -> Option<ExpectedError> {
        let points = self.targets.sample(SURVEYED_TARGETS);
        let open = points.iter().zip(self.hidden(&points).ok()?).filter(|own| !own.1);
        self.fit.expected_error(&Vec::from_iter(open.map(|own| *own.0))).ok()
    }

    fn for_batches(
        &self,
        meter: Meter,
        prefix: Option<T>,
        take: &mut dyn FnMut(&[T]) -> Outcome,
    ) -> Outcome {
        let evaluator = self.evaluator();
        let (total, width, mut rows) = (self.targets.len(), self.width(), Vec::new());
        let (mut doubts, mut masked) = (Doubts::default(), 0);
        let batch = evaluator.batch();
        for start in (0..total).step_by(batch) {
            meter.show("evaluating", start, Some(total));
            let points = self.targets.positions(start..total.min(start + batch));
            let hidden = self.hidden(&points)?;
            let open: Vec<_> = points
                .iter()
                .zip(&hidden)
                .filter(|(_, hidden)| !**hidden)
                .map(|(x, _)| *x)
                .collect();
            let (numbers, new) = evaluator.rows(&open, "target")?;
            doubts.add(new);
            masked += points.len() - open.len();

            rows.clear();
            let mut numbers = numbers.chunks(evaluator.width());
            for (point, is_hidden) in points.iter().zip(hidden) {
                rows.extend(prefix);
                let end = rows.len() + width;
                rows.extend(self.written[0].iter().map(|&axis| point[axis]));
                if let Some(own) = (!is_hidden).then(|| numbers.next()).flatten() {
                    rows.extend(self.written[1].iter().map(|&at| own[at]));
                }
                rows.resize(end, f64::NAN.into());
            }
            take(&rows)?;
        }
        drop(meter);
        if let Some(mask) = &self.mask {
            console::say(&format!("masked: {masked} of {total} targets {}", mask.in_words()));
        }
        doubts.warnings().iter().for_each(|warning| console::say(&format!("warning: {warning}")));
        Ok(())
    }
}

impl<T: Real, const D: usize> Evaluated for Evaluation<'_, T, D> {
    fn write_rows(
        &self,
        csv: &mut CsvWriter<&mut dyn Write>,
        prefix: Option<f64>,
        is_quiet: bool,
    ) -> Outcome {
        // As text, so that a time prints alike in every precision.
        let prefix = prefix.map(|x| T::parse(&x.to_decimal()).unwrap_or(x.into()));
        let meter = if is_quiet { Meter::hidden() } else { Meter::new() };
        self.for_batches(meter, prefix, &mut |rows| Ok(csv.write_rows(rows)?))
    }

    fn arrays(&self, widths: &[usize]) -> Outcome<Vec<Vec<f64>>> {
        let room = |width: &usize| Vec::with_capacity(width * self.targets.len());
        let (mut arrays, width) = (Vec::from_iter(widths.iter().map(room)), self.width());
        self.for_batches(Meter::new(), None, &mut |rows| {
            for row in rows.chunks(width) {
                let mut numbers = row[self.written[0].len()..].iter().map(|x| x.to_f64());
                for (array, &width) in arrays.iter_mut().zip(widths) {
                    array.extend(numbers.by_ref().take(width));
                }
            }
            Ok(())
        })?;
        Ok(arrays)
    }
}

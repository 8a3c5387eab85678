//! Evaluating the targets in batches.

use std::io::Write;

use divcurl::frontend::{Failure, Fitted, Mask, Outcome, Quantity, Query, Spread, kink_warning};
use divcurl::io::CsvWriter;
use divcurl::{Real, Request};

use crate::console::{self, Meter};
use crate::output::Evaluated;
use crate::targets::Targets;

/// Targets that are in memory at once.
const BATCH: usize = 1 << 16;

pub struct Evaluation<'a, T: Real, const D: usize> {
    fit: &'a dyn Fitted<T, D>,
    targets: &'a Targets<T, D>,
    mask: Option<Mask<T, D>>,
    speed: T,
    quantities: Vec<Quantity>,
    uncertainty: Option<Query<T, D, Spread<T, D>>>,
}

impl<'a, T: Real, const D: usize> Evaluation<'a, T, D> {
    pub fn new(
        fit: &'a dyn Fitted<T, D>,
        targets: &'a Targets<T, D>,
        quantities: Vec<Quantity>,
        mask: Option<Mask<T, D>>,
        speed: T,
    ) -> Outcome<Self> {
        let meter = Meter::new();
        meter.show("preparing", 0, None);
        let is_needed = quantities.iter().any(|own| own.needs_spread());
        let uncertainty = is_needed.then(|| fit.deviations()).transpose()?;
        Ok(Self { fit, targets, mask, speed, quantities, uncertainty })
    }

    /// Numbers in a row, with the position.
    fn width(&self) -> usize {
        D + self.quantities.iter().map(|quantity| quantity.names(D).1.len()).sum::<usize>()
    }

    fn for_batches(
        &self,
        meter: Meter,
        prefix: Option<T>,
        take: &mut dyn FnMut(&[T]) -> Outcome,
    ) -> Outcome {
        let request = self
            .quantities
            .iter()
            .fold(Request::new(), |request, quantity| quantity.add_to(request));
        let (total, width, mut rows) = (self.targets.len(), self.width(), Vec::new());
        let (mut kinks, mut masked) = (0, 0);
        // Standard deviations are slow, and progress should move.
        let batch = if self.uncertainty.is_some() { BATCH / 16 } else { BATCH };
        for start in (0..total).step_by(batch) {
            meter.show("evaluating", start, Some(total));
            let points = self.targets.positions(start..total.min(start + batch));
            let is_placed = |point: &[T; D]| point.iter().all(|x| x.is_finite());
            let mut hidden: Vec<_> = points.iter().map(|point| !is_placed(point)).collect();
            if let Some(mask) = &self.mask {
                let gaps = mask.gaps(&Vec::from_iter(points.iter().copied().filter(is_placed)))?;
                let placed = hidden.iter_mut().filter(|hidden| !**hidden);
                placed.zip(gaps).for_each(|(hidden, gap)| *hidden = gap > mask.distance);
            }
            let open: Vec<_> = points
                .iter()
                .zip(&hidden)
                .filter(|(_, hidden)| !**hidden)
                .map(|(x, _)| *x)
                .collect();
            let at_target = |error| {
                Failure::located(error, &|place| {
                    format!("the target {:?}", open[place.row].map(T::to_f64))
                })
            };
            let deviations =
                self.uncertainty.as_ref().map(|std| std(&open)).transpose().map_err(at_target)?;
            let samples = self.fit.evaluate(&open, request).map_err(at_target)?;
            kinks += samples
                .iter()
                .filter(|sample| sample.is_kink() && sample.jacobian().is_some())
                .count();
            masked += points.len() - open.len();

            rows.clear();
            let mut samples = samples.iter().enumerate();
            for (point, is_hidden) in points.iter().zip(hidden) {
                rows.extend(prefix);
                let end = rows.len() + width;
                rows.extend(point);
                if let Some((n, sample)) = (!is_hidden).then(|| samples.next()).flatten() {
                    let spread = deviations.as_ref().map(|deviations| &deviations[n]);
                    self.quantities
                        .iter()
                        .for_each(|quantity| quantity.push(sample, spread, self.speed, &mut rows));
                }
                rows.resize(end, f64::NAN.into());
            }
            take(&rows)?;
        }
        drop(meter);
        if let Some(mask) = &self.mask {
            let distance = mask.distance.to_f64();
            console::say(&format!(
                "masked: {masked} of {total} targets are further than {distance:.3e} from all data"
            ));
        }
        if kinks > 0 {
            console::say(&format!("warning: {}", kink_warning(kinks)));
        }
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
                let mut numbers = row[D..].iter().map(|x| x.to_f64());
                for (array, &width) in arrays.iter_mut().zip(widths) {
                    array.extend(numbers.by_ref().take(width));
                }
            }
            Ok(())
        })?;
        Ok(arrays)
    }
}

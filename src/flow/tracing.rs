//! Particles in a flow, which pass from each snapshot to the next.

use super::Vector;
use super::instant::{Flow, hermite};
use super::snapshot::Snapshot;
use crate::error::{Error, Result};
use crate::field::Tabulated;
use crate::geo::Chart;
use crate::kernel::MatrixKernel;
use crate::nodes::Bounds;
use crate::trace::{FittedVelocity, Reader, Swarm, Trace};

/// A solution of the equation is slow to read at single points, so particles read a table of it. That errs by this share of the
/// greatest speed, which is far less than the solution does.
const TABLE_TOLERANCE: f64 = 1e-4;

impl<const D: usize> Snapshot<D> {
    /// The velocity, and its rate of change unless the flow is steady.
    fn readers(&self) -> Result<Vec<Reader<'_, f64, D>>> {
        let fits = Vec::from_iter([&self.velocity].into_iter().chain(&self.rate));
        if self.solved.is_some() && self.tables.get().is_none() {
            // A step may look twice as far beyond the data as a path goes.
            let bounds: Bounds<f64, D> =
                self.velocity.extent.grown(&Vector::repeat(2.0 * self.pressure_sites.spacing));
            let table = |order: usize| {
                Tabulated::of_div_free(
                    &|points| self.motion().values(order, points),
                    bounds,
                    TABLE_TOLERANCE,
                )
            };
            let tables = (0..fits.len()).map(table).collect::<Result<_>>()?;
            self.tables.get_or_init(|| tables);
        }
        let mut tables = self.tables.get().into_iter().flatten();
        Ok(fits.into_iter().map(|fit| Reader { fit, table: tables.next().cloned() }).collect())
    }
}

impl<const D: usize, E: From<Error>> Flow<D, E> {
    /// The particles from the time `start` at their ends. A velocity of 1 moves them by `unit` in a unit of the times.
    ///
    /// For a length, they follow the streamlines at that time.
    pub fn swarm(
        &mut self,
        (trace, start, unit): (&Trace<f64>, f64, f64),
        chart: Option<&Chart<f64>>,
        seeds: &[Vector<D>],
        for_exponents: bool,
    ) -> Result<Swarm<f64, D>, E> {
        let setting = self.fluid.middle.velocity.matrix_kernel().setting();
        let (mut swarm, times) =
            (Swarm::new(trace, seeds, &setting, for_exponents)?, self.times.clone());
        let (is_frozen, is_forward) = (trace.is_length || times.len() == 1, trace.span >= 0.0);
        let mut now = 0.0;
        loop {
            let passed =
                times.partition_point(|&own| own - start < now || own - start == now && is_forward);
            let before = passed.min(times.len() - 1).saturating_sub(1);
            let pair = [before, (before + 1).min(times.len() - 1)];
            let ([first, last], is_at_end) =
                (pair.map(|n| times[n] - start), [before == 0, before + 2 >= times.len()]);
            let until = match is_forward {
                _ if is_frozen || is_at_end[usize::from(is_forward)] => trace.span,
                true => last.min(trace.span),
                false => first.max(trace.span),
            };
            let (snapshots, step) =
                ([self.snapshot(pair[0])?, self.snapshot(pair[1])?], (last - first) * self.unit);
            let mut readers = snapshots[0].best().readers()?;
            if times.len() > 1 {
                readers.extend(snapshots[1].best().readers()?);
            }
            let weights = |time: f64| {
                let time = if is_frozen { 0.0 } else { time };
                hermite(if last > first { (time - first) / (last - first) } else { 0.0 }, step)
                    .map(|own| own * unit)
            };
            let data = &snapshots[0].velocity;
            swarm.advance(
                &mut FittedVelocity::new(
                    data,
                    readers,
                    (&weights, [now, until]),
                    chart,
                    trace.reach,
                )?,
                until,
            )?;
            if until == trace.span || !swarm.is_moving() {
                return Ok(swarm);
            }
            now = until;
        }
    }
}

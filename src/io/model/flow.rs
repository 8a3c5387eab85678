//! A flow in time, record by record.

use std::io::Write;
use std::sync::{Arc, OnceLock};

use super::codec::{Codec, Reader, Taken, record};
use super::error::{ModelError, damaged};
use super::place::ModelPlace;
use super::posterior::{put_posterior, take_posterior};
use super::records::{put_interpolant, take_interpolant};
use super::{FLOW_VERSION, ModelFile, VERSION, write_file};
use crate::error::Error;
use crate::flow::{Flow, Fluid, PressureSites, Snapshot, Tap};
use crate::geo::Chart;
use crate::io::time::Time;

/// All that a flow knows beside its numbers.
#[derive(Clone, Debug)]
pub struct FlowHeader {
    /// Those of the positions, and then of the values.
    pub names: Vec<String>,
    /// It is there on the globe.
    pub chart: Option<Chart<f64>>,
    /// Those of the components in the CF conventions.
    pub standard_names: Vec<String>,
    /// The least and the greatest corner of all the data.
    pub extent: Vec<f64>,
    /// Any time, for its unit.
    pub clock: Option<Time>,
    /// As the user gave it.
    pub density: f64,
    /// Whether its pressure is wanted.
    pub has_pressure: bool,
    /// Lines of the report that hold at all times.
    pub notes: Vec<String>,
}

record!([const D: usize] Tap<D> { position, time, pressure });
record!([const D: usize] PressureSites<D> { points, accelerations, forces, spacing });

fn put_snapshot<const D: usize>(snapshot: &Snapshot<D>, out: &mut Vec<u8>) -> Taken<()> {
    put_interpolant(&snapshot.velocity, out)?;
    snapshot.rate.is_some().put(out);
    snapshot.rate.iter().try_for_each(|own| put_interpolant(own, out))?;
    snapshot.scatters.put(out);
    snapshot.pressure_sites.put(out);
    (u8::from(snapshot.solved.is_some()) + 2 * u8::from(snapshot.refined.is_some())).put(out);
    snapshot.solved.iter().try_for_each(|own| put_posterior(own, out))?;
    snapshot.refined.iter().try_for_each(|own| put_snapshot(own, out))
}

fn take_snapshot<const D: usize>(
    reader: &mut Reader<'_>,
    is_refined: bool,
) -> Taken<Arc<Snapshot<D>>> {
    let mut snapshot = Snapshot {
        velocity: take_interpolant(reader, VERSION)?,
        rate: bool::take(reader)?.then(|| take_interpolant(reader, VERSION)).transpose()?,
        scatters: Codec::take(reader)?,
        pressure_sites: Codec::take(reader)?,
        solved: None,
        refined: None,
        is_refined,
        pressure: OnceLock::new(),
        tables: OnceLock::new(),
    };
    match (u8::take(reader)?, is_refined) {
        (0, _) => {}
        (1, false) => snapshot.solved = Some(take_posterior(reader, VERSION)?),
        (2, false) => snapshot.refined = Some(take_snapshot(reader, true)?),
        _ => return damaged("it has an unknown kind of solution"),
    }
    let PressureSites { points, accelerations, forces, .. } = &snapshot.pressure_sites;
    let are_paired =
        [accelerations.len(), forces.len()].iter().all(|own| [0, points.len()].contains(own));
    if are_paired { Ok(Arc::new(snapshot)) } else { damaged("its data do not fit together") }
}

impl FlowHeader {
    /// Makes every snapshot of the flow, and writes all.
    pub(crate) fn write<const D: usize, E: From<Error> + From<ModelError>>(
        &self,
        flow: &mut Flow<D, E>,
        file: impl Write,
    ) -> Result<(), E> {
        let out = &mut Vec::new();
        self.names.put(out);
        self.chart
            .map_or(ModelPlace::Nowhere, |own| {
                ModelPlace::Charted(own, self.standard_names.clone())
            })
            .put(out);
        self.extent.put(out);
        self.clock
            .as_ref()
            .map(|own| (own.unit().map(String::from), own.calendar().map(String::from)))
            .put(out);
        (self.density, self.has_pressure).put(out);
        self.notes.put(out);
        flow.times.to_vec().put(out);
        (flow.unit, flow.fluid.viscosity).put(out);
        flow.fluid.taps.put(out);
        for n in 0..flow.times.len() {
            put_snapshot(&*flow.snapshot(n)?, out)?;
        }
        Ok(write_file([FLOW_VERSION, f64::MANTISSA_DIGITS, D as u32], out, file)?)
    }
}

impl ModelFile {
    /// Whether it holds a flow in time or with a pressure, which only the command and the Python package open.
    #[doc(hidden)]
    pub fn is_flow(&self) -> bool {
        self.version == FLOW_VERSION
    }

    pub(crate) fn decode_flow<const D: usize, E: From<Error>>(
        &self,
    ) -> Taken<(FlowHeader, Flow<D, E>)> {
        self.holds(self.is_flow())?;
        self.whole([f64::MANTISSA_DIGITS as usize, D], |reader| {
            let ((names, place), extent): ((Vec<String>, ModelPlace<f64>), Vec<f64>) =
                Codec::take(reader)?;
            let (is_placed, clock): (_, Option<(Option<String>, Option<String>)>) =
                (place.holds(D), Codec::take(reader)?);
            let clock = clock
                .and_then(|(unit, calendar)| Time::new(0.0, unit.as_deref(), calendar.as_deref()));
            let (chart, standard_names) = if let ModelPlace::Charted(chart, names) = place {
                (Some(chart), names)
            } else {
                (None, Vec::new())
            };
            let (((density, has_pressure), notes), times): (_, Vec<f64>) = Codec::take(reader)?;
            let ((unit, viscosity), taps) = Codec::take(reader)?;
            let snapshots =
                times.iter().map(|_| take_snapshot(reader, false)).collect::<Taken<Vec<_>>>()?;
            let coordinates = if chart.is_some() { 2 } else { D };
            let are_in_order = !times.is_empty()
                && times.is_sorted_by(|a, b| a < b)
                && times.iter().all(|own| own.is_finite());
            if !is_placed || !are_in_order || [names.len(), extent.len()] != [2 * coordinates; 2] {
                return damaged("its times or its coordinates are impossible");
            }
            let fluid = Fluid { viscosity, taps, middle: snapshots[times.len() / 2].clone() };
            let header = FlowHeader {
                names,
                chart,
                standard_names,
                extent,
                clock,
                density,
                has_pressure,
                notes,
            };
            Ok((header, Flow::new(times, unit, fluid, Box::new(move |n| Ok(snapshots[n].clone())))))
        })
    }
}

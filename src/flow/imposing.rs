//! Whether the momentum equation is to improve the velocity, and its solution for each snapshot.

use std::sync::Arc;

use super::equation::{Known, Momentum};
use super::mean_of;
use super::patches::{Patch, blended, points_around};
use super::snapshot::{Frame, Snapshot, steady};
use super::stage::{Stage, errors};
use crate::data::{Data, Rows};
use crate::error::Result;
use crate::fit::Fit;
use crate::kernel::{Kind, MatrixKernel, Setting};

/// Several patches are slow, and are tried only if the field's own error is this share of the error with which it predicts a measurement.
/// Below that, even the true field would predict only a tenth better.
const UNRESOLVED: f64 = 0.4375;
/// The equation is tried in so many patches, which hold out some hundreds of sites.
const TRIED_PATCHES: usize = 6;

pub(super) struct Imposer<const D: usize> {
    /// It is there until the equation has been tried.
    viscosity: Option<f64>,
    equation: Option<Momentum<D>>,
    /// For the blended velocities of patches, and for their rates.
    stages: [Stage<D>; 2],
    /// What became of the equation, in words.
    pub verdict: Option<String>,
}

impl<const D: usize> Imposer<D> {
    pub fn new(fit: &Fit<f64, D>, viscosity: Option<f64>) -> Self {
        let simple = fit.clone().adapt(false);
        Self {
            viscosity,
            equation: None,
            stages: [&simple, &simple.clone().at_rest()].map(Stage::new),
            verdict: None,
        }
    }

    /// Tries the equation on the first snapshot, and solves it for each if it is of use. The report of a time at which that fails says so.
    ///
    /// `lagged` are the frames of a series with their times from the snapshot, and `measured` is the scatter of their data.
    pub fn impose(
        &mut self,
        snapshot: &mut Snapshot<D>,
        frame: &Frame<D>,
        lagged: &[(f64, &Rows<f64, D>)],
        measured: f64,
    ) {
        if self.viscosity.is_none() && self.equation.is_none() {
            return;
        }
        let own = [(0.0, &snapshot.velocity.rows)];
        let known =
            Known::new(if lagged.is_empty() { &own } else { lagged }, &snapshot.pressure_sites);
        if let Some(viscosity) = self.viscosity.take() {
            let tried = known
                .as_ref()
                .map_err(Clone::clone)
                .and_then(|own| self.try_equation(snapshot, own, viscosity, measured));
            self.verdict = Some(tried.unwrap_or_else(|error| {
                format!("not used for the velocity, as it could not be tried: {error}")
            }));
        }
        _ = known.and_then(|own| self.solve(snapshot, &own, frame));
    }

    fn try_equation(
        &mut self,
        snapshot: &Snapshot<D>,
        known: &Known<D>,
        viscosity: f64,
        measured: f64,
    ) -> Result<String> {
        let kernel = snapshot.velocity.matrix_kernel();
        if kernel.constraint() != Some(Kind::DivFree)
            || !matches!(kernel.setting(), Setting::Space | Setting::Periodic(_))
        {
            return Ok(
                "not used for the velocity, as it takes only the kind div, in a plane or in space"
                    .into(),
            );
        }
        let patches = (!is_whole(snapshot, known)).then(|| Patch::cover(known, snapshot));
        let clear = Vec::from_iter(patches.iter().flatten().filter(|own| own.is_clear));
        let [scatter, error] = errors(&snapshot.velocity);
        let cause = match &patches {
            Some(all) if all.len() != 1 && error < UNRESOLVED * scatter.max(measured) => {
                "the sites are dense enough for their noise"
            }
            Some(all) if all.is_empty() => "a frame has too many sites for it",
            Some(_) if clear.is_empty() => "all sites are near a body",
            _ => {
                let some = Vec::from_iter(
                    clear.iter().copied().step_by(clear.len().div_ceil(TRIED_PATCHES).max(1)),
                );
                if let Some((equation, ratio)) =
                    Momentum::tried(known, &some, viscosity, snapshot.rate.is_none())?
                {
                    self.equation = Some(equation);
                    return Ok(format!(
                        "used for the velocity, whose error at held-out sites it cuts to {:.0}%",
                        100.0 * ratio
                    ));
                }
                "it predicts held-out sites no better"
            }
        };
        Ok(format!("not used for the velocity, as {cause}"))
    }

    /// Gives the snapshot its solution of the equation, if that is in use.
    fn solve(
        &mut self,
        snapshot: &mut Snapshot<D>,
        known: &Known<D>,
        frame: &Frame<D>,
    ) -> Result<()> {
        let Some(equation) = &self.equation else { return Ok(()) };
        if is_whole(snapshot, known) {
            snapshot.solved = Some(equation.solve(known)?);
            return Ok(());
        }
        let points = points_around(known, snapshot);
        let [velocities, rates] = blended(equation, known, snapshot, &points)?
            .map(|own| Ok(Data { walls: frame.data.walls.clone(), ..Data::new(&points, &own)? }));
        let (mut forces, given) = (Vec::new(), &snapshot.pressure_sites.forces);
        if !given.is_empty() {
            let mean = mean_of(given);
            forces = known.forces(&points)?.iter().map(|own| own + mean).collect();
        }
        let frame = Frame { data: velocities?, accelerations: Vec::new(), forces };
        let rate = snapshot.rate.is_some().then(|| self.stages[1].solve(&rates?)).transpose()?;
        let refined = steady(&frame, self.stages[0].solve(&frame.data)?)?;
        snapshot.refined = Some(Arc::new(Snapshot { rate, is_refined: true, ..refined }));
        Ok(())
    }
}

/// Whether one solution of the equation can stand for the whole flow.
fn is_whole<const D: usize>(
    Snapshot { velocity, pressure_sites, .. }: &Snapshot<D>,
    known: &Known<D>,
) -> bool {
    let is_plain =
        velocity.matrix_kernel().setting() == Setting::Space && velocity.boundary().is_none();
    is_plain
        && velocity.rows.probes.is_empty()
        && pressure_sites.forces.is_empty()
        && known.is_small()
}

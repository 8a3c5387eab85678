//! The pressure, as the potential of a curl-free fit of the other terms of the momentum equation.

use std::sync::{Arc, OnceLock};

use super::Vector;
use super::snapshot::{Motion, PressureSites, STENCIL, Snapshot};
use crate::data::{Data, Rows};
use crate::error::{Error, Result};
use crate::field::{Interpolant, Request};
use crate::fit::Fit;
use crate::functional::{Functional, companion, gradient};
use crate::kernel::{Kind, MatrixKernel, Setting};
use crate::linalg::{norm, scramble};
use crate::ranking;

/// The longest side of the data spans so many widths of the kernel of the pressure.
const WIDTHS: f64 = 3.0;
/// The standard deviation comes from so many fits of perturbed data, which leaves it uncertain by a quarter.
const REPLICAS: usize = 8;
/// So many points stand for all in the mean that a standard deviation refers to, where each costs a sum over the conditions.
const LEVELLING: usize = 16;

/// A measured pressure.
#[derive(Clone)]
pub(crate) struct Tap<const D: usize> {
    pub position: Vector<D>,
    /// It holds at all times if it has none.
    pub time: Option<f64>,
    pub pressure: f64,
}

/// What the pressures of all the snapshots share.
pub(crate) struct Fluid<const D: usize> {
    pub viscosity: f64,
    pub taps: Vec<Tap<D>>,
    /// The snapshot on which the parameters are chosen.
    pub middle: Arc<Snapshot<D>>,
}

pub(crate) struct Pressure<const D: usize> {
    /// Their potentials add up to it. A solved snapshot has none.
    fits: Vec<Interpolant<f64, D>>,
    /// Its mean over the data.
    mean: f64,
    /// The RMS of what its gradient leaves of the momentum equation, over that of the other terms.
    pub closure: f64,
    replicas: OnceLock<Vec<Vec<Interpolant<f64, D>>>>,
}

/// The terms of the momentum equation at some points.
struct Balance<const D: usize> {
    /// `ν Δu + f`.
    drive: Vec<Vector<D>>,
    /// That less `Du/Dt`, which should be the gradient of the pressure.
    gradients: Vec<Vector<D>>,
    /// The length of all the terms together.
    sizes: Vec<f64>,
    /// The error of each gradient over a typical one. Second derivatives are the least certain, so it grows where friction is unusually large, as at a wall.
    levels: Vec<f64>,
}

impl<const D: usize> Balance<D> {
    fn new(
        motion: Motion<'_, D>,
        PressureSites { points, forces, spacing, .. }: &PressureSites<D>,
        viscosity: f64,
    ) -> Result<Self> {
        let (mut drive, step) = (vec![Vector::zeros(); points.len()], STENCIL * spacing);
        if viscosity > 0.0 {
            // Differences exist for every kernel, and around bodies.
            let axes = (0..2 * D).map(|n| {
                Vector::<D>::from_fn(|axis, _| f64::from(axis == n / 2) * [step, -step][n % 2])
            });
            let offsets = Vec::from_iter([Vector::zeros()].into_iter().chain(axes));
            let values = motion.values(
                0,
                &Vec::from_iter(points.iter().flat_map(|x| offsets.iter().map(move |own| x + own))),
            )?;
            let laplacian = |own: &[Vector<D>]| {
                own.iter().map(|value| value - own[0]).sum::<Vector<D>>() / (step * step)
            };
            drive = values.chunks(offsets.len()).map(|own| viscosity * laplacian(own)).collect();
        }
        let advection = Vec::from_iter(motion.advection(points)?.into_iter().map(|own| own.0));
        let rates = motion.values(1, points)?;
        let size = |i: usize| {
            [&drive, forces, &advection, &rates]
                .iter()
                .filter_map(|own| own.get(i))
                .map(Vector::norm)
                .fold(0.0, f64::hypot)
        };
        let sizes = Vec::from_iter((0..points.len()).map(size));
        let usual = ranking::quartile(&sizes, 3).filter(|&own| own > 0.0).unwrap_or(f64::INFINITY);
        let levels = drive.iter().map(|friction| (friction.norm() / usual).hypot(1.0)).collect();
        drive.iter_mut().zip(forces).for_each(|(sum, force)| *sum += force);
        Ok(Self {
            gradients: (0..points.len()).map(|i| drive[i] - advection[i] - rates[i]).collect(),
            drive,
            sizes,
            levels,
        })
    }
}

fn potentials<const D: usize>(
    fits: &[Interpolant<f64, D>],
    points: &[Vector<D>],
) -> Result<Vec<f64>> {
    let mut sums = vec![0.0; points.len()];
    for fit in fits {
        let samples = fit.evaluate(points, Request::new().potentials())?;
        sums.iter_mut().zip(samples).for_each(|(sum, own)| *sum += own.jet.potential.scalar);
    }
    Ok(sums)
}

fn mean(numbers: &[f64]) -> f64 {
    numbers.iter().sum::<f64>() / numbers.len() as f64
}

fn differences<const D: usize>(left: &[Vector<D>], right: &[Vector<D>]) -> Vec<Vector<D>> {
    left.iter().zip(right).map(|(a, b)| a - b).collect()
}

/// Signs that look random, and differ for each row and each `draw`.
fn signs<const D: usize>(row: usize, draw: usize) -> Vector<D> {
    Vector::from_fn(|axis, _| {
        if scramble((row * D + axis) * 2 * REPLICAS + draw) >> 63 == 0 { 1.0 } else { -1.0 }
    })
}

/// The rows of a fit, with further noise of this typical size.
fn perturbed<const D: usize>(fit: &Interpolant<f64, D>, scatter: f64, draw: usize) -> Rows<f64, D> {
    let mut rows = fit.rows.clone();
    for (i, value) in rows.values.iter_mut().enumerate() {
        *value += scatter * fit.rows.site_noise(i).map(f64::sqrt).component_mul(&signs(i, draw));
    }
    rows
}

impl<const D: usize> Fluid<D> {
    /// The fit of the balance, and with tracks that of what it leaves of the particles' own accelerations. The first has little
    /// noise, and the second has the detail that the velocity's fit has missed. They take the parameters of those that they are `like`.
    fn fits(
        snapshot: &Snapshot<D>,
        pressure_sites: &PressureSites<D>,
        balance: &Balance<D>,
        like: &[Interpolant<f64, D>],
    ) -> Result<Vec<Interpolant<f64, D>>> {
        let periods = match snapshot.velocity.matrix_kernel().setting() {
            Setting::Periodic(periods) => periods,
            _ => Vector::zeros(),
        };
        // The pressure reaches across the data. Where a few gradients are violent, the likelihood would choose a narrow kernel, which forgets its integral.
        let free = Fit::auto(Kind::CurlFree).periodic(periods).adapt(false).cross_validate(false);
        let ways = [free.clone().epsilon(WIDTHS / snapshot.velocity.extent.scale()), free];
        let fit = |n: usize, data: Data<f64, D>| match like
            .get(n)
            .map(|own| own.refitted(own.rows_of(&data)?))
        {
            Some(Ok(fit)) => Ok(fit),
            _ => ways[n].solve(&data),
        };
        let PressureSites { points, accelerations, .. } = pressure_sites;
        let levels = Vec::from_iter(balance.levels.iter().map(|&own| Vector::<D>::repeat(own)));
        let mut fits = vec![fit(0, Data::new(points, &balance.gradients)?.with_noise(&levels)?)?];
        if !accelerations.is_empty() {
            let mut rest = differences(&balance.drive, &fits[0].values(points)?);
            rest.iter_mut().zip(accelerations).for_each(|(rest, own)| *rest -= own.0);
            let noise =
                Vec::from_iter(accelerations.iter().zip(levels).map(|(own, level)| level * own.1));
            fits.push(fit(1, Data::new(points, &rest)?.with_noise(&noise)?)?);
        }
        Ok(fits)
    }

    pub fn pressure<'a>(&self, snapshot: &'a Snapshot<D>) -> Result<&'a Pressure<D>> {
        if let Some(ready) = snapshot.pressure.get() {
            return Ok(ready);
        }
        check(snapshot)?;
        let mut fits = Vec::new();
        if snapshot.solved.is_none() {
            let middle = if snapshot.is_refined { self.middle.best() } else { &self.middle };
            let like = if std::ptr::eq(snapshot, &**middle) {
                &[][..]
            } else {
                &self.pressure(middle)?.fits
            };
            fits = Self::fits(
                snapshot,
                &snapshot.pressure_sites,
                &Balance::new(snapshot.motion(), &snapshot.pressure_sites, self.viscosity)?,
                like,
            )?;
        }
        let (closure, mean) = (
            self.closure(snapshot, &fits)?,
            mean(&Self::raw(snapshot, &fits, &snapshot.pressure_sites.points)?),
        );
        Ok(snapshot.pressure.get_or_init(|| Pressure {
            fits,
            mean,
            closure,
            replicas: OnceLock::new(),
        }))
    }

    /// It is measured between the points of the fit, because a gradient can meet any vectors at the points themselves.
    fn closure(&self, snapshot: &Snapshot<D>, fits: &[Interpolant<f64, D>]) -> Result<f64> {
        let between = snapshot.pressure_sites.between(&snapshot.velocity);
        let (points, balance) =
            (&between.points, Balance::new(snapshot.motion(), &between, self.viscosity)?);
        let gradients = match fits.first() {
            Some(fit) => fit.values(points)?,
            None => {
                let slopes = gradient(&companion::<f64, D>(0));
                let numbers = snapshot
                    .motion()
                    .apply(0, &Vec::from_iter(points.iter().flat_map(|x| slopes.at(x))))?;
                numbers.chunks(D).map(Vector::from_column_slice).collect()
            }
        };
        let misfits =
            differences(&balance.gradients, &gradients).iter().map(Vector::norm).collect();
        let [misfit, size] = [misfits, balance.sizes].map(|all: Vec<f64>| {
            norm(&Vec::from_iter(all.iter().zip(&balance.levels).map(|(own, level)| own / level)))
        });
        Ok(misfit / size.max(f64::MIN_POSITIVE))
    }

    fn raw(
        snapshot: &Snapshot<D>,
        fits: &[Interpolant<f64, D>],
        points: &[Vector<D>],
    ) -> Result<Vec<f64>> {
        match snapshot.solved {
            Some(_) => snapshot
                .motion()
                .apply(0, &Vec::from_iter(points.iter().map(|x| companion::<f64, D>(0).at(x)))),
            None => potentials(fits, points),
        }
    }

    /// The pressure of a snapshot, with a mean of zero over its data.
    pub fn values(&self, snapshot: &Snapshot<D>, points: &[Vector<D>]) -> Result<Vec<f64>> {
        let Pressure { fits, mean, .. } = self.pressure(snapshot)?;
        Ok(Self::raw(snapshot, fits, points)?.iter().map(|own| own - mean).collect())
    }

    /// The fits of the pressure from data with a second dose of their noise.
    fn replica(
        &self,
        snapshot: &Snapshot<D>,
        like: &[Interpolant<f64, D>],
        draw: usize,
    ) -> Result<Vec<Interpolant<f64, D>>> {
        let velocity = snapshot.velocity.refitted(perturbed(
            &snapshot.velocity,
            snapshot.scatters.0,
            2 * draw,
        ))?;
        let (mut rows, mut pressure_sites) = (
            snapshot.rate.as_ref().map(|own| perturbed(own, snapshot.scatters.1, 2 * draw + 1)),
            snapshot.pressure_sites.clone(),
        );
        if let Some((rows, rate)) = rows
            .as_mut()
            .zip(snapshot.rate.as_ref())
            .filter(|_| !pressure_sites.accelerations.is_empty())
        {
            // The data of the rate are the particles' accelerations less the advection.
            let [old, new] = [&snapshot.velocity, &velocity]
                .map(|own| Motion::Fitted(own, None).advection(&rows.sites));
            for (i, (old, new)) in old?.into_iter().zip(new?).enumerate() {
                let own =
                    rows.origins.get(i).and_then(|&row| pressure_sites.accelerations.get_mut(row));
                own.into_iter().for_each(|own| own.0 += rows.values[i] - rate.rows.values[i]);
                rows.values[i] += old.0 - new.0;
            }
        }
        let rate =
            snapshot.rate.as_ref().zip(rows).map(|(own, rows)| own.refitted(rows)).transpose()?;
        Self::fits(
            snapshot,
            &pressure_sites,
            &Balance::new(
                Motion::Fitted(&velocity, rate.as_ref()),
                &pressure_sites,
                self.viscosity,
            )?,
            like,
        )
    }

    /// The standard deviation of the pressure less its mean over the `levelling` points.
    pub fn deviations(
        &self,
        snapshot: &Snapshot<D>,
        points: &[Vector<D>],
        levelling: &[Vector<D>],
    ) -> Result<Vec<f64>> {
        if let Some(solved) = &snapshot.solved {
            let (p, some) = (
                companion::<f64, D>(0),
                levelling.iter().step_by(levelling.len().div_ceil(LEVELLING)),
            );
            let level = some.clone().map(|x| p.at(x)).sum::<Functional<f64>>()
                * (1.0 / some.count() as f64);
            return solved.std(&Motion::timed(
                solved,
                0,
                &Vec::from_iter(points.iter().map(|x| p.at(x) - level.clone())),
            ));
        }
        let Pressure { fits, replicas, .. } = self.pressure(snapshot)?;
        let replicas = match replicas.get() {
            Some(ready) => ready,
            None => {
                let new = (0..REPLICAS)
                    .map(|draw| self.replica(snapshot, fits, draw))
                    .collect::<Result<_>>()?;
                replicas.get_or_init(|| new)
            }
        };
        let all = [points, levelling].concat();
        let (own, mut squares) = (potentials(fits, &all)?, vec![0.0; points.len()]);
        for replica in replicas {
            let changes =
                Vec::from_iter(potentials(replica, &all)?.iter().zip(&own).map(|(a, b)| a - b));
            let level = mean(&changes[points.len()..]);
            squares
                .iter_mut()
                .zip(changes)
                .for_each(|(sum, change)| *sum += (change - level).powi(2));
        }
        Ok(squares.iter().map(|sum| (sum / REPLICAS as f64).sqrt()).collect())
    }
}

/// Refuses a snapshot whose pressure would be wrong.
fn check<const D: usize>(snapshot: &Snapshot<D>) -> Result<()> {
    let (what, remedy) = if !matches!(
        snapshot.velocity.matrix_kernel().setting(),
        Setting::Space | Setting::Periodic(_)
    ) {
        (
            "the pressure needs a flow in a plane or in space, with no sphere, axis or stereo plane",
            "give the data in x, y and perhaps z",
        )
    } else if snapshot.velocity.boundary().is_some_and(|own| own.sides.contains(&None)) {
        (
            "the pressure cannot jump across a thin plate",
            "give the plate a thickness, or fit each side alone",
        )
    } else if snapshot.pressure_sites.points.len() <= D {
        (
            "too few points lie in the fluid to give a pressure",
            "give more data, or tracks of at least three positions",
        )
    } else {
        return Ok(());
    };
    Err(Error::Unsupported { what, remedy })
}

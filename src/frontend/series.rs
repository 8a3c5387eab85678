//! Preparing a series: its chart, its sites and its parameters.

use std::ops::Range;

use super::failure::{Outcome, UserError};
use super::fitted::Fitted;
use super::fitter::Fitter;
use super::numbers::{around, vectors};
use super::settings::Settings;
use crate::error::Error;
use crate::geo::Chart;
use crate::io::{ModelFile, Samples};
use crate::scalar::Real;

/// Frames that are read one at a time.
pub trait Reel<T> {
    /// Those that are to be fitted. There is at least one.
    fn chosen(&self) -> Range<usize>;

    /// With `like`, the frame takes the units of that other one.
    fn read(&mut self, frame: usize, like: Option<&Samples<T>>) -> Outcome<Samples<T>>;
}

/// The first frame that can be read. It sets the units.
pub fn first_good<T: Real>(reel: &mut dyn Reel<T>) -> Outcome<Samples<T>> {
    let mut others = reel.chosen().skip(1);
    let first = reel.read(reel.chosen().start, None);
    first.or_else(|failure| others.find_map(|frame| reel.read(frame, None).ok()).ok_or(failure))
}

impl Settings {
    /// The chart of one frame, if its positions are degrees.
    pub fn chart_of<T: Real>(&self, samples: &Samples<T>) -> Outcome<Option<Chart<T>>> {
        self.chart(&mut vectors(samples.positions()).iter().copied())
    }

    /// One chart for all frames, wherever their sites wander.
    pub fn chart_of_all<T: Real>(
        &self,
        reel: &mut dyn Reel<T>,
        first: &Samples<T>,
    ) -> Outcome<Option<Chart<T>>> {
        let frames = reel.chosen().filter_map(|frame| reel.read(frame, Some(first)).ok());
        self.chart(&mut frames.flat_map(|samples| vectors(samples.positions()).to_vec()))
    }
}

/// The chart of a series whose tuned frame has this model.
pub fn chart_of_model<T: Real>(file: &ModelFile) -> Outcome<Option<Chart<T>>> {
    Ok(if file.dimension() == 2 {
        file.decode::<T, 2>()?.chart()
    } else {
        file.decode::<T, 3>()?.chart()
    })
}

/// A frame as bytes for another process.
pub fn pack(samples: &Samples<f64>) -> Vec<u8> {
    samples.to_bytes()
}

pub fn unpack(bytes: &[u8]) -> Outcome<Samples<f64>> {
    Ok(Samples::from_bytes(bytes)?)
}

/// Lets the fitter foresee every frame, and tells how many are `done`. Returns those that are sound, at
/// least one, and the box around them.
pub fn survey<T: Real, const U: usize>(
    fitter: &mut dyn Fitter<T, U>,
    reel: &mut dyn Reel<T>,
    first: &Samples<T>,
    done: &dyn Fn(usize),
) -> Outcome<(Vec<usize>, [[T; U]; 2])> {
    let (mut good, mut corners, mut fault) = (Vec::new(), Vec::new(), None);
    for (count, frame) in reel.chosen().enumerate() {
        done(count);
        crate::parallel::stop_if_told();
        let samples = reel.read(frame, Some(first));
        match samples.and_then(|samples| fitter.foresee(&samples).map(|()| samples)) {
            Ok(samples) => {
                corners.extend(around(vectors(samples.positions())));
                good.push(frame);
            }
            Err(failure) => _ = fault.get_or_insert(failure),
        }
    }
    if good.is_empty() {
        return Err(fault.unwrap_or_else(|| UserError::from(Error::NoSites)));
    }
    Ok((good, around(&corners)))
}

/// The frame whose parameters a series keeps.
pub struct TunedFrame<T, const U: usize> {
    pub frame: usize,
    pub samples: Samples<T>,
    pub field: Box<dyn Fitted<T, U>>,
}

/// Chooses the parameters on the first, the middle and the last of the `good` frames.
pub fn tune<T: Real, const U: usize>(
    fitter: &mut dyn Fitter<T, U>,
    reel: &mut dyn Reel<T>,
    first: &Samples<T>,
    good: &[usize],
) -> Outcome<TunedFrame<T, U>> {
    let mut frames = vec![good[0], good[good.len() / 2], good[good.len() - 1]];
    frames.dedup();
    let samples = frames.iter().map(|&frame| reel.read(frame, Some(first)));
    let mut samples = samples.collect::<Outcome<Vec<_>>>()?;
    let (index, field) = fitter.tune(&samples)?;
    Ok(TunedFrame { frame: frames[index], samples: samples.swap_remove(index), field })
}

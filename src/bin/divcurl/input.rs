//! The frames that the command is to fit.

use std::ops::Range;

use divcurl::Real;
use divcurl::frontend::{ModelOptions, Origin, Outcome, Reel, stream};
use divcurl::io::{Frames, Samples, Selection};

use crate::args::Source;
use crate::console::Meter;
use crate::files;

pub struct Input<'a> {
    pub source: &'a Source,
    pub frames: Frames,
    /// Those that `--frame` takes, from 0.
    pub chosen: Range<usize>,
}

impl Source {
    /// Hands `read` the data, their selection and the frames that are chosen.
    pub fn open<V>(
        &self,
        model: &ModelOptions,
        read: impl FnOnce(Origin<'_>, Selection, Option<Range<usize>>) -> Outcome<V>,
    ) -> Outcome<V> {
        let meter = Meter::new();
        meter.show("reading", 0, None);
        let selection = self
            .reading
            .selection(&files::read_table)?
            .stereo(self.reading.stereo || model.sources.is_some());
        let origin = match &self.data[..] {
            [path] if stream::is_standard(path) => {
                Origin::Stream(&mut std::io::stdin().lock(), path)
            }
            paths => Origin::Paths(paths),
        };
        read(origin, selection, self.frame.as_ref().map(|span| span.first - 1..span.last))
    }
}

impl<'a> Input<'a> {
    pub fn open(source: &'a Source, model: &ModelOptions) -> Outcome<Self> {
        let (frames, chosen) = source.open(model, |origin, selection, chosen| {
            origin.frames(&source.reading, selection, chosen)
        })?;
        Ok(Self { source, frames, chosen })
    }

    pub fn is_series(&self) -> bool {
        self.chosen.len() > 1
    }

    /// A frame as a message refers to it.
    pub fn name(&self, frame: usize) -> String {
        let (number, count) = (frame + 1, self.frames.len());
        match self.frames.label(frame).as_str() {
            "" => format!("frame {number} of {count}"),
            label => format!("frame {number} of {count} ({label})"),
        }
    }
}

impl<T: Real> Reel<T> for Input<'_> {
    fn chosen(&self) -> Range<usize> {
        self.chosen.clone()
    }

    fn read(&mut self, frame: usize, like: Option<&Samples<T>>) -> Outcome<Samples<T>> {
        self.frames
            .read(frame, like)
            .map_err(|error| self.source.reading.failure(&self.source.data[0], &error))
    }
}

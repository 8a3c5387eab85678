//! The frames that the command is to fit.

use std::ops::Range;

use divcurl::Real;
use divcurl::frontend::{ModelOptions, Outcome, Reel, bad_input, stream};
use divcurl::io::{Frames, Samples};

use crate::args::Source;
use crate::console::Meter;
use crate::files;

pub struct Input<'a> {
    pub source: &'a Source,
    pub frames: Frames,
    /// Those that `--frame` takes, from 0.
    pub chosen: Range<usize>,
}

impl<'a> Input<'a> {
    pub fn open(source: &'a Source, model: &ModelOptions) -> Outcome<Self> {
        let meter = Meter::new();
        meter.show("reading", 0, None);
        let (options, selection) =
            (source.reading.format.options(), source.reading.selection(&files::read_table)?);
        let selection = selection.stereo(source.reading.stereo || model.sources.is_some());
        let frames = match &source.data[..] {
            [path] if stream::is_standard(path) => {
                Frames::from_reader(std::io::stdin().lock(), options, selection)
            }
            paths if paths.iter().any(|path| stream::is_standard(path)) => {
                return bad_input("standard input cannot be one of several files: save it first");
            }
            paths => Frames::open(paths, options, selection),
        };
        let frames = frames.map_err(|error| source.reading.failure(&source.data[0], &error))?;
        let count = frames.len();
        let chosen = source.frame.as_ref().map_or(0..count, |span| span.first - 1..span.last);
        if chosen.end > count {
            return bad_input(format!(
                "--frame: there is no frame {}; the last is {count}",
                chosen.end
            ));
        }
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

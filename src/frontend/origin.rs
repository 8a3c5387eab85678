//! Where the data come from.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::failure::{Outcome, bad_input};
use super::options::Reading;
use super::stream;
use crate::io::{Frames, Selection};

pub enum Origin<'a> {
    Paths(&'a [PathBuf]),
    /// A stream, and what a message calls it.
    Stream(&'a mut dyn std::io::Read, &'a Path),
}

impl Origin<'_> {
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Paths(paths) => paths.first().map_or(Path::new("the data"), |own| own),
            Self::Stream(_, name) => name,
        }
    }

    /// Its frames, and those that are `chosen`, from 0. They are all unless given.
    pub fn frames(
        self,
        reading: &Reading,
        selection: Selection,
        chosen: Option<Range<usize>>,
    ) -> Outcome<(Frames, Range<usize>)> {
        let (path, options) = (self.path().to_owned(), reading.format.options());
        let frames = match self {
            Self::Stream(stream, _) => Frames::from_reader(stream, options, selection),
            Self::Paths(paths) if paths.iter().any(|own| stream::is_standard(own)) => {
                return bad_input("standard input cannot be one of several files: save it first");
            }
            Self::Paths(paths) => Frames::open(paths, options, selection),
        };
        let frames = frames.map_err(|error| reading.failure(&path, &error))?;
        match chosen.unwrap_or(0..frames.len()) {
            chosen if chosen.end <= frames.len() => Ok((frames, chosen)),
            chosen => bad_input(format_args!(
                "--frame: there is no frame {}; the last is {}",
                chosen.end,
                frames.len()
            )),
        }
    }
}

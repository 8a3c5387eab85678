//! Where results go: the format that a name asks for, and the files of a series.

use std::ops::Range;
use std::path::{Path, PathBuf};

use divcurl::frontend::{Outcome, bad_input};
use divcurl::io::{Frames, Time};

use crate::args::Results;

/// A frame's place in the output.
#[derive(Clone, Copy)]
pub struct Slot {
    /// From 0, among all the frames of the input.
    pub frame: usize,
    /// Its time, or else its number from 1. A file that cannot be read has no place among times.
    pub coordinate: Option<f64>,
}

pub struct Timeline {
    pub slots: Vec<Slot>,
    /// The time of some frame, for its unit, if the coordinates are times.
    pub time: Option<Time>,
    /// Whether it is that of a flow, whose coordinates are always times and are always written.
    is_of_flow: bool,
}

impl Timeline {
    pub fn new(frames: &Frames, chosen: Range<usize>) -> Self {
        let time = chosen.clone().find_map(|frame| frames.time(frame)).cloned();
        let coordinate = |frame| match time {
            Some(_) => frames.time(frame).map(Time::value),
            None => Some((frame + 1) as f64),
        };
        Self {
            slots: chosen.map(|frame| Slot { frame, coordinate: coordinate(frame) }).collect(),
            time,
            is_of_flow: false,
        }
    }

    pub fn of_times(times: &[f64], time: Option<Time>) -> Self {
        let slots =
            times.iter().enumerate().map(|(frame, &own)| Slot { frame, coordinate: Some(own) });
        Self { slots: slots.collect(), time, is_of_flow: true }
    }

    pub fn single() -> Self {
        Self {
            slots: vec![Slot { frame: 0, coordinate: Some(1.0) }],
            time: None,
            is_of_flow: false,
        }
    }

    pub fn is_series(&self) -> bool {
        self.slots.len() > 1
    }

    /// Whether a table has a column for the coordinates.
    pub fn has_axis(&self) -> bool {
        self.is_of_flow || self.is_series()
    }

    /// What the coordinates are called.
    pub fn axis(&self) -> &'static str {
        if self.time.is_some() || self.is_of_flow { "time" } else { "frame" }
    }

    /// The file of a frame: in a series, `flow.png` becomes `flow_0001.png`.
    pub fn path(&self, path: &Path, slot: &Slot) -> PathBuf {
        let Some(last) = self.slots.last().filter(|_| self.is_series()) else { return path.into() };
        let digits = (last.frame + 1).to_string().len().max(4);
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("_{:0digits$}.", slot.frame + 1));
        name.push(path.extension().unwrap_or_default());
        path.with_file_name(name)
    }
}

#[derive(Clone, Copy)]
pub enum Destination<'a> {
    /// Only a picture or the surfaces are wanted.
    Nowhere,
    /// A file, or else standard output.
    Csv(Option<&'a Path>),
    NetCdf3(&'a Path),
    NetCdf4(&'a Path),
    /// A legacy file for each frame.
    Vtk(&'a Path),
    /// An XML file for each frame, and their list.
    Collection(&'a Path),
}

impl<'a> Destination<'a> {
    pub fn new(results: &'a Results) -> Outcome<Self> {
        Self::named(results.output.as_deref(), !results.has_no_targets())
    }

    /// A name that promises a format which is not written is refused. Without one, a table goes to standard output if it `is_wanted`.
    pub fn named(path: Option<&'a Path>, is_wanted: bool) -> Outcome<Self> {
        let extension =
            path.and_then(Path::extension).map(|text| text.to_string_lossy().to_lowercase());
        Ok(match (path, extension.as_deref()) {
            (Some(path), Some("nc" | "cdf")) => Self::NetCdf3(path),
            (Some(path), Some("nc4")) => Self::NetCdf4(path),
            (Some(path), Some("vtk")) => Self::Vtk(path),
            (Some(path), Some("pvd")) => Self::Collection(path),
            (
                _,
                Some(
                    other @ ("vti" | "vtu" | "vtp" | "vts" | "vtr" | "xlsx" | "h5" | "npy" | "mat"
                    | "gz" | "png" | "svg"),
                ),
            ) => {
                return bad_input(format!(
                    "-o writes .csv, .nc, .nc4, .vtk or .pvd, not .{other}; --plot writes .png or .svg"
                ));
            }
            (None, _) if !is_wanted => Self::Nowhere,
            _ => Self::Csv(path),
        })
    }

    /// The file of one frame, in the formats that have one for each.
    pub fn of_frame(self, timeline: &Timeline, slot: &Slot, is_grid: bool) -> Option<PathBuf> {
        match self {
            Self::Vtk(path) => Some(timeline.path(path, slot)),
            Self::Collection(path) => {
                Some(timeline.path(&path.with_extension(if is_grid { "vti" } else { "vtp" }), slot))
            }
            _ => None,
        }
    }

    /// The file that lists those of the frames.
    pub fn list(self, timeline: &Timeline) -> Option<PathBuf> {
        match self {
            Self::Vtk(path) if timeline.is_series() => Some(path.with_added_extension("series")),
            Self::Collection(path) => Some(path.into()),
            _ => None,
        }
    }

    /// The files of the frames, and their list.
    pub fn files(self, timeline: &Timeline, is_grid: bool) -> Vec<PathBuf> {
        let frames =
            timeline.slots.iter().filter_map(|slot| self.of_frame(timeline, slot, is_grid));
        frames.chain(self.list(timeline)).collect()
    }
}

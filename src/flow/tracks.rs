//! From the positions along tracks to velocities and accelerations.

use super::Vector;
use super::history::{History, SAMPLE, Smoother};
use crate::error::{Error, Input, Result};
use crate::{parallel, ranking};

/// An estimate rests on at most so many readings, from at most as many steps away.
const WINDOW: usize = 15;
/// A gap in a track is bridged up to so many steps from a reading.
const BRIDGE: f64 = 1.25;
/// A time needs so many particles to be a frame.
const FEWEST: usize = 3;

pub(crate) struct Tracks<const D: usize> {
    points: Vec<Vector<D>>,
    times: Vec<f64>,
    /// The rows of each track, in the order of time.
    tracks: Vec<Vec<usize>>,
    /// The usual interval along a track.
    step: f64,
    /// How far a track is continued beyond its ends. It is zero if the tracks share their times.
    overhang: f64,
    /// The number of wrong links, at which tracks were cut.
    pub cuts: usize,
    /// The times of the frames. There is at least one.
    pub frames: Vec<f64>,
}

pub(crate) struct Particle<const D: usize> {
    /// That of its nearest reading.
    pub row: usize,
    pub position: Vector<D>,
    /// Each with its standard deviation. Two readings give no acceleration.
    pub velocity: (Vector<D>, f64),
    pub acceleration: Option<(Vector<D>, f64)>,
}

/// The tracks in pieces without a wrong link, and the number of those. Across one, the velocity jumps and jumps back.
fn cut<const D: usize>(
    tracks: &[Vec<usize>],
    times: &[f64],
    points: &[Vector<D>],
) -> (Vec<Vec<usize>>, usize) {
    /// The jumps are this many times the usual change, and the one next to them. Noise and violent eddies stay below half of that.
    const JUMP: f64 = 8.0;
    let velocity =
        |pair: &[usize]| (points[pair[1]] - points[pair[0]]) / (times[pair[1]] - times[pair[0]]);
    let of_track = |rows: &Vec<usize>| {
        Vec::from_iter(rows.windows(3).map(|own| (velocity(&own[1..]) - velocity(own)).norm()))
    };
    let changes = Vec::from_iter(tracks.iter().map(of_track));
    let (usual, mut pieces) = (ranking::quartile(&changes.concat(), 3).unwrap_or(0.0), Vec::new());
    for (rows, changes) in tracks.iter().zip(&changes) {
        let least = |pair: [usize; 2]| {
            pair.iter().filter_map(|&n| changes.get(n).copied()).reduce(f64::min)
        };
        let is_wrong = |link: usize| {
            let (own, beside) =
                (least([link.wrapping_sub(1), link]), least([link.wrapping_sub(2), link + 1]));
            own.is_some_and(|own| own > JUMP * usual.max(beside.unwrap_or(0.0)))
        };
        let mut rest = &rows[..];
        for link in (0..rows.len() - 1).rev().filter(|&link| is_wrong(link)) {
            pieces.extend(rest.split_off(link + 1..).map(Vec::from));
        }
        pieces.push(rest.into());
    }
    let count = pieces.len() - tracks.len();
    pieces.retain(|own| own.len() > 1);
    (pieces, count)
}

impl<const D: usize> Tracks<D> {
    /// Each row has the number of its track, a time and a point.
    pub fn new(numbers: &[usize], times: Vec<f64>, points: Vec<Vector<D>>) -> Result<Self> {
        let order = ranking::sorted(times.len(), &|a, b| {
            numbers[a].cmp(&numbers[b]).then(times[a].total_cmp(&times[b]))
        });
        let mut tracks =
            Vec::from_iter(order.chunk_by(|&a, &b| numbers[a] == numbers[b]).map(Vec::from));
        tracks.iter_mut().for_each(|own| own.dedup_by_key(|&mut row| (times[row], points[row])));
        tracks.retain(|own| own.len() > 1);
        let pairs = || tracks.iter().flat_map(|own| own.windows(2));
        if let Some(pair) = pairs().find(|pair| times[pair[0]] == times[pair[1]]) {
            let problem = "puts a particle in a second place at one time: check the columns of the track and of the time";
            return Err(Error::InvalidRow { place: Input::Sites.at(pair[1]), problem });
        }
        let too_few = Error::Unsupported {
            what: "no time has three particles whose tracks go on to another time",
            remedy: "check the columns of the track and of the time",
        };
        let step = ranking::quartile(
            &Vec::from_iter(pairs().map(|pair| times[pair[1]] - times[pair[0]])),
            2,
        )
        .ok_or(too_few.clone())?;
        let (tracks, cuts) = cut(&tracks, &times, &points);
        let mut frames = Vec::from_iter(tracks.iter().flatten().map(|&row| times[row]));
        frames.sort_by(f64::total_cmp);
        frames.dedup();
        // Tracks that do not share their times are taken to times one step apart.
        let is_shared =
            2 * frames.windows(2).filter(|pair| pair[1] - pair[0] < 0.25 * step).count()
                < frames.len();
        if !is_shared {
            let first = frames[0];
            frames
                .iter_mut()
                .for_each(|time| *time = first + step * ((*time - first) / step).round());
            frames.dedup();
        }
        let mut this = Self {
            points,
            times,
            tracks,
            step,
            overhang: if is_shared { 0.0 } else { step },
            cuts,
            frames: Vec::new(),
        };
        frames.retain(|&time| this.windows(time).nth(FEWEST - 1).is_some());
        this.frames = Some(frames).filter(|own| !own.is_empty()).ok_or(too_few)?;
        Ok(this)
    }

    /// For each track that is known at this time, its nearest row and the rows around that.
    fn windows(&self, time: f64) -> impl Iterator<Item = (usize, &[usize])> {
        let (times, reach) = (&self.times, WINDOW as f64 * self.step);
        self.tracks.iter().filter_map(move |rows| {
            (times[rows[0]] - self.overhang..=times[rows[rows.len() - 1]] + self.overhang)
                .contains(&time)
                .then_some(())?;
            let [first, end] = [time - reach, time + reach]
                .map(|edge| rows.partition_point(|&row| times[row] < edge));
            let (rows, lag) = (&rows[first..end], |row: usize| (times[row] - time).abs());
            let nearest = (0..rows.len()).min_by(|&a, &b| lag(rows[a]).total_cmp(&lag(rows[b])))?;
            let first = nearest.saturating_sub(WINDOW / 2).min(rows.len().saturating_sub(WINDOW));
            (rows.len() > 1 && lag(rows[nearest]) <= BRIDGE * self.step)
                .then(|| (rows[nearest], &rows[first..rows.len().min(first + WINDOW)]))
        })
    }

    /// The particles at a time, and the standard deviation of the noise in their positions if that can be told.
    pub fn at(&self, time: f64) -> (Vec<Particle<D>>, Option<f64>) {
        let windows = Vec::from_iter(self.windows(time));
        let history = |&(_, rows): &(usize, &[usize])| History {
            lags: rows.iter().map(|&row| (self.times[row] - time) / self.step).collect(),
            values: rows.iter().map(|&row| self.points[row] - self.points[rows[0]]).collect(),
        };
        let sample = Vec::from_iter(
            windows.iter().step_by(windows.len().div_ceil(SAMPLE).max(1)).map(history),
        );
        let smoother = Smoother::new(&sample, 2, f64::INFINITY);
        let particle = |n: usize| {
            let ((row, rows), history) = (windows[n], history(&windows[n]));
            let filter = smoother.filter(&history);
            let [offset, velocity, acceleration] = [0, 1, 2].map(|order| {
                let unit = self.step.powi(order as i32);
                (filter.apply(order, &history.values) / unit, filter.variances[order].sqrt() / unit)
            });
            Particle {
                row,
                position: self.points[rows[0]] + offset.0,
                velocity,
                acceleration: (rows.len() > 2).then_some(acceleration),
            }
        };
        (parallel::map(windows.len(), 256, particle), smoother.noise())
    }
}

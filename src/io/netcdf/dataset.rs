//! The dimensions, variables and attributes of a file that is to be written.

use std::io;
use std::ops::Range;

/// Fields on a grid or at points, at one time or many, to be written as NetCDF in `f64`.
///
/// NaN is the fill value. The numbers of the fields are asked for frame by frame.
///
/// ```
/// use divcurl::io::NetCdf;
///
/// let mut file = Vec::new();
/// NetCdf::grid([("x", vec![0.0, 0.5]), ("y", vec![0.0])])
///     .frames("time", vec![0.0, 60.0])
///     .field("u")
///     .attribute("u", "units", "m s-1")
///     .write(&mut file, |frame| Ok::<_, std::io::Error>(vec![vec![frame as f64, 1.0]]))?;
/// assert!(file.starts_with(b"CDF"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct NetCdf {
    /// The slowest first, without that of the frames.
    pub(super) dimensions: Vec<(String, usize)>,
    pub(super) coordinates: Vec<CoordinateArray>,
    pub(super) frames: Option<(String, Vec<f64>)>,
    pub(super) fields: Vec<String>,
    /// The variable, the name and the text of each.
    attributes: Vec<[String; 3]>,
}

#[derive(Clone, Debug)]
pub(super) struct CoordinateArray {
    pub name: String,
    /// Those that it spans.
    pub dimensions: Range<usize>,
    pub numbers: Vec<f64>,
}

impl NetCdf {
    /// A grid with these axes. In its fields the first axis varies fastest.
    pub fn grid<'n>(axes: impl IntoIterator<Item = (&'n str, Vec<f64>)>) -> Self {
        let mut axes: Vec<_> = axes.into_iter().collect();
        axes.reverse();
        let dimensions =
            axes.iter().map(|(name, numbers)| ((*name).into(), numbers.len())).collect();
        Self::new(dimensions, axes, |axis| axis..axis + 1)
    }

    /// Scattered points with these coordinates, along the dimension `point`.
    pub fn points<'n>(coordinates: impl IntoIterator<Item = (&'n str, Vec<f64>)>) -> Self {
        let coordinates: Vec<_> = coordinates.into_iter().collect();
        let count = coordinates.first().map_or(0, |(_, numbers)| numbers.len());
        Self::new(vec![("point".into(), count)], coordinates, |_| 0..1)
    }

    /// A curvilinear grid with two or three sides, the slowest first, and these coordinates at every point.
    /// Its dimensions are called `k`, `j` and `i`, of which `i` varies fastest.
    pub fn curvilinear<'n, const N: usize>(
        sides: [usize; N],
        coordinates: impl IntoIterator<Item = (&'n str, Vec<f64>)>,
    ) -> Self {
        const { assert!(N == 2 || N == 3, "a grid has two or three sides") };
        let name = |at: usize| char::from(b'i' + (N - 1 - at) as u8).to_string();
        let dimensions = sides.into_iter().enumerate().map(|(at, side)| (name(at), side)).collect();
        Self::new(dimensions, coordinates.into_iter().collect(), |_| 0..N)
    }

    /// Trajectories in the CF conventions with room for so many points, which count from 1 and have one more number each.
    #[cfg(feature = "_frontend")]
    pub(crate) fn trajectories(length: usize, (name, numbers): (&str, Vec<f64>)) -> Self {
        let dimensions = vec![("trajectory".into(), numbers.len()), ("obs".into(), length)];
        let counts = (1..=numbers.len()).map(|n| n as f64).collect();
        Self::new(dimensions, vec![("trajectory", counts), (name, numbers)], |_| 0..1)
            .global_attribute("featureType", "trajectory")
            .attribute("trajectory", "cf_role", "trajectory_id")
    }

    fn new(
        dimensions: Vec<(String, usize)>,
        coordinates: Vec<(&str, Vec<f64>)>,
        spanned: fn(usize) -> Range<usize>,
    ) -> Self {
        let coordinate = |(at, (name, numbers)): (usize, (&str, _))| CoordinateArray {
            name: name.into(),
            dimensions: spanned(at),
            numbers,
        };
        let coordinates = coordinates.into_iter().enumerate().map(coordinate).collect();
        Self { dimensions, coordinates, frames: None, fields: Vec::new(), attributes: Vec::new() }
    }

    /// Gives every field a first dimension, with this name and these coordinates.
    pub fn frames(self, name: &str, coordinates: Vec<f64>) -> Self {
        Self { frames: Some((name.into(), coordinates)), ..self }
    }

    /// Adds a variable with a number for each point and frame.
    pub fn field(mut self, name: &str) -> Self {
        self.fields.push(name.into());
        let auxiliary =
            self.coordinates.iter().filter(|c| c.name != self.dimensions[c.dimensions.start].0);
        let auxiliary = auxiliary.map(|c| c.name.as_str()).collect::<Vec<_>>().join(" ");
        self.attribute(name, "coordinates", &auxiliary)
    }

    /// Adds an attribute to the file as a whole. An empty text adds none.
    pub fn global_attribute(self, name: &str, text: &str) -> Self {
        self.attribute("", name, text)
    }

    /// Adds an attribute to a variable. An empty text adds none.
    pub fn attribute(mut self, variable: &str, name: &str, text: &str) -> Self {
        self.attributes
            .extend((!text.is_empty()).then(|| [variable, name, text].map(str::to_owned)));
        self
    }

    pub(super) fn attributes_of(
        &self,
        variable: &str,
    ) -> impl Iterator<Item = (&str, &str)> + Clone {
        let own = self.attributes.iter().filter(move |[owner, ..]| owner == variable);
        own.map(|[_, name, text]| (name.as_str(), text.as_str()))
    }

    pub(super) fn frame_count(&self) -> usize {
        self.frames.as_ref().map_or(1, |(_, coordinates)| coordinates.len())
    }

    /// The number of points, if everything agrees on it.
    pub(super) fn count(&self) -> io::Result<usize> {
        let count = self.dimensions.iter().fold(1, |count: usize, (_, n)| count.saturating_mul(*n));
        let is_whole = |c: &CoordinateArray| {
            let sides = self.dimensions[c.dimensions.clone()].iter();
            c.numbers.len() == sides.fold(1, |count: usize, (_, n)| count.saturating_mul(*n))
        };
        let mut names: Vec<_> =
            self.coordinates.iter().map(|c| &c.name).chain(&self.fields).collect();
        names.extend(self.frames.iter().map(|(name, _)| name));
        let is_sound = |(at, name): (usize, &&String)| {
            name.starts_with(char::is_alphabetic)
                && !name.contains('/')
                && !names[..at].contains(name)
        };
        if !(1..u32::MAX as usize / 8).contains(&count) || !self.coordinates.iter().all(is_whole) {
            Err(invalid("a NetCDF file needs 1 to 5e8 points, and all coordinates for each"))
        } else if !names.iter().enumerate().all(is_sound) {
            Err(invalid(
                "the variables need different names that start with a letter and hold no /",
            ))
        } else {
            Ok(count)
        }
    }

    pub(super) fn check(&self, frame: &[Vec<f64>], count: usize) -> io::Result<()> {
        let is_whole = frame.len() == self.fields.len() && frame.iter().all(|f| f.len() == count);
        is_whole.then_some(()).ok_or_else(|| invalid("a frame needs every field at every point"))
    }
}

fn invalid(why: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, why)
}

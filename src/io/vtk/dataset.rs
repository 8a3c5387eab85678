//! Points and the arrays on them.

/// Points with named arrays, to be written for ParaView.
///
/// The file is binary, because VTK does not read NaN from text on every platform. Points, vectors
/// and tensors in 2D are padded with zeros.
///
/// ```
/// use divcurl::io::Vtk;
///
/// let mut file = Vec::new();
/// Vtk::grid(&[2, 1], &[0.0, 0.0], &[0.5, 1.0])
///     .vectors("velocity", vec![1.0, 0.0, 0.0, 1.0])
///     .scalars("curl", vec![2.0, f64::NAN])
///     .write(&mut file)?;
/// assert!(file.starts_with(b"# vtk DataFile"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Vtk {
    pub(super) title: String,
    dimension: usize,
    pub(super) geometry: Geometry,
    pub(super) arrays: Vec<PointArray>,
    /// The number of points in each line, if scattered points are joined.
    pub(super) lines: Option<Vec<usize>>,
}

#[derive(Clone, Debug)]
pub(super) enum Geometry {
    Grid { shape: Vec<usize>, origin: Vec<f64>, spacing: Vec<f64> },
    Scattered(Vec<f64>),
}

#[derive(Clone, Debug)]
pub(super) struct PointArray {
    pub name: String,
    /// 0 for scalars, 1 for vectors, 2 for tensors.
    pub rank: u32,
    pub numbers: Vec<f64>,
}

impl Vtk {
    /// A regular grid with `shape[i]` points along axis `i`. In its arrays `x` varies fastest.
    pub fn grid(shape: &[usize], origin: &[f64], spacing: &[f64]) -> Self {
        let grid =
            Geometry::Grid { shape: shape.into(), origin: origin.into(), spacing: spacing.into() };
        Self::new(shape.len(), grid)
    }

    /// Scattered points, `dimension` coordinates each, written as vertices.
    pub fn points(dimension: usize, positions: Vec<f64>) -> Self {
        Self::new(dimension, Geometry::Scattered(positions))
    }

    /// The same points as lines of these lengths, for a legacy file.
    #[cfg(feature = "_frontend")]
    pub(crate) fn lines(dimension: usize, positions: Vec<f64>, lengths: Vec<usize>) -> Self {
        Self { lines: Some(lengths), ..Self::points(dimension, positions) }
    }

    fn new(dimension: usize, geometry: Geometry) -> Self {
        Self { title: "divcurl".into(), dimension, geometry, arrays: Vec::new(), lines: None }
    }

    /// Sets the title. The format holds one line of 255 bytes.
    pub fn title(mut self, title: &str) -> Self {
        self.title = title.replace(char::is_control, " ");
        self.title.truncate(self.title.floor_char_boundary(255));
        self
    }

    /// Adds an array with a number for each point.
    pub fn scalars(self, name: &str, numbers: Vec<f64>) -> Self {
        self.array(name, 0, numbers)
    }

    /// Adds an array with `d` components for each point.
    pub fn vectors(self, name: &str, numbers: Vec<f64>) -> Self {
        self.array(name, 1, numbers)
    }

    /// Adds an array with a `d × d` matrix for each point, row by row.
    pub fn tensors(self, name: &str, numbers: Vec<f64>) -> Self {
        self.array(name, 2, numbers)
    }

    fn array(mut self, name: &str, rank: u32, numbers: Vec<f64>) -> Self {
        self.arrays.push(PointArray { name: escape(name), rank, numbers });
        self
    }

    /// The number of points, if everything agrees on it.
    pub(super) fn count(&self) -> Result<usize, String> {
        let d = self.dimension;
        if !(2..=3).contains(&d) {
            return Err(format!("VTK output is for 2 or 3 dimensions, not {d}"));
        }
        let count = match &self.geometry {
            Geometry::Grid { shape, origin, spacing }
                if [origin.len(), spacing.len()] == [d; 2] =>
            {
                shape.iter().fold(1, |count: usize, &n| count.saturating_mul(n))
            }
            Geometry::Scattered(points) if points.len().is_multiple_of(d) => points.len() / d,
            _ => return Err(format!("the geometry does not have {d} coordinates throughout")),
        };
        if count > i32::MAX as usize / 2 {
            return Err(format!("{count} points are more than a VTK file holds"));
        }
        for PointArray { name, rank, numbers } in &self.arrays {
            if name.is_empty() || name.len() > 255 {
                return Err(format!("an array needs a name of 1 to 255 bytes, not {name:?}"));
            }
            if count.checked_mul(d.pow(*rank)) != Some(numbers.len()) {
                return Err(format!("{name} has {} numbers for {count} points", numbers.len()));
            }
        }
        Ok(count)
    }

    /// The numbers of an array, padded to three dimensions.
    pub(super) fn in_space(&self, rank: u32, numbers: &[f64]) -> impl Iterator<Item = f64> {
        let d = self.dimension;
        numbers.chunks(d.pow(rank)).flat_map(move |item| {
            let entries = (0..3_usize.pow(rank)).map(|at| (at / 3, at % 3));
            entries.map(
                move |(row, column)| {
                    if row < d && column < d { item[row * d + column] } else { 0.0 }
                },
            )
        })
    }
}

pub(super) fn padded<T: Copy>(items: &[T], filler: T) -> [T; 3] {
    std::array::from_fn(|i| items.get(i).copied().unwrap_or(filler))
}

/// A name as one word, in the percent encoding that VTK undoes.
fn escape(name: &str) -> String {
    let encode = |byte: u8| match byte {
        b'!'..=b'~' if !matches!(byte, b'%' | b'"') => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    name.bytes().map(encode).collect()
}

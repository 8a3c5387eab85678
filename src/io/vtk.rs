//! Results in VTK's legacy format.

use std::io::{self, BufWriter, Write};

/// Points with named arrays, to be written as a legacy `.vtk` file.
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
    title: String,
    dimension: usize,
    geometry: Geometry,
    arrays: Vec<Array>,
}

#[derive(Clone, Debug)]
enum Geometry {
    Grid { shape: Vec<usize>, origin: Vec<f64>, spacing: Vec<f64> },
    Scattered(Vec<f64>),
}

#[derive(Clone, Debug)]
struct Array {
    name: String,
    /// 0 for scalars, 1 for vectors, 2 for tensors.
    rank: u32,
    numbers: Vec<f64>,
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

    fn new(dimension: usize, geometry: Geometry) -> Self {
        Self { title: "divcurl".into(), dimension, geometry, arrays: Vec::new() }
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
        self.arrays.push(Array { name: escape(name), rank, numbers });
        self
    }

    /// Writes the file.
    ///
    /// # Errors
    /// If the dimension is not 2 or 3, an array has no name or the wrong length, or writing fails.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let count = self.count().map_err(|why| io::Error::new(io::ErrorKind::InvalidInput, why))?;
        let mut out = BufWriter::with_capacity(1 << 16, &mut out as &mut dyn Write);
        writeln!(out, "# vtk DataFile Version 3.0\n{}\nBINARY", self.title)?;
        self.write_geometry(&mut out, count)?;
        self.write_arrays(&mut out, count)?;
        out.flush()
    }

    /// The number of points, if everything agrees on it.
    fn count(&self) -> Result<usize, String> {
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
            return Err(format!("{count} points are more than a legacy VTK file holds"));
        }
        for Array { name, rank, numbers } in &self.arrays {
            if name.is_empty() || name.len() > 255 {
                return Err(format!("an array needs a name of 1 to 255 bytes, not {name:?}"));
            }
            if count.checked_mul(d.pow(*rank)) != Some(numbers.len()) {
                return Err(format!("{name} has {} numbers for {count} points", numbers.len()));
            }
        }
        Ok(count)
    }

    fn write_geometry(&self, out: &mut impl Write, count: usize) -> io::Result<()> {
        const VERTEX: i32 = 1;
        match &self.geometry {
            Geometry::Grid { shape, origin, spacing } => {
                let (n, x, h) = (padded(shape, 1), padded(origin, 0.0), padded(spacing, 1.0));
                writeln!(out, "DATASET STRUCTURED_POINTS\nDIMENSIONS {} {} {}", n[0], n[1], n[2])?;
                writeln!(out, "ORIGIN {:?} {:?} {:?}", x[0], x[1], x[2])?;
                writeln!(out, "SPACING {:?} {:?} {:?}", h[0], h[1], h[2])
            }
            Geometry::Scattered(points) => {
                writeln!(out, "DATASET UNSTRUCTURED_GRID\nPOINTS {count} double")?;
                self.write_numbers(out, 1, points)?;
                writeln!(out, "CELLS {count} {}", 2 * count)?;
                let mut cells = (0..count as i32).flat_map(|point| [1, point]);
                cells.try_for_each(|n| out.write_all(&n.to_be_bytes()))?;
                writeln!(out, "\nCELL_TYPES {count}")?;
                (0..count).try_for_each(|_| out.write_all(&VERTEX.to_be_bytes()))?;
                writeln!(out)
            }
        }
    }

    /// By default VTK reads one attribute of each rank, so further arrays go into a field.
    fn write_arrays(&self, out: &mut impl Write, count: usize) -> io::Result<()> {
        let mut seen = [false; 3];
        let (further, attributes): (Vec<_>, Vec<_>) = (self.arrays.iter())
            .partition(|array| std::mem::replace(&mut seen[array.rank as usize], true));
        if !attributes.is_empty() {
            writeln!(out, "POINT_DATA {count}")?;
        }
        for Array { name, rank, numbers } in attributes {
            match rank {
                0 => writeln!(out, "SCALARS {name} double 1\nLOOKUP_TABLE default")?,
                1 => writeln!(out, "VECTORS {name} double")?,
                _ => writeln!(out, "TENSORS {name} double")?,
            }
            self.write_numbers(out, *rank, numbers)?;
        }
        if !further.is_empty() {
            writeln!(out, "FIELD FieldData {}", further.len())?;
        }
        for Array { name, rank, numbers } in further {
            writeln!(out, "{name} {} {count} double", 3_usize.pow(*rank))?;
            self.write_numbers(out, *rank, numbers)?;
        }
        Ok(())
    }

    fn write_numbers(&self, out: &mut impl Write, rank: u32, numbers: &[f64]) -> io::Result<()> {
        let d = self.dimension;
        for item in numbers.chunks(d.pow(rank)) {
            for at in 0..3_usize.pow(rank) {
                let (row, column) = (at / 3, at % 3);
                let x = if row < d && column < d { item[row * d + column] } else { 0.0 };
                out.write_all(&x.to_be_bytes())?;
            }
        }
        writeln!(out)
    }
}

fn padded<T: Copy>(items: &[T], filler: T) -> [T; 3] {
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

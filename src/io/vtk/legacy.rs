//! Results in VTK's legacy format.

use std::io::{self, BufWriter, Write};

use super::dataset::{Geometry, PointArray, Vtk, padded};

impl Vtk {
    /// Writes a legacy `.vtk` file.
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

    fn write_geometry(&self, out: &mut impl Write, count: usize) -> io::Result<()> {
        /// The types of cells.
        const VERTEX: i32 = 1;
        const POLY_LINE: i32 = 4;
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
                let (lengths, mut points) =
                    (self.lines.clone().unwrap_or_else(|| vec![1; count]), 0_i32..);
                writeln!(out, "CELLS {} {}", lengths.len(), lengths.len() + count)?;
                for &length in &lengths {
                    let mut cell = [length as i32].into_iter().chain(points.by_ref().take(length));
                    cell.try_for_each(|n| out.write_all(&n.to_be_bytes()))?;
                }
                writeln!(out, "\nCELL_TYPES {}", lengths.len())?;
                let mut types = lengths.iter().map(|&own| if own > 1 { POLY_LINE } else { VERTEX });
                types.try_for_each(|own| out.write_all(&own.to_be_bytes()))?;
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
        for PointArray { name, rank, numbers } in attributes {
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
        for PointArray { name, rank, numbers } in further {
            writeln!(out, "{name} {} {count} double", 3_usize.pow(*rank))?;
            self.write_numbers(out, *rank, numbers)?;
        }
        Ok(())
    }

    fn write_numbers(&self, out: &mut impl Write, rank: u32, numbers: &[f64]) -> io::Result<()> {
        self.in_space(rank, numbers).try_for_each(|x| out.write_all(&x.to_be_bytes()))?;
        writeln!(out)
    }
}

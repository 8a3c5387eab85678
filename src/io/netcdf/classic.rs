//! NetCDF 3 with 64-bit offsets. Its frames are records, which can be written as they come.

use std::io::{self, BufWriter, Write};

use super::dataset::NetCdf;

const CHAR: usize = 2;
const DOUBLE: usize = 6;
const DIMENSIONS: usize = 10;
const VARIABLES: usize = 11;
const ATTRIBUTES: usize = 12;

impl NetCdf {
    /// Writes NetCDF 3, which every NetCDF program reads, with one frame in memory at a time.
    /// `frame` gives the numbers of each field in a frame, counted from 0.
    ///
    /// # Errors
    /// Those of `frame`; if a name or a length is wrong; or if writing fails.
    pub fn write<E: From<io::Error>>(
        &self,
        mut out: impl Write,
        mut frame: impl FnMut(usize) -> Result<Vec<Vec<f64>>, E>,
    ) -> Result<(), E> {
        let count = self.count()?;
        let mut out = BufWriter::with_capacity(1 << 16, &mut out as &mut dyn Write);
        // The length of the header does not depend on the offsets in it.
        out.write_all(&self.header(count, self.header(count, 0).len()))?;
        let mut write =
            |numbers: &[f64]| numbers.iter().try_for_each(|x| out.write_all(&x.to_be_bytes()));
        self.coordinates.iter().try_for_each(|coordinate| write(&coordinate.numbers))?;
        for index in 0..self.frame_count() {
            let fields = frame(index)?;
            self.check(&fields, count)?;
            self.frames.iter().try_for_each(|(_, times)| write(&times[index..=index]))?;
            fields.iter().try_for_each(|field| write(field))?;
        }
        Ok(out.flush()?)
    }

    fn header(&self, count: usize, mut offset: usize) -> Vec<u8> {
        let mut header = HeaderBytes(b"CDF\x02".into());
        header.number(self.frames.as_ref().map_or(0, |(_, times)| times.len()));
        // The dimension of the records comes last, and has the length 0.
        let records = self.frames.iter().map(|(name, _)| (name, 0));
        header.list(DIMENSIONS, self.dimensions.len() + records.len());
        for (name, length) in self.dimensions.iter().map(|(name, n)| (name, *n)).chain(records) {
            header.text(name);
            header.number(length);
        }
        header.attributes(self, "", false);

        let record = Vec::from_iter(self.frames.as_ref().map(|_| self.dimensions.len()));
        let all: Vec<_> = record.iter().copied().chain(0..self.dimensions.len()).collect();
        let variables: Vec<_> = (self.coordinates.iter())
            .map(|c| (&c.name, &all[record.len()..][c.dimensions.clone()], c.numbers.len()))
            .chain(self.frames.iter().map(|(name, _)| (name, &record[..], 1)))
            .chain(self.fields.iter().map(|name| (name, &all[..], count)))
            .collect();
        header.list(VARIABLES, variables.len());
        for (name, dimensions, length) in variables {
            header.text(name);
            header.number(dimensions.len());
            dimensions.iter().for_each(|&dimension| header.number(dimension));
            header.attributes(self, name, self.fields.contains(name));
            header.number(DOUBLE);
            header.number(8 * length);
            header.0.extend((offset as u64).to_be_bytes());
            offset += 8 * length;
        }
        header.0
    }
}

struct HeaderBytes(Vec<u8>);

impl HeaderBytes {
    fn number(&mut self, number: usize) {
        self.0.extend((number as u32).to_be_bytes());
    }

    fn list(&mut self, kind: usize, length: usize) {
        self.number(if length == 0 { 0 } else { kind });
        self.number(length);
    }

    fn text(&mut self, text: &str) {
        self.number(text.len());
        self.0.extend(text.bytes());
        self.0.resize(self.0.len().next_multiple_of(4), 0);
    }

    fn attributes(&mut self, file: &NetCdf, variable: &str, has_fill: bool) {
        let attributes = file.attributes_of(variable);
        self.list(ATTRIBUTES, attributes.clone().count() + usize::from(has_fill));
        for (name, text) in attributes {
            self.text(name);
            self.number(CHAR);
            self.text(text);
        }
        if has_fill {
            self.text("_FillValue");
            self.list(DOUBLE, 1);
            self.0.extend(f64::NAN.to_be_bytes());
        }
    }
}

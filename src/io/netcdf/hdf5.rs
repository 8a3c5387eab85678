//! NetCDF 4, with compressed fields.

use std::io::{self, Write};

use netcdf_writer::{NcAttrValue, NcFileBuilder, NcWriteFormat, NcWriteOptions};

use super::dataset::NetCdf;

impl NetCdf {
    /// Like [`write`](Self::write), for NetCDF 4. It holds all frames in memory.
    ///
    /// # Errors
    /// As for `write`.
    pub fn write_netcdf4<E: From<io::Error>>(
        &self,
        mut out: impl Write,
        mut frame: impl FnMut(usize) -> Result<Vec<Vec<f64>>, E>,
    ) -> Result<(), E> {
        let (count, mut fields) = (self.count()?, vec![Vec::new(); self.fields.len()]);
        for index in 0..self.frame_count() {
            let frame = frame(index)?;
            self.check(&frame, count)?;
            fields.iter_mut().zip(frame).for_each(|(field, numbers)| field.extend(numbers));
        }
        Ok(out.write_all(&self.encode(fields).map_err(io::Error::other)?)?)
    }

    fn encode(&self, fields: Vec<Vec<f64>>) -> netcdf_writer::Result<Vec<u8>> {
        /// Higher levels gain little on floating-point numbers.
        const LEVEL: u8 = 1;
        let mut file = NcFileBuilder::new();
        let text = |text: &str| NcAttrValue::Chars(text.into());
        self.attributes_of("")
            .try_for_each(|(name, value)| file.add_attribute(name, text(value)))?;
        let frames = self.frames.iter().map(|(name, times)| (name, times.len()));
        let sizes = frames.chain(self.dimensions.iter().map(|(name, size)| (name, *size)));
        let all = sizes.map(|(name, size)| file.add_dimension(name, size as u64));
        let all = all.collect::<Result<Vec<_>, _>>()?;
        let (first, space) = all.split_at(all.len() - self.dimensions.len());
        let chunk = first.iter().map(|_| 1).chain(self.dimensions.iter().map(|&(_, n)| n as u64));

        let variables = (self.frames.iter().map(|(name, times)| (name, first, times)))
            .chain(
                self.coordinates
                    .iter()
                    .map(|c| (&c.name, &space[c.dimensions.clone()], &c.numbers)),
            )
            .chain(
                self.fields.iter().zip(&fields).map(|(name, numbers)| (name, &all[..], numbers)),
            );
        for (name, dimensions, numbers) in variables {
            let variable = file.add_variable::<f64>(name, dimensions)?;
            for (key, value) in self.attributes_of(name) {
                file.add_variable_attribute(variable, key, text(value))?;
            }
            if self.fields.contains(name) {
                file.set_variable_fill_value(variable, f64::NAN)?;
                file.set_variable_chunking(variable, chunk.clone().collect::<Vec<_>>())?;
                file.set_variable_deflate(variable, Some(LEVEL), true)?;
            }
            file.write_variable(variable, numbers)?;
        }
        Ok(file.to_vec(NcWriteOptions { format: NcWriteFormat::Nc4 })?.1)
    }
}

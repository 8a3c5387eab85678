//! Saved models. `docs/models.md` gives the format.

mod codec;
mod error;
#[cfg(feature = "_frontend")]
pub(crate) mod flow;
mod kernel;
mod place;
mod posterior;
mod records;
mod splines;
#[cfg(feature = "_frontend")]
mod transfer;

use std::io::{Read, Write};
use std::path::Path;

use codec::{Codec, Reader, Taken};
pub use error::ModelError;
use error::damaged;
use place::ModelPlace;

use super::atomic::write_atomically;
use super::projection::Projection;
use crate::collocation::Posterior;
use crate::field::{Interpolant, Tabulated};
use crate::geo::Chart;
use crate::scalar::Real;

const MAGIC: &[u8; 8] = b"DIVCURL\n";
/// There is no version 2: programs written for version 1 take that number as one that is never read.
const VERSION: u32 = 6;
/// Those of a [`Posterior`], of a [`Tabulated`] field and of a flow in time. All the other versions hold an interpolant.
const POSTERIOR_VERSION: u32 = 5;
const TABULATED_VERSION: u32 = 7;
const FLOW_VERSION: u32 = 8;
const HEADER_BYTES: usize = 28;

/// An interpolant as it is saved, with what is known of its coordinates.
///
/// Reading a model back gives the same values bit for bit, on the same kind of processor.
///
/// ```
/// use divcurl::io::{Model, ModelFile};
/// use divcurl::{DivFree, Gaussian, Interpolant};
///
/// let kernel = DivFree::new(Gaussian::new(1.0)?, 0)?;
/// let flow = Interpolant::fit(kernel, &[[0.0, 0.0], [1.0, 0.0]], &[[1.0, 2.0], [3.0, 4.0]])?;
/// let expected = flow.value(&[0.3, 0.6]);
///
/// let mut bytes = Vec::new();
/// Model::new(flow).write(&mut bytes)?;
/// let model: Model<f64, 2> = ModelFile::from_reader(&bytes[..])?.decode()?;
/// assert_eq!(model.interpolant().value(&[0.3, 0.6]), expected);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model<T: Real, const D: usize> {
    interpolant: Interpolant<T, D>,
    names: Vec<String>,
    place: ModelPlace<T>,
}

impl<T: Real, const D: usize> Model<T, D> {
    /// The interpolant alone.
    pub fn new(interpolant: Interpolant<T, D>) -> Self {
        Self { interpolant, names: Vec::new(), place: ModelPlace::Nowhere }
    }

    /// Adds the names of the positions, then of the values.
    #[must_use]
    pub fn with_names(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { names: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Adds the projection that made the positions from degrees.
    #[must_use]
    pub fn with_projection(self, projection: impl Into<Option<Projection<T>>>) -> Self {
        Self { place: projection.into().map_or(ModelPlace::Nowhere, ModelPlace::Projected), ..self }
    }

    /// Adds the chart in which the field was fitted, in place of any projection. `standard_names` are those of
    /// the components in the CF conventions, if they are known, and tell a wind from a current.
    #[must_use]
    pub fn with_chart(self, chart: Chart<T>, standard_names: &[String]) -> Self {
        Self { place: ModelPlace::Charted(chart, standard_names.into()), ..self }
    }

    /// The chart through which the field is evaluated in degrees. For a model with a
    /// [`projection`](Self::projection), it is that flat map.
    pub fn chart(&self) -> Option<Chart<T>> {
        match &self.place {
            ModelPlace::Nowhere => None,
            ModelPlace::Projected(projection) => Some(Chart::flat(
                projection.origin(),
                self.interpolant.extent().map(|x| [x[0], x[1]]),
            )),
            ModelPlace::Charted(chart, _) => Some(*chart),
        }
    }

    /// The standard names that were given with the chart.
    pub fn standard_names(&self) -> &[String] {
        if let ModelPlace::Charted(_, names) = &self.place { names } else { &[] }
    }

    /// The fitted field.
    pub fn interpolant(&self) -> &Interpolant<T, D> {
        &self.interpolant
    }

    /// The fitted field, without the rest.
    pub fn into_interpolant(self) -> Interpolant<T, D> {
        self.interpolant
    }

    /// The names of the positions, then of the values, if they are known.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The projection that made the positions from degrees, if one did.
    pub fn projection(&self) -> Option<&Projection<T>> {
        if let ModelPlace::Projected(projection) = &self.place { Some(projection) } else { None }
    }

    /// Writes the file whole or not at all.
    ///
    /// # Errors
    /// As [`write`](Self::write).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), ModelError> {
        write_atomically(path, |out| self.write(out))
    }

    /// Writes the model to any stream.
    ///
    /// # Errors
    /// If the stream fails, or the kernel has no [recipe](crate::MatrixKernel::recipe).
    pub fn write(&self, out: impl Write) -> Result<(), ModelError> {
        let mut body = Vec::new();
        self.names.put(&mut body);
        self.place.put(&mut body);
        records::put_interpolant(&self.interpolant, &mut body)?;
        write_file([VERSION, T::BITS, D as u32], &body, out)
    }

    /// Reads a file whose scalar and dimension are known.
    ///
    /// # Errors
    /// As [`ModelFile::read`] and [`ModelFile::decode`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ModelError> {
        ModelFile::read(path)?.decode()
    }
}

impl<T: Real, const D: usize> Posterior<T, D> {
    /// Writes the prior, the conditions and the solution to a file, whole or not at all.
    ///
    /// # Errors
    /// As [`write`](Self::write).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), ModelError> {
        write_atomically(path, |out| self.write(out))
    }

    /// Writes the same to any stream. A domain of your own is left out, as no result depends on it.
    ///
    /// # Errors
    /// If the stream fails, or the prior has a covariance, a profile or a basis of your own.
    pub fn write(&self, out: impl Write) -> Result<(), ModelError> {
        let mut body = Vec::new();
        posterior::put_posterior(self, &mut body)?;
        write_file([POSTERIOR_VERSION, T::BITS, D as u32], &body, out)
    }

    /// Reads a file whose scalar and dimension are known.
    ///
    /// # Errors
    /// As [`ModelFile::read`] and [`ModelFile::decode_posterior`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ModelError> {
        ModelFile::read(path)?.decode_posterior()
    }
}

impl<const D: usize> Tabulated<D> {
    /// Writes the table to a file, whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), ModelError> {
        write_atomically(path, |out| self.write(out))
    }

    /// Writes the table to any stream.
    ///
    /// # Errors
    /// If the stream fails.
    pub fn write(&self, out: impl Write) -> Result<(), ModelError> {
        let mut body = Vec::new();
        self.put(&mut body);
        write_file([TABULATED_VERSION, f64::MANTISSA_DIGITS, D as u32], &body, out)
    }

    /// Reads a file whose dimension is known.
    ///
    /// # Errors
    /// As [`ModelFile::read`] and [`ModelFile::decode_tabulated`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ModelError> {
        ModelFile::read(path)?.decode_tabulated()
    }
}

/// `numbers` are the version, the bits and the dimension.
fn write_file(numbers: [u32; 3], body: &[u8], mut out: impl Write) -> Result<(), ModelError> {
    let mut header = MAGIC.to_vec();
    numbers.iter().for_each(|number| number.put(&mut header));
    body.len().put(&mut header);
    let checksum = checksum(&header, body);
    Ok([&header[..], body, &checksum].into_iter().try_for_each(|bytes| out.write_all(bytes))?)
}

fn checksum(header: &[u8], body: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(header);
    hasher.update(body);
    hasher.finalize().to_le_bytes()
}

/// A saved model whose checksum holds, before its scalar and dimension are chosen.
#[derive(Clone, Debug)]
pub struct ModelFile {
    version: u32,
    bits: u32,
    dimension: usize,
    body: Vec<u8>,
}

impl ModelFile {
    /// Reads and checks a file.
    ///
    /// # Errors
    /// If it cannot be read, is no model, is damaged, or comes from a later release.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ModelError> {
        Self::from_reader(std::fs::File::open(path)?)
    }

    /// Reads and checks a stream.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn from_reader(mut stream: impl Read) -> Result<Self, ModelError> {
        let mut header = Vec::new();
        stream.by_ref().take(HEADER_BYTES as u64).read_to_end(&mut header)?;
        let reader = &mut Reader::new(header.strip_prefix(MAGIC).ok_or(ModelError::NotAModel)?);
        let version = u32::take(reader)?;
        match version {
            1 | 3..=FLOW_VERSION => {}
            0 => return damaged("its version is zero"),
            _ => return Err(ModelError::LaterVersion { version }),
        }
        let (bits, dimension, length) =
            (u32::take(reader)?, u32::take(reader)? as usize, usize::take(reader)?);
        // The buffer grows with what arrives, not with what the header claims. One byte more than the
        // body and the checksum shows whether anything follows them.
        let mut body = Vec::new();
        stream.take((length as u64).saturating_add(5)).read_to_end(&mut body)?;
        let stored = body.split_off(length.min(body.len()));
        match stored.len() {
            ..4 => damaged("it ends too soon"),
            4 if stored == checksum(&header, &body) => Ok(Self { version, bits, dimension, body }),
            _ => damaged("its checksum does not match"),
        }
    }

    /// The [precision](Real::BITS) of its scalar.
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// The dimension of its field.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The model.
    ///
    /// # Errors
    /// If `T` and `D` are not those of the file, or its contents make no model.
    pub fn decode<T: Real, const D: usize>(&self) -> Result<Model<T, D>, ModelError> {
        self.holds(![POSTERIOR_VERSION, TABULATED_VERSION, FLOW_VERSION].contains(&self.version))?;
        self.whole([T::BITS as usize, D], |reader| {
            let (names, place) = (Codec::take(reader)?, ModelPlace::take(reader)?);
            if !place.holds(D) {
                return damaged("its place on the globe is impossible");
            }
            Ok(Model {
                interpolant: records::take_interpolant(reader, self.version)?,
                names,
                place,
            })
        })
    }

    /// The solution that [`Posterior::write`] wrote.
    ///
    /// # Errors
    /// If `T` and `D` are not those of the file, or its contents make no such solution.
    pub fn decode_posterior<T: Real, const D: usize>(&self) -> Result<Posterior<T, D>, ModelError> {
        self.holds(self.version == POSTERIOR_VERSION)?;
        self.whole([T::BITS as usize, D], |reader| posterior::take_posterior(reader, self.version))
    }

    /// The table that [`Tabulated::write`] wrote.
    ///
    /// # Errors
    /// If `D` is not that of the file, or its contents make no table.
    pub fn decode_tabulated<const D: usize>(&self) -> Result<Tabulated<D>, ModelError> {
        self.holds(self.version == TABULATED_VERSION)?;
        self.whole([f64::MANTISSA_DIGITS as usize, D], Tabulated::take)
    }

    /// Says what the file holds, unless that `is_wanted`.
    fn holds(&self, is_wanted: bool) -> Taken<()> {
        let (found, reader) = match self.version {
            _ if is_wanted => return Ok(()),
            POSTERIOR_VERSION => {
                ("a solution of conditions on functionals", "Posterior's load, in Rust or Python")
            }
            TABULATED_VERSION => ("a tabulated field", "Tabulated's load, in Rust or Python"),
            FLOW_VERSION => {
                ("a flow in time or with a pressure", "`divcurl eval` or Python's Flow.load")
            }
            _ => ("a fitted field", "`divcurl eval`, Model::load or Python's load"),
        };
        Err(ModelError::OtherContent { found, reader })
    }

    /// What `take` makes of the whole body, if the file has these bits and this dimension.
    fn whole<V>(
        &self,
        expected: [usize; 2],
        take: impl FnOnce(&mut Reader<'_>) -> Taken<V>,
    ) -> Taken<V> {
        if [self.bits as usize, self.dimension] != expected {
            return Err(ModelError::OtherType { bits: self.bits, dimension: self.dimension });
        }
        let reader = &mut Reader::new(&self.body);
        let taken = take(reader)?;
        if reader.is_empty() { Ok(taken) } else { damaged("it holds more than a model") }
    }
}

//! Data and tuned series as bytes, on their way to another process. Unlike a model, they are for this version alone.

use std::sync::Arc;

use super::codec::{Codec, Reader, Taken, record};
use super::error::damaged;
use crate::data::NoisePattern;
use crate::fit::Typical;
use crate::io::table::samples::{About, Origin, Samples};
use crate::io::table::screen::Dropped;
use crate::scalar::Real;

record!(Dropped { flagged, filtered, missing, filled, zero });
record!(About {
    lines,
    sources,
    used,
    dropped,
    masked,
    forces,
    position_names,
    value_names,
    standard_names,
    stations,
    overlap,
    columns,
    notes,
    warnings,
});
record!([T: Real, const D: usize] NoisePattern<T, D> { components, overlap, unevenness });
record!([T: Real, const D: usize] Typical<T, D> { pattern, count, error, variation });

impl Codec for [f64; 2] {
    fn put(&self, out: &mut Vec<u8>) {
        (self[0], self[1]).put(out);
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        <(f64, f64)>::take(reader).map(Into::into)
    }
}

impl Codec for Origin {
    fn put(&self, out: &mut Vec<u8>) {
        (**self).put(out);
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        Codec::take(reader).map(Arc::new)
    }
}

fn packed(value: &impl Codec) -> Vec<u8> {
    let mut bytes = Vec::new();
    String::from(env!("CARGO_PKG_VERSION")).put(&mut bytes);
    value.put(&mut bytes);
    bytes
}

fn unpacked<V: Codec>(bytes: &[u8]) -> Taken<V> {
    let reader = &mut Reader::new(bytes);
    if String::take(reader)? != env!("CARGO_PKG_VERSION") {
        return damaged("it comes from another version of divcurl, so make it again");
    }
    V::take(reader)
}

impl Samples<f64> {
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let lists = [&self.positions, &self.values, &self.noise, &self.directions];
        packed(&(Vec::from_iter(lists.map(Vec::clone)), self.about.clone()))
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Taken<Self> {
        let (lists, about): (Vec<Vec<f64>>, _) = unpacked(bytes)?;
        let Ok([positions, values, noise, directions]) = <[_; 4]>::try_from(lists) else {
            return damaged("its data do not fit together");
        };
        Ok(Self { positions, values, noise, directions, projection: None, about })
    }
}

impl<T: Real, const D: usize> Typical<T, D> {
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        packed(self)
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Taken<Self> {
        unpacked(bytes)
    }
}

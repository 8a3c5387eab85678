//! Splines of potentials, and a table of them, record by record.

use nalgebra::SVector;

use super::codec::{Codec, Reader, Taken, record};
use super::error::damaged;
use crate::field::Tabulated;
use crate::kernel::Part;
use crate::sum::{Axis, Potentials};

record!([const D: usize] Tabulated<D> { potentials, bounds, error });

impl Codec for Axis {
    fn put(&self, out: &mut Vec<u8>) {
        self.degree.put(out);
        self.breaks.put(out);
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        Self::new(Codec::take(reader)?, Codec::take(reader)?)
            .map_or_else(|| damaged("its splines are impossible"), Ok)
    }
}

impl<const D: usize> Codec for Potentials<D> {
    fn put(&self, out: &mut Vec<u8>) {
        self.origin.put(out);
        (self.unit, self.height).put(out);
        self.axes.iter().for_each(|axis| axis.put(out));
        self.entries().count().put(out);
        for (entry, coefficients) in self.entries() {
            entry.put(out);
            coefficients.len().put(out);
            coefficients.iter().for_each(|own| own.put(out));
        }
    }

    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        let (origin, (unit, height)) = (SVector::take(reader)?, <(f64, f64)>::take(reader)?);
        let axes = (0..D).map(|_| Axis::take(reader)).collect::<Taken<Vec<_>>>()?;
        let (Ok(axes), true) =
            (axes.try_into(), matches!(D, 2 | 3) && unit > 0.0 && (unit + height).is_finite())
        else {
            return damaged("its splines are impossible");
        };
        let mut potentials = Self::new(origin, [unit, height], axes);
        let count = potentials.shape().iter().try_fold(1_usize, |all, &own| all.checked_mul(own));
        let entries = [Part::DivFree, Part::CurlFree].map(Self::entries_of).concat();
        for (entry, coefficients) in Vec::<(_, Vec<f64>)>::take(reader)? {
            if !entries.contains(&entry) || count != Some(coefficients.len()) {
                return damaged("its splines do not fit together");
            }
            potentials.add(entry, coefficients);
        }
        Ok(potentials)
    }
}

//! The building blocks of the model format.

use nalgebra::SMatrix;

use super::error::{ModelError, damaged};
use crate::scalar::Real;

pub(super) type Taken<V> = Result<V, ModelError>;

/// The bytes that are left.
pub(super) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn bytes(&mut self, count: usize) -> Taken<&'a [u8]> {
        self.0.split_off(..count).map_or_else(|| damaged("it ends too soon"), Ok)
    }

    fn array<const N: usize>(&mut self) -> Taken<[u8; N]> {
        self.bytes(N).map(|bytes| std::array::from_fn(|at| bytes[at]))
    }

    /// A count, then that many items. Each takes bytes, so a false count allocates nothing.
    pub fn list<V>(&mut self, mut take: impl FnMut(&mut Self) -> Taken<V>) -> Taken<Vec<V>> {
        (0..usize::take(self)?).map(|_| take(self)).collect()
    }
}

pub(super) trait Codec: Sized {
    fn put(&self, out: &mut Vec<u8>);
    fn take(reader: &mut Reader<'_>) -> Taken<Self>;
}

impl Codec for u8 {
    fn put(&self, out: &mut Vec<u8>) {
        out.push(*self);
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        reader.array().map(Self::from_le_bytes)
    }
}

impl Codec for u32 {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend(self.to_le_bytes());
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        reader.array().map(Self::from_le_bytes)
    }
}

impl Codec for usize {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend((*self as u64).to_le_bytes());
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        Self::try_from(u64::from_le_bytes(reader.array()?))
            .or_else(|_| damaged("a count is too large"))
    }
}

impl Codec for String {
    fn put(&self, out: &mut Vec<u8>) {
        (self.len() as u32).put(out);
        out.extend(self.as_bytes());
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        let length = u32::take(reader)? as usize;
        Self::from_utf8(reader.bytes(length)?.to_vec()).or_else(|_| damaged("a text is not UTF-8"))
    }
}

impl<T: Real> Codec for T {
    fn put(&self, out: &mut Vec<u8>) {
        if T::BITS <= f64::MANTISSA_DIGITS {
            out.extend(self.to_f64().to_le_bytes())
        } else {
            self.to_decimal().put(out)
        }
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        let number = if T::BITS <= f64::MANTISSA_DIGITS {
            Some(T::from(f64::from_le_bytes(reader.array()?)))
        } else {
            T::parse(&String::take(reader)?).ok()
        };
        number
            .filter(|x| x.partial_cmp(x).is_some())
            .map_or_else(|| damaged("a number is not one"), Ok)
    }
}

/// By columns, and finite.
impl<T: Real, const R: usize, const C: usize> Codec for SMatrix<T, R, C> {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|entry| entry.put(out));
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        let mut matrix = Self::zeros();
        for entry in matrix.iter_mut() {
            *entry = T::take(reader)?;
        }
        if matrix.iter().all(|x| x.is_finite()) {
            Ok(matrix)
        } else {
            damaged("a number is infinite")
        }
    }
}

impl<V: Codec> Codec for Vec<V> {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        self.iter().for_each(|item| item.put(out));
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        reader.list(V::take)
    }
}

impl<V: Codec> Codec for Option<V> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|item| item.put(out));
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        bool::take(reader)?.then(|| V::take(reader)).transpose()
    }
}

impl<A: Codec, B: Codec> Codec for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        Ok((A::take(reader)?, B::take(reader)?))
    }
}

/// One byte for each value. The numbers are part of the format, and never change.
macro_rules! codes {
    ($type:ty { $($code:literal => $value:path),* $(,)? }) => {
        $crate::io::model::codec::codes!(@impl $type { $($code => $value, $value);* });
    };
    (@impl $type:ty { $($code:literal => $pattern:pat, $value:expr);* }) => {
        impl Codec for $type {
            fn put(&self, out: &mut Vec<u8>) {
                out.push(match *self { $($pattern => $code),* });
            }
            fn take(reader: &mut Reader<'_>) -> Taken<Self> {
                match u8::take(reader)? {
                    $($code => Ok($value),)*
                    _ => damaged("it has an unknown code"),
                }
            }
        }
    };
}
pub(super) use codes;

codes!(@impl bool { 0 => false, false; 1 => true, true });

/// The fields of a struct, in this order. The order is part of the format, and never changes.
macro_rules! record {
    ($([$($generics:tt)*])? $name:ident $(<$($parameter:ident),*>)? { $($field:ident),* $(,)? }) => {
        impl$(<$($generics)*>)? Codec for $name$(<$($parameter),*>)? {
            fn put(&self, out: &mut Vec<u8>) {
                $(self.$field.put(out);)*
            }
            fn take(reader: &mut Reader<'_>) -> Taken<Self> {
                Ok(Self { $($field: Codec::take(reader)?),* })
            }
        }
    };
}
pub(super) use record;

//! The bytes of a file or a stream, within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use hdf5_reader::storage::{BytesStorage, DynStorage, FileStorage};

use crate::io::error::Cause;
use crate::io::limits::{Allowance, check_memory};
use crate::io::text::decode::{Decoded, decode};

/// Enough for the longest header of a text file.
const HEAD_BYTES: u64 = 1 << 16;

/// The start of a file, by which its format is known.
pub(super) struct Head {
    pub bytes: Vec<u8>,
    /// Empty if the file is not text.
    pub text: String,
}

impl Head {
    /// The lines that are not empty, without the spaces and quotes around them.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        let lines = self.text.lines().map(|line| line.trim().trim_start_matches('"'));
        lines.filter(|line| !line.is_empty())
    }
}

pub(in crate::io) struct InputStream<'r> {
    head: Head,
    rest: Rest<'r>,
    /// The size that the input had before it was unpacked, if it was.
    packed_bytes: Option<u64>,
    max_bytes: u64,
}

enum Rest<'r> {
    /// A regular file, and its whole length.
    File(File, u64),
    Stream(Box<dyn Read + 'r>),
    /// All the bytes, those of the head included.
    Memory(Vec<u8>),
}

impl<'r> InputStream<'r> {
    pub fn from_file(mut file: File, max_bytes: u64) -> Result<Self, Cause> {
        let metadata = file.metadata().map_err(Cause::Io)?;
        if !metadata.is_file() {
            return Self::from_stream(Box::new(file), max_bytes);
        }
        let head = read_head(&mut file)?;
        Ok(Self { head, rest: Rest::File(file, metadata.len()), packed_bytes: None, max_bytes })
    }

    pub fn from_stream(mut stream: Box<dyn Read + 'r>, max_bytes: u64) -> Result<Self, Cause> {
        let head = read_head(&mut stream)?;
        Ok(Self { head, rest: Rest::Stream(stream), packed_bytes: None, max_bytes })
    }

    /// The input that `unpack` makes of this one.
    pub(super) fn unpacked(
        self,
        unpack: impl FnOnce(&[u8], &mut Allowance) -> Result<Vec<u8>, Cause>,
    ) -> Result<Self, Cause> {
        let max_bytes = self.max_bytes;
        let (packed, mut allowance) = self.bytes()?;
        let bytes = unpack(&packed, &mut allowance)?;
        let (head, packed_bytes) = (read_head(&mut &bytes[..])?, Some(packed.len() as u64));
        Ok(Self { head, rest: Rest::Memory(bytes), packed_bytes, max_bytes })
    }

    pub(super) fn head(&self) -> &Head {
        &self.head
    }

    /// The whole input, and what it may unpack to.
    pub(super) fn bytes(self) -> Result<(Vec<u8>, Allowance), Cause> {
        let Self { head: Head { mut bytes, .. }, rest, packed_bytes, max_bytes } = self;
        let room = max_bytes.saturating_add(1).saturating_sub(bytes.len() as u64);
        match rest {
            Rest::File(_, length) if length > max_bytes => return Err(Cause::TooLarge(max_bytes)),
            Rest::File(file, length) => {
                let length = length.try_into().unwrap_or(usize::MAX);
                check_memory(length, 1)?;
                bytes.reserve_exact(length);
                file.take(room).read_to_end(&mut bytes).map_err(Cause::Io)?;
            }
            Rest::Stream(stream) => {
                _ = stream.take(room).read_to_end(&mut bytes).map_err(Cause::Io)?
            }
            Rest::Memory(all) => bytes = all,
        }
        match bytes.len() as u64 {
            length if length > max_bytes => Err(Cause::TooLarge(max_bytes)),
            length => Ok((bytes, Allowance::new(packed_bytes.unwrap_or(length), max_bytes))),
        }
    }

    /// The whole input as text. Binary data are refused by their head.
    pub(super) fn text(self) -> Result<(Decoded, Allowance), Cause> {
        if self.head.text.is_empty() {
            decode(self.head.bytes.clone())?;
        }
        let (bytes, allowance) = self.bytes()?;
        Ok((decode(bytes)?, allowance))
    }

    /// Access to any part of the input. A file stays on disk, and so may have any size.
    pub(super) fn storage(self) -> Result<(DynStorage, Allowance), Cause> {
        if let Rest::File(file, length) = self.rest {
            let storage =
                FileStorage::from_file(file).map_err(|e| Cause::Io(io::Error::other(e)))?;
            return Ok((Arc::new(storage), Allowance::new(length, self.max_bytes)));
        }
        let (bytes, allowance) = self.bytes()?;
        Ok((Arc::new(BytesStorage::from_owner(bytes)), allowance))
    }
}

fn read_head(reader: &mut dyn Read) -> Result<Head, Cause> {
    let mut bytes = Vec::new();
    reader.take(HEAD_BYTES).read_to_end(&mut bytes).map_err(Cause::Io)?;
    let text = decode(bytes.clone()).map(|decoded| decoded.text).unwrap_or_default();
    Ok(Head { bytes, text })
}

/// Reads a decompressor to its end, and stops at the allowance.
pub(super) fn inflate(
    format: &'static str,
    reader: &mut dyn Read,
    allowance: &mut Allowance,
) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    let outcome = reader.take(allowance.left().saturating_add(1)).read_to_end(&mut bytes);
    outcome.map_err(|error| match error.kind() {
        io::ErrorKind::OutOfMemory => Cause::Io(error),
        _ => Cause::damaged(format, error),
    })?;
    bytes.shrink_to_fit();
    allowance.spend(bytes.len() as u64)?;
    Ok(bytes)
}

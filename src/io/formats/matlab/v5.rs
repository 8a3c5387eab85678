//! The MAT files of MATLAB 5 to 7, Octave and SciPy: tagged elements, which may be compressed.

use flate2::bufread::ZlibDecoder;

use super::array::{Array, Workspace};
use crate::io::error::Cause;
use crate::io::formats::input::inflate;
use crate::io::limits::{Allowance, MAX_COLUMNS, deeper};

const NAME: &str = "MAT file";
const HEADER_BYTES: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

pub(super) fn read(bytes: &[u8], allowance: Allowance) -> Result<Workspace, Cause> {
    let (header, mut rest) = bytes.split_at_checked(HEADER_BYTES).ok_or_else(cut_short)?;
    let is_big_endian = header.ends_with(b"MI");
    let mut reader = ElementReader { is_big_endian, allowance, workspace: Workspace::default() };
    while !rest.is_empty() {
        match reader.element(&mut rest)? {
            (COMPRESSED, packed) => {
                let bytes = inflate(NAME, &mut ZlibDecoder::new(packed), &mut reader.allowance)?;
                reader.matrix(&mut &bytes[..], None, 0)?;
            }
            (MATRIX, content) => reader.content(content, None, 0)?,
            _ => return Err(Cause::damaged(NAME, "it holds something that is not a variable")),
        }
    }
    Ok(reader.workspace)
}

fn cut_short() -> Cause {
    Cause::damaged(NAME, "it is cut short")
}

struct ElementReader {
    is_big_endian: bool,
    allowance: Allowance,
    workspace: Workspace,
}

impl ElementReader {
    /// The whole number in up to eight bytes.
    fn unsigned(&self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
    }

    /// Takes the next element from `bytes`, and returns its type and its content.
    fn element<'b>(&self, bytes: &mut &'b [u8]) -> Result<(u32, &'b [u8]), Cause> {
        let tag = bytes.split_off(..8).ok_or_else(cut_short)?;
        let kind = self.unsigned(&tag[..4]) as u32;
        // Up to four bytes share the tag with their type and their number.
        if let length @ 1.. = (kind >> 16) as usize {
            return Ok((kind & 0xffff, tag[4..].get(..length).ok_or_else(cut_short)?));
        }
        let length = self.unsigned(&tag[4..]) as usize;
        let content = bytes.split_off(..length).ok_or_else(cut_short)?;
        if kind != COMPRESSED {
            *bytes = bytes.get(length.wrapping_neg() % 8..).unwrap_or_default();
        }
        Ok((kind, content))
    }

    /// Takes an element of numbers, which may be stored in a narrower type than their array has.
    fn numbers(&mut self, bytes: &mut &[u8]) -> Result<Vec<f64>, Cause> {
        let (kind, content) = self.element(bytes)?;
        let (size, convert): (usize, fn(u64) -> f64) = match kind {
            1 => (1, |bits| f64::from(bits as i8)),
            2 => (1, |bits| bits as f64),
            3 => (2, |bits| f64::from(bits as i16)),
            4 => (2, |bits| bits as f64),
            5 => (4, |bits| f64::from(bits as i32)),
            6 => (4, |bits| bits as f64),
            7 => (4, |bits| f32::from_bits(bits as u32).into()),
            9 => (8, f64::from_bits),
            12 => (8, |bits| bits as i64 as f64),
            13 => (8, |bits| bits as f64),
            _ => return Err(Cause::damaged(NAME, "an array has an unknown type")),
        };
        self.allowance.spend_on_array(&[(content.len() / size) as u64])?;
        Ok(content.chunks_exact(size).map(|number| convert(self.unsigned(number))).collect())
    }

    fn matrix(&mut self, bytes: &mut &[u8], name: Option<&str>, depth: usize) -> Result<(), Cause> {
        match self.element(bytes)? {
            (MATRIX, content) => self.content(content, name, depth),
            _ => Err(Cause::damaged(NAME, "an array is missing")),
        }
    }

    /// Adds the arrays in a matrix, under `name` or else its own.
    fn content(&mut self, mut bytes: &[u8], name: Option<&str>, depth: usize) -> Result<(), Cause> {
        const CELL: u32 = 1;
        const STRUCTURE: u32 = 2;
        const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
        const COMPLEX: u32 = 0x800;
        /// What keeping even an empty array costs.
        const OVERHEAD: u64 = 128;
        self.allowance.spend(OVERHEAD)?;
        if self.workspace.variables.len() > MAX_COLUMNS {
            return Err(Cause::TooWide(MAX_COLUMNS));
        }
        if bytes.is_empty() {
            name.into_iter().for_each(|name| self.workspace.add(name, Array::default()));
            return Ok(());
        }
        let bytes = &mut bytes;
        let flags = self.numbers(bytes)?.first().map_or(0, |&flags| flags as u32);
        let class = flags & 0xff;
        if !(NUMERIC.contains(&class) || class == CELL || class == STRUCTURE)
            || flags & COMPLEX != 0
        {
            return Ok(());
        }
        let shape: Vec<_> = self.numbers(bytes)?.into_iter().map(|side| side as usize).collect();
        let count = shape.iter().fold(1, |count: usize, &side| count.saturating_mul(side));
        let own = String::from_utf8_lossy(self.element(bytes)?.1);
        let name = name.unwrap_or(&own);
        match class {
            CELL => (0..count).try_for_each(|_| self.matrix(bytes, Some(name), deeper(depth)?)),
            STRUCTURE => {
                let length = self.numbers(bytes)?.first().map_or(1, |&length| length as usize);
                let fields = self.element(bytes)?.1.chunks(length.max(1));
                for field in fields.clone().cycle().take(count.saturating_mul(fields.len())) {
                    let field = field.split(|&byte| byte == 0).next().unwrap_or(field);
                    let name = format!("{name}.{}", String::from_utf8_lossy(field));
                    self.matrix(bytes, Some(&name), deeper(depth)?)?;
                }
                Ok(())
            }
            _ => match self.numbers(bytes)? {
                numbers if numbers.len() == count => {
                    self.workspace.add(name, Array { shape, numbers });
                    Ok(())
                }
                _ => Err(Cause::damaged(NAME, "an array does not have the size that it states")),
            },
        }
    }
}

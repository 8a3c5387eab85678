//! Bytes to text with `\n` between lines.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::Cause;

const SIGNATURES: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a workbook or a ZIP archive"),
    (b"\xd0\xcf\x11\xe0", "a workbook"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"\x89HDF", "an HDF5 or NetCDF file"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"#!TDV", "a binary Tecplot file"),
    (b"\xff\xfe\0\0", "UTF-32"),
];
const BINARY: Cause = Cause::Binary("binary data");

/// The text and the name of its encoding. Binary input is refused by its first bytes.
pub(super) fn read(
    reader: &mut dyn Read,
    known_length: u64,
    limit: u64,
) -> Result<(String, &'static str), Cause> {
    if known_length > limit {
        return Err(Cause::TooLarge(limit));
    }
    let mut reader = reader.take(limit.saturating_add(1));
    let mut bytes = Vec::new();
    reader.by_ref().take(1024).read_to_end(&mut bytes).map_err(Cause::Io)?;
    let (marked, mark_length) = sniff(&bytes)?;
    let rest = usize::try_from(known_length).unwrap_or(usize::MAX).saturating_sub(bytes.len());
    bytes.try_reserve_exact(rest).map_err(|_| Cause::Io(io::ErrorKind::OutOfMemory.into()))?;
    reader.read_to_end(&mut bytes).map_err(Cause::Io)?;
    if bytes.len() as u64 > limit {
        return Err(Cause::TooLarge(limit));
    }
    bytes.drain(..mark_length);

    let decode = |encoding: &'static Encoding, bytes: &[u8]| {
        (encoding.decode_without_bom_handling(bytes).0.into_owned(), encoding.name())
    };
    let (text, name) = match marked {
        Some(encoding) if encoding != UTF_8 => decode(encoding, &bytes),
        _ => match String::from_utf8(bytes) {
            Ok(text) => (text, UTF_8.name()),
            Err(error) => decode(marked.unwrap_or(WINDOWS_1252), error.as_bytes()),
        },
    };
    if text.contains('\0') {
        return Err(BINARY);
    }
    Ok((unify_line_ends(text), name))
}

/// The encoding that the first bytes give away, and the length of their byte-order mark.
fn sniff(head: &[u8]) -> Result<(Option<&'static Encoding>, usize), Cause> {
    if let Some((_, kind)) = SIGNATURES.iter().find(|(start, _)| head.starts_with(start)) {
        return Err(Cause::Binary(kind));
    }
    if let Some((encoding, length)) = Encoding::for_bom(head) {
        return Ok((Some(encoding), length));
    }
    // In UTF-16, every other byte of ASCII text is zero.
    let zeros = |from| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, 0) => Ok((None, 0)),
        (0, odd) if 4 * odd > head.len() => Ok((Some(UTF_16LE), 0)),
        (even, 0) if 4 * even > head.len() => Ok((Some(UTF_16BE), 0)),
        _ => Err(BINARY),
    }
}

/// Leaves a `\r` only before a `\n`, where it is trimmed like any other space.
fn unify_line_ends(text: String) -> String {
    let alone = |(at, _): (usize, &str)| !text[at + 1..].starts_with(['\n', '\r']);
    if text.match_indices('\r').any(alone) {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
}

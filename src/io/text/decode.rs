//! Bytes to text with `\n` between lines.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::io::error::Cause;
use crate::io::limits::check_memory;

/// The first bytes of files that users may bring, but that are not read.
const SIGNATURES: [(&[u8], &str); 11] = [
    (b"\xd0\xcf\x11\xe0", "an .xls workbook, or one with a password"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"#!TDV", "a binary Tecplot file"),
    (b"#!SZPLT", "a binary Tecplot file"),
    (b"# vtk DataFile", "a VTK file"),
    (b"GRIB", "a GRIB file"),
    (b"\x0e\x03\x13\x01", "an HDF4 file"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
    (b"DIVCURL\n", "a saved model, for `divcurl eval`"),
    (b"\xff\xfe\0\0", "UTF-32"),
];
const BINARY: Cause = Cause::Binary("binary data");

/// A text, and the name of the encoding that it had.
pub(in crate::io) struct Decoded {
    pub text: String,
    pub encoding: &'static str,
}

/// Decodes a file, or the start of one.
pub(in crate::io) fn decode(mut bytes: Vec<u8>) -> Result<Decoded, Cause> {
    /// Enough bytes to tell UTF-16 by its zeros.
    const HEAD: usize = 1024;
    let (marked, mark_length) = sniff(&bytes[..bytes.len().min(HEAD)])?;
    bytes.drain(..mark_length);

    let decode = |encoding: &'static Encoding, bytes: &[u8]| {
        // A byte may become three.
        check_memory(bytes.len(), 3)?;
        Ok::<_, Cause>((
            encoding.decode_without_bom_handling(bytes).0.into_owned(),
            encoding.name(),
        ))
    };
    let (text, encoding) = match marked {
        Some(encoding) if encoding != UTF_8 => decode(encoding, &bytes)?,
        _ => match String::from_utf8(bytes) {
            Ok(text) => (text, UTF_8.name()),
            Err(error) => decode(marked.unwrap_or(WINDOWS_1252), error.as_bytes())?,
        },
    };
    if text.contains('\0') {
        return Err(BINARY);
    }
    Ok(Decoded { text: unify_line_ends(text)?, encoding })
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
fn unify_line_ends(text: String) -> Result<String, Cause> {
    let alone = |(at, _): (usize, &str)| !text[at + 1..].starts_with(['\n', '\r']);
    if text.match_indices('\r').any(alone) {
        check_memory(text.len(), 4)?;
        Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Ok(text)
    }
}

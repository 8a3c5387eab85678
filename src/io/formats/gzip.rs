//! gzip around any other format.

use flate2::bufread::MultiGzDecoder;

use super::input::{InputStream, inflate};
use crate::io::error::Cause;

/// Some servers pack a file that is packed already.
const MOST_LAYERS: u64 = 2;

/// The content of a gzip archive, or any other input as it is.
pub(in crate::io) fn unpack(input: InputStream<'_>) -> Result<InputStream<'_>, Cause> {
    if !is_packed(&input.head().bytes) {
        return Ok(input);
    }
    input.unpacked(|packed, allowance| {
        let mut layer =
            |bytes: &[u8]| inflate("gzip archive", &mut MultiGzDecoder::new(bytes), allowance);
        let mut bytes = layer(packed)?;
        for _ in 1..MOST_LAYERS {
            if is_packed(&bytes) {
                bytes = layer(&bytes)?;
            }
        }
        let (what, remedy) = ("the nesting of gzip archives", "unpack the file first");
        if is_packed(&bytes) {
            Err(Cause::Limit { what, limit: MOST_LAYERS, remedy })
        } else {
            Ok(bytes)
        }
    })
}

fn is_packed(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

//! Dantec DynamicStudio: every position as an index, in pixels and in millimetres, every vector in
//! pixels and in metres a second, and a `Status` that is 0 or `Valid` for a valid vector.

use super::format::{FileFormat, FormatOptions, Opened, single};
use super::input::InputStream;
use super::{plain, tecplot};
use crate::io::names::{mentions, stem};
use crate::io::table::condition::{Test, verdict};
use crate::io::table::description::Role;
use crate::io::units;

pub(super) const FORMAT: FileFormat = FileFormat {
    recognises: |head| {
        let text = head.text.to_lowercase();
        text.contains(">>*header*<<") || text.contains("(pix)[pix]")
    },
    open,
};

fn open(input: InputStream<'_>, options: FormatOptions<'_>) -> Opened {
    let mut table = if (tecplot::FORMAT.recognises)(input.head()) {
        tecplot::read(input, options)?
    } else {
        plain::read(input.text()?.0, options, plain::USUAL_NAMES)?
    };
    // From an index, through pixels, to a length.
    let rank = |name: &str| match units::split(name).1 {
        _ if mentions(name, &["pix", "px", "pixel"]) => 1,
        unit => 2 * u8::from(unit.is_some()),
    };
    let ranked: Vec<_> = table.names().iter().map(|name| (stem(name), rank(name))).collect();
    // Every word but one is a reason to reject a vector, as every bit of the number is.
    let status = Test::unset().with_words(|word| Some((verdict(word) != Some(true)).into()));
    table.declare(|name| match (stem(name), rank(name)) {
        (stem, _) if stem == "status" => Some(Role::Flag(status.clone())),
        (stem, own) => {
            let is_outranked = ranked.iter().any(|(other, rank)| *other == stem && *rank > own);
            is_outranked.then_some(Role::Other)
        }
    });
    single(table)
}

//! Opening one file within the limits, and listing its variables.

use std::io::Read;

use hdf5_reader::error::Error as Hdf5Error;
use hdf5_reader::group::Group;
use hdf5_reader::{FilterRegistry, Hdf5File};
use netcdf_reader::{NcFile, NcGroup, NcMetadataMode, NcOpenOptions, NcType, NcVariable};

use super::variable::{FileVariable, VariablePart};
use crate::io::error::{Cause, excerpt};
use crate::io::formats::input::InputStream;
use crate::io::limits::{Allowance, MAX_COLUMNS, deeper};

/// What follows the name of a variable in those of its components.
pub(super) const AXES: [&str; 3] = ["[x]", "[y]", "[z]"];

pub(super) fn damaged(why: impl std::fmt::Display) -> Cause {
    Cause::damaged("NetCDF file", why)
}

pub(super) fn open(input: InputStream<'_>) -> Result<(NcFile, Allowance), Cause> {
    /// Frames often share a chunk, and this holds a few large ones.
    const CACHE_BYTES: usize = 32 << 20;
    let is_hdf5 = input.head().bytes.starts_with(b"\x89HDF");
    let (storage, allowance) = input.storage()?;
    if is_hdf5 {
        let root = Hdf5File::from_storage(storage.clone()).and_then(|file| file.root_group());
        check_links(&root.map_err(damaged)?, &mut Vec::new(), &mut 0)?;
    }
    let options = NcOpenOptions {
        metadata_mode: NcMetadataMode::Lossy,
        chunk_cache_bytes: CACHE_BYTES,
        max_chunk_bytes: allowance.left() as usize,
        max_read_bytes: allowance.left() as usize,
        filter_registry: Some(filters(allowance.left())),
        ..NcOpenOptions::default()
    };
    Ok((NcFile::from_storage_with_options(storage, options).map_err(damaged)?, allowance))
}

/// The reader follows every link to a group, so there must be an end to them. `above` has the
/// addresses of the groups around this one, and `visits` counts those seen so far.
fn check_links(group: &Group, above: &mut Vec<u64>, visits: &mut usize) -> Result<(), Cause> {
    *visits += 1;
    if above.contains(&group.address()) {
        return Err(Cause::Content(format!(
            "the links form a loop: the group {} holds itself; remove that link",
            excerpt(group.name())
        )));
    } else if *visits > MAX_COLUMNS {
        let (what, remedy) = ("the number of groups", "save the arrays on their own");
        return Err(Cause::Limit { what, limit: MAX_COLUMNS as u64, remedy });
    }
    for inner in group.groups().map_err(damaged)? {
        deeper(above.len())?;
        above.push(group.address());
        check_links(&inner, above, visits)?;
        above.pop();
    }
    Ok(())
}

/// The number of Zstandard among the filters of HDF5.
const ZSTD: u16 = 32_015;

fn filters(most_bytes: u64) -> FilterRegistry {
    let mut filters = FilterRegistry::new();
    filters.register(
        ZSTD,
        Box::new(move |_, packed, _| {
            let decoder =
                ruzstd::decoding::StreamingDecoder::new(packed).map_err(std::io::Error::other)?;
            let mut bytes = Vec::new();
            decoder.take(most_bytes).read_to_end(&mut bytes)?;
            Ok(bytes)
        }),
    );
    filters
}

pub(super) fn unreadable(variable: &FileVariable, error: &netcdf_reader::Error) -> Cause {
    const FILTERS: [(&str, &str); 6] = [
        ("307", "bzip2"),
        ("32000", "LZF"),
        ("32001", "Blosc"),
        ("32004", "LZ4"),
        ("32008", "bitshuffle"),
        ("32013", "ZFP"),
    ];
    let netcdf_reader::Error::Hdf5(Hdf5Error::UnsupportedFilter(filter)) = error else {
        return damaged(error);
    };
    let known =
        FILTERS.iter().find(|(number, _)| filter.strip_prefix("filter id ") == Some(number));
    Cause::Content(format!(
        "{} is packed with a filter that is not read ({}); pack it with zlib or zstd, as nccopy and \
         h5repack can",
        excerpt(variable.name()),
        known.map_or(filter.as_str(), |(_, name)| name)
    ))
}

pub(super) fn is_number(kind: &NcType) -> bool {
    kind.is_primitive() && !matches!(kind, NcType::Char | NcType::String)
}

/// The variables of a group and of those within it.
pub(super) fn gather(
    group: &NcGroup,
    file: usize,
    prefix: &str,
    all: &mut Vec<FileVariable>,
) -> Result<(), Cause> {
    for inner in &group.variables {
        // The NetCDF library stores a variable so if it has the name of a dimension and is not its coordinate.
        let path = format!("{prefix}{}", inner.name.trim_start_matches("_nc4_non_coord_"));
        let stored = format!("{prefix}{}", inner.name);
        let variable = |path: String, part, dtype: &NcType| {
            let dtype = if let NcType::Enum { base, .. } = dtype { base } else { dtype }.clone();
            FileVariable {
                file,
                path,
                stored: stored.clone(),
                part,
                inner: NcVariable { dtype, ..inner.clone() },
            }
        };
        let mut add = |path: String, field: Option<&String>, dtype: &NcType| {
            let member = |index| VariablePart::Member { field: field.cloned(), index };
            match dtype {
                NcType::Array { base, dims } if matches!(dims[..], [2..=3]) => {
                    let component =
                        |at: usize| variable(path.clone() + AXES[at], member(Some(at)), base);
                    all.extend((0..dims[0] as usize).map(component));
                }
                _ if field.is_some() || !dtype.is_primitive() => {
                    all.push(variable(path, member(None), dtype))
                }
                _ => all.push(variable(path, VariablePart::Whole, dtype)),
            }
            if all.len() > MAX_COLUMNS { Err(Cause::TooWide(MAX_COLUMNS)) } else { Ok(()) }
        };
        match &inner.dtype {
            // The fields of a table lie together, as the variables of a group do.
            NcType::Compound { fields, .. } => fields.iter().try_for_each(|field| {
                add(format!("{path}/{}", field.name), Some(&field.name), &field.dtype)
            })?,
            dtype => add(path, None, dtype)?,
        }
    }
    let enter = |inner: &NcGroup| gather(inner, file, &format!("{prefix}{}/", inner.name), all);
    group.groups.iter().try_for_each(enter)
}

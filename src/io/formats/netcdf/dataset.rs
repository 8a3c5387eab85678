//! The variables of one file, or of several that each hold a component, and their numbers.

use std::io::Read;

use hdf5_reader::error::Error as Hdf5Error;
use hdf5_reader::group::Group;
use hdf5_reader::{FilterRegistry, Hdf5File};
use netcdf_reader::{
    NcFile, NcGroup, NcMetadataMode, NcOpenOptions, NcSliceInfo, NcSliceInfoElem, NcType,
    NcValueView, NcVariable,
};

use super::variable::{Part, Variable};
use crate::io::error::{Cause, excerpt, listed};
use crate::io::formats::input::Input;
use crate::io::formats::shape::broadcast;
use crate::io::limits::{Allowance, MAX_COLUMNS, check_memory, deeper};

/// The index that is taken along each of some dimensions.
pub(super) type Fixed = [(String, u64)];

const AXES: [&str; 3] = ["[x]", "[y]", "[z]"];

pub(super) struct Dataset {
    files: Vec<NcFile>,
    /// Those that hold numbers.
    pub variables: Vec<Variable>,
    /// Those that describe a map projection, whatever their type.
    pub mappings: Vec<Variable>,
    /// What one frame may unpack to.
    pub allowance: Allowance,
}

fn damaged(why: impl std::fmt::Display) -> Cause {
    Cause::damaged("NetCDF file", why)
}

impl Dataset {
    /// There is at least one input.
    pub fn open(inputs: Vec<Input<'_>>) -> Result<Self, Cause> {
        let (mut files, mut variables, mut allowances) = (Vec::new(), Vec::new(), Vec::new());
        for input in inputs {
            let (file, allowance) = open(input)?;
            gather(file.root_group().map_err(damaged)?, files.len(), "", &mut variables)?;
            files.push(file);
            allowances.push(allowance);
        }
        let allowance = allowances.into_iter().max_by_key(Allowance::left).ok_or(Cause::NoRows)?;
        let mappings =
            variables.extract_if(.., |v| v.text("grid_mapping_name").is_some()).collect();
        variables.retain(|variable| is_number(&variable.inner.dtype));
        Ok(Self { files, variables, mappings, allowance })
    }

    /// Makes a variable of each component of those whose last dimension, or a matrix's first, counts
    /// two or three. A dimension with coordinates or a name for which `is_other` holds counts none.
    pub fn split_vectors(&mut self, is_other: fn(&str) -> bool) {
        let scales: Vec<_> = self
            .variables
            .iter()
            .filter(|v| v.is_dimension())
            .map(|v| v.name().to_owned())
            .collect();
        let components = |variable: Variable| {
            let sizes = variable.inner.shape();
            let is_short = |&dimension: &usize| {
                let name = &variable.inner.dimensions[dimension].name;
                (2..=3).contains(&sizes[dimension]) && !scales.contains(name) && !is_other(name)
            };
            let ends = match (&variable.part, sizes.len()) {
                (Part::Whole, 2) => vec![1, 0],
                (Part::Whole, count @ 3..) => vec![count - 1],
                _ => Vec::new(),
            };
            let Some(dimension) = ends.into_iter().find(is_short) else {
                return vec![variable];
            };
            let component = |index: u64| {
                let mut own = variable.clone();
                own.path += AXES[index as usize];
                own.inner.dimensions.remove(dimension);
                Variable { part: Part::Slice { dimension, index }, ..own }
            };
            (0..sizes[dimension]).map(component).collect()
        };
        self.variables =
            std::mem::take(&mut self.variables).into_iter().flat_map(components).collect();
    }

    /// The variable that an attribute of `from` names.
    pub fn resolve(&self, from: &Variable, name: &str) -> Option<&Variable> {
        let name = name.trim_start_matches("../").trim_start_matches('/');
        let is_it = |v: &&Variable| {
            let before = v.path.strip_suffix(name);
            v.file == from.file && before.is_some_and(|rest| rest.is_empty() || rest.ends_with('/'))
        };
        self.variables.iter().filter(is_it).min_by_key(|v| from.distance_to(v))
    }

    /// The variables that an attribute of `from` lists.
    pub fn listed_by(&self, from: &Variable, attribute: &str) -> Vec<&Variable> {
        from.list(attribute).iter().filter_map(|name| self.resolve(from, name)).collect()
    }

    /// The variable that the user names, or its components. A bare name means the one nearest to `near`.
    pub fn named(
        &self,
        flag: &'static str,
        name: &str,
        near: Option<&Variable>,
    ) -> Result<Vec<&Variable>, Cause> {
        let find = |name: &str| {
            let path = name.trim_start_matches('/');
            let is_it = |v: &&Variable| v.path == path || v.name().eq_ignore_ascii_case(name);
            self.variables.iter().filter(is_it).min_by_key(|v| {
                let distance = near.map(|near| (near.file != v.file, near.distance_to(v)));
                (v.path != path && v.name() != name, distance, v.path != path)
            })
        };
        let name = name.trim();
        let components = || AXES.iter().filter_map(|axis| find(&format!("{name}{axis}"))).collect();
        let found: Vec<_> = find(name).map_or_else(components, |whole| vec![whole]);
        let unknown = || Cause::UnknownColumn { flag, name: excerpt(name), known: self.known() };
        Some(found).filter(|found| !found.is_empty()).ok_or_else(unknown)
    }

    /// All variables, for a message.
    pub fn known(&self) -> String {
        listed(self.variables.iter().map(|variable| excerpt(&variable.path)))
    }

    /// The texts of the attributes of the file that holds `variable`, each with its name.
    pub fn global_texts(&self, variable: &Variable) -> impl Iterator<Item = (&str, String)> {
        let attributes = self.files[variable.file].global_attributes().unwrap_or_default();
        attributes.iter().filter_map(|own| Some((own.name.as_str(), own.value.as_string()?)))
    }

    pub fn read_all(&self, variable: &Variable) -> Result<Vec<f64>, Cause> {
        self.read(variable, &[], &mut self.allowance.clone())
    }

    /// The part of a variable at the fixed indices, unpacked.
    pub fn read(
        &self,
        variable: &Variable,
        fixed: &Fixed,
        allowance: &mut Allowance,
    ) -> Result<Vec<f64>, Cause> {
        let range = |(name, size): (&str, u64)| {
            let index = fixed.iter().find(|(own, _)| own == name).filter(|_| size != 1);
            index.map_or(0..size, |&(_, index)| index..index + 1)
        };
        let mut ranges: Vec<_> = variable.dimensions().map(range).collect();
        let sides: Vec<_> = ranges.iter().map(|range| range.end - range.start).collect();
        let count = allowance.spend_on_array(&sides)?;
        if count == 0 {
            return Ok(Vec::new());
        }
        // The stored numbers, the same in `f64`, and our copy.
        check_memory(count, 3 * size_of::<f64>())?;
        let (file, path) = (&self.files[variable.file], &variable.stored);
        let array = match &variable.part {
            Part::Member { field, index } => {
                allowance.spend_on_array(&variable.inner.shape())?;
                let all = file
                    .read_variable_user_defined_with(path, |record| member(record, field, *index));
                all.map(|mut all| {
                    all.slice_each_axis_inplace(|axis| {
                        let range = &ranges[axis.axis.index()];
                        (range.start as usize..range.end as usize).into()
                    });
                    all
                })
            }
            Part::Whole if ranges.is_empty() => file.read_variable_as_f64(path),
            part => {
                if let Part::Slice { dimension, index } = *part {
                    ranges.insert(dimension, index..index + 1);
                }
                let slices = ranges.iter().map(|r| NcSliceInfoElem::Slice {
                    start: r.start,
                    end: r.end,
                    step: 1,
                });
                file.read_variable_slice_as_f64(path, &NcSliceInfo { selections: slices.collect() })
            }
        };
        let array = array.map_err(|error| unreadable(variable, &error))?;
        let mut numbers: Vec<_> = array.iter().copied().collect();
        variable.unpack(&mut numbers);
        Ok(numbers)
    }

    /// A variable at every point of the grid with these dimensions, of which it spans some.
    pub fn read_on(
        &self,
        variable: &Variable,
        grid: &[(&str, u64)],
        fixed: &Fixed,
        allowance: &mut Allowance,
    ) -> Result<Vec<f64>, Cause> {
        let is_free = |&(name, _): &(&str, u64)| fixed.iter().all(|(own, _)| own != name);
        let own: Vec<_> = variable.sides().filter(is_free).collect();
        if own == grid {
            return self.read(variable, fixed, allowance);
        }
        // A plain HDF5 file may use one dimension twice, which tells nothing of a part's place.
        let place = |side: &(&str, u64)| {
            let mut places = (0..grid.len()).filter(|&at| grid[at] == *side);
            places.next().filter(|_| places.next().is_none())
        };
        let places: Vec<_> =
            own.iter().map(place).collect::<Option<_>>().ok_or_else(|| unplaced(variable))?;
        let sides: Vec<_> = grid.iter().map(|&(_, side)| side).collect();
        allowance.spend_on_array(&sides)?;
        let shape: Vec<_> = sides.iter().map(|&side| side as usize).collect();
        Ok(broadcast(&self.read(variable, fixed, allowance)?, &places, &shape))
    }
}

pub(super) fn unplaced(variable: &Variable) -> Cause {
    Cause::Content(format!(
        "cannot tell along which dimensions of the vector the variable {} lies; save it with the \
         shape of the components",
        excerpt(variable.name())
    ))
}

fn open(input: Input<'_>) -> Result<(NcFile, Allowance), Cause> {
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

fn unreadable(variable: &Variable, error: &netcdf_reader::Error) -> Cause {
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

fn is_number(kind: &NcType) -> bool {
    kind.is_primitive() && !matches!(kind, NcType::Char | NcType::String)
}

/// The variables of a group and of those within it.
fn gather(
    group: &NcGroup,
    file: usize,
    prefix: &str,
    all: &mut Vec<Variable>,
) -> Result<(), Cause> {
    for inner in &group.variables {
        // The NetCDF library stores a variable so if it has the name of a dimension and is not its coordinate.
        let path = format!("{prefix}{}", inner.name.trim_start_matches("_nc4_non_coord_"));
        let stored = format!("{prefix}{}", inner.name);
        let variable = |path: String, part, dtype: &NcType| {
            let dtype = if let NcType::Enum { base, .. } = dtype { base } else { dtype }.clone();
            Variable {
                file,
                path,
                stored: stored.clone(),
                part,
                inner: NcVariable { dtype, ..inner.clone() },
            }
        };
        let mut add = |path: String, field: Option<&String>, dtype: &NcType| {
            let member = |index| Part::Member { field: field.cloned(), index };
            match dtype {
                NcType::Array { base, dims } if matches!(dims[..], [2..=3]) => {
                    let component =
                        |at: usize| variable(path.clone() + AXES[at], member(Some(at)), base);
                    all.extend((0..dims[0] as usize).map(component));
                }
                _ if field.is_some() || !dtype.is_primitive() => {
                    all.push(variable(path, member(None), dtype))
                }
                _ => all.push(variable(path, Part::Whole, dtype)),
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

fn member(
    record: NcValueView<'_>,
    field: &Option<String>,
    index: Option<usize>,
) -> netcdf_reader::Result<f64> {
    let mut value = field.as_ref().map_or(Ok(record), |name| record.compound_field(name))?;
    if let Some(index) = index {
        value = value.array_elements()?.get(index).copied().unwrap_or(value);
    }
    let whole = || Ok(value.integer()?.as_i128().map_or(f64::NAN, |number| number as f64));
    value.f64().or_else(|_| value.f32().map(f64::from)).or_else(|_| whole())
}

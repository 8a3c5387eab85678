//! The variables of one file, or of several that each hold a component, and their numbers.

use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcValueView};

use super::file::{AXES, damaged, gather, is_number, open, unreadable};
use super::variable::{FileVariable, VariablePart};
use crate::io::error::{Cause, excerpt, listed};
use crate::io::formats::input::InputStream;
use crate::io::formats::shape::broadcast;
use crate::io::limits::{Allowance, check_memory};

/// The index that is taken along each of some dimensions.
pub(super) type Fixed = [(String, u64)];

pub(super) struct Dataset {
    files: Vec<NcFile>,
    /// Those that hold numbers.
    pub variables: Vec<FileVariable>,
    /// Those that describe a map projection, whatever their type.
    pub mappings: Vec<FileVariable>,
    /// What one frame may unpack to.
    pub allowance: Allowance,
}

impl Dataset {
    /// There is at least one input.
    pub fn open(inputs: Vec<InputStream<'_>>) -> Result<Self, Cause> {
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
        let components = |variable: FileVariable| {
            let sizes = variable.inner.shape();
            let is_short = |&dimension: &usize| {
                let name = &variable.inner.dimensions[dimension].name;
                (2..=3).contains(&sizes[dimension]) && !scales.contains(name) && !is_other(name)
            };
            let ends = match (&variable.part, sizes.len()) {
                (VariablePart::Whole, 2) => vec![1, 0],
                (VariablePart::Whole, count @ 3..) => vec![count - 1],
                _ => Vec::new(),
            };
            let Some(dimension) = ends.into_iter().find(is_short) else {
                return vec![variable];
            };
            let component = |index: u64| {
                let mut own = variable.clone();
                own.path += AXES[index as usize];
                own.inner.dimensions.remove(dimension);
                FileVariable { part: VariablePart::Slice { dimension, index }, ..own }
            };
            (0..sizes[dimension]).map(component).collect()
        };
        self.variables =
            std::mem::take(&mut self.variables).into_iter().flat_map(components).collect();
    }

    /// The variable that an attribute of `from` names.
    pub fn resolve(&self, from: &FileVariable, name: &str) -> Option<&FileVariable> {
        let name = name.trim_start_matches("../").trim_start_matches('/');
        let is_it = |v: &&FileVariable| {
            let before = v.path.strip_suffix(name);
            v.file == from.file && before.is_some_and(|rest| rest.is_empty() || rest.ends_with('/'))
        };
        self.variables.iter().filter(is_it).min_by_key(|v| from.distance_to(v))
    }

    /// The variables that an attribute of `from` lists.
    pub fn listed_by(&self, from: &FileVariable, attribute: &str) -> Vec<&FileVariable> {
        from.list(attribute).iter().filter_map(|name| self.resolve(from, name)).collect()
    }

    /// The variable that the user names, or its components. A bare name means the one nearest to `near`.
    pub fn named(
        &self,
        flag: &'static str,
        name: &str,
        near: Option<&FileVariable>,
    ) -> Result<Vec<&FileVariable>, Cause> {
        let find = |name: &str| {
            let path = name.trim_start_matches('/');
            let is_it = |v: &&FileVariable| v.path == path || v.name().eq_ignore_ascii_case(name);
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
    pub fn global_texts(&self, variable: &FileVariable) -> impl Iterator<Item = (&str, String)> {
        let attributes = self.files[variable.file].global_attributes().unwrap_or_default();
        attributes.iter().filter_map(|own| Some((own.name.as_str(), own.value.as_string()?)))
    }

    pub fn read_all(&self, variable: &FileVariable) -> Result<Vec<f64>, Cause> {
        self.read(variable, &[], &mut self.allowance.clone())
    }

    /// The part of a variable at the fixed indices, unpacked.
    pub fn read(
        &self,
        variable: &FileVariable,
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
            VariablePart::Member { field, index } => {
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
            VariablePart::Whole if ranges.is_empty() => file.read_variable_as_f64(path),
            part => {
                if let VariablePart::Slice { dimension, index } = *part {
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
        variable: &FileVariable,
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

pub(super) fn unplaced(variable: &FileVariable) -> Cause {
    Cause::Content(format!(
        "cannot tell along which dimensions of the vector the variable {} lies; save it with the \
         shape of the components",
        excerpt(variable.name())
    ))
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

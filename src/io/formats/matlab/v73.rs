//! The MAT files of MATLAB 7.3: HDF5, with cells as references into the group `#refs#`.

use std::collections::HashMap;

use hdf5_reader::group::Group;
use hdf5_reader::reference::read_object_references;
use hdf5_reader::storage::DynStorage;
use hdf5_reader::{ByteOrder, Dataset, Datatype, Hdf5File, OpenOptions};

use super::array::{Array, Workspace};
use crate::io::error::Cause;
use crate::io::limits::{Allowance, MAX_COLUMNS, deeper};

fn damaged(why: impl std::fmt::Display) -> Cause {
    Cause::damaged("MAT file", why)
}

pub(super) fn read(storage: DynStorage, allowance: Allowance) -> Result<Workspace, Cause> {
    let most = allowance.left() as usize;
    let options = OpenOptions::default().with_max_read_bytes(most).with_max_chunk_bytes(most);
    let file = Hdf5File::from_storage_with_options(storage, options.with_chunk_cache_bytes(0));
    let root = file.and_then(|file| file.root_group()).map_err(damaged)?;
    let (groups, datasets) =
        root.group("#refs#").and_then(|refs| refs.members()).unwrap_or_default();
    let referred = Referred {
        groups: groups.into_iter().map(|group| (group.address(), group)).collect(),
        datasets: datasets.into_iter().map(|dataset| (dataset.address(), dataset)).collect(),
        offset_size: root.offset_size(),
    };
    let mut reader =
        GroupReader { referred: &referred, allowance, workspace: Workspace::default() };
    reader.group(&root, "", 0)?;
    Ok(reader.workspace)
}

/// What references may point to, by address.
struct Referred {
    groups: HashMap<u64, Group>,
    datasets: HashMap<u64, Dataset>,
    offset_size: u8,
}

struct GroupReader<'r> {
    referred: &'r Referred,
    allowance: Allowance,
    workspace: Workspace,
}

impl GroupReader<'_> {
    /// A visit is paid for, so that links in a circle soon use up the allowance.
    fn visit(&mut self) -> Result<(), Cause> {
        const BYTES: u64 = 2048;
        let is_crowded = self.workspace.variables.len() > MAX_COLUMNS;
        if is_crowded { Err(Cause::TooWide(MAX_COLUMNS)) } else { self.allowance.spend(BYTES) }
    }

    fn group(&mut self, group: &Group, prefix: &str, depth: usize) -> Result<(), Cause> {
        self.visit()?;
        let (groups, datasets) = group.members().map_err(damaged)?;
        for dataset in datasets {
            self.dataset(&dataset, &format!("{prefix}{}", dataset.name()), depth)?;
        }
        let mut inner = groups.iter().filter(|inner| !inner.name().starts_with('#'));
        inner.try_for_each(|inner| {
            self.group(inner, &format!("{prefix}{}.", inner.name()), deeper(depth)?)
        })
    }

    fn dataset(&mut self, dataset: &Dataset, name: &str, depth: usize) -> Result<(), Cause> {
        self.visit()?;
        let class = dataset.attribute("MATLAB_class").and_then(|class| class.read_string());
        if dataset.attribute("MATLAB_empty").is_ok() {
            self.workspace.add(name, Array::default());
            return Ok(());
        } else if class.is_ok_and(|class| class == "char")
            || dataset.attribute("MATLAB_object_decode").is_ok()
        {
            return Ok(());
        }
        let mut bytes = || {
            self.allowance.spend_on_array(dataset.shape())?;
            dataset.read_raw_bytes().map_err(damaged)
        };
        let (size, order, convert): (u8, _, fn(u64, u8) -> f64) = match *dataset.dtype() {
            Datatype::FloatingPoint { size: 8, byte_order } => {
                (8, byte_order, |bits, _| f64::from_bits(bits))
            }
            Datatype::FloatingPoint { size: 4, byte_order } => {
                (4, byte_order, |bits, _| f32::from_bits(bits as u32).into())
            }
            Datatype::FixedPoint { size: size @ 1..=8, signed: true, byte_order } => {
                (size, byte_order, |bits, spare| ((bits << spare) as i64 >> spare) as f64)
            }
            Datatype::FixedPoint { size: size @ 1..=8, byte_order, .. } => {
                (size, byte_order, |bits, _| bits as f64)
            }
            Datatype::Reference { .. } => {
                let Referred { groups, datasets, offset_size } = self.referred;
                for address in read_object_references(&bytes()?, *offset_size).map_err(damaged)? {
                    match (datasets.get(&address), groups.get(&address)) {
                        (Some(inner), _) => self.dataset(inner, name, deeper(depth)?)?,
                        (_, Some(inner)) => {
                            self.group(inner, &format!("{name}."), deeper(depth)?)?
                        }
                        _ => return Err(damaged("a cell refers to nothing")),
                    }
                }
                return Ok(());
            }
            _ => return Ok(()),
        };
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let number = |bytes: &[u8]| {
            let bits = match order {
                ByteOrder::BigEndian => bytes.iter().fold(0, push),
                ByteOrder::LittleEndian => bytes.iter().rfold(0, push),
            };
            convert(bits, 64 - 8 * size)
        };
        let numbers = bytes()?.chunks_exact(size.into()).map(number).collect();
        // HDF5 lists the fastest index last.
        let shape = dataset.shape().iter().rev().map(|&side| side as usize).collect();
        self.workspace.add(name, Array { shape, numbers });
        Ok(())
    }
}

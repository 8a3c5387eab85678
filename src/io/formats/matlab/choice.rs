//! Which arrays of a workspace make the field. They declare nothing, so their names must tell.

use super::array::Array;
use crate::io::error::{Cause, excerpt, listed};
use crate::io::limits::check_memory;
use crate::io::names::{self, NameKind, VALUES};
use crate::io::table::angles::{is_angle, is_size};
use crate::io::table::selection::Selection;
use crate::io::text::header::tidy;
use crate::io::units;

pub(super) struct NamedArray {
    pub name: String,
    /// The name by which it is recognised.
    pub clue: String,
    pub arrays: Vec<Array>,
}

pub(super) struct ChosenVariables {
    /// The positions, the values, and then the others.
    pub variables: Vec<NamedArray>,
    pub positions: usize,
    /// There are none if only targets are wanted.
    pub values: usize,
    /// The names in `--columns`, with their places among the variables.
    pub aliases: Vec<(String, Vec<usize>)>,
    /// The frames in which PIVlab's original vectors stand in for validated ones.
    pub unvalidated: Vec<usize>,
}

impl ChosenVariables {
    pub fn new(workspace: Vec<(String, Vec<Array>)>, selection: &Selection) -> Result<Self, Cause> {
        let variable = |(name, arrays): (String, _)| {
            let name = tidy(&name);
            NamedArray { clue: name.rsplit('.').next().unwrap_or("").into(), name, arrays }
        };
        let mut all: Vec<_> = workspace.into_iter().map(variable).collect();
        let unvalidated =
            if selection.columns.is_none() { complete_pivlab(&mut all) } else { Vec::new() };
        name_pivlab(&mut all);
        // A matrix is taken for a list of vectors only where the arrays make no field as they are.
        let [positions, values] = choose(&all, selection).or_else(|refusal| {
            check_memory(all.iter().flat_map(|v| &v.arrays).map(|a| a.numbers.len()).sum(), 8)?;
            all = std::mem::take(&mut all).into_iter().flat_map(in_components).collect();
            choose(&all, selection).map_err(|_| refusal)
        })?;
        let chosen = [&positions[..], &values].concat();
        let place = |at: usize| chosen.iter().position(|&own| own == at);
        let alias =
            |&name: &&str| (name.into(), named(&all, name).into_iter().filter_map(place).collect());
        let aliases = selection.stated_columns().iter().flatten().flatten().map(alias).collect();
        let mut variables: Vec<_> = all.into_iter().enumerate().collect();
        variables.sort_by_key(|&(at, _)| place(at).unwrap_or(usize::MAX));
        let variables = variables.into_iter().map(|(_, variable)| variable).collect();
        Ok(Self {
            variables,
            positions: positions.len(),
            values: values.len(),
            aliases,
            unvalidated,
        })
    }
}

const AXES: [&str; 3] = ["[x]", "[y]", "[z]"];

/// A matrix with two or three columns, or else rows, as a variable for each. Any other stays whole.
fn in_components(variable: NamedArray) -> Vec<NamedArray> {
    let layout = |array: &Array| match array.shape[..] {
        [count, width @ 2..=3] => Some((width, count, [count, 1])),
        [width @ 2..=3, count] => Some((width, count, [1, width])),
        _ => None,
    };
    let layouts = variable.arrays.iter().map(layout).collect::<Option<Vec<_>>>();
    let Some(layouts) = layouts.filter(|all| all.iter().all(|own| own.0 == all[0].0)) else {
        return vec![variable];
    };
    let component = |axis: usize| {
        let part = |(array, &(_, count, [start, step])): (&Array, &(usize, usize, [usize; 2]))| {
            let numbers = array.numbers.iter().skip(axis * start).step_by(step).take(count);
            Array { shape: vec![count, 1], numbers: numbers.copied().collect() }
        };
        let [name, clue] = [&variable.name, &variable.clue].map(|name| name.clone() + AXES[axis]);
        NamedArray { name, clue, arrays: variable.arrays.iter().zip(&layouts).map(part).collect() }
    };
    (0..layouts[0].0).map(component).collect()
}

/// The variable with this name, or its components.
fn named(all: &[NamedArray], name: &str) -> Vec<usize> {
    let is_it = |rest: &str| rest.is_empty() || AXES.contains(&rest);
    (0..all.len()).filter(|&at| all[at].name.strip_prefix(name).is_some_and(is_it)).collect()
}

/// Fills the frames that PIVlab has not validated from its original results, and returns them.
fn complete_pivlab(all: &mut [NamedArray]) -> Vec<usize> {
    let mut frames = Vec::new();
    for own in ["u", "v", "typevector"] {
        let find = |version| all.iter().position(|v| v.clue == format!("{own}_{version}"));
        let Some((filtered, original)) = find("filtered").zip(find("original")) else { continue };
        for frame in 0..all[original].arrays.len() {
            if all[filtered].arrays.get(frame).is_none_or(|array| array.numbers.is_empty()) {
                let array = std::mem::take(&mut all[original].arrays[frame]);
                let arrays = &mut all[filtered].arrays;
                arrays.resize(arrays.len().max(frame + 1), Array::default());
                arrays[frame] = array;
                frames.push(frame);
            }
        }
    }
    frames
}

/// Of PIVlab's versions of the vectors, the validated one is meant, if it is there.
fn name_pivlab(all: &mut [NamedArray]) {
    let is_filtered = all.iter().any(|variable| variable.clue == "u_filtered");
    let wanted = if is_filtered { "filtered" } else { "original" };
    for NamedArray { clue, .. } in all {
        match clue.split_once('_') {
            Some((own @ ("u" | "v" | "typevector"), version)) if version == wanted => {
                *clue = own.into()
            }
            Some((
                "u" | "v" | "typevector",
                "original" | "filtered" | "smoothed" | "component",
            )) => clue.clear(),
            _ => {}
        }
    }
}

/// The indices of the positions and of the values.
fn choose(all: &[NamedArray], selection: &Selection) -> Result<[Vec<usize>; 2], Cause> {
    let known = || listed(all.iter().map(|variable| excerpt(&variable.name)));
    let find = |names: &[&str]| {
        let each = names.iter().map(|name| {
            let unknown =
                || Cause::UnknownColumn { flag: "--columns", name: excerpt(name), known: known() };
            Some(named(all, name)).filter(|found| !found.is_empty()).ok_or_else(unknown)
        });
        each.collect::<Result<Vec<_>, _>>().map(|lists| lists.concat())
    };
    if let Some([positions, values]) = selection.stated_columns() {
        let (flag, expected) = ("--columns", "positions then components");
        let refusal = Cause::ColumnCount { flag, expected, found: positions.len() + values.len() };
        let chosen = [find(&positions)?, find(&values)?];
        return if chosen[0].len() < 2 { Err(refusal) } else { Ok(chosen) };
    }
    let is_array = |v: &NamedArray| v.arrays.iter().any(|array| array.numbers.len() > 1);
    let clues = || all.iter().map(|v| if is_array(v) { v.clue.as_str() } else { "" });
    let rivals = |[a, b]: [usize; 2]| Cause::Rivals(excerpt(&all[a].name), excerpt(&all[b].name));
    let best = |kinds: &[NameKind]| {
        Ok::<_, Cause>(
            names::best(names::vectors(clues()), kinds).map_err(rivals)?.map(|v| v.columns),
        )
    };
    let mut kinds = [NameKind::Position, NameKind::LonLat];
    if selection.lonlat {
        kinds.reverse();
    }
    let missing = |wanted| Cause::NoSuchVariables { wanted, known: known() };
    let like: Vec<_> =
        selection.targets_like.iter().flatten().map(|name| units::split(name).0).collect();
    let positions = match find(&like) {
        Ok(positions) if positions.len() >= 2 => positions,
        _ => best(&kinds)?.ok_or_else(|| missing("positions"))?,
    };
    let polar =
        || [is_size, is_angle].map(|is_meant| clues().position(is_meant)).into_iter().collect();
    match best(&VALUES).and_then(|vector| vector.or_else(polar).ok_or_else(|| missing("vector"))) {
        Err(_) if selection.targets_like.is_some() => Ok([positions, Vec::new()]),
        values => Ok([positions, values?]),
    }
}

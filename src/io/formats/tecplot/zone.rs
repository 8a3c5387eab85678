//! The numbers of one zone, variable by variable.

use std::borrow::Cow;
use std::rc::Rc;

use super::records::ZoneRecord;
use crate::io::error::{Cause, TableError, excerpt};
use crate::io::limits::Allowance;
use crate::io::text::cells::Delimiter;
use crate::io::text::number::{Decimal, Notation};

/// The text of a number, and its line.
pub(super) type Cell<'t> = (usize, Cow<'t, str>);
/// What a cell costs in memory, with its copy in the table.
pub(super) const CELL_BYTES: u64 = 48;

#[derive(Clone, Default)]
pub(super) struct ZoneVariable<'t> {
    /// Empty for a passive variable.
    pub cells: Rc<Vec<Cell<'t>>>,
    /// Whether it has a number for each element, and not for each node.
    pub is_centred: bool,
}

pub(super) struct ZoneContents<'t> {
    pub variables: Vec<ZoneVariable<'t>>,
    pub warning: Option<String>,
    /// 1 for a line, 2 for a surface and 3 for a volume, if the zone tells.
    pub dimension: Option<usize>,
    mesh: ZoneMesh,
}

#[derive(Clone)]
enum ZoneMesh {
    Ordered([usize; 3]),
    /// The number of elements, and their nodes in a row, from 1.
    Elements(usize, Rc<Vec<usize>>),
}

/// What reading a zone needs from the rest of the file.
pub(super) struct ZoneContext<'c, 't> {
    pub width: usize,
    /// The line that names the variables.
    pub line: usize,
    pub delimiter: Delimiter,
    pub earlier: &'c [ZoneContents<'t>],
    pub allowance: &'c mut Allowance,
}

pub(super) fn cells(line: &str, delimiter: Delimiter) -> impl Iterator<Item = &str> {
    delimiter.split(line).flat_map(str::split_whitespace)
}

impl<'t> ZoneContents<'t> {
    pub fn read(zone: &ZoneRecord<'t>, context: ZoneContext<'_, 't>) -> Result<Self, TableError> {
        let ZoneContext { width, delimiter, earlier, allowance, .. } = context;
        allowance.spend(width as u64 * CELL_BYTES)?;
        let refuse = |why: String| Cause::Content(why).at(zone.line);
        let count = |names: &[&str]| {
            let parse = |text: &str| {
                let why = || format!("{} is {:?}, which is not a count", names[0], excerpt(text));
                text.parse::<u32>().map(|count| count as usize).map_err(|_| refuse(why()))
            };
            zone.get(names).map(parse).transpose()
        };
        let says = |names, word| zone.get(names).map(|kind| kind.to_uppercase().contains(word));
        let is_mesh = [&["F"], &["ZONETYPE"]].iter().any(|&names| says(names, "FE") == Some(true));
        let [i, j, k] = [count(&["I"])?, count(&["J"])?, count(&["K"])?];
        let shape = [i, j, k].map(|count| count.unwrap_or(1));
        let product = |sides: [usize; 3]| sides.into_iter().fold(1, usize::saturating_mul);
        let (nodes, elements) = match count(&["N", "NODES"])? {
            None if !is_mesh => {
                (i.or(j).map(|_| product(shape)), product(shape.map(|n| n.max(2) - 1)))
            }
            nodes => (nodes.or(i), count(&["E", "ELEMENTS"])?.or(j).unwrap_or(0)),
        };
        let is_mesh = is_mesh || zone.get(&["N", "NODES"]).is_some();

        let mut variables = vec![ZoneVariable::default(); width];
        let mut is_own = vec![true; width];
        let places = zone.get(&["VARLOCATION"]);
        // The older form names the place of each variable in turn.
        let in_turn = places.filter(|list| !list.contains('[')).unwrap_or("");
        let in_turn = in_turn.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        for (column, place) in sets(places, width).chain((0..width).zip(in_turn)) {
            variables[column].is_centred = place.eq_ignore_ascii_case("CELLCENTERED");
        }
        sets(zone.get(&["PASSIVEVARLIST"]), width).for_each(|(column, _)| is_own[column] = false);
        let duplicated = zone.get(&["D"]).map(|list| list.replace('(', "[").replace(')', "]"));
        for (column, source) in sets(zone.get(&["VARSHARELIST"]).or(duplicated.as_deref()), width) {
            let source = source.parse().unwrap_or(earlier.len()).checked_sub(1);
            let source = source.and_then(|zone| earlier.get(zone));
            let source =
                source.ok_or_else(|| refuse("the zone to share with is not above".into()))?;
            (variables[column], is_own[column]) = (source.variables[column].clone(), false);
        }
        let own: Vec<_> = (0..width).filter(|&column| is_own[column]).collect();

        let lengths = zone.data.iter().map(|&(_, line)| cells(line, delimiter).count());
        let starts_with_a_row =
            lengths.scan(0, |sum, n| Some(std::mem::replace(sum, *sum + n) + n));
        let first_row = { starts_with_a_row }.enumerate().find(|&(_, sum)| sum >= own.len());
        let is_block = says(&["DATAPACKING", "F"], "BLOCK").unwrap_or_else(|| {
            let is_row = first_row.is_some_and(|(_, sum)| sum == own.len());
            variables.iter().any(|variable| variable.is_centred) || (nodes.is_some() && !is_row)
        });
        let mut lists = vec![Vec::new(); own.len()];
        let (mut warning, mut rest) = (None, Vec::new());
        if !is_block && first_row.is_none_or(|(line, _)| line == 0) {
            let count = nodes.filter(|_| is_mesh).unwrap_or(usize::MAX).min(zone.data.len());
            let (rows, others) = zone.data.split_at(count);
            rows.iter().try_for_each(|&row| push_row(row, delimiter, &mut lists))?;
            rest = expand(others, delimiter, allowance)?;
            warning = nodes.filter(|&nodes| nodes != count && !own.is_empty()).map(|nodes| {
                format!("the zone of line {} promises {nodes} points, but has {count}", zone.line)
            });
        } else {
            rest.append(&mut expand(&zone.data, delimiter, allowance)?);
            let nodes = nodes.unwrap_or(rest.len() / own.len().max(1));
            let size =
                |&column: &usize| if variables[column].is_centred { elements } else { nodes };
            let needed = own.iter().map(size).fold(0, usize::saturating_add);
            if rest.len() < needed || (rest.len() > needed && !is_mesh) {
                let why = format!(
                    "these variables need {needed} numbers in the zone of line {}, which has {}; \
                     check that the file is whole, and the zone's size and its packing, POINT or BLOCK",
                    zone.line,
                    rest.len()
                );
                return Err(Cause::Content(why).at(context.line));
            }
            let mut numbers = rest.drain(..needed);
            if is_block {
                lists = own.iter().map(|c| numbers.by_ref().take(size(c)).collect()).collect();
            } else {
                numbers.zip((0..own.len()).cycle()).for_each(|(cell, at)| lists[at].push(cell));
            }
        }
        own.iter().zip(lists).for_each(|(&column, list)| variables[column].cells = Rc::new(list));

        let shared =
            count(&["CONNECTIVITYSHAREZONE"])?.and_then(|n| earlier.get(n.checked_sub(1)?));
        let is_listed = says(&["ZONETYPE"], "POLY") != Some(true);
        let corners = rest.iter().filter(|_| is_listed).map(|(_, node)| node.parse().unwrap_or(0));
        let mesh = match shared {
            Some(zone) => zone.mesh.clone(),
            None if is_mesh => ZoneMesh::Elements(elements, Rc::new(corners.collect())),
            None => ZoneMesh::Ordered(shape),
        };
        let element = zone.get(&["ZONETYPE", "ET"]).unwrap_or("").to_uppercase();
        let dimension = match element.trim_start_matches("FE") {
            "LINESEG" => Some(1),
            "TRIANGLE" | "QUADRILATERAL" | "POLYGON" => Some(2),
            "TETRAHEDRON" | "BRICK" | "POLYHEDRON" => Some(3),
            _ => nodes.filter(|_| !is_mesh).map(|_| shape.iter().filter(|&&side| side > 1).count()),
        };
        Ok(Self { variables, warning, dimension, mesh })
    }

    /// The mean of a variable over the nodes of each element, if the zone tells which they are.
    pub fn at_centres(&self, nodal: &[Cell<'t>], notation: Notation) -> Option<Vec<Cell<'t>>> {
        let mean = |nodes: &mut Vec<usize>| {
            // A triangle among quadrilaterals names a node twice.
            nodes.sort_unstable();
            nodes.dedup();
            let number = |&node: &usize| notation.number(&nodal.get(node)?.1)?.parse::<f64>().ok();
            let mean =
                (nodes.iter().map(number).sum::<Option<f64>>()? / nodes.len() as f64).to_string();
            let mean = if notation.mark == Decimal::Comma { mean.replace('.', ",") } else { mean };
            Some((nodal[nodes[0]].0, mean.into()))
        };
        match &self.mesh {
            ZoneMesh::Elements(count, corners) => {
                let each = corners.len().checked_div(*count).filter(|&each| each > 0)?;
                let nodes = |element: &[usize]| element.iter().map(|n| n.wrapping_sub(1)).collect();
                corners.chunks(each).map(|element| mean(&mut nodes(element))).collect()
            }
            &ZoneMesh::Ordered([ni, nj, nk]) => {
                let is_whole = ni.checked_mul(nj)?.checked_mul(nk)? == nodal.len();
                let [ci, cj, ck] = is_whole.then_some([ni, nj, nk])?.map(|n| n.max(2) - 1);
                let node = |cell: usize, corner: usize| {
                    let [i, j, k] = [
                        cell % ci + corner % 2,
                        cell / ci % cj + corner / 2 % 2,
                        cell / ci / cj + corner / 4,
                    ];
                    i.min(ni - 1) + ni * (j.min(nj - 1) + nj * k.min(nk - 1))
                };
                let nodes = |cell| (0..8).map(|corner| node(cell, corner)).collect();
                (0..ci * cj * ck).map(|cell| mean(&mut nodes(cell))).collect()
            }
        }
    }
}

/// Adds a line that holds one point.
fn push_row<'t>(
    (number, line): (usize, &'t str),
    delimiter: Delimiter,
    lists: &mut [Vec<Cell<'t>>],
) -> Result<(), TableError> {
    let mut row: Vec<_> = cells(line, delimiter).collect();
    if row.len() < lists.len() {
        // Some cells may be empty.
        row = delimiter.split(line).collect();
    }
    if row.len() != lists.len() {
        return Err(Cause::Ragged { found: row.len(), expected: lists.len() }.at(number));
    }
    lists.iter_mut().zip(row).for_each(|(list, cell)| list.push((number, cell.into())));
    Ok(())
}

/// The cells of these lines, with `3*0.5` written out.
fn expand<'t>(
    lines: &[(usize, &'t str)],
    delimiter: Delimiter,
    allowance: &mut Allowance,
) -> Result<Vec<Cell<'t>>, Cause> {
    let mut all = Vec::new();
    for &(number, line) in lines {
        for cell in cells(line, delimiter) {
            let repeated =
                cell.split_once('*').and_then(|(n, x)| Some((n.parse::<u32>().ok()?, x)));
            let (count, cell) = repeated.unwrap_or((1, cell));
            allowance.spend(u64::from(count.saturating_sub(1)) * CELL_BYTES)?;
            all.extend(std::iter::repeat_n((number, cell.into()), count as usize));
        }
    }
    Ok(all)
}

/// Each variable, from 0, in a list such as `([1-3,5]=A, [4]=B)`, with what is assigned to it.
fn sets(list: Option<&str>, width: usize) -> impl Iterator<Item = (usize, &str)> {
    let sets = list.unwrap_or("").split('[').filter_map(|set| set.split_once(']'));
    sets.flat_map(move |(ranges, value)| {
        let value = value.trim_matches(|c: char| !c.is_alphanumeric());
        let ranges = ranges.split(',').filter_map(move |range| {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            let [first, last] = [first, last].map(|end| end.trim().parse::<usize>().ok());
            Some(first?.checked_sub(1)?..last?.min(width))
        });
        ranges.flatten().map(move |column| (column, value))
    })
}

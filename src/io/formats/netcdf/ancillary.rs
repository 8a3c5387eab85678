//! The variables beside the vector: flags, land masks, errors, and whatever the options name.

use super::coordinates::axis_of;
use super::dataset::Dataset;
use super::grid::GridPoints;
use super::variable::FileVariable;
use crate::io::error::Cause;
use crate::io::limits::Allowance;
use crate::io::names::{mentions, stem};
use crate::io::table::condition::Test;
use crate::io::table::description::Role;

/// What a flag that refuses a value has in its meaning.
const BAD: [&str; 14] = [
    "bad",
    "fail",
    "failed",
    "suspect",
    "missing",
    "invalid",
    "rejected",
    "questionable",
    "land",
    "outlier",
    "spike",
    "doubtful",
    "erroneous",
    "unusable",
];
/// The names of flags that need no attribute to tie them to the vector.
const FLAGS: [&str; 9] =
    ["mask", "flags", "valid", "isvalid", "chc", "invalid", "masked", "outlier", "rejected"];

/// A further column of the table.
pub(super) struct Ancillary {
    /// The variable that fills it at the points of each value, if any does.
    pub variables: Vec<Option<FileVariable>>,
    pub role: Role,
}

impl Ancillary {
    /// The same variable for all values at whose points it is known.
    pub fn shared(variable: &FileVariable, role: Role, values: &[&FileVariable]) -> Self {
        let at =
            |value: &&FileVariable| pairing(variable, value).is_some().then(|| variable.clone());
        Self { variables: values.iter().map(at).collect(), role }
    }

    pub fn variable(&self) -> Option<&FileVariable> {
        self.variables.iter().flatten().next()
    }
}

/// The flags, errors and land mask of the values, which have these roles.
pub(super) fn find(dataset: &Dataset, vector: &[(FileVariable, Role)]) -> Vec<Ancillary> {
    let values: Vec<_> = vector.iter().map(|(value, _)| value).collect();
    let ancillaries: Vec<_> =
        values.iter().map(|v| dataset.listed_by(v, "ancillary_variables")).collect();
    let mut found = Vec::new();
    for variable in dataset.variables.iter().filter(|v| !values.contains(v)) {
        let owner = ancillaries.iter().position(|list| list.contains(&variable));
        let is_flag =
            FLAGS.contains(&&*stem(variable.name())) && is_related(dataset, variable, values[0]);
        let role = match (owner.map(|at| &vector[at].1), variable.text("flag_meanings")) {
            (Some(&Role::Component(axis)), _)
                if variable.standard_name().ends_with(" standard_error") =>
            {
                Some(Role::Error(axis))
            }
            (owner, Some(_)) if owner.is_some() || is_flag => flag(variable).map(Role::Flag),
            _ => (is_flag && land_code(variable).is_none())
                .then(|| Role::Undeclared(variable.name().into())),
        };
        let at = |value: &&FileVariable| {
            let is_known = if owner.is_some() {
                variable.lies_within(value)
            } else {
                pairing(variable, value).is_some()
            };
            is_known.then(|| variable.clone())
        };
        found.extend(
            role.map(|role| Ancillary { variables: values.iter().map(at).collect(), role }),
        );
    }
    found.retain(|own| own.variable().is_some());
    let is_new = |mask: &Ancillary| found.iter().all(|own| own.variable() != mask.variable());
    let mask = land_mask(dataset, &values).filter(is_new);
    found.extend(mask);
    found
}

/// Whether a variable may describe `value`. One in another group does not if that has positions of its own.
fn is_related(dataset: &Dataset, variable: &FileVariable, value: &FileVariable) -> bool {
    let has_positions =
        || dataset.variables.iter().any(|v| v.group() == variable.group() && axis_of(v).is_some());
    value.distance_to(variable) != usize::MAX || !has_positions()
}

/// The test for a good value, if the meanings of a flag name bad ones.
fn flag(variable: &FileVariable) -> Option<Test> {
    let (values, masks) = (variable.numbers("flag_values"), variable.numbers("flag_masks"));
    let meanings = variable.list("flag_meanings");
    let is_bad =
        |&at: &usize| mentions(&meanings[at], &BAD) && !mentions(&meanings[at], &["not", "no"]);
    let code = |at: usize| {
        let mask = masks.get(at).map(|&mask| mask as i64);
        Some((mask, values.get(at).map(|&value| value as i64).or(mask)?))
    };
    let codes: Vec<_> = (0..meanings.len()).filter(is_bad).map(code).collect::<Option<_>>()?;
    (!codes.is_empty()).then(|| Test::none_of(codes, "not bad"))
}

/// The code of land, 0 or 1, in a variable that declares itself a mask of land and water.
fn land_code(variable: &FileVariable) -> Option<f64> {
    let meanings = variable.list("flag_meanings");
    let by_meaning =
        meanings.iter().position(|meaning| meaning == "land").filter(|_| meanings.len() == 2);
    let by_option = [0, 1]
        .into_iter()
        .find(|code| variable.text(&format!("option_{code}")).as_deref() == Some("land"));
    let code = match &*variable.standard_name() {
        "land_binary_mask" => Some(1.0),
        "sea_binary_mask" => Some(0.0),
        _ => by_meaning
            .and_then(|at| variable.numbers("flag_values").get(at).copied())
            .or(by_option.map(f64::from)),
    };
    code.filter(|code| [0.0, 1.0].contains(code))
}

/// A current is not defined on land. Any other vector may be, so there the mask must prove itself.
fn land_mask(dataset: &Dataset, values: &[&FileVariable]) -> Option<Ancillary> {
    let is_mask = |v: &&FileVariable| {
        let is_named = stem(v.name()).contains("mask") && v.text("flag_meanings").is_none();
        (is_named || land_code(v).is_some()) && is_related(dataset, v, values[0])
    };
    // Without a mask at its own points, a component takes that of the centres, which is the largest.
    let nearest = |value: &&FileVariable| {
        let masks = dataset
            .variables
            .iter()
            .filter(is_mask)
            .filter(|v| v.sides().count() > 0 && pairing(v, value).is_some());
        masks
            .min_by_key(|v| {
                (land_code(v).is_none(), !v.lies_within(value), std::cmp::Reverse(v.size()))
            })
            .cloned()
    };
    let variables: Vec<_> = values.iter().map(nearest).collect();
    let codes: Vec<_> = variables.iter().flatten().map(land_code).collect();
    let is_current = mentions(&values[0].standard_name(), &["water", "ice"]);
    let role = match *codes.first()? {
        Some(land) if is_current && codes.iter().all(|&own| own == Some(land)) => {
            Role::Flag(Test::one_of(vec![1.0 - land], "not land"))
        }
        _ => Role::Mask,
    };
    Some(Ancillary { variables, role })
}

/// The dimension of `value` that each side of `variable` stands for, if it lies at the points of
/// `value` or at those between them, as on a staggered grid.
fn pairing<'v>(variable: &FileVariable, value: &'v FileVariable) -> Option<Vec<(&'v str, u64)>> {
    let (own, theirs) = (Vec::from_iter(variable.sides()), Vec::from_iter(value.sides()));
    let pair = |(at, side): (usize, &(&str, u64))| {
        // The dimensions of space come last. ROMS names them anew for each kind of point.
        let like = || theirs.get((theirs.len() + at).checked_sub(own.len())?);
        let is_between =
            |other: &&(&str, u64)| other.1.abs_diff(side.1) <= 1 && !own.contains(other);
        theirs.iter().find(|other| *other == side).or_else(|| like().filter(is_between)).copied()
    };
    own.iter().enumerate().map(pair).collect::<Option<_>>().filter(|_| variable.file == value.file)
}

/// A variable at these points. Between two of its own points it is their mean.
pub(super) fn read_on(
    dataset: &Dataset,
    variable: &FileVariable,
    points: &GridPoints<'_>,
    allowance: &mut Allowance,
) -> Result<Vec<f64>, Cause> {
    let (value, grid, fixed) = (&points.grid.value, &points.sides, &points.fixed);
    // The same grid, with the variable's own sides in place of those that they stand for.
    let mut own = grid.to_vec();
    for (side, theirs) in variable.sides().zip(pairing(variable, value).unwrap_or_default()) {
        own.iter_mut().filter(|own| **own == theirs).for_each(|own| *own = side);
    }
    let mut numbers = dataset.read_on(variable, &own, fixed, allowance)?;
    for axis in (0..grid.len()).filter(|&axis| grid[axis].1 != own[axis].1) {
        let inner = own[axis + 1..].iter().map(|&(_, side)| side as usize).product::<usize>();
        let [from, to] = [own[axis].1, grid[axis].1].map(|side| side as usize);
        let moved = numbers.chunks((from * inner).max(1)).flat_map(|block| {
            (0..to * inner).map(move |at| {
                let (index, rest) = (at / inner, at % inner);
                let around = if to < from {
                    [index, index + 1]
                } else {
                    [index.saturating_sub(1), index.min(from - 1)]
                };
                block[around[0] * inner + rest].midpoint(block[around[1] * inner + rest])
            })
        });
        numbers = moved.collect();
    }
    Ok(numbers)
}

//! Columns that mark rows as valid or not.

use super::condition::{Condition, Test, verdict};
use super::description::Role;
use super::selection::Selection;
use super::sheet::Sheet;
use crate::io::error::{Cause, TableError, excerpt, listed};
use crate::io::names::{stem, words};

/// Stems that mean the same in every program, and what a valid row has in that column.
const SURE: [(&[&str], &str); 4] = [
    // TSI Insight; PIVlab.
    (&["chc", "vectortype", "typevector"], ">0"),
    (&["isvalid", "valid", "validity", "good", "isgood", "ok", "vtkvalidpointmask"], "!=0"),
    // HF radar: the dilution of precision, and the summary of the QARTOD tests.
    (&["gdop"], "<=2"),
    (&["prim"], "<3"),
];
/// Stems of the flags that are set in a bad row.
const FAULTS: &str = "isnan invalid isinvalid bad isbad masked ismasked outlier isoutlier rejected \
    spurious blanked missing vflg";
/// Last words of flags whose codes differ between programs.
const DOUBTFUL: [&str; 7] = ["mask", "flags", "flag", "status", "quality", "qc", "iblank"];
/// A column with more different numbers is a measure, not a flag.
const MOST_CODES: usize = 12;

/// The conditions that the user states.
pub(super) fn stated(sheet: &Sheet<'_>, selection: &Selection) -> Result<Vec<Condition>, Cause> {
    let parse = |(name, test): (&str, &str)| {
        let malformed = || Cause::Condition(excerpt(&[name, test].concat()));
        let test = Some(test).filter(|test| !test.is_empty()).ok_or_else(malformed)?;
        let column = sheet.find("--keep", name)?;
        Ok(Test::parse(test).ok_or_else(malformed)?.on(column))
    };
    selection.conditions().map(parse).collect()
}

/// The test that the name of a flag leaves no doubt about.
fn by_name(name: &str) -> Option<Test> {
    let stem = stem(name);
    let sure = SURE.iter().find(|(stems, _)| stems.contains(&stem.as_str()));
    let is_fault = FAULTS.split_whitespace().any(|fault| fault == stem);
    if is_fault { Some(Test::unset()) } else { Test::parse(sure?.1) }
}

fn is_doubtful(name: &str) -> bool {
    words(name).last().is_some_and(|word| DOUBTFUL.contains(&word.as_str()))
}

/// The conditions that the format, the names or the words in the cells leave no doubt about.
pub(super) fn sure(sheet: &Sheet<'_>) -> Vec<Condition> {
    let holds_verdicts =
        |column| (0..sheet.len()).all(|row| verdict(sheet.cell(row, column)).is_some());
    let test = |column: usize| match (sheet.roles[column], sheet.clues[column]) {
        (Role::Flag(test), _) => Some(test.clone()),
        (_, name) if is_doubtful(name) && holds_verdicts(column) => Test::parse("==valid"),
        (_, name) => by_name(name),
    };
    (0..sheet.names.len()).filter_map(|column| Some(test(column)?.on(column))).collect()
}

/// The columns that may be flags, to be [`judge`]d by their content.
pub(super) fn doubtful(sheet: &Sheet<'_>) -> impl Iterator<Item = usize> {
    let is_flag = |&c: &usize| matches!(sheet.roles[c], Role::Mask) || is_doubtful(sheet.clues[c]);
    (0..sheet.names.len()).filter(is_flag)
}

/// What a doubtful flag asks of a row, and what the user should know about that.
///
/// Programs usually blank the vectors that they reject. So if all codes but one go with void rows
/// only, that one marks the good rows.
pub(super) fn judge(
    sheet: &Sheet<'_>,
    column: usize,
    flags: &[f64],
    is_void: &[bool],
) -> Result<(Option<Condition>, Option<String>), TableError> {
    let (label, number) = (sheet.label(column), column + 1);
    let equal_to = |code: f64| Test::parse(&format!("=={code}")).map(|test| test.on(column));
    let is_mask = matches!(sheet.roles[column], Role::Mask);
    // Each code, with the number of its rows that hold a vector.
    let mut codes: Vec<(f64, usize)> = Vec::new();
    for (&flag, &is_void) in flags.iter().zip(is_void).filter(|(flag, _)| !flag.is_nan()) {
        match codes.iter().position(|&(code, _)| code == flag) {
            Some(at) => codes[at].1 += usize::from(!is_void),
            // A mask that is moved to staggered points has halves along the coast.
            None if (is_mask || flag.fract() == 0.0) && codes.len() < MOST_CODES => {
                codes.push((flag, usize::from(!is_void)));
            }
            None if is_mask => return Ok((None, None)),
            None => {
                let warning = format!("ignored {label}; --keep '{number}>0.5' or the like uses it");
                return Ok((None, Some(warning)));
            }
        }
    }
    let mut filled: Vec<_> = codes.iter().copied().filter(|&(_, rows)| rows > 0).collect();
    filled.sort_by_key(|&(_, rows)| std::cmp::Reverse(rows));
    let has = |wanted| sheet.clues.iter().any(|name| stem(name) == wanted);
    let name = stem(sheet.clues[column]);
    // In OpenPIV, which writes these two, zero is good.
    let is_openpiv = name == "flags" || (name == "mask" && has("flags"));
    match filled[..] {
        [_, ..] if is_mask && filled.len() < codes.len() => {
            let codes = filled.iter().map(|&(code, _)| code).collect();
            Ok((Some(Test::one_of(codes, "not masked").on(column)), None))
        }
        _ if is_mask => Ok((None, None)),
        [(good, _)] if codes.len() > 1 => Ok((equal_to(good), None)),
        _ if is_openpiv => Ok((equal_to(0.0), None)),
        [] | [_] => Ok((None, None)),
        [(0.0, _), ..] if name == "mask" => {
            let warning = format!(
                "took 0 in {label} for the good rows, as in OpenPIV; if it marks the bad ones, give \
                 --keep '{number}!=0'"
            );
            Ok((equal_to(0.0), Some(warning)))
        }
        [(usual, _), ..] => {
            let codes = listed(codes.iter().map(|(code, _)| format!("{:.20}", code.to_string())));
            Err(sheet.blame(column, Cause::UnknownFlag { column: label, codes, number, usual }))
        }
    }
}

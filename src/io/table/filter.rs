//! Which rows are valid: the flags of known programs, or the user's conditions.

use super::error::{Cause, excerpt};
use super::names::stem;
use super::sheet::Sheet;

type Comparison = fn(&f64, &f64) -> bool;

/// Longer spellings come first.
const OPERATORS: [(&str, Comparison); 7] = [
    ("<=", f64::le),
    (">=", f64::ge),
    ("==", f64::eq),
    ("!=", f64::ne),
    ("<", f64::lt),
    (">", f64::gt),
    ("=", f64::eq),
];

/// The stem of a name, and what a valid row has in that column.
const FLAGS: [(&str, &str); 9] = [
    ("chc", ">0"),                // TSI Insight
    ("flags", "==0"),             // OpenPIV
    ("mask", "==0"),              // OpenPIV
    ("vectortype", ">0"),         // PIVlab
    ("isvalid", "!=0"),           // DaVis
    ("valid", "!=0"),             // any program
    ("vflg", "==0"),              // CODAR
    ("gdop", "<=2"),              // CODAR
    ("vtkvalidpointmask", "!=0"), // ParaView
];
/// Names of flags whose values mean different things in different programs.
const UNKNOWN_FLAGS: [&str; 5] = ["flag", "status", "quality", "qc", "outlier"];

pub(super) struct Condition {
    pub column: usize,
    compare: Comparison,
    bound: f64,
    text: String,
}

impl Condition {
    /// From the operator and the number, such as `>0`.
    fn new(column: usize, text: &str) -> Option<Self> {
        let (bound, compare) = OPERATORS
            .iter()
            .find_map(|&(sign, compare)| Some((text.strip_prefix(sign)?, compare)))?;
        let bound = bound.trim().parse().ok().filter(|bound: &f64| !bound.is_nan())?;
        Some(Self { column, compare, bound, text: text.into() })
    }

    fn parse(sheet: &Sheet<'_>, text: &str) -> Result<Self, Cause> {
        let malformed = || Cause::Condition(excerpt(text));
        // From the right, since a name may hold `=`.
        let is_sign = |c| matches!(c, '<' | '>' | '=' | '!');
        let name = text[..text.rfind(is_sign).ok_or_else(malformed)?].trim_end_matches(is_sign);
        Self::new(sheet.find("--keep", name)?, &text[name.len()..]).ok_or_else(malformed)
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.compare)(&value, &self.bound)
    }
}

#[derive(Default)]
pub(super) struct Filter {
    pub conditions: Vec<Condition>,
    /// Whether the conditions are the user's.
    pub is_stated: bool,
    /// Columns that mark a masked vector by all being zero.
    pub masked_if_zero: Vec<usize>,
}

impl Filter {
    pub fn new(sheet: &Sheet<'_>, keep: &[String], values: &[usize]) -> Result<Self, Cause> {
        if !keep.is_empty() {
            let stated = keep.iter().filter(|text| !text.trim().eq_ignore_ascii_case("all"));
            let conditions = stated.map(|text| Condition::parse(sheet, text));
            let conditions = conditions.collect::<Result<_, _>>()?;
            return Ok(Self { conditions, is_stated: true, ..Self::default() });
        }
        let masks_by_zero = sheet.tables[sheet.table_of(values[0])].header.zero_is_masked;
        Ok(Self {
            conditions: known_flags(sheet).collect(),
            is_stated: false,
            masked_if_zero: if masks_by_zero { values.into() } else { Vec::new() },
        })
    }

    /// What a row must meet, if anything.
    pub fn describe(&self, sheet: &Sheet<'_>) -> Option<String> {
        let describe = |c: &Condition| format!("{} {}", sheet.label(c.column), c.text);
        let mut parts: Vec<_> = self.conditions.iter().map(describe).collect();
        if !self.masked_if_zero.is_empty() {
            parts.push("a vector that is not zero (DaVis writes a masked one as zero)".into());
        }
        (!parts.is_empty()).then(|| parts.join(" and "))
    }

    /// Notes on the flags that were not used.
    pub fn unused(&self, sheet: &Sheet<'_>) -> Vec<String> {
        if self.is_stated {
            let is_used =
                |flag: &Condition| self.conditions.iter().any(|c| c.column == flag.column);
            let note =
                |c: Condition| format!("--keep replaces the flag in {}", sheet.label(c.column));
            return known_flags(sheet).filter(|flag| !is_used(flag)).map(note).collect();
        }
        (0..sheet.names.len())
            .filter(|&column| UNKNOWN_FLAGS.contains(&stem(sheet.names[column]).as_str()))
            .map(|c| {
                format!("ignored {}, whose codes are unknown; --keep can use it", sheet.label(c))
            })
            .collect()
    }
}

fn known_flags(sheet: &Sheet<'_>) -> impl Iterator<Item = Condition> {
    sheet.names.iter().enumerate().filter_map(|(column, name)| {
        let stem = stem(name);
        Condition::new(column, FLAGS.iter().find(|(flag, _)| *flag == stem)?.1)
    })
}

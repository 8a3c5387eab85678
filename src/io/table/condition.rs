//! A test on one column, which a row must pass.

use super::sheet::Words;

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

pub(super) struct Condition {
    pub column: usize,
    pub test: Test,
}

#[derive(Clone, Debug)]
pub(in crate::io) struct Test {
    /// The test in words or signs.
    pub text: String,
    /// The numbers that words stand for in the column.
    pub words: Words,
    rule: Rule,
}

#[derive(Clone, Debug)]
enum Rule {
    Compare(Comparison, f64),
    /// Pairs of a mask, if there is one, and a code.
    NoneOf(Vec<(Option<i64>, i64)>),
    OneOf(Vec<f64>),
}

impl Test {
    /// From the operator and the number, such as `>0`.
    pub fn parse(text: &str) -> Option<Self> {
        let (bound, compare) = OPERATORS
            .iter()
            .find_map(|&(sign, compare)| Some((text.strip_prefix(sign)?, compare)))?;
        let bound = bound.trim();
        let bound = truth(bound).or(bound.parse().ok()).filter(|bound| !bound.is_nan())?;
        Some(Self { text: text.into(), words: truth, rule: Rule::Compare(compare, bound) })
    }

    /// The test of a flag that is 0 in a valid row. A word such as `Valid` means what it says.
    pub fn unset() -> Self {
        let words = |word: &str| verdict(word).map(|is_good| f64::from(!is_good)).or(truth(word));
        Self { text: "==0".into(), words, rule: Rule::Compare(f64::eq, 0.0) }
    }

    pub fn with_words(self, words: Words) -> Self {
        Self { words, ..self }
    }

    /// Refuses the flags whose bits, or those under a mask, equal a code. A missing flag passes.
    pub fn none_of(codes: Vec<(Option<i64>, i64)>, text: &str) -> Self {
        Self { text: text.into(), words: truth, rule: Rule::NoneOf(codes) }
    }

    /// Takes only these codes. A missing flag passes.
    pub fn one_of(codes: Vec<f64>, text: &str) -> Self {
        Self { text: text.into(), words: truth, rule: Rule::OneOf(codes) }
    }

    pub(super) fn on(self, column: usize) -> Condition {
        Condition { column, test: self }
    }

    pub fn holds(&self, value: f64) -> bool {
        match &self.rule {
            Rule::Compare(compare, bound) => !value.is_nan() && compare(&value, bound),
            Rule::NoneOf(codes) => {
                let is_set =
                    |&(mask, code): &(Option<i64>, i64)| value as i64 & mask.unwrap_or(-1) == code;
                value.is_nan() || !codes.iter().any(is_set)
            }
            Rule::OneOf(codes) => value.is_nan() || codes.contains(&value),
        }
    }
}

fn polarity(word: &str, yes: &[&str], no: &[&str]) -> Option<bool> {
    let is_among = |words: &[&str]| words.iter().any(|known| word.eq_ignore_ascii_case(known));
    (is_among(yes) || is_among(no)).then(|| is_among(yes))
}

/// Whether a word says that its row is good, if it says that or the opposite.
pub(in crate::io) fn verdict(word: &str) -> Option<bool> {
    polarity(word, &["ok", "good", "valid", "pass"], &["rejected", "bad", "invalid", "fail"])
}

/// The number that a word stands for in a column of flags.
pub(super) fn truth(word: &str) -> Option<f64> {
    verdict(word).or(polarity(word, &["true", "yes"], &["false", "no"])).map(f64::from)
}

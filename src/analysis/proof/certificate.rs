//! The evidence for a verdict, and its form as JSON.

use std::fmt::{self, Display};

use super::splitting::Splitting;
use crate::analysis::spectrum::Verdict;
use crate::exact::Rational;
use crate::kernel::Recipe;

/// The kernel, the sites, the claims and the evidence for them. It displays as the JSON document that
/// `docs/proofs.md` describes and `python/check_certificate.py` checks.
#[derive(Clone)]
pub struct Certificate<const D: usize> {
    pub(super) recipe: Option<Recipe<Rational, D>>,
    pub(super) sites: Vec<[Rational; D]>,
    pub(super) verdict: Verdict,
    pub(super) negative: usize,
    pub(super) enclosure: [Rational; 2],
    pub(super) bits: u32,
    pub(super) vector: Vec<Rational>,
    /// They are of the matrix over `2^scale`.
    pub(super) splittings: Vec<Splitting>,
    pub(super) scale: i64,
}

impl<const D: usize> Display for Certificate<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{{\n\"format\": \"divcurl certificate 1\",")?;
        writeln!(f, "\"kernel\": {},", self.recipe.as_ref().map_or("null".to_owned(), kernel))?;
        writeln!(f, "\"sites\": {},", list(self.sites.iter().map(texts)))?;
        writeln!(f, "\"verdict\": \"{}\",\n\"negative\": {},", self.verdict, self.negative)?;
        writeln!(f, "\"enclosure\": {},\n\"bits\": {},", texts(&self.enclosure), self.bits)?;
        writeln!(f, "\"components\": {},", self.vector.len() / self.sites.len())?;
        writeln!(f, "\"vector\": {},\n\"splittings\": [", texts(&self.vector))?;
        for (n, splitting) in self.splittings.iter().enumerate() {
            let signs =
                splitting.is_negative.iter().map(|&is_negative| if is_negative { -1 } else { 1 });
            let opening = if n == 0 { "{" } else { ",\n{" };
            writeln!(f, "{opening}\"shift\": \"{}\",", splitting.shift().shifted(self.scale))?;
            writeln!(f, "\"order\": {},\n\"signs\": {},", list(&splitting.order), list(signs))?;
            write!(f, "\"exponent\": {},\n\"factor\": [", splitting.exponent() + self.scale / 2)?;
            for i in 0..splitting.order.len() {
                write!(f, "{}\n{}", if i == 0 { "" } else { "," }, texts(splitting.row(i)))?;
            }
            write!(f, "]}}")?;
        }
        write!(f, "]\n}}")
    }
}

impl<const D: usize> fmt::Debug for Certificate<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Certificate").field("recipe", &self.recipe).finish_non_exhaustive()
    }
}

fn kernel<const D: usize>(recipe: &Recipe<Rational, D>) -> String {
    match recipe {
        Recipe::Radial { kind, family, epsilon, k, balance } => {
            let profile = family.text(Rational::to_string);
            format!(
                r#"{{"kind": "{kind}", "profile": "{profile}", "epsilon": "{epsilon}", "k": "{k}", "balance": "{balance}"}}"#
            )
        }
        // An exact kernel is never one of these.
        Recipe::Modulated(..)
        | Recipe::Placed { .. }
        | Recipe::Harmonic { .. }
        | Recipe::Confined { .. } => "null".to_owned(),
        Recipe::Sum(terms) => format!(r#"{{"sum": {}}}"#, list(terms.iter().map(kernel))),
        Recipe::Tangent(inner) => format!(r#"{{"tangent": {}}}"#, kernel(inner)),
        Recipe::Scaled(inner, weight) => {
            format!(r#"{{"weight": "{weight}", "of": {}}}"#, kernel(inner))
        }
        Recipe::Stretched(inner, matrix) => {
            let rows = list(matrix.row_iter().map(|row| texts(row.iter())));
            format!(r#"{{"stretch": {rows}, "of": {}}}"#, kernel(inner))
        }
    }
}

fn list(items: impl IntoIterator<Item: Display>) -> String {
    format!("[{}]", Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", "))
}

/// A list of numbers as strings, which no reader of JSON rounds.
fn texts(numbers: impl IntoIterator<Item: Display>) -> String {
    list(numbers.into_iter().map(|number| format!("\"{number}\"")))
}

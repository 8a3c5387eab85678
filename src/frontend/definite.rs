//! The verdict on a kernel, as a JSON document.

use serde_json::{Value, json};

use super::failure::Outcome;
use super::numbers::exact;
use super::spectrum::Answer;
use crate::analysis::{self, Rational};

pub fn answer(profile: &str, k: &str, dimension: usize) -> Outcome<Answer> {
    let k = exact("--k", k)?;
    let found = analysis::definite(&profile.parse()?, &k, dimension)?;
    let texts = |ends: &Option<[Rational; 2]>| {
        ends.as_ref().map(|ends| ends.each_ref().map(Rational::to_string))
    };
    let document = json!({
        "verdict": found.verdict.to_string(),
        "proved": found.is_proved(),
        "reason": found.reason,
        "frequency": found.frequency.as_ref().map(Rational::to_string),
        "enclosure": texts(&found.enclosure),
        "searched": texts(&found.searched),
        "profile": profile, "k": k.to_string(), "dimension": dimension,
        "certificate": found.certificate.as_ref().and_then(|text| text.parse::<Value>().ok()),
    });
    Ok(Answer {
        verdict: found.verdict,
        document,
        certificate: found.certificate.map(|own| Box::new(own) as _),
    })
}

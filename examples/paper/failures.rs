//! Which of Wendland's profiles give a positive definite div-free kernel: by the theorem, or not at all.
//!
//! A failure is a frequency at which the density is negative, and perhaps some sites that show it.

use divcurl::Kind;
use divcurl::analysis::{ExactKernel, Verdict, definite, find_failure};

use crate::common::{Outcome, Run, sweep};

pub fn study(run: &mut Run) -> Outcome {
    let most_sites = if run.is_quick { 100 } else { 600 };
    println!("| Profile | 2D, `k` = 0 | 1 | 2 | 3D, `k` = 0 | 1 | 2 |\n|{}", "---|".repeat(7));
    let mut notes = Vec::new();
    // Dimensions 2n and 2n + 1 give the same profile.
    for (d, l) in [1, 3, 5, 7].into_iter().flat_map(|d| [1, 2, 3].map(|l| (d, l))) {
        let profile = format!("wendland:{d},{l}");
        let plane = row::<2>(&profile, most_sites, &mut notes)?;
        let space = row::<3>(&profile, most_sites, &mut notes)?;
        let twin = if d > 1 { format!("`wendland:{},{l}`, ", d - 1) } else { String::new() };
        println!("| {twin}`{profile}` | {plane} | {space} |");
    }
    report(run, &notes);
    Ok(())
}

/// What a search said, and whether it found a failure.
type Note = (String, bool);

fn row<const D: usize>(profile: &str, most_sites: usize, notes: &mut Vec<Note>) -> Outcome<String> {
    let cells = sweep(profile, &["0", "1", "2"], |k| {
        let found = definite(&profile.parse()?, &k.parse()?, D)?;
        if found.verdict == Verdict::PositiveDefinite {
            return Ok("definite".to_owned());
        }
        let frequency = found.frequency.ok_or(found.reason)?;
        let kernel = ExactKernel::<D>::parse(Kind::DivFree, profile, "1", k)?;
        let search = find_failure(kernel.rounded::<f64>()?, &kernel, most_sites)?;
        let ends = search.failure.iter().flat_map(|failure| &failure.proof.enclosure);
        let bound: String =
            ends.map(|[_, high]| format!(", with λ near {:.1e}", high.to_real::<f64>())).collect();
        notes.push((
            format!("{profile}, k = {k}, in {D}D: {search}{bound}"),
            search.failure.is_some(),
        ));
        let sites = search.failure.map(|failure| format!(" ({} sites)", failure.sites.len()));
        Ok(format!("{frequency}{}", sites.unwrap_or_default()))
    })?;
    Ok(cells.join(" | "))
}

fn report(run: &mut Run, notes: &[Note]) {
    println!();
    notes.iter().for_each(|(note, _)| println!("{note}"));
    run.claim("the theorem's condition cannot be dropped", notes.iter().any(|&(_, fails)| fails));
}

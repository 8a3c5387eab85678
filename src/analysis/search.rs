//! The search for a few sites on which a kernel is indefinite.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::fmt;

use nalgebra::SVector;

use super::ends::Ends;
use super::lattice::Lattice;
use super::matrix::Gram;
use super::proof::{Enclose, Proof, prove};
use super::spectrum::Verdict;
use crate::error::{Result, require};
use crate::exact::Rational;
use crate::kernel::{AnyKernel, MatrixKernel};
use crate::linalg::{self, Cholesky, Matrix, largest};
use crate::scalar::{Real, Tools};
use crate::special::length_scale;

/// The symbol of a kernel of radius 1 has the period `2π`, and is sampled this often in each.
const SAMPLES_PER_PERIOD: usize = 64;
/// The periods that are scanned. A lattice for the last would need thousands of sites in the support.
const PERIODS: usize = 32;
/// The ratio of two spacings that are tried. A band that a few hundred sites resolve is wider.
const SPACING_RATIO: f64 = 1.04;
/// Later bands need more sites, and are tried up to this one.
const BANDS: usize = 3;

/// What [`find_failure`] found, and where it looked. It displays as one sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search<const D: usize> {
    /// The smallest set that was found.
    pub failure: Option<Failure<D>>,
    /// The symbol was sampled along each axis up to this frequency.
    pub frequency: f64,
    /// The first intervals of frequencies on which it has a negative eigenvalue, along one axis.
    pub bands: Vec<[f64; 2]>,
    /// The lattices that were tried. There are none if the symbol was nowhere negative.
    pub lattices: Vec<Lattice>,
    /// The distances between their planes of sites that were tried, along that axis.
    pub spacings: Vec<f64>,
    /// The most sites that were tried at once.
    pub most_sites: usize,
}

/// Sites on which a kernel is proved to be indefinite.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure<const D: usize> {
    /// Short decimal numbers.
    pub sites: Vec<[Rational; D]>,
    /// The lattice that they are from.
    pub lattice: Lattice,
    /// The proof, with its witness.
    pub proof: Proof<D>,
}

/// Looks for at most `most_sites` sites on which the kernel is indefinite, and proves that it is.
///
/// A lattice cannot tell a wave from its aliases, so its matrix can be indefinite where all the strong
/// aliases of some wave fall in bands on which the [symbol](MatrixKernel::fourier_symbol) is negative.
/// The search tries round patches of lattices that are spaced for the first such bands. It then thins
/// the smallest patch that fails. The set is small but need not be the smallest, and finding none
/// proves nothing.
///
/// `rounded` guides the search, which overlooks an eigenvalue that is lost in the rounding of its
/// scalar. The proof is of `exact`.
///
/// ```
/// use divcurl::Kind;
/// use divcurl::analysis::{ExactKernel, find_failure};
///
/// let kernel = ExactKernel::<2>::parse(Kind::DivFree, "wendland:1,0", "1", "1")?;
/// let search = find_failure(kernel.rounded::<f64>()?, &kernel, 60)?;
/// assert!(search.failure.unwrap().proof.witness.is_some());
/// # Ok::<(), divcurl::Error>(())
/// ```
///
/// # Errors
/// If the kernel has no symbol, unless `2 ≤ most_sites ≤ 100,000`, and as [`prove`].
pub fn find_failure<T: Real, const D: usize>(
    rounded: impl MatrixKernel<T, D>,
    exact: &dyn Enclose<D>,
    most_sites: usize,
) -> Result<Search<D>> {
    require(
        (2..=100_000).contains(&most_sites),
        "the most sites",
        most_sites,
        "from 2 to 100,000",
    )?;
    let guide = Guide { kernel: AnyKernel::new(rounded) };
    let (frequency, along) = guide.bands()?;
    let bands = along.iter().find(|bands| !bands.is_empty()).cloned().unwrap_or_default();
    let mut search = Search {
        failure: None,
        frequency,
        bands,
        lattices: Vec::new(),
        spacings: Vec::new(),
        most_sites,
    };
    let (Some(&[lowest, _]), Some(&[_, highest])) = (search.bands.first(), search.bands.last())
    else {
        return Ok(search);
    };
    // A stretched kernel has its bands at other frequencies along other axes.
    let stretch = along.map(|bands| bands.first().map_or(1.0, |[start, _]| lowest / start));
    // From where a constant has its aliases in the first band, to where the shortest wave is in the last.
    let finer =
        |spacing: &f64| Some(spacing / SPACING_RATIO).filter(|&next| next >= TAU / (2.0 * highest));
    search.spacings = std::iter::successors(Some(TAU / lowest), finer).collect();
    search.lattices = Lattice::within(D);

    // Each is smaller than the one before.
    let mut guesses: Vec<(Vec<_>, Lattice)> = Vec::new();
    for &lattice in &search.lattices {
        let patch = lattice.patch::<D>(most_sites);
        for spacing in &search.spacings {
            let pitch = |a: usize| lattice.pitch().get(a).unwrap_or(&0.0) * spacing * stretch[a];
            let pitch = (0..D)
                .map(|a| format!("{:.2e}", pitch(a)).parse())
                .collect::<Result<Vec<Rational>>>()?;
            let count = guesses.last().map_or(most_sites, |(best, _)| best.len() - 1);
            let sites = patch.iter().take(count).map(|steps| from_fn(|a| &pitch[a] * steps[a]));
            guesses.extend(guide.shortest_failure(sites.collect())?.map(|sites| (sites, lattice)));
        }
    }
    if let Some((best, lattice)) = guesses.last().cloned() {
        let thinned = guide.thinned(best.clone())?;
        guesses.extend((thinned.len() < best.len()).then_some((thinned, lattice)));
    }
    for (sites, lattice) in guesses.into_iter().rev() {
        let proof = prove(exact, &sites)?;
        if proof.verdict == Verdict::Indefinite {
            return Ok(Search { failure: Some(Failure { sites, lattice, proof }), ..search });
        }
    }
    Ok(search)
}

/// The guesses, in floating point.
struct Guide<T: Real, const D: usize> {
    kernel: AnyKernel<T, D>,
}

impl<T: Real, const D: usize> Guide<T, D> {
    /// The highest frequency that is scanned along every axis, and the first bands along each.
    fn bands(&self) -> Result<(f64, [Vec<[f64; 2]>; D])> {
        let (mut frequency, mut along) = (f64::INFINITY, from_fn(|_| Vec::<[f64; 2]>::new()));
        for (axis, bands) in along.iter_mut().enumerate() {
            let on_axis = |x: T| SVector::from_fn(|a, _| if a == axis { x } else { T::zero() });
            let halved =
                || length_scale(|r| largest(self.kernel.block(&on_axis(r)).iter().copied()));
            let radius = self.kernel.support_radius().unwrap_or_else(|| T::from(8) * halved());
            let step = TAU / (SAMPLES_PER_PERIOD as f64 * radius.to_f64());
            frequency = frequency.min(step * (SAMPLES_PER_PERIOD * PERIODS) as f64);
            let mut was_negative = false;
            for omega in (1..=SAMPLES_PER_PERIOD * PERIODS).map(|n| n as f64 * step) {
                let symbol = self.kernel.fourier_symbol(&on_axis(omega.into()))?;
                let values = linalg::eigenvalues(Matrix::from_fn(D, D, |a, b| symbol[(a, b)]));
                // A constraint makes an eigenvalue zero, which rounding may leave on either side.
                let is_negative = values[0] < -values[D - 1].abs() * T::epsilon_root(2);
                match (is_negative, bands.len()) {
                    (true, count) if was_negative => bands[count - 1][1] = omega,
                    (true, BANDS) => break,
                    (true, _) => bands.push([omega; 2]),
                    _ => {}
                }
                was_negative = is_negative;
            }
        }
        Ok((frequency, along))
    }

    fn gram(&self, sites: &[[Rational; D]]) -> Result<Gram<T, D>> {
        let rounded = |x: &[Rational; D]| x.each_ref().map(Rational::to_real::<T>);
        Gram::new(self.kernel.clone(), &Vec::from_iter(sites.iter().map(rounded)))
    }

    /// Whether the matrix has a negative eigenvalue that is clear of the usual noise.
    fn fails(&self, sites: &[[Rational; D]]) -> Result<bool> {
        let (ends, _) = Ends::new(self.gram(sites)?.assemble()?)?;
        Ok(Cholesky::new(ends.matrix.shifted(ends.norm * T::epsilon() * T::from(16))).is_none())
    }

    /// The fewest leading sites that fail, if all do.
    fn shortest_failure(
        &self,
        mut sites: Vec<[Rational; D]>,
    ) -> Result<Option<Vec<[Rational; D]>>> {
        if sites.is_empty() || !self.fails(&sites)? {
            return Ok(None);
        }
        let mut passing = 0;
        while sites.len() > passing + 1 {
            let middle = sites.len().midpoint(passing);
            if self.fails(&sites[..middle])? { sites.truncate(middle) } else { passing = middle }
        }
        Ok(Some(sites))
    }

    /// Drops the sites that the witness needs least, for as long as the rest fail.
    fn thinned(&self, mut sites: Vec<[Rational; D]>) -> Result<Vec<[Rational; D]>> {
        loop {
            let (gram, count) = (self.gram(&sites)?, sites.len());
            let (ends, _) = Ends::new(gram.assemble()?)?;
            let noise = ends.norm * T::epsilon();
            let witness =
                ends.bottom(ends.factor_below([T::zero(), -noise])?, noise, T::one())?.vector;
            let weights =
                Vec::from_iter(gram.embedded(&witness).chunks(gram.size).map(linalg::norm));
            let mut order: Vec<usize> = (0..count).collect();
            order.sort_by(|&i, &j| weights[j].order(&weights[i]));
            match self.shortest_failure(order.iter().map(|&i| sites[i].clone()).collect())? {
                Some(fewer) if fewer.len() < count => sites = fewer,
                _ => return Ok(sites),
            }
        }
    }
}

impl<const D: usize> fmt::Display for Search<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Vec::from_iter(self.lattices.iter().map(Lattice::to_string)).join(", ");
        match (&self.failure, &self.spacings[..]) {
            (Some(Failure { sites, lattice, .. }), _) => {
                write!(f, "proved indefinite on {} sites of a {lattice} lattice", sites.len())
            }
            (None, &[widest, .., finest]) => write!(
                f,
                "no failure found on up to {} sites, at {} spacings from {finest:.2e} to {widest:.2e} ({names})",
                self.most_sites,
                self.spacings.len()
            ),
            (None, _) => write!(
                f,
                "no failure found: no sample of the symbol is negative up to the frequency {:.4}",
                self.frequency
            ),
        }
    }
}

//! Outliers: data that a broad law explains better than the model does.
//!
//! The error with which its neighbours predict a sound datum follows Student's law. Its tails are those of a Gaussian
//! where the error is mostly noise, and heavy where it is mostly the field, which may hold an eddy or a thin layer.
//! The error of an outlier follows a much broader Cauchy law.

use nalgebra::{SMatrix, SVector};

use super::block::Block;
use super::conditional::Conditional;
use super::likelihood::{Prediction, predict};
use super::process::Process;
use super::survey::{SKETCH, Survey};
use crate::linalg::{Matrix, add_scaled};
use crate::ranking::quartile;
use crate::{parallel, ranking};

/// The degrees of freedom of Student's law where there is no noise.
const FREEDOM: f64 = 3.0;
/// The scale of an outlier's law, in variances of a sound datum's error.
const BREADTH: f64 = 64.0;
/// The neighbours whose errors show how lively the field is around a datum.
const NEIGHBOURS: usize = 8;
/// The noise around a datum counts as at most this many times the typical variance. Else a patch of outliers would
/// pass for a noisy region.
const NOISIEST: f64 = 12.0;
/// An error below this share of the data's variation never counts, as exact data have such.
pub(crate) const LEAST_ERROR: f64 = 1e-4;
/// Its neighbours vouch for a datum if it has at most this share of its error while they are all in.
const VOUCHED: f64 = 0.375;
/// So many tiles tell the typical error.
const SAMPLED_TILES: usize = 16;

/// How the sound data around a datum predict it.
#[derive(Clone, Copy)]
pub(super) struct Screened<const D: usize> {
    /// Along the axes of its unknowns.
    pub error: SVector<f64, D>,
    /// The length of the error before any datum was left out.
    pub first: f64,
    /// The mean square of each of its `numbers`, in units of its covariance.
    pub score: f64,
    numbers: usize,
    /// The variance of the noise over that of the error.
    noise: f64,
    /// The score of a sound datum there.
    level: f64,
    pub is_outlier: bool,
    /// Whether it would be one if the errors were Gaussian, while none of its neighbours would.
    pub is_lone_suspect: bool,
}

impl<const D: usize> Screened<D> {
    const UNKNOWN: Self = Self {
        error: SVector::from_array_storage(nalgebra::ArrayStorage([[0.0; D]])),
        first: 0.0,
        score: 0.0,
        numbers: 1,
        noise: 1.0,
        level: f64::INFINITY,
        is_outlier: false,
        is_lone_suspect: false,
    };

    /// Sets the error from the datum's block `q` of the precision, its coefficients `c` and the variances of its `noise`. For a
    /// datum that is out, the first two are minus the error's covariance and the error itself.
    fn measure(&mut self, q: impl Fn(usize, usize) -> f64, c: &[f64], noise: &[f64]) -> Option<()> {
        let (numbers, sign) = (c.len(), if self.is_outlier { -1.0 } else { 1.0 });
        let entry = |a: usize, b: usize| {
            if a.max(b) < numbers { sign * q(a, b) } else { f64::from(a == b) }
        };
        let block = SMatrix::<f64, D, D>::from_fn(entry);
        let side = SVector::from_fn(|a, _| c.get(a).copied().unwrap_or(0.0));
        let inverse = block.cholesky()?.inverse();
        let solved = inverse * side;
        let (error, covariance) = if self.is_outlier { (side, block) } else { (solved, inverse) };
        let variance = (0..numbers).map(|a| covariance[(a, a)]).sum::<f64>();
        self.noise = (noise.iter().sum::<f64>() / variance).min(1.0);
        (self.error, self.numbers, self.score) =
            (error, numbers, side.dot(&solved) / numbers as f64);
        Some(())
    }

    /// The datum with its level, where the median score `around` it is this. Those of all the data are `typical`, and `far` across gaps.
    fn amid(self, around: f64, [typical, far]: [f64; 2]) -> Self {
        let around = (around / median_share(self.numbers)).max(typical);
        let level =
            self.noise * around.min(NOISIEST * typical) + (1.0 - self.noise) * around.max(far);
        Self { level, ..self }
    }

    /// Whether it would be an outlier if the errors were Gaussian.
    pub fn is_suspect(&self, prior: f64) -> bool {
        Self { noise: 1.0, ..*self }.condemns(self.error.norm(), prior)
    }

    /// Whether a datum at this place with this `error` is an outlier, where those have a share `prior` of the data.
    pub fn condemns(&self, error: f64, prior: f64) -> bool {
        let (numbers, own) = (self.numbers as f64, self.error.norm().max(f64::MIN_POSITIVE));
        let square = (numbers * self.score / self.level * (error / own).powi(2)).min(f64::MAX);
        let field = (1.0 - self.noise).max(f64::EPSILON.cbrt());
        let freedom = FREEDOM / field.powi(3);
        let sound = (freedom + numbers) * (square / freedom).ln_1p();
        let wild = (1.0 + numbers) * (square / BREADTH).ln_1p() + numbers * BREADTH.ln();
        error > LEAST_ERROR && sound > wild - 2.0 * prior.ln()
    }
}

/// Judges each leader of the survey, where a share `prior` of them is expected to be outliers.
pub(super) fn screen<const D: usize>(
    survey: &Survey<D>,
    process: &Process<D>,
    prior: f64,
) -> Vec<Screened<D>> {
    // Exact data are predicted far better close by than across a gap, even for their variances.
    let far = predict(process, &survey.sample(SKETCH)).unwrap_or_default();
    let far = Vec::from_iter(far.iter().filter(|own| own.share > 0.5).map(Prediction::score));
    let far = quartile(&far, 2).unwrap_or(0.0) / median_share(1);
    let tiles = survey.geometry.tiles();
    let open = |n: usize| {
        let block = survey.tile(n, true);
        Conditional::new(process, &block).map(|law| (block, law))
    };
    let count = SAMPLED_TILES.min(tiles);
    let typical = parallel::map(count, 1, |n| {
        let mut tile = Inquiry::new(open((2 * n + 1) * tiles / (2 * count))?, prior)?;
        tile.leave_out(&Inquiry::typical)?;
        Some(tile.typical())
    });
    let typical = quartile(&Vec::from_iter(typical.into_iter().flatten()), 2).unwrap_or(0.0);
    let typical = [typical.max(f64::MIN_POSITIVE), far];
    let judge = |n: usize| {
        let (block, law) = open(n)?;
        let members = Vec::from_iter(block.owned().iter().map(|&i| block.members[i]));
        let judged = without_suspects((&block, &law), typical, prior).or_else(|| {
            let mut tile = Inquiry::new((block, law), prior)?;
            tile.leave_out(&|_| typical[0])?;
            tile.mark_lone_suspects();
            tile.put_back(typical)?;
            Some(tile.block.owned().iter().map(|&i| tile.judged(i, typical)).collect())
        });
        Some(members.into_iter().zip(judged?))
    };
    let mut all = vec![Screened::UNKNOWN; survey.rows.len()];
    parallel::map(tiles, 1, judge)
        .into_iter()
        .flatten()
        .flatten()
        .for_each(|(i, own)| all[i] = own);
    all
}

/// The tile's own data, unless any is a suspect. Most tiles have none, and then need only a corner of their precision.
fn without_suspects<const D: usize>(
    (block, law): (&Block<D>, &Conditional<D>),
    typical: [f64; 2],
    prior: f64,
) -> Option<Vec<Screened<D>>> {
    let spans = block.owned().iter().map(|&i| law.layout.span(i));
    let ((q, c), mut first) = (law.last_precision(spans.clone().map(|span| span.len()).sum())?, 0);
    let mut data = Vec::new();
    for span in spans {
        let (mut own, end) =
            (Screened::<D> { level: typical[0], ..Screened::UNKNOWN }, first + span.len());
        own.measure(
            |a, b| q[(first + a, first + b)],
            &c.col(0)[first..end],
            &law.noise.diagonal[span],
        )?;
        if own.is_suspect(prior) {
            return None;
        }
        data.push(Screened { first: own.error.norm(), ..own });
        first = end;
    }
    let around = quartile(&Vec::from_iter(data.iter().map(|own| own.score)), 2)?;
    Some(data.into_iter().map(|own| own.amid(around, typical)).collect())
}

/// The median of a χ² over its mean, after Wilson and Hilferty.
fn median_share(freedom: usize) -> f64 {
    (1.0 - 2.0 / (9.0 * freedom as f64)).powi(3)
}

/// A tile from which data are left out and put back.
struct Inquiry<const D: usize> {
    block: Block<D>,
    law: Conditional<D>,
    /// The precision, swept on the data that are out.
    q: Matrix<f64>,
    data: Vec<Screened<D>>,
    prior: f64,
}

impl<const D: usize> Inquiry<D> {
    fn new((block, law): (Block<D>, Conditional<D>), prior: f64) -> Option<Self> {
        let data = vec![Screened::UNKNOWN; block.rows.len()];
        let mut tile = Self { q: law.precision(), block, law, data, prior };
        tile.predict()?;
        tile.data.iter_mut().for_each(|own| own.first = own.error.norm());
        Some(tile)
    }

    /// Finds the error with which the data that are in predict each datum. No value that is out enters the others'
    /// errors, so it may have any size.
    fn predict(&mut self) -> Option<()> {
        let (Conditional { layout, values, noise, .. }, q) = (&self.law, &self.q);
        let mut c = vec![0.0; values.len()];
        for (i, own) in self.data.iter().enumerate() {
            for j in layout.span(i) {
                if own.is_outlier {
                    c[j] += values[j]
                } else {
                    add_scaled(&mut c, values[j], q.col(j))
                }
            }
        }
        for (i, own) in self.data.iter_mut().enumerate() {
            let span = layout.span(i);
            own.measure(
                |a, b| q[(span.start + a, span.start + b)],
                &c[span.clone()],
                &noise.diagonal[span.clone()],
            )?;
        }
        Some(())
    }

    /// Leaves a datum out or puts it back, by the sweep operator.
    fn toggle(&mut self, i: usize) -> Option<()> {
        let (q, sign) = (&mut self.q, if self.data[i].is_outlier { -1.0 } else { 1.0 });
        for k in self.law.layout.span(i) {
            let pivot = q.col(k).to_vec();
            for (j, &entry) in pivot.iter().enumerate() {
                add_scaled(q.col_mut(j), -entry / pivot[k], &pivot);
            }
            for (j, &entry) in pivot.iter().enumerate() {
                (q[(j, k)], q[(k, j)]) = (sign * entry / pivot[k], sign * entry / pivot[k]);
            }
            q[(k, k)] = -1.0 / pivot[k];
        }
        self.data[i].is_outlier ^= true;
        self.predict()
    }

    /// The data that are out, or those that are in.
    fn those(&self, are_out: bool) -> impl Iterator<Item = usize> {
        (0..self.data.len()).filter(move |&i| self.data[i].is_outlier == are_out)
    }

    /// The mean score that Gaussian errors would have, if their median were that of the data that are in.
    fn typical(&self) -> f64 {
        let even = |own: &Screened<D>| own.score / median_share(own.numbers);
        quartile(&Vec::from_iter(self.those(false).map(|i| even(&self.data[i]))), 2).unwrap_or(0.0)
    }

    /// An outlier makes its neighbours look bad too. So the worst datum is left out, and all are judged again, as if
    /// their errors were Gaussian and had the mean score `level`. A third of the data always stay.
    fn leave_out(&mut self, level: &dyn Fn(&Self) -> f64) -> Option<()> {
        while 3 * self.those(false).count() > self.data.len() {
            let score = |i: usize| self.data[i].score;
            let worst = self.those(false).max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
            let own = Screened { level: level(self).max(f64::MIN_POSITIVE), ..self.data[worst] };
            if !own.is_suspect(self.prior) {
                break;
            }
            self.toggle(worst)?;
        }
        Some(())
    }

    fn mark_lone_suspects(&mut self) {
        for i in Vec::from_iter(self.those(true)) {
            let near = self.neighbours(i, Vec::from_iter(0..self.data.len()));
            self.data[i].is_lone_suspect = near.into_iter().all(|j| !self.data[j].is_outlier);
        }
    }

    /// Leaving data out has also eaten into the features of the flow. They are put back from their rims inwards.
    fn put_back(&mut self, typical: [f64; 2]) -> Option<()> {
        // The data of a thin layer predict each other, even if no others predict them.
        let is_vouched = |i: usize| {
            self.data[i].is_outlier && self.data[i].first < VOUCHED * self.data[i].error.norm()
        };
        let has_company = |&i: &usize| {
            let near = self.neighbours(i, Vec::from_iter(0..self.data.len()));
            is_vouched(i) && near.into_iter().filter(|&j| is_vouched(j)).count() >= 2
        };
        for i in Vec::from_iter(self.those(true).filter(has_company)) {
            self.toggle(i)?;
        }
        loop {
            let is_sound = |&i: &usize| {
                let own = self.judged(i, typical);
                !own.condemns(own.error.norm(), self.prior)
            };
            let score = |i: usize| self.data[i].score;
            match self.those(true).filter(is_sound).min_by(|&a, &b| score(a).total_cmp(&score(b))) {
                Some(i) => self.toggle(i)?,
                None => return Some(()),
            }
        }
    }

    /// The nearest of some data to datum `i`.
    fn neighbours(&self, i: usize, mut among: Vec<usize>) -> Vec<usize> {
        let rows = &self.block.rows;
        let away = |j: usize| (rows.point(j) - rows.point(i)).norm_squared();
        among.retain(|&j| j != i);
        ranking::select(&mut among, NEIGHBOURS, &|a, b| away(a).total_cmp(&away(b)));
        among.truncate(NEIGHBOURS);
        among
    }

    /// A datum, with the level of the scores around it.
    fn judged(&self, i: usize, typical: [f64; 2]) -> Screened<D> {
        let near = self.neighbours(i, self.those(false).collect());
        let scores = Vec::from_iter(near.into_iter().map(|j| self.data[j].score));
        self.data[i].amid(quartile(&scores, 2).unwrap_or(0.0), typical)
    }
}

//! Super-observations: a few weighted vectors in the place of a crowd of noisy ones.
//!
//! Where the field is linear across a cell, the cell's data say no more than their linear fit does. That fit is known as well
//! from one vector at each corner of a simplex that has the same centre and the same spread as the sites.

use nalgebra::SVector;

use super::crowds::crowds;
use crate::data::Rows;
use crate::error::Result;
use crate::linalg::{Matrix, add_scaled, dot, norm};
use crate::nodes::{Bounds, distance};
use crate::scalar::{Real, Tools, int};
use crate::solve::direct::Layout;
use crate::solve::outcome::Outcome;
use crate::solve::setup::Setup;

pub(super) struct Superobservations<T, const D: usize> {
    /// The corners, the sites that were left as they are, and the probes.
    pub rows: Rows<T, D>,
    /// An old site, a new one, and the share that the first has in the value of the second.
    shares: Vec<(usize, usize, T)>,
    /// For each old site, its misfit from the linear fit of its cell, over the variance of its noise.
    rests: Vec<SVector<T, D>>,
    /// The old sites that were replaced, and the corners in their place.
    replaced: [Vec<usize>; 2],
}

impl<T: Real, const D: usize> Superobservations<T, D> {
    /// `None` if no sites are crowded.
    #[inline(never)]
    pub fn new(setup: &Setup<T, D>, old: &Rows<T, D>) -> Option<Self> {
        let (order, crowds) = crowds(setup, old)?;
        let rows = Rows::of_sites(Vec::new(), Vec::new(), Vec::new());
        let mut this = Self {
            rows: Rows { probes: old.probes.clone(), ..rows },
            shares: Vec::new(),
            rests: vec![SVector::zeros(); old.sites.len()],
            replaced: Default::default(),
        };
        let mut done = 0;
        for crowd in crowds {
            this.keep(old, &order[done..crowd.start]);
            done = crowd.end;
            this.replace(setup, old, &order[crowd]);
        }
        this.keep(old, &order[done..]);
        Some(this)
    }

    fn push(&mut self, site: SVector<T, D>, value: SVector<T, D>, noise: SVector<T, D>) {
        self.rows.sites.push(site);
        self.rows.values.push(value);
        self.rows.noise.push(noise);
    }

    fn keep(&mut self, old: &Rows<T, D>, members: &[usize]) {
        for &i in members {
            self.shares.push((i, self.rows.sites.len(), T::one()));
            self.push(old.sites[i], old.values[i], old.site_noise(i));
        }
    }

    fn replace(&mut self, setup: &Setup<T, D>, old: &Rows<T, D>, members: &[usize]) {
        let (origin, sphere) = (old.sites[members[0]], setup.operator.surface());
        let weights = Vec::from_iter(members.iter().map(|&i| old.site_weight(i)));
        let total: T = weights.iter().copied().sum();
        let roots = Vec::from_iter(weights.iter().map(|&own| (own / total).sqrt()));
        let normal = sphere.map_or_else(SVector::zeros, |own| own.normal(&origin));
        let offsets = members.iter().map(|&i| old.sites[i] - origin);
        let offsets = Vec::from_iter(offsets.map(|u| u - normal * normal.dot(&u)));
        let basis = linear_basis(&roots, &offsets);

        // The fit is the sum of the basis functions, each times its moment.
        let mut rests =
            Vec::from_iter(members.iter().zip(&roots).map(|(&i, &root)| old.values[i] * root));
        let mut moments = Vec::new();
        for column in &basis {
            let moment: SVector<T, D> = rests.iter().zip(column).map(|(rest, &q)| rest * q).sum();
            rests.iter_mut().zip(column).for_each(|(rest, &q)| *rest -= moment * q);
            moments.push(moment);
        }
        for ((&i, rest), &root) in members.iter().zip(rests).zip(&roots) {
            self.rests[i] = rest.component_div(&old.site_noise(i)) / (root * setup.nugget());
        }

        let noise = old.site_noise(members[0]) * (weights[0] * int(basis.len()) / total);
        self.replaced[0].extend(members);
        self.replaced[1].extend((self.rows.sites.len()..).take(basis.len()));
        for corner in 0..basis.len() {
            let (mut shares, mut value) = (vec![T::zero(); members.len()], SVector::zeros());
            for (function, (column, moment)) in basis.iter().zip(&moments).enumerate() {
                let height = helmert(basis.len(), function, corner);
                add_scaled(&mut shares, height, column);
                value += moment * height;
            }
            let (mut site, new) = (SVector::zeros(), self.rows.sites.len());
            for (n, share) in shares.into_iter().enumerate() {
                site += offsets[n] * (share * roots[n]);
                self.shares.push((members[n], new, share * roots[n]));
            }
            site += origin;
            let raised =
                sphere.map(|own| own.centre + own.normal(&site) * distance(&origin, &own.centre));
            self.push(raised.unwrap_or(site), value, noise);
        }
    }

    /// The outcome and the coefficients of the `old` rows, from those of the new ones.
    pub fn restore(
        &self,
        setup: &Setup<T, D>,
        old: &Rows<T, D>,
        (outcome, c): (Outcome<T, D>, Matrix<T>),
    ) -> Result<(Outcome<T, D>, Matrix<T>)> {
        let rows = [old, &self.rows];
        let layouts = rows.map(|own| Layout::new(&setup.operator, own));
        let mut misfit = layouts[0].gather(|i| old.values[i], |j| old.probes[j].value).entries();
        add_scaled(&mut misfit, -T::one(), &layouts[0].observe(old, &outcome.field)?.entries());

        // The square of the norm is that of the field plus those of the misfits over their deviations.
        let [gained, lost] = [(0, &misfit), (1, &outcome.misfit)].map(|(n, misfit)| {
            let misfit = layouts[n].shaped(misfit);
            let whitened = self.replaced[n].iter().flat_map(|&i| {
                let deviations = (rows[n].site_noise(i) * setup.nugget()).map(T::sqrt);
                layouts[n].vector(&misfit, i).component_div(&deviations).data.0[0]
            });
            norm(&Vec::from_iter(whitened))
        });
        let most = outcome.norm.map(|own| norm(&[own, gained]));
        let norm = most.map(|own| (own - lost).max(T::zero()).sqrt() * (own + lost).sqrt());

        let mut vectors = self.rests.clone();
        self.shares
            .iter()
            .for_each(|&(i, k, share)| vectors[i] += layouts[1].vector(&c, k) * share);
        let c = layouts[0].gather(|i| vectors[i], |j| c[(layouts[1].first_probe() + j, 0)]);
        Ok((Outcome { misfit, norm, ..outcome }, c))
    }
}

/// Orthonormal columns that span the linear functions of the `offsets`, each times its root of a weight. The first is the constant.
/// Sites on a line or a plane have fewer.
fn linear_basis<T: Real, const D: usize>(roots: &[T], offsets: &[SVector<T, D>]) -> Vec<Vec<T>> {
    let (mut basis, width) = (vec![roots.to_vec()], Bounds::of(offsets.iter().copied()).scale());
    for axis in 0..D {
        let mut column =
            Vec::from_iter(offsets.iter().zip(roots).map(|(u, &root)| u[axis] / width * root));
        for known in &basis {
            let share = dot(&column, known);
            add_scaled(&mut column, -share, known);
        }
        let length = norm(&column);
        if length > T::epsilon_root(2) {
            basis.push(column.into_iter().map(|x| x / length).collect());
        }
    }
    basis
}

/// Helmert's functions on `count` corners. They are orthogonal, each has a mean square of 1, and the first is the constant.
fn helmert<T: Real>(count: usize, function: usize, corner: usize) -> T {
    let unit = || (int::<T>(count) / int(function * (function + 1))).sqrt();
    match function {
        0 => T::one(),
        _ if corner < function => unit(),
        _ if corner == function => -unit() * int(function),
        _ => T::zero(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Kernel, Kind, Operator};
    use crate::nodes::halton;
    use crate::solve::direct::{Storage, System};
    use crate::sum::Trend;

    #[test]
    fn half_of_the_rows_give_the_coefficients_and_the_norm_of_all() {
        let spots = halton::<f64, 2>(16);
        let sites = Vec::from_iter(
            halton::<f64, 2>(1152).iter().zip(0..).map(|(x, n)| spots[n % 16] + x * 1e-3),
        );
        let rough =
            |n: usize| SVector::from([0.37, 0.71]).map(|rate: f64| (rate * (n * n) as f64).sin());
        let values = Vec::from_iter(sites.iter().zip(0..).map(|(x, n)| x.yx() + rough(n) * 0.05));
        let noise =
            (0..sites.len()).map(|n| SVector::from([1.0, 4.0]) * (1 + n % 3) as f64).collect();
        let rows = Rows::of_sites(sites, values, noise);
        let kernel =
            Kernel::from_family(Kind::DivFree, crate::Family::Matern(2.5), 3.0, 1).unwrap();
        let setup = Setup::new(Operator::new(kernel), 0.01, Trend::Constant);

        let fewer = Superobservations::new(&setup, &rows).unwrap();
        assert!(fewer.rows.len() < rows.len() / 2, "{}", fewer.rows.len());
        let [old, new] =
            [&rows, &fewer.rows].map(|own| System::new(&setup, own, Storage::Dense).unwrap());
        let (exact, found) = (old.solve(&rows), new.solve(&fewer.rows).coefficients);
        let (outcome, c) =
            fewer.restore(&setup, &rows, (new.outcome(&fewer.rows).unwrap(), found)).unwrap();
        assert!((outcome.norm.unwrap() / exact.norm() - 1.0).abs() < 1e-3);
        let mut gap = c.entries();
        add_scaled(&mut gap, -1.0, &exact.coefficients.entries());
        assert!(norm(&gap) < 0.02 * norm(&exact.coefficients.entries()), "{}", norm(&gap));
    }
}

//! The data as a list of independent linear conditions.

use std::cmp::Ordering;
use std::collections::HashSet;

use nalgebra::SVector;

use super::folding::fold;
use super::measurements::Data;
use super::overlap::Overlap;
use super::probe::Probe;
use super::solids::confine;
use super::tangency::lay_on;
use crate::error::{Error, Input, Place, Result};
use crate::kernel::{Kind, MatrixKernel, Operator, Part};
use crate::linalg::{largest, norm, scramble};
use crate::memory::reserve_fit;
use crate::nodes::{Bounds, along_curve};
use crate::ranking;
use crate::scalar::{Real, Tools, int};

/// What to do about data at the same point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Repeats {
    /// There is no smoothing: equal values merge, and different ones are an error.
    Exact,
    /// Equal values merge, and different ones stay.
    MergeEqual,
    /// Noisy values stay even if they are equal, so that the rows do not depend on the values.
    Keep,
}

/// The inputs that have not become rows.
pub(crate) struct Omitted {
    /// Those that others imply.
    pub merged: Vec<Place>,
    /// Those within bodies.
    pub inside: Vec<Place>,
}

/// The observations are the sites, then the probes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rows<T, const D: usize> {
    pub sites: Vec<SVector<T, D>>,
    pub values: Vec<SVector<T, D>>,
    /// Variances relative to a typical datum. Empty if all are 1.
    pub noise: Vec<SVector<T, D>>,
    /// The row of each site in the input. Empty for derived data.
    pub origins: Vec<usize>,
    /// Sorted by part; the components come first.
    pub probes: Vec<Probe<T, D>>,
    /// How the noise of the sites is correlated, if it is.
    pub overlap: Option<Overlap<T, D>>,
}

impl<T: Real, const D: usize> Rows<T, D> {
    pub fn of_sites(
        sites: Vec<SVector<T, D>>,
        values: Vec<SVector<T, D>>,
        noise: Vec<SVector<T, D>>,
    ) -> Self {
        Self { sites, values, noise, origins: Vec::new(), probes: Vec::new(), overlap: None }
    }

    /// The conditions, and what is left out of them.
    #[inline(never)]
    pub fn new(
        data: &Data<T, D>,
        operator: &Operator<T, D>,
        repeats: Repeats,
    ) -> Result<(Self, Omitted)> {
        /// The steps around a solver take the room of so many copies of the rows, with trees and orders.
        const COPIES: usize = 6;
        let (kind, sphere) = (operator.kind(), operator.surface());
        if data.sites.is_empty() && data.components.is_empty() {
            return Err(Error::NoSites);
        }
        let site = 3 * size_of::<SVector<T, D>>() + size_of::<usize>();
        let bytes = data.sites.len() * site
            + size_of_val(&data.components[..])
            + size_of_val(&data.walls[..]);
        reserve_fit(D * (data.sites.len() + data.components.len()), bytes.saturating_mul(COPIES))?;
        let mut rows = Self::with_relative_noise(data);
        let boundary = operator.confined().map(|own| &own.confinement.boundary);
        let inside = boundary.map_or(Ok(Vec::new()), |own| confine(own, kind, &mut rows))?;
        for (row, wall) in data.walls.iter().enumerate() {
            let place = Input::Walls.at(row);
            if let (Kind::DivFree, Part::CurlFree)
            | (Kind::CurlFree | Kind::Harmonic, Part::DivFree) = (kind, wall.part)
            {
                let problem =
                    "constrains a part that this kind of kernel lacks: use the full kernel";
                return Err(Error::InvalidRow { place, problem });
            }
            rows.probes.extend(wall.probes(place, sphere.as_ref()));
        }
        if let Some(sphere) = &sphere {
            lay_on(sphere, &rows.sites, &mut rows.values, &mut rows.probes)?;
        }
        let setting = operator.setting();
        if setting.folds() {
            fold(&setting, &mut rows)?;
        }
        let of_part = |part| rows.probes.iter().copied().filter(move |probe| probe.part == part);
        rows.probes = Part::ALL.into_iter().flat_map(of_part).collect();

        let (mut is_implied, scale) = (vec![false; rows.len()], rows.largest_value());
        // Images of one point have values that are equal but for rounding.
        let slack = if setting.folds() { scale * T::epsilon_root(2) } else { T::zero() };
        for group in &rows.coincident() {
            rows.refuse_repeated_walls(data, group)?;
            for implied in rows.implied(group, kind, repeats, [scale, slack])? {
                is_implied[implied] = true;
            }
        }
        let (implied, kept): (Vec<_>, Vec<_>) = (0..rows.len()).partition(|&i| is_implied[i]);
        let mut merged: Vec<Place> = implied.iter().map(|&i| rows.place(i)).collect();
        merged.dedup();
        Ok((if merged.is_empty() { rows } else { rows.select(&kept) }, Omitted { merged, inside }))
    }

    /// The groups of observations that share a point.
    pub fn coincident(&self) -> Vec<Vec<usize>> {
        // Adding zero turns −0 into 0.
        let hash = |x: SVector<T, D>| {
            x.iter().fold(0, |hash, x| scramble((hash ^ (x.to_f64() + 0.0).to_bits()) as usize))
        };
        let hashes: Vec<u64> = self.points().map(hash).collect();
        let (order, mut groups) = (ranking::by_key(hashes.clone()), Vec::new());
        for alike in order.chunk_by(|&a, &b| hashes[a] == hashes[b]).filter(|alike| alike.len() > 1)
        {
            let exact = ranking::sorted(alike.len(), &|a, b| {
                let mut axes =
                    self.point(alike[a]).iter().zip(self.point(alike[b])).map(|(a, b)| a.order(b));
                axes.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
            });
            let same = exact.chunk_by(|&a, &b| self.point(alike[a]) == self.point(alike[b]));
            groups.extend(same.map(|group| group.iter().map(|&at| alike[at]).collect::<Vec<_>>()));
        }
        groups.sort_unstable();
        groups
    }

    fn with_relative_noise(data: &Data<T, D>) -> Self {
        let mut noise = data.noise.clone();
        if noise.is_empty() && data.components.iter().any(|probe| !probe.noise.is_one()) {
            noise = vec![SVector::repeat(T::one()); data.sites.len()];
        }
        let all =
            noise.iter().flatten().copied().chain(data.components.iter().map(|probe| probe.noise));
        let levels: Vec<T> = all.filter(|level| !level.is_zero()).collect();
        let typical = ranking::quartile(&levels, 2).unwrap_or(T::one());
        // A datum this noisy has no weight, and its variance must stay finite.
        let variance = |deviation: T| (deviation / typical).min(T::one() / T::epsilon()).squared();
        Self {
            sites: data.sites.clone(),
            values: data.values.clone(),
            noise: noise.iter().map(|deviations| deviations.map(variance)).collect(),
            origins: (0..data.sites.len()).collect(),
            probes: data
                .components
                .iter()
                .map(|&probe| Probe { noise: variance(probe.noise), ..probe })
                .collect(),
            overlap: data.overlap,
        }
    }

    fn refuse_repeated_walls(&self, data: &Data<T, D>, group: &[usize]) -> Result<()> {
        let mut places: Vec<Place> = group.iter().map(|&i| self.place(i)).collect();
        places.retain(|place| place.input == Input::Walls);
        places.dedup();
        for (n, &second) in places.iter().enumerate() {
            let is_same = |first: &&Place| {
                let (a, b) = (&data.walls[first.row], &data.walls[second.row]);
                let across = a.normal - b.normal * a.normal.dot(&b.normal);
                a.part == b.part && norm(across.as_slice()) <= T::epsilon_root(2)
            };
            if let Some(&first) = places[..n].iter().find(is_same) {
                return Err(Error::Conflict {
                    first,
                    second,
                    problem: "has the same normal: remove one of them",
                });
            }
        }
        Ok(())
    }

    /// Among observations at one point, those that earlier ones imply.
    fn implied(
        &self,
        group: &[usize],
        kind: Kind,
        repeats: Repeats,
        [scale, slack]: [T; 2],
    ) -> Result<Vec<usize>> {
        let is_exact = |probe: &Probe<T, D>| repeats == Repeats::Exact || probe.noise.is_zero();
        // In a kernel with one part, that part is the whole field.
        let seen = |probe: &Probe<T, D>| if kind == Kind::Full { probe.part } else { Part::Whole };
        let (mut implied, mut basis) = (Vec::new(), Vec::<Probe<T, D>>::new());
        for (n, &i) in group.iter().enumerate() {
            let is_copy = |&j: &usize| {
                i < self.sites.len()
                    && largest((self.values[i] - self.values[j]).iter().copied()) <= slack
            };
            let is_exact_site = self.as_probes(i).iter().all(is_exact);
            if (repeats != Repeats::Keep || is_exact_site) && group[..n].iter().any(is_copy) {
                implied.push(i);
                continue;
            }
            // Gram and Schmidt's method, which carries the values along.
            for mut probe in self.as_probes(i).into_iter().filter(is_exact) {
                let (part, mut cause) = (seen(&probe), (T::zero(), probe.place));
                for known in basis.iter().filter(|known| seen(known) == part) {
                    let share = probe.direction.dot(&known.direction);
                    probe.direction -= known.direction * share;
                    probe.value -= known.value * share;
                    cause = if share.abs() > cause.0 { (share.abs(), known.place) } else { cause };
                }
                let length = norm(probe.direction.as_slice());
                if length > T::epsilon_root(2) {
                    basis.push(Probe {
                        direction: probe.direction / length,
                        value: probe.value / length,
                        ..probe
                    });
                } else if i >= self.sites.len() && probe.value.abs() <= T::epsilon_root(2) * scale {
                    implied.push(i);
                } else {
                    let problem = "contradicts it: remove one of them, or smooth the data";
                    return Err(Error::Conflict { first: cause.1, second: probe.place, problem });
                }
            }
        }
        Ok(implied)
    }

    /// Observation `i` as single components.
    pub fn as_probes(&self, i: usize) -> Vec<Probe<T, D>> {
        if i >= self.sites.len() {
            return vec![self.probes[i - self.sites.len()]];
        }
        let component = |axis: usize| Probe {
            point: self.sites[i],
            direction: SVector::from_fn(|a, _| T::from(i32::from(a == axis))),
            value: self.values[i][axis],
            noise: self.site_noise(i)[axis],
            part: Part::Whole,
            place: self.place(i),
        };
        (0..D).map(component).collect()
    }

    /// The number of observations.
    pub fn len(&self) -> usize {
        self.sites.len() + self.probes.len()
    }

    /// The number of observations that are not walls. They come first.
    pub fn data_len(&self) -> usize {
        self.sites.len() + self.probes.partition_point(|probe| !probe.is_wall())
    }

    pub fn has_walls(&self) -> bool {
        self.data_len() < self.len()
    }

    /// The rows but those at `places`.
    pub fn without(&self, places: &[Place]) -> Self {
        if places.is_empty() {
            return self.clone();
        }
        let places: HashSet<_> = places.iter().collect();
        self.select(&Vec::from_iter((0..self.len()).filter(|&i| !places.contains(&self.place(i)))))
    }

    pub fn point(&self, i: usize) -> &SVector<T, D> {
        self.sites.get(i).unwrap_or_else(|| &self.probes[i - self.sites.len()].point)
    }

    pub fn points(&self) -> impl Iterator<Item = SVector<T, D>> + Clone {
        (0..self.len()).map(|i| *self.point(i))
    }

    pub fn place(&self, i: usize) -> Place {
        match i.checked_sub(self.sites.len()) {
            Some(probe) => self.probes[probe].place,
            None => Input::Sites.at(self.origins.get(i).copied().unwrap_or(i)),
        }
    }

    pub fn site_noise(&self, i: usize) -> SVector<T, D> {
        self.noise.get(i).copied().unwrap_or_else(|| SVector::repeat(T::one()))
    }

    /// One over the mean of the relative variances of a site.
    pub fn site_weight(&self, i: usize) -> T {
        int::<T>(D) / self.site_noise(i).sum()
    }

    /// The rows with the variance of each datum multiplied by the `factor` of its index.
    pub fn with_noise_times(&self, factor: &dyn Fn(usize) -> T) -> Self {
        let (mut rows, count) = (self.clone(), self.sites.len());
        rows.noise = (0..count).map(|i| self.site_noise(i) * factor(i)).collect();
        let probes = rows.probes.iter_mut().zip(count..self.data_len());
        probes.for_each(|(probe, i)| probe.noise *= factor(i));
        rows
    }

    /// The box around the data.
    pub fn extent(&self) -> Bounds<T, D> {
        Bounds::of(self.points().take(self.data_len()))
    }

    /// Whether any two sites share noise.
    pub fn is_correlated(&self) -> bool {
        self.overlap.is_some_and(|overlap| overlap.share > 0.0)
    }

    /// The point and the vector of a datum. A single component is a vector along its direction.
    pub fn datum(&self, i: usize) -> (SVector<T, D>, SVector<T, D>) {
        let probe = i.checked_sub(self.sites.len()).map(|probe| &self.probes[probe]);
        (*self.point(i), probe.map_or_else(|| self.values[i], |own| own.direction * own.value))
    }

    /// Every number that was measured.
    fn numbers(&self) -> impl Iterator<Item = T> {
        self.values.iter().flatten().copied().chain(self.probes.iter().map(|probe| probe.value))
    }

    pub fn largest_value(&self) -> T {
        largest(self.numbers())
    }

    pub fn norm(&self) -> T {
        norm(&Vec::from_iter(self.numbers()))
    }

    /// The largest value less the mean, but no less than rounding can resolve to half the digits.
    pub fn variation(&self) -> T {
        let mean: SVector<T, D> =
            self.values.iter().map(|value| value / int::<T>(self.values.len())).sum();
        let probes = self.probes.iter().map(|probe| probe.value - mean.dot(&probe.direction));
        let offsets = self.values.iter().flat_map(|value| (value - mean).data.0[0]);
        largest(offsets.chain(probes)).max(self.largest_value() * T::epsilon_root(2) * T::from(256))
    }

    /// The variation, or 1 if there is none.
    pub fn scale(&self) -> T {
        Some(self.variation()).filter(|scale| !scale.is_zero()).unwrap_or(T::one())
    }

    /// The same observations, with neighbours in space mostly neighbours in memory.
    pub fn along_curve(&self) -> Self {
        let mut order = along_curve(&Vec::from_iter(self.points()));
        order
            .sort_by_key(|&i| i.checked_sub(self.sites.len()).map(|probe| self.probes[probe].part));
        self.select(&order)
    }

    /// The observations with these indices, which must rise where there are probes.
    pub fn select(&self, indices: &[usize]) -> Self {
        fn pick<V: Copy>(from: &[V], indices: &[usize]) -> Vec<V> {
            indices.iter().filter_map(|&i| from.get(i).copied()).collect()
        }
        let probes = indices.iter().filter_map(|i| i.checked_sub(self.sites.len()));
        Self {
            sites: pick(&self.sites, indices),
            values: pick(&self.values, indices),
            noise: pick(&self.noise, indices),
            origins: pick(&self.origins, indices),
            probes: probes.map(|probe| self.probes[probe]).collect(),
            overlap: self.overlap,
        }
    }
}

//! The covariance of a field whose sources lie outside a region.

use std::array::from_fn;
use std::sync::Arc;

use nalgebra::{SMatrix, SVector, Vector3};

use super::poles::{Poles, Source, SourceSet};
use super::region::{Form, Region};
use super::shells::Shells;
use crate::covariance::AnyCovariance;
use crate::error::{Error, Input, Result, positive, require};
use crate::kernel::accuracy::FORMULA_ERROR;
use crate::kernel::{
    Blocks, Definiteness, Jet, Kind, MatrixKernel, Needs, Potential, Recipe, Setting, Summation,
};
use crate::linalg::{Matrix, add_scaled, dot, norm, sub_product};
use crate::memory::reserve_rows;
use crate::nodes::{Bounds, Coordinates, checked};
use crate::scalar::{Real, Tools, int};
use crate::{parallel, ranking};

/// A kernel has at most so many sources, whose matrix takes a minute to factor.
const MOST_SOURCES: usize = 20_000;
/// The points whose fields of every source are held at once.
const PANEL: usize = 128;

/// The kernel of fields that are both div-free and curl-free, as a magnetic field in a vacuum is.
///
/// No stationary kernel has such fields. This one is `Σ g_s(x) g_s(y)ᵀ`, where each `g_s` is the field of a point source outside
/// the region of the data. Its rank is the number of sources, so a fit of more numbers than that needs smoothing. Its fields
/// hold only [within that region](crate::Interpolant::holds_at), count as a curl-free part, and have both potentials.
///
/// [`Fit::auto`](crate::Fit::auto) with [`Kind::Harmonic`] chooses the sources and their strengths from the data.
///
/// ```
/// use divcurl::{Data, Fit, Harmonic, nodes};
///
/// let sites = nodes::halton::<f64, 2>(60);
/// let values: Vec<_> = sites.iter().map(|x| [x[0].exp() * x[1].cos(), -x[0].exp() * x[1].sin()]).collect();
/// let kernel = Harmonic::around(&sites, 0.5)?;
/// let field = Fit::new(kernel).smoothing(1e-12).solve(&Data::new(&sites, &values)?)?;
/// assert!((field.value(&[0.0, 0.0])[0] - 1.0).abs() < 1e-4);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Harmonic<T: Real, const D: usize> {
    set: Arc<SourceSet>,
    pub(super) poles: Arc<Poles<T, D>>,
    /// The set has the coordinates `(x − origin) / unit`.
    origin: SVector<T, D>,
    pub(super) unit: T,
    /// A factor on the field of each source.
    pub(super) gain: T,
    has_swirl: bool,
}

impl<T: Real, const D: usize> Harmonic<T, D> {
    /// The kernel of sources all around the convex hull of the sites, at this `distance` and further out.
    ///
    /// # Errors
    /// If there is no site or one is not finite, in more than three dimensions, and unless the distance is positive and
    /// takes at most 20,000 sources.
    pub fn around(sites: &[impl Coordinates<T, D>], distance: T) -> Result<Self> {
        Self::at_distance(&checked(Input::Sites, sites)?, distance, None)
    }

    /// The same with sources only on the side to which `side` points. Its fields hold at any distance on the other.
    ///
    /// # Errors
    /// As [`around`](Self::around), and if `side` is zero.
    pub fn on_side(
        sites: &[impl Coordinates<T, D>],
        distance: T,
        side: impl Coordinates<T, D>,
    ) -> Result<Self> {
        Self::at_distance(&checked(Input::Sites, sites)?, distance, Some(side.to_vector()))
    }

    #[inline(never)]
    fn at_distance(
        sites: &[SVector<T, D>],
        distance: T,
        side: Option<SVector<T, D>>,
    ) -> Result<Self> {
        let (origin, form) = (*sites.first().ok_or(Error::NoSites)?, Self::form(&Setting::Space)?);
        let unit = Bounds::of(sites.iter().copied())
            .scale()
            .max(positive("the distance of the sources", distance)?);
        let points = Vec::from_iter(sites.iter().map(|x| form.section(&((x - origin) / unit))));
        let shells = Shells::new(&points, form, side.map(|own| Self::direction(&own)).transpose()?);
        let nearest = (distance / unit).to_f64().max(f64::MIN_POSITIVE);
        let (mut sources, mut last) = (Vec::new(), Vec::new());
        for level in (0..=(shells.furthest / nearest).log2().ceil().max(0.0) as i32).rev() {
            last = shells.shell(nearest * 2_f64.powi(level), &last, (MOST_SOURCES, true));
            sources
                .extend(last.iter().map(|&own| Source { amplitude: own.clearance.sqrt(), ..own }));
            let requirement = "so large that 20,000 sources cover the sites";
            require(
                sources.len() < MOST_SOURCES,
                "the distance of the sources",
                distance,
                requirement,
            )?;
        }
        let set = SourceSet { region: shells.region_of(&sources), sources, typical: points[0] };
        Self::new(Arc::new(set), (origin, unit), false)?.typical_among(sites)
    }

    /// The form of a region in this setting.
    pub(crate) fn form(setting: &Setting<T, D>) -> Result<Form> {
        match (setting, D) {
            (Setting::Space, 2) => Ok(Form::Plane),
            (Setting::Space, 3) => Ok(Form::Space),
            (Setting::Axisymmetric { .. }, 3) => Ok(Form::Revolved),
            _ => Err(Error::Unsupported {
                what: "a harmonic field lies in the plane or in space, and is not periodic, stereo or on a sphere",
                remedy: "use the kind curl or div",
            }),
        }
    }

    /// A side, as a region has it.
    pub(crate) fn direction(side: &SVector<T, D>) -> Result<Vector3<f64>> {
        let length = positive("the length of the direction to the sources", norm(side.as_slice()))?;
        Ok(Form::Space.section(&(side / length)))
    }

    /// `has_swirl` tells whether the data about an axis have three components, though no such field has.
    #[inline(never)]
    pub(crate) fn new(
        set: Arc<SourceSet>,
        (origin, unit): (SVector<T, D>, T),
        has_swirl: bool,
    ) -> Result<Self> {
        let dimension = if set.region.form == Form::Plane { 2 } else { 3 };
        require(D == dimension, "the dimension of a harmonic kernel", D, "that of its sources")?;
        require(!set.sources.is_empty(), "the number of sources", 0, "at least 1")?;
        reserve_rows(set.poles(), (3 * D + 1) * size_of::<T>())?;
        let (poles, unit) =
            (Arc::new(Poles::new(&set)), positive("the unit of a harmonic kernel", unit)?);
        Ok(Self { set, poles, origin, unit, gain: T::one(), has_swirl })
    }

    /// One that has the constraint and the setting of a kernel that is yet to be chosen.
    pub(crate) fn stand_in(setting: &Setting<T, D>) -> Result<Self> {
        let (position, outward) = (Vector3::x(), Vector3::x());
        let source = Source {
            position,
            outward,
            string: outward,
            clearance: 1.0,
            amplitude: 1.0,
            is_enclosed: false,
        };
        let region = Region {
            form: Self::form(setting)?,
            faces: Vec::new(),
            sites: Vec::new(),
            side: None,
            margin: 0.0,
        };
        let set = SourceSet { sources: vec![source], region, typical: Vector3::zeros() };
        Self::new(Arc::new(set), (SVector::zeros(), T::one()), setting.components() == D)
    }

    /// The same, whose [`block`](MatrixKernel::block) is taken at the one of these points that has the median variance.
    pub(crate) fn typical_among(self, points: &[SVector<T, D>]) -> Result<Self> {
        /// The median of so many is near enough.
        const COUNT: usize = 32;
        let some = Vec::from_iter(points.iter().step_by(points.len().div_ceil(COUNT)));
        let variances = Vec::from_iter(some.iter().map(|x| self.between(x, x)[0]));
        let median = some[ranking::sorted(some.len(), &|a, b| variances[a].order(&variances[b]))
            [some.len() / 2]];
        let typical = Form::Space.section(&self.local(median));
        Ok(Self { set: Arc::new(SourceSet { typical, ..SourceSet::clone(&self.set) }), ..self })
    }

    /// The same in another scalar and other coordinates, which `point` gives. Their unit of length is `unit`.
    pub(crate) fn mapped<U: Real>(
        &self,
        point: impl Fn(&SVector<T, D>) -> SVector<U, D>,
        unit: T,
    ) -> Result<Harmonic<U, D>> {
        let place = (point(&self.origin), (self.unit / unit).to_real());
        Ok(Harmonic::new(Arc::clone(&self.set), place, self.has_swirl)?.times(self.gain.to_real()))
    }

    /// The kernel of fields that are so many times as strong.
    pub(crate) fn times(self, factor: T) -> Self {
        Self { gain: self.gain * factor, ..self }
    }

    /// The number of sources, which is the most that the rank of a matrix can be.
    pub fn rank(&self) -> usize {
        self.set.sources.len()
    }

    /// The side on which all sources lie, if there is one.
    pub(crate) fn side(&self) -> Option<Vector3<f64>> {
        self.set.region.side
    }

    /// Whether each point is in the region.
    pub(crate) fn holds_at(&self, points: &[SVector<T, D>]) -> Vec<bool> {
        let (test, form) = (self.set.region.test(), self.set.region.form);
        parallel::map(points.len(), 256, |n| test(&form.section(&self.local(&points[n]))))
    }

    /// A point in the coordinates of the set. It is moved in from where squares of distances would overflow.
    pub(super) fn local(&self, x: &SVector<T, D>) -> SVector<T, D> {
        let horizon = T::one() / T::epsilon();
        ((x - self.origin) / self.unit).map(|own| own.max(-horizon).min(horizon))
    }

    /// The field of each source at the points: a row for each source, and a column for each component at each point.
    #[inline(never)]
    pub(crate) fn fields(&self, points: &[SVector<T, D>]) -> Matrix<T> {
        let (mut matrix, mut of_poles) =
            (Matrix::zeros(self.rank(), D * points.len()), from_fn(|_| self.poles.charges.clone()));
        let mut of_sources = vec![T::zero(); self.rank()];
        for (i, x) in points.iter().enumerate() {
            self.poles.fields(&self.local(x), &mut of_poles);
            for (axis, own) in of_poles.iter().enumerate() {
                self.poles.gather(own, &mut of_sources);
                add_scaled(matrix.col_mut(D * i + axis), self.gain, &of_sources);
            }
        }
        matrix
    }

    /// The field of the sources with these `strengths` at each target.
    #[inline(never)]
    pub(crate) fn jets(
        &self,
        strengths: &[T],
        targets: &[SVector<T, D>],
        needs: Needs,
    ) -> Vec<Jet<T, D>> {
        let charges =
            self.poles.charged(&Vec::from_iter(strengths.iter().map(|&own| own * self.gain)));
        let jet = |x: &SVector<T, D>| {
            let jet = self.poles.jet(&self.local(x), &charges, needs);
            Jet {
                jacobian: jet.jacobian / self.unit,
                potential: jet.potential.times(self.unit),
                ..jet
            }
        };
        targets.iter().map(jet).collect()
    }

    /// The field `K(·, y) c` at `x`.
    fn jet(&self, [x, y, c]: [&SVector<T, D>; 3], needs: Needs) -> Jet<T, D> {
        self.jets(&self.strengths(&[*y], &[*c]), &[*x], needs)[0]
    }

    /// Those of the sources in `Σ K(·, y) c`.
    fn strengths(&self, points: &[SVector<T, D>], coefficients: &[SVector<T, D>]) -> Vec<T> {
        let mut strengths = vec![T::zero(); self.rank()];
        for (points, coefficients) in points.chunks(PANEL).zip(coefficients.chunks(PANEL)) {
            let fields = self.fields(points);
            coefficients
                .iter()
                .flatten()
                .enumerate()
                .for_each(|(j, &c)| add_scaled(&mut strengths, c, fields.col(j)));
        }
        strengths
    }

    fn typical(&self) -> SVector<T, D> {
        self.origin + SVector::from_fn(|axis, _| T::from(self.set.typical[axis % 3])) * self.unit
    }
}

impl<T: Real, const D: usize> MatrixKernel<T, D> for Harmonic<T, D> {
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.between(&(self.typical() + u), &self.typical())
    }

    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
        self.gradient_between(&(self.typical() + u), &self.typical())
    }

    #[inline(never)]
    fn between(&self, x: &SVector<T, D>, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        let fields = self.fields(&[*x, *y]);
        SMatrix::from_fn(|a, b| dot(fields.col(a), fields.col(D + b)))
    }

    #[inline(never)]
    fn gradient_between(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        let needs = Needs { jacobian: true, ..Needs::default() };
        let jacobians = SMatrix::<T, D, D>::identity()
            .data
            .0
            .map(|unit| self.jet([x, y, &unit.into()], needs).jacobian);
        Ok(from_fn(|axis| SMatrix::from_fn(|a, column| jacobians[column][(a, axis)])))
    }

    fn setting(&self) -> Setting<T, D> {
        match self.set.region.form {
            Form::Revolved => {
                Setting::Axisymmetric { centre: self.origin, has_swirl: self.has_swirl }
            }
            Form::Plane | Form::Space => Setting::Space,
        }
    }

    fn constraint(&self) -> Option<Kind> {
        Some(Kind::Harmonic)
    }

    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        Ok(self.jet([x, y, c], Needs { potentials: true, ..Needs::default() }).potential)
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        Some(AnyCovariance::new(self.clone()))
    }

    /// Its matrices have no negative eigenvalue, but are singular once their order exceeds its rank.
    fn definiteness(&self) -> Definiteness {
        Definiteness::Unknown
    }

    /// It holds in the region, where no source is nearer than half its clearance.
    fn entry_error(&self, _: [T; 2], slack: T) -> T {
        let (strengths, nearest) = (vec![self.gain; self.rank()], self.set.region.margin);
        let (charges, mut sizes) = (self.poles.charged(&strengths), strengths);
        self.poles.gather(&Vec::from_iter(charges.iter().map(|own| own.abs())), &mut sizes);
        let square = |(size, source): (T, &Source)| {
            (size / T::from(0.5 * source.clearance).powi(D as i32 - 1)).squared()
        };
        let share = T::from(FORMULA_ERROR) * T::epsilon()
            + int::<T>(2 * D) * slack / (self.unit * T::from(nearest));
        sizes.into_iter().zip(&self.set.sources).map(square).sum::<T>() * share + T::range_floor()
    }

    fn recipe(&self) -> Option<Recipe<T, D>> {
        let Self { origin, unit, has_swirl, .. } = *self;
        self.gain.is_one().then(|| Recipe::Harmonic {
            sources: Arc::clone(&self.set),
            origin,
            unit,
            has_swirl,
        })
    }

    fn sources(&self) -> Option<Self> {
        Some(self.clone())
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        let (rows, columns) = (blocks.rows(), blocks.columns());
        for (columns, left) in columns.chunks(PANEL).zip((0..).step_by(PANEL)) {
            let (right, top) = (self.fields(columns), blocks.wanted(left).start);
            for (rows, first) in rows[top..].chunks(PANEL).zip((top..).step_by(PANEL)) {
                let own = (rows != columns).then(|| self.fields(rows));
                let mut negated = Matrix::zeros(D * rows.len(), right.cols());
                sub_product(
                    negated.view_mut(),
                    own.as_ref().unwrap_or(&right).view().transpose(),
                    right.view(),
                );
                for (i, j) in (0..columns.len()).flat_map(|j| (0..rows.len()).map(move |i| (i, j)))
                {
                    if blocks.wanted(left + j).contains(&(first + i)) {
                        blocks.set(
                            first + i,
                            left + j,
                            &SMatrix::from_fn(|a, b| -negated[(D * i + a, D * j + b)]),
                        );
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        let (points, coefficients): (Vec<_>, Vec<_>) = sum.centres().unzip();
        let jets = self.jets(&self.strengths(&points, &coefficients), sum.targets(), sum.needs);
        jets.iter().enumerate().for_each(|(i, jet)| sum.add_jet(i, jet));
        Ok(())
    }
}

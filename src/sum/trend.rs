//! Polynomials that are fitted beside the kernel and keep its constraint.

use std::fmt;
use std::str::FromStr;

use nalgebra::{SMatrix, SVector};

use crate::error::{Error, Result, one_of};
use crate::functional::{Functional, Partial, Variable};
use crate::kernel::{
    Jet, Kind, MatrixKernel, Operator, Part, Potential, Sphere, Surface, TangentMap,
};
use crate::linalg::norm;
use crate::nodes::Bounds;
use crate::scalar::{Real, Tools, int};

/// The polynomial part of a fit. As text it is `none`, `constant` or `linear`.
///
/// On a sphere, `constant` is the vector harmonics of degree 1, whose div-free ones are the rigid
/// rotations, and `linear` adds those of degree 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Trend {
    /// The field fades to zero away from the data.
    None,
    /// A uniform flow. With a full kernel and no walls, it counts towards the div-free part.
    Constant,
    /// `b + M x`, where `M` has no trace in a div-free field and is symmetric in a curl-free one.
    Linear,
}

impl Trend {
    /// The least that this kernel needs. No trend is enough for one that needs a degree above 1.
    pub(crate) fn needed_by<T: Real, const D: usize>(operator: &Operator<T, D>) -> Self {
        match operator.intrinsic().map(|own| own.degree) {
            None => Self::None,
            Some(0) => Self::Constant,
            Some(_) => Self::Linear,
        }
    }
}

impl fmt::Display for Trend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Trend {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        one_of(
            "the trend",
            text,
            &[Self::None, Self::Constant, Self::Linear],
            "none, constant or linear",
        )
    }
}

/// The constraint that a trend must keep beside this kernel, on data within `bounds`. A constant keeps
/// both. For a linear trend, a kernel that does not name its constraint shows it in its gradient.
pub(crate) fn constraint<T: Real, const D: usize>(
    trend: Trend,
    operator: &Operator<T, D>,
    bounds: &Bounds<T, D>,
) -> Result<Kind> {
    if trend < Trend::Linear || operator.constraint().is_some() {
        return Ok(operator.kind());
    }
    // The offsets shrink from the size of the data until half the digits of a distance are lost.
    let y = bounds.centre();
    let mut offset = SVector::<T, D>::from_fn(|axis, _| bounds.scale() / int(axis + 2));
    let (mut slope, mut divergence, mut curl) = (T::zero(), T::zero(), T::zero());
    for _ in 0..T::BITS / 2 {
        let slopes = match operator.gradient_between(&(y + offset), &y) {
            Err(Error::NotDifferentiable) => break,
            slopes => slopes?,
        };
        for column in 0..D {
            let jacobian = SMatrix::<T, D, D>::from_fn(|a, b| slopes[b][(a, column)]);
            slope += norm(jacobian.as_slice());
            divergence += jacobian.trace().abs();
            curl += norm((jacobian - jacobian.transpose()).as_slice());
        }
        offset = offset.map(T::half);
    }
    let kinds = [(Kind::DivFree, divergence), (Kind::CurlFree, curl)];
    let kept = kinds.into_iter().find(|&(_, breach)| breach < slope * T::epsilon_root(2));
    Ok(kept.map_or(Kind::Full, |(kind, _)| kind))
}

/// The field `constant + linear y`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Affine<T, const D: usize> {
    pub constant: SVector<T, D>,
    pub linear: SMatrix<T, D, D>,
}

impl<T: Real, const D: usize> Affine<T, D> {
    fn zero() -> Self {
        Self { constant: SVector::zeros(), linear: SMatrix::zeros() }
    }

    fn uniform(axis: usize) -> Self {
        let mut field = Self::zero();
        field.constant[axis] = T::one();
        field
    }

    /// The gradients of the harmonic polynomials, up to this trend.
    fn harmonic(trend: Trend, slope: T) -> Vec<Self> {
        let mut all =
            Vec::from_iter((0..D).filter(|_| trend >= Trend::Constant).map(Self::uniform));
        for a in (1..D).filter(|_| trend >= Trend::Linear) {
            all.push(Self::with_entries([((0, 0), -slope), ((a, a), slope)]));
            all.extend((0..a).map(|b| Self::with_entries([((a, b), slope), ((b, a), slope)])));
        }
        all
    }

    fn with_entries(entries: impl IntoIterator<Item = ((usize, usize), T)>) -> Self {
        let mut field = Self::zero();
        entries.into_iter().for_each(|(at, entry)| field.linear[at] = entry);
        field
    }
}

/// A trend, as a div-free and a curl-free field of `y = x − centre`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Polynomial<T, const D: usize> {
    pub centre: SVector<T, D>,
    pub div_free: Affine<T, D>,
    pub curl_free: Affine<T, D>,
    pub form: TrendForm,
}

/// What the two fields of a [`Polynomial`] stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TrendForm {
    Plain,
    /// Both are gradients, which a sphere about the centre turns into the two parts.
    OnSphere,
    /// There is only the curl-free one, and it has both potentials.
    Harmonic,
}

#[cfg(feature = "io")]
impl TrendForm {
    pub fn of<T: Real, const D: usize>(operator: &Operator<T, D>) -> Self {
        match (operator.surface(), operator.kind()) {
            (Some(_), _) => Self::OnSphere,
            (None, Kind::Harmonic) => Self::Harmonic,
            (None, _) => Self::Plain,
        }
    }
}

impl<T: Real, const D: usize> Polynomial<T, D> {
    fn zero(centre: SVector<T, D>) -> Self {
        Self { centre, div_free: Affine::zero(), curl_free: Affine::zero(), form: TrendForm::Plain }
    }

    /// The zero to which this can be added.
    pub fn cleared(&self) -> Self {
        Self { form: self.form, ..Self::zero(self.centre) }
    }

    /// The vector harmonics that span the trend on a sphere. In a region, those of the two parts are nearly
    /// the same, so a full field has the curl-free ones only if it `has_walls` that tell them apart.
    pub fn harmonics(
        trend: Trend,
        kind: Kind,
        has_walls: bool,
        centre: SVector<T, D>,
        radius: T,
    ) -> Vec<Self> {
        let gradients = Affine::harmonic(trend, T::one() / radius);
        let zero = Self { form: TrendForm::OnSphere, ..Self::zero(centre) };
        let div = gradients
            .iter()
            .filter(|_| kind != Kind::CurlFree)
            .map(|&div_free| Self { div_free, ..zero });
        let has_curl = kind == Kind::CurlFree || kind == Kind::Full && has_walls;
        let curl =
            gradients.iter().filter(|_| has_curl).map(|&curl_free| Self { curl_free, ..zero });
        div.chain(curl).collect()
    }

    fn tangent_map(&self, kind: Kind) -> Surface<T, D> {
        Surface { sphere: Sphere { centre: self.centre }, kind, gain: T::one() }
    }

    /// Fields of about unit size within `radius` of `centre` that span the trend. Harmonic ones go
    /// to the div-free part, and also to the other if `has_walls` that can tell them apart.
    pub fn basis(
        trend: Trend,
        kind: Kind,
        has_walls: bool,
        centre: SVector<T, D>,
        radius: T,
    ) -> Vec<Self> {
        let (mut div, mut curl, slope) = (Vec::new(), Vec::new(), T::one() / radius);
        if trend >= Trend::Constant {
            div.extend((0..D).map(Affine::uniform));
            curl.extend((0..D).map(Affine::uniform));
        }
        if trend >= Trend::Linear {
            for (a, b) in (0..D).flat_map(|a| (0..D).map(move |b| (a, b))) {
                if a != b {
                    div.push(Affine::with_entries([((a, b), slope)]));
                } else if a > 0 {
                    div.push(Affine::with_entries([((0, 0), -slope), ((a, a), slope)]));
                }
                if a <= b {
                    curl.push(Affine::with_entries([((a, b), slope), ((b, a), slope)]));
                }
            }
        }
        Self::of_kind(
            (trend, kind, has_walls),
            [div, curl, Affine::harmonic(trend, slope)],
            centre,
            slope,
        )
    }

    /// The same for fields that are symmetric about the third axis, on which the `centre` lies.
    pub fn axial_basis(
        (trend, kind, has_walls): (Trend, Kind, bool),
        has_swirl: bool,
        centre: SVector<T, D>,
        radius: T,
    ) -> Vec<Self> {
        let (slope, is_linear) = (T::one() / radius, trend >= Trend::Linear);
        let diagonal = |across: T, along: T| {
            Affine::with_entries([((0, 0), across), ((1, 1), across), ((2, 2), along)])
        };
        let uniform = Vec::from_iter((trend >= Trend::Constant).then(|| Affine::uniform(2)));
        let harmonic =
            [uniform, Vec::from_iter(is_linear.then(|| diagonal(-slope.half(), slope)))].concat();
        let with = |field: Option<Affine<T, D>>| {
            harmonic.iter().copied().chain(field.filter(|_| is_linear)).collect()
        };
        let spin = has_swirl.then(|| Affine::with_entries([((1, 0), slope), ((0, 1), -slope)]));
        Self::of_kind(
            (trend, kind, has_walls),
            [with(spin), with(Some(diagonal(slope, slope))), with(None)],
            centre,
            slope,
        )
    }

    /// The basis of one kind, from those of the div-free, the curl-free and the harmonic fields.
    fn of_kind(
        (trend, kind, has_walls): (Trend, Kind, bool),
        [div, curl, harmonic]: [Vec<Affine<T, D>>; 3],
        centre: SVector<T, D>,
        slope: T,
    ) -> Vec<Self> {
        let source =
            (trend >= Trend::Linear).then(|| Affine::with_entries((0..D).map(|a| ((a, a), slope))));
        let (div, curl, form) = match kind {
            Kind::DivFree => (div, Vec::new(), TrendForm::Plain),
            Kind::CurlFree => (Vec::new(), curl, TrendForm::Plain),
            Kind::Full if has_walls => (div, curl, TrendForm::Plain),
            Kind::Full => (div, Vec::from_iter(source), TrendForm::Plain),
            Kind::Harmonic => (Vec::new(), harmonic, TrendForm::Harmonic),
        };
        let zero = Self { form, ..Self::zero(centre) };
        let div = div.into_iter().map(|div_free| Self { div_free, ..zero });
        div.chain(curl.into_iter().map(|curl_free| Self { curl_free, ..zero })).collect()
    }

    /// The same for one component of a full field: the first, to be moved by [`Self::along`].
    pub fn scalar_basis(trend: Trend, centre: SVector<T, D>, radius: T) -> Vec<Self> {
        let constant = (trend >= Trend::Constant).then(|| Affine::uniform(0));
        let slopes = (0..D).filter(|_| trend >= Trend::Linear);
        let slopes = slopes.map(|axis| Affine::with_entries([((0, axis), T::one() / radius)]));
        constant
            .into_iter()
            .chain(slopes)
            .map(|div_free| Self { div_free, ..Self::zero(centre) })
            .collect()
    }

    /// A member of the scalar basis as component `axis`, with its trace in the curl-free part.
    pub fn along(mut self, axis: usize) -> Self {
        self.div_free.constant.swap_rows(0, axis);
        self.div_free.linear.swap_rows(0, axis);
        self.curl_free.linear = SMatrix::identity() * (self.div_free.linear.trace() / int(D));
        self.div_free.linear -= self.curl_free.linear;
        self
    }

    /// `self + factor × other`.
    pub fn plus(mut self, factor: T, other: &Self) -> Self {
        for (sum, term) in
            [(&mut self.div_free, &other.div_free), (&mut self.curl_free, &other.curl_free)]
        {
            sum.constant += term.constant * factor;
            sum.linear += term.linear * factor;
        }
        self
    }

    pub fn value(&self, x: &SVector<T, D>, part: Part) -> SVector<T, D> {
        let at = |field: &Affine<T, D>, kind: Kind| {
            let value = field.constant + field.linear * (x - self.centre);
            if self.form == TrendForm::OnSphere {
                self.tangent_map(kind).matrix(x).tr_mul(&value)
            } else {
                value
            }
        };
        match part {
            Part::Whole => at(&self.div_free, Kind::DivFree) + at(&self.curl_free, Kind::CurlFree),
            Part::DivFree => at(&self.div_free, Kind::DivFree),
            Part::CurlFree => at(&self.curl_free, Kind::CurlFree),
        }
    }

    /// A functional of the trend, whose potentials are those of [`jet`](Self::jet).
    pub fn apply(&self, functional: &Functional<T>) -> Result<T> {
        if self.form == TrendForm::OnSphere {
            let of = |kind, curl_free| {
                let inner = functional
                    .substituted(&|partial| self.tangent_map(kind).pulled_back(partial))?;
                Self { curl_free, ..Self::zero(self.centre) }.apply(&inner)
            };
            return Ok(of(Kind::DivFree, self.div_free)? + of(Kind::CurlFree, self.curl_free)?);
        }
        if self.form == TrendForm::Harmonic {
            let plain = Self { form: TrendForm::Plain, ..*self };
            let term = |(weight, partial): &(T, Partial<T>)| {
                let is_stream = matches!(partial.variable(), Variable::Stream(..));
                let own =
                    if is_stream { Self { div_free: self.curl_free, ..plain } } else { plain };
                Ok(*weight * own.apply(&partial.clone().into())?)
            };
            return functional.terms().iter().map(term).sum();
        }
        let potentials = functional.substituted(&|partial| partial.in_potentials(D))?;
        Ok(potentials
            .terms()
            .iter()
            .map(|(weight, partial)| *weight * self.of_potential(partial))
            .sum())
    }

    /// Each potential is `slope · y + yᵀ form y`.
    fn of_potential(&self, partial: &Partial<T>) -> T {
        let (mut slope, mut form) = (self.curl_free.constant, self.curl_free.linear.map(T::half));
        if let Variable::Stream(a, b) = partial.variable() {
            let Affine { constant, linear } = self.div_free;
            (slope, form) = (SVector::zeros(), SMatrix::zeros());
            for (own, other, sign) in [(a, b, T::one()), (b, a, -T::one())] {
                slope[other] = constant[own] * sign / int(D - 1);
                (0..D).for_each(|c| form[(other, c)] = linear[(own, c)] * sign / int(D));
            }
        }
        let (y, bend) =
            (SVector::from_column_slice(partial.point()) - self.centre, form + form.transpose());
        match *partial.axes() {
            [] => (slope + form * y).dot(&y),
            [a] => (slope + bend * y)[a],
            [a, b] => bend[(a, b)],
            _ => T::zero(),
        }
    }

    /// The potentials come from Poincaré's formula, a degree at a time.
    pub fn jet(&self, x: &SVector<T, D>) -> Jet<T, D> {
        if self.form == TrendForm::OnSphere {
            let gradient = |curl_free| Self { curl_free, ..Self::zero(self.centre) }.jet(x);
            let mut jet = self.tangent_map(Kind::DivFree).look(x, &gradient(self.div_free));
            jet += self.tangent_map(Kind::CurlFree).look(x, &gradient(self.curl_free));
            return jet;
        }
        let (y, div, curl) = (x - self.centre, &self.div_free, &self.curl_free);
        let (shear, strain) = (div.linear * y, curl.linear * y);
        let (flow, change) = if self.form == TrendForm::Harmonic {
            (curl.constant, strain)
        } else {
            (div.constant, shear)
        };
        let moment = (flow / int::<T>(D - 1) + change / int::<T>(D)) * y.transpose();
        Jet {
            div_free: div.constant + shear,
            curl_free: curl.constant + strain,
            jacobian: div.linear + curl.linear,
            potential: Potential {
                stream: moment - moment.transpose(),
                scalar: (curl.constant + strain.map(T::half)).dot(&y),
            },
            is_kink: false,
        }
    }
}

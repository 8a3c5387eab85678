//! What can be asked of a field: the names and the units of each quantity, and its numbers at a target.

use super::section::Section;
use super::space::Spread;
use crate::field::{Request, Sample};
use crate::functional::{Expression, Scalar, Variable, divergence, field};
use crate::geo::Chart;
use crate::io::{Samples, Units};
use crate::scalar::Real;

/// A scalar, a vector or a matrix of the output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Value,
    Divergence,
    Curl,
    Jacobian,
    Hessian,
    /// The stream function in 2D, and the vector potential in 3D.
    Stream,
    Potential,
    DivFree,
    CurlFree,
    Std,
    Noise,
    /// The flux function of an axisymmetric field.
    Flux,
    /// The divergence and the curl within a stereo plane.
    PlaneDivergence,
    NormalCurl,
    /// The derivatives and the two potentials again, on the globe and in SI units.
    Vorticity,
    SiDivergence,
    SiJacobian,
    StreamFunction,
    VelocityPotential,
    /// These two come from the [`Dynamics`](super::flow::Dynamics) of a flow.
    Acceleration,
    Pressure,
    /// The vortex criteria and the finite-time Lyapunov exponent. Their time is in seconds if the units are known.
    Q,
    Lambda2,
    Swirl,
    Ftle,
}

/// What is known of the coordinates and the components of a field.
pub struct FieldCoordinates<'a, T> {
    pub positions: &'a [String],
    pub value: &'a str,
    pub standard_names: &'a [String],
    pub chart: Option<Chart<T>>,
    pub section: Option<Section<T>>,
}

impl<'a, T: Real> FieldCoordinates<'a, T> {
    pub fn of(
        samples: &'a Samples<T>,
        chart: Option<&Chart<T>>,
        section: Option<Section<T>>,
    ) -> Self {
        Self {
            section,
            positions: samples.position_names(),
            value: &samples.value_names()[0],
            standard_names: samples.standard_names(),
            chart: chart.copied(),
        }
    }

    pub fn units(&self) -> Measures {
        let position = self.positions.first().map_or("", String::as_str);
        let is_on_globe = self.chart.is_some();
        Measures::new(if is_on_globe { "x [km]" } else { position }, self.value, is_on_globe)
    }

    /// The box around the data. That is `extent`, unless a chart knows how it lies on the globe.
    pub fn bounds<const U: usize>(&self, extent: [[T; U]; 2]) -> [[T; U]; 2] {
        let corners = self.chart.map(|chart| chart.bounds());
        corners.map_or(extent, |corners| corners.map(|x| std::array::from_fn(|axis| x[axis % 2])))
    }
}

/// The units of the output.
pub struct Measures {
    /// Those of the data. On the globe, their length is the kilometre.
    pub plain: Units,
    /// With metres, and with m/s for a speed. A value on the globe that has no unit is taken to have that one.
    pub si: Units,
    /// Whether the values may be speeds.
    pub is_speed: bool,
    is_on_globe: bool,
}

impl Measures {
    fn new(position: &str, value: &str, is_on_globe: bool) -> Self {
        let plain = Units::from_names(position, value);
        let is_speed = plain.value().is_none() || plain.metres_per_second::<f64>().is_some();
        Self {
            si: Units::from_names("x [m]", if is_speed { "u [m/s]" } else { value }),
            plain,
            is_speed,
            is_on_globe,
        }
    }

    /// The factor from the unit of the values to that in `si`.
    pub fn speed<T: Real>(&self) -> T {
        self.plain.metres_per_second().unwrap_or(T::one())
    }

    /// The units of length that a value of 1 covers in a second, if the values are speeds and that is known.
    pub fn rate<T: Real>(&self) -> Option<T> {
        let is_known = self.is_speed && (self.is_on_globe || self.plain.value().is_some());
        self.plain.metres::<T>().filter(|_| is_known).map(|length| self.speed::<T>() / length)
    }

    /// The [`speed`](Self::speed), and the [`rate`](Self::rate) or else 1.
    pub fn factors<T: Real>(&self) -> [T; 2] {
        [self.speed(), self.rate().unwrap_or(T::one())]
    }
}

impl Quantity {
    /// The same in the units of the data.
    pub fn in_plain_units(self) -> Self {
        match self {
            Self::Vorticity => Self::Curl,
            Self::SiDivergence => Self::Divergence,
            Self::SiJacobian => Self::Jacobian,
            Self::StreamFunction => Self::Stream,
            Self::VelocityPotential => Self::Potential,
            plain => plain,
        }
    }

    /// The same as it is given on the globe. Only derivatives and potentials differ.
    pub fn in_si_units(self) -> Self {
        match self {
            Self::Curl => Self::Vorticity,
            Self::Divergence => Self::SiDivergence,
            Self::Jacobian => Self::SiJacobian,
            Self::Stream => Self::StreamFunction,
            Self::Potential => Self::VelocityPotential,
            same => same,
        }
    }

    pub fn add_to(self, request: Request) -> Request {
        match self.in_plain_units() {
            Self::Divergence
            | Self::Curl
            | Self::Jacobian
            | Self::PlaneDivergence
            | Self::NormalCurl
            | Self::Q
            | Self::Lambda2
            | Self::Swirl => request.jacobian(),
            Self::Stream | Self::Potential | Self::Flux => request.potentials(),
            Self::DivFree | Self::CurlFree => request.parts(),
            _ => request,
        }
    }

    pub fn description(self, dimension: usize) -> &'static str {
        match self {
            Self::Value => "fitted field",
            Self::Divergence | Self::SiDivergence => "divergence",
            Self::Vorticity => "relative vorticity",
            Self::StreamFunction => "stream function",
            Self::VelocityPotential => "velocity potential",
            Self::Curl => "curl",
            Self::Jacobian | Self::SiJacobian => "derivative",
            Self::Hessian => "second derivative",
            Self::Stream if dimension == 2 => "stream function",
            Self::Stream => "vector potential",
            Self::Potential => "scalar potential",
            Self::Flux => "flux function",
            Self::PlaneDivergence => "divergence in the plane",
            Self::NormalCurl => "curl along the normal of the plane",
            Self::DivFree => "divergence-free part",
            Self::CurlFree => "curl-free part",
            Self::Std => "standard deviation",
            Self::Acceleration => "material acceleration",
            Self::Pressure => "pressure",
            Self::Q => "Q criterion",
            Self::Lambda2 => "lambda2 criterion",
            Self::Swirl => "swirling strength",
            Self::Ftle => "finite-time Lyapunov exponent",
            Self::Noise => "standard deviation of the noise in a measurement",
        }
    }

    /// The factor that takes it to a unit with one length, as from `m s-1 mm-1` to `s-1`, and that unit. On the globe it is always SI.
    pub fn simplified(self, measures: &Measures) -> (f64, Option<String>) {
        let Measures { plain, si, is_on_globe, .. } = measures;
        let (power, unit) = match self {
            Self::Divergence
            | Self::Curl
            | Self::Jacobian
            | Self::PlaneDivergence
            | Self::NormalCurl => (-1, si.derivative()),
            Self::Hessian => (-2, si.second_derivative()),
            Self::Stream | Self::Potential => (1, si.potential()),
            Self::Flux => (2, si.flux()),
            _ => return (1.0, self.unit(measures)),
        };
        match plain
            .metres::<f64>()
            .filter(|_| *is_on_globe || measures.rate::<f64>().is_some_and(|own| own != 1.0))
        {
            Some(length) => (measures.speed::<f64>() * length.powi(power), unit),
            None => (1.0, self.unit(measures)),
        }
    }

    pub fn unit(self, measures: &Measures) -> Option<String> {
        let (Measures { plain: units, si, .. }, is_timed) =
            (measures, measures.rate::<f64>().is_some());
        match self {
            Self::Swirl | Self::Ftle => {
                if is_timed {
                    Some("s-1".into())
                } else {
                    units.derivative()
                }
            }
            Self::Q | Self::Lambda2 => {
                if is_timed {
                    Some("s-2".into())
                } else {
                    units.derivative().map(|own| format!("({own})2"))
                }
            }
            Self::Vorticity | Self::SiDivergence | Self::SiJacobian => si.derivative(),
            Self::StreamFunction | Self::VelocityPotential => si.potential(),
            Self::Value | Self::DivFree | Self::CurlFree | Self::Std | Self::Noise => units.value(),
            Self::Divergence
            | Self::Curl
            | Self::Jacobian
            | Self::PlaneDivergence
            | Self::NormalCurl => units.derivative(),
            Self::Flux => units.flux(),
            Self::Acceleration => units.acceleration(),
            Self::Pressure => units.in_si().map(|_| "Pa".into()),
            Self::Hessian => units.second_derivative(),
            Self::Stream | Self::Potential => units.potential(),
        }
    }

    /// What turns the same in the units of the data into this. `speed` is that of the [`Measures`].
    fn factor<T: Real>(self, speed: T) -> T {
        let kilometre = T::from(1000);
        match self {
            Self::Vorticity | Self::SiDivergence | Self::SiJacobian => speed / kilometre,
            Self::StreamFunction | Self::VelocityPotential => speed * kilometre,
            _ => T::one(),
        }
    }

    /// The expression of each of its numbers at `x`, where a stereo plane has this `normal`. A standard deviation has none.
    pub(super) fn expressions<T: Real, const D: usize>(
        self,
        speed: T,
        [x, normal]: [&[T; D]; 2],
    ) -> Vec<Scalar<T, D>> {
        let u = field::<T, D>();
        let components =
            |variable: fn(usize) -> Variable| Vec::from_iter((0..D).map(|a| variable(a).into()));
        let slopes = |of: Vec<Scalar<T, D>>| {
            Vec::from_iter(of.iter().flat_map(|own| (0..D).map(|a| own.derivative(a))))
        };
        let plain = match self.in_plain_units() {
            Self::Value => components(Variable::Component),
            Self::Divergence => vec![divergence(&u)],
            Self::Curl => planes(D).map(|(a, b)| u[b].derivative(a) - u[a].derivative(b)).collect(),
            Self::Jacobian => slopes(components(Variable::Component)),
            Self::Hessian => slopes(slopes(components(Variable::Component))),
            Self::Stream if D == 2 => vec![Variable::Stream(1, 0).into()],
            Self::Stream => planes(D).map(|(a, b)| Variable::Stream(a, b).into()).collect(),
            Self::Potential => vec![Variable::Potential.into()],
            Self::Flux => vec![
                Scalar::from(Variable::Stream(2, 0)) * x[0]
                    - Scalar::from(Variable::Stream(1, 2)) * x[1],
            ],
            Self::PlaneDivergence => {
                vec![divergence(&u) - (0..D).map(|a| u.dot(normal).derivative(a) * normal[a]).sum()]
            }
            Self::NormalCurl => vec![
                Self::Curl
                    .expressions(speed, [x, normal])
                    .into_iter()
                    .zip(normal)
                    .map(|(own, &n)| own * n)
                    .sum(),
            ],
            Self::DivFree => components(Variable::DivFree),
            Self::CurlFree => components(Variable::CurlFree),
            _ => Vec::new(),
        };
        plain.into_iter().map(|own| own * self.factor(speed)).collect()
    }

    /// Appends its numbers, unless it is one that no sample holds. `spread` is there if it was asked for, and the factors are those of the [`Measures`].
    pub fn push<T: Real, const D: usize>(
        self,
        (x, sample): (&[T; D], &Sample<T, D>),
        spread: Option<&Spread<T, D>>,
        [speed, rate]: [T; 2],
        row: &mut Vec<T>,
    ) {
        let planes = planes(D);
        match self {
            Self::Value => row.extend(&sample.value()),
            Self::Divergence => row.extend(sample.divergence()),
            Self::Curl => sample
                .jacobian()
                .iter()
                .for_each(|j| row.extend(planes.clone().map(|(a, b)| j[(b, a)] - j[(a, b)]))),
            Self::Jacobian => sample.jacobian().iter().for_each(|j| row.extend(&j.transpose())),
            Self::Stream if D == 2 => row.extend(sample.stream_tensor().map(|psi| psi[(1, 0)])),
            Self::Stream => sample
                .stream_tensor()
                .iter()
                .for_each(|psi| row.extend(planes.clone().map(|at| psi[at]))),
            Self::Potential => row.extend(sample.potential()),
            Self::DivFree => sample.parts().iter().for_each(|parts| row.extend(&parts.div_free)),
            Self::CurlFree => sample.parts().iter().for_each(|parts| row.extend(&parts.curl_free)),
            Self::Std => spread.iter().for_each(|spread| row.extend(&spread.std)),
            Self::Noise => row.extend(spread.map(|spread| spread.noise)),
            Self::Flux => row
                .extend(sample.stream_tensor().map(|psi| psi[(2, 0)] * x[0] - psi[(1, 2)] * x[1])),
            Self::PlaneDivergence => row.extend(sample.in_plane().map(|own| own[0])),
            Self::NormalCurl => row.extend(sample.in_plane().map(|own| own[1])),
            Self::Q => row.extend(sample.q_criterion().map(|own| own * rate * rate)),
            Self::Lambda2 => row.extend(sample.lambda2().map(|own| own * rate * rate)),
            Self::Swirl => row.extend(sample.swirling_strength().map(|own| own * rate)),
            Self::Hessian | Self::Acceleration | Self::Pressure | Self::Ftle => {}
            Self::Vorticity
            | Self::SiDivergence
            | Self::SiJacobian
            | Self::StreamFunction
            | Self::VelocityPotential => {
                let first = row.len();
                self.in_plain_units().push((x, sample), spread, [speed, rate], row);
                row[first..].iter_mut().for_each(|x| *x *= self.factor(speed));
            }
        }
    }
}

/// The two axes of each component of a curl. The one component in 2D is the third of those in 3D.
fn planes(dimension: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    [(1, 2), (2, 0), (0, 1)].into_iter().skip(if dimension == 2 { 2 } else { 0 })
}

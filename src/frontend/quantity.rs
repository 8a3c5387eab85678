//! What can be asked of a field: the names and the units of each quantity, and its numbers at a target.

use super::space::Spread;
use crate::field::{Request, Sample};
use crate::functional::{Expression, Scalar, Variable, divergence, field};
use crate::geo::Chart;
use crate::io::{Samples, Units};
use crate::scalar::Real;

pub const AXES: [&str; 3] = ["x", "y", "z"];
pub(super) const COMPONENTS: [&str; 3] = ["u", "v", "w"];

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
    /// The derivatives and the two potentials again, on the globe and in SI units.
    Vorticity,
    SiDivergence,
    SiJacobian,
    StreamFunction,
    VelocityPotential,
}

/// What is known of the coordinates and the components of a field.
pub struct FieldCoordinates<'a, T> {
    pub positions: &'a [String],
    pub value: &'a str,
    pub standard_names: &'a [String],
    pub chart: Option<Chart<T>>,
}

impl<'a, T: Real> FieldCoordinates<'a, T> {
    pub fn of(samples: &'a Samples<T>, chart: Option<&Chart<T>>) -> Self {
        Self {
            positions: samples.position_names(),
            value: &samples.value_names()[0],
            standard_names: samples.standard_names(),
            chart: chart.copied(),
        }
    }

    pub fn units(&self) -> Measures {
        let position = self.positions.first().map_or("", String::as_str);
        Measures::new(if self.chart.is_some() { "x [km]" } else { position }, self.value)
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
}

impl Measures {
    fn new(position: &str, value: &str) -> Self {
        let plain = Units::from_names(position, value);
        let is_speed = plain.value().is_none() || plain.metres_per_second::<f64>().is_some();
        Self {
            si: Units::from_names("x [m]", if is_speed { "u [m/s]" } else { value }),
            plain,
            is_speed,
        }
    }

    /// The factor from the unit of the values to that in `si`.
    pub fn speed<T: Real>(&self) -> T {
        self.plain.metres_per_second().unwrap_or(T::one())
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
            Self::Divergence | Self::Curl | Self::Jacobian => request.jacobian(),
            Self::Stream | Self::Potential => request.potentials(),
            Self::DivFree | Self::CurlFree => request.parts(),
            _ => request,
        }
    }

    /// Its name as an array in VTK, and its columns in CSV.
    pub fn names(self, dimension: usize) -> (&'static str, Vec<String>) {
        let (axes, components) = (&AXES[..dimension], &COMPONENTS[..dimension]);
        let scalar = |name: &'static str| (name, vec![name.to_owned()]);
        let by_axis =
            |prefix: &str| axes.iter().map(|axis| format!("{prefix}{axis}")).collect::<Vec<_>>();
        let by_component =
            |suffix: &str| components.iter().map(|name| format!("{name}{suffix}")).collect();
        match (self, dimension) {
            (Self::Value, _) => ("velocity", by_component("")),
            (Self::Divergence, _) => scalar("div"),
            (Self::Curl, 2) => scalar("curl"),
            (Self::Curl, _) => ("curl", by_axis("curl_")),
            (Self::Jacobian | Self::SiJacobian, _) => (
                "jacobian",
                components.iter().flat_map(|name| by_axis(&format!("d{name}_d"))).collect(),
            ),
            (Self::Hessian, _) => {
                let firsts = components.iter().flat_map(|name| by_axis(&format!("d2{name}_d")));
                ("hessian", firsts.flat_map(|first| by_axis(&format!("{first}d"))).collect())
            }
            (Self::Stream, 2) => scalar("stream"),
            (Self::Stream, _) => ("vector_potential", by_axis("a_")),
            (Self::Potential, _) => scalar("potential"),
            (Self::DivFree, _) => ("div_free", by_component("_div")),
            (Self::CurlFree, _) => ("curl_free", by_component("_curl")),
            (Self::Std, _) => ("std", by_component("_std")),
            (Self::Noise, _) => scalar("noise"),
            (Self::Vorticity, _) => scalar("vorticity"),
            (Self::SiDivergence, _) => scalar("divergence"),
            (Self::StreamFunction, _) => scalar("streamfunction"),
            (Self::VelocityPotential, _) => scalar("velocity_potential"),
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
            Self::DivFree => "divergence-free part",
            Self::CurlFree => "curl-free part",
            Self::Std => "standard deviation",
            Self::Noise => "standard deviation of the noise in a measurement",
        }
    }

    pub fn unit(self, Measures { plain: units, si, .. }: &Measures) -> Option<String> {
        match self {
            Self::Vorticity | Self::SiDivergence | Self::SiJacobian => si.derivative(),
            Self::StreamFunction | Self::VelocityPotential => si.potential(),
            Self::Value | Self::DivFree | Self::CurlFree | Self::Std | Self::Noise => units.value(),
            Self::Divergence | Self::Curl | Self::Jacobian => units.derivative(),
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

    /// The expression of each of its numbers. A standard deviation has none.
    pub(super) fn expressions<T: Real, const D: usize>(self, speed: T) -> Vec<Scalar<T, D>> {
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
            Self::DivFree => components(Variable::DivFree),
            Self::CurlFree => components(Variable::CurlFree),
            _ => Vec::new(),
        };
        plain.into_iter().map(|own| own * self.factor(speed)).collect()
    }

    /// Appends its numbers, unless it is the Hessian, which no sample holds. `spread` is there if it was asked for, and `speed` is that of the [`Measures`].
    pub fn push<T: Real, const D: usize>(
        self,
        sample: &Sample<T, D>,
        spread: Option<&Spread<T, D>>,
        speed: T,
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
            Self::Hessian => {}
            Self::Vorticity
            | Self::SiDivergence
            | Self::SiJacobian
            | Self::StreamFunction
            | Self::VelocityPotential => {
                let first = row.len();
                self.in_plain_units().push(sample, spread, speed, row);
                row[first..].iter_mut().for_each(|x| *x *= self.factor(speed));
            }
        }
    }
}

/// The two axes of each component of a curl. The one component in 2D is the third of those in 3D.
fn planes(dimension: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    [(1, 2), (2, 0), (0, 1)].into_iter().skip(if dimension == 2 { 2 } else { 0 })
}

pub fn kink_warning(targets: usize) -> String {
    format!(
        "{targets} targets lie on sites, where this rough kernel has a kink; their derivatives are the \
         limits of central differences. For a differentiable field use --profile matern:1.5 --k 1, or smoother"
    )
}

//! The groups of columns that `--fields` asks for.

use clap::{Args, ValueEnum};

use super::naming::{Column, Naming};
use super::quantity::Quantity;
use crate::kernel::Kind;

/// In the order of their columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum FieldName {
    Div,
    Curl,
    Jacobian,
    /// The second derivatives
    Hessian,
    #[value(aliases = ["vector-potential", "flux"])]
    Potential,
    Parts,
    Std,
    /// The standard deviation of a measurement's noise
    Noise,
    /// With --lonlat, in 1/s
    Vorticity,
    /// With --lonlat, in 1/s
    Divergence,
    /// With --lonlat, in m2/s
    #[value(alias = "stream-function")]
    Streamfunction,
    /// With --lonlat, in m2/s
    #[value(alias = "velocity_potential")]
    VelocityPotential,
    /// With --space-time, --track or --steady
    Acceleration,
    /// With one of those; std adds its standard deviation
    Pressure,
    /// The Q criterion, which is positive in a vortex
    Q,
    /// The lambda2 criterion, which is negative in a vortex
    Lambda2,
    /// The swirling strength
    Swirl,
    /// The finite-time Lyapunov exponent, with --duration
    Ftle,
    /// The standard deviation of the value and of each other field in the list
    #[value(alias = "all_std")]
    AllStd,
}

/// The outputs that Python asks for.
#[derive(Args)]
pub struct Asked {
    #[arg(long, value_delimiter = ',', ignore_case = true)]
    pub fields: Vec<FieldName>,
    #[arg(long)]
    pub duration: Option<String>,
}

/// A quantity, or its standard deviation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Output {
    pub quantity: Quantity,
    pub is_deviation: bool,
}

impl Output {
    /// The outputs for a field of this kind. They are always in this order, whatever that of the names.
    pub fn all_of(names: &[FieldName], kind: Kind) -> Vec<Self> {
        let has = |name| names.contains(&name);
        let all = [
            (Quantity::Value, true),
            (Quantity::Divergence, has(FieldName::Div)),
            (Quantity::Curl, has(FieldName::Curl)),
            (Quantity::Jacobian, has(FieldName::Jacobian)),
            (Quantity::Hessian, has(FieldName::Hessian)),
            (Quantity::Stream, has(FieldName::Potential) && kind != Kind::CurlFree),
            (Quantity::Potential, has(FieldName::Potential) && kind != Kind::DivFree),
            (Quantity::DivFree, has(FieldName::Parts)),
            (Quantity::CurlFree, has(FieldName::Parts)),
            (Quantity::Std, has(FieldName::Std) || has(FieldName::AllStd)),
            (Quantity::Noise, has(FieldName::Noise)),
            (Quantity::Vorticity, has(FieldName::Vorticity)),
            (Quantity::SiDivergence, has(FieldName::Divergence)),
            (Quantity::StreamFunction, has(FieldName::Streamfunction)),
            (Quantity::VelocityPotential, has(FieldName::VelocityPotential)),
            (Quantity::Acceleration, has(FieldName::Acceleration)),
            (Quantity::Pressure, has(FieldName::Pressure)),
            (Quantity::Q, has(FieldName::Q)),
            (Quantity::Lambda2, has(FieldName::Lambda2)),
            (Quantity::Swirl, has(FieldName::Swirl)),
            (Quantity::Ftle, has(FieldName::Ftle)),
        ];
        let values = all
            .into_iter()
            .filter(|own| own.1)
            .map(|own| Self { quantity: own.0, is_deviation: false });
        let deviations = values.clone().filter(|own| {
            has(FieldName::AllStd) && own.quantity != Quantity::Value
                || has(FieldName::Std) && own.quantity == Quantity::Pressure
        });
        values.chain(deviations.filter_map(Self::deviation)).collect()
    }

    /// The standard deviation of this output, if it has one.
    pub fn deviation(self) -> Option<Self> {
        match self.quantity {
            _ if self.needs_deviations() => None,
            Quantity::Acceleration
            | Quantity::Q
            | Quantity::Lambda2
            | Quantity::Swirl
            | Quantity::Ftle => None,
            Quantity::Value => Some(Self { quantity: Quantity::Std, ..self }),
            quantity => Some(Self { quantity, is_deviation: true }),
        }
    }

    pub fn needs_deviations(&self) -> bool {
        self.is_deviation || matches!(self.quantity, Quantity::Std | Quantity::Noise)
    }

    /// The order of the derivatives that the kernel must be smooth enough for. A Jacobian alone needs
    /// none, as it exists between the sites under any kernel.
    pub fn derivatives(&self) -> usize {
        match self.quantity.in_plain_units() {
            Quantity::Hessian => 2,
            Quantity::Acceleration | Quantity::Pressure => 1,
            Quantity::Divergence
            | Quantity::Curl
            | Quantity::Jacobian
            | Quantity::PlaneDivergence
            | Quantity::NormalCurl => usize::from(self.is_deviation),
            _ => 0,
        }
    }

    fn suffix(&self) -> &'static str {
        if self.is_deviation { "_std" } else { "" }
    }

    /// Its columns in CSV and NetCDF.
    pub fn columns(&self, naming: &Naming) -> Vec<Column> {
        naming
            .of(self.quantity)
            .1
            .into_iter()
            .map(|(at, name)| (at, name + self.suffix()))
            .collect()
    }

    /// The count of all its numbers.
    pub fn width(&self, dimension: usize) -> usize {
        self.columns(&Naming::cartesian(dimension)).len()
    }

    /// Its arrays in VTK, each with its number of columns. VTK has no tensors of three indices.
    pub fn arrays(&self, dimension: usize) -> Vec<(String, usize)> {
        let (naming, suffix) = (Naming::cartesian(dimension), self.suffix());
        let (name, columns) = naming.of(self.quantity);
        if self.quantity != Quantity::Hessian {
            return vec![(format!("{name}{suffix}"), columns.len())];
        }
        naming
            .components
            .iter()
            .map(|(_, own)| (format!("{name}_{own}{suffix}"), dimension * dimension))
            .collect()
    }

    pub fn description(&self, dimension: usize) -> String {
        let prefix = if self.is_deviation { "standard deviation of the " } else { "" };
        format!("{prefix}{}", self.quantity.description(dimension))
    }
}

//! The names that the CF conventions have for the components, and for what is derived on the globe.

use super::output::Output;
use super::quantity::{FieldCoordinates, Quantity};

/// The standard names of the columns of a result.
pub struct CfNames {
    components: Vec<String>,
    /// It is there on the globe.
    medium: Option<Medium>,
}

impl CfNames {
    pub fn new<T: crate::Real>(coordinates: &FieldCoordinates<'_, T>) -> Self {
        let FieldCoordinates { value, standard_names, chart, .. } = coordinates;
        let medium = if coordinates.units().is_speed {
            Medium::of(value, standard_names.first())
        } else {
            Medium::Other
        };
        Self { components: standard_names.to_vec(), medium: chart.map(|_| medium) }
    }

    pub fn is_on_globe(&self) -> bool {
        self.medium.is_some()
    }

    /// That of the column with this index after the positions. It is empty where the conventions have none. A derived quantity needs a unit.
    pub fn of(
        &self,
        column: usize,
        Output { quantity, is_deviation }: Output,
        has_unit: bool,
    ) -> &str {
        let derived = self
            .medium
            .filter(|_| !is_deviation && has_unit)
            .map_or("", |own| own.standard_name(quantity));
        self.components
            .get(column)
            .filter(|_| quantity == Quantity::Value)
            .map_or(derived, String::as_str)
    }
}

/// What flows, as far as the CF conventions have names for it.
#[derive(Clone, Copy)]
enum Medium {
    Air,
    Water,
    Other,
}

impl Medium {
    /// From the name of a component and its standard name. A speed that says nothing is taken to be a wind.
    fn of(name: &str, standard_name: Option<&String>) -> Self {
        let name = standard_name.map_or(name, String::as_str).to_lowercase();
        let says = |words: &[&str]| words.iter().any(|word| name.contains(word));
        if says(&["water", "current", "ocean"]) {
            Self::Water
        } else if says(&["wind"]) || standard_name.is_none() && !says(&["ice"]) {
            Self::Air
        } else {
            Self::Other
        }
    }

    fn standard_name(self, quantity: Quantity) -> &'static str {
        match (self, quantity.in_plain_units()) {
            (Self::Air, Quantity::Curl) => "atmosphere_relative_vorticity",
            (Self::Air, Quantity::Divergence) => "divergence_of_wind",
            (Self::Air, Quantity::Stream) => "atmosphere_horizontal_streamfunction",
            (Self::Air, Quantity::Potential) => "atmosphere_horizontal_velocity_potential",
            (Self::Water, Quantity::Curl) => "ocean_relative_vorticity",
            _ => "",
        }
    }
}

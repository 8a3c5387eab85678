//! The names that the CF conventions have for what is derived on the globe.

use divcurl::frontend::Quantity;

/// What flows, as far as the CF conventions have names for it.
#[derive(Clone, Copy)]
pub enum Medium {
    Air,
    Water,
    Other,
}

impl Medium {
    /// From the name of a component and its standard name. A speed that says nothing is taken to be a wind.
    pub fn of(name: &str, standard_name: Option<&String>) -> Self {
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

    /// It is empty where the conventions have none.
    pub fn standard_name(self, quantity: Quantity) -> &'static str {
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

//! Which numbers of each quantity are written, and what their columns are called.

use super::quantity::Quantity;

pub const AXES: [&str; 3] = ["x", "y", "z"];
const COMPONENTS: [&str; 3] = ["u", "v", "w"];

/// Each list holds axes of the field with their names, in the order of the columns.
#[derive(Clone, Debug)]
pub struct Naming {
    /// That of the field.
    pub dimension: usize,
    pub positions: Vec<(usize, &'static str)>,
    pub components: Vec<(usize, &'static str)>,
    /// The axes along which derivatives are written.
    pub slopes: Vec<(usize, &'static str)>,
    /// The components of a curl in space.
    pub curls: Vec<(usize, &'static str)>,
    /// Those of a vector potential.
    potentials: Vec<(usize, &'static str)>,
}

/// An index among the numbers of a quantity, and its column.
pub type Column = (usize, String);

impl Naming {
    pub fn cartesian(dimension: usize) -> Self {
        let numbered = |names: [&'static str; 3]| Vec::from_iter((0..dimension).zip(names));
        let [positions, slopes, curls, potentials] = [AXES; 4].map(numbered);
        Self { dimension, positions, components: numbered(COMPONENTS), slopes, curls, potentials }
    }

    /// For the half-plane `y = 0` of an axisymmetric field. The flux function stands for its vector potential.
    pub(super) fn cylindrical(has_swirl: bool) -> Self {
        let positions = vec![(0, "r"), (2, "z")];
        let mut components = vec![(0, "u_r"), (2, "u_z")];
        components.extend(has_swirl.then_some((1, "u_phi")));
        let curls = if has_swirl { vec![(0, "r"), (2, "z"), (1, "phi")] } else { vec![(1, "phi")] };
        Self {
            dimension: 3,
            slopes: positions.clone(),
            positions,
            components,
            curls,
            potentials: Vec::new(),
        }
    }

    pub(super) fn without_position(mut self, axis: usize) -> Self {
        self.positions.remove(axis);
        self
    }

    /// The name of a quantity as an array in VTK, and its columns in CSV.
    pub fn of(&self, quantity: Quantity) -> (&'static str, Vec<Column>) {
        let scalar = |name: &'static str| (name, vec![(0, name.to_owned())]);
        let each = |axes: &[(usize, &str)], [before, after]: [&str; 2]| {
            Vec::from_iter(
                axes.iter().map(|(axis, name)| (*axis, format!("{before}{name}{after}"))),
            )
        };
        let slopes = |of: Vec<Column>| {
            let one = |(at, name): Column| {
                self.slopes.iter().map(move |(axis, along)| {
                    (at * self.dimension + axis, format!("{name}d{along}"))
                })
            };
            Vec::from_iter(of.into_iter().flat_map(one))
        };
        match (quantity, self.dimension) {
            (Quantity::Value, _) => ("velocity", each(&self.components, ["", ""])),
            (Quantity::Divergence, _) => scalar("div"),
            (Quantity::Curl, 2) => scalar("curl"),
            (Quantity::Curl, _) => ("curl", each(&self.curls, ["curl_", ""])),
            (Quantity::Jacobian | Quantity::SiJacobian, _) => {
                ("jacobian", slopes(each(&self.components, ["d", "_"])))
            }
            (Quantity::Hessian, _) => {
                ("hessian", slopes(slopes(each(&self.components, ["d2", "_"]))))
            }
            (Quantity::Stream, 2) => scalar("stream"),
            (Quantity::Stream, _) => ("vector_potential", each(&self.potentials, ["a_", ""])),
            (Quantity::Potential, _) => scalar("potential"),
            (Quantity::DivFree, _) => ("div_free", each(&self.components, ["", "_div"])),
            (Quantity::CurlFree, _) => ("curl_free", each(&self.components, ["", "_curl"])),
            (Quantity::Std, _) => ("std", each(&self.components, ["", "_std"])),
            (Quantity::Noise, _) => scalar("noise"),
            (Quantity::Acceleration, _) => ("acceleration", each(&self.slopes, ["acc_", ""])),
            (Quantity::Pressure, _) => scalar("pressure"),
            (Quantity::Q, _) => scalar("q"),
            (Quantity::Lambda2, _) => scalar("lambda2"),
            (Quantity::Swirl, _) => scalar("swirl"),
            (Quantity::Ftle, _) => scalar("ftle"),
            (Quantity::Flux, _) => scalar("flux"),
            (Quantity::PlaneDivergence, _) => scalar("div_plane"),
            (Quantity::NormalCurl, _) => scalar("curl_normal"),
            (Quantity::Vorticity, _) => scalar("vorticity"),
            (Quantity::SiDivergence, _) => scalar("divergence"),
            (Quantity::StreamFunction, _) => scalar("streamfunction"),
            (Quantity::VelocityPotential, _) => scalar("velocity_potential"),
        }
    }
}

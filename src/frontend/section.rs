//! The plane in which the data of a field in space lie, so that two coordinates name a point.

use nalgebra::SVector;

use super::naming::Naming;
use super::output::Output;
use super::quantity::Quantity;
use crate::kernel::Setting;
use crate::nodes::SitePlane;
use crate::scalar::{Real, Tools};

#[derive(Clone, Copy, Debug)]
pub struct Section<T> {
    pub role: Role<T>,
    /// The axis whose coordinate follows from the two others.
    pub across: usize,
    point: [T; 3],
    pub normal: [T; 3],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role<T> {
    /// The half-plane of `r` and `z`, in which the data begin at the radius `inner`.
    Meridian {
        has_swirl: bool,
        inner: T,
    },
    Stereo,
    /// The field holds beside the plane too.
    Survey,
}

impl<T: Real> Section<T> {
    /// That of data at these `sites`, if they have one. All their sources lie on one side if the fit `has_side`.
    pub(super) fn new<const D: usize>(
        setting: Setting<T, D>,
        has_side: bool,
        sites: impl Iterator<Item = SVector<T, D>>,
    ) -> Option<Self> {
        let (role, plane) = match setting {
            Setting::Axisymmetric { centre, has_swirl } => {
                let inner = sites.map(|x| setting.folded(&x, &centre)[0]).reduce(T::min)?;
                let [point, normal] = [[0, 0, 0], [0, 1, 0]].map(|own| own.map(T::from));
                return Some(Self {
                    role: Role::Meridian { has_swirl, inner },
                    across: 1,
                    point,
                    normal,
                });
            }
            Setting::Stereo { .. } => (Role::Stereo, setting),
            Setting::Space if has_side => {
                let sites = Vec::from_iter(sites);
                SitePlane::through(sites.iter().copied())?;
                (Role::Survey, Setting::plane_through(&sites).ok()?)
            }
            _ => return None,
        };
        let Setting::Stereo { point, normal } = plane else { return None };
        let [point, normal] = [point, normal].map(|own| [0, 1, 2].map(|axis| own[axis % D]));
        let across = (0..3).max_by(|&a, &b| normal[a].abs().order(&normal[b].abs()))?;
        Some(Self { role, across, point, normal })
    }

    pub fn is_meridian(&self) -> bool {
        matches!(self.role, Role::Meridian { .. })
    }

    /// The two axes that name its points.
    pub fn axes(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.across]
    }

    /// Whether its third coordinate varies.
    pub fn is_tilted(&self) -> bool {
        self.axes().iter().any(|&axis| !self.normal[axis].is_zero())
    }

    /// The point in space, whose dimension is `D`.
    pub fn lift<const D: usize>(&self, pair: [T; 2]) -> [T; D] {
        let mut x = self.point;
        for (axis, coordinate) in self.axes().into_iter().zip(pair) {
            x[axis] = coordinate;
            x[self.across] -=
                (coordinate - self.point[axis]) * self.normal[axis] / self.normal[self.across];
        }
        std::array::from_fn(|axis| x[axis % 3])
    }

    /// The box around data with this `extent`, in space and in the two coordinates.
    pub fn boxes<const D: usize>(&self, mut extent: [[T; D]; 2]) -> ([[T; D]; 2], [[T; 2]; 2]) {
        let mut flat = extent.map(|corner| self.axes().map(|axis| corner[axis % D]));
        if let Role::Meridian { inner, .. } = self.role {
            let outer = extent
                .iter()
                .flat_map(|corner| &corner[..2])
                .fold(inner, |most, x| most.max(x.abs()));
            (flat[0][0], flat[1][0]) = (inner, outer);
            extent[0][..2].fill(-outer);
            extent[1][..2].fill(outer);
        }
        (extent, flat)
    }

    /// The columns of results at targets in it.
    pub fn naming(&self) -> Naming {
        match self.role {
            Role::Meridian { has_swirl, .. } => Naming::cylindrical(has_swirl),
            _ if self.is_tilted() => Naming::cartesian(3),
            _ => Naming::cartesian(3).without_position(self.across),
        }
    }

    /// The outputs, each followed by what only a field with such a section has of it.
    pub fn extend(&self, outputs: Vec<Output>) -> Vec<Output> {
        let companion = |quantity| match (self.role, quantity) {
            (Role::Meridian { .. }, Quantity::Stream) => Some(Quantity::Flux),
            (Role::Stereo, Quantity::Divergence) => Some(Quantity::PlaneDivergence),
            (Role::Stereo, Quantity::Curl) => Some(Quantity::NormalCurl),
            _ => None,
        };
        let both = |own: Output| {
            [Some(own), companion(own.quantity).map(|quantity| Output { quantity, ..own })]
        };
        outputs.into_iter().flat_map(both).flatten().collect()
    }
}

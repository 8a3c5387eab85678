//! Which variables make the vector, and in which basis they give it.

use super::dataset::Dataset;
use super::variable::FileVariable;
use crate::io::error::{Cause, excerpt};
use crate::io::names::{self, NameKind, VALUES, mentions};
use crate::io::table::angles::{
    Convention, are_lengths, go_together, is_angle, is_radial, is_size,
};
use crate::io::table::description::{Role, VectorBasis};
use crate::io::table::selection::Selection;
use crate::io::units::UnitFactor;

pub(super) struct FileVector {
    /// The components, or a size and its angle.
    pub values: Vec<(FileVariable, Role)>,
    /// Whether the values are one component and its direction.
    pub is_radial: bool,
}

impl FileVector {
    pub fn find(dataset: &Dataset, selection: &Selection) -> Result<Self, Cause> {
        let data = DataVariables::of(dataset);
        let Some([_, names]) = selection.stated_columns() else { return data.infer() };
        let mut values: Vec<&FileVariable> = Vec::new();
        for name in names {
            values.extend(dataset.named("--columns", name, values.first().copied())?);
        }
        match values[..] {
            [size, angle] if is_angle(&description(angle)) || selection.angles.is_some() => {
                Ok(data.polar([size, angle]))
            }
            _ => {
                // The `u` and `v` of a file of radials are just the one component, resolved.
                let radials = data.pair(&data.standard, true);
                let is_radial = radials.is_some_and(|[size, _]| data.is_length_of(size, &values));
                Ok(Self { is_radial, ..Self::of(&values) })
            }
        }
    }

    fn of(components: &[&FileVariable]) -> Self {
        let axis =
            |v: &FileVariable| names::axis_of(&v.standard_name()).or(names::axis_of(v.name()));
        let axes = components.iter().map(|v| axis(v)).collect::<Option<Vec<_>>>();
        let axes = axes.filter(|axes| (1..axes.len()).all(|at| !axes[..at].contains(&axes[at])));
        let roles = axes.unwrap_or_else(|| (0..components.len()).collect());
        let values =
            components.iter().zip(roles).map(|(&v, axis)| (v.clone(), Role::Component(axis)));
        Self { values: values.collect(), is_radial: false }
    }

    /// What the attributes of the first component say of its basis. Components at different points
    /// are those across the faces of cells, unless a name says otherwise.
    pub fn basis(&self, dataset: &Dataset, is_staggered: bool) -> VectorBasis {
        let (first, role) = &self.values[0];
        if matches!(role, Role::Size) {
            return VectorBasis::EastNorth;
        }
        // cfgrib calls every wind eastward, and keeps GRIB's own flag beside that.
        let is_flagged = first.numbers("GRIB_uvRelativeToGrid") == [1.0];
        // WRF gives all its winds along the grid.
        let is_wrf = || {
            dataset.global_texts(first).any(|(name, text)| name == "TITLE" && text.contains("WRF"))
        };
        (is_flagged.then_some(VectorBasis::Grid))
            .or_else(|| basis_in(&first.standard_name()))
            .or_else(|| basis_in(first.name()).filter(|&basis| basis == VectorBasis::EastNorth))
            .or_else(|| is_staggered.then_some(VectorBasis::Grid))
            .or_else(|| {
                ["long_name", "description"].iter().find_map(|own| basis_in(&first.text(own)?))
            })
            .or_else(|| basis_in(first.name()))
            .or_else(|| is_wrf().then_some(VectorBasis::Grid))
            .unwrap_or_default()
    }
}

/// The basis that a name or a description speaks of.
fn basis_in(text: &str) -> Option<VectorBasis> {
    const COMPASS: [&str; 8] =
        ["east", "eastward", "zonal", "north", "northward", "meridional", "earth", "true"];
    const ALONG_GRID: [&str; 7] = [
        "grid east",
        "grid north",
        "grid relative",
        "along grid",
        "along the grid",
        "relative to grid",
        "relative to the grid",
    ];
    let spaced = text.to_lowercase().replace(['_', '-'], " ");
    if ALONG_GRID.iter().any(|phrase| spaced.contains(phrase)) {
        Some(VectorBasis::Grid)
    } else if ["rotated coord", "rotated grid", "rotated pole"]
        .iter()
        .any(|own| spaced.contains(own))
    {
        // East may then be that of either globe.
        Some(VectorBasis::Unstated)
    } else if mentions(text, &COMPASS) {
        Some(VectorBasis::EastNorth)
    } else {
        mentions(text, &["x", "y", "momentum"]).then_some(VectorBasis::Grid)
    }
}

/// The likeliest component in a file that holds no vector, and its axis.
pub(super) fn lone_component<'d>(
    dataset: &'d Dataset,
    selection: &Selection,
) -> Option<(&'d FileVariable, usize)> {
    if let Some([_, names]) = selection.stated_columns() {
        let find =
            |(axis, name): (usize, &&str)| Some((dataset.named("", name, None).ok()?[0], axis));
        let found: Vec<_> = names.iter().enumerate().filter_map(find).collect();
        return found.first().copied().filter(|_| found.len() == 1 && names.len() > 1);
    }
    let data = DataVariables::of(dataset);
    let parts =
        [&data.standard, &data.own].into_iter().flat_map(|names| names.iter().zip(&data.variables));
    let ranked = parts.filter_map(|(name, &variable)| {
        let (kind, axis) = names::part_of(name)?;
        Some((VALUES.iter().position(|&own| own == kind)?, variable, axis))
    });
    // Many names end in a letter that may be an axis, so those of no known kind must be alone.
    let ranked: Vec<_> = ranked.collect();
    let &(rank, variable, axis) = ranked.iter().min_by_key(|own| own.0)?;
    (VALUES[rank] != NameKind::Other || data.variables.len() == 1).then_some((variable, axis))
}

/// The most telling of a variable's names.
pub(super) fn description(variable: &FileVariable) -> String {
    Some(variable.standard_name())
        .filter(|name| !name.is_empty())
        .unwrap_or_else(|| variable.name().into())
}

/// The variables that may hold values, with their standard names and their own.
struct DataVariables<'d> {
    dataset: &'d Dataset,
    variables: Vec<&'d FileVariable>,
    standard: Vec<String>,
    own: Vec<String>,
}

impl<'d> DataVariables<'d> {
    fn of(dataset: &'d Dataset) -> Self {
        // A standard name with a second word is that of a flag or an error.
        let is_data = |v: &&FileVariable| {
            v.inner.ndim() > 0 && !v.is_dimension() && !v.standard_name().contains(' ')
        };
        let variables: Vec<_> = dataset.variables.iter().filter(is_data).collect();
        let standard = variables.iter().map(|v| v.standard_name()).collect();
        let own = variables.iter().map(|v| v.name().to_owned()).collect();
        Self { dataset, variables, standard, own }
    }

    /// Velocities come before other vectors, and among each what is declared before what is named.
    fn infer(&self) -> Result<FileVector, Cause> {
        if let Some(radials) = self.pair(&self.standard, true) {
            return Ok(self.polar(radials));
        }
        let (flows, others) = VALUES.split_at(2);
        let declared = self.components(&self.standard, flows);
        if let Ok(Some(components)) = &declared {
            return Ok(self.with_vertical(components));
        }
        // Of several declared vectors, the one that is plainly called `u, v` is meant.
        let named = self.components(&self.own, if declared.is_err() { &flows[..1] } else { flows });
        if !matches!(named, Ok(Some(_))) {
            declared?;
        }
        match (self.pair(&self.standard, false), named) {
            (Some([size, _]), Ok(Some(named))) if !self.is_length_of(size, &named) => {
                return Err(self.rivals(size, named[0]));
            }
            // Components are exact where an angle is rounded, unless they follow the grid.
            (Some(pair), Ok(Some(named)))
                if FileVector::of(&named).basis(self.dataset, false) == VectorBasis::Grid =>
            {
                return Ok(self.polar(pair));
            }
            (_, Ok(Some(named))) => return Ok(self.with_vertical(&named)),
            (Some(pair), _) => return Ok(self.polar(pair)),
            (None, named) => _ = named?,
        }
        if let Some(pair) = self.pair(&self.own, false) {
            return Ok(self.polar(pair));
        }
        let other = self.components(&self.standard, others)?;
        match other.map_or_else(|| self.components(&self.own, others), |own| Ok(Some(own)))? {
            Some(components) => Ok(FileVector::of(&components)),
            None if self
                .variables
                .iter()
                .any(|v| ["imag", "i"].contains(&v.name()) && v.path != v.stored) =>
            {
                Err(Cause::Complex)
            }
            None => Err(Cause::NoSuchVariables { wanted: "vector", known: self.dataset.known() }),
        }
    }

    fn rivals(&self, a: &FileVariable, b: &FileVariable) -> Cause {
        Cause::Rivals(
            excerpt(&a.path),
            format!("{}, among {},", excerpt(&b.path), self.dataset.known()),
        )
    }

    /// The vector of the first of these kinds that the names make.
    fn components(
        &self,
        names: &[String],
        kinds: &[NameKind],
    ) -> Result<Option<Vec<&'d FileVariable>>, Cause> {
        let best = names::best(names::vectors(names.iter().map(String::as_str)), kinds);
        let best = best.map_err(|[a, b]| self.rivals(self.variables[a], self.variables[b]))?;
        Ok(best.map(|vector| vector.columns.iter().map(|&at| self.variables[at]).collect()))
    }

    /// Adds the third component to two horizontal ones. Its standard name differs from theirs in more
    /// than the axis, or it may have none.
    fn with_vertical(&self, components: &[&'d FileVariable]) -> FileVector {
        let standard = components[0].standard_name();
        let medium = if mentions(&standard, &["wind"]) { "air" } else { "sea_water" };
        let wanted = ["upward", "downward"].map(|way| format!("{way}_{medium}_velocity"));
        let is_declared = |&at: &usize| !standard.is_empty() && wanted.contains(&self.standard[at]);
        let is_beside = |&at: &usize| {
            let [own, first] = [self.variables[at], components[0]];
            own.group() == first.group()
                && own.inner.ndim() == first.inner.ndim()
                && !components.contains(&own)
        };
        let is_named = |&at: &usize| {
            let three = [components[0].name(), components[1].name(), &self.own[at]];
            self.standard[at].is_empty()
                && names::vectors(three.into_iter()).iter().any(|v| v.axes == [0, 1, 2])
        };
        let beside = || (0..self.variables.len()).filter(is_beside);
        let third = beside().find(is_declared).or_else(|| beside().find(is_named));
        let mut vector = FileVector::of(components);
        if components.len() == 2
            && let Some(at) = third
        {
            vector.values.push((self.variables[at].clone(), Role::Component(2)));
        }
        vector
    }

    /// The only size and angle of one subject among the names, along a beam or not.
    fn pair(&self, names: &[String], is_along_beam: bool) -> Option<[&'d FileVariable; 2]> {
        let all = |is_meant: fn(&str) -> bool| {
            let is_it =
                |&at: &usize| is_meant(&names[at]) && is_radial(&names[at]) == is_along_beam;
            (0..names.len()).filter(is_it).map(|at| self.variables[at]).collect::<Vec<_>>()
        };
        let (sizes, angles) = (all(is_size), all(is_angle));
        let pairs = sizes.iter().flat_map(|&size| angles.iter().map(move |&angle| [size, angle]));
        let mut pairs =
            pairs.filter(|[size, angle]| go_together(&description(size), &description(angle)));
        pairs.next().filter(|_| pairs.next().is_none())
    }

    fn polar(&self, [size, angle]: [&FileVariable; 2]) -> FileVector {
        let values = vec![
            (size.clone(), Role::Size),
            (angle.clone(), Role::Direction(self.convention(size, angle))),
        ];
        FileVector { values, is_radial: is_radial(&description(size)) }
    }

    /// What the names say, or else the remarks, or else the custom of the subject.
    fn convention(&self, size: &FileVariable, angle: &FileVariable) -> Option<Convention> {
        let by_names = [description(angle), angle.name().into()]
            .map(|name| Convention::from_names(&description(size), &name));
        if let Some(&stated) =
            by_names.iter().find(|own| matches!(own, Some(Convention::Stated(_))))
        {
            return stated;
        }
        let own =
            ["long_name", "description", "comment", "convention"].map(|name| angle.text(name));
        let texts = self.dataset.global_texts(angle).map(|(_, text)| text);
        let global = texts.filter(|text| {
            mentions(text, &["convention"])
                && mentions(text, &["angle", "angles", "direction", "directions"])
        });
        let mut said: Vec<_> =
            own.iter().flatten().flat_map(|text| Convention::in_remark(text)).collect();
        if said.is_empty() {
            said.extend(global.flat_map(|text| Convention::in_remark(&text)));
        }
        said.dedup();
        match said[..] {
            [] => by_names[0].or(by_names[1]),
            [angles] => Some(Convention::Likely(angles)),
            _ => None,
        }
    }

    /// Whether `size` is the length of the vector, judged by the last two dimensions.
    fn is_length_of(&self, size: &FileVariable, components: &[&FileVariable]) -> bool {
        let outer = size.dimensions().take(size.inner.ndim().saturating_sub(2));
        let fixed: Vec<_> = outer.map(|(name, _)| (name.to_owned(), 0)).collect();
        let read = |v: &FileVariable| {
            self.dataset.read(v, &fixed, &mut self.dataset.allowance.clone()).ok()
        };
        let agree = || {
            let lists: Vec<_> =
                components.iter().take(2).map(|v| read(v)).collect::<Option<_>>()?;
            let factor =
                UnitFactor::between(size.unit().as_deref(), components[0].unit().as_deref())?;
            Some(are_lengths(&read(size)?, factor, &lists))
        };
        components.iter().all(|v| v.dimensions().eq(size.dimensions())) && agree() == Some(true)
    }
}

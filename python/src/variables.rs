//! The variables of a Dataset, or the columns of a DataFrame. They have the names of the command's columns, and simplified units.

use std::collections::BTreeMap;

use divcurl::Real;
use divcurl::frontend::{CfNames, FieldName, Fitted, Naming, Output};

/// The name of a variable, and its attributes.
pub type Described = (String, BTreeMap<&'static str, String>);

#[derive(Default)]
pub struct Variables {
    /// What is to be evaluated.
    pub outputs: Vec<Output>,
    /// For each variable, its place in a row of those and its factor.
    sources: Vec<(usize, f64)>,
    pub described: Vec<Described>,
}

impl Variables {
    /// `is_in_section` tells whether the points have only the two coordinates of the field's section.
    pub fn new<T: Real, const U: usize>(
        field: &dyn Fitted<T, U>,
        names: &[FieldName],
        is_in_section: bool,
    ) -> Self {
        let (coordinates, mut this, mut first) = (field.coordinates(), Self::default(), 0);
        let (units, standard, section) =
            (coordinates.units(), CfNames::new(&coordinates), coordinates.section);
        let naming = section
            .filter(|_| is_in_section)
            .map_or_else(|| Naming::cartesian(U), |own| own.naming());
        let asked = Output::all_of(names, field.kind());
        for named in section.map_or(asked.clone(), |own| own.extend(asked)) {
            let output = Output { quantity: named.quantity.in_plain_units(), ..named };
            let (factor, unit) = output.quantity.simplified(&units);
            // A vorticity in space has three columns, which are called as those of the curl.
            let named = if named.width(U) == output.width(U) { named } else { output };
            for (at, name) in named.columns(&naming) {
                let attributes = [
                    ("long_name", named.description(U)),
                    (
                        "standard_name",
                        standard.of(this.sources.len(), output, unit.is_some()).into(),
                    ),
                    ("units", unit.clone().unwrap_or_default()),
                ];
                this.described
                    .push((name, attributes.into_iter().filter(|own| !own.1.is_empty()).collect()));
                this.sources.push((first + at, factor));
            }
            first += output.width(U);
            this.outputs.push(output);
        }
        this
    }

    /// Their rows, from `count` rows of the outputs.
    pub fn rows(&self, numbers: &[f64], count: usize) -> Vec<f64> {
        let rows = numbers.chunks((numbers.len() / count.max(1)).max(1));
        rows.flat_map(|row| self.sources.iter().map(|&(at, factor)| row[at] * factor)).collect()
    }
}

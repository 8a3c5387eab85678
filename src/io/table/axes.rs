//! Matching the axes of the positions with those of the components.

use super::columns::{Columns, RowReading};
use super::lift::Lift;
use super::selection::Selection;
use super::sheet::Sheet;
use crate::io::error::{Cause, TableError};
use crate::io::names::NamedVector;

impl Columns {
    /// Makes the positions and the values span the same axes, or says why they cannot.
    pub(super) fn match_axes(
        &mut self,
        sheet: &Sheet<'_>,
        [positions, values]: [Option<&NamedVector>; 2],
        selection: &Selection,
    ) -> Result<(), TableError> {
        let components = match self.reading {
            RowReading::Polar(_) | RowReading::Radial(_) => 2,
            RowReading::Along => self.pointers.len(),
            RowReading::Labelled => self.positions.len(),
            RowReading::Vector | RowReading::Resolved => self.values.len(),
        };
        // What has no names is taken to lie along the axes of what has.
        let axes = |own: Option<&NamedVector>, other: Option<&NamedVector>, count| {
            let named = own.or(other.filter(|other| other.axes.len() == count));
            named.map_or_else(|| (0..count).collect(), |vector| vector.axes.clone())
        };
        let space: Vec<_> = axes(positions, values, self.positions.len());
        let span: Vec<_> = axes(values, positions, components);
        let missing = |axes: &[usize]| (0..3).find(|axis| !axes.contains(axis)).unwrap_or(2);
        let is_zero = |column| sheet.constant(column) == Some(0.0);
        let flat = |axis: usize| sheet.constant(self.positions[axis]).is_some();

        let across = match (space.len(), span.len()) {
            (2, 2) if space == span => missing(&space),
            (2, 2) => {
                let (positions, values) =
                    (sheet.labels(&self.positions), sheet.labels(&self.values));
                return Err(sheet.blame(0, Cause::OtherPlane { positions, values }));
            }
            (3, 2) if flat(missing(&span)) => missing(&span),
            (3, 3)
                if self.reading != RowReading::Vector
                    || selection.is_stereo
                    || selection.is_axisymmetric =>
            {
                return Ok(());
            }
            (2, 3) if self.reading == RowReading::Vector && selection.is_axisymmetric => {
                // The swirl comes last, until the table is taken as one of `r, z`.
                let swirl = self.values.remove(missing(&space));
                self.values.push(swirl);
                return Ok(());
            }
            (2, 3) if self.reading == RowReading::Vector && selection.is_stereo => {
                self.lift = Some(Lift::Section(missing(&space)));
                return Ok(());
            }
            (3, 3) => match (0..3).filter(|&axis| flat(axis)).collect::<Vec<_>>()[..] {
                [axis] if is_zero(self.values[axis]) => axis,
                [axis] => return Err(self.refuse_axis(sheet, axis, Cause::Plane)),
                _ => return Ok(()),
            },
            (found, _) if self.reading == RowReading::Along => {
                let expected = if found == 2 { "2 columns here" } else { "3 columns here" };
                let cause = Cause::ColumnCount { flag: "--direction", expected, found: components };
                return Err(sheet.blame(0, cause));
            }
            (2, _) if is_zero(self.values[missing(&space)]) => missing(&space),
            (2, _) => return Err(self.refuse_axis(sheet, missing(&space), Cause::Plane)),
            _ => return Err(self.refuse_axis(sheet, missing(&span), Cause::TwoComponents)),
        };
        for columns in [&mut self.positions, &mut self.values].into_iter().filter(|c| c.len() == 3)
        {
            let label = sheet.label(columns.remove(across));
            self.notes.push(format!("ignored {label}, which is constant"));
        }
        if across != 2 && !selection.is_axisymmetric {
            let plane = sheet.labels(&self.positions);
            self.notes.push(format!("the plane of {plane} is called x, y in the results"));
        }
        Ok(())
    }

    /// An error that advises the `--columns` without this axis.
    fn refuse_axis(
        &self,
        sheet: &Sheet<'_>,
        axis: usize,
        cause: fn(String) -> Cause,
    ) -> TableError {
        let others = |columns: &[usize]| {
            let kept = columns.iter().enumerate().filter(|&(i, _)| i != axis || columns.len() < 3);
            kept.map(|(_, &column)| column).collect::<Vec<_>>()
        };
        let columns = [others(&self.positions), others(&self.values), self.pointers.clone()];
        sheet.blame(0, cause(sheet.as_option(&columns.concat())))
    }
}

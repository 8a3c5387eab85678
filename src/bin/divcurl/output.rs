//! Evaluating the targets in batches, and writing them as CSV or VTK.

use std::io::{IsTerminal, Write};
use std::path::Path;

use divcurl::io::{CsvWriter, Vtk};
use divcurl::{Interpolant, Kind, Real, Request, Uncertainty};

use crate::args::Results;
use crate::columns::{AXES, Quantity};
use crate::console::{self, Meter};
use crate::failure::{Outcome, bad_input};
use crate::files;
use crate::targets::{Layout, Mask, Targets};

/// Targets that are in memory at once.
const BATCH: usize = 1 << 16;
/// VTK stores one array after another, so all its numbers are in memory.
const MOST_VTK_NUMBERS: usize = 500_000_000;

/// Whether the output is VTK. A name that promises a format which is not written is refused.
pub fn is_vtk(path: Option<&Path>) -> Outcome<bool> {
    let extension =
        path.and_then(Path::extension).map(|text| text.to_string_lossy().to_lowercase());
    match extension.as_deref() {
        Some("vtk") => Ok(true),
        Some(
            other @ ("vti" | "vtu" | "vtp" | "vts" | "vtr" | "xlsx" | "nc" | "h5" | "npy" | "mat"
            | "png" | "svg"),
        ) => bad_input(format!("-o writes .csv or .vtk, not .{other}; --plot writes .png or .svg")),
        _ => Ok(false),
    }
}

pub struct Evaluation<'a, T: Real, const D: usize> {
    fit: &'a Interpolant<T, D>,
    targets: &'a Targets<T, D>,
    mask: Option<&'a Mask<T, D>>,
    quantities: Vec<Quantity>,
    uncertainty: Option<Uncertainty<T, D>>,
}

impl<'a, T: Real, const D: usize> Evaluation<'a, T, D> {
    pub fn new(
        results: &Results,
        fit: &'a Interpolant<T, D>,
        targets: &'a Targets<T, D>,
        mask: Option<&'a Mask<T, D>>,
    ) -> Outcome<Self> {
        let quantities = Quantity::list(
            &results.fields,
            fit.kernel().map_or(Kind::Full, |kernel| kernel.kind()),
        );
        let meter = Meter::new();
        meter.show("preparing", 0, None);
        let uncertainty =
            quantities.contains(&Quantity::Std).then(|| fit.uncertainty()).transpose()?;
        Ok(Self { fit, targets, mask, quantities, uncertainty })
    }

    pub fn write(&self, path: Option<&Path>) -> Outcome {
        // Progress would be drawn among the rows.
        let is_on_screen = path.is_none_or(files::is_standard) && std::io::stdout().is_terminal();
        let meter = if is_on_screen { Meter::hidden() } else { Meter::new() };
        if is_vtk(path)? {
            let vtk = self.to_vtk(meter)?;
            return files::write(path, |out| Ok(vtk.write(out)?));
        }
        files::write(path, |out: &mut dyn Write| {
            let names = self.quantities.iter().flat_map(|quantity| quantity.names(D).1);
            let mut csv =
                CsvWriter::new(out, AXES[..D].iter().map(|&axis| axis.to_owned()).chain(names))?;
            self.for_batches(meter, |rows| Ok(csv.write_rows(rows)?))?;
            csv.finish()?;
            Ok(())
        })
    }

    /// Numbers in a row, with the position.
    fn width(&self) -> usize {
        D + self.quantities.iter().map(|quantity| quantity.names(D).1.len()).sum::<usize>()
    }

    fn for_batches(&self, meter: Meter, mut take: impl FnMut(&[T]) -> Outcome) -> Outcome {
        let request = self
            .quantities
            .iter()
            .fold(Request::new(), |request, quantity| quantity.add_to(request));
        let (total, width, mut rows) = (self.targets.len(), self.width(), Vec::new());
        let (mut kinks, mut masked) = (0, 0);
        // Standard deviations are slow, and progress should move.
        let batch = if self.uncertainty.is_some() { BATCH / 16 } else { BATCH };
        for start in (0..total).step_by(batch) {
            meter.show("evaluating", start, Some(total));
            let points = self.targets.positions(start..total.min(start + batch));
            let hidden = Mask::hidden(self.mask, &points)?;
            let open: Vec<_> = points
                .iter()
                .zip(&hidden)
                .filter(|(_, hidden)| !**hidden)
                .map(|(x, _)| *x)
                .collect();
            let deviations =
                self.uncertainty.as_ref().map(|uncertainty| uncertainty.std(&open)).transpose()?;
            let samples = self.fit.evaluate(&open, request)?;
            kinks += samples
                .iter()
                .filter(|sample| sample.is_kink() && sample.jacobian().is_some())
                .count();
            masked += points.len() - open.len();

            rows.clear();
            let mut samples = samples.iter().enumerate();
            for (index, is_hidden) in (start..).zip(hidden) {
                let end = rows.len() + width;
                rows.extend(self.targets.shown(index));
                if let Some((n, sample)) = (!is_hidden).then(|| samples.next()).flatten() {
                    let std =
                        deviations.as_ref().map_or(&[][..], |deviations| deviations[n].as_slice());
                    self.quantities
                        .iter()
                        .for_each(|quantity| quantity.push(sample, std, &mut rows));
                }
                rows.resize(end, f64::NAN.into());
            }
            take(&rows)?;
        }
        drop(meter);
        if let Some(mask) = self.mask {
            let distance = mask.distance.to_f64();
            console::say(&format!(
                "masked: {masked} of {total} targets are further than {distance:.3e} from all data"
            ));
        }
        if kinks > 0 {
            console::say(&format!(
                "warning: {kinks} targets lie on sites, where this rough kernel has a kink; their derivatives are the \
                 limits of central differences. For a differentiable field use --profile matern:1.5 --k 1, or smoother"
            ));
        }
        Ok(())
    }

    fn to_vtk(&self, meter: Meter) -> Outcome<Vtk> {
        let (count, width) = (self.targets.len(), self.width());
        if count.saturating_mul(width) > MOST_VTK_NUMBERS {
            return bad_input(format!(
                "a VTK file holds at most {MOST_VTK_NUMBERS} numbers: use fewer targets, or CSV"
            ));
        }
        let names: Vec<_> = self.quantities.iter().map(|quantity| quantity.names(D)).collect();
        let sizes: Vec<usize> =
            [D].into_iter().chain(names.iter().map(|(_, columns)| columns.len())).collect();
        let mut arrays = vec![Vec::new(); sizes.len()];
        self.for_batches(meter, |rows| {
            let mut numbers = rows.iter().map(|x| x.to_f64());
            for _ in 0..rows.len() / width {
                arrays
                    .iter_mut()
                    .zip(&sizes)
                    .for_each(|(array, &size)| array.extend(numbers.by_ref().take(size)));
            }
            Ok(())
        })?;

        let positions = arrays.remove(0);
        let vtk = match &self.targets.layout {
            Layout::List { .. } => Vtk::points(D, positions),
            Layout::Grid(axes) => {
                let (shape, last) =
                    (axes.each_ref().map(Vec::len), &positions[positions.len() - D..]);
                let step = |axis: usize| (last[axis] - positions[axis]) / (shape[axis] - 1) as f64;
                let spacing: Vec<f64> =
                    (0..D).map(|axis| if shape[axis] > 1 { step(axis) } else { 1.0 }).collect();
                Vtk::grid(&shape, &positions[..D], &spacing)
            }
        };
        Ok(names.iter().zip(arrays).fold(vtk, |vtk, ((name, columns), array)| {
            match columns.len() {
                1 => vtk.scalars(name, array),
                size if size == D => vtk.vectors(name, array),
                _ => vtk.tensors(name, array),
            }
        }))
    }
}

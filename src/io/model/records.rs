//! An interpolant, record by record.

use std::sync::Arc;

use nalgebra::SVector;

use super::codec::{Codec, Reader, Taken, codes, record};
use super::error::{ModelError, damaged};
use super::kernel::{put_kernel, take_kernel};
use crate::data::{Overlap, Probe, Rows};
use crate::error::{Input, Place};
use crate::field::Interpolant;
use crate::kernel::{Centres, Kind, MatrixKernel, Operator, Part};
use crate::nodes::Bounds;
use crate::scalar::{Real, Tools};
use crate::select::Calibration;
use crate::solve::{
    Adaptation, Addition, CrossValidation, ExpectedError, Feature, Method, Report, Setup, Solver,
    Warning,
};
use crate::sum::{
    Affine, Cascade, Expansion, Field, Gridded, Level, MeshPlan, Patch, Patches, Polynomial,
    Strengths, TreeNode, Trend, TrendForm, Window,
};

codes!(Part { 0 => Part::Whole, 1 => Part::DivFree, 2 => Part::CurlFree });
codes!(Trend { 0 => Trend::None, 1 => Trend::Constant, 2 => Trend::Linear });
codes!(Solver {
    0 => Solver::Auto, 1 => Solver::Dense, 2 => Solver::Sparse, 3 => Solver::Patches, 4 => Solver::Multilevel,
    5 => Solver::Global, 6 => Solver::Splines, 7 => Solver::Sources,
});
codes!(Method {
    0 => Method::Cholesky, 1 => Method::Ldlt, 2 => Method::SparseCholesky, 3 => Method::ConjugateGradient,
    4 => Method::Orthogonal,
});
codes!(Input {
    0 => Input::Sites, 1 => Input::Values, 2 => Input::Noise, 3 => Input::Components, 4 => Input::Walls,
    5 => Input::Targets, 6 => Input::Conditions, 7 => Input::Outline, 8 => Input::Bodies,
});
codes!(Warning {
    0 => Warning::IllConditioned, 1 => Warning::NotPromisedDefinite, 2 => Warning::NotDefinite,
    3 => Warning::TrendUndetermined, 4 => Warning::KindContradicted, 5 => Warning::PartsNotUnique,
    6 => Warning::TooFewToChoose, 7 => Warning::SeamsShow, 8 => Warning::NoSkill, 9 => Warning::SignOfU,
    10 => Warning::SignOfV, 11 => Warning::SignOfW, 12 => Warning::ComponentsSwapped, 13 => Warning::OtherKind,
    14 => Warning::PlaneOfFlow, 15 => Warning::BothParts, 16 => Warning::KeptSimple,
    // It is not written, as it follows from the sites.
    17 => Warning::SitesOnPlane,
    // Nor is this, as a kernel that has it cannot be saved.
    18 => Warning::JacobianByDifferences,
    19 => Warning::PoorFrame, 20 => Warning::SparseFrame, 21 => Warning::SuitsHarmonic, 22 => Warning::NotHarmonic,
    23 => Warning::NotPeriodic, 24 => Warning::BodiesContradicted,
});
codes!(Feature {
    0 => Feature::HeavyTails, 1 => Feature::Stretch, 2 => Feature::FineScale, 3 => Feature::Amplitude,
    4 => Feature::UnevenNoise, 5 => Feature::CorrelatedNoise, 6 => Feature::ComponentNoise,
});

record!(Level { spacing, near, tile });
record!([const D: usize] Cascade<D> { chart, reach, levels });
record!([const D: usize] MeshPlan<D> { cascades, tolerance, safe_cells });
record!(Place { input, row });
record!(CrossValidation { error, relative_error, count });
record!(Addition { feature, description, error_gain, density_gain });
record!([T: Real, const D: usize] Probe<T, D> { point, direction, value, noise, part, place });
record!(ExpectedError { error, is_in_gaps });
record!([T: Real] Calibration<T> { amplitude, start, logarithms });
record!([T: Real, const D: usize] Overlap<T, D> { coordinates, window, share, stated });
record!([T: Real, const D: usize] Bounds<T, D> { low, high });
record!([T: Real, const D: usize] Affine<T, D> { constant, linear });

#[inline(never)]
pub(super) fn put_interpolant<T: Real, const D: usize>(
    fit: &Interpolant<T, D>,
    out: &mut Vec<u8>,
) -> Taken<()> {
    put_kernel(&fit.setup.operator, out)?;
    fit.setup.smoothing.put(out);
    fit.setup.trend.put(out);
    fit.setup.parameters.put(out);
    fit.setup.adaptation.is_some().put(out);
    if let Some(adaptation) = &fit.setup.adaptation {
        put_kernel(&adaptation.simple, out)?;
        adaptation.smoothing.put(out);
        adaptation.unevenness.put(out);
        adaptation.copies.put(out);
    }
    put_rows(&fit.rows, out);
    fit.extent.put(out);
    fit.norm.put(out);
    put_report(&fit.report, out);
    fit.report.expected_error.put(out);
    fit.calibration.put(out);
    fit.locality.put(out);
    fit.ignored.put(out);
    if fit.boundary().is_some() {
        fit.report.inside.put(out);
    }
    match &fit.field {
        Field::Levels(levels) => {
            out.push(0);
            levels.len().put(out);
            for level in levels {
                put_kernel(&level.operator, out)?;
                put_expansion(level, out);
            }
        }
        Field::Gridded(gridded) => {
            out.push(3);
            put_expansion(&gridded.whole, out);
            gridded.plan.put(out);
        }
        Field::Splines(splines) => {
            out.push(4);
            splines.put(out);
        }
        Field::Sources(sources) => {
            out.push(5);
            put_trend(sources.trend.as_ref(), out);
            sources.strengths.put(out);
        }
        Field::Patches(patches) => {
            out.push(1);
            patches.nodes.iter().for_each(|node| put_node(node, patches, out));
        }
    }
    Ok(())
}

#[inline(never)]
pub(super) fn take_interpolant<T: Real, const D: usize>(
    reader: &mut Reader<'_>,
    version: u32,
) -> Taken<Interpolant<T, D>> {
    let setup = Setup {
        operator: take_kernel(reader)?,
        smoothing: T::take(reader)?,
        trend: Codec::take(reader)?,
        parameters: if version == 1 { Vec::new() } else { Codec::take(reader)? },
        adaptation: (version > 3 && bool::take(reader)?)
            .then(|| take_adaptation(reader))
            .transpose()?,
    };
    let (rows, extent) = (take_rows(reader, version)?, Bounds::take(reader)?);
    let (norm, mut report) = (Codec::take(reader)?, take_report(reader, version)?);
    let (mut calibration, mut locality, mut ignored) = (None::<Calibration<T>>, 1.0, Vec::new());
    if version > 5 {
        (report.expected_error, calibration) = (Codec::take(reader)?, Codec::take(reader)?);
        (locality, ignored) = (f64::take(reader)?, Codec::take(reader)?);
    }
    if setup.operator.confined().is_some() {
        report.inside = Codec::take(reader)?;
    }
    if calibration.as_ref().is_some_and(|own| own.logarithms.is_empty()) {
        return damaged("its calibration is empty");
    }
    if !is_sound(&rows, &report) || setup.smoothing < T::zero() || !setup.smoothing.is_finite() {
        return damaged("its data do not fit together");
    }
    let field = match (u8::take(reader)?, setup.operator.kind(), D) {
        (0, ..) => {
            // Each level halves the spacing, so a precision has room for only so many.
            let mut room = 0..T::BITS;
            Field::Levels(reader.list(|reader| match room.next() {
                Some(_) => {
                    take_kernel(reader).and_then(|operator| take_expansion(reader, operator))
                }
                None => damaged("it has too many levels"),
            })?)
        }
        (1, Kind::DivFree, 2) | (1, Kind::CurlFree, _) => {
            let mut patches = Patches { nodes: Vec::new(), patches: Vec::new() };
            take_node(reader, &setup.operator, &mut patches, D * T::BITS as usize)?;
            Field::Patches(patches)
        }
        (code @ (2 | 3), ..) => {
            let whole = take_expansion(reader, setup.operator.clone())?;
            let plan =
                if code == 2 { take_one_mesh::<T, D>(reader)? } else { Codec::take(reader)? };
            Field::Gridded(Box::new(
                Gridded::new(whole, plan).map_err(|cause| ModelError::Mesh { cause })?,
            ))
        }
        (4, ..) => Field::Splines(Arc::new(Codec::take(reader)?)),
        (5, ..) => {
            let (trend, strengths) =
                (take_trend(reader, &setup.operator)?, Vec::<T>::take(reader)?);
            let Some(kernel) = setup.operator.sources().filter(|own| own.rank() == strengths.len())
            else {
                return damaged("its sources do not fit together");
            };
            Field::Sources(Box::new(Strengths { kernel, strengths, trend }))
        }
        _ => return damaged("it has an unknown kind of field"),
    };
    Ok(Interpolant {
        setup,
        rows,
        ignored,
        extent,
        field,
        local: Default::default(),
        norm,
        calibration,
        locality,
        report,
    }
    .with_warning_of_plane())
}

/// The plan of a field of type 2.
fn take_one_mesh<T: Real, const D: usize>(reader: &mut Reader<'_>) -> Taken<MeshPlan<D>> {
    let mut length = || T::take(reader).map(T::to_f64);
    let levels = vec![Level { spacing: length()?, near: length()?, tile: f64::INFINITY }];
    let cascade = Cascade { chart: nalgebra::SMatrix::identity(), reach: length()?, levels };
    Ok(MeshPlan { cascades: vec![cascade], tolerance: 0.0, safe_cells: 0.0 })
}

fn put_rows<T: Real, const D: usize>(rows: &Rows<T, D>, out: &mut Vec<u8>) {
    [&rows.sites, &rows.values, &rows.noise].iter().for_each(|vectors| vectors.put(out));
    rows.origins.put(out);
    rows.probes.put(out);
    rows.overlap.put(out);
}

fn take_rows<T: Real, const D: usize>(reader: &mut Reader<'_>, version: u32) -> Taken<Rows<T, D>> {
    Ok(Rows {
        sites: Codec::take(reader)?,
        values: Codec::take(reader)?,
        noise: Codec::take(reader)?,
        origins: Codec::take(reader)?,
        probes: Codec::take(reader)?,
        overlap: if version > 5 { Codec::take(reader)? } else { None },
    })
}

fn take_adaptation<T: Real, const D: usize>(
    reader: &mut Reader<'_>,
) -> Taken<Arc<Adaptation<T, D>>> {
    let (simple, smoothing) = (take_kernel(reader)?, T::take(reader)?);
    let (unevenness, copies) = (Codec::take(reader)?, Codec::take(reader)?);
    Ok(Arc::new(Adaptation { simple, smoothing, unevenness, copies }))
}

pub(super) fn put_report(report: &Report, out: &mut Vec<u8>) {
    report.solver.put(out);
    report.method.put(out);
    [report.residual, report.misfit, report.condition].iter().for_each(|figure| figure.put(out));
    report.merged.put(out);
    report.cross_validation.put(out);
    report.outliers.put(out);
    report.outliers_dropped.put(out);
    let is_stored = |warning: &Warning| *warning != Warning::SitesOnPlane;
    Vec::from_iter(report.warnings.iter().copied().filter(is_stored)).put(out);
    report.additions.put(out);
}

pub(super) fn take_report(reader: &mut Reader<'_>, version: u32) -> Taken<Report> {
    Ok(Report {
        solver: Codec::take(reader)?,
        method: Codec::take(reader)?,
        residual: Codec::take(reader)?,
        misfit: Codec::take(reader)?,
        condition: Codec::take(reader)?,
        merged: Codec::take(reader)?,
        inside: Vec::new(),
        cross_validation: Codec::take(reader)?,
        outliers: Codec::take(reader)?,
        outliers_dropped: Codec::take(reader)?,
        warnings: Codec::take(reader)?,
        additions: if version < 4 { Vec::new() } else { Codec::take(reader)? },
        expected_error: None,
    })
}

fn is_sound<T: Real, const D: usize>(rows: &Rows<T, D>, report: &Report) -> bool {
    let n = rows.sites.len();
    let is_in_order = rows.probes.is_sorted_by_key(|probe| probe.part)
        && rows.probes.iter().all(|probe| probe.is_wall() == (probe.part != Part::Whole));
    let has_its_solver = matches!(report.solver, Solver::Dense | Solver::Global | Solver::Sources)
        || rows.probes.is_empty();
    let are_paired =
        rows.values.len() == n && [0, n].contains(&rows.noise.len()) && rows.origins.len() == n;
    let has_its_overlap = rows
        .overlap
        .is_none_or(|Overlap { window, share, .. }| window >= 1.0 && (0.0..1.0).contains(&share));
    has_its_overlap && are_paired && is_in_order && has_its_solver && rows.data_len() > 0
}

fn put_trend<T: Real, const D: usize>(trend: Option<&Polynomial<T, D>>, out: &mut Vec<u8>) {
    trend.is_some().put(out);
    if let Some(trend) = trend {
        trend.centre.put(out);
        trend.div_free.put(out);
        trend.curl_free.put(out);
    }
}

fn take_trend<T: Real, const D: usize>(
    reader: &mut Reader<'_>,
    operator: &Operator<T, D>,
) -> Taken<Option<Polynomial<T, D>>> {
    let take = |reader: &mut Reader<'_>| {
        let (centre, div_free, curl_free) =
            (Codec::take(reader)?, Codec::take(reader)?, Codec::take(reader)?);
        Ok(Polynomial { centre, div_free, curl_free, form: TrendForm::of(operator) })
    };
    bool::take(reader)?.then(|| take(reader)).transpose()
}

fn put_expansion<T: Real, const D: usize>(expansion: &Expansion<T, D>, out: &mut Vec<u8>) {
    put_trend(expansion.trend.as_ref(), out);
    expansion.groups.len().put(out);
    for group in &expansion.groups {
        let centres = group.iter();
        group.part.put(out);
        centres.len().put(out);
        centres.flat_map(<[_; 2]>::from).for_each(|vector| vector.put(out));
    }
}

fn take_expansion<T: Real, const D: usize>(
    reader: &mut Reader<'_>,
    operator: Operator<T, D>,
) -> Taken<Expansion<T, D>> {
    let trend = take_trend(reader, &operator)?;
    let groups = reader.list(|reader| {
        let part = Part::take(reader)?;
        let centres = reader
            .list(|reader| Ok((SVector::<T, D>::take(reader)?, SVector::<T, D>::take(reader)?)))?;
        if centres.is_empty() {
            return damaged("a group has no centres");
        }
        let (points, coefficients): (Vec<_>, Vec<_>) = centres.into_iter().unzip();
        Ok(Centres::new(&operator, part, points, coefficients))
    })?;
    Ok(Expansion { operator, groups, trend })
}

fn put_node<T: Real, const D: usize>(
    node: &TreeNode<T>,
    patches: &Patches<T, D>,
    out: &mut Vec<u8>,
) {
    matches!(node, TreeNode::Leaf(_)).put(out);
    match *node {
        TreeNode::Split { axis, cut, reach, .. } => {
            (axis as u32).put(out);
            SVector::from([cut, reach]).put(out);
        }
        TreeNode::Leaf(index) => {
            let Patch { window, expansion, offset } = &patches.patches[index];
            window.core.low.iter().chain(&window.core.high).for_each(|face| face.put(out));
            window.fade.put(out);
            offset.put(out);
            put_expansion(expansion, out);
        }
    }
}

/// Reads a subtree that is at most `depth` deep.
fn take_node<T: Real, const D: usize>(
    reader: &mut Reader<'_>,
    operator: &Operator<T, D>,
    tree: &mut Patches<T, D>,
    depth: usize,
) -> Taken<()> {
    let at = tree.nodes.len();
    tree.nodes.push(TreeNode::Leaf(tree.patches.len()));
    if bool::take(reader)? {
        let mut core = Bounds::<T, D> { low: SVector::zeros(), high: SVector::zeros() };
        for face in core.low.iter_mut().chain(core.high.iter_mut()) {
            *face = T::take(reader)?;
        }
        let (window, offset) = (Window { core, fade: Codec::take(reader)? }, T::take(reader)?);
        if !window.fade.iter().all(|fade| fade.is_positive_finite()) || !offset.is_finite() {
            return damaged("a patch is impossible");
        }
        tree.patches.push(Patch {
            window,
            offset,
            expansion: take_expansion(reader, operator.clone())?,
        });
        return Ok(());
    }
    let axis = u32::take(reader)? as usize;
    let [cut, reach]: [T; 2] = SVector::<T, 2>::take(reader)?.into();
    if axis >= D || depth == 0 {
        return damaged("its tree of patches is impossible");
    }
    take_node(reader, operator, tree, depth - 1)?;
    tree.nodes[at] = TreeNode::Split { axis, cut, reach, upper: tree.nodes.len() };
    take_node(reader, operator, tree, depth - 1)
}

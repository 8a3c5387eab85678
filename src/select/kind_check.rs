//! Whether the data have a part that the kernel lacks, and what may be the cause.

use nalgebra::SMatrix;

use super::radial::Radial;
use super::search::{ParameterSearch, ParameterValues, Trials, least_smoothing};
use super::sphere::placed;
use super::subsets::Subsets;
use crate::data::{Rows, UnitFrame};
use crate::kernel::{Kind, MatrixKernel, Recipe, Sphere};
use crate::profile::Family;
use crate::scalar::Real;
use crate::solve::{Setup, Warning};
use crate::sum::Trend;

/// A gain in deviance that chance does not give.
const CERTAIN_GAIN: f64 = 20.0;
/// A further gain for each number in the data, which takes a tenth off every prediction error.
const USEFUL_GAIN: f64 = 0.2;
/// The share of the missing part from which it is worth a warning.
const USEFUL_SHARE: f64 = 0.05;
/// With this gain for each number, which is over a quarter of the error, any share counts.
const PLAIN_GAIN: f64 = 0.6;
/// The Matérn order that stands in for a kernel which names no profile. It suits most measurements.
const STAND_IN_ORDER: f64 = 2.5;
/// A cause explains the data if it makes up for this share of what the full kernel gains.
const EXPLAINED: f64 = 0.875;

/// How the constrained fit has done in validation.
pub(crate) struct FitQuality<'a> {
    /// Without skill, its parameters tell nothing of the scale of the field.
    pub has_skill: bool,
    /// Whether it predicts far worse than fits of neighbourhoods do. That is itself a sign of the missing
    /// part, so any gain in likelihood beyond chance is then enough.
    pub is_torn: &'a dyn Fn() -> bool,
}

/// Warnings, if a full kernel is far likelier than the constrained one and owes much to the missing part.
pub(crate) fn contradictions<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    fit: &FitQuality<'_>,
) -> Vec<Warning> {
    let kind = setup.operator.kind();
    if kind == Kind::Full {
        return Vec::new();
    }
    let (profile, epsilon) = match setup.operator.given().recipe().map(Recipe::unlifted) {
        Some(Recipe::Radial { family, k, epsilon, .. }) => ((family, k), Some(epsilon)),
        _ => ((Family::Matern(T::from(STAND_IN_ORDER)), T::one()), None),
    };
    let other = if kind == Kind::DivFree { Kind::CurlFree } else { Kind::DivFree };
    let families = [kind, other, Kind::Full]
        .map(|kind| Radial::new(kind, profile, None, (kind != Kind::Full).then(|| kind.balance())));
    let ([Ok(pure), Ok(other), Ok(full)], frame) = (families, UnitFrame::of(rows)) else {
        return Vec::new();
    };
    let epsilon = epsilon.map(|epsilon| epsilon / pure.scale);
    let floor = least_smoothing(D * rows.len());
    let centre = setup.operator.surface().map(|own| (own.centre - frame.anchor) / frame.radius);
    let sphere = centre.map(|centre| Sphere { centre: centre.map(T::to_f64) });
    let families = [pure, other, full].map(|own| placed(own, sphere.is_some()));
    let families = families.each_ref().map(|family| Trials::new(&**family, &frame, floor));
    let start = epsilon.map(|epsilon| {
        ParameterValues::new(vec![(epsilon * frame.radius).to_f64()], setup.smoothing.to_f64())
    });
    let trend = setup.trend.min(Trend::Constant);
    compare(&frame.rows(rows), sphere, (kind, fit), trend, &families, start)
}

/// The families are those of the `kind`, of the other kind and of both parts.
fn compare<const D: usize>(
    rows: &Rows<f64, D>,
    sphere: Option<Sphere<f64, D>>,
    (kind, fit): (Kind, &FitQuality<'_>),
    trend: Trend,
    [pure, other, full]: &[Trials<'_, D>; 3],
    start: Option<ParameterValues>,
) -> Vec<Warning> {
    let subsets = &Subsets::new(rows);
    let search = ParameterSearch {
        subsets,
        trend,
        smoothing: None,
        is_final: false,
        tolerance: CERTAIN_GAIN,
    };
    let start = start.unwrap_or_else(|| search.scan(pure, None));
    let both = if fit.has_skill {
        ParameterValues::new(vec![start.values[0], 0.5], start.smoothing)
    } else {
        search.scan(full, None)
    };
    let free = search.refine(full, &both);
    let gain = search.refine(pure, &start).deviance - free.deviance;
    let is_weighty = (free.values[1] - kind.balance::<f64>()).abs() > USEFUL_SHARE;
    let useful = if is_weighty { USEFUL_GAIN } else { PLAIN_GAIN } * subsets.unknowns() as f64;
    let is_contradicted = gain > CERTAIN_GAIN + useful || gain > CERTAIN_GAIN && (fit.is_torn)();
    if !is_contradicted {
        return Vec::new();
    }

    let near = ParameterValues::new(vec![free.values[0]], free.smoothing);
    let explains = |family, turn: SMatrix<f64, D, D>| {
        let subsets = &subsets.turned(&turn, sphere);
        ParameterSearch { subsets, ..search }.refine(family, &near).deviance
            < free.deviance + (1.0 - EXPLAINED) * gain
    };
    let identity = SMatrix::<f64, D, D>::identity();
    // With two components, the sign of `u` has the same effect as that of `v`.
    let components = D - usize::from(sphere.is_some());
    let signs = [Warning::SignOfU, Warning::SignOfV, Warning::SignOfW];
    let signs =
        (0..components).zip(signs).skip(usize::from(components == 2)).map(|(axis, warning)| {
            let mut turn = identity;
            turn[(axis, axis)] = -1.0;
            (warning, pure, turn)
        });
    let swap = SMatrix::from_fn(|a, b| f64::from(a + b == 1));
    let causes = signs
        .chain((components == 2).then_some((Warning::ComponentsSwapped, pure, swap)))
        .chain([(Warning::OtherKind, other, identity)])
        // Single components leave so much open that almost any change explains them.
        .filter(|&(_, family, turn)| !rows.sites.is_empty() && explains(family, turn));
    let mut warnings = vec![Warning::KindContradicted];
    warnings.extend(causes.map(|cause| cause.0));
    if warnings.len() == 1 {
        let is_plane = D == 2 && kind == Kind::DivFree;
        warnings.push(if is_plane { Warning::PlaneOfFlow } else { Warning::BothParts });
    }
    warnings
}

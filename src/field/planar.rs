//! What a field that was measured on one plane says of its derivatives across that plane.

use std::borrow::Cow;
use std::collections::BTreeMap;

use nalgebra::{SMatrix, SVector};

use crate::error::{Error, Input, Result};
use crate::functional::{Functional, Partial, Variable, chain_rule};
use crate::kernel::Setting;
use crate::nodes::Bounds;
use crate::scalar::{Real, Tools};

pub(super) const NO_PARTS: Error = Error::Unsupported {
    what: "three components on a plane have no potentials and no parts",
    remedy: "fit the two components in the plane with the kind full",
};

/// The targets, moved onto a stereo plane whose data have this `extent`. One that is off the plane is refused.
pub(super) fn laid<'a, T: Real, const D: usize>(
    setting: &Setting<T, D>,
    extent: &Bounds<T, D>,
    targets: &'a [SVector<T, D>],
) -> Result<Cow<'a, [SVector<T, D>]>> {
    if setting.normal().is_none() {
        return Ok(Cow::Borrowed(targets));
    }
    let lay = |(row, x)| {
        setting
            .check_plane(Input::Targets.at(row), x, extent)
            .map(|()| setting.folded(x, &extent.low))
    };
    targets.iter().enumerate().map(lay).collect()
}

/// What `find` gives for each functional. On a stereo plane, one that needs an unknown derivative gets NaN.
pub(super) fn where_known<T: Real, const D: usize>(
    setting: &Setting<T, D>,
    extent: &Bounds<T, D>,
    functionals: &[Functional<T>],
    find: impl FnOnce(&[Functional<T>]) -> Result<Vec<T>>,
) -> Result<Vec<T>> {
    let Some(normal) = setting.normal() else { return find(functionals) };
    let mut all = Vec::with_capacity(functionals.len());
    for (row, functional) in functionals.iter().enumerate() {
        let lay = |partial: &Partial<T>| {
            let x = SVector::from_column_slice(partial.point());
            setting.check_plane(Input::Targets.at(row), &x, extent)?;
            Ok(Partial::new(
                partial.variable(),
                partial.axes(),
                setting.folded(&x, &extent.low).as_slice(),
            )
            .into())
        };
        all.push(along_plane(&functional.substituted(&lay)?, &normal)?);
    }
    let mut found = find(&Vec::from_iter(all.iter().flatten().cloned()))?.into_iter();
    Ok(all
        .iter()
        .map(|own| own.as_ref().and_then(|_| found.next()).unwrap_or(f64::NAN.into()))
        .collect())
}

/// The Jacobian along the plane with this `normal`, and across it the derivative of the normal component that leaves no
/// divergence. What is not known is zero.
pub(super) fn completed<T: Real, const D: usize>(
    jacobian: &SMatrix<T, D, D>,
    normal: &SVector<T, D>,
) -> SMatrix<T, D, D> {
    let across = normal * normal.transpose();
    let along = jacobian - jacobian * across;
    along - across * along.trace()
}

/// A completed Jacobian, with NaN in each entry that depends on what is not known.
pub(super) fn masked<T: Real, const D: usize>(
    jacobian: &SMatrix<T, D, D>,
    normal: &SVector<T, D>,
) -> SMatrix<T, D, D> {
    let is_known = |a: usize, b: usize| {
        normal[b].abs() < T::epsilon_root(2) || T::one() - normal[a].abs() < T::epsilon()
    };
    SMatrix::from_fn(|a, b| if is_known(a, b) { jacobian[(a, b)] } else { f64::NAN.into() })
}

/// The same functional without any derivative across the plane, unless it depends on one that is not known.
fn along_plane<T: Real, const D: usize>(
    functional: &Functional<T>,
    normal: &SVector<T, D>,
) -> Result<Option<Functional<T>>> {
    // This reflection exchanges the normal with the last axis, or with its opposite.
    let (last, mut mirror) = (D - 1, *normal);
    mirror[last] += if normal[last] < T::zero() { -T::one() } else { T::one() };
    let axes =
        SMatrix::<T, D, D>::identity() - mirror * mirror.transpose() / mirror.dot(&mirror).half();
    let turned = |component: usize, own: &[usize]| {
        let slopes = chain_rule(own, D, &|i, j| axes[(i, j)]).into_iter();
        Vec::from_iter(slopes.flat_map(|(weight, own)| {
            (0..D).map(move |a| (weight * axes[(a, component)], a, own.clone()))
        }))
    };
    let mut known = Functional::default();
    for here in functional.terms().chunk_by(|a, b| a.1.point() == b.1.point()) {
        let (mut terms, mut size) = (BTreeMap::<(usize, Vec<usize>), T>::new(), T::zero());
        for (weight, partial) in here {
            let Variable::Component(component) = partial.variable() else { return Err(NO_PARTS) };
            partial.variable().check(D)?;
            size = size.max(weight.abs());
            for (share, component, mut own) in turned(component, partial.axes()) {
                let mut add =
                    |key, weight: T| *terms.entry(key).or_insert(T::zero()) += weight * share;
                if component == last && own.pop_if(|axis| *axis == last).is_some() {
                    (0..last).for_each(|a| {
                        add((a, crate::functional::with_axis(own.clone(), a)), -*weight)
                    });
                } else {
                    add((component, own), *weight);
                }
            }
        }
        for ((component, own), weight) in terms {
            if !own.contains(&last) {
                let term = |(share, a, own): (T, usize, Vec<usize>)| {
                    (weight * share, Partial::new(Variable::Component(a), &own, here[0].1.point()))
                };
                known = known
                    + turned(component, &own)
                        .into_iter()
                        .filter(|own| !own.0.is_zero())
                        .map(term)
                        .collect();
            } else if weight.abs() > size * T::epsilon_root(2) {
                return Ok(None);
            }
        }
    }
    Ok(Some(known))
}

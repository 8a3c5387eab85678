//! A solution of conditions on functionals, record by record.

use super::codec::{Codec, Reader, Taken, record};
use super::error::{ModelError, damaged};
use super::kernel::{put_kernel, take_kernel};
use super::records::{put_report, take_report};
use crate::collocation::{Coefficients, Posterior, Prior, TrendTerms};
use crate::functional::{Conditions, Functional, Partial, Variable};
use crate::kernel::Operator;
use crate::profile::{Family, with_profile};
use crate::scalar::Real;

record!([T: Real] Conditions<T> { functionals, values, deviations });

impl Codec for Variable {
    fn put(&self, out: &mut Vec<u8>) {
        let (code, numbers): (u8, &[usize]) = match *self {
            Self::Component(axis) => (0, &[axis]),
            Self::DivFree(axis) => (1, &[axis]),
            Self::CurlFree(axis) => (2, &[axis]),
            Self::Potential => (3, &[]),
            Self::Stream(a, b) => (4, &[a, b]),
            Self::Companion(number) => (5, &[number]),
        };
        code.put(out);
        numbers.iter().for_each(|number| number.put(out));
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        Ok(match u8::take(reader)? {
            0 => Self::Component(Codec::take(reader)?),
            1 => Self::DivFree(Codec::take(reader)?),
            2 => Self::CurlFree(Codec::take(reader)?),
            3 => Self::Potential,
            4 => Self::Stream(Codec::take(reader)?, Codec::take(reader)?),
            5 => Self::Companion(Codec::take(reader)?),
            _ => return damaged("it has an unknown variable"),
        })
    }
}

impl<T: Real> Codec for Functional<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.terms().len().put(out);
        for (weight, partial) in self.terms() {
            weight.put(out);
            partial.variable().put(out);
            partial.axes().to_vec().put(out);
            partial.point().to_vec().put(out);
        }
    }
    fn take(reader: &mut Reader<'_>) -> Taken<Self> {
        let terms = reader.list(|reader| {
            let (weight, variable) = (T::take(reader)?, Variable::take(reader)?);
            Ok((weight, Partial::new(variable, &Vec::take(reader)?, &Vec::take(reader)?)))
        });
        terms.map(Self::from_iter)
    }
}

pub(super) fn put_posterior<T: Real, const D: usize>(
    posterior: &Posterior<T, D>,
    out: &mut Vec<u8>,
) -> Taken<()> {
    let Prior { kernel, process } = posterior.prior();
    kernel.is_some().put(out);
    match kernel {
        Some(kernel) => put_kernel(&Operator::new(kernel.clone()), out)?,
        None if process.is_own => return Err(ModelError::CustomKernel),
        None => {}
    }
    process.companions.len().put(out);
    for companion in &process.companions {
        let (family, epsilon, variance) = companion.recipe.ok_or(ModelError::CustomKernel)?;
        family.to_string().put(out);
        [epsilon, variance].iter().for_each(|number| number.put(out));
    }
    process.speed.put(out);
    process.trend.len().put(out);
    for terms in &process.trend {
        let (companion, degree) = match *terms {
            TrendTerms::Vectors { degree } => (None, degree),
            TrendTerms::Companion { number, degree } => (Some(number), degree),
            TrendTerms::Own(_) => return Err(ModelError::CustomBasis),
        };
        companion.put(out);
        degree.put(out);
    }
    process.smoothing.put(out);
    posterior.conditions().put(out);
    posterior.coefficients().to_vec().put(out);
    posterior.trend_coefficients().to_vec().put(out);
    posterior.native_norm().put(out);
    put_report(posterior.report(), out);
    Ok(())
}

pub(super) fn take_posterior<T: Real, const D: usize>(
    reader: &mut Reader<'_>,
    version: u32,
) -> Taken<Posterior<T, D>> {
    let impossible =
        |_| ModelError::Damaged { cause: "its prior or its conditions are impossible" };
    let mut prior = match bool::take(reader)? {
        true => Prior::new(take_kernel::<T, D>(reader)?.given().clone()),
        false => Prior::empty(),
    };
    for _ in 0..usize::take(reader)? {
        let family: Family<T> = String::take(reader)?.parse().map_err(impossible)?;
        let (epsilon, variance) = (T::take(reader)?, T::take(reader)?);
        prior = with_profile!(family, epsilon, |profile| prior.with_companion(profile, variance))
            .map_err(impossible)?;
    }
    if let Some(speed) = Codec::take(reader)? {
        prior = prior.with_time(speed).map_err(impossible)?;
    }
    for _ in 0..usize::take(reader)? {
        prior = match (Codec::take(reader)?, usize::take(reader)?) {
            (Some(number), degree) => prior.with_companion_polynomials(number, degree),
            (None, degree) => prior.with_polynomials(degree),
        };
    }
    let (smoothing, conditions) = (T::take(reader)?, Conditions::<T>::take(reader)?);
    let (coefficients, trend): (Vec<T>, Vec<T>) = (Codec::take(reader)?, Codec::take(reader)?);
    let (norm, report) = (T::take(reader)?, take_report(reader, version)?);
    let are_paired =
        [conditions.functionals.len(), conditions.deviations.len()] == [conditions.len(); 2];
    if !are_paired || !coefficients.iter().chain(&trend).all(|x| x.is_finite()) {
        return damaged("its data do not fit together");
    }
    let prior = prior.smoothing(smoothing).solver(report.solver);
    Posterior::new(prior, conditions, Coefficients { coefficients, trend, norm, report })
        .map_err(impossible)
}

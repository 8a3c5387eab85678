//! Hiding what lies far from all data.

use super::failure::{Outcome, bad_input};
use super::fitted::{Fitted, Query};
use super::numbers::number;
use crate::scalar::Real;

pub struct Mask<T, const D: usize> {
    gaps: Query<T, D, T>,
    pub distance: T,
}

impl<T: Real, const D: usize> Mask<T, D> {
    /// The distance that this value of `--mask` gives, if it gives one.
    pub fn stated(option: Option<&str>) -> Outcome<Option<T>> {
        let text = option.filter(|text| !["auto", "none"].contains(text));
        match text.map(|text| number::<T>("--mask", text)) {
            None => Ok(None),
            Some(Ok(distance)) if distance.is_finite() && distance >= T::zero() => {
                Ok(Some(distance))
            }
            _ => bad_input("--mask takes a distance of 0 or more, auto or none; it reads no file"),
        }
    }

    /// There is one unless the option is `none`.
    pub fn new(option: Option<&str>, fit: &dyn Fitted<T, D>) -> Outcome<Option<Self>> {
        if option == Some("none") {
            return Ok(None);
        }
        let (gaps, distance) = fit.gaps(Self::stated(option)?)?;
        Ok(Some(Self { gaps, distance }))
    }

    /// The distance from each point to the data.
    pub fn gaps(&self, points: &[[T; D]]) -> Outcome<Vec<T>> {
        Ok((self.gaps)(points)?)
    }
}

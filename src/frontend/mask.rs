//! Hiding what lies far from all data, or is not known.

use super::failure::{Outcome, bad_input};
use super::fitted::{Fitted, Query};
use super::numbers::number;
use crate::scalar::Real;

pub enum Mask<T, const D: usize> {
    /// The distance to the data, and the most that it may be.
    Distance(Query<T, D, T>, T),
    /// See [`Fitted::ignorance`].
    Ignorance(Query<T, D, f64>),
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

    /// There is one unless the option is `none`. Without the option, it hides what is not known.
    pub fn new(option: Option<&str>, fit: &dyn Fitted<T, D>) -> Outcome<Option<Self>> {
        if option == Some("none") {
            return Ok(None);
        }
        if let Some(ignorance) = option.is_none().then(|| fit.ignorance()).flatten() {
            return Ok(Some(Self::Ignorance(ignorance)));
        }
        let (gaps, distance) = fit.gaps(Self::stated(option)?)?;
        Ok(Some(Self::Distance(gaps, distance)))
    }

    /// For each point, a figure that is above 1 where it is hidden.
    pub fn levels(&self, points: &[[T; D]]) -> Outcome<Vec<f64>> {
        Ok(match self {
            Self::Distance(gaps, most) => {
                let level = |gap: T| {
                    if gap > *most { (gap / *most).to_f64().max(1.0_f64.next_up()) } else { 0.0 }
                };
                gaps(points)?.into_iter().map(level).collect()
            }
            Self::Ignorance(ignorance) => ignorance(points)?,
        })
    }

    /// What is true of the points that it hides.
    pub fn in_words(&self) -> String {
        match self {
            Self::Distance(_, most) => {
                format!("are further than {:.3e} from all data", most.to_f64())
            }
            Self::Ignorance(_) => "are far from the data, where the field is not known".into(),
        }
    }
}

//! What the user has asked of a fit.

use crate::data::Data;
use crate::error::Result;
use crate::field::Interpolant;
use crate::scalar::Real;
use crate::select::FixedParameters;
use crate::solve::{Demands, Observer};

type Steps<T, const D: usize> = fn(&Options<T, D>, &Data<T, D>) -> Result<Interpolant<T, D>>;

#[derive(Clone, Debug)]
pub(super) struct Options<T: Real, const D: usize> {
    pub fixed: FixedParameters<T, D>,
    pub demands: Demands,
    pub cross_validate: Option<bool>,
    pub drop_outliers: bool,
    pub adapt: Option<bool>,
    pub observer: Observer,
    /// The steps of the fit. Only a program that asks for a choice or a check compiles those.
    pub steps: Steps<T, D>,
}

impl<T: Real, const D: usize> Options<T, D> {
    pub fn new(fixed: FixedParameters<T, D>, steps: Steps<T, D>) -> Self {
        let (demands, observer) = Default::default();
        Self {
            fixed,
            demands,
            cross_validate: None,
            drop_outliers: false,
            adapt: None,
            observer,
            steps,
        }
    }

    /// The same with what the data tell of the setting.
    pub fn for_data(&self, data: &Data<T, D>) -> Result<Self> {
        Ok(Self { fixed: self.fixed.for_data(data)?, ..self.clone() })
    }

    pub fn demands(&self) -> Demands {
        Demands {
            is_kernel_free: self.fixed.given.is_none() && self.fixed.leave_a_choice(),
            ..self.demands
        }
    }

    pub fn adapts(&self) -> bool {
        self.adapt.unwrap_or(self.fixed.fix_nothing())
    }

    pub fn excludes_outliers(&self) -> bool {
        self.drop_outliers || self.adapts()
    }

    pub fn validates(&self) -> bool {
        self.drop_outliers
            || self.cross_validate.unwrap_or(self.fixed.leave_a_choice() || self.adapts())
    }
}

//! What a fit did, and how far to trust it.

use std::fmt;

use super::addition::Addition;
use super::solver::Solver;
use crate::data::Omitted;
use crate::error::Place;

/// What a fit did, and how far to trust it. Figures are rough by nature, and so in `f64`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The solver that ran; never [`Solver::Auto`].
    pub solver: Solver,
    /// How it solved its linear systems.
    pub method: Method,
    /// The largest error in the equations that were solved, over the largest value (less the
    /// mean, if there is a trend). It is measured by
    /// evaluating the result. Smoothing does not count as an error here. With smoothing, it covers
    /// only a sample of the patches; `misfit` always covers every site. For splines it is the largest misfit.
    pub residual: f64,
    /// The RMS distance between the data and the field, over the RMS of the data.
    pub misfit: f64,
    /// An estimate of the condition number, usually within a factor of 10. For patches it is the
    /// largest among a sample of them, and for the global solver that of one neighbourhood.
    pub condition: f64,
    /// The inputs that were left out because others at the same point imply them.
    pub merged: Vec<Place>,
    /// The data that were left out because they lie within [bodies](crate::Fit::bodies).
    pub inside: Vec<Place>,
    /// The leave-one-out error, if it was computed.
    pub cross_validation: Option<CrossValidation>,
    /// The data whose leave-one-out residual is far beyond what the model expects.
    pub outliers: Vec<Place>,
    /// Whether the fit left those out.
    pub outliers_dropped: bool,
    /// Reasons for care.
    pub warnings: Vec<Warning>,
    /// What an [adaptive](crate::Fit::adapt) fit has added to the simple model, in that order.
    pub additions: Vec<Addition>,
    /// That of an automatic fit, over the part of the data's box in which the field is known. That is
    /// near the data, and wherever the error is below half of their variation.
    pub expected_error: Option<ExpectedError>,
}

impl Report {
    pub(crate) fn omit(&mut self, Omitted { merged, inside }: Omitted) {
        (self.merged, self.inside) = (merged, inside);
    }

    /// That of a solve alone, with its residual, its misfit and its condition number.
    pub(crate) fn new(
        solver: Solver,
        method: Method,
        [residual, misfit, condition]: [f64; 3],
    ) -> Self {
        Self {
            solver,
            method,
            residual,
            misfit,
            condition,
            merged: Vec::new(),
            inside: Vec::new(),
            cross_validation: None,
            outliers: Vec::new(),
            outliers_dropped: false,
            warnings: Vec::new(),
            additions: Vec::new(),
            expected_error: None,
        }
    }
}

/// How a symmetric system was solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The dense Cholesky factorisation.
    Cholesky,
    /// The dense LDLᵀ factorisation with pivoting, after Cholesky's failed.
    Ldlt,
    /// The sparse Cholesky factorisation.
    SparseCholesky,
    /// Preconditioned conjugate gradients.
    ConjugateGradient,
    /// A projection on orthogonal modes, which is a least-squares fit.
    Orthogonal,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Cholesky => "Cholesky",
            Self::Ldlt => "pivoted LDLT",
            Self::SparseCholesky => "sparse Cholesky",
            Self::ConjugateGradient => "conjugate gradients",
            Self::Orthogonal => "orthogonal projection",
        })
    }
}

/// How well each datum is predicted from the others.
///
/// Twins and close points along a track are left out together, so that the error is the one to expect
/// as far from the data as a target typically is. Outliers that have lost their weight do not count.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CrossValidation {
    /// The RMS error of a prediction, in the unit of the values. It includes the noise of the data.
    pub error: f64,
    /// That error over the RMS variation of the data about their mean.
    pub relative_error: f64,
    /// The number of data that were left out: one for each cluster by the dense solver, and else a sample.
    pub count: usize,
}

/// How far a fitted field is likely to be from the true one, at some targets.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExpectedError {
    /// The RMS length of the error, in the unit of the values. It does not include the noise of a measurement.
    pub error: f64,
    /// Whether most of it lies in gaps between the data, or beyond them. The figure then holds only if the field
    /// is no livelier there than where it was measured. In a [`Report`], only gaps that the data surround count.
    pub is_in_gaps: bool,
}

/// A reason to read a result with care.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The condition number or the residual is near what the precision can bear.
    IllConditioned,
    /// Theory does not promise that this kernel is positive definite in this dimension.
    NotPromisedDefinite,
    /// The matrix was not positive definite at the working precision.
    NotDefinite,
    /// The sites do not determine every term of the trend, so those were left out.
    TrendUndetermined,
    /// A full kernel explains the data far better than the chosen kind. The likely causes follow it.
    KindContradicted,
    /// Without walls, the parts of a full field are fixed only up to a harmonic field.
    PartsNotUnique,
    /// There are too few data to choose parameters from, so defaults were taken.
    TooFewToChoose,
    /// The blend of the patches misses the data by far more than the patches do.
    SeamsShow,
    /// The model predicts the data no better than their mean does.
    NoSkill,
    /// The data would keep the constraint with the first component negated.
    SignOfU,
    /// The data would keep the constraint with the second component negated.
    SignOfV,
    /// The data would keep the constraint with the third component negated.
    SignOfW,
    /// The data would keep the constraint with their two components exchanged.
    ComponentsSwapped,
    /// The data keep the other constraint.
    OtherKind,
    /// Planar data have sources and sinks, as a plane of a flow in space has.
    PlaneOfFlow,
    /// The data have both a div-free and a curl-free part.
    BothParts,
    /// A richer model predicted the data better, but could not be solved with, or only very slowly.
    KeptSimple,
    /// The sites of a field in space lie on one plane, so nothing fixes the field off that plane.
    SitesOnPlane,
    /// A profile lacks the walk `k + 1`, so the Jacobian comes from differences, and keeps about three
    /// quarters of the digits.
    JacobianByDifferences,
    /// This frame of a series is predicted far worse than the one that the parameters were chosen on.
    PoorFrame,
    /// This frame of a series has far fewer data than the one that the parameters were chosen on.
    SparseFrame,
    /// The data have neither divergence nor curl, and a harmonic kernel predicts them clearly better.
    SuitsHarmonic,
    /// The data of a harmonic fit have divergence or curl.
    NotHarmonic,
    /// The data on one face of a periodic box do not continue those on the opposite one.
    NotPeriodic,
    /// The data are predicted far better without the bodies.
    BodiesContradicted,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::IllConditioned => {
                "the system is ill-conditioned for this precision, and digits are lost: \
                 use a higher precision, a larger epsilon or smoothing"
            }
            Self::NotPromisedDefinite => {
                "theory does not promise that this kernel is positive definite: \
                 the profile would have to be so in dimension d + 4 - 2k"
            }
            Self::NotDefinite => "the matrix is not positive definite at this precision, so it was pivoted",
            Self::TrendUndetermined => "the sites do not determine every term of the trend; those terms are zero",
            Self::KindContradicted => "the data contradict the chosen kind: they plainly do not keep its constraint",
            Self::NoSkill => {
                "the model has no skill: it predicts the data no better than their mean does. \
                 They may be pure noise, too sparse for the flow, or from the wrong columns"
            }
            Self::SignOfU => "the data would keep the constraint with the sign of u reversed: check the sign of u and the direction of x",
            Self::SignOfV => {
                "the data would keep the constraint with the sign of v reversed: check the sign of v \
                 and the direction of y, which points down in images"
            }
            Self::SignOfW => "the data would keep the constraint with the sign of w reversed: check the sign of w and the direction of z",
            Self::ComponentsSwapped => "the data would keep the constraint with u and v exchanged: check the order of the columns",
            Self::OtherKind => "the data keep the other constraint: exchange the kinds div and curl, or use kind full",
            Self::PlaneOfFlow => {
                "the data have sources and sinks, as a plane of a 3D flow or a sea surface has: \
                 kind full explains them far better. With a third component, give --stereo for a flow, or \
                 --kind harmonic --sources below for a magnetic map"
            }
            Self::BothParts => "the data have both a div-free and a curl-free part: kind full explains them far better",
            Self::PartsNotUnique => {
                "without walls, the div-free and curl-free parts are fixed only up to a harmonic field"
            }
            Self::SeamsShow => "the patches disagree across gaps in the data, so their blend misses the data: use the solver global or dense",
            Self::KeptSimple => "a richer model predicted better, but could not be solved with at this size: the fit keeps the simple one",
            Self::SitesOnPlane => {
                "the sites lie on one plane: nothing fixes the field off the plane, nor its derivatives \
                 across it, so the curl and the Jacobian are partly invented. Fit stereo PIV with --stereo, and a magnetic map \
                 with --kind harmonic --sources below"
            }
            Self::JacobianByDifferences => {
                "the profile lacks the walk k + 1, so the Jacobian and the curl come from differences, and lose a \
                 quarter of their digits: give that walk, or use a formula or Custom::differentiable"
            }
            Self::PoorFrame => {
                "this frame is much worse than the others: its rows predict each other far less well. \
                 Check it, or fit it alone"
            }
            Self::SparseFrame => "this frame is nearly empty: it has less than a quarter of the rows of the others",
            Self::SuitsHarmonic => "the data have neither divergence nor curl, as a field in a vacuum has: kind harmonic predicts them clearly better",
            Self::NotHarmonic => "the data have divergence or curl, so there are currents or sources among them: \
                 leave out the rows within magnets and conductors, or use kind div or curl. If a side was given for the sources, it may be the wrong one",
            Self::BodiesContradicted => "the data do not keep to the bodies, and are predicted far better without them. Check where each lies, and \
                 whether the flow slips along it. A mask gives its place only to a step of the grid",
            Self::NotPeriodic => "the data do not continue across the faces of the periodic box: check the periods. \
                 That of a grid without its last row is one step longer than the grid",
            Self::TooFewToChoose => "there are too few data to choose parameters from, so defaults were taken",
        })
    }
}

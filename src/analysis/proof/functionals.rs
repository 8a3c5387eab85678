//! Proofs for the matrix of any functionals.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use num_bigint::BigInt;

use super::enclose::{FORMULA_BITS, enclose_blocks};
use super::enclosed::{ENTRY_GUARD_BITS, Enclosed, EnclosurePlan};
use super::exact_kernel::ExactKernel;
use super::prove::{Proof, prove_matrix};
use super::term::{NOT_ENCLOSED, Square, inverse, square};
use crate::collocation::Prior;
use crate::error::{Error, Input, Result};
use crate::exact::{Ball, Bound, Rational};
use crate::functional::{Derivative, Functional, Variable, chain_rule, radial_expansion};
use crate::kernel::{Kind, Recipe};
use crate::precision::Precision;
use crate::profile::{Family, Shape};
use crate::scalar::Real;

/// [`prove`](super::prove()) for the matrix of [`collocation_spectrum`](crate::analysis::collocation_spectrum).
///
/// Every parameter, weight and coordinate is taken to be the decimal number that it prints as, and the scalar
/// plays no other part. The witness has one number for each functional, and there is no certificate.
///
/// # Errors
/// If there is no functional, one is not finite, or the kernel is too rough for it. As
/// [`ExactKernel::from_printed`], unless the prior is made of built-in profiles and formulas, perhaps added,
/// scaled and stretched.
pub fn prove_collocation<T: Real, const D: usize>(
    prior: &Prior<T, D>,
    functionals: &[Functional<T>],
) -> Result<Proof<1>> {
    let process = &prior.process;
    process.check(Input::Conditions, functionals)?;
    // This refuses the derivatives that the prior lacks.
    process.covariance().variances(functionals)?;
    if functionals.is_empty() {
        return Err(Error::NoSites);
    } else if process.is_own {
        return Err(NOT_ENCLOSED);
    }
    let exact = |x: T| Rational::from_printed(x);
    let speed = process.speed.map(exact).transpose()?;
    let (mut vector, mut scalars) = (Vec::new(), vec![Vec::new(); process.companions.len()]);
    for (row, functional) in functionals.iter().enumerate() {
        for (weight, partial) in functional.terms() {
            let mut point =
                partial.point().iter().copied().map(exact).collect::<Result<Vec<_>>>()?;
            let mut weight = exact(*weight)?;
            if let Some(speed) = &speed {
                point[D] = &point[D] * speed;
                weight = (0..partial.order(D)).fold(weight, |weight, _| weight * speed);
            }
            let term =
                |weight, derivative| ExactTerm { row, weight, derivative, point: point.clone() };
            match partial.variable() {
                Variable::Companion(n) => scalars[n].push(term(weight, partial.derivative.clone())),
                _ => {
                    let potentials = partial.derivative.in_potentials(D)?.into_iter();
                    vector.extend(potentials.map(|(sign, own)| term(&weight * sign, own)));
                }
            }
        }
    }
    let (count, mut fields) = (functionals.len(), Vec::new());
    if let Some(kernel) = &prior.kernel {
        add_fields(
            ExactKernel::<D>::from_printed(kernel)?.as_recipe(),
            &1.into(),
            vector,
            count,
            &mut fields,
        )?;
    }
    for (companion, terms) in process.companions.iter().zip(scalars) {
        let (family, epsilon, variance) = companion.recipe.ok_or(NOT_ENCLOSED)?;
        let (family, variance) = (family.try_map(|&x| exact(x))?, exact(variance)?);
        fields.push(ExactField::new(
            &family,
            exact(epsilon)?,
            0.into(),
            [variance.clone(), variance],
            terms,
            count,
        )?);
    }
    prove_fields(&fields, count)
}

fn prove_fields(fields: &[ExactField], count: usize) -> Result<Proof<1>> {
    let enclose = |bits: u32| -> Result<Enclosed> {
        let (more, known) = (
            bits + ENTRY_GUARD_BITS + 2 * FORMULA_BITS,
            Vec::from_iter(fields.iter().map(|_| Known::default())),
        );
        let entry = |i: usize, j: usize| -> Ball {
            fields.iter().zip(&known).map(|(own, known)| own.entry(i, j, more, known)).sum()
        };
        let height = (0..count).map(|i| entry(i, i).size()).fold(Bound::ZERO, Bound::max);
        enclose_blocks(EnclosurePlan::new(count, 1, bits, height)?, &|i, j| [[entry(i, j)]])
    };
    prove_matrix(&enclose, count, Precision::F64..=Precision::HIGHEST, None)
}

/// One term of the functional with the number `row`.
#[derive(Clone)]
struct ExactTerm {
    row: usize,
    weight: Rational,
    derivative: Derivative,
    point: Vec<Rational>,
}

/// Appends the radial fields of a kernel, which is multiplied by `factor`. The terms are of its potentials.
fn add_fields<const D: usize>(
    recipe: &Recipe<Rational, D>,
    factor: &Rational,
    terms: Vec<ExactTerm>,
    count: usize,
    fields: &mut Vec<ExactField>,
) -> Result<()> {
    match recipe {
        Recipe::Radial { kind, family, epsilon, k, balance } => {
            let factor = factor * if *kind == Kind::Full { 2 } else { 1 };
            let factors = [balance * &factor, (-balance + 1) * &factor];
            fields.push(ExactField::new(family, epsilon.clone(), k - 2, factors, terms, count)?);
            Ok(())
        }
        Recipe::Sum(all) => {
            all.iter().try_for_each(|own| add_fields(own, factor, terms.clone(), count, fields))
        }
        Recipe::Scaled(inner, weight) => {
            add_fields(inner, &(factor * weight), terms, count, fields)
        }
        Recipe::Stretched(inner, matrix) => {
            let matrix = square::<D>(|a, b| matrix[(a, b)].clone());
            let inverse = inverse(&matrix)?;
            let terms = terms.iter().flat_map(|term| stretched(term, &matrix, &inverse));
            add_fields(inner, factor, terms.collect(), count, fields)
        }
        Recipe::Modulated(..)
        | Recipe::Tangent(_)
        | Recipe::Placed { .. }
        | Recipe::Harmonic { .. }
        | Recipe::Confined { .. } => Err(NOT_ENCLOSED),
    }
}

/// The terms of the inner potentials, which lie at `matrix` times the point.
fn stretched<const D: usize>(
    term: &ExactTerm,
    matrix: &Square<D>,
    inverse: &Square<D>,
) -> Vec<ExactTerm> {
    let entry = |i: usize, j: usize| {
        if i.max(j) < D { matrix[i][j].clone() } else { i32::from(i == j).into() }
    };
    let axes = || 0..term.point.len();
    let point = Vec::from_iter(axes().map(|i| axes().map(|j| entry(i, j) * &term.point[j]).sum()));
    let variables = match term.derivative.variable {
        Variable::Stream(a, b) => {
            let minor = |c: usize, d: usize| {
                &inverse[a][c] * &inverse[b][d] - &inverse[a][d] * &inverse[b][c]
            };
            Vec::from_iter(
                (0..D).flat_map(|d| (0..d).map(move |c| (minor(c, d), Variable::Stream(c, d)))),
            )
        }
        potential => vec![(1.into(), potential)],
    };
    let mut terms = Vec::new();
    for (share, axes) in chain_rule(&term.derivative.axes, point.len(), &entry) {
        for (factor, variable) in &variables {
            let derivative = Derivative { variable: *variable, axes: axes.clone() };
            terms.push(ExactTerm {
                row: term.row,
                weight: &term.weight * &share * factor,
                derivative,
                point: point.clone(),
            });
        }
    }
    terms
}

/// The Taylor coefficients of a shape, by its number and by `z`. A grid has few distances.
type Known = Mutex<HashMap<(usize, Rational), Arc<OnceLock<Vec<Ball>>>>>;

/// Independent scalar fields whose covariance is the walk `base` of one profile.
struct ExactField {
    epsilon: Rational,
    base: Rational,
    /// For each row, the weight of each derivative at each point. The points are multiplied by `ε`.
    rows: Vec<BTreeMap<Vec<Rational>, BTreeMap<Derivative, Rational>>>,
    /// The variance of a stream tensor's entry or a companion, and that of a potential.
    factors: [Rational; 2],
    /// Shape `n` is the walk `base + n`, and serves the derivatives of the orders `2n` and `2n + 1`.
    shapes: BTreeMap<usize, Shape>,
}

impl ExactField {
    fn new(
        family: &Family<Rational>,
        epsilon: Rational,
        base: Rational,
        factors: [Rational; 2],
        terms: Vec<ExactTerm>,
        count: usize,
    ) -> Result<Self> {
        let (mut rows, mut orders) =
            (vec![BTreeMap::<_, BTreeMap<_, Rational>>::new(); count], Vec::new());
        for ExactTerm { row, weight, derivative, point } in terms {
            if !factors[usize::from(derivative.variable == Variable::Potential)].is_zero() {
                orders.push(derivative.axes.len());
                let weight = derivative.axes.iter().fold(weight, |weight, _| weight * &epsilon);
                let own =
                    rows[row].entry(point.iter().map(|x| x * &epsilon).collect()).or_default();
                let sum = own.entry(derivative).or_default();
                *sum = &*sum + weight;
            }
        }
        let numbers = orders
            .iter()
            .min()
            .zip(orders.iter().max())
            .into_iter()
            .flat_map(|(&low, &high)| low..=high);
        let shapes = numbers.map(|n| Ok((n, Shape::new(family, &(&base + (n as i32 + 1)))?)));
        Ok(Self { shapes: shapes.collect::<Result<_>>()?, epsilon, base, rows, factors })
    }

    fn entry(&self, i: usize, j: usize, bits: u32, known: &Known) -> Ball {
        let mut sum = Ball::from(0);
        for ((x, lefts), (y, rights)) in
            self.rows[i].iter().flat_map(|x| self.rows[j].iter().map(move |y| (x, y)))
        {
            // The weight of each derivative of the radial function.
            let mut weights = BTreeMap::<Vec<usize>, Rational>::new();
            for (left, v) in lefts {
                for (right, w) in rights.iter().filter(|right| right.0.variable == left.variable) {
                    let (sign, axes) = left.paired(right);
                    let own = weights.entry(axes).or_default();
                    *own = &*own
                        + v * w
                            * &self.factors[usize::from(left.variable == Variable::Potential)]
                            * sign;
                }
            }
            let u = Vec::from_iter(x.iter().zip(y).map(|(x, y)| x - y));
            for (axes, weight) in weights.iter().filter(|own| !own.1.is_zero()) {
                sum = sum + self.derivative(axes, &u, bits, known) * weight.to_ball(bits);
            }
        }
        sum * self.epsilon.to_ball(bits).pow(&(&self.base * 2))
    }

    /// A derivative of the walk `base` at `ε = 1`.
    fn derivative(&self, axes: &[usize], u: &[Rational], bits: u32, known: &Known) -> Ball {
        let (number, z) = (axes.len() / 2, u.iter().map(|x| x * x).sum::<Rational>());
        let shape = &self.shapes[&number];
        let slot = Arc::clone(
            known
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry((number, z.clone()))
                .or_default(),
        );
        let series = slot.get_or_init(|| shape.derivatives(&z, number + 2, bits));
        let (u, unit) = (
            Vec::from_iter(u.iter().map(|x| x.to_ball(bits))),
            z.recip().unwrap_or_default().to_ball(bits),
        );
        let terms =
            radial_expansion::<BigInt>(axes).into_iter().map(|(coefficient, factors, walk)| {
                // Each further walk is `−2 d/dz`, and term `m` of the series is `zᵐ/m!` times derivative `m`.
                let further = walk - number;
                let start = Rational::dyadic(coefficient, 0).to_ball(bits) * &series[further];
                let walk =
                    (1..=further as i32).fold(start, |product, m| product * &unit * (-2 * m));
                factors.iter().fold(walk, |product, &axis| product * &u[axis])
            });
        terms.sum::<Ball>() * shape.height(bits)
    }
}

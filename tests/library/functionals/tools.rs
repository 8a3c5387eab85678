//! The power function, cardinal functions, greedy picks, spectra and proofs.

use divcurl::analysis::{
    ExactKernel, Rational, Verdict, collocation_spectrum, prove, prove_collocation, spectrum,
};
use divcurl::functional::{
    Expression, Functional, companion, curl, field, laplacian, stream_function,
};
use divcurl::nalgebra::{DVector, matrix};
use divcurl::{
    Conditions, Covariance, DoubleDouble, Kind, Matern, Prior, Real, Scaled, Stretched, Sum, nodes,
};

use super::{conditions, stokes, targets};
use crate::support::*;

/// In one dimension the kernel `exp(−|x|)` is Markov, so all is known in closed form between two points.
fn the_tools_give_the_closed_forms_of_a_markov_kernel<T: Real>() {
    let (p, mut known) = (companion::<T, 1>(0), Conditions::new());
    known.impose(p.at(&[T::zero()]), T::one()).impose(p.at(&[T::from(2)]), T::one());
    let prior = Prior::<T, 1>::empty()
        .with_companion(Matern::new(T::from(0.5), T::one()).unwrap(), T::one())
        .unwrap();
    let (solution, middle, q) =
        (prior.condition(&known).unwrap(), [p.at(&[T::one()])], (-T::one()).exp());
    let (sum, bound) = (T::one() + q * q, epsilons::<T>(32));
    assert_small!(solution.coefficients()[1] - T::one() / sum, bound);
    assert_small!(solution.native_norm() - (T::from(2) / sum).sqrt(), bound);
    assert_small!(solution.std(&middle).unwrap()[0] - ((T::one() - q * q) / sum).sqrt(), bound);
    assert_small!(solution.cardinal_functions(&middle).unwrap()[0] - q / sum, bound);
    assert_small!(solution.lebesgue_constant(&middle).unwrap() - (q + q) / sum, bound);
}

fn each_greedy_pick_is_what_a_fresh_solve_leaves_most_open<T: Real>() {
    let (prior, candidates) = (stokes::<T>(3).with_polynomials(0), conditions::<T>(28, 0.0));
    for by_residual in [false, true] {
        let greedy = prior.greedy(&candidates).unwrap();
        let picks = Vec::from_iter(
            if by_residual { greedy.by_residual() } else { greedy }.map(Result::unwrap),
        );
        assert_eq!(
            (picks.len(), picks.iter().filter(|pick| !pick.power.is_finite()).count()),
            (28, 2)
        );
        for count in [2, 11] {
            let before = prior
                .condition(&candidates.select(picks[..count].iter().map(|pick| pick.row)).unwrap())
                .unwrap();
            let (powers, pick) = (before.std(candidates.functionals()).unwrap(), picks[count]);
            let found = before.values(candidates.functionals()).unwrap();
            let residuals = Vec::from_iter(
                candidates.values().iter().zip(found).map(|(&given, found)| given - found),
            );
            assert_small!(pick.power - powers[pick.row], epsilons::<T>(1e5));
            assert_small!(pick.residual - residuals[pick.row], epsilons::<T>(1e5));
            let merits = if by_residual { residuals } else { powers };
            assert!(merits.iter().all(|own| own.abs() <= merits[pick.row].abs() + epsilons(1e5)));
        }
    }
}

in_every_scalar!(
    the_tools_give_the_closed_forms_of_a_markov_kernel,
    each_greedy_pick_is_what_a_fresh_solve_leaves_most_open
);

#[test]
fn the_power_function_bounds_the_error_and_is_attained() {
    // The true field is the representer of the first target, whose native norm is that target's deviation.
    let (prior, rows) = (stokes::<f64>(3), conditions::<f64>(42, 0.0).functionals().to_vec());
    let (truth, mut known) = (&targets()[..1], Conditions::new());
    for (row, value) in rows.iter().zip(&prior.gram(&rows, truth).unwrap()) {
        known.impose(row.clone(), *value);
    }
    let (solution, exact) =
        (prior.condition(&known).unwrap(), prior.gram(&targets(), truth).unwrap());
    let (values, powers) =
        (solution.values(&targets()).unwrap(), solution.std(&targets()).unwrap());
    (0..6).for_each(|t| assert_small!(values[t] - exact[t], powers[t] * exact[0].sqrt()));
    assert_small!((exact[0] - values[0]) / powers[0].powi(2) - 1.0, 1e-9);
}

#[test]
fn a_greedy_choice_ends_where_rounding_leaves_nothing_open() {
    let (u, mut candidates) = (field::<f64, 2>(), Conditions::new());
    for x in nodes::halton::<f64, 2>(300) {
        candidates.impose_vector(u.at(&x), [0.0; 2]);
    }
    let prior = Prior::<f64, 2>::new(kernel::<f64>(Kind::DivFree, "gaussian", 1, 1.0));
    let picks = Vec::from_iter(prior.greedy(&candidates).unwrap().map(Result::unwrap));
    assert!(
        (50..200).contains(&picks.len()) && picks.last().unwrap().power < 1e-6,
        "{}",
        picks.len()
    );
    assert!(picks.is_sorted_by(|a, b| a.power >= b.power * (1.0 - 1e-3)));
}

fn values_on<T: Real>(sites: &[[T; 2]]) -> Vec<Functional<T>> {
    sites.iter().flat_map(|x| field::<T, 2>().at(x)).collect()
}

#[test]
fn on_values_the_spectrum_and_the_proof_are_those_of_the_interpolation_matrix() {
    let sites =
        Vec::from_iter((0..25).map(|n| [f64::from(n % 5), f64::from(n / 5)].map(|x| x / 8.0)));
    let exact = Vec::from_iter(sites.iter().map(|x| x.map(|x| Rational::from_printed(x).unwrap())));
    for (profile, k, verdict) in
        [("matern:1.7", 0.5, Verdict::PositiveDefinite), ("wendland:1,1", 0.0, Verdict::Indefinite)]
    {
        let kernel = kernel::<f64>(Kind::DivFree, profile, 2.5, k);
        let (prior, plain) =
            (Prior::<f64, 2>::new(kernel.clone()), spectrum(kernel.clone(), &sites).unwrap());
        let found = collocation_spectrum(&prior, &values_on(&sites)).unwrap();
        assert_eq!((found.verdict, found.negative), (verdict, plain.negative));
        assert_small!(found.lambda_min - plain.lambda_min, found.rounding + plain.rounding);

        let proof = prove_collocation(&prior, &values_on(&sites)).unwrap();
        let plain = prove(&ExactKernel::<2>::from_printed(&kernel).unwrap(), &exact).unwrap();
        assert_eq!((proof.verdict, proof.negative), (verdict, plain.negative));
        let ([low, high], [plain_low, plain_high]) =
            (proof.enclosure.unwrap(), plain.enclosure.unwrap());
        assert!(low <= plain_high && plain_low <= high);
    }
}

/// Derivatives, a potential, a companion and a time, under a composition. Every number is a binary fraction.
fn collocation<T: Real>(profile: &str) -> (Prior<T, 2>, Vec<Functional<T>>) {
    let stretched = Stretched::new(
        kernel::<T>(Kind::Full, profile, 0.75, 1.0),
        matrix![1.0, 0.25; -0.5, 1.5].map(T::from),
    )
    .unwrap();
    let sum = Sum::new(
        stretched,
        Scaled::new(kernel::<T>(Kind::DivFree, "gaussian", 0.5, 2.0), T::from(0.25)).unwrap(),
    );
    let pressure = Matern::new(T::from(2.5), T::from(1.5)).unwrap();
    let prior = Prior::new(sum)
        .with_companion(pressure, T::from(2))
        .unwrap()
        .with_time(T::from(0.5))
        .unwrap();
    let (u, p) = (field::<T, 2>(), companion::<T, 2>(0));
    let expressions = [
        curl(&u),
        (u.derivative(2) - laplacian(&u))[0].clone() + p.derivative(0),
        stream_function(),
        u[1].clone(),
    ];
    let at = |n: i32| [n % 4, n / 4, n % 3].map(|x| T::from(x) / T::from(4));
    (prior, (0..16).map(|n| expressions[(n + n / 4) as usize % 4].at(&at(n))).collect())
}

#[test]
fn a_proof_encloses_the_eigenvalue_that_higher_precision_finds() {
    for profile in ["matern:3.25", "wendland:9,3", "imq:1.5"] {
        let ((prior, rows), (wide, wide_rows)) =
            (collocation::<f64>(profile), collocation::<DoubleDouble>(profile));
        let (found, truth) = (
            collocation_spectrum(&prior, &rows).unwrap(),
            collocation_spectrum(&wide, &wide_rows).unwrap(),
        );
        assert_eq!([found.verdict, truth.verdict], [Verdict::PositiveDefinite; 2]);
        assert_small!(found.lambda_min - truth.lambda_min.to_f64(), found.rounding);
        let [low, high] = prove_collocation(&prior, &rows)
            .unwrap()
            .enclosure
            .unwrap()
            .map(|x| x.to_real::<DoubleDouble>());
        assert!(
            low <= truth.lambda_min && truth.lambda_min <= high && high / low < 1.0001.into(),
            "{profile}"
        );

        let (gram, bounds) = (prior.gram(&rows, &rows).unwrap(), prior.rounding(&rows).unwrap());
        for ((entry, exact), bound) in
            gram.iter().zip(&wide.gram(&wide_rows, &wide_rows).unwrap()).zip(&bounds)
        {
            assert_small!((DoubleDouble::from(*entry) - *exact).to_f64(), bound / 4.0, "{profile}");
        }
    }
}

#[test]
fn the_witness_of_an_indefinite_collocation_matrix_has_a_negative_form() {
    let prior = Prior::<f64, 2>::new(kernel::<f64>(Kind::DivFree, "wendland:1,1", 2.5, 0.0));
    let rows = Vec::from_iter(
        nodes::lattice::<f64, 2>(0.125, 9).iter().map(|x| curl(&field::<f64, 2>()).at(x)),
    );
    let found = collocation_spectrum(&prior, &rows).unwrap();
    let c = DVector::from_iterator(rows.len(), found.witness.unwrap().iter().map(|own| own[0]));
    assert_small!(c.dot(&(prior.gram(&rows, &rows).unwrap() * &c)) / found.lambda_min - 1.0, 1e-9);
    assert_eq!(prove_collocation(&prior, &rows).unwrap().negative, found.negative);
    assert!(found.negative.unwrap() > 0);
}

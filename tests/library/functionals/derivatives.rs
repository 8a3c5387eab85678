//! Derivatives of any order, against automatic differentiation and against identities.

use divcurl::functional::{
    Expression, Functional, Vector, curl, div_free_part, divergence, field, gradient, potential,
    vector_potential,
};
use divcurl::laws::{Law, check};
use divcurl::nalgebra::{Matrix3, SVector};
use divcurl::{
    Amplitude, AnyKernel, Covariance, Custom, DivFree, DoubleDouble, Error, Kind, Modulated, Prior,
    Real, Scaled, Stretched, Sum, Tangent, nodes,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

type Wide = DoubleDouble;

/// A truncated Taylor series in one variable, which is forward automatic differentiation.
#[derive(Clone)]
struct Series(Vec<Wide>);

impl Series {
    const LENGTH: usize = 7;

    fn recurrence(first: Wide, next: impl Fn(usize, &[Wide]) -> Wide) -> Self {
        let mut terms = vec![first];
        (1..Self::LENGTH).for_each(|n| terms.push(next(n, &terms)));
        Self(terms)
    }

    fn line(start: Wide, slope: Wide) -> Self {
        Self::recurrence(start, |n, _| slope * Wide::from(i32::from(n == 1)))
    }

    fn plus(&self, factor: f64, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| a + Wide::from(factor) * b).collect())
    }

    fn times(&self, other: &Self) -> Self {
        Self((0..Self::LENGTH).map(|n| (0..=n).map(|m| self.0[m] * other.0[n - m]).sum()).collect())
    }

    fn polynomial(&self, coefficients: &[f64]) -> Self {
        let [zero, one] = [0, 1].map(|n| Self::line(n.into(), 0.into()));
        coefficients.iter().rfold(zero, |sum, &c| sum.times(self).plus(c, &one))
    }

    /// `exp(−self)`.
    fn decay(&self) -> Self {
        Self::recurrence((-self.0[0]).exp(), |n, own| {
            -(1..=n).map(|m| Wide::from(m as f64) * self.0[m] * own[n - m]).sum::<Wide>()
                / Wide::from(n as f64)
        })
    }

    fn power(&self, y: f64) -> Self {
        Self::recurrence(self.0[0].powf(y.into()), |n, own| {
            let term =
                |m: usize| Wide::from(y * m as f64 - (n - m) as f64) * self.0[m] * own[n - m];
            (1..=n).map(term).sum::<Wide>() / (self.0[0] * Wide::from(n as f64))
        })
    }
}

/// `φ` and `D φ` in closed form, from `r²`.
fn walks(profile: &str, square: &Series) -> [Series; 2] {
    let (r, scaled) =
        (square.power(0.5), |own: Series, factor: f64| own.polynomial(&[0.0, factor]));
    match profile {
        "gaussian" => [square.decay(), scaled(square.decay(), 2.0)],
        "imq:1.25" => [-1.25, -2.25].map(|y| {
            scaled(square.polynomial(&[1.0, 1.0]).power(y), if y < -2.0 { 2.5 } else { 1.0 })
        }),
        "matern:3.5" => {
            let fifteenth = Series::line(Wide::from(1) / Wide::from(15), 0.into());
            [&[15.0, 15.0, 6.0, 1.0][..], &[3.0, 3.0, 1.0]]
                .map(|own| r.polynomial(own).times(&r.decay()).times(&fifteenth))
        }
        _ => {
            let gap = r.polynomial(&[1.0, -1.0]);
            [
                gap.power(8.0).times(&r.polynomial(&[1.0, 8.0, 25.0, 32.0])),
                gap.power(7.0).times(&r.polynomial(&[22.0, 154.0, 352.0])),
            ]
        }
    }
}

fn along<T: Real, const D: usize>(
    of: Vector<T, D>,
    direction: &[T; D],
    order: usize,
) -> Vector<T, D> {
    (0..order).fold(of, |own, _| (0..D).map(|axis| own.derivative(axis) * direction[axis]).sum())
}

fn matches_taylor<const D: usize>(
    profile: &str,
    kind: Kind,
    offset: &[f64],
    direction: &[f64],
    [left, right]: [usize; 2],
) {
    let (offset, direction): ([f64; D], [f64; D]) =
        (std::array::from_fn(|a| offset[a]), std::array::from_fn(|a| direction[a]));
    let u = Vec::from_iter((0..D).map(|a| Series::line(offset[a].into(), direction[a].into())));
    let square = u[1..].iter().fold(u[0].times(&u[0]), |sum, own| sum.plus(1.0, &own.times(own)));
    let ([low, high], order) = (walks(profile, &square), left + right);
    let [div, curl] = [Kind::CurlFree, Kind::DivFree].map(|other| f64::from(kind != other));
    let factor = (1..=order).product::<usize>() as f64 * (-1.0_f64).powi(right as i32);

    let prior = Prior::<f64, D>::new(kernel::<f64>(kind, profile, 1, 1.0));
    let rows = along(field(), &direction, left).at(&offset);
    let gram = prior.gram(&rows, &along(field(), &direction, right).at(&[0.0; D])).unwrap();
    // That of a derivative of this order along one axis, near the centre.
    let size = walks(profile, &Series::line(0.25.into(), 1.into()).polynomial(&[0.0, 0.0, 1.0]))[1]
        .0[..=order]
        .iter()
        .map(|term| term.abs().to_f64() * factor.abs())
        .sum::<f64>();
    for (a, b) in (0..D).flat_map(|a| (0..D).map(move |b| (a, b))) {
        let mut entry = u[a].times(&u[b]).times(&high).polynomial(&[0.0, div - curl]);
        if a == b {
            entry = entry.plus(div * (D - 1) as f64 + curl, &low).plus(-div, &square.times(&high));
        }
        assert_small!(
            gram[(a, b)] - entry.0[order].to_f64() * factor,
            epsilons::<f64>(1024) * size,
            "{profile} {kind} {order}"
        );
    }
}

#[test]
fn each_derivative_equals_that_of_automatic_differentiation_in_higher_precision() {
    let profiles = select(vec!["gaussian", "imq:1.25", "matern:3.5", "wendland:3,3"]);
    let (offsets, directions) =
        (prop::collection::vec(0.05..0.55, 3), prop::collection::vec(-1.0..1.0, 3));
    let cases = (profiles, select(KINDS.to_vec()), offsets, directions, [0..=3_usize, 0..=3_usize]);
    for_all(150, cases, |(profile, kind, offset, direction, orders)| {
        matches_taylor::<2>(profile, kind, &offset, &direction, orders);
        matches_taylor::<3>(profile, kind, &offset, &direction, orders);
    });
}

fn limits_at_the_centre_are_exact<T: Real>() {
    // For `exp(−r²)`, the derivative of order 2n at 0 is `(−1)ⁿ (2n)!/n!`, and `v = ∂ψ/∂x`.
    let prior = Prior::<T, 2>::new(kernel::<T>(Kind::DivFree, "gaussian", 1, 2.0));
    for (order, exact) in [(0, 2), (1, 12), (2, 120), (3, 1680), (5, 665_280)] {
        let row = [(0..order)
            .fold(field::<T, 2>()[1].clone(), |own, _| own.derivative(0))
            .at(&target::<T, 2>())];
        assert_small!(
            prior.gram(&row, &row).unwrap()[0] / T::from(exact) - T::one(),
            epsilons::<T>(16)
        );
    }
    // A rough kernel tends to its value there, at any distance.
    let prior = Prior::<T, 2>::new(kernel::<T>(Kind::DivFree, "matern:2.5", 1, 1.0));
    let at = |x: T| [field::<T, 2>()[0].derivative(0).derivative(1).at(&[x, x])];
    let centre = prior.gram(&at(T::zero()), &at(T::zero())).unwrap()[0];
    for text in ["1e-8", "1e-30", "1e-100", "1e-280"] {
        let gap = prior.gram(&at(number(text)), &at(T::zero())).unwrap()[0] / centre - T::one();
        assert_small!(gap, T::from(16) * number(text) + epsilons::<T>(64), "at {text}");
    }
    assert!(prior.gram(&at(number("1e200")), &at(T::zero())).unwrap()[0].abs() < T::epsilon());
}

/// Div-free kernels in space of every composition.
fn compositions<T: Real>() -> Vec<AnyKernel<T, 3>> {
    let plain = || kernel::<T>(Kind::DivFree, "matern:4.5", 2, 1.0);
    let matrix = Matrix3::new(1.0, 0.25, 0.0, -0.5, 2.0, 0.25, 0.125, 0.0, 0.5).map(T::from);
    let logarithms = Vec::from_iter((0..27).map(|n| T::from(n).sin()));
    let amplitude =
        Amplitude::new([T::from(-0.0625); 3], T::from(0.625), [3; 3], &logarithms).unwrap();
    let modulated = Modulated::new(plain(), amplitude).unwrap();
    let wide = Scaled::new(kernel::<T>(Kind::DivFree, "gaussian", 1, 0.5), T::from(3)).unwrap();
    vec![
        AnyKernel::new(plain()),
        AnyKernel::new(Sum::new(Stretched::new(plain(), matrix).unwrap(), wide)),
        AnyKernel::new(Stretched::new(modulated, matrix).unwrap()),
        AnyKernel::new(Tangent::new(plain())),
    ]
}

fn every_derivative_of_a_div_free_field_is_div_free<T: Real>() {
    let (u, x, y) = (field::<T, 3>(), target::<T, 3>(), vector::<T, 3>([0.5, 0.25, 0.125]));
    for (n, kernel) in compositions::<T>().into_iter().enumerate() {
        let (prior, columns) = (Prior::new(kernel), curl(&u).at(&y));
        // A modulated field has two derivatives, of which the divergence takes one.
        for axes in
            [&[][..], &[1], &[0, 2], &[1, 1, 2]].into_iter().take(if n == 2 { 2 } else { 4 })
        {
            let own = axes.iter().fold(u.clone(), |own, &axis| own.derivative(axis));
            let gram = prior
                .gram(&[divergence(&own).at(&x), own[0].derivative(0).at(&x)], &columns)
                .unwrap();
            let [breach, term] = [0, 1].map(|row| gram.row(row).iter().map(|x| x.abs()).sum::<T>());
            assert_small!(breach, epsilons::<T>(1024) * term, "composition {n}, axes {axes:?}");
        }
    }
}

in_every_scalar!(limits_at_the_centre_are_exact, every_derivative_of_a_div_free_field_is_div_free);

#[test]
fn the_laws_check_the_derivatives_of_every_composition() {
    let sites =
        Vec::from_iter(nodes::halton::<Wide, 3>(4).iter().map(|x| x.add_scalar(0.03125.into())));
    let curl_free = AnyKernel::new(Tangent::new(kernel::<Wide>(Kind::Full, "matern:3.5", 1, 1.0)));
    for kernel in compositions::<Wide>().into_iter().chain([curl_free]) {
        let error = check(kernel, &sites).unwrap().error(Law::Derivatives).unwrap();
        assert!(error > 0.into() && error < 1e-20.into(), "{error}");
    }
}

#[test]
fn potentials_and_parts_are_those_of_the_field() {
    let matrix = Matrix3::new(1.0, 0.25, 0.0, -0.5, 2.0, 0.25, 0.125, 0.0, 0.5);
    let prior = Prior::new(
        Stretched::new(kernel::<f64>(Kind::Full, "matern:3.5", 2, 1.0), matrix).unwrap(),
    );
    let (u, x) = (field::<f64, 3>(), target::<f64, 3>());
    let columns = u.derivative(1).at(&[0.5, 0.25, 0.125]);
    let of = |rows: Vector<f64, 3>| {
        Matrix3::from_column_slice(prior.gram(&rows.at(&x), &columns).unwrap().as_slice())
    };
    assert!(size(&of(div_free_part())) > 0.01 && size(&of(gradient(&potential()))) > 0.01);
    assert_small!(of(curl(&vector_potential()) - div_free_part()), 1e-13);
    assert_small!(of(div_free_part() + gradient(&potential()) - u), 1e-13);
}

#[test]
fn a_closure_has_the_derivatives_that_its_walks_give_and_no_differences_stand_in() {
    fn gaussian<R: Real>(r: R) -> R {
        (-r * r).exp()
    }
    let at = |x: f64| -> [Functional<f64>; 2] {
        field::<f64, 2>().derivative(0).derivative(1).at(&SVector::from([x, 0.25]))
    };
    let gram =
        |prior: Prior<f64, 2>| [0.0, 0.7].map(|x| prior.gram(&at(x), &at(0.0)).map(|own| own[0]));
    let built_in =
        gram(Prior::new(kernel::<f64>(Kind::DivFree, "gaussian", 1, 1.0))).map(Result::unwrap);
    let own = [
        Prior::new(DivFree::new(Custom::differentiable(gaussian), 1).unwrap()),
        Prior::new(kernel::<f64>(Kind::DivFree, "formula:exp(-r^2)", 1, 1.0)),
    ];
    for found in own.map(gram) {
        found
            .into_iter()
            .zip(built_in)
            .for_each(|(found, exact)| assert_small!(found.unwrap() - exact, 1e-11));
    }
    let [refusal, _] = gram(Prior::new(DivFree::new(Custom::new(gaussian), 0).unwrap()));
    assert!(matches!(refusal, Err(Error::NoSuchWalk { .. })), "{refusal:?}");
}

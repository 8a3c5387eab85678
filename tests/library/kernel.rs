//! The laws of matrix kernels.

use divcurl::nalgebra::{SMatrix, SVector};
use divcurl::{Definiteness, Error, General, Interpolant, Kernel, Kind, MatrixKernel, Real};
use proptest::prelude::*;

use crate::support::*;

in_every_scalar!(
    laws_hold_in_two_to_four_dimensions,
    a_flipped_sign_breaks_the_laws,
    residuals_tell_the_kind_of_a_general_kernel,
    blocks_are_continuous_at_the_centre,
);

type Gradient<T, const D: usize> = [SMatrix<T, D, D>; D];

/// The laws that a kernel of this kind breaks at `u`. Its scale must be near 1.
fn broken_laws<T: Real, const D: usize>(
    kernel: &impl MatrixKernel<T, D>,
    kind: Kind,
    u: &SVector<T, D>,
    rotation: &SMatrix<T, D, D>,
) -> Vec<&'static str> {
    let (block, analytic) = (kernel.block(u), kernel.gradient(u).unwrap());
    let numeric: Gradient<T, D> =
        std::array::from_fn(|n| slope(|h| kernel.block(&(u + axis(n) * h))));
    let constraint = |gradient: &Gradient<T, D>| {
        let of_column = |column| {
            let jacobian = SMatrix::<T, D, D>::from_fn(|i, j| gradient[j][(i, column)]);
            match kind {
                Kind::DivFree => jacobian.trace().abs(),
                Kind::CurlFree => size(&(jacobian - jacobian.transpose())),
                _ => T::zero(),
            }
        };
        (0..D).map(of_column).sum::<T>()
    };
    let scale = size(&kernel.block(&SVector::zeros())) + analytic.iter().map(size).sum();
    let (exact, rough) = (scale * epsilons(128), scale * slope_error());
    let turned = kernel.block(&(rotation * u)) - rotation * block * rotation.transpose();
    let laws = [
        ("constraint", constraint(&analytic) <= exact),
        ("constraint by differences", constraint(&numeric) <= rough),
        ("gradient", (0..D).all(|n| size(&(analytic[n] - numeric[n])) <= rough)),
        ("symmetry", kernel.block(&-u) == block && size(&(block - block.transpose())) <= exact),
        ("equivariance", size(&turned) <= exact),
    ];
    laws.into_iter().filter_map(|(law, holds)| (!holds).then_some(law)).collect()
}

/// The product of two reflections.
fn rotation<T: Real, const D: usize>(normal: &SVector<T, D>) -> SMatrix<T, D, D> {
    let mirror =
        |n: &SVector<T, D>| SMatrix::identity() - n * n.transpose() * T::from(2) / n.dot(n);
    mirror(normal) * mirror(&target())
}

fn laws<T: Real, const D: usize>() {
    let coordinate = prop_oneof![-0.45..-0.15, 0.15..0.45];
    let offset = prop::array::uniform::<_, D>(coordinate).prop_map(vector::<T, D>);
    for_all(
        2048 / T::BITS,
        (profile_and_k(), [offset.clone(), offset]),
        |(choice, [u, normal])| {
            let kernels = KINDS.map(|kind| kernel::<T>(kind, choice.0, 1, choice.1));
            for kernel in &kernels {
                assert_eq!(broken_laws(kernel, kernel.kind(), &u, &rotation(&normal)), [""; 0]);
            }
            let [div, curl, full] = kernels.map(|kernel| kernel.block(&u));
            let bound = (size(&div) + size(&curl)) * epsilons(8);
            assert_small!(div + curl - full, bound);
            assert_small!(full - SMatrix::identity() * full[0], bound);
        },
    );
}

fn laws_hold_in_two_to_four_dimensions<T: Real>() {
    laws::<T, 2>();
    laws::<T, 3>();
    laws::<T, 4>();
}

/// A kernel whose term in `u uᵀ` is multiplied by a sign.
struct Signed<T>(Kernel<T>, T);

impl<T: Real> Signed<T> {
    /// Off the diagonal, a block has only that term.
    fn apply(&self, block: SMatrix<T, 2, 2>) -> SMatrix<T, 2, 2> {
        block.map_with_location(|i, j, entry| if i == j { entry } else { entry * self.1 })
    }
}

impl<T: Real> MatrixKernel<T, 2> for Signed<T> {
    fn block(&self, u: &SVector<T, 2>) -> SMatrix<T, 2, 2> {
        self.apply(self.0.block(u))
    }

    fn gradient(&self, u: &SVector<T, 2>) -> divcurl::Result<Gradient<T, 2>> {
        Ok(self.0.gradient(u)?.map(|block| self.apply(block)))
    }
}

fn a_flipped_sign_breaks_the_laws<T: Real>() {
    let u = vector([0.3, -0.2]);
    for kind in [Kind::DivFree, Kind::CurlFree] {
        let broken = |sign: i32| {
            let kernel = Signed(kernel::<T>(kind, "matern:2.5", 1, 0.0), sign.into());
            broken_laws(&kernel, kind, &u, &rotation(&u))
        };
        assert_eq!(broken(1), [""; 0]);
        assert_eq!(broken(-1), ["constraint", "constraint by differences", "equivariance"]);
    }
}

/// The kernel of the Gaussian with `ε = 1` and `k = 1`, in the plane.
fn general_gaussian<T: Real>(kind: Kind) -> General<T> {
    let phi = |r: T| (-r * r).exp();
    let two = T::from(2);
    match kind {
        Kind::DivFree => {
            General::new(move |r| (T::one() - two * r * r) * phi(r), move |r| two * phi(r))
        }
        _ => General::new(phi, move |r| -two * phi(r)),
    }
}

fn residuals_tell_the_kind_of_a_general_kernel<T: Real>() {
    let [div, curl] = [Kind::DivFree, Kind::CurlFree].map(general_gaussian::<T>);
    let bound = T::epsilon() / epsilon_root(4);
    for r in [0.0, 1e-9, 0.01, 0.7, 3.0].map(T::from) {
        assert_small!(div.divergence_residual(r, 2), bound, "at {r}");
        assert_small!(curl.curl_residual(r), bound, "at {r}");
    }
    let (r, decay) = (T::one(), T::from(-1).exp());
    assert_small!(div.divergence_residual(r, 3) - decay * T::from(2), bound);
    assert_small!(div.curl_residual(r) + decay * T::from(4), bound);
    assert_small!(curl.divergence_residual(r, 2) + decay * T::from(4), bound);

    let (sites, values) = samples::<T, 2>(5);
    let general = Interpolant::fit(div, &sites, &values).unwrap();
    let built_in = kernel::<T>(Kind::DivFree, "gaussian", 1, 1.0);
    let (built_in, x) = (Interpolant::fit(built_in, &sites, &values).unwrap(), target());
    assert_small!(general.value(&x) - built_in.value(&x), rounding(&built_in));
    let gap = general.jacobian(&x).unwrap() - built_in.jacobian(&x).unwrap();
    assert_small!(gap, rounding(&built_in) / epsilon_root(4));
    assert!(matches!(general.parts(&x), Err(Error::Unsupported { .. })));
}

fn blocks_are_continuous_at_the_centre<T: Real>() {
    for (profile, k) in [("matern:0.5", 1.0), ("matern:1", 1.0), ("wendland:7,0", 1.25)] {
        let kernel = kernel::<T>(Kind::DivFree, profile, 1, k);
        let centre = kernel.block(&vector([0.0; 3]));
        let near = kernel.block(&vector([1e-300, 0.0, -1e-300]));
        assert_small!(near - centre, size(&centre) * epsilons(16), "{profile}");
    }
}

#[test]
fn a_kernel_that_does_not_exist_gives_its_condition() {
    let cases =
        [("imq:0.5", 0, "b > 1 - k"), ("matern:1", 2, "k - 1"), ("wendland:3,0", 2, "k - 1")];
    for (profile, k, condition) in cases {
        let error =
            Kernel::from_family(Kind::DivFree, profile.parse().unwrap(), 1.0, k).unwrap_err();
        assert!(matches!(error, Error::NoSuchKernel { .. }), "{error}");
        assert!(error.to_string().contains(condition), "{error}");
    }
    let error = Kernel::from_family(Kind::Full, divcurl::Family::Gaussian, 1.0, f64::NAN);
    assert!(matches!(error, Err(Error::InvalidParameter { name: "k", .. })));
}

#[test]
fn a_kernel_says_whether_it_is_promised_to_be_definite() {
    let promise = |profile, k, d| kernel::<f64>(Kind::DivFree, profile, 1, k).definiteness_in(d);
    assert_eq!(promise("wendland:5,2", 0.0, 2), Definiteness::NotPromised);
    assert_eq!(promise("wendland:5,2", 0.5, 2), Definiteness::Promised);
    assert_eq!(promise("wendland:7,2", 0.0, 3), Definiteness::Promised);
    assert_eq!(promise("wendland:7,2", 0.0, 4), Definiteness::NotPromised);
}

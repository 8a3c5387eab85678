//! Each routine against a second one, or against a known spectrum, in every scalar.

use super::product::plain_product;
use super::*;
use crate::scalar::{DoubleDouble, Real, Tools, int};

macro_rules! in_every_scalar {
    ($($test:ident),*) => {$(
        mod $test {
            use super::*;

            #[test]
            fn double() {
                super::$test::<f64>();
            }
            #[test]
            fn double_double() {
                super::$test::<DoubleDouble>();
            }
            #[cfg(feature = "mp")]
            #[test]
            fn mpfr() {
                super::$test::<crate::Mp<256>>();
            }
        }
    )*};
}
in_every_scalar!(
    tuned_product,
    cholesky_solves,
    ldlt_solves_and_counts,
    known_spectrum,
    sparse_solves
);

/// Entries of both signs that fill the significand.
fn random<T: Real>(rows: usize, cols: usize) -> Matrix<T> {
    let entry = |i, j| T::from(scramble(i * cols + j) as i32) / T::from(i32::MAX);
    Matrix::from_fn(rows, cols, entry)
}

fn symmetric<T: Real>(n: usize) -> Matrix<T> {
    let a = random(n, n);
    Matrix::from_fn(n, n, |i, j| a[(i.max(j), i.min(j))])
}

fn assert_solves<T: Real>(a: &Matrix<T>, solve: impl Fn(&mut Matrix<T>)) {
    for columns in [1, 7] {
        let mut rest = random::<T>(a.rows(), columns);
        let mut x = rest.clone();
        solve(&mut x);
        plain_product(rest.view_mut(), a.view(), x.view());
        for j in 0..columns {
            let scale = T::from(a.symmetric_norm()) * norm(x.col(j));
            assert!(norm(rest.col(j)) <= T::from(16) * T::epsilon() * scale);
        }
    }
}

fn tuned_product<T: Real>() {
    let (mut a, b) = (random::<T>(141, 300), random::<T>(300, 13));
    a.col_mut(5).fill(T::zero());
    a.col_mut(6).iter_mut().for_each(|x| *x *= T::epsilon());
    let (mut tuned, mut plain) = (random::<T>(141, 13), random::<T>(141, 13));
    sub_product(tuned.view_mut(), a.view(), b.view());
    plain_product(plain.view_mut(), a.view(), b.view());
    for j in 0..13 {
        let gap = largest(tuned.col(j).iter().zip(plain.col(j)).map(|(&x, &y)| x - y));
        assert!(gap <= T::from(300) * T::epsilon(), "{gap}");
    }
}

fn cholesky_solves<T: Real>() {
    let a = symmetric::<T>(150).shifted(T::from(20));
    let factor = Cholesky::new(a.clone()).unwrap();
    assert_solves(&a, |x| factor.solve(x));
    let mut generic = a.clone();
    assert!(cholesky::recursive(generic.view_mut()));
    for (i, pivot) in factor.pivots().enumerate() {
        assert!((generic[(i, i)] - pivot).abs() <= T::from(64) * T::epsilon());
    }
    assert!(Cholesky::new(symmetric::<T>(150)).is_none());
}

fn ldlt_solves_and_counts<T: Real>() {
    for n in [1, 2, 3, 49, 110] {
        let a = symmetric::<T>(n);
        let factor = Ldlt::new(a.clone());
        assert_solves(&a, |x| factor.solve(x));
        let negative = eigenvalues(a).into_iter().filter(|&value| value < T::zero()).count();
        assert_eq!(factor.negative(), negative);
    }
}

/// The matrix `min(i, j)` has the eigenvalues `1 / (2 sin((2k − 1) π / (4n + 2)))²`.
fn known_spectrum<T: Real>() {
    let n = 40;
    let a = Matrix::from_fn(n, n, |i, j| int::<T>(i.min(j) + 1));
    let exact = |k: usize| {
        let angle = int::<T>(2 * k - 1) * T::pi() / int(4 * n + 2);
        T::one() / (T::from(2) * angle.sin()).squared()
    };
    let tolerance = T::from(32) * T::epsilon() * exact(1);
    for (value, k) in eigenvalues(a.clone()).into_iter().zip((1..=n).rev()) {
        assert!((value - exact(k)).abs() <= tolerance);
    }
    let top = largest_eigenpair(n, |x| symmetric_product(&a, x));
    let residual = T::epsilon_root(3) * exact(1);
    assert!((top.value - exact(1)).abs() <= tolerance + residual.squared());
    let mut rest = symmetric_product(&a, &top.vector);
    add_scaled(&mut rest, -top.value, &top.vector);
    assert!(norm(&rest) <= residual + tolerance);
}

fn sparse_solves<T: Real>() {
    let (n, full) = (120, symmetric::<T>(120));
    let is_kept = |i: usize, j: usize| [0, 1, 11, 40].contains(&i.abs_diff(j));
    let a = Matrix::from_fn(n, n, |i, j| if is_kept(i, j) { full[(i, j)] } else { T::zero() });
    let compress = |a: &Matrix<T>| {
        let column = |j| (j..n).filter(|&i| is_kept(i, j)).map(|i| (i, a[(i, j)])).collect();
        SparseMatrix::from_columns((0..n).map(column))
    };
    assert!(SparseCholesky::new(&compress(&a)).unwrap().is_none());
    let a = a.shifted(T::from(7));
    let factor = SparseCholesky::new(&compress(&a)).unwrap().unwrap();
    assert_solves(&a, |x| factor.solve(x));
}

//! Nelder and Mead's search for a minimum.

/// Steps for each parameter, if there are up to three. The method slows down with more.
const STEPS: usize = 20;

/// The best point found from `start`, with first steps of `steps`, and its value. It stops when the
/// values on the simplex agree to `tolerance`. `f` may be infinite where it is undefined.
pub(super) fn minimize(
    f: impl Fn(&[f64]) -> f64,
    start: &[f64],
    steps: &[f64],
    tolerance: f64,
) -> (Vec<f64>, f64) {
    let n = start.len();
    let vertex = |x: Vec<f64>| {
        let value = f(&x);
        (x, value)
    };
    let moved =
        |axis: usize| (0..n).map(|i| start[i] + if i == axis { steps[i] } else { 0.0 }).collect();
    let mut simplex: Vec<_> = (0..=n).map(moved).map(vertex).collect();
    let between = |a: &[f64], b: &[f64], t: f64| {
        vertex(a.iter().zip(b).map(|(a, b)| a + t * (b - a)).collect())
    };
    for _ in 0..STEPS * n * n.div_ceil(3) {
        simplex.sort_by(|a, b| a.1.total_cmp(&b.1));
        if simplex[n].1 <= simplex[0].1 + tolerance {
            break;
        }
        let centre: Vec<f64> =
            (0..n).map(|i| simplex[..n].iter().map(|v| v.0[i]).sum::<f64>() / n as f64).collect();
        let along = |t| between(&centre, &simplex[n].0, t);
        let reflected = along(-1.0);
        let next = if reflected.1 < simplex[0].1 {
            Some(along(-2.0)).filter(|expanded| expanded.1 < reflected.1).or(Some(reflected))
        } else if reflected.1 < simplex[n - 1].1 {
            Some(reflected)
        } else {
            let contracted = along(if reflected.1 < simplex[n].1 { -0.5 } else { 0.5 });
            Some(contracted).filter(|contracted| contracted.1 < reflected.1.min(simplex[n].1))
        };
        match next {
            Some(next) => simplex[n] = next,
            None => (1..=n).for_each(|i| simplex[i] = between(&simplex[0].0, &simplex[i].0, 0.5)),
        }
    }
    simplex.sort_by(|a, b| a.1.total_cmp(&b.1));
    simplex.swap_remove(0)
}

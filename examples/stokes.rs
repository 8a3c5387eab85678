//! Stokes flow by symmetric collocation: `−ν Δu + ∇p = f` in the unit square, with `u` given on its rim.
//!
//! The velocity is div-free by its kernel, so the continuity equation needs no rows.

use divcurl::functional::{companion, field, gradient, laplacian};
use divcurl::{
    Conditions, DimensionWalk, DivFree, DoubleDouble, Gaussian, Matern, Prior, Real, Result,
    Wendland, nodes,
};

/// The velocity, the pressure and the force for `ν = 1`.
fn truth<T: Real>(x: T, y: T) -> ([T; 2], T, [T; 2]) {
    let [two, three, five, decay] = [2, 3, 5, 29].map(T::from);
    let u = [two * (five * x).cos() * (two * y).cos(), five * (five * x).sin() * (two * y).sin()];
    let ((sin_x, cos_x), (sin_y, cos_y)) = ((three * x).sin_cos(), (three * y).sin_cos());
    (u, sin_x * sin_y, [decay * u[0] + three * cos_x * sin_y, decay * u[1] + three * sin_x * cos_y])
}

/// The RMS errors of the velocity and of the pressure, from `n × n` points.
fn errors<T: Real>(prior: &Prior<T, 2>, n: usize) -> Result<[f64; 2]> {
    let (u, p) = (field::<T, 2>(), companion(0));
    let momentum = -laplacian(&u) + gradient(&p);
    let mut known = Conditions::new();
    for (at, x) in nodes::lattice::<T, 2>(T::one() / T::from(n as i32 - 1), n).iter().enumerate() {
        let (velocity, _, force) = truth(x.x, x.y);
        known.impose_vector(momentum.at(x), force);
        if [at % n, at / n].iter().any(|&index| index == 0 || index == n - 1) {
            known.impose_vector(u.at(x), velocity);
        }
    }
    let flow = prior.condition(&known)?;

    let targets = nodes::halton::<T, 2>(200);
    let found = flow
        .values(&Vec::from_iter(targets.iter().flat_map(|x| [u[0].at(x), u[1].at(x), p.at(x)])))?;
    let gaps = Vec::from_iter(targets.iter().zip(found.chunks(3)).map(|(x, found)| {
        let (u, p, _) = truth(x.x, x.y);
        [found[0] - u[0], found[1] - u[1], found[2] - p]
    }));
    let mean = |of: &dyn Fn(&[T; 3]) -> T| gaps.iter().map(of).sum::<T>() / T::from(200);
    // The equations fix the pressure only up to a constant.
    let offset = mean(&|gap| gap[2]);
    let squares =
        [mean(&|gap| gap[0].powi(2) + gap[1].powi(2)), mean(&|gap| (gap[2] - offset).powi(2))];
    Ok(squares.map(|square| square.sqrt().to_f64()))
}

/// The profile gives the stream function, as `k` is 2. A few hundred epsilons of smoothing keep a flat kernel definite.
fn prior<T: Real>(
    stream: impl DimensionWalk<T>,
    pressure: impl DimensionWalk<T>,
) -> Result<Prior<T, 2>> {
    Ok(Prior::new(DivFree::new(stream, 2)?)
        .with_companion(pressure, T::one())?
        .smoothing(T::from(256) * T::epsilon()))
}

fn gaussian<T: Real>(n: usize) -> Result<[f64; 2]> {
    let profile = Gaussian::new((T::from(25) / T::from(8)).sqrt())?;
    errors(&prior(profile, profile)?, n)
}

fn main() -> Result<()> {
    let is_quick = std::env::args().any(|argument| argument == "--quick");
    println!("Gaussian   f64: velocity  pressure   double-double: velocity  pressure");
    for n in [9, 13, 17, 21, 25].into_iter().take(if is_quick { 3 } else { 5 }) {
        let ([u, p], [wide_u, wide_p]) = (gaussian::<f64>(n)?, gaussian::<DoubleDouble>(n)?);
        println!("{n:2} x {n:2} {u:17.1e} {p:9.1e} {wide_u:25.1e} {wide_p:9.1e}");
        assert!(n < 17 || u < 1e-6 && p < 1e-4 && wide_u < u / 10.0);
    }

    // With a velocity in H^τ and a pressure in H^(τ−1), Wendland (2009) bounds their errors by h^(τ−2).
    let matern = prior(Matern::new(5.5, 4.0)?, Matern::new(3.5, 4.0)?)?;
    let wendland = prior(Wendland::new(3, 5, 0.4)?, Wendland::new(3, 3, 0.4)?)?;
    println!("\nprofile        points  velocity  rate  pressure  rate  theory");
    for (name, prior, tau) in [("matern:5.5", matern, 5.5), ("wendland:3,5", wendland, 5.5)] {
        let mut coarse = errors(&prior, 5)?;
        for n in [9, 17, 33].into_iter().take(if is_quick { 2 } else { 3 }) {
            let ([u, p], theory) = (errors(&prior, n)?, tau - 2.0);
            let [u_rate, p_rate] = [coarse[0] / u, coarse[1] / p].map(f64::log2);
            println!(
                "{name:13} {n:2} x {n:2} {u:9.1e} {u_rate:5.1} {p:9.1e} {p_rate:5.1} {theory:7.1}"
            );
            assert!(n < 17 || u_rate.min(p_rate) > theory);
            coarse = [u, p];
        }
    }
    Ok(())
}

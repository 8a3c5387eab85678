//! Each method of the three traits takes effect when it is overridden from outside the crate.
//!
//! A wrapper passes every method on but the one that it is told to alter, and a result must then change.

use divcurl::analysis::spectrum;
use divcurl::nalgebra::{Matrix3, Vector3};
use divcurl::{
    AnyCovariance, AnyKernel, Blocks, Covariance, Data, Definiteness, DimensionWalk, Family, Fit,
    Interpolant, Kernel, Kind, Matern, MatrixKernel, Potential, Prior, RadialProfile, Recipe,
    Result, Scaled, Solver, Summation, Transform, Walk, functional,
};

use crate::support::*;

#[derive(Clone)]
struct Altered<V> {
    method: &'static str,
    /// What is wrapped, and what the altered method gives in its place.
    both: [V; 2],
}

impl<V> Altered<V> {
    fn of(&self, method: &str) -> &V {
        &self.both[usize::from(self.method == method)]
    }

    fn or<A>(&self, method: &str, altered: A, plain: A) -> A {
        if self.method == method { altered } else { plain }
    }
}

impl RadialProfile<f64> for Altered<Matern<f64>> {
    fn value(&self, r: f64) -> f64 {
        self.of("value").value(r)
    }
    fn support(&self) -> Option<f64> {
        self.or("support", Some(50.0), None)
    }
    fn smoothness(&self) -> Option<f64> {
        self.of("smoothness").smoothness()
    }
    fn max_dimension(&self) -> Option<f64> {
        self.or("max_dimension", Some(1.0), None)
    }
    fn family(&self) -> Option<(Family<f64>, f64)> {
        self.or("family", self.both[0].family(), None)
    }
}

impl DimensionWalk<f64> for Altered<Matern<f64>> {
    fn walk(&self, j: f64) -> Result<Walk<f64>> {
        // This walk asks for `value`, as the provided method does.
        let own = self.clone();
        if self.method == "value" && j == 0.0 {
            Ok(Walk::new(move |r| own.value(r)))
        } else {
            self.of("walk").walk(j)
        }
    }
    fn transform(&self, n: f64) -> Result<Transform<f64>> {
        self.of("transform").transform(n)
    }
}

type Observation<V> = (&'static str, fn(V) -> String);

fn each_changes<V>(observations: &[Observation<V>], altered: impl Fn(&'static str) -> V) {
    for (method, observe) in observations {
        assert_eq!(observe(altered("")), observe(altered("")), "{method}");
        assert_ne!(observe(altered(method)), observe(altered("")), "{method}");
    }
}

fn shown(result: impl std::fmt::Debug) -> String {
    format!("{result:.9?}")
}

#[test]
fn each_method_of_a_profile_takes_effect() {
    let block = |own: Kernel<f64>| shown(own.block(&Vector3::repeat(0.25)));
    let observations: [Observation<Kernel<f64>>; 7] = [
        ("value", block),
        ("walk", block),
        ("support", |own| shown(own.support())),
        ("smoothness", |own| shown(own.is_differentiable())),
        ("max_dimension", |own| shown(own.definiteness_in(3))),
        ("family", |own| shown(own.family())),
        ("transform", |own| shown(own.symbol(&Vector3::repeat(2.0)))),
    ];
    let both = [2.5, 0.5].map(|order| Matern::new(order, 1.0).unwrap());
    each_changes(&observations, |method| {
        Kernel::new(Kind::DivFree, Altered { method, both }, 1).unwrap()
    });
}

type Wrapper = Altered<Kernel<f64>>;

impl MatrixKernel<f64, 3> for Wrapper {
    fn block(&self, u: &Vector3<f64>) -> Matrix3<f64> {
        self.of("block").block(u) * self.or("block", 2.0, 1.0)
    }
    fn gradient(&self, u: &Vector3<f64>) -> Result<[Matrix3<f64>; 3]> {
        self.of("gradient").gradient(u)
    }
    fn between(&self, x: &Vector3<f64>, y: &Vector3<f64>) -> Matrix3<f64> {
        self.of("between").between(x, y)
    }
    fn gradient_between(&self, x: &Vector3<f64>, y: &Vector3<f64>) -> Result<[Matrix3<f64>; 3]> {
        self.of("gradient_between").gradient_between(x, y)
    }
    fn is_stationary(&self) -> bool {
        self.or("is_stationary", false, true)
    }
    fn is_scalar(&self) -> bool {
        self.or("is_scalar", true, false)
    }
    fn sphere(&self) -> Option<Vector3<f64>> {
        self.or("sphere", Some(Vector3::repeat(-1.0)), None)
    }
    fn constraint(&self) -> Option<Kind> {
        self.or(
            "constraint",
            Some(Kind::CurlFree),
            self.or("parts", Some(Kind::Full), Some(Kind::DivFree)),
        )
    }
    fn parts(&self) -> Result<[AnyKernel<f64, 3>; 2]> {
        matern::<f64>(Kind::Full).parts()
    }
    fn potential(
        &self,
        x: &Vector3<f64>,
        y: &Vector3<f64>,
        c: &Vector3<f64>,
    ) -> Result<Potential<f64, 3>> {
        self.of("potential").potential(x, y, c)
    }
    fn covariance(&self) -> Option<AnyCovariance<f64>> {
        self.or("covariance", MatrixKernel::<f64, 3>::covariance(&self.both[1]), None)
    }
    fn support_radius(&self) -> Option<f64> {
        self.or("support_radius", Some(9.0), None)
    }
    fn definiteness(&self) -> Definiteness {
        self.or("definiteness", Definiteness::NotPromised, Definiteness::Promised)
    }
    fn fourier_symbol(&self, xi: &Vector3<f64>) -> Result<Matrix3<f64>> {
        self.of("fourier_symbol").fourier_symbol(xi)
    }
    fn entry_error(&self, _: [f64; 2], _: f64) -> f64 {
        self.or("entry_error", 1e6, 0.0)
    }
    fn recipe(&self) -> Option<Recipe<f64, 3>> {
        self.of("recipe").recipe()
    }
    fn near_field(&self, radius: f64) -> Option<AnyKernel<f64, 3>> {
        self.of("near_field").near_field(radius)
    }
    fn fill(&self, blocks: &mut Blocks<'_, f64, 3>) {
        self.of("fill").fill(blocks);
    }
    fn apply(&self, sum: &mut Summation<'_, f64, 3>) -> Result<()> {
        self.of("apply").apply(sum)
    }
    fn as_kernel(&self) -> Option<&Kernel<f64>> {
        self.or("as_kernel", Some(&self.both[1]), None)
    }
}

#[test]
fn each_method_of_a_kernel_takes_effect() {
    fn fit(own: Wrapper, solver: Solver) -> Result<Interpolant<f64, 3>> {
        let (sites, values) = samples::<f64, 3>(6);
        Fit::new(own).smoothing(0.125).solver(solver).solve(&Data::new(&sites, &values)?)
    }
    fn scaled(own: Wrapper) -> Scaled<f64, 3> {
        Scaled::new(own, 2.0).unwrap()
    }
    fn paired(own: Wrapper, row: functional::Scalar<f64, 3>) -> String {
        shown(
            Prior::<f64, 3>::new(own)
                .gram(&[row.at(&[0.125; 3])], &functional::field::<f64, 3>().at(&[0.0; 3])),
        )
    }
    let value = |own| shown(fit(own, Solver::Dense).map(|fit| fit.value(&[0.5; 3])));
    let parts = |own| shown(fit(own, Solver::Dense).and_then(|fit| fit.parts(&[0.5; 3])));
    let first = |own| paired(own, functional::field()[0].clone());
    let observations: [Observation<Wrapper>; 20] = [
        ("block", value),
        ("fill", value),
        ("apply", value),
        ("is_scalar", value),
        ("sphere", value),
        ("as_kernel", value),
        ("constraint", parts),
        ("parts", parts),
        ("between", first),
        ("covariance", first),
        ("gradient_between", |own| {
            paired(own, functional::curl(&functional::field::<f64, 3>())[0].clone())
        }),
        ("potential", |own| paired(own, functional::vector_potential()[0].clone())),
        ("support_radius", |own| shown(fit(own, Solver::Sparse).map(|fit| fit.report().solver))),
        ("definiteness", |own| {
            shown(fit(own, Solver::Dense).map(|fit| fit.report().warnings.clone()))
        }),
        ("entry_error", |own| {
            shown(spectrum(own, &samples::<f64, 3>(6).0).map(|found| found.verdict))
        }),
        ("gradient", |own| shown(scaled(own).gradient(&Vector3::repeat(0.125)))),
        ("is_stationary", |own| shown(scaled(own).is_stationary())),
        ("fourier_symbol", |own| shown(scaled(own).fourier_symbol(&Vector3::repeat(1.0)))),
        ("recipe", |own| shown(scaled(own).recipe())),
        ("near_field", |own| {
            shown(scaled(own).near_field(0.5).map(|near| near.block(&Vector3::zeros())))
        }),
    ];
    let both = [6, 3].map(|epsilon| kernel::<f64>(Kind::DivFree, "matern:2.5", epsilon, 1.0));
    each_changes(&observations, |method| Altered { method, both: both.clone() });
}

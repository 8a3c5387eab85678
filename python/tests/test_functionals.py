"""Functionals, collocation, second derivatives and their standard deviations."""

import doctest
import pickle

import numpy as np
import pytest
import xarray as xr

import divcurl
from conftest import run_command, table
from divcurl import Companion, Condition, Posterior, Prior
from divcurl.functional import companion, curl, divergence, field, gradient, laplacian, stream_function

U, P = field(2), companion(2)
POINTS = np.random.default_rng(2).random((40, 2)) * 0.6 + 0.2


def velocity(points):
    return np.stack([np.sin(2 * points[..., 1]), np.cos(points[..., 0])], axis=-1)


def stokes(count=11, **options):
    """The pressure is x y."""
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, count)] * 2), axis=-1)
    rim = grid[(grid % 1 == 0).any(axis=-1)]
    prior = Prior(2, "gaussian", 1, k=2, companions=[Companion("gaussian", 1)], **{"smoothing": 1e-13} | options)
    momentum = (-0.5 * laplacian(U) + gradient(P)).at(grid)
    force = velocity(grid) * [2, 0.5] + grid[..., ::-1]
    return prior.condition(Condition(momentum, force), Condition(U.at(rim), velocity(rim)), Condition(P.at([0, 0]), 0))


@pytest.fixture(scope="module")
def noisy():
    random = np.random.default_rng(3)
    sites = random.random((300, 2))
    return sites, velocity(sites) + 0.01 * random.normal(size=sites.shape)


def test_the_example_in_the_docstring():
    result = doctest.testmod(divcurl.functional)
    assert (result.failed, result.attempted > 0) == (0, True)


def test_stokes_flow_has_its_velocity_and_pressure():
    flow = stokes()
    assert np.abs(flow(U.at(POINTS)) - velocity(POINTS)).max() < 1e-6
    assert np.abs(flow(P.at((POINTS[:, 0], POINTS[:, 1]))) - POINTS.prod(axis=1)).max() < 1e-5
    assert np.abs(flow(divergence(U).at(POINTS))).max() < 1e-9
    wide = stokes(precision="dd", smoothing=1e-24)
    assert np.abs(wide(U.at(POINTS)) - velocity(POINTS)).max() < 1e-9


def test_a_quadrature_of_the_normal_component_is_a_difference_of_the_stream_function():
    flow, (nodes, weights) = stokes(), np.polynomial.legendre.leggauss(12)
    line = np.column_stack([np.full(12, 0.3), 0.5 + 0.25 * nodes])
    flux = (U.at(line) * [1, 0] * weights[:, None] / 4).sum()
    assert flow(flux) == pytest.approx((np.cos(0.5) - np.cos(1.5)) / 2, abs=1e-6)
    assert flow(flux + stream_function().at([0.3, 0.75]) - stream_function().at([0.3, 0.25])) == pytest.approx(
        0, abs=1e-9
    )


def test_the_tools_of_a_solution_agree_with_each_other():
    prior, known = Prior(2, "matern:3.5", 3, degree=1), Condition(U.at(POINTS), velocity(POINTS))
    flow, asked = prior.condition(known), curl(U).at([[0.5, 0.5], [0.1, 0.9]])
    weights = flow.cardinal_functions(asked)
    assert weights @ velocity(POINTS).ravel() == pytest.approx(flow(asked), abs=1e-8)
    assert flow.lebesgue_constant(asked) == pytest.approx(np.abs(weights).sum(axis=1).max())
    assert flow.coefficients @ velocity(POINTS).ravel() == pytest.approx(flow.native_norm**2, rel=1e-6)
    assert 0 < flow.std(asked)[0] < flow.std(asked)[1] / 10
    picks = prior.greedy(known, count=30)
    assert (
        len(set(picks.rows)) == 30 and np.isinf(picks.powers[:5]).all() and (np.diff(picks.powers[5:]) <= 1e-12).all()
    )


def test_a_solution_is_saved_and_pickled(tmp_path):
    flow, asked = stokes(5), curl(U).at(POINTS)
    flow.save(tmp_path / "flow.model")
    for copy in Posterior.load(tmp_path / "flow.model"), pickle.loads(pickle.dumps(flow)):
        assert (copy(asked) == flow(asked)).all() and (copy.std(asked) == flow.std(asked)).all()
    with pytest.raises(ValueError, match="Posterior"):
        divcurl.load(tmp_path / "flow.model")


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: U + P, ValueError, "cannot add"),
        (lambda: U * [1, 2], ValueError, "constant coefficients"),
        (lambda: U.at([1, 2, 3, 4]), ValueError, "last axis"),
        (lambda: Prior(2, "gaussian").condition(Condition(U, 0)), TypeError, r"\.at\(points\)"),
        (lambda: Prior(2, "gaussian").condition(Condition(U.at(POINTS), [1, 2, 3])), ValueError, r"need \(40, 2\)"),
        (lambda: Prior(2, "gaussian").condition(Condition(U.at([0, 0]), [1, np.nan])), ValueError, r"conditions\[1\]"),
        (lambda: Prior(2, "gaussian").condition(Condition(P.at([0, 0]), 1)), ValueError, "companion"),
        (lambda: Prior(2, "gaussian", kind="rot").condition(Condition(U.at([0, 0]), 1)), ValueError, "`kind`"),
        (lambda: Prior(2, "matern:1.5").condition(Condition(laplacian(U).at([0, 0]), 1)), ValueError, "too rough"),
        (lambda: divcurl.fit(POINTS, POINTS, fields=["bend"]), ValueError, "`fields` is .bend."),
    ],
)
def test_a_mistake_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_the_hessian_and_the_deviations_are_those_of_the_command(noisy, tmp_path):
    flow = divcurl.fit(*noisy, fields=["curl", "hessian", "all-std"])
    flow.save(tmp_path / "flow.model")
    np.savetxt(tmp_path / "points.csv", POINTS, delimiter=",", header="x,y", comments="")
    words = ["--at", tmp_path / "points.csv", "--fields", "curl,hessian,all-std"]
    columns = table(run_command("eval", tmp_path / "flow.model", *words))
    hessian, deviations = flow.hessian(POINTS), flow.std(POINTS, of="hessian")
    assert hessian[:, 1, 0, 1] == pytest.approx(columns["d2v_dxdy"], abs=1e-9)
    assert deviations[:, 0, 1, 1] == pytest.approx(columns["d2u_dydy_std"], rel=1e-5)
    assert flow.std(POINTS, of="curl") == pytest.approx(columns["curl_std"], rel=1e-5)
    assert (np.abs(hessian[:, 0, 1, 1] + 4 * velocity(POINTS)[:, 0]) < 4 * deviations[:, 0, 1, 1]).all()
    assert deviations.max() < 0.3

    assert flow.apply(laplacian(U).at(POINTS)) == pytest.approx(np.einsum("nijj->ni", hessian), abs=1e-9)
    assert flow.std(curl(U).at(POINTS)) == pytest.approx(columns["curl_std"], rel=1e-5)
    labelled = flow.hessian((xr.DataArray([0.4, 0.5], dims="x"), xr.DataArray([0.5], dims="y")))
    assert labelled.dims == ("y", "x", "component", "axis", "second_axis")


@pytest.mark.parametrize("sphere", [False, True])
def test_functionals_on_the_globe_are_in_kilometres_east_and_north(noisy, sphere):
    flow = divcurl.fit(noisy[0] * [4, 2] + [10, 59], noisy[1], lonlat=True, sphere=sphere, model="simple")
    points = POINTS * [4, 2] + [10, 59]
    slopes = np.stack([flow.apply(U.derivative(axis).at(points)) for axis in range(2)], axis=-1)
    assert slopes == pytest.approx(1000 * flow.jacobian(points), abs=1e-9)
    assert flow.std(U.at(points)) == pytest.approx(flow.std(points), rel=1e-4)

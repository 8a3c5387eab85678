"""The dense fit and its evaluation in f64, beside SciPy, NumPy and divergence-free-interpolant."""

from collections.abc import Iterator
from functools import partial

import Divergence_Free_Interpolant as dfi
import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.linalg import cho_factor

from common import Array, Field, abc_flow, least_time, our_field, print_table, relative_error, vortices

SITES, TARGETS = 2000, 40_000
FIXED = {"k": 1, "epsilon": 8, "smoothing": 0, "trend": "none", "repeats": 7}


def compared(what: str, our_time: float, peer: str, peer_time: float) -> list[str]:
    return [what, f"{our_time:.3f} s", peer, f"{peer_time:.3f} s", f"{our_time / peer_time:.3f}"]


def rows(dimension: int, field: Field) -> Iterator[list[str]]:
    random = np.random.default_rng(1)
    sites, targets = random.random((SITES, dimension)), random.random((TARGETS, dimension))
    values, order, name = field(sites), dimension * SITES, f"{dimension}D"
    _, half = our_field(sites, values, targets, profile="matern:2.5", **FIXED)

    matrix = np.asfortranarray(np.eye(order) + 1.0)
    in_place = partial(cho_factor, lower=True, overwrite_a=True, check_finite=False)
    factoring = min(least_time(partial(in_place, matrix.copy("F"))) for _ in range(7))
    yield compared(f"{name} whole fit", half["fit"], "SciPy `cho_factor` alone", factoring)
    factoring = least_time(partial(np.linalg.cholesky, matrix), 3)
    yield compared(f"{name} whole fit", half["fit"], "NumPy `cholesky` alone", factoring)
    evaluating = least_time(partial(RBFInterpolator(sites, values), targets), 3)
    yield compared(f"{name} evaluation", half["evaluate"], "SciPy `RBFInterpolator`", evaluating)
    for profile in ["matern:2", "matern:1.7"]:
        _, other = our_field(sites, values, targets, profile=profile, **FIXED)
        what = f"{name} evaluation, `{profile}`"
        yield compared(what, other["evaluate"], "our `matern:2.5`", half["evaluate"])
    if half["peak"]:
        peak, whole = half["peak"] / 1e6, 8 * order**2 / 1e6
        yield [f"{name} peak memory", f"{peak:.0f} MB", "the matrix", f"{whole:.0f} MB", f"{peak / whole:.3f}"]


def package_rows(dimension: int, field: Field) -> Iterator[list[str]]:
    """The same Wendland kernel in both. The package is slow, so the problem is smaller."""
    random = np.random.default_rng(1)
    sites, targets = random.random((1000, dimension)), random.random((2000, dimension))
    values, radius = field(sites), 2.0
    peer = dfi.interpolant(nu=5, k=3, dim=dimension)
    fitting = least_time(partial(peer.condition, sites, values, radius))
    results: list[Array] = []
    evaluating = least_time(lambda: results.append(peer(*targets.T)))
    options = FIXED | {"profile": "wendland:3,3", "k": 2, "epsilon": 1 / radius}
    result, record = our_field(sites, values, targets, **options)
    errors = [f"{relative_error(fitted, field(targets)):.1e}" for fitted in (result, results[0])]
    times = [record["fit"], fitting, record["evaluate"], evaluating]
    yield [f"{dimension}D", *(f"{time:.3f} s" for time in times), *errors]


def run() -> None:
    cases = [(2, vortices), (3, abc_flow)]
    header = ["", "Ours", "Peer", "Peer's", "Ratio"]
    print_table("Dense fit", header, (row for case in cases for row in rows(*case)))
    header = ["", "Our fit", "Its fit", "Our evaluation", "Its evaluation", "Our error", "Its error"]
    print_table("divergence-free-interpolant", header, (row for case in cases for row in package_rows(*case)))

"""Paths and the FTLE, beside streamtracer, SciPy's solve_ivp and numbacs."""

import pickle
import time
from collections.abc import Callable, Iterator
from functools import partial

import divcurl
import numpy as np
from scipy import integrate, interpolate
from streamtracer import StreamTracer, VectorGrid

from common import Array, abc_flow, least_time, print_table, relative_error

SEEDS, LENGTH = 10_000, 0.5
JUDGED = 50
"""So many paths are compared with those of the fit at its default tolerance. SciPy traces only these, one at a time."""


def lines() -> Iterator[list[str]]:
    """The peers get the fit on a grid, at no cost. Each takes its quickest setting that is as accurate as ours."""
    random = np.random.default_rng(1)
    sites = random.random((2000, 3))
    field = divcurl.fit(sites, abc_flow(sites) + 0.02 * random.normal(size=sites.shape))
    seeds = 0.1 + 0.8 * random.random((4 * SEEDS, 3))
    # Lines that come near the faces are left out, as each program ends them in its own way.
    rough = field.trace(seeds, length=LENGTH, tolerance=1e-4)
    seeds = seeds[[np.abs(own.points - 0.5).max() < 0.47 and own.ending == "complete" for own in rough]][:SEEDS]
    truth = field.trace(seeds[:JUDGED], length=LENGTH).ends

    def error(ends: Array) -> float:
        return float(np.sqrt(np.mean(np.sum((ends - truth) ** 2, axis=1))))

    def on_grid(side: int) -> tuple[list[Array], Array]:
        axes = [np.linspace(0, 1, side)] * 3
        return axes, field(np.meshgrid(*axes, indexing="ij"))

    def streamtracer(grid: VectorGrid, steps: int) -> tuple[float, float]:
        tracer, start = StreamTracer(steps + 1, LENGTH / steps), time.perf_counter()
        tracer.trace(seeds, grid, direction=1)
        return time.perf_counter() - start, error(np.array([own[-1] for own in tracer.xs[:JUDGED]]))

    def scipy(table: Callable[[Array], Array], tolerance: float, is_joint: bool) -> tuple[float, float]:
        def heading(_: float, x: Array) -> Array:
            u = table(x.reshape(-1, 3))
            return np.ravel(u / np.linalg.norm(u, axis=1, keepdims=True))

        start, starts = time.perf_counter(), [seeds.ravel()] if is_joint else seeds[:JUDGED]
        ends = [integrate.solve_ivp(heading, (0, LENGTH), x, rtol=tolerance, atol=tolerance).y[:, -1] for x in starts]
        seconds = (time.perf_counter() - start) * (1 if is_joint else len(seeds) / JUDGED)
        return seconds, error(np.reshape(ends, (-1, 3))[:JUDGED])

    grids = [on_grid(side) for side in (33, 65, 129, 257)]
    spaced = [VectorGrid(values, [axes[0][1]] * 3) for axes, values in grids]
    tables = [
        interpolate.RegularGridInterpolator(*grids[0], method="cubic", bounds_error=False, fill_value=None),
        interpolate.RegularGridInterpolator(*grids[2], method="linear", bounds_error=False, fill_value=None),
    ]
    peers = [
        [streamtracer(grid, steps) for grid in spaced for steps in (8, 16, 32, 64)],
        *(
            [scipy(table, own, is_joint) for table in tables for own in (1e-4, 1e-5, 1e-6, 1e-7)]
            for is_joint in (False, True)
        ),
    ]
    for tolerance in 1e-2, 1e-3, 1e-4, 1e-5:
        trace = partial(field.trace, seeds, length=LENGTH, tolerance=tolerance)
        seconds, ours = least_time(trace, 3), error(trace().ends[:JUDGED])
        best = [min((own[0] for own in runs if own[1] <= ours), default=None) for runs in peers]
        yield [
            f"{tolerance:.0e}",
            f"{ours:.1e}",
            f"{seconds:.3f} s",
            *(f"{seconds / own:.2g}" if own else "none" for own in best),
        ]


def gyre(now: float, x: Array) -> Array:
    a = 0.25 * np.sin(2 * np.pi * now / 10)
    f, slope, y = a * x[..., 0] ** 2 + (1 - 2 * a) * x[..., 0], 2 * a * x[..., 0] + 1 - 2 * a, np.pi * x[..., 1]
    u, v = -np.sin(np.pi * f) * np.cos(y), np.cos(np.pi * f) * np.sin(y) * slope
    return np.asarray(0.1 * np.pi * np.stack([u, v], axis=-1))


def exponents(advect: Callable[[Array], Array], points: Array) -> Array:
    """From the central differences of the ends of paths."""
    offsets = 1e-6 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    ends = advect((points[:, None] + offsets).reshape(-1, 2)).reshape(-1, 2, 2, 2)
    return np.asarray(np.log(np.linalg.norm((ends[:, :, 0] - ends[:, :, 1]) / 2e-6, ord=2, axis=(1, 2))) / 10)


def ftle() -> Iterator[list[str]]:
    def exactly(x: Array) -> Array:
        found = integrate.solve_ivp(
            lambda t, y: gyre(t, y.reshape(-1, 2)).ravel(), (0, 10), x.ravel(), "DOP853", rtol=1e-11, atol=1e-11
        )
        return np.asarray(found.y[:, -1])

    times, sites = np.linspace(0, 10, 41), np.random.default_rng(1).random((2000, 2)) * [2, 1]
    points = np.stack(np.meshgrid(np.linspace(0.005, 1.995, 200), np.linspace(0.005, 0.995, 100)), axis=-1).reshape(
        -1, 2
    )
    truth, start = exponents(exactly, points), time.perf_counter()
    flow = divcurl.fit_flow(sites, np.stack([gyre(now, sites) for now in times]), times=times)
    # A pickle holds all frames fitted.
    flow = pickle.loads(pickle.dumps(flow))
    fitted = time.perf_counter()
    found = flow.at(0).ftle(points, 10)
    yield [
        "Ours",
        f"{relative_error(found, truth):.1e}",
        f"{fitted - start:.1f} s",
        f"{time.perf_counter() - fitted:.1f} s",
    ]
    try:
        from numbacs import flows, integration
    except ImportError:
        return
    # It takes a grid, and gets the exact flow on one of as many points.
    x, y = np.linspace(0, 2, 63), np.linspace(0, 1, 32)
    values, start = (
        np.stack([gyre(now, np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)) for now in times]),
        time.perf_counter(),
    )
    velocity = flows.get_flow_2D(
        *flows.get_interp_arrays_2D(times, x, y, values[..., 0], values[..., 1]), extrap_mode="linear"
    )

    def advect(seeds: Array) -> Array:
        return np.asarray(integration.flowmap(velocity, 0.0, 10.0, seeds, np.ones(1)))

    advect(points[:2])
    fitted = time.perf_counter()
    found = exponents(advect, points)
    yield [
        "`numbacs`",
        f"{relative_error(found, truth):.1e}",
        f"{fitted - start:.1f} s",
        f"{time.perf_counter() - fitted:.1f} s",
    ]


def run() -> None:
    header = ["Tolerance", "Error", "Time", "Over streamtracer's", "Over solve_ivp's", "The same, as one system"]
    print_table("Streamlines", header, lines())
    print_table("The FTLE of the double gyre", ["", "Error", "Fitting or compiling", "FTLE"], ftle())

"""The Stokes problem of examples/stokes.rs, beside the global collocation of rbflab."""

import itertools
import time
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common import Array, print_table

# The kernel is exp(−SHAPE r²), for the stream function and for the pressure.
SHAPE = 3.125
Solver = Callable[[Array, NDArray[np.bool_], Array, bool], Array]


def truth(points: Array) -> Array:
    """The two components of the velocity, the pressure, and the two of the force."""
    x, y = points.T
    u, v = 2 * np.cos(5 * x) * np.cos(2 * y), 5 * np.sin(5 * x) * np.sin(2 * y)
    forces = 29 * u + 3 * np.cos(3 * x) * np.sin(3 * y), 29 * v + 3 * np.sin(3 * x) * np.cos(3 * y)
    return np.column_stack([u, v, np.sin(3 * x) * np.sin(3 * y), *forces])


def ours(grid: Array, is_on_rim: NDArray[np.bool_], targets: Array, is_wide: bool) -> Array:
    from divcurl import Companion, Condition, Prior
    from divcurl.functional import companion, field, gradient, laplacian

    u, p, rim, epsilon = field(2), companion(2), grid[is_on_rim], SHAPE**0.5
    # The data have the digits of float64 in either precision, so the smoothing stays above their noise.
    smoothing, precision = (2.0**-70, "dd") if is_wide else (2.0**-44, "f64")
    pressure = Companion("gaussian", epsilon)
    prior = Prior(2, "gaussian", epsilon, k=2, companions=[pressure], smoothing=smoothing, precision=precision)
    momentum = Condition((gradient(p) - laplacian(u)).at(grid), truth(grid)[:, 3:])
    flow = prior.condition(momentum, Condition(u.at(rim), truth(rim)[:, :2]))
    return np.column_stack([flow(u.at(targets)), flow(p.at(targets))])


def peer(grid: Array, is_on_rim: NDArray[np.bool_], targets: Array, is_wide: bool) -> Array:
    """It imposes the equation at the inner points only. It gets the same data, and 32 digits beside double-double."""
    import rbflab
    from rbflab.geometry import PointCloud
    from rbflab.stokes import GlobalStokes, StokesProblem

    def column(index: int) -> object:
        def values(points: ArrayLike) -> Array:
            return truth(np.asarray(points, dtype=float))[:, index]

        return rbflab.PrecisionData(values, lambda _context, *point: float(values([point])[0]))

    method = GlobalStokes(rbflab.Gaussian(SHAPE), rbflab.Precision(global_digits=32 if is_wide else None))
    problem = StokesProblem((column(3), column(4)), (column(0), column(1)))
    cloud = PointCloud(grid, {"rim": np.flatnonzero(is_on_rim)}, {})
    return np.asarray(method.assemble(problem, cloud).solve().evaluate(targets))


def measured(solver: Solver, count: int, is_wide: bool) -> tuple[float, float, float]:
    """The RMS errors of the velocity and of the pressure less its mean, and the time with the evaluation."""
    grid = np.array(list(itertools.product(np.linspace(0, 1, count), repeat=2)))
    targets, is_on_rim = np.random.default_rng(22).random((200, 2)), (grid % 1 == 0).any(axis=1)
    start = time.perf_counter()
    gaps = solver(grid, is_on_rim, targets, is_wide) - truth(targets)[:, :3]
    return np.sqrt(np.mean(gaps[:, :2] ** 2) * 2), gaps[:, 2].std(), time.perf_counter() - start


def rows() -> Iterator[list[str]]:
    warnings.simplefilter("ignore")
    # The first call pays for the imports, and in rbflab for the symbolic derivatives.
    for solver, is_wide in itertools.product([ours, peer], [False, True]):
        measured(solver, 3, is_wide)
    for count, is_wide in [(9, False), (17, False), (25, False), (9, True)]:
        mine, its = (measured(solver, count, is_wide) for solver in (ours, peer))
        errors = [f"{mine[n]:.1e}, {its[n]:.1e}" for n in range(2)]
        yield [
            f"{count} × {count}",
            "32" if is_wide else "16",
            *errors,
            f"{mine[2]:.3f} s, {its[2]:.2f} s",
            f"{mine[2] / its[2]:.4f}",
        ]


def run() -> None:
    print_table("Stokes flow", ["Points", "Digits", "Velocity: ours, its", "Pressure", "Time", "Ratio"], rows())

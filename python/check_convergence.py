"""Recomputes tests/reference/convergence.csv in NumPy: the errors that the study `convergence` must meet.

With --quick it leaves out the two finest grids. The exit code is 1 if a row differs by more than 0.5%.
"""

import csv
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

Array = NDArray[np.float64]
TABLE = Path(__file__).parent.parent / "tests/reference/convergence.csv"
S = Polynomial([0.0, 1.0])


def walk(profile: str, j: int) -> Callable[[Array], Array]:
    """D^j of matern:2.5 or of wendland:5,2, for j from -1 to 2, up to a common factor."""
    if profile == "matern:2.5":
        factor = {-1: 15 + 15 * S + 6 * S**2 + S**3, 0: 3 + 3 * S + S**2, 1: 1 + S, 2: S**0}[j]
        return lambda s: factor(s) * np.exp(-s)
    # A polynomial in t = 1 - s, in which the integral of s f from s to 1 starts at 0.
    integral = S**5
    for _ in range(2 - j):
        integral = ((1 - S) * integral).integ()
    return lambda s: integral(np.maximum(1 - s, 0))


def matrix(profile: str, epsilon: float, k: int, kind: str, targets: Array, sites: Array) -> Array:
    u, v = (epsilon * (targets[:, None, axis] - sites[None, :, axis]) for axis in range(2))
    s = np.hypot(u, v)
    low, high = walk(profile, k - 1)(s), walk(profile, k)(s)
    if kind == "full":
        return np.kron(np.eye(2), 2 * low - s * s * high).astype(np.float64)
    if kind == "div":
        u, v = -v, u
    return np.block([[low - high * u * u, -high * u * v], [-high * u * v, low - high * v * v]])


def field(kind: str, points: Array) -> Array:
    x, y = points.T
    div, curl = np.r_[20 * x * y**3, 5 * (x**4 - y**4)], np.r_[3 * (x * x - y * y), -6 * x * y]
    values: Array = {"div": div, "curl": curl, "full": div + curl}[kind]
    return values


def grid(spacing: float) -> Array:
    side = np.arange(0, 1 + spacing / 4, spacing)
    return np.array([(x, y) for x in side for y in side])


def error(profile: str, epsilon: float, k: int, kind: str, spacing: float) -> float:
    sites, targets = grid(spacing), grid(0.01)
    weights = np.linalg.solve(matrix(profile, epsilon, k, kind, sites, sites), field(kind, sites))
    misses = [
        matrix(profile, epsilon, k, kind, part, sites) @ weights - field(kind, part)
        for part in np.array_split(targets, 101)
    ]
    return float(np.linalg.norm(np.concatenate(misses)) / np.sqrt(len(targets)))


def main() -> int:
    gaps = []
    for profile, epsilon, k, kind, spacing, tabulated in list(csv.reader(TABLE.read_text().splitlines()))[1:]:
        if "--quick" not in sys.argv or float(spacing) >= 0.1:
            gaps.append(abs(error(profile, float(epsilon), int(k), kind, float(spacing)) / float(tabulated) - 1))
    print(f"{len(gaps)} rows differ from the table by at most {max(gaps):.3%}")
    return 0 if all(gap <= 0.005 for gap in gaps) else 1


if __name__ == "__main__":
    sys.exit(main())

"""Automatic fits of many sites, beside SciPy's RBFInterpolator with `neighbors`."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import RBFInterpolator

from common import (
    Array,
    Field,
    abc_flow,
    hills,
    least_time,
    our_field,
    print_table,
    relative_error,
    vortices,
    with_noise,
)


def fine_abc_flow(x: Array) -> Array:
    """Too fine for the first level of the multilevel solver."""
    return abc_flow(5 * x)


def row(name: str, kind: str, field: Field, shape: tuple[int, int], neighbors: int) -> list[str]:
    random = np.random.default_rng(1)
    sites, targets = random.random(shape), random.random(shape)
    values, truth = field(sites), field(targets)
    result, record = our_field(sites, values, targets, kind=kind)
    results: list[Array] = []
    peer = least_time(lambda: results.append(RBFInterpolator(sites, values, neighbors=neighbors)(targets)))
    time = record["fit"] + record["evaluate"]
    errors = [f"{relative_error(fitted, truth):.1e}" for fitted in (result, results[0])]
    memory = f"{record['peak'] / 1e9:.2f} GB" if record["peak"] else ""
    return [
        name,
        f"{shape[0]:,}",
        record["solver"],
        f"{time:.1f} s",
        f"{peer:.1f} s",
        f"{time / peer:.2f}",
        *errors,
        memory,
    ]


def growth(name: str, field: Field, count: int, dimension: int) -> list[str]:
    random = np.random.default_rng(1)
    costs = []
    for size in (count // 10, count):
        sites, targets = random.random((size, dimension)), random.random((size, dimension))
        _, record = our_field(sites, field(sites), targets)
        costs.append((record["fit"] + record["evaluate"], record["peak"] or float("nan")))
    return [
        name,
        f"{count // 10:,} to {count:,}",
        *(f"{large / small:.1f}" for small, large in zip(*costs, strict=True)),
    ]


def noisy_rows() -> Iterator[list[str]]:
    random = np.random.default_rng(1)
    sites, targets = random.random((200_000, 2)), random.random((20_000, 2))
    values = with_noise(vortices(sites), 0.05, random)
    for count in (200_000, 5000):
        result, record = our_field(sites[:count], values[:count], targets)
        yield [
            f"{count:,}",
            record["solver"],
            f"{record['fit']:.1f} s",
            f"{relative_error(result, vortices(targets)):.1e}",
        ]


def run() -> None:
    cases = [
        ("2D div-free", "div", vortices, (1_000_000, 2), 30),
        ("2D curl-free", "curl", hills, (1_000_000, 2), 30),
        ("3D div-free", "div", abc_flow, (200_000, 3), 50),
        ("3D div-free, 5 times finer", "div", fine_abc_flow, (200_000, 3), 50),
    ]
    header = ["Field", "Sites", "Solver", "Our time", "SciPy's", "Ratio", "Our error", "SciPy's", "Our memory"]
    print_table("Many sites", header, (row(*case) for case in cases))
    sizes = [("2D", vortices, 1_000_000, 2), ("3D", abc_flow, 200_000, 3), ("3D, finer", fine_abc_flow, 200_000, 3)]
    print_table(
        "Ten times the sites", ["Field", "Sites", "Time grows by", "Memory grows by"], (growth(*size) for size in sizes)
    )
    print_table("5% noise in 2D", ["Sites", "Solver", "Fit", "Error"], noisy_rows())

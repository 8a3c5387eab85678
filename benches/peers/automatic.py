"""The automatic model on uneven layouts and with the noise of instruments, beside the best thin-plate spline."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from scipy.signal import convolve2d

import layouts
from common import Array, Field, Record, our_field, print_table, relative_error, with_noise
from flows import billows, boundary_layer, grid_wake, jet, ring, turbulence
from spline import best_spline

Noise = Callable[[np.random.Generator, tuple[int, ...]], Array]

# The constants of the model were tuned without the second half of the flows of each dimension, and without these seeds.
SEEDS = range(10, 15)
FLOWS: dict[int, list[Field]] = {2: [boundary_layer, turbulence(2, 15), billows, grid_wake], 3: [jet, ring]}
LAYOUTS: list[layouts.Layout] = [
    layouts.scattered,
    layouts.clusters,
    layouts.hole,
    layouts.graded,
    layouts.transects,
    layouts.focused,
    layouts.planes,
]
LEVEL = 0.03
NOISES: dict[str, Noise] = {
    "None": lambda _, shape: np.zeros(shape),
    "Gaussian": lambda random, shape: random.normal(size=shape),
    "Instrument": lambda random, shape: random.standard_t(4, shape) * np.geomspace(0.3, 1, shape[1]),
}
TARGETS = 1500


def rms(vectors: Array) -> float:
    return float(np.linalg.norm(vectors) / np.sqrt(len(vectors)))


def judged(sites: Array, values: Array, targets: Array, truth: Array, **options: object) -> Record:
    result, record = our_field(sites, values, targets, std=True, **options)
    return record | {"error": rms(result - truth), "covered": np.mean(np.abs(result - truth) < 2 * record["std"])}


def cases(layout: layouts.Layout, noise: Noise) -> Iterator[Record]:
    dimension = layout(np.random.default_rng(0)).shape[1]
    for flow, seed in product(FLOWS[dimension], SEEDS):
        random = np.random.default_rng(seed)
        sites, targets = layout(random), random.random((TARGETS, dimension))
        values = flow(sites)
        values += LEVEL * np.sqrt(np.mean(values**2)) * noise(random, values.shape)
        data = sites, values, targets, flow(targets)
        yield judged(*data) | {"spline": rms(best_spline(*data) - data[-1])}


def layout_rows() -> Iterator[list[str]]:
    for layout, (name, noise) in product(LAYOUTS, NOISES.items()):
        records = list(cases(layout, noise))
        ratios = np.array([own["error"] / own["spline"] for own in records])
        claims = np.array([own["expected"] / own["error"] for own in records])
        is_warned = np.array([own["in_gaps"] for own in records])
        counts = [
            np.sum(ratios > 1),
            np.sum(np.abs(np.log2(claims)) <= 1),
            np.sum((claims < 1 / 3) & ~is_warned),
            sum(bool(own["outliers"]) for own in records),
            sum("KindContradicted" in own["warnings"] for own in records),
        ]
        errors, covered = f"{np.median(ratios):.2g} ({ratios.max():.2g})", np.mean([own["covered"] for own in records])
        yield [layout.__name__, name, f"{len(records)}", errors, f"{covered:.0%}", *map(str, counts)]


def overlap_figures(window: int, seed: int) -> list[float]:
    random, flow, side = np.random.default_rng(seed), turbulence(2, 25), 32
    sites, targets = layouts.lattice(layouts.even(side), layouts.even(side)), random.random((TARGETS, 2))
    pixels, truth = random.normal(size=(2, side + window - 1, side + window - 1)), flow(targets)
    noise = np.column_stack([convolve2d(own, np.ones((window, window)) / window, "valid").ravel() for own in pixels])
    values = flow(sites) + 0.05 * np.sqrt(np.mean(truth**2)) * noise
    along_x, along_y = ((flow(targets + step) - flow(targets - step)) / 2e-6 for step in 1e-6 * np.eye(2))
    figures = []
    for options in ({}, {"overlap": 0}):
        record = judged(sites, values, targets, truth, jacobian=True, **options)
        vorticity = record["jacobian"][:, 1] - record["jacobian"][:, 2]
        figures += [relative_error(vorticity, along_x[:, 1] - along_y[:, 0]), record["covered"]]
    return figures


def overlap_rows() -> Iterator[list[str]]:
    for window in (2, 4):
        figures = np.mean([overlap_figures(window, seed) for seed in SEEDS], axis=0)
        yield [f"{1 - 1 / window:.0%}", *(f"{figure:.1%}" for figure in figures)]


def changed_errors(seed: int) -> dict[str, float]:
    """The error after each change to the data, over the error before it."""
    random, flow = np.random.default_rng(seed), FLOWS[2][seed % len(FLOWS[2])]
    sites, targets = layouts.scattered(random), random.random((TARGETS, 2))
    values, truth = with_noise(flow(sites), LEVEL, random), flow(targets)
    order, size = random.permutation(len(sites)), np.sqrt(np.mean(truth**2))
    turn = np.array([[np.cos(seed), np.sin(seed)], [-np.sin(seed), np.cos(seed)]])

    def spoiled(count: int, errors: Array) -> tuple[Array, Array, Array, Array]:
        wrong = values.copy()
        wrong[order[:count]] += errors
        return sites, wrong, targets, truth

    tenth = len(sites) // 10
    changes = {
        "Turned": (sites @ turn, values @ turn, targets @ turn, truth @ turn),
        "Shifted and scaled": (1e3 * sites + 5e4, values, 1e3 * targets + 5e4, truth),
        "Reordered": (sites[order], values[order], targets, truth),
        "One row is off by ten times the noise": spoiled(1, 10 * LEVEL * size * turn[0]),
        "One row is off by 1e9": spoiled(1, 1e9 * turn[0]),
        "A tenth of the rows are wild": spoiled(tenth, random.uniform(-2 * size, 2 * size, (tenth, 2))),
    }
    before = judged(sites, values, targets, truth)["error"]
    return {name: judged(*data)["error"] / before for name, data in changes.items()}


def change_rows() -> Iterator[list[str]]:
    draws = [changed_errors(seed) for seed in SEEDS]
    for name in draws[0]:
        ratios = [draw[name] for draw in draws]
        yield [name, f"{min(ratios):.2f}", f"{max(ratios):.2f}"]


def run() -> None:
    header = [
        "Layout",
        "Noise",
        "Cases",
        "Error (worst)",
        "Covered",
        "Lost",
        "Expected",
        "Too sure",
        "Outliers",
        "Kind",
    ]
    print_table("Layouts", header, layout_rows())
    print_table("Overlap", ["Overlap", "Vorticity", "Covered", "Without", "Covered without"], overlap_rows())
    print_table("Changed data", ["Change", "Least", "Most"], change_rows())

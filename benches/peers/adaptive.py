"""The adaptive model on hard flows, beside the simple one and SciPy's thin-plate spline at its best smoothing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from common import Array, Field, Record, our_field, print_table, relative_error, with_noise
from flows import boundary_layer, channel, jet, turbulence, wake
from spline import best_spline

SEEDS = range(5)
NOISE = 0.01
TARGETS = 4000
FLOWS: dict[str, tuple[Field, tuple[int, int]]] = {
    "Boundary layer": (boundary_layer, (600, 2)),
    "Wake": (wake, (600, 2)),
    "Channel": (channel, (600, 2)),
    "Jet": (jet, (800, 3)),
    "Turbulence": (turbulence(2, 40), (600, 2)),
}


@dataclass
class Draw:
    """Random sites with noisy values, and random targets."""

    field: Field
    shape: tuple[int, int]
    seed: int

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.seed)
        self.sites, self.targets = self.random.random(self.shape), self.random.random((TARGETS, self.shape[1]))
        self.values = with_noise(self.field(self.sites), NOISE, self.random)
        self.truth = self.field(self.targets)

    def ours(self, sites: Array, values: Array, **options: object) -> Record:
        result, record = our_field(sites, values, self.targets, std=True, **options)
        return record | {
            "error": relative_error(result, self.truth),
            "covered": np.mean(np.abs(result - self.truth) < 2 * record["std"]),
            "time": record["fit"] + record["evaluate"],
        }

    def spline(self) -> float:
        return relative_error(best_spline(self.sites, self.values, self.targets, self.truth), self.truth)

    def with_wild(self) -> tuple[Array, Array]:
        """3% of the vectors are replaced by random ones of the flow's size."""
        values, size = self.values.copy(), np.sqrt(np.mean(self.truth**2))
        rows = self.random.choice(len(values), round(0.03 * len(values)), replace=False)
        values[rows] = self.random.uniform(-2 * size, 2 * size, (len(rows), self.shape[1]))
        return self.sites, values

    def with_twins(self) -> tuple[Array, Array]:
        """Half of the rows are listed again, a hair away."""
        half = len(self.sites) // 2
        moved = self.sites[:half] + 1e-6 * self.random.normal(size=(half, self.shape[1]))
        return np.vstack([self.sites, moved]), np.vstack([self.values, self.values[:half]])


def figures(draw: Draw) -> list[float]:
    simple, adaptive = (draw.ours(draw.sites, draw.values, adapt=adapt) for adapt in (False, True))
    wild, twinned = (draw.ours(*data)["error"] for data in (draw.with_wild(), draw.with_twins()))
    error, spline = adaptive["error"], draw.spline()
    ratios = [simple["error"] / spline, error / spline, wild / error, twinned / error]
    return [*ratios, adaptive["time"] / simple["time"], adaptive["covered"], len(adaptive["outliers"])]


def rows() -> Iterator[list[str]]:
    for name, flow in FLOWS.items():
        table = np.array([figures(Draw(*flow, seed)) for seed in SEEDS])
        simple, error, wild, twinned, time, covered, outliers = table.mean(axis=0)
        ratios = [f"{simple:.2f}", f"{error:.2f} ({table[:, 1].max():.2f})", f"{wild:.2f}", f"{twinned:.2f}"]
        yield [name, f"{flow[1][0]}", *ratios, f"{time:.2f}", f"{covered:.1%}", f"{outliers:.1f}"]


def run() -> None:
    header = ["Flow", "Sites", "Simple", "Adaptive (worst)", "Wild", "Twins", "Time", "Covered", "Outliers"]
    print_table("Hard flows", header, rows())

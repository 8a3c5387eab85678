"""Field maps on lattices beside SciPy's quintic grid spline, and a tabulated field beside interpn."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import interpn
import numpy as np
from scipy.interpolate import RegularGridInterpolator

import layouts
from common import Array, command, least_time, our_field, print_table, relative_error, with_noise
from flows import loops, turbulence
from large import gigabytes

TARGETS = np.random.default_rng(1).random((20_000, 3))
SIDE = 39


def file_rows() -> Iterator[list[str]]:
    sites, truth = layouts.lattice(*[layouts.even(SIDE)] * 3), loops(TARGETS)
    with tempfile.TemporaryDirectory() as folder:
        for name, header, table in [("in", "x,y,z,u,v,w", np.hstack([sites, loops(sites)])), ("at", "x,y,z", TARGETS)]:
            np.savetxt(Path(folder, f"{name}.csv"), table, delimiter=",", header=header, comments="")

        def read(name: str) -> Array:
            return np.loadtxt(Path(folder, f"{name}.csv"), delimiter=",", skiprows=1)

        line = [command(), *"interpolate in.csv --at at.csv -o out.csv".split()]
        ours = least_time(lambda: subprocess.run(line, cwd=folder, check=True, capture_output=True), 3)
        start, table = time.perf_counter(), read("in")
        axes, values = [np.unique(own) for own in table.T[:3]], table[:, 3:].reshape(SIDE, SIDE, SIDE, 3)
        result = RegularGridInterpolator(axes, values.transpose(2, 1, 0, 3), method="quintic")(read("at"))
        theirs = time.perf_counter() - start
        errors = [f"{relative_error(own, truth):.1e}" for own in (read("out")[:, 3:], result)]
    yield [*errors, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}"]


def map_rows() -> Iterator[list[str]]:
    def is_in_bore(points: Array) -> Array:
        return np.asarray(np.linalg.norm(points[:, :2] - 0.5, axis=1) < 0.5)

    steps = layouts.even(SIDE)
    cube = layouts.lattice(steps, steps, steps)
    for name, sites, targets in [
        ("39³ points", cube, TARGETS),
        ("With unequal steps", layouts.lattice(steps, steps * (1 + steps) / 2, np.sin(steps) / np.sin(1)), TARGETS),
        ("Masked outside a cylinder", cube[np.nonzero(is_in_bore(cube))], TARGETS[np.nonzero(is_in_bore(TARGETS))]),
        ("200³ points", layouts.lattice(*[layouts.even(200)] * 3), TARGETS),
    ]:
        result, record = our_field(sites, loops(sites), targets)
        figures = [f"{relative_error(result, loops(targets)):.1e}", f"{record['fit'] + record['evaluate']:.1f} s"]
        yield [name, record["solver"], *figures, f"{gigabytes(record):.2f} GB"]


def table_rows() -> Iterator[list[str]]:
    random = np.random.default_rng(1)
    sites, targets = random.random((2000, 3)), random.uniform(0.01, 0.99, (200_000, 3))
    data = sites, with_noise(turbulence(3, 20)(sites), 0.01, random)
    field = our_field(*data, targets)[0]
    for tolerance in (1e-3, 1e-5):
        result, record = our_field(*data, targets, tabulate=tolerance)
        axes = [layouts.even(count) for count in record["shape"]]
        values = our_field(*data, layouts.lattice(*axes[::-1])[:, ::-1].copy())[0]
        columns, found = list(targets.T.copy()), np.empty((3, len(targets)))
        peer = partial(interpn.interpn, columns, axes, method="cubic", grid_kind="regular", max_threads=1)
        theirs = sum(
            least_time(partial(peer, own, out=out), 5) for own, out in zip(values.T.copy(), found, strict=True)
        )
        errors = [f"{relative_error(own, field):.1e}" for own in (result, found.T)]
        times = [f"{1e9 * own / len(targets):.0f} ns" for own in (record["evaluate"], theirs)]
        size = " by ".join(map(str, record["shape"]))
        yield [
            f"{tolerance:.0e}",
            size,
            f"{record['building']:.1f} s",
            *errors,
            *times,
            f"{record['evaluate'] / theirs:.2f}",
        ]


def run() -> None:
    print_table("A field map from its file", ["Error", "SciPy's", "Time", "SciPy's", "Ratio"], file_rows())
    print_table("Field maps", ["Map", "Solver", "Error", "Time", "Memory"], map_rows())
    header = ["Tolerance", "Size", "Building", "Error", "`interpn`'s", "A vector", "`interpn`'s", "Ratio"]
    print_table("A tabulated field", header, table_rows())

"""A call from Python beside the same call in Rust."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from common import Array, our_field, print_table, vortices, with_noise


def in_python(sites: Array, values: Array, targets: Array) -> tuple[float, float]:
    """The times of a fit and of its evaluation. Each run has a new process, as the driver's has."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "arrays.npy")
        np.save(path, np.stack([sites, values, targets]))
        fit, evaluate = json.loads(subprocess.check_output([sys.executable, __file__, path]))
    return fit, evaluate


def measure(path: str) -> None:
    import divcurl

    sites, values, targets = np.load(path)
    start = time.perf_counter()
    field = divcurl.fit(sites, values, kind="div")
    middle = time.perf_counter()
    field(targets)
    print(json.dumps([middle - start, time.perf_counter() - middle]))


def rows() -> Iterator[list[str]]:
    random = np.random.default_rng(16)
    for count, noise, repeats in [(5_000, 0.03, 9), (1_000_000, 0.0, 7)]:
        sites, targets = random.random((2, count, 2))
        values = with_noise(vortices(sites), noise, random)
        times = []
        for _ in range(repeats):
            record = our_field(sites, values, targets)[1]
            times.append([in_python(sites, values, targets), (record["fit"], record["evaluate"])])
        for call, python, rust in zip(["Fit", "Evaluation"], *np.min(times, axis=0), strict=True):
            yield [
                f"{count:,} sites, {noise:.0%} noise",
                call,
                f"{python:.4g} s",
                f"{rust:.4g} s",
                f"{python / rust:.2f}",
            ]


def run() -> None:
    print_table("Python", ["Data", "Call", "Python", "Rust", "Ratio"], rows())


if __name__ == "__main__":
    measure(sys.argv[1])

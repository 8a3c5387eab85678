"""A call from Python beside the same call in Rust."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from common import Array, least_time, our_field, print_table, vortices, with_noise


def in_python(sites: Array, values: Array, targets: Array, evaluations: int) -> tuple[float, float]:
    """The times of a fit and of its quickest evaluation. Each run has a new process, as the driver's has."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "arrays.npy")
        np.save(path, np.stack([sites, values, targets]))
        fit, evaluate = json.loads(subprocess.check_output([sys.executable, __file__, path, str(evaluations)]))
    return fit, evaluate


def measure(path: str, evaluations: int) -> None:
    import divcurl

    sites, values, targets = np.load(path)
    fields: list[divcurl.Field] = []
    fit = least_time(lambda: fields.append(divcurl.fit(sites, values, kind="div")))
    print(json.dumps([fit, least_time(lambda: fields[0](targets), evaluations)]))


def rows() -> Iterator[list[str]]:
    random = np.random.default_rng(16)
    for count, noise, runs, evaluations in [(5_000, 0.03, 25, 200), (1_000_000, 0.0, 12, 4)]:
        sites, targets = random.random((2, count, 2))
        values = with_noise(vortices(sites), noise, random)
        times = []
        for _ in range(runs):
            record = our_field(sites, values, targets, evaluations=evaluations)[1]
            times.append([in_python(sites, values, targets, evaluations), (record["fit"], record["evaluate"])])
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
    measure(sys.argv[1], int(sys.argv[2]))

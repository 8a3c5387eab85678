"""Running our side, timing the peers, and printing tables."""

import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Field = Callable[[Array], Array]
Record = dict[str, Any]


@cache
def programs() -> dict[str, str]:
    """Builds the command and our side of the benchmarks, and returns their paths by name."""
    words = "cargo bench --no-run --bench driver --bench proofs --features mp --message-format=json-render-diagnostics"
    lines = subprocess.check_output(words.split(), cwd=Path(__file__).parent, text=True).splitlines()
    messages = [json.loads(line) for line in lines]
    return {message["target"]["name"]: message["executable"] for message in messages if message.get("executable")}


def driver() -> str:
    return programs()["driver"]


def command() -> str:
    return programs()["divcurl"]


def ours(**job: object) -> Record:
    record: Record = json.loads(subprocess.check_output([driver(), json.dumps(job)]))
    return record


def our_field(sites: Array, values: Array, targets: Array, **options: object) -> tuple[Array, Record]:
    """The fitted field at the targets, and the times and parameters of the fit."""
    with tempfile.TemporaryDirectory() as folder:
        for name, array in [("sites", sites), ("values", values), ("targets", targets)]:
            array.tofile(Path(folder, name))
        outlines = cast(list[Array], options.pop("outlines", []))
        for n, outline in enumerate(outlines):
            outline.tofile(Path(folder, f"outline{n}"))
        job = {"kind": "div", "solver": "auto", "outlines": len(outlines) or None} | options
        record = ours(task="field", folder=folder, dimension=sites.shape[1], **job)
        for name in ("std", "noise", "jacobian", "div_free", "stream"):
            if Path(folder, name).exists():
                record[name] = np.fromfile(Path(folder, name)).reshape(len(targets), -1)
        return np.fromfile(Path(folder, "result")).reshape(targets.shape), record


def least_time(work: Callable[[], object], repeats: int = 1) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def relative_error(result: Array, truth: Array) -> float:
    return float(np.linalg.norm(result - truth) / np.linalg.norm(truth))


def vortices(x: Array) -> Array:
    """Div-free in the plane."""
    a, b = 9 * x.T
    return np.column_stack([np.sin(a) * np.cos(b), -np.cos(a) * np.sin(b)])


def hills(x: Array) -> Array:
    """Curl-free in the plane."""
    a, b = 9 * x.T
    return np.column_stack([np.cos(a) * np.sin(b), np.sin(a) * np.cos(b)])


def abc_flow(x: Array) -> Array:
    """Div-free in space."""
    a, b, c = 6 * x.T
    return np.column_stack([np.sin(c) + np.cos(b), np.sin(a) + np.cos(c), np.sin(b) + np.cos(a)])


def with_noise(values: Array, share: float, random: np.random.Generator) -> Array:
    noisy: Array = values + share * np.sqrt(np.mean(values**2)) * random.normal(size=values.shape)
    return noisy


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)

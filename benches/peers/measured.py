"""Automatic fits of noisy data, beside SciPy with its smoothing tuned on the judged part."""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from common import Array, abc_flow, our_field, print_table, vortices, with_noise
from spline import best_spline


def soap_film(folder: Path) -> Array:
    table = np.loadtxt(folder / "soap-film.vec", delimiter=",", skiprows=1)
    return table[table[:, 4] > 0, :4]


def real_files(folder: Path) -> Iterator[tuple[str, str, Array]]:
    """Each file's name, its kind, and its valid rows as x, y, u, v."""
    yield "soap-film.vec", "div", soap_film(folder)
    yield "tip-vortex.txt", "div", np.loadtxt(folder / "tip-vortex.txt")[:, :4]
    davis = np.loadtxt(io.StringIO((folder / "davis.txt").read_text().replace(",", ".")))
    yield "davis.txt", "full", davis[np.any(davis[:, 2:] != 0, axis=1)]
    radar = np.loadtxt(folder / "hf-radar.tuv", comments="%", encoding="latin-1")
    radar = radar[(radar[:, 4] == 0) & (radar[:, 10] <= 2), :4]
    radar[:, 0] *= np.cos(np.radians(radar[:, 1].mean()))
    yield "hf-radar.tuv", "full", radar
    drifters = [np.loadtxt(folder / f"drifters-{part}.csv", delimiter=",") for part in ("xy", "uv")]
    yield "drifters", "full", np.hstack(drifters)


def compare(name: str, kind: str, sites: Array, values: Array, targets: Array, truth: Array) -> list[str]:
    def error(result: Array) -> float:
        return float(np.linalg.norm(result - truth) / np.linalg.norm(truth - truth.mean(axis=0)))

    result, record = our_field(sites, values, targets, kind=kind, std=True)
    simple, plain = our_field(sites, values, targets, kind=kind, adapt=False)
    centre, scale = sites.mean(axis=0), sites.std(axis=0).max()
    mine = error(result)
    peer = error(best_spline((sites - centre) / scale, values, (targets - centre) / scale, truth))
    spread = record["std"] if name.startswith("Synthetic") else np.hypot(record["std"], record["noise"])
    ratios = [f"{mine / peer:.3f}", f"{mine / error(simple):.3f}", f"{record['fit'] / plain['fit']:.1f}"]
    added, covered = ", ".join(record["additions"]).replace("_", " "), np.mean(np.abs(result - truth) < 2 * spread)
    return [name, f"{len(sites):,}", added, f"{mine:.4f}", *ratios, f"{covered:.1%}"]


def splits(name: str, table: Array) -> Iterator[tuple[str, Array, Array]]:
    """The rows to fit and the rows to judge."""
    is_piv = name.endswith((".vec", ".txt"))
    for step in (6,) if is_piv else (6, 2):
        is_fitted = np.arange(len(table)) % step == 0
        yield f"1 row in {step}", table[is_fitted], table[~is_fitted]
    if is_piv:
        # The window in the middle of three by three shares no particle with any beyond them, at an overlap of 50%.
        nodes = np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in table[:, :2].T])
        steps = np.abs(nodes % 6 - 2).max(axis=1)
        yield "no shared window", table[steps > 1], table[steps == 0]


def rows(folder: Path | None) -> Iterator[list[str]]:
    for name, kind, table in real_files(folder) if folder else []:
        for split, fitted, held in splits(name, table):
            yield compare(f"`{name}`, {split}", kind, fitted[:, :2], fitted[:, 2:], held[:, :2], held[:, 2:])
    random = np.random.default_rng(1)
    for dimension, field in [(2, vortices), (3, abc_flow)]:
        sites, targets = random.random((1000, dimension)), random.random((5000, dimension))
        values = with_noise(field(sites), 0.05, random)
        yield compare(f"Synthetic, {dimension}D, 5% noise", "div", sites, values, targets, field(targets))


def run(folder: Path | None) -> None:
    header = ["Data", "Sites", "Added", "Error", "Over SciPy's", "Over simple", "Time over simple", "Covered"]
    print_table("Noisy data", header, rows(folder))

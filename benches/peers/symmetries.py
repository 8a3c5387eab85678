"""Periodic boxes beside Fourier transforms, stereo planes beside splines, and a current loop beside its formula."""

from collections.abc import Iterator

import magpylib
import numpy as np

import flows
from common import Array, our_field, print_table, relative_error, with_noise
from spline import best_spline


def waves(x: Array) -> Array:
    """A field in the unit box with both parts and a mean. It has every wavenumber, so no finite series is exact."""
    angles = 2 * np.pi * x
    return np.asarray(np.exp(np.sin(angles + 1) * np.cos(2 * np.roll(angles, 1, axis=1))) + np.sin(3 * angles[:, ::-1]))


def fourier_div_free(side: int, dimension: int) -> tuple[Array, Array]:
    """A grid, and the div-free part of the waves on it."""
    nodes = np.moveaxis(np.indices([side] * dimension), 0, -1)
    points, axes = nodes.reshape(-1, dimension) / side, tuple(range(dimension))
    spectrum, numbers = (
        np.fft.fftn(waves(points).reshape(nodes.shape), axes=axes),
        np.fft.fftfreq(side, 1 / side)[nodes],
    )
    spectrum -= (
        numbers * np.sum(numbers * spectrum, -1, keepdims=True) / np.maximum(np.sum(numbers**2, -1, keepdims=True), 1)
    )
    return points, np.fft.ifftn(spectrum, axes=axes).real.reshape(points.shape)


def boxes() -> Iterator[list[object]]:
    for dimension, count, noise in (2, 400, 0), (2, 1600, 0), (2, 10_000, 0.05), (2, 100_000, 0.05), (3, 50_000, 0.05):
        random = np.random.default_rng(count)
        sites, (targets, div_free) = (
            random.random((count, dimension)),
            fourier_div_free(128 if dimension == 2 else 32, dimension),
        )
        values, at_faces = with_noise(waves(sites), noise, random), targets.min(axis=1) == 0
        (ours, record), (plain, without) = (
            our_field(sites, values, targets, kind="full", parts=True, period=[period] * dimension) for period in (1, 0)
        )
        squares = [np.sum((own - waves(targets)) ** 2, axis=1) for own in (ours, plain)]
        ratios = (f"{np.sqrt(own[at_faces].mean() / own[~at_faces].mean()):.1f}" for own in squares)
        errors = (
            f"{error:.1e}"
            for error in (relative_error(ours, waves(targets)), relative_error(record["div_free"], div_free))
        )
        yield [f"{count:,} in {dimension}D", f"{noise:.0%}", *errors, *ratios, f"{record['fit'] / without['fit']:.1f}"]


def planes() -> Iterator[list[object]]:
    for finest, noise, tilt in (20, 0.02, 0), (20, 0.1, 0), (60, 0.02, 0), (60, 0.1, 0), (60, 0.05, 0.6):
        random, field = np.random.default_rng(finest), flows.turbulence(3, finest)
        axes = np.array([[1, 0, 0], [0, np.cos(tilt), np.sin(tilt)]])
        sites, targets = random.random((2000, 2)), random.random((3000, 2))
        values, truth = with_noise(field(sites @ axes), noise, random), field(targets @ axes)
        ours, record = our_field(sites @ axes, values, targets @ axes, stereo=True)
        splines = (best_spline(sites, values[:, [a]], targets, truth[:, [a]])[:, 0] for a in range(3))
        ratios = (
            relative_error(ours[:, a], truth[:, a]) / relative_error(own, truth[:, a]) for a, own in enumerate(splines)
        )
        yield [finest, f"{noise:.0%}", tilt, *(f"{own:.2f}" for own in ratios), ", ".join(record["warnings"]) or "none"]


def loops() -> Iterator[list[object]]:
    loop, random = magpylib.current.Circle(current=1e6, diameter=2.6), np.random.default_rng(0)
    targets = random.uniform(-0.65, 0.65, (3000, 3))
    targets[:500, :2] = 0
    for count in 50, 200, 800:
        sites, truth = random.uniform([0, 0, -1], [1, 0, 1], (count, 3)), loop.getB(targets)
        fits = (
            our_field(sites, loop.getB(sites), targets, kind=kind, axisymmetric=True)[0]
            for kind in ("div", "curl", "harmonic")
        )
        yield [
            count,
            *(f"{relative_error(own, truth):.1e} ({relative_error(own[:500], truth[:500]):.1e})" for own in fits),
        ]


def run() -> None:
    header = [
        "Sites",
        "Noise",
        "Error",
        "Of the div-free part",
        "Faces over middle",
        "The same without a period",
        "Time over that",
    ]
    print_table("Periodic boxes", header, boxes())
    print_table(
        "Stereo planes: the error over a spline's",
        ["Finest wave", "Noise", "Tilt", "u", "v", "w", "Warnings"],
        planes(),
    )
    print_table("A current loop: the error in space (and on the axis)", ["Sites", "div", "curl", "harmonic"], loops())

"""Magnetic fields in a vacuum, the places where they are measured, and equivalent sources as a peer."""

from collections.abc import Iterator
from dataclasses import dataclass

import magpylib
import numpy as np
from scipy.spatial.transform import Rotation

import flows
from common import Array, Field, our_field, print_table, relative_error, with_noise

CUBE, BORE, PLANE = np.array([1.0, 1, 1]), np.array([0.5, 0.5, 5]), np.array([1.0, 1, 0])
"""The half sides of the three regions."""


@dataclass(frozen=True)
class Survey:
    """A field, and the box around the origin in which it is measured."""

    name: str
    field: Field
    half: Array
    sites: Array
    targets: Array


def coils(x: Array) -> Array:
    return flows.loops((x + 1) / 2)


def magnets(places: Array, size: float, random: np.random.Generator) -> Field:
    """Cubes and cylinders that are turned and magnetised at random."""
    parts = []
    for n, place in enumerate(places):
        shape, sides = (magpylib.magnet.Cuboid, 3) if n % 2 else (magpylib.magnet.Cylinder, 2)
        turn = Rotation.from_rotvec(random.normal(size=3))
        parts.append(
            shape(position=place, orientation=turn, dimension=[size] * sides, polarization=random.normal(size=3))
        )
    whole = magpylib.Collection(*parts)
    return lambda x: np.asarray(whole.getB(x))


def in_disc(count: int, random: np.random.Generator, on_rim: bool = False) -> Array:
    angle, radius = random.uniform(0, 2 * np.pi, count), 1 if on_rim else np.sqrt(random.uniform(size=count))
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), random.uniform(-1, 1, count)])


def on_faces(count: int, random: np.random.Generator) -> Array:
    x = random.uniform(-1, 1, (count, 3))
    x[np.arange(count), random.integers(3, size=count)] = random.choice([-1, 1], count)
    return x


def surveys(seed: int, count: int = 600) -> list[Survey]:
    random = np.random.default_rng(seed)
    inside, targets = random.uniform(-1, 1, (count, 3)), random.uniform(-1, 1, (2000, 3))
    faces, in_bore = on_faces(count, random), in_disc(2000, random) * BORE
    around = magnets(on_faces(8, random) * random.uniform(1.7, 2.5, (8, 1)), 0.4, random)
    along = magnets(in_disc(30, random, on_rim=True) * [1.2, 1.2, 5.5], 0.4, random)
    below = magnets(random.uniform([-1, -1, -0.8], [1, 1, -0.4], (8, 3)), 0.15, random)
    return [
        Survey("Coils, in the volume", coils, CUBE, inside, targets),
        Survey("Coils, from the faces", coils, CUBE, faces, targets),
        Survey("Magnets, in the volume", around, CUBE, inside, targets),
        Survey("Magnets, from the faces", around, CUBE, faces, targets),
        Survey("A bore", along, BORE, in_disc(count, random) * BORE, in_bore),
        Survey("A bore, from its wall", along, BORE, in_disc(count, random, on_rim=True) * BORE, in_bore),
        Survey("Above a plane", below, PLANE, inside * PLANE, (targets + 1) * [1, 1, 0.15] - PLANE),
    ]


def poles(survey: Survey, distance: float, count: int = 1000) -> Array:
    """Points on a surface that follows the region at a distance."""
    random = np.random.default_rng(0)
    if survey.half is PLANE:
        axis = np.linspace(-1 - distance, 1 + distance, int(np.sqrt(count)))
        return np.array([(x, y, -distance) for x in axis for y in axis])
    if survey.half is BORE:
        step = np.arange(count - 100) + 0.5
        side = np.column_stack([np.cos(2.39996 * step), np.sin(2.39996 * step), 2 * step / len(step) - 1])
        ends = in_disc(100, random)
        ends[:, 2] = np.sign(ends[:, 2])
        return np.asarray(np.vstack([side, ends]) * (BORE + distance))
    step = np.arange(count) + 0.5
    height = 2 * step / count - 1
    ring = np.sqrt(1 - height**2)
    sphere = np.column_stack([ring * np.cos(2.39996 * step), ring * np.sin(2.39996 * step), height])
    return np.asarray(sphere / np.linalg.norm(sphere, 4, axis=1, keepdims=True) * (1.32 + distance))


def fields_of(poles: Array, x: Array) -> Array:
    u = x[:, :, None] - poles.T
    return np.asarray(u / np.linalg.norm(u, axis=1, keepdims=True) ** 3).reshape(-1, len(poles))


def equivalent_sources(survey: Survey, values: Array) -> Array:
    """Ridge regression on monopoles, with their distance and the ridge from generalised cross-validation."""
    best = (np.inf, survey.targets)
    for distance in 0.1, 0.2, 0.3, 0.45, 0.7, 1, 1.5, 2.5:
        sources = poles(survey, distance)
        left, sizes, right = np.linalg.svd(fields_of(sources, survey.sites), full_matrices=False)
        seen = left.T @ values.ravel()
        rest = np.sum((values.ravel() - left @ seen) ** 2)
        ridges = sizes[0] ** 2 * np.logspace(-16, 0, 65)[:, None]
        kept = sizes**2 / (sizes**2 + ridges)
        scores = (rest + np.sum(((1 - kept) * seen) ** 2, 1)) / (values.size - kept.sum(1)) ** 2
        if scores.min() < best[0]:
            strengths = right.T @ (kept[scores.argmin()] * seen / sizes)
            best = (scores.min(), (fields_of(sources, survey.targets) @ strengths).reshape(-1, 3))
    return np.asarray(best[1])


def errors(survey: Survey, noise: float, seed: int) -> list[float]:
    """Those of the harmonic fit, of equivalent sources and of the better other kind, and the coverage."""
    values = with_noise(survey.field(survey.sites), noise, np.random.default_rng(seed))
    truth, side = survey.field(survey.targets), {"sources": [0, 0, -1]} if survey.half is PLANE else {}
    harmonic, record = our_field(survey.sites, values, survey.targets, kind="harmonic", std=True, **side)
    others = [our_field(survey.sites, values, survey.targets, kind=kind)[0] for kind in ("div", "curl")]
    ours, peer, *rest = (relative_error(own, truth) for own in (harmonic, equivalent_sources(survey, values), *others))
    return [ours, peer, min(rest), float(np.mean(np.abs(harmonic - truth) < 2 * record["std"]))]


def accuracy(noise: float, seeds: range) -> Iterator[list[str]]:
    for alike in zip(*map(surveys, seeds), strict=True):
        found = np.array([errors(survey, noise, seed) for survey, seed in zip(alike, seeds, strict=True)])
        ratios = found[:, :1] / found[:, 1:3]
        shares = (f"{mean:.2f} ({most:.2f})" for mean, most in zip(ratios.mean(0), ratios.max(0), strict=True))
        yield [alike[0].name, f"{found[:, 0].mean():.1e}", *shares, f"{found[:, 3].mean():.0%}"]


def times(count: int) -> Iterator[list[str]]:
    for survey in surveys(1, count)[:5:2]:
        values, truth = (
            with_noise(survey.field(survey.sites), 0.01, np.random.default_rng(1)),
            survey.field(survey.targets),
        )
        fits = [our_field(survey.sites, values, survey.targets, kind=kind) for kind in ("harmonic", "curl")]
        (ours, other), error = (record["fit"] for _, record in fits), [relative_error(own, truth) for own, _ in fits]
        yield [survey.name, f"{ours:.1f} s", f"{ours / other:.2f}", f"{error[0] / error[1]:.2f}"]


def run() -> None:
    header = [
        "Survey",
        "Error",
        "Over equivalent sources (worst)",
        "Over the better other kind (worst)",
        "Within 2 std",
    ]
    print_table("A vacuum from 600 sites with 1% noise, over three seeds", header, accuracy(0.01, range(11, 14)))
    print_table(
        "A vacuum from 50,000 sites", ["Survey", "Time", "Over that of curl", "Error over that of curl"], times(50_000)
    )

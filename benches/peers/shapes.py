"""Flows around bodies and along coasts, whose truth is known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

import flows
from common import Array, Field

Complex = NDArray[np.complexfloating]
STEP = 1e-5
"""That of the central differences of a stream function."""


@dataclass(frozen=True)
class Scene:
    """A flow in the unit box."""

    name: str
    field: Field
    outlines: list[Array]
    """The points of each, or in space the corners of each triangle."""
    is_fluid: Callable[[Array], NDArray[np.bool_]]
    slips: bool = False
    stream: Field | None = None


def as_complex(x: Array) -> Complex:
    return np.asarray(x[:, 0] + 1j * x[:, 1])


def as_points(z: Complex) -> Array:
    return np.column_stack([z.real, z.imag])


def turned_gradient(stream: Field) -> Field:
    def field(x: Array) -> Array:
        along_x, along_y = ((stream(x + STEP * axis) - stream(x - STEP * axis)) / (2 * STEP) for axis in np.eye(2))
        return np.column_stack([-along_y, along_x])

    return field


def waves(seed: int, finest: float) -> Field:
    """A stream function whose flow has a size near 1."""
    random = np.random.default_rng(seed)
    numbers = 4 * (finest / 4) ** random.random(40) * np.exp(2j * np.pi * random.random(40))
    phases, heights = 2 * np.pi * random.random(40), np.abs(numbers) ** (-4 / 3) / 2
    return lambda x: np.asarray(np.cos(x @ as_points(numbers).T + phases) @ heights)


def wall() -> Scene:
    """The growing boundary layer, under an eddy that does not slip."""

    def bump(x: Array) -> Array:
        return np.asarray(2 * x[:, 1] ** 2 * np.exp(-((x[:, 0] - 0.6) ** 2 + (x[:, 1] - 0.25) ** 2) / 0.03))

    def field(x: Array) -> Array:
        pair = flows.eddy(x, (0.6, 0.4), 0.06) - flows.eddy(x, (0.6, -0.4), 0.06)
        return flows.boundary_layer(x) - pair / 2 + flows.of_stream_function(bump)(x)

    return Scene("A flat wall", field, [np.array([[0.0, 0], [1, 0]])], lambda x: x[:, 1] >= 0)


def plate() -> Scene:
    """A stream along a plate, with other eddies on each side. They are waves in elliptic coordinates."""

    def stream(x: Array) -> Array:
        z = (as_complex(x) - 0.5 - 0.5j) / 0.3
        w = np.log(z + np.sqrt(z - 1) * np.sqrt(z + 1))
        eddies = (0.3 + 0.25 * np.cos(3 * w.imag + 1) + 0.2 * np.sin(5 * w.imag + 4 * w.real)) * np.exp(-2 * w.real**2)
        return np.asarray(
            -0.3 * np.tanh(w.real / 0.15) * np.sinh(w.real) * np.sin(w.imag) * (1 + 2 * eddies * np.sin(w.imag))
        )

    return Scene(
        "A thin plate", turned_gradient(stream), [np.array([[0.2, 0.5], [0.8, 0.5]])], lambda x: x[:, 1] != 0.5
    )


def square() -> Scene:
    """Stokes flow, from Goursat's functions with poles that crowd into the corners (Brubeck and Trefethen, 2022)."""
    corners = 0.15 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    gaps = np.exp(-2 * (np.sqrt(20) - np.sqrt(np.arange(1, 21))))[:, None] * 0.8
    poles, sizes = (corners * (1 - gaps)).ravel(), np.repeat(0.2 * gaps, 4)

    def basis(x: Array) -> Array:
        z = (as_complex(x) - 0.5 - 0.5j)[:, None]
        analytic = np.hstack([sizes / (z - poles), (0.15 / z) ** np.arange(1, 13), z ** np.arange(9)])
        both = np.hstack([analytic, z.conj() * analytic])
        return np.hstack([both.real, both.imag, np.log(np.abs(z)) * np.hstack([z.real, z.imag, np.ones_like(z.real)])])

    share = (1 + np.tanh(np.linspace(-5, 5, 150)))[:, None] / 2
    surface = (corners + share * (np.roll(corners, -1) - corners)).ravel()
    rim = 0.8 * np.exp(2j * np.pi * np.arange(200) / 200)
    points = as_points(np.concatenate([surface, rim]) + 0.5 + 0.5j)
    slopes = [(basis(points + 1e-7 * axis) - basis(points - 1e-7 * axis)) / 2e-7 for axis in np.eye(2)]
    goals = [np.concatenate([np.zeros(len(surface)), own]) for own in (0.3 + 0.4 * rim.imag, -1 + 0.4 * rim.real)]
    weights = np.linalg.lstsq(np.vstack(slopes), np.concatenate(goals), rcond=1e-11)[0]
    field = turned_gradient(lambda x: basis(x) @ weights)
    return Scene(
        "A square",
        field,
        [as_points(np.append(corners, corners[0]) + 0.5 + 0.5j)],
        lambda x: np.abs(x - 0.5).max(1) > 0.15,
    )


def basin() -> Scene:
    """Eddies in a sea with a peninsula and an island. Vortices on land cancel their flow through the coasts."""

    def radius(angle: Array) -> Array:
        return np.asarray(0.46 + 0.025 * np.sin(3 * angle) - 0.27 * np.exp(30 * (np.cos(angle - 0.5) - 1)))

    def coasts(count: int) -> list[Complex]:
        angle = 2 * np.pi * np.arange(count) / count
        turn = np.exp(1j * angle[::4])
        return [0.5 + 0.5j + radius(angle) * np.exp(1j * angle), 0.33 + 0.42j + 0.09 * turn.real + 0.05j * turn.imag]

    def is_fluid(x: Array) -> NDArray[np.bool_]:
        z = as_complex(x) - 0.5 - 0.5j
        return np.asarray((np.abs(z) < radius(np.angle(z))) & (np.hypot(*((x - [0.33, 0.42]) / [0.09, 0.05]).T) > 1))

    poles = np.concatenate(
        [own - side * 1j * (np.roll(own, -1) - np.roll(own, 1)) for own, side in zip(coasts(400), (1, -1), strict=True)]
    )
    eddies, points = waves(0, 25), [as_points(own) for own in coasts(1600)]

    def basis(x: Array) -> Array:
        return np.asarray(np.log(np.abs(as_complex(x)[:, None] - poles)))

    goal = np.concatenate([level - eddies(own) for own, level in zip(points, (0, 0.1), strict=True)])
    weights = np.linalg.lstsq(basis(np.vstack(points)), goal, rcond=1e-10)[0]

    def stream(x: Array) -> Array:
        return np.asarray(eddies(x) + basis(x) @ weights)

    return Scene("A basin", turned_gradient(stream), [as_points(own) for own in coasts(1200)], is_fluid, True, stream)


def sphere() -> Scene:
    """Stokes's flow around a sphere of 2,000 triangles."""

    def field(x: Array) -> Array:
        u = (x - 0.5) / 0.2
        r, stream = np.linalg.norm(u, axis=1, keepdims=True), np.array([0.8, 0.6, 0])
        return np.asarray(
            stream * (1 - 0.75 / r - 0.25 / r**3) - 0.75 * u * (u @ stream)[:, None] * (1 / r**3 - 1 / r**5)
        )

    step = np.arange(1002) + 0.5
    height = 2 * step / len(step) - 1
    corners = np.column_stack([as_points(np.sqrt(1 - height**2) * np.exp(2.39996j * step)), height])
    triangles = 0.5 + 0.2 * corners[ConvexHull(corners).simplices]
    return Scene("A sphere", field, [triangles], lambda x: np.linalg.norm(x - 0.5, axis=1) > 0.2)

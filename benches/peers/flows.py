"""Hard flows in the unit box, whose truth is known."""

import numpy as np
from scipy.special import ellipe, ellipk

from common import Array, Field

WAVES = 300


def turbulence(dimension: int, finest: float) -> Field:
    """Div-free plane waves in the unit box, with wavenumbers from 3 to `finest` that are even in their logarithm.

    Amplitudes follow Kolmogorov's power of -1/3, and viscosity damps them towards the finest wave.
    """
    random = np.random.default_rng(0)
    numbers = 3 * (finest / 3) ** random.random(WAVES)
    headings, swings = random.standard_normal((2, WAVES, dimension))
    headings /= np.linalg.norm(headings, axis=1, keepdims=True)
    swings -= np.einsum("wa,wa,wb->wb", swings, headings, headings)
    heights = np.exp(-2 * (numbers / finest) ** 2) / np.cbrt(numbers)
    swings *= heights[:, None] / np.linalg.norm(swings, axis=1, keepdims=True)
    phases = 2 * np.pi * random.random(WAVES)

    def field(x: Array) -> Array:
        batches = (x[start : start + 10_000] for start in range(0, len(x), 10_000))
        return np.concatenate([np.cos(batch @ headings.T * numbers + phases) @ swings for batch in batches])

    return field


def of_stream_function(stream: Field) -> Field:
    """The flow in the plane. A step along the imaginary axis differentiates without cancellation."""
    step = 1e-30

    def field(x: Array) -> Array:
        along_x, along_y = (stream(x + 1j * step * axis).imag / step for axis in np.eye(2))
        return np.column_stack([along_y, -along_x])

    return field


def eddy(x: Array, centre: tuple[float, float], core: float) -> Array:
    """Lamb and Oseen's vortex."""
    east, north = ((x - centre) / core).T
    square = east**2 + north**2 + 1e-200
    swirl: Array = np.column_stack([north, -east]) * (np.expm1(-square) / square)[:, None]
    return swirl


def boundary_layer(x: Array) -> Array:
    """A layer that thickens along y = 0, under a vortex. The vortex's mirror image keeps the wall tight."""

    def stream(x: Array) -> Array:
        thickness = 0.04 * np.sqrt(x[:, 0] + 0.1)
        return thickness * np.log(np.cosh(x[:, 1] / thickness))

    return of_stream_function(stream)(x) + (eddy(x, (0.6, 0.4), 0.06) - eddy(x, (0.6, -0.4), 0.06)) / 2


def wake(x: Array) -> Array:
    """A stream with a narrow deficit and a street of eddies, at 20 degrees to the x axis."""
    cos, sin = np.cos(np.radians(20)), np.sin(np.radians(20))

    def stream(x: Array) -> Array:
        along, across = (x - 0.5) @ [cos, sin], (x - 0.5) @ [-sin, cos]
        width = 0.05 * np.sqrt(along + 1)
        street = 0.006 * np.sin(22 * along) * np.exp(-((across / (1.5 * width)) ** 2))
        total: Array = across - 0.03 * np.tanh(across / width) + street
        return total

    return of_stream_function(stream)(x)


def channel(x: Array) -> Array:
    """A blunt profile between two wavy walls, as in a turbulent channel."""

    def stream(x: Array) -> Array:
        across = (2 * x[:, 1] - 1) / (1.04 + 0.04 * np.sin(5 * x[:, 0]))
        total: Array = (across - across**13 / 13) / 2
        return total

    return of_stream_function(stream)(x)


def jet(x: Array) -> Array:
    """Schlichting's round jet along z, from an origin 0.6 below the box."""
    offsets, height = x[:, :2] - 0.5, x[:, 2:] + 0.6
    spread = np.sum((6 * offsets / height) ** 2, axis=1, keepdims=True)
    flow: Array = np.hstack([offsets * (1 - spread) / 2, height]) / (height * (1 + spread)) ** 2
    return flow


def billows(x: Array) -> Array:
    """Stuart's row of vortices in a mixing layer, at a slant."""

    def stream(x: Array) -> Array:
        along, across = 14 * (x - 0.5) @ [0.8, -0.6], 14 * (x - 0.5) @ [0.6, 0.8]
        total: Array = np.log(np.cosh(across) + 0.6 * np.cos(along)) / 14
        return total

    return of_stream_function(stream)(x)


def grid_wake(x: Array) -> Array:
    """Kovasznay's flow behind a row of bars, at a Reynolds number of 40."""
    decay = 20 - np.hypot(20, 2 * np.pi)

    def stream(x: Array) -> Array:
        total: Array = x[:, 1] - np.exp(decay * (2 * x[:, 0] - 0.5)) * np.sin(4 * np.pi * x[:, 1]) / (4 * np.pi)
        return total

    return of_stream_function(stream)(x)


def ring(x: Array) -> Array:
    """A Gaussian vortex ring with a tilted axis."""
    offsets, axis = 4 * (x - 0.5), np.array([0.36, 0.48, 0.8])
    square = np.sum(offsets**2, axis=1, keepdims=True)
    flow: Array = ((1 - square) * axis + (offsets @ axis)[:, None] * offsets) * np.exp(-square)
    return flow


def loops(x: Array) -> Array:
    """The magnetic field of two tilted circular currents, above and below the box."""
    field = np.zeros_like(x)
    for centre, radius, tilt in [((0.55, 0.5, 1.3), 0.65, 0.15), ((0.4, 0.6, -0.25), 0.45, -0.2)]:
        axis, offsets = np.array([-np.sin(tilt), 0, np.cos(tilt)]), x - centre
        height = offsets @ axis
        across = offsets - height[:, None] * axis
        square = np.sum(across**2, axis=1)
        total = radius**2 + square + height**2
        near, far = total - 2 * radius * np.sqrt(square), total + 2 * radius * np.sqrt(square)
        first, second = ellipk(1 - near / far) / np.sqrt(far), ellipe(1 - near / far) / (near * np.sqrt(far))
        field += np.outer((2 * radius**2 - total) * second + first, axis)
        field += across * (height * (total * second - first) / square)[:, None]
    return field

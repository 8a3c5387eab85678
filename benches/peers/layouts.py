"""Sites in the unit box, placed as instruments and simulations place them."""

from collections.abc import Callable

import numpy as np

from common import Array

Layout = Callable[[np.random.Generator], Array]
SITES = 600


def lattice(*axes: Array) -> Array:
    """The first axis runs fastest."""
    return np.column_stack([axis.ravel(order="F") for axis in np.meshgrid(*axes, indexing="ij")])


def even(count: int) -> Array:
    return np.linspace(0, 1, count)


def scattered(random: np.random.Generator) -> Array:
    return random.random((SITES, 2))


def clusters(random: np.random.Generator) -> Array:
    towns = np.repeat(random.random((40, 2)), SITES // 40, axis=0)
    return random.normal(towns, 0.01)


def hole(random: np.random.Generator) -> Array:
    """A disc of radius 0.2 is empty."""
    sites = random.random((2 * SITES, 2))
    outside: Array = sites[np.linalg.norm(sites - 0.5, axis=1) > 0.2]
    return outside[:SITES]


def graded(_: np.random.Generator) -> Array:
    """The cells at y = 1 are a thousand times as high as those at y = 0."""
    return lattice(even(25), (np.geomspace(1, 1000, 25) - 1) / 999)


def transects(_: np.random.Generator) -> Array:
    return lattice(even(SITES // 10), even(10))


def focused(random: np.random.Generator) -> Array:
    """Each of three decades of distance from the middle has as many sites."""
    places = np.exp(random.uniform(np.log(5e-4), np.log(0.5), SITES) + 2j * np.pi * random.random(SITES))
    return np.column_stack([0.5 + places.real, 0.5 + places.imag])


def planes(_: np.random.Generator) -> Array:
    return lattice(even(11), even(11), even(4))

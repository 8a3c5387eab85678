"""The forms in which users pass points and vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _xarray
from ._arrays import Array, floats, is_split


def _check_square(vectors: object, name: str) -> None:
    if not isinstance(vectors, tuple) or len(vectors) not in (2, 3):
        return
    if all(isinstance(item, list | tuple) and len(item) == len(vectors) and np.ndim(item) == 1 for item in vectors):
        raise ValueError(
            f"`{name}` may hold points or coordinates: give a list of points, or a tuple of NumPy arrays of coordinates"
        )


def joined(parts: list[NDArray[Any]], name: str) -> NDArray[Any]:
    try:
        return np.stack(np.broadcast_arrays(*parts), axis=-1)
    except ValueError:
        shapes = " and ".join(str(part.shape) for part in parts)
        raise ValueError(f"`{name}` has arrays of shapes {shapes}: for a grid, use numpy.meshgrid") from None


def split(vectors: object, name: str) -> list[Any] | None:
    """An array for each coordinate, if they were given so. Labelled ones are brought to the same dimensions."""
    _check_square(vectors, name)
    if parts := _xarray.components(vectors, name):
        return _xarray.on_one_grid(parts)
    return list(vectors) if is_split(vectors) else None


def checked(array: NDArray[Any], name: str, dimension: int | None = None) -> NDArray[Any]:
    if array.ndim == 0 or array.shape[-1] not in ([dimension] if dimension else [2, 3]):
        raise ValueError(
            f"`{name}` has shape {array.shape}, and its last axis must have length {dimension or '2 or 3'}: "
            "give a vector in each row, or a tuple with an array for each coordinate"
        )
    return array


def stacked(vectors: object, name: str, dimension: int | None = None) -> Array:
    """An array whose last axis holds the coordinates, of which there are `dimension`, or else 2 or 3."""
    parts = split(vectors, name)
    array = floats(vectors, name) if parts is None else joined([floats(part, name) for part in parts], name)
    return checked(array, name, dimension)

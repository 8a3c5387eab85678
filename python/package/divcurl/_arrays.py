"""From what users pass to arrays of float64 and to text."""

import os
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Vectors: TypeAlias = ArrayLike | tuple[ArrayLike, ...]
"""An array whose last axis holds the coordinates, or a tuple with an array for each coordinate."""
Number: TypeAlias = float | str | Decimal | Fraction | np.floating[Any] | np.integer[Any]
Path: TypeAlias = str | os.PathLike[str]


def floats(numbers: object, name: str) -> Array:
    """The numbers as float64, with NaN where they are masked."""
    array = np.ma.asarray(numbers) if _holds_masks(numbers) else np.asarray(numbers)
    if array.dtype.kind not in "fiuO" or numbers is None:
        raise TypeError(f"`{name}` must hold real numbers, not {'None' if numbers is None else array.dtype}")
    try:
        filled: Array = np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    except (TypeError, ValueError) as error:
        raise TypeError(f"`{name}` must hold real numbers: {error}") from None
    return filled


def _holds_masks(numbers: object) -> bool:
    """NumPy drops the masks of the arrays in a list unless it is asked for a masked array."""
    is_list = isinstance(numbers, list | tuple)
    return np.ma.isMaskedArray(numbers) or (is_list and any(map(np.ma.isMaskedArray, numbers)))  # type: ignore[call-overload]


def is_split(vectors: object) -> TypeGuard[tuple[Any, ...]]:
    """Whether there is an item for each coordinate. A tuple of tuples is a list of points instead."""
    return isinstance(vectors, tuple) and len(vectors) > 0 and not all(isinstance(item, tuple) for item in vectors)


def stacked(vectors: object, name: str, dimension: int | None = None) -> Array:
    """An array whose last axis holds the coordinates, of which there are `dimension`, or else 2 or 3."""
    if is_split(vectors):
        parts = [floats(part, name) for part in vectors]
        try:
            array = np.stack(np.broadcast_arrays(*parts), axis=-1)
        except ValueError:
            shapes = " and ".join(str(part.shape) for part in parts)
            raise ValueError(f"`{name}` has arrays of shapes {shapes}: for a grid, use numpy.meshgrid") from None
    else:
        array = floats(vectors, name)
    if array.ndim == 0 or array.shape[-1] not in ([dimension] if dimension else [2, 3]):
        raise ValueError(
            f"`{name}` has shape {array.shape}, and its last axis must have length {dimension or '2 or 3'}: "
            "give a vector in each row, or a tuple with an array for each coordinate"
        )
    return array


def flat(array: Array) -> Array:
    """The form that the compiled module reads."""
    return np.require(array, requirements=["C", "A"]).reshape(-1)


def text(number: object, name: str) -> str:
    """A number as it prints, so that 0.1 is a tenth at any precision."""
    if isinstance(number, bool) or not isinstance(number, str | int | float | Decimal | Fraction | np.number):
        raise TypeError(f"`{name}` must be a number, not {type(number).__name__}")
    return str(number)


def optional_text(number: object, name: str) -> str | None:
    return None if number is None else text(number, name)


def word(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"`{name}` must be a string, not {type(value).__name__}")
    return value


def optional_word(value: object, name: str) -> str | None:
    return None if value is None else word(value, name)


def is_path(source: object) -> TypeGuard[Path]:
    return isinstance(source, str | os.PathLike)

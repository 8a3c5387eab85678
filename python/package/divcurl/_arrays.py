"""From what users pass to arrays of float64 and to text."""

import os
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

Array: TypeAlias = NDArray[np.float64]
Vectors: TypeAlias = ArrayLike | tuple[ArrayLike, ...]
"""An array whose last axis holds the coordinates, or a tuple with an array for each coordinate."""
Points: TypeAlias = "Vectors | Dataset | DataFrame"
Number: TypeAlias = float | str | Decimal | Fraction | np.floating[Any] | np.integer[Any]
Duration: TypeAlias = Number | timedelta | np.timedelta64
"""A number in the unit of the times, text with a unit such as "6h", or a difference of dates."""
Kind: TypeAlias = Literal["div", "curl", "full", "harmonic"]
Path: TypeAlias = str | os.PathLike[str]


_SWITCHES = {
    "lonlat",
    "axisymmetric",
    "stereo",
    "sphere",
    "steady",
    "merge",
    "drop_outliers",
    "cross_validate",
    "prove",
    "smallest",
    "eigenvalues",
    "witness",
}
_WORDS = {"kind", "profile", "trend", "solver", "angles", "zeros", "delimiter", "decimal", "fields"}


class Repeated(list[object]):
    """The values of a flag that may be given several times."""


def floats(numbers: object, name: str) -> Array:
    """The numbers as float64, with NaN where they are masked."""
    if isinstance(numbers, list | tuple) and holds_masks(numbers):
        return np.array([floats(item, name) for item in numbers])
    array = numbers if isinstance(numbers, np.ma.MaskedArray) else np.asarray(numbers)
    if array.dtype.kind not in "fiuO" or numbers is None:
        raise TypeError(f"`{name}` must hold real numbers, not {'None' if numbers is None else array.dtype}")
    try:
        filled: Array = np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    except (TypeError, ValueError) as error:
        raise TypeError(f"`{name}` must hold real numbers: {error}") from None
    return filled


def holds_masks(numbers: object) -> bool:
    """Whether anything is masked, at any depth of lists. NumPy would drop the masks of arrays in a list."""
    level = [numbers]
    while level:
        types = set(map(type, level))
        if any(issubclass(own, np.ma.MaskedArray) for own in types) and any(map(np.ma.is_masked, level)):
            return True
        lists = (item for item in level if isinstance(item, list | tuple))
        level = list(chain.from_iterable(lists)) if types & {list, tuple} else []
    return False


def is_split(vectors: object) -> TypeGuard[tuple[Any, ...]]:
    """Whether there is an item for each coordinate. A tuple of tuples is a list of points instead."""
    return isinstance(vectors, tuple) and len(vectors) > 0 and not all(isinstance(item, tuple) for item in vectors)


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


def duration_text(duration: object, name: str = "duration") -> str | None:
    if isinstance(duration, timedelta):
        return f"{duration.total_seconds()}s"
    if isinstance(duration, np.timedelta64):
        return f"{duration / np.timedelta64(1, 's')}s"
    return optional_text(duration, name)


def word(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"`{name}` must be a string, not {type(value).__name__}")
    return value


def optional_word(value: object, name: str) -> str | None:
    return None if value is None else word(value, name)


def flag(value: object, name: str) -> bool:
    if value is not None and not isinstance(value, int | np.bool_):
        raise TypeError(f"`{name}` must be True or False, not {type(value).__name__}")
    return bool(value)


def is_path(source: object) -> TypeGuard[Path]:
    return isinstance(source, str | os.PathLike)


def listed(items: object) -> list[str]:
    if items is None:
        return []
    return [str(item) for item in items] if isinstance(items, Iterable) and not isinstance(items, str) else [str(items)]


def flags(options: Mapping[str, object]) -> list[str]:
    """Keywords as the flags of the command, by which the compiled module knows them. A list repeats its flag."""
    words = []
    for key, value in options.items():
        name = "--" + key.replace("_", "-")
        if key in _SWITCHES:
            words += [name] * flag(value, key)
        elif value is not None:
            spell = word if key in _WORDS else text
            words += [f"{name}={spell(item, key)}" for item in (value if isinstance(value, Repeated) else [value])]
    return words

"""The forms in which users pass bodies and coasts."""

import os
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ._arrays import Array, Path, Repeated, Vectors, flat, floats, is_path, listed
from ._vectors import stacked

Bodies: TypeAlias = Path | Vectors | Sequence[Path | Vectors]
Drawn: TypeAlias = list[tuple[bool, Array] | None]


def _is_one(given: object) -> bool:
    """Whether it is not a list of bodies. A list of points is one outline."""
    if not isinstance(given, list):
        return True
    return bool(given) and not any(map(is_path, given)) and all(np.ndim(item) == 1 for item in given)


def drawings(given: object, name: str) -> tuple[Repeated, Drawn]:
    """The value of the flag for each, and its numbers if it is an array, after whether they are triangles."""
    items = [] if given is None else given if isinstance(given, list) and not _is_one(given) else [given]
    arrays: Drawn = []
    for array in (None if is_path(item) else stacked(item, name) for item in items):
        if array is not None and array.shape[1:] not in ((2,), (3, 3)):
            raise ValueError(
                f"`{name}` has shape {array.shape}: give (n, 2) for an outline, (n, 3, 3) for triangles, or a list"
            )
        arrays.append(None if array is None else (array.ndim == 3, flat(array)))
    return Repeated(os.fspath(item) if is_path(item) else "array" for item in items), arrays


def motions(given: object, name: str) -> Repeated:
    """The value of the flag, once, or for each body if there is a row for each."""
    if given is None:
        return Repeated()
    return Repeated(",".join(listed(own.tolist())) for own in np.atleast_2d(floats(given, name)))

"""A field as a table of splines."""

import ctypes
import os
from collections.abc import Callable

import numpy as np

from . import _native
from ._arrays import Array, Path, Vectors, flat
from ._vectors import stacked

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


class Tabulated:
    """A field from `Field.tabulate`, which is quick at a single point and keeps its constraint to rounding.

    It takes points as a `Field` does, and gives plain arrays with NaN outside its box. Any thread may use it.
    """

    def __init__(self, native: _native.Tabulated) -> None:
        self._native = native
        self._bounds, self._shape, self._error = native.facts

    @property
    def bounds(self) -> Array:
        """The least and the greatest corner of the box, in two rows."""
        return np.array(self._bounds)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of splines along each axis."""
        return tuple(self._shape)

    @property
    def error(self) -> float:
        """The longest difference from the field that was found, over the field's longest vector."""
        return self._error

    def __call__(self, points: Vectors) -> Array:
        """The vectors of the field."""
        array = stacked(points, "points", len(self._shape))
        return self._native.evaluate(flat(array), False).reshape(array.shape)

    def jacobian(self, points: Vectors) -> Array:
        """The derivatives. Entry `[..., i, j]` is that of component i along axis j."""
        array = stacked(points, "points", len(self._shape))
        return self._native.evaluate(flat(array), True).reshape(*array.shape, len(self._shape))

    @property
    def c_function(self) -> Callable[[int, int, int | None, int | None], int]:
        """The C function `int f(const void *table, const double *point, double *value, double *jacobian)`.

        It is a ctypes function, which numba can call too, and it keeps the table alive. `table` must be `c_table`. The
        Jacobian is written by rows, and either result may be null. It returns 0, or 1 with NaN outside the box.
        """
        function = _SIGNATURE(self._native.addresses[0])
        vars(function)["owner"] = self._native
        return function

    @property
    def c_table(self) -> int:
        """The address that `c_function` takes first. It holds while the table or that function lives."""
        return self._native.addresses[1]

    def save(self, path: Path) -> None:
        """Writes a file that `Tabulated.load` opens, in this and every later release."""
        self._native.save(os.fspath(path))

    @classmethod
    def load(cls, path: Path) -> "Tabulated":
        """Opens a table that Python or Rust has saved."""
        return cls(_native.Tabulated.load(os.fspath(path)))

    def __getstate__(self) -> bytes:
        return self._native.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        Tabulated.__init__(self, _native.Tabulated.from_bytes(state))

    def __repr__(self) -> str:
        return (
            f"<divcurl.Tabulated of {' by '.join(map(str, self._shape))} splines, with an error of {self._error:.1e}>"
        )

"""The fields of many frames, here or on the workers of Dask."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native, _xarray
from ._arrays import Array, Points
from ._field import Field, asked
from ._report import Report, warn
from ._sequence import Lazy
from ._stores import Chunked, Files, Held, Store
from ._tables import time_variable

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


@dataclass(frozen=True)
class Tuning:
    """The parameters that the frames share, which are all that a worker needs beside its frames."""

    settings: tuple[list[str], Any]
    first: _native.Samples
    tuned: Field
    notes: bytes

    def resume(self, store: Files | Held) -> _native.Series:
        known = self.first, self.tuned._native.to_bytes(), self.notes
        return _native.Series.resume(store.native, *self.settings, known)


def stack(field_of: Callable[[int], Field], names: Sequence[str], points: Array, flags: list[str], width: int) -> Array:
    """The variables of each frame at the points. A frame that fails is NaN, with a warning that has its name."""
    numbers = np.full((len(names), *points.shape[:-1], width), np.nan)
    for frame, name in enumerate(names):
        try:
            field = field_of(frame)
        except (ValueError, ArithmeticError) as error:
            warn([f"{name} is NaN: {error}"])
        else:
            numbers[frame] = field._table(points, flags)
    return numbers


def _fit_chunk(order: tuple[Any, ...], frames: Sequence[int], *blocks: Array) -> Array:
    """One task of Dask. The `blocks` are its frames of each variable that changes in time."""
    import xarray

    tuning, fixed, changing, reading, points, flags, width = order
    arrays = {
        name: xarray.Variable(dimensions, block, *about)
        for (name, dimensions, about, _), block in zip(changing, blocks, strict=True)
    }
    chunk = fixed.assign(arrays).set_coords([own[0] for own in changing if own[3]])
    part = Series(Files(_xarray.to_netcdf(chunk, is_threaded=True), reading), tuning)
    return stack(part._item, [f"frame {n}" for n in frames], points, flags, width)


def _lazily(store: Chunked, tuning: Tuning, points: Array, flags: list[str], width: int) -> Array:
    """A Dask array like the result of `stack`, with a task for each chunk of frames."""
    import dask.array
    from dask.delayed import delayed

    dataset, along = store.dataset, store.dimension
    moving = {name: own for name, own in dataset.variables.items() if along in own.dims}
    chunks = next(own.chunksizes[along] for own in moving.values() if own.chunks)
    changing = [(name, own.dims, (own.attrs, own.encoding), name in dataset.coords) for name, own in moving.items()]
    fixed = dataset.drop_vars(list(moving)).compute()
    # As one node of the graph, it goes to each worker once.
    order = delayed((tuning, fixed, changing, store.flags, points, flags, width), traverse=False, pure=False)
    inputs: list[Any] = [order, None, dask.array.arange(sum(chunks), chunks=(chunks,)), (along,)]
    for own in moving.values():
        inputs += [own.to_base_variable().chunk(dict.fromkeys(own.dims, -1) | {along: chunks}).data, own.dims]
    axes: dict[Hashable, int] = {f"result axis {n}": size for n, size in enumerate([*points.shape[:-1], width])}
    meta = np.empty((0,) * (1 + len(axes)))
    lazy: Array = dask.array.blockwise(_fit_chunk, (along, *axes), *inputs, new_axes=axes, concatenate=True, meta=meta)  # type: ignore[no-untyped-call]
    return lazy


class Series(Lazy[Field]):
    """The fields of many frames, from `fit_series`.

    A frame is fitted each time that it is asked for, and is not kept. A frame that cannot be fitted raises its error
    then, and the others stay usable.
    """

    def __init__(self, store: Store, tuning: Tuning, labels: "DataArray | None" = None) -> None:
        self._store, self._tuning, self._labels = store, tuning, labels
        self._count = len(store.native.labels)

    @cached_property
    def _native(self) -> _native.Series:
        assert not isinstance(self._store, Chunked)
        return self._tuning.resume(self._store)

    @property
    def report(self) -> Report:
        """The report of the frame whose parameters all frames share, with its cross-validation."""
        return self._tuning.tuned.report

    @property
    def times(self) -> Array:
        """The time of each frame as `Frames.times` has it. It is NaN for arrays, which keep their order."""
        return np.array(self._store.native.times, np.float64)

    @property
    def time_unit(self) -> str | None:
        """Such as "s" or "hours since 2020-01-01"."""
        return self._store.native.clock[0]

    def __call__(self, points: Points) -> "Dataset":
        """The components of every frame at the points, as `to_dataset` gives them."""
        return self.to_dataset(points)

    def to_dataset(self, points: Points, fields: str | Sequence[str] = ()) -> "Dataset":
        """The result of `Field.to_dataset` for every frame, along the dimension `time`, or without times `frame`.

        A frame that cannot be fitted is NaN, and gets a warning. If the series came from a Dataset of Dask arrays, the
        result is lazy, and has the same chunks of frames.
        """
        tuned, flags = self._tuning.tuned, asked(fields, None)
        if "--fields=ftle" in flags:
            raise ValueError("the FTLE follows particles from frame to frame: use `fit_flow`")
        targets = tuned._targets(points)
        variables = tuned._variables(targets.array, flags)
        if isinstance(self._store, Chunked):
            numbers = _lazily(self._store, self._tuning, targets.array, flags, len(variables))
        else:
            names = [f"frame {n}" for n in range(len(self))]
            numbers = stack(self._item, names, targets.array, flags, len(variables))
        return targets.dataset(numbers, variables, self._frame_labels())

    def _frame_labels(self) -> "DataArray":
        import xarray

        if self._labels is not None:
            return self._labels
        if np.isnan(self.times).all():
            return xarray.DataArray(np.arange(len(self)), dims="frame")
        return xarray.DataArray(time_variable(("time",), self.times, self._store.native.clock))

    def __len__(self) -> int:
        return self._count

    def _item(self, index: int) -> Field:
        if isinstance(self._store, Chunked):
            return Series(self._store.part([index]), self._tuning)[0]
        field = Field(self._native.solve(index), self.report._is_of_arrays)
        warn(warning for warning in field.report.warnings if warning not in self.report.warnings)
        return field

    def __reduce__(self) -> tuple[Any, ...]:
        return Series, (self._store, self._tuning, self._labels)

    def __repr__(self) -> str:
        return f"<divcurl.Series: {len(self)} frames>"

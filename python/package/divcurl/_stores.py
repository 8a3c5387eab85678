"""Where the frames of a series are kept. Each store pickles, and opens again in another process."""

import copyreg
import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _native, _xarray

if TYPE_CHECKING:
    from xarray import Dataset


def _samples(packed: bytes) -> _native.Samples:
    return _native.Samples.from_bytes(packed)


copyreg.pickle(_native.Samples, lambda own: (_samples, (own.to_bytes(),)))


class Files:
    """The paths of some files or the contents of one, and the flags for reading them."""

    def __init__(self, origin: bytes | list[str], flags: list[str]) -> None:
        self.native = _native.Frames.open(origin, flags)
        self._recipe = origin if isinstance(origin, bytes) else list(map(os.path.abspath, origin)), flags

    def __reduce__(self) -> tuple[Any, ...]:
        return Files, self._recipe


class Held:
    """The samples of each frame, or why it is of no use."""

    def __init__(self, frames: Sequence[_native.Samples | str]) -> None:
        self.native, self._frames = _native.Frames.hold(frames), frames

    def __reduce__(self) -> tuple[Any, ...]:
        return Held, (self._frames,)


@dataclass(frozen=True)
class Chunked:
    """A Dataset of Dask arrays, whose frames lie along one dimension in the order of their times."""

    dataset: "Dataset"
    dimension: Hashable
    flags: list[str]

    @staticmethod
    def of(dataset: "Dataset", flags: list[str]) -> "Chunked | None":
        """There is none unless the reader takes each step along one of the chunked dimensions for one frame."""
        chunked = {name for own in dataset.data_vars.values() if own.chunks for name in own.dims}
        for name in (own for own in dataset.dims if own in chunked - {"x", "y"} and dataset.sizes[own] > 1):
            is_sorted = name not in dataset.indexes or dataset.indexes[name].is_monotonic_increasing
            try:
                if len(Chunked(dataset, name, flags).native.labels) == dataset.sizes[name]:
                    found = Chunked(dataset if is_sorted else dataset.sortby(name), name, flags)
                    return found if len(found.part([0, 1]).native.labels) == 2 else None
            except ValueError:
                continue
        return None

    @cached_property
    def native(self) -> _native.Frames:
        """Frames with the same times and next to no data, which tell the labels and the times at no cost."""
        import xarray

        along = {
            name: own.variable.compute() for name, own in self.dataset.coords.items() if own.dims == (self.dimension,)
        }
        ones = (self.dimension, "y", "x"), np.ones((self.dataset.sizes[self.dimension], 2, 2))
        stand_in = xarray.Dataset({"u": ones, "v": ones}, along | {"x": [0.0, 1.0], "y": [0.0, 1.0]})
        return _native.Frames.open(_xarray.to_netcdf(stand_in), [])

    def part(self, frames: list[int]) -> Files:
        """Computes these frames."""
        return Files(_xarray.to_netcdf(self.dataset.isel({self.dimension: frames}).compute()), self.flags)

    def __reduce__(self) -> tuple[Any, ...]:
        return Chunked, (self.dataset, self.dimension, self.flags)


Store: TypeAlias = Files | Held | Chunked

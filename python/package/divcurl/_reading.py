"""Measurements from files, Datasets and DataFrames."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, TypeAlias, TypedDict, Unpack

import numpy as np

from . import _native, _tables, _xarray
from ._arrays import Array, Number, Path, Repeated, flags, is_path, listed
from ._geometry import Geometry
from ._report import warn
from ._sequence import Lazy
from ._stores import Chunked, Files

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

Source: TypeAlias = "Path | Iterable[Path] | Dataset | DataFrame"
Columns: TypeAlias = str | Sequence[str | int]


class ReadOptions(TypedDict, total=False):
    """The keywords of `read` and `read_series`."""

    columns: Columns | None
    keep: str | Sequence[str] | None
    values: Path | None
    noise: Columns | None
    direction: Columns | None
    lonlat: bool
    axisymmetric: bool
    stereo: bool
    angles: Literal["from", "to", "math"] | None
    zeros: Literal["keep", "drop"] | None
    fill: Number | Sequence[Number] | None
    level: Number | Sequence[Number] | None
    time: Columns | None
    merge: bool
    delimiter: Literal["comma", "semicolon", "tab", "space"] | None
    decimal: Literal["point", "comma"] | None


class Samples:
    """The valid rows of a file, from `read`. Pass it to `fit`, which then knows its units and its lines.

    The arrays cannot be written to. To change the data, pass changed copies to `fit` as arrays.
    """

    def __init__(self, native: _native.Samples, geometry: Geometry) -> None:
        self._native = native
        self._geometry = geometry

    @cached_property
    def _arrays(self) -> list[Array | None]:
        arrays = self._native.lists()
        for array in arrays:
            if array is not None:
                array.flags.writeable = False
        return arrays

    def _optional(self, index: SupportsIndex, is_vector: bool) -> Array | None:
        array = self._arrays[index]
        return array.reshape(-1, len(self.site_names)) if array is not None and is_vector else array

    @property
    def sites(self) -> Array:
        """The position of each row."""
        return np.asarray(self._optional(0, is_vector=True))

    @property
    def values(self) -> Array:
        """The vector of each row, or its one number if there are `directions`."""
        return np.asarray(self._optional(1, is_vector=self.directions is None))

    @property
    def noise(self) -> Array | None:
        """A standard deviation for each number in `values`, if the file has them."""
        return self._optional(2, is_vector=self.directions is None)

    @property
    def directions(self) -> Array | None:
        """The direction along which each row was measured, if the rows are single components."""
        return self._optional(3, is_vector=True)

    @property
    def lonlat(self) -> bool:
        """Whether the sites are longitude and latitude."""
        return self._geometry.lonlat

    @property
    def site_names(self) -> list[str]:
        """The names of the coordinates in the file, with their units."""
        return self._native.position_names

    @property
    def value_names(self) -> list[str]:
        """The names of the components in the file, with their units."""
        return self._native.value_names

    @property
    def notes(self) -> list[str]:
        """Every decision that was taken in reading."""
        return [_native.reword(note) for note in self._native.notes]

    def __reduce__(self) -> tuple[Any, ...]:
        return Samples, (self._native, self._geometry)

    def __repr__(self) -> str:
        return f"<divcurl.Samples: {_native.reword(self._native.summary)}>"


class Frames(Lazy[Samples]):
    """The frames of a series, from `read_series`, sorted by time. Each is read when it is asked for."""

    def __init__(self, store: Files | Chunked, geometry: Geometry) -> None:
        self._store = store
        self._geometry = geometry
        self._count = len(store.native.labels)

    @property
    def lonlat(self) -> bool:
        """Whether the sites are longitude and latitude."""
        return self._geometry.lonlat

    @property
    def labels(self) -> list[str]:
        """The file, the time or the zone of each frame."""
        return self._store.native.labels

    @property
    def times(self) -> Array:
        """The time of each frame in `time_unit`, or NaN if it has none."""
        return np.array(self._store.native.times, np.float64)

    @property
    def time_unit(self) -> str | None:
        """Such as "s" or "hours since 2020-01-01"."""
        return self._store.native.clock[0]

    def __len__(self) -> int:
        return self._count

    def _item(self, index: int) -> Samples:
        if isinstance(self._store, Chunked):
            return Frames(self._store.part([index]), self._geometry)[0]
        native = self._store.native.frame(index)
        warn(native.warnings)
        return Samples(native, self._geometry)

    def __repr__(self) -> str:
        return f"<divcurl.Frames: {len(self)} frames>"


def check_keywords(options: Mapping[str, object], known: Iterable[str]) -> None:
    if unknown := options.keys() - known:
        raise TypeError(f"there is no keyword {min(unknown)!r}; there are {', '.join(known)}")


def read_series(source: Source, **options: Unpack[ReadOptions]) -> Frames:
    """Finds the frames in a file, in several files, in a Dataset or in a DataFrame. It takes the keywords of `read`.

    The frames of a Dataset of Dask arrays are not computed until they are asked for.
    """
    check_keywords(options, ReadOptions.__annotations__)
    chunked = Chunked.of(source, _flags(options)) if _xarray.is_dataset(source) and not options.get("merge") else None
    return Frames(chunked or Files(*opened(source, options)), Geometry.of(options))


def _flags(options: ReadOptions) -> list[str]:
    values = options.get("values")
    reading = {**options, "values": None if values is None else os.fspath(values)}
    reading |= {key: Repeated(listed(options.get(key))) for key in ("keep", "level", "fill")}
    reading |= {key: ",".join(listed(options.get(key))) or None for key in ("columns", "noise", "direction", "time")}
    # One field has no times to tell apart.
    reading |= {"time": None} if options.get("merge") else {}
    return flags(reading)


def opened(source: Source, options: ReadOptions) -> tuple[bytes | list[str], list[str]]:
    """The contents or the paths of a source, and the flags for reading it."""
    origin: bytes | list[str]
    if _xarray.is_dataset(source):
        origin = _xarray.to_netcdf(source)
    elif _tables.is_dataframe(source):
        origin = _tables.to_csv(source)
    else:
        paths = [source] if is_path(source) or not isinstance(source, Iterable) else list(source)
        origin = [os.fspath(path) for path in paths if is_path(path)]
        if len(origin) < len(paths):
            raise TypeError(
                f"expected a path, a list of paths, an xarray Dataset or a DataFrame, not {type(source).__name__}"
            )
    return origin, _flags(options)


def read(source: Source, **options: Unpack[ReadOptions]) -> Samples:
    """Reads one field of measurements from a file, from several files, or from a Dataset or a DataFrame.

    The format, the columns, the units and the validity flags are found from the content. Where that leaves doubt,
    the error names the keyword that settles it. Each keyword is the flag of the command that has its name.
    To take one frame of several, index the result of `read_series`.

    Args:
        columns: The positions and then the components, by name or by number from 1.
        keep: Conditions on rows, such as "CHC>0", in place of the known validity flags. "all" keeps every row.
        values: A second file that holds the components, row by row.
        noise: The columns of standard deviations: one, one for each component, or "none".
        direction: The columns of the direction along which each row's one value was measured.
        lonlat: Whether the positions are longitude and latitude.
        axisymmetric: Whether the table may be one of r and z. Its sites are then (r, 0, z), and its values
            (u_r, u_phi, u_z).
        stereo: Whether three components may come with x and y alone. The sites are then (x, y, 0).
        angles: How the angle beside a speed is measured: "from" or "to" (clockwise from north), or "math".
        zeros: Whether to "keep" or "drop" vectors that are exactly zero.
        fill: Numbers that stand for a missing one, beside the usual -999, 1e30 and the like.
        level: The level of a NetCDF variable, such as 850 or "depth=10".
        time: The columns that tell frames apart.
        merge: Whether all times, zones and files are one field.
        delimiter: What separates the cells of a text file.
        decimal: The decimal mark of a text file.
    """
    frames = read_series(source, **options)
    if len(frames) > 1:
        raise ValueError(
            f"the data hold {len(frames)} frames: use read_series or fit_series, or read them as one with merge=True"
        )
    return frames[0]

"""Datasets and DataFrames as points, and as results. Neither xarray nor pandas is imported until one is asked for."""

import re
import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeGuard

import numpy as np

from . import _native, _xarray
from ._arrays import Array

if TYPE_CHECKING:
    from pandas import DataFrame, Index
    from xarray import DataArray, Dataset, Variable

Clock: TypeAlias = tuple[str | None, str | None]
"""The unit of some times, and their calendar."""
Variables: TypeAlias = list[tuple[str, dict[str, str]]]
"""The name and the attributes of each."""


def is_dataframe(source: object) -> TypeGuard["DataFrame"]:
    return isinstance(source, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def to_csv(table: "DataFrame") -> bytes:
    """The table with all its digits. An index counts as columns if it has names."""
    return table.to_csv(index=any(name is not None for name in table.index.names)).encode()


def _name_and_unit(label: object) -> tuple[str, str | None]:
    """Of a column such as `X [mm]`."""
    found = re.fullmatch(r"(.*?)\s*[\[(](.*)[\])]\s*", str(label))
    return (found[1].strip().lower(), found[2]) if found else (str(label).strip().lower(), None)


def _chosen(labels: Iterable[Hashable], field: _native.Field, what: str) -> list[Hashable]:
    """The labels of the coordinates: those of the field's data, or else the usual ones."""
    known = {_name_and_unit(label)[0]: label for label in labels}
    usual = [["lon", "lat"], ["longitude", "latitude"]] if field.globe else [list("xyz"[: len(field.bounds[0])])]
    in_section = [] if field.section is None else [["r", "z"] if field.section in ("meridian", "swirl") else ["x", "y"]]
    for names in [[_name_and_unit(own)[0] for own in field.position_names], *usual, *in_section]:
        if names and known.keys() >= set(names):
            return [known[name] for name in names]
    raise ValueError(
        f"the {what} has no {' and '.join(usual[0])}: give the coordinates as a tuple, like (data.a, data.b)"
    )


def coordinates(points: object, field: _native.Field) -> object:
    """The arrays of the coordinates in a Dataset or a DataFrame. Other points stay as they are."""
    if _xarray.is_dataset(points):
        found = {_xarray.degrees(points[name]): name for name in reversed(list(points.coords))}
        if field.globe and found.keys() >= {"longitude", "latitude"}:
            return points[found["longitude"]], points[found["latitude"]]
        return tuple(points[name] for name in _chosen(points.variables, field, "Dataset"))
    # A table with a column for each coordinate and no other is an array.
    if not is_dataframe(points) or points.shape[1] in (len(field.bounds[0]), 2 if field.section else None):
        return points
    table = points.reset_index() if any(name is not None for name in points.index.names) else points
    labels = _chosen(table.columns, field, "DataFrame")
    units = {_native.spelling(unit) for _, unit in map(_name_and_unit, labels) if unit}
    if not field.globe and field.length_unit and units - {field.length_unit}:
        raise ValueError(
            f"`points` are in {' and '.join(sorted(map(str, units)))}: convert them to {field.length_unit}"
        )
    return tuple(table[label].to_numpy(dtype=float, na_value=np.nan) for label in labels)


def time_variable(dimensions: tuple[str, ...], numbers: Array, clock: Clock) -> "Variable":
    """Times that count from a date become dates, and others keep their unit."""
    import xarray

    attributes = {key: value for key, value in zip(("units", "calendar"), clock, strict=True) if value}
    raw = xarray.Dataset({"time": (dimensions, numbers, attributes | {"standard_name": "time"})})
    return xarray.decode_cf(raw, decode_timedelta=False)["time"].variable


class Targets(NamedTuple):
    """Points, with the labels that a result at them gets."""

    array: Array
    like: "DataArray | None"
    axes: Sequence[str]

    def labels(self) -> "DataArray":
        if self.like is not None:
            return self.like
        import xarray

        shape = self.array.shape[:-1]
        dimensions = ["point"] if len(shape) == 1 else [f"dim_{n}" for n in range(len(shape))]
        along = {name: (dimensions, self.array[..., n]) for n, name in enumerate(self.axes)}
        return xarray.DataArray(self.array[..., 0], along, dimensions)

    def dataset(self, numbers: Array, variables: Variables, frames: "DataArray | None" = None) -> "Dataset":
        """The last axis of the `numbers` counts the variables. With `frames`, the first counts those."""
        import xarray

        like = self.labels()
        dimensions, along = like.dims, dict(like.coords)
        if frames is not None:
            if frames.dims[0] in dimensions:
                raise ValueError(f"the points vary along {frames.dims[0]}: give the same for all frames")
            dimensions, along = frames.dims + dimensions, along | {frames.dims[0]: frames.variable}
        arrays = {name: (dimensions, numbers[..., n], attributes) for n, (name, attributes) in enumerate(variables)}
        about = {"Conventions": "CF-1.8", "source": f"divcurl {_native.VERSION}"}
        return xarray.Dataset(arrays, {name: getattr(own, "variable", own) for name, own in along.items()}, about)

    def dataframe(self, numbers: Array, variables: Variables, index: "Index[Any] | None") -> "DataFrame":
        import pandas

        rows = np.concatenate([self.array, numbers], axis=-1).reshape(-1, len(self.axes) + len(variables))
        table = pandas.DataFrame(rows, index, [*self.axes, *(name for name, _ in variables)])
        table.attrs["units"] = {name: own["units"] for name, own in variables if "units" in own}
        return table

"""Labelled arrays. xarray is never imported here: whoever passes one of its objects has imported it."""

import sys
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import is_split

if TYPE_CHECKING:
    from xarray import DataArray, Dataset, Variable

_LABELS = {"component": ["u", "v", "w"], "axis": ["x", "y", "z"], "second_axis": ["x", "y", "z"]}
_CYLINDRICAL_LABELS = {"component": ["u_r", "u_z", "u_phi"], "axis": ["r", "z"], "second_axis": ["r", "z"]}
_RANGES = ("valid_range", "valid_min", "valid_max")
_LINKS = ("coordinates", "grid_mapping", "ancillary_variables")


def is_dataset(source: object) -> TypeGuard["Dataset"]:
    return isinstance(source, getattr(sys.modules.get("xarray"), "Dataset", ()))


def is_labelled(array: object) -> TypeGuard["DataArray"]:
    return isinstance(array, getattr(sys.modules.get("xarray"), "DataArray", ()))


def _plain(attributes: dict[Any, Any]) -> dict[Any, Any]:
    """Those that are text or numbers."""
    return {key: value for key, value in attributes.items() if np.asarray(value).dtype.kind in "Ufiu"}


def _unpacked_ranges(variable: "Variable") -> dict[str, Any]:
    """The attributes, with the valid range in the unit of the values. xarray unpacks the values and not their range."""
    attributes, encoding = dict(variable.attrs), variable.encoding
    stored = np.dtype(encoding.get("dtype", "i2"))
    scale, offset = float(encoding.get("scale_factor", 1)), float(encoding.get("add_offset", 0))
    limits = [np.ravel(attributes[key]) for key in _RANGES if key in attributes]
    is_packed = any(own.dtype.kind in "iu" for own in limits) if stored.kind in "iu" else bool(limits)
    if not is_packed or variable.dtype.kind != "f" or any(own.dtype.kind not in "fiu" for own in limits):
        return attributes
    low, high = attributes.pop("valid_min", -np.inf), attributes.pop("valid_max", np.inf)
    ends = np.ravel(attributes.pop("valid_range", [low, high])).astype(float)
    if "dtype" not in encoding:
        # A computation has lost the packing, and with it the meaning of a range of small integers.
        return attributes if limits[0].dtype.itemsize <= 2 else dict(variable.attrs)
    if str(encoding.get("_Unsigned")).lower() == "true":
        ends = np.where(np.isfinite(ends) & (ends < 0), ends + 256.0**stored.itemsize, ends)
    # Half a step keeps the ends themselves inside, however they round.
    margin = 0.5 if stored.kind in "iu" else 0
    return attributes | {"valid_range": np.sort((ends + np.sign(ends - ends[::-1]) * margin) * scale + offset)}


def _holds_cftime(variable: "Variable") -> bool:
    return variable.size > 0 and hasattr(variable.values.flat[0], "calendar")


def to_netcdf(dataset: "Dataset", is_threaded: bool = False) -> bytes:
    """The values as they are now, without the packing of their file, and without what NetCDF cannot hold.

    The C library of NetCDF crashes if two threads are in it. So beside other threads SciPy writes the bytes, as
    NetCDF 3, which has no long or unsigned integers.
    """
    stacked = [name for name in dataset.dims if name in dataset.indexes and dataset.indexes[name].nlevels > 1]
    dataset = dataset.reset_index(stacked).copy()
    dataset.attrs = _plain(dataset.attrs)
    for variable in dataset.variables.values():
        # xarray moves the attributes that name other variables to the encoding.
        links = {key: variable.encoding[key] for key in _LINKS if isinstance(variable.encoding.get(key), str)}
        variable.attrs, variable.encoding = links | _plain(_unpacked_ranges(variable)), {}
        if is_threaded and (variable.dtype.kind in "iumM" or _holds_cftime(variable)):
            variable.encoding = {"dtype": "float64"}
    dataset.encoding = {}
    return bytes(dataset.to_netcdf(engine="scipy" if is_threaded else None))


def follows_a_curved_grid(axes: list["DataArray"], parts: list["DataArray"]) -> bool:
    """Whether components declare that they lie along a grid whose longitude has two dimensions."""
    words = str(parts[0].attrs.get("standard_name", "")).split("_")
    return axes[0].ndim > 1 and bool({"grid", "x"} & set(words))


def components(vectors: object, name: str) -> list["DataArray"] | None:
    """An array for each coordinate, if they are labelled."""
    if is_split(vectors) and any(map(is_labelled, vectors)):
        if not all(is_labelled(item) or np.ndim(item) == 0 for item in vectors):
            raise ValueError(f"only some arrays of `{name}` are labelled: give all as DataArrays, or none")
        parts = [item if is_labelled(item) else sys.modules["xarray"].DataArray(item) for item in vectors]
    elif is_labelled(vectors) and vectors.ndim > 0 and vectors.shape[-1] in (2, 3):
        last = vectors.dims[-1]
        labels = enumerate(vectors[last].values.tolist())
        parts = [vectors.isel({last: n}, drop=True).rename(own if isinstance(own, str) else None) for n, own in labels]
    else:
        return None
    _check_order(parts, name)
    return parts


def on_one_grid(arrays: list["DataArray"]) -> list["DataArray"]:
    """The arrays on the same dimensions. The axes of a grid come out as (y, x), which is how it is drawn."""
    has_all = all(set(array.dims) <= set(arrays[0].dims) for array in arrays)
    return broadcast(arrays) if has_all else broadcast(arrays[::-1])[::-1]


def broadcast(arrays: list["DataArray"]) -> list["DataArray"]:
    """The arrays on the same dimensions, in the order in which those first appear. Their labels must agree."""
    xarray = sys.modules["xarray"]
    return list(xarray.broadcast(*xarray.align(*arrays, join="exact", copy=False)))


def name_with_unit(array: "DataArray", default: str) -> str:
    name, unit = array.name or default, array.attrs.get("units")
    return f"{name} [{unit}]" if unit else str(name)


def degrees(array: "DataArray") -> str | None:
    """Whether an array says that it holds a longitude or a latitude."""
    words = {str(word).lower() for word in (array.name, array.attrs.get("standard_name"), array.attrs.get("units"))}
    if words & {"lon", "longitude", "degrees_east", "degree_east"}:
        return "longitude"
    return "latitude" if words & {"lat", "latitude", "degrees_north", "degree_north"} else None


def _check_order(parts: list["DataArray"], name: str) -> None:
    """Only positions are held to the order of the axes. A component keeps the name of an axis that it was made from."""
    are_positions, ends = name in ("sites", "points", "walls"), (degrees(parts[0]), degrees(parts[-1]))
    if are_positions and ends in (("latitude", "longitude"), ("latitude", None), (None, "longitude")):
        raise ValueError(f"`{name}` must have the longitude first and the latitude second")
    names = [str(part.name).lower() for part in parts]
    if set(names) <= set(_LABELS["axis" if are_positions else "component"]) and names != sorted(names):
        raise ValueError(f"`{name}` has the order {', '.join(names)}: give {', '.join(sorted(names))}")


def check_units(parts: list["DataArray"], name: str, expected: str | None = None) -> None:
    """Refuses units that differ from each other, or from the one that is expected."""
    units = {_native.spelling(str(part.attrs["units"])) for part in parts if part.attrs.get("units")} - {None}
    if len(units) > 1 or (expected and units - {expected}):
        found = " and ".join(sorted(map(str, units)))
        raise ValueError(f"`{name}` are in {found}: convert them to {expected or 'one unit'}")


def labelled(
    result: NDArray[Any], like: "DataArray", name: str, unit: str | None = None, is_cylindrical: bool = False
) -> "DataArray":
    """A result at the points of `like`, with dimensions for the components and for the axes of a derivative."""
    sizes = dict(zip(_LABELS, result.shape[like.ndim :], strict=False))
    names = _CYLINDRICAL_LABELS if is_cylindrical else _LABELS
    labels = {dimension: names[dimension][:size] for dimension, size in sizes.items()}
    array: DataArray = sys.modules["xarray"].DataArray(result, like.coords, (*like.dims, *sizes), name)
    return array.assign_coords(labels).assign_attrs({"units": unit} if unit else {})

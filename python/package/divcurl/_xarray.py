"""Labelled arrays. xarray is never imported here: whoever passes one of its objects has imported it."""

import sys
from typing import TYPE_CHECKING, Any, TypeGuard

from numpy.typing import NDArray

from ._arrays import is_split

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_LABELS = {"component": ["u", "v", "w"], "axis": ["x", "y", "z"]}


def is_dataset(source: object) -> TypeGuard["Dataset"]:
    return isinstance(source, getattr(sys.modules.get("xarray"), "Dataset", ()))


def is_labelled(array: object) -> TypeGuard["DataArray"]:
    return isinstance(array, getattr(sys.modules.get("xarray"), "DataArray", ()))


def to_netcdf(dataset: "Dataset") -> bytes:
    """The values as they are now, without the packing of the file that they came from."""
    return bytes(dataset.drop_encoding().to_netcdf())


def components(vectors: object) -> list["DataArray"] | None:
    """An array for each coordinate, if all are labelled."""
    if is_split(vectors):
        return list(vectors) if all(map(is_labelled, vectors)) else None
    if is_labelled(vectors) and vectors.ndim > 0 and vectors.shape[-1] in (2, 3):
        return [vectors.isel({vectors.dims[-1]: index}, drop=True) for index in range(vectors.shape[-1])]
    return None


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


def check_order(axes: list["DataArray"]) -> None:
    if degrees(axes[0]) == "latitude" and degrees(axes[-1]) == "longitude":
        raise ValueError("the latitude comes before the longitude: give (longitude, latitude)")


def labelled(result: NDArray[Any], like: "DataArray", name: str) -> "DataArray":
    """A result at the points of `like`, with dimensions for the components and for the axes of a derivative."""
    sizes = dict(zip(_LABELS, result.shape[like.ndim :], strict=False))
    labels = {dimension: _LABELS[dimension][:size] for dimension, size in sizes.items()}
    array: DataArray = sys.modules["xarray"].DataArray(result, like.coords, (*like.dims, *sizes), name)
    return array.assign_coords(labels)

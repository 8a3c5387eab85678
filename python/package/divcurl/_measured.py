"""The arrays of a fit, checked against each other and cut into frames."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from . import _native, _xarray
from ._arrays import Array, flat, floats, is_split
from ._geometry import Geometry
from ._report import warn
from ._vectors import stacked

if TYPE_CHECKING:
    from xarray import DataArray


@dataclass(frozen=True)
class Measured:
    """Arrays that have the same shape but for their last axis."""

    sites: Array
    values: Array
    noise: Array | None
    directions: Array | None
    names: tuple[list[str], list[str], list[str]]
    geometry: Geometry
    force: Array | None = None

    def frame(self, index: int) -> "Measured":
        noise, directions = (None if array is None else array[index] for array in (self.noise, self.directions))
        return replace(self, sites=self.sites[index], values=self.values[index], noise=noise, directions=directions)

    def samples(self) -> _native.Samples:
        values, noise, across = self.values, self.noise, self.geometry.across(self.sites.shape[-1])
        if across == 1 and values.shape[-1] == 3:
            # The swirl is given last, and lies along y.
            values, noise = values[..., [0, 2, 1]], None if noise is None else noise[..., [0, 2, 1]]
        arrays = (self.sites, values, noise, self.directions, self.force)
        lists = [np.empty(0) if own is None else flat(own) for own in arrays]
        return _native.Samples(lists, self.names, self.geometry.lonlat, across)


def measured(
    sites: object, values: object, noise: object, directions: object, options: Mapping[str, object], is_series: bool
) -> Measured:
    """In a series, the first axis of the values counts the frames, and the other arrays may lack it."""
    is_scalar, geometry = directions is not None, Geometry.of(options)
    lonlat = None if options.get("lonlat") is None else geometry.lonlat
    axes = _xarray.components(sites, "sites")
    parts = ([values] if _xarray.is_labelled(values) else None) if is_scalar else _xarray.components(values, "values")
    if axes:
        _check_sites(axes, lonlat, has_labelled_values=parts is not None)
    if parts:
        _xarray.check_units(parts, "values")
        if lonlat and axes and not is_scalar and _xarray.follows_a_curved_grid(axes, parts):
            warn(["the components follow their grid, and are taken as east and north; pass the Dataset to turn them"])
        like = _layout(axes, parts, is_series) if axes else _xarray.broadcast(parts)[0]
        sites, values = (tuple(axes) if axes else sites), (parts[0] if is_scalar else tuple(parts))
        sites, values, noise, directions = (_laid_out(own, like) for own in (sites, values, noise, directions))

    points = stacked(sites, "sites")
    dimension = points.shape[-1]
    components = dimension if geometry.across(dimension) is None else None
    vectors = floats(values, "values")[..., None] if is_scalar else stacked(values, "values", components)
    shape, width = vectors.shape[:-1], vectors.shape[-1]
    shapes = [shape, shape[1:]] if is_series else [shape]
    if is_series and len(shape) < 2:
        raise ValueError("the `values` of a series need an axis for the frames, before those of the sites")

    def matched(array: Array, name: str) -> Array:
        """One vector serves all points, but for the sites."""
        if array.shape[:-1] not in shapes and (array.ndim > 1 or name == "sites"):
            raise ValueError(
                f"`{name}` is for points of shape {array.shape[:-1]}, and `values` for {shapes[-1]}: give both "
                "for the same points. numpy.meshgrid makes the sites of a grid, and fit_series takes many frames"
            )
        return np.broadcast_to(array, (*shape, array.shape[-1]))

    names = (
        _names(axes, ["lon", "lat", "z"][:dimension] if lonlat else ["x", "y", "z"][:dimension]),
        _names(parts, ["value"] if is_scalar else ["u", "v", "w"][:width]),
        [str(part.attrs["standard_name"]) for part in parts or [] if "standard_name" in part.attrs],
    )
    return Measured(
        matched(points, "sites"),
        vectors,
        None if noise is None else matched(_levels(noise, shapes, width), "noise"),
        matched(stacked(directions, "directions", dimension), "directions") if is_scalar else None,
        names,
        geometry,
    )


def measured_frames(
    sites: object, values: object, noise: object, directions: object, options: Mapping[str, object]
) -> list[Measured]:
    """The frames of a series. Each is on its own if the sites are a list with the points of each frame."""
    if not (isinstance(sites, list) and isinstance(values, list) and sites and stacked(sites[0], "sites").ndim > 1):
        whole = measured(sites, values, noise, directions, options, is_series=True)
        return [whole.frame(index) for index in range(len(whole.values))]
    lists = [[None] * len(sites) if own is None else own for own in (sites, values, noise, directions)]
    if not all(isinstance(own, list) and len(own) == len(sites) for own in lists):
        raise ValueError(f"`sites` is a list of {len(sites)} frames: give the other arrays as lists of as many")
    return [measured(a, b, c, d, options, is_series=False) for a, b, c, d in zip(*lists, strict=True)]


def frame_labels(sites: object, values: object) -> "DataArray | None":
    """The coordinate along which the frames of labelled values lie."""
    if isinstance(values, list) or not (parts := _xarray.components(values, "values")):
        return None
    axes = _xarray.components(sites, "sites")
    like = _layout(axes, parts, is_series=True) if axes else _xarray.broadcast(parts)[0]
    return like[like.dims[0]]


def _levels(noise: object, shapes: list[tuple[int, ...]], width: int) -> Array:
    """A standard deviation for each number of each value."""
    if is_split(noise) and width > 1:
        return stacked(noise, "noise", width)
    levels = floats(noise, "noise")
    if levels.ndim == 0:
        raise ValueError(
            "`noise` says how the sites differ in their noise, so it takes an array. "
            "The level of the noise is found from the data, unless you give `smoothing`"
        )
    if levels.shape in shapes or levels.shape[-1] != width:
        return np.repeat(levels[..., None], width, axis=-1)
    return levels


def _names(arrays: list["DataArray"] | None, defaults: list[str]) -> list[str]:
    if arrays is None:
        return defaults
    return [_xarray.name_with_unit(array, name) for array, name in zip(arrays, defaults, strict=True)]


def _check_sites(axes: list["DataArray"], lonlat: bool | None, has_labelled_values: bool) -> None:
    if lonlat is None and any(map(_xarray.degrees, axes)):
        raise ValueError(
            "the sites are degrees: give lonlat=True to fit them on the globe, "
            "or lonlat=False to take them as plain coordinates"
        )
    if not any(map(_xarray.degrees, axes)):
        _xarray.check_units(axes, "sites")
    if not has_labelled_values and len({axis.dims for axis in axes if axis.ndim}) > 1:
        raise ValueError("the sites are matched by their dimensions, so the values must be DataArrays too")


def _layout(axes: list["DataArray"], parts: list["DataArray"], is_series: bool) -> "DataArray":
    """An array with the dimensions of the values, the one that counts the frames of a series coming first."""
    spanned = {dimension for axis in axes for dimension in axis.dims}
    if any(not spanned <= set(part.dims) or set(part.dims) != set(parts[0].dims) for part in parts):
        raise ValueError("each component must have the dimensions of the sites, and the same as the others")
    like = _xarray.broadcast(parts + axes)[0]
    others = [dimension for dimension in like.dims if dimension not in spanned]
    if len([dimension for dimension in others if like.sizes[dimension] > 1]) > is_series:
        raise ValueError(
            f"the values vary along {', '.join(map(str, others))}, and the sites do not: "
            "choose with .sel() or .isel(). fit_series takes one such dimension"
        )
    if is_series and not others:
        if "time" not in like.dims:
            raise ValueError("the values of a series need a dimension that the sites lack, or one called time")
        others = ["time"]
    return like.transpose(*sorted(others, key=lambda dimension: -like.sizes[dimension]), ...)


def _laid_out(given: object, like: "DataArray") -> object:
    """What is labelled, on the dimensions of `like`. Its own further dimension stays last."""
    if is_split(given):
        return tuple(_laid_out(part, like) for part in given)
    return _xarray.broadcast([like, given])[1].transpose(*like.dims, ...) if _xarray.is_labelled(given) else given

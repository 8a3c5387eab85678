"""Fitting one field, or a series."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Literal, TypedDict, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _tables, _xarray
from ._arrays import Array, Kind, Number, Path, Vectors, flag, flags, flat, is_path, listed
from ._bodies import Bodies, Drawn, drawings, motions
from ._field import Field, field_flags
from ._geometry import Geometry
from ._measured import Measured, frame_labels, measured, measured_frames
from ._reading import Frames, Samples, Source, check_keywords, read, read_series
from ._report import warn
from ._series import Series, Tuning
from ._stores import Chunked, Held, Store
from ._vectors import stacked


class FitOptions(TypedDict, total=False):
    """The keywords that `fit` and `fit_series` have in common."""

    walls: tuple[Vectors, Vectors] | Path | None
    body: Bodies | None
    coast: Bodies | None
    body_velocity: ArrayLike | None
    body_spin: ArrayLike | None
    sources: str | ArrayLike | None
    period: str | ArrayLike | None
    axisymmetric: bool
    stereo: bool
    sphere: bool
    radius: Number | None
    profile: str | None
    support: Number | None
    k: Number | None
    epsilon: Number | None
    smoothing: Number | None
    balance: Number | None
    trend: Literal["none", "constant", "linear"]
    overlap: Number | None
    model: Literal["simple", "adaptive"] | None
    solver: Literal["auto", "dense", "sparse", "patches", "splines", "sources", "global"]
    drop_outliers: bool
    cross_validate: bool
    precision: str | int
    fields: str | Sequence[str]


def _walls(walls: object, geometry: Geometry) -> tuple[int, Array, Array] | None:
    if walls is None or is_path(walls):
        return None
    if not isinstance(walls, tuple) or len(walls) != 2:
        raise TypeError("`walls` must be a tuple (points, normals), or the path of a table")
    points, normals = stacked(walls[0], "walls"), stacked(walls[1], "normals")
    if normals.shape not in (points.shape, points.shape[-1:]):
        raise ValueError(
            f"`walls` has points of shape {points.shape} and normals of {normals.shape}: give one for each"
        )
    if (across := geometry.across(points.shape[-1])) is not None:
        points, normals = (np.insert(own, across, 0, axis=-1) for own in (points, normals))
    return points.shape[-1], flat(points), flat(np.broadcast_to(normals, points.shape))


def settings(
    kind: Kind, geometry: Geometry, options: FitOptions
) -> tuple[list[str], tuple[tuple[int, Array, Array] | None, list[Drawn]]]:
    """The flags, and those of the walls and the bodies that are arrays."""
    check_keywords(options, FitOptions.__annotations__)
    model = options.get("model")
    if model not in (None, "simple", "adaptive"):
        raise ValueError(f"`model` is {model!r}, but must be simple or adaptive")
    if not geometry.lonlat and (options.get("sphere") or options.get("radius") is not None):
        raise ValueError("`sphere` and `radius` are for longitude and latitude: give lonlat=True")
    walls = options.get("walls")
    every = {**options, "kind": kind, "lonlat": geometry.lonlat, "walls": None}
    every |= {key: ",".join(listed(options.get(key))) or None for key in ("sources", "period")}
    # Data that were read for a setting are fitted in it, unless the options say otherwise.
    every.setdefault("axisymmetric", geometry.axisymmetric)
    every.setdefault("stereo", geometry.stereo and every["sources"] is None)
    every["fields"] = field_flags(options.get("fields", ()))
    every |= {key: motions(options.get(key), key) for key in ("body_velocity", "body_spin")}
    (body, bodies), (coast, coasts) = (drawings(options.get(key), key) for key in ("body", "coast"))
    every |= {"body": body, "coast": coast, "wall": os.fspath(walls) if is_path(walls) else None}
    return flags(every), (_walls(walls, geometry), [bodies, coasts])


def _check_read(was_lonlat: bool, lonlat: bool | None, noise: object, directions: object) -> None:
    if noise is not None or directions is not None or lonlat not in (None, was_lonlat):
        raise ValueError("data from a file bring their own noise, directions and lonlat: give those to `read`")


def _check_arguments(values: object, lonlat: object) -> bool | None:
    if isinstance(values, str):
        raise TypeError(f"the second argument is `values`: give the kind as kind={values!r}")
    return None if lonlat is None else flag(lonlat, "lonlat")


def is_source(sites: object) -> bool:
    is_list = isinstance(sites, list | tuple) and all(map(is_path, sites))
    return is_list or is_path(sites) or _xarray.is_dataset(sites) or _tables.is_dataframe(sites)


def fit(
    sites: "Vectors | Samples | Source",
    values: Vectors | None = None,
    kind: Kind = "div",
    *,
    noise: Vectors | None = None,
    directions: Vectors | None = None,
    lonlat: bool | None = None,
    **options: Unpack[FitOptions],
) -> Field:
    """Fits a field to measured vectors. Whatever is left out is chosen from the data.

    Args:
        sites: Points in 2D or 3D, as an array whose last axis holds the coordinates, or as a tuple with an array for
            each coordinate. Without `values`, it is the result of `read`, or anything that `read` takes.
        values: The vector at each site, in either of those forms. Sites with NaN or a mask are left out.
        kind: "div" for no divergence, "curl" for no curl, "full" for both parts, or "harmonic" for neither divergence
            nor curl, as in a vacuum.
        noise: A standard deviation for each site, or for each component at each site. Only their ratios matter,
            and zero makes a value exact.
        directions: The direction along which each site was measured. `values` then holds one number for each.
        lonlat: Whether the sites are (longitude, latitude) in degrees, with components east and north.
        walls: A tuple (points, normals), or the path of a table. The div-free part does not flow through them.
        body: Surfaces without slip: the points along an outline, triangles of shape (n, 3, 3), the path of a table, a
            GeoJSON or an STL file, "mask" for the sites without a value, or a list of those. NaN parts outlines.
        coast: Surfaces that the flow slips along, in the same forms.
        body_velocity: The velocity of a `body` that moves along itself, or a row for each in a list of them.
        body_spin: Its angular velocity in rad/s, likewise. It is one number in 2D, which is positive anticlockwise.
        sources: For a harmonic field, the side of the data on which all sources lie: "below", "above", or a vector.
            Three components may then come with sites (x, y).
        period: The period of each axis. Zero leaves an axis open.
        axisymmetric: Whether the field is symmetric about the z axis. The sites may then be (r, z), with the values
            (u_r, u_z) or (u_r, u_z, u_phi).
        stereo: Whether the data are three components of a div-free flow on one plane. The sites may then be (x, y).
        sphere: Whether to fit on the sphere itself, even where a conformal map would serve.
        radius: The radius of the globe in metres, if it is not the Earth.
        profile: "matern:ORDER", "wendland:D,L", "askey:MU,A", "gaussian", "imq:EXPONENT", "polyharmonic:P", or a
            function of r such as "formula:exp(-r^1.5)".
        support: The r from which a formula is zero.
        k: The order of the walk in the kernel. Lower is smoother.
        epsilon: The shape parameter, in 1 over the unit of length. On the globe that unit is the kilometre.
        smoothing: The variance of the noise over that of the field. Zero interpolates.
        balance: The share of the div-free part in a full kernel.
        trend: The polynomial that is added: "none", "constant" or "linear". The default is constant, or what a
            polyharmonic profile needs.
        overlap: By how many percent the interrogation windows of PIV overlap, so that neighbours share noise.
        model: "adaptive" tries a stretch, a second scale, uneven noise and more, and "simple" does not. The default
            is adaptive, unless the kernel or the smoothing is set.
        solver: "auto" (the default), "dense", "sparse", "patches", "splines", "sources" or "global".
        drop_outliers: Whether to fit without the sites that cross-validation marks as outliers.
        cross_validate: Whether to cross-validate even though every parameter is given.
        precision: The arithmetic of the fit: "f64" (the default), "dd", or bits. Results are float64 in any case.
        fields: What will be asked of the field, as in the command, such as ["curl", "hessian", "all-std"]. The kernel
            is then smooth enough for it, and the solver is one that gives it.

    Raises:
        ValueError: If the data or an option cannot be used.
        ArithmeticError: If the precision or the solver does not resolve the system.
        MemoryError: If a matrix would not fit in memory.
    """
    lonlat = _check_arguments(values, lonlat)
    given = {**options, "lonlat": lonlat}
    geometry = Geometry.of(given)
    if values is not None:
        samples = measured(sites, values, noise, directions, given, False).samples()
    elif isinstance(sites, Samples) or is_source(sites):
        table = sites if isinstance(sites, Samples) else read(cast(Source, sites), **asdict(geometry))
        _check_read(table.lonlat, lonlat, noise, directions)
        samples, geometry = table._native, table._geometry
    else:
        raise TypeError(
            "give `values` beside the sites, or else a path, a Dataset, a DataFrame or the result of `read`"
        )
    native = _native.fit(samples, *settings(kind, geometry, options))
    warn(native.warnings)
    return Field(native, is_of_arrays=values is not None)


def fit_series(
    sites: "Vectors | Frames | Iterable[Samples] | Source",
    values: Vectors | None = None,
    kind: Kind = "div",
    *,
    noise: Vectors | None = None,
    directions: Vectors | None = None,
    lonlat: bool | None = None,
    **options: Unpack[FitOptions],
) -> Series:
    """Chooses the parameters for many frames at once. Frames on the same sites then share one factorisation.

    The arguments are those of `fit`, but the first axis of `values` counts the frames. The other arrays may have that
    axis too, if they differ from frame to frame. For frames of different sizes, each of them is a list.

    Without `values`, `sites` is the result of `read_series`, a list of
    results of `read`, or anything that `read_series` takes. A series keeps to the simple model.

    Of a Dataset of Dask arrays, only the three frames that give the parameters are computed.
    """
    lonlat = _check_arguments(values, lonlat)
    if options.get("model") == "adaptive":
        raise ValueError("a series keeps to the simple model: for the adaptive one, call `fit` on each frame")
    given = {**options, "lonlat": lonlat}
    geometry = Geometry.of(given)
    store: Store
    if values is not None:
        store = Held(held_frames(measured_frames(sites, values, noise, directions, given)))
    else:
        store, geometry = _frames(sites, geometry)
        _check_read(geometry.lonlat, lonlat, noise, directions)
    if not (count := len(store.native.labels)):
        raise ValueError("there are no frames: give at least one")
    # These are the frames on which any series is tuned.
    sample = store.part(sorted({0, count // 2, count - 1})) if isinstance(store, Chunked) else store
    order = settings(kind, geometry, options)
    native, tuned = _native.Series.tune(sample.native, *order)
    assert tuned is not None
    tuning = Tuning(order, native.first, Field(tuned, values is not None), native.tuning)
    series = Series(store, tuning, None if values is None or directions is not None else frame_labels(sites, values))
    if sample is store:
        series._native = native
    warn(series.report.warnings)
    return series


def held_frames(frames: list[Measured]) -> list[_native.Samples | str]:
    """The samples of each frame, or why it is of no use."""
    held: list[_native.Samples | str] = []
    for index, frame in enumerate(frames):
        try:
            held.append(frame.samples())
        except ValueError as error:
            held.append(f"frame {index}: {error}")
    return held


def _frames(source: object, geometry: Geometry) -> tuple[Store, Geometry]:
    """The frames, and what their coordinates stand for."""
    if is_source(source):
        source = read_series(cast(Source, source), **asdict(geometry))
    if isinstance(source, Frames):
        return source._store, source._geometry
    items = list(source) if isinstance(source, Iterable) else [source]
    tables = [item for item in items if isinstance(item, Samples)]
    if len(tables) < len(items):
        raise TypeError("give `values` beside the sites, or else paths, an xarray Dataset or the result of read_series")
    if len({table.lonlat for table in tables}) > 1:
        raise ValueError("only some of the frames are in degrees: read all with the same `lonlat`")
    return Held([table._native for table in tables]), tables[0]._geometry if tables else geometry

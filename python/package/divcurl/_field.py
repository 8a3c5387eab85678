"""A fitted field."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _figure, _native, _tables, _xarray
from ._arrays import (
    Array,
    Duration,
    Kind,
    Number,
    Path,
    Points,
    Repeated,
    duration_text,
    flags,
    flat,
    floats,
    optional_text,
    optional_word,
    text,
    word,
)
from ._paths import Paths
from ._reading import check_keywords
from ._report import Report, warn
from ._tabulated import Tabulated
from ._vectors import stacked
from .functional import Functionals, batch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from xarray import Dataset

Result: TypeAlias = Any
"""An array, a number for one point, or a DataArray if the points were labelled."""
Colour: TypeAlias = Literal[
    "speed", "vorticity", "divergence", "stream_function", "potential", "pressure", "q", "lambda2", "swirl", "ftle"
]
Quantity: TypeAlias = Literal[
    "value",
    "divergence",
    "curl",
    "jacobian",
    "hessian",
    "stream_function",
    "vector_potential",
    "potential",
    "div_free",
    "curl_free",
    "flux_function",
    "divergence_in_plane",
    "normal_curl",
    "pressure",
]

_COLOURS = {
    "speed": "value",
    "vorticity": "curl",
    "divergence": "divergence",
    "stream_function": "stream_function",
    "potential": "potential",
} | {name: name for name in ("pressure", "q", "lambda2", "swirl", "ftle")}
_OWN_QUANTITIES: dict[str | None, tuple[str, ...]] = {
    "meridian": ("flux_function",),
    "swirl": ("flux_function",),
    "stereo": ("divergence_in_plane", "normal_curl"),
}
_RADIUS_AXIS_SWIRL = [0, 2, 1]
"""The Cartesian axes along which they point in the half-plane y = 0."""


class TraceOptions(TypedDict, total=False):
    """The keywords that `Field.trace` and `Flow.trace` have in common."""

    length: Number | None
    every: Duration | None
    tolerance: Number | None
    mask: float | Literal["none"] | None


def field_flags(fields: str | Sequence[str]) -> Repeated:
    return Repeated(
        word(name, "fields").replace("_", "-") for name in (fields.split(",") if isinstance(fields, str) else fields)
    )


def asked(fields: str | Sequence[str], duration: object) -> list[str]:
    """The flags for some fields beside the value."""
    return flags({"fields": field_flags(fields), "duration": duration_text(duration)})


class Parts(NamedTuple):
    """The two parts of a field. They add up to its value."""

    div_free: Result
    curl_free: Result


class Field:
    """A vector field from `fit`, `fit_series`, a `Flow` or `load`. It never changes, and any thread may use it.

    Every method takes points as an array whose last axis holds the coordinates, or as a tuple with an array for each
    coordinate. The result has the shape of the points, and is NaN where a point is NaN, masked or within a body.
    Points from xarray give a DataArray. A Dataset or a DataFrame stands for the coordinates in it.

    On the globe, points are (longitude, latitude) and components point east and north. For speeds, derivatives are then
    in 1/s and potentials in m²/s. Values that name no unit are taken to be in m/s.

    An axisymmetric field takes points (x, y, z) or (r, z). At the latter, vectors are (u_r, u_z), with u_phi last if it
    has a swirl, and derivatives are along r and z. A field in 3D from data on a plane takes points (x, y) in it too.
    """

    def __init__(self, native: _native.Field, is_of_arrays: bool = False) -> None:
        self._native = native
        self._report = Report(native, is_of_arrays)
        self._dimension = len(native.bounds[0])

    @property
    def kind(self) -> Kind:
        """It is "div" (no divergence), "curl" (no curl), "full" (both parts) or "harmonic" (neither)."""
        return self._native.kind

    @property
    def dimension(self) -> int:
        """The number of coordinates of a point: 2 or 3."""
        return self._dimension

    @property
    def lonlat(self) -> bool:
        """Whether points are longitude and latitude."""
        return self._native.globe is not None

    @property
    def bounds(self) -> Array:
        """The least and the greatest corner of the box around the data, in two rows."""
        return np.array(self._native.bounds)

    @property
    def report(self) -> Report:
        """What the fit did, and how far to trust it."""
        return self._report

    def __call__(self, points: Points) -> Result:
        """The vectors of the field. For a Dataset it is a Dataset of the components, as from `to_dataset`."""
        return self.to_dataset(points) if _xarray.is_dataset(points) else self._at(points, "value", rank=1)

    def to_dataset(
        self, points: Points, fields: str | Sequence[str] = (), *, duration: Duration | None = None
    ) -> "Dataset":
        """The components and any other `fields` at the points, such as ["vorticity", "std"].

        The fields and the variables have the names of the command's. Their units are simplified, so the vorticity of
        metres a second over millimetres is in 1/s. `duration` is that of the field "ftle".
        """
        targets, words = self._targets(points), asked(fields, duration)
        return targets.dataset(self._table(targets.array, words), self._variables(targets.array, words))

    def to_dataframe(
        self, points: Points, fields: str | Sequence[str] = (), *, duration: Duration | None = None
    ) -> "DataFrame":
        """The same with a row for each point, and with the index of a DataFrame. The units are in its `attrs`."""
        targets, words = self._targets(points), asked(fields, duration)
        index = points.index if _tables.is_dataframe(points) else None
        return targets.dataframe(self._table(targets.array, words), self._variables(targets.array, words), index)

    def trace(self, seeds: Points, duration: Duration | None = None, **options: Unpack[TraceOptions]) -> Paths:
        """The paths of particles from the seeds. For a time of a `Flow`, they start then and follow its changes.

        Args:
            seeds: The points at which the paths start.
            duration: Their time, which goes backwards if it is negative. It is in seconds if the data have units, and
                for a flow in the unit of its times. It may also be text such as "6h", or a timedelta.
            length: The length of streamlines or field lines, in the place of a duration. On the globe it is in km.
            every: The time or the length between the points that are kept. Unless given, each step gives one.
            tolerance: The error of a step, over the size of the data. It is 2e-13 in f64. A loose one is faster.
            mask: The distance from all data at which a path ends, or "none". Unless given, it ends at their edge.
        """
        check_keywords(options, TraceOptions.__annotations__)
        times = {"duration": duration_text(duration), "every": duration_text(options.get("every"), "every")}
        return Paths(self._native.trace(self._in_space(self._targets(seeds).array), flags({**options, **times})))

    def jacobian(self, points: Points) -> Result:
        """The derivatives. Entry `[..., i, j]` is that of component i along axis j."""
        return self._at(points, "jacobian", rank=2)

    def hessian(self, points: Points) -> Result:
        """The second derivatives. Entry `[..., i, j, k]` is that of component i along the axes j and k.

        The kernel must be smooth enough, which `fit(..., fields=["hessian"])` sees to.
        """
        return self._at(points, "hessian", rank=3)

    def divergence(self, points: Points) -> Result:
        """The trace of the Jacobian."""
        return self._at(points, "divergence", rank=0)

    def curl(self, points: Points) -> Result:
        """The vorticity: the number ∂v/∂x − ∂u/∂y in 2D, and a vector in 3D."""
        return self._at(points, "curl", rank=self.dimension - 2)

    def stream_function(self, points: Points) -> Result:
        """In 2D, the ψ for which the div-free part is (−∂ψ/∂y, ∂ψ/∂x)."""
        self._require("stream function", unless_kind="curl", dimension=2)
        return self._at(points, "stream_function", rank=0)

    def vector_potential(self, points: Points) -> Result:
        """In 3D, a field whose curl is the div-free part."""
        self._require("vector potential", unless_kind="curl", dimension=3)
        return self._at(points, "vector_potential", rank=1)

    def potential(self, points: Points) -> Result:
        """The function whose gradient is the curl-free part."""
        self._require("scalar potential", unless_kind="div", dimension=self.dimension)
        return self._at(points, "potential", rank=0)

    def flux_function(self, points: Points) -> Result:
        """For an axisymmetric field, the ψ for which the div-free part is (−∂ψ/∂z, ∂ψ/∂r) / r. It is 0 on the axis."""
        return self._at(points, "flux_function", rank=0)

    def divergence_in_plane(self, points: Points) -> Result:
        """For a stereo field, the divergence of the two components in its plane, which is −∂w/∂z."""
        return self._at(points, "divergence_in_plane", rank=0)

    def normal_curl(self, points: Points) -> Result:
        """For a stereo field, the component of the vorticity across its plane."""
        return self._at(points, "normal_curl", rank=0)

    def q(self, points: Points) -> Result:
        """The Q criterion, which is positive in a vortex. It is in 1/s² if the data have units."""
        return self._at(points, "q", rank=0)

    def lambda2(self, points: Points) -> Result:
        """The λ₂ criterion, which is negative in a vortex."""
        return self._at(points, "lambda2", rank=0)

    def swirl(self, points: Points) -> Result:
        """The swirling strength, which is the angular velocity in a vortex and zero elsewhere."""
        return self._at(points, "swirl", rank=0)

    def ftle(self, points: Points, duration: Duration) -> Result:
        """The finite-time Lyapunov exponent, over a duration as in `trace`. It is NaN if a path ends early."""
        return self._evaluate(points, ("ftle",), 0, duration_text(duration))[0]

    def acceleration(self, points: Points) -> Result:
        """For a time of a `Flow`, the material acceleration Du/Dt."""
        return self._at(points, "acceleration", rank=1)

    def pressure(self, points: Points) -> Result:
        """For a time of a `Flow`, the pressure. Its mean over the data is zero, unless `taps` set it."""
        return self._at(points, "pressure", rank=0)

    def loads(self) -> dict[str, Array]:
        """For a time of a `Flow`, the force and the moment on each `body`. The columns are those of `--loads`."""
        (names, numbers), warnings = self._native.loads()
        warn(warnings)
        return dict(zip(names, numbers.reshape(-1, len(names)).T, strict=True))

    def parts(self, points: Points) -> Parts:
        """The div-free and the curl-free part."""
        return Parts(*self._evaluate(points, Parts._fields, rank=1))

    def std(self, points: "Points | Functionals", of: Quantity = "value") -> Result:
        """The standard deviation of each number in the value, in another quantity, or in an array of functionals.

        The first call costs as much as another fit. For a derivative the kernel must be smooth enough, which
        `fit(..., fields=["curl", "all-std"])` sees to. A potential has no natural zero, so its deviation is that of its
        difference from the site in the middle of the data.
        """
        if isinstance(points, Functionals):
            return self._native.apply(batch(points), True).reshape(points.shape)[()]
        ranks = {"value": 1, "divergence": 0, "curl": self.dimension - 2, "jacobian": 2, "hessian": 3, "potential": 0}
        ranks |= {"div_free": 1, "curl_free": 1, "stream_function" if self.dimension == 2 else "vector_potential": 0}
        ranks |= dict.fromkeys(_OWN_QUANTITIES.get(self._native.section, ("pressure",)), 0)
        if of not in ranks:
            raise ValueError(f"`of` is {of!r}, but must be one of {', '.join(ranks)}")
        return self._at(points, "std" if of == "value" else f"{of}_std", 1 if of == "vector_potential" else ranks[of])

    def apply(self, functionals: Functionals) -> Result:
        """The value of each functional from `divcurl.functional`, such as a Laplacian or a flux.

        On the globe, lengths are kilometres east and north, and there are first derivatives only.
        """
        return self._native.apply(batch(functionals), False).reshape(functionals.shape)[()]

    def noise(self, points: Points) -> Result:
        """The standard deviation of the noise in each component of a typical measurement."""
        return self._at(points, "noise", rank=0)

    def is_near_data(self, points: Points, distance: float | None = None) -> Result:
        """Whether each point is within `distance` of a site, which is a few spacings unless given.

        On the globe the distance is in kilometres.
        """
        if distance is not None and not 0 <= distance < np.inf:
            raise ValueError(f"`distance` is {distance}, but must be 0 or more, and finite")
        limit = "auto" if distance is None else text(distance, "distance")
        return self._flags(points, "is_near_data", lambda array: self._native.is_near(array, limit))

    def holds_at(self, points: Points) -> Result:
        """Whether the model holds at each point.

        A harmonic one holds short of its sources, a stereo one in its plane, one with bodies in the fluid, and any
        other everywhere.
        """
        return self._flags(points, "holds_at", self._native.holds_at)

    def surface(self) -> dict[str, Array]:
        """The shear rate and the vorticity along each `body` and `coast`, with their standard deviations.

        The columns are those of the command's `--surface`, and `pandas.DataFrame` takes them as they are.
        """
        names, numbers = self._native.surface()
        return dict(zip(names, numbers.reshape(-1, len(names)).T, strict=True))

    def tabulate(self, tolerance: float, bounds: ArrayLike | None = None) -> Tabulated:
        """The field as a table of splines, for code that asks for one point at a time.

        `tolerance` is for the length of the difference, over that of the field's longest vector. `bounds` holds the
        least and the greatest corner of the table's box in two rows, and is that of the data unless given.
        """
        corners = self.bounds if bounds is None else floats(bounds, "bounds")
        if corners.shape != (2, self.dimension):
            raise ValueError(f"`bounds` has the shape {corners.shape}, but must have two rows of {self.dimension}")
        return Tabulated(self._native.tabulate(corners.tolist(), tolerance))

    def plot(
        self,
        path: Path | None = None,
        *,
        ax: "Axes | None" = None,
        colour: Colour = "speed",
        slice: str | None = None,
        mask: float | Literal["auto", "none"] | None = None,
        duration: Duration | None = None,
        streamlines: bool | Mapping[str, Any] = True,
        colorbar: bool | Mapping[str, Any] = True,
        **style: object,
    ) -> _figure.Artists | None:
        """Draws the streamlines over a colour map, on matplotlib's axes, or without matplotlib into a file.

        Args:
            path: A .png or .svg file. Without it, the field is drawn with matplotlib, and the artists are returned.
            ax: The axes. They are the current ones unless given.
            colour: What the colours show. "ftle" needs a `duration`.
            slice: The plane of a field in 3D, such as "y=0.25".
            mask: The distance from the data at which the picture ends, or "none". Unless given, it fades far from them.
            streamlines: Whether to draw them, or keywords for matplotlib's `streamplot`.
            colorbar: Whether to draw one, or keywords for matplotlib's `colorbar`.
            style: Keywords for matplotlib's `imshow`, such as `cmap`, `vmin` and `vmax`.
        """
        if colour not in _COLOURS:
            raise ValueError(f"`colour` is {colour!r}, but must be one of {', '.join(_COLOURS)}")
        look = _COLOURS[colour], optional_word(slice, "slice"), optional_text(mask, "mask"), duration_text(duration)
        if path is None:
            return _figure.draw(self._native.picture(look), ax, self.lonlat, streamlines, colorbar, style)
        if ax is not None or style or streamlines is not True or colorbar is not True:
            raise TypeError("a style is for matplotlib: leave the path out, and call `savefig` on the figure")
        self._native.plot(os.fspath(path), look)
        return None

    def save(self, path: Path) -> None:
        """Writes a model that `load`, the command and every later release can open."""
        self._native.save(os.fspath(path))

    def __getstate__(self) -> tuple[bytes, Report]:
        return self._native.to_bytes(), self._report

    def __setstate__(self, state: tuple[bytes, Report]) -> None:
        Field.__init__(self, _native.Field.from_bytes(state[0]))
        self._report = state[1]

    def __repr__(self) -> str:
        where = "on the globe" if self.lonlat else f"in {self.dimension}D"
        return f"<divcurl.Field of kind {self.kind!r} {where}, from {self.report.sites} sites>"

    def _require(self, what: str, unless_kind: str, dimension: int) -> None:
        if self.kind == unless_kind:
            raise ValueError(f"a {self.kind}-free field has no {what}: fit with kind='full' to have both parts")
        if self.dimension != dimension:
            other = "vector_potential" if self.dimension == 3 else "stream_function"
            raise ValueError(f"a field in {self.dimension}D has no {what}: use {other}")

    def _targets(self, given: Points) -> _tables.Targets:
        points = _tables.coordinates(given, self._native)
        array = stacked(points, "points", None if self._native.section else self.dimension)
        axes = _xarray.components(points, "points")
        if axes and not self.lonlat and not any(map(_xarray.degrees, axes)):
            _xarray.check_units(axes, "points", self._native.length_unit)
        is_cylindrical = array.shape[-1] == 2 and self._native.section in ("meridian", "swirl")
        names = ["lon", "lat"] if self.lonlat else list("rz" if is_cylindrical else "xyz"[: array.shape[-1]])
        return _tables.Targets(array, _xarray.on_one_grid(axes)[0] if axes else None, names)

    def _variables(self, array: Array, words: list[str]) -> _tables.Variables:
        return self._native.variables(words, array.shape[-1] < self.dimension)

    def _table(self, array: Array, words: list[str]) -> Array:
        """Those variables, along a last axis in the place of the coordinates."""
        numbers, warnings = self._native.table(self._in_space(array), words, array.shape[-1] < self.dimension)
        warn(warnings)
        return numbers.reshape(*array.shape[:-1], len(self._variables(array, words)))

    def _in_space(self, array: Array) -> Array:
        """The points in a flat list, each with all its coordinates."""
        return flat(array) if array.shape[-1] == self.dimension else self._native.lift(flat(array))

    def _flags(self, points: Points, name: str, test: Callable[[Array], NDArray[np.bool_]]) -> Result:
        array, like, _ = self._targets(points)
        found = test(self._in_space(array)).reshape(array.shape[:-1])
        return found[()] if like is None else _xarray.labelled(found, like, name)

    def _cylindrical(self, result: Array, name: str, rank: int) -> Array:
        """A result in the half-plane y = 0, along the radius, along the axis and around it."""
        has_swirl = self._native.section == "swirl"
        if name.removesuffix("_std") in ("curl", "vector_potential"):
            return result[..., _RADIUS_AXIS_SWIRL if has_swirl else 1]
        for index in range(rank):
            result = result.take(_RADIUS_AXIS_SWIRL[: 3 if has_swirl and index == 0 else 2], axis=index - rank)
        return result

    def _evaluate(self, points: Points, names: tuple[str, ...], rank: int, duration: str | None = None) -> list[Result]:
        array, like, _ = self._targets(points)
        numbers, warnings = self._native.evaluate(self._in_space(array), names, duration)
        warn(warnings)
        shape = (self.dimension,) * rank
        rows = numbers.reshape(-1, len(names), *shape)
        results = [rows[:, index].reshape(array.shape[:-1] + shape) for index in range(len(names))]
        if is_cylindrical := array.shape[-1] == 2 and self._native.section in ("meridian", "swirl"):
            results = [self._cylindrical(own, name, rank) for own, name in zip(results, names, strict=True)]
        if like is None:
            return [result[()] for result in results]
        return [
            _xarray.labelled(own, like, name, self._native.unit(name), is_cylindrical)
            for own, name in zip(results, names, strict=True)
        ]

    def _at(self, points: Points, name: str, rank: int) -> Result:
        return self._evaluate(points, (name,), rank)[0]


def load(path: Path) -> Field:
    """Opens a model that `Field.save` or the command `divcurl fit` wrote."""
    return Field(_native.Field.load(os.fspath(path)))

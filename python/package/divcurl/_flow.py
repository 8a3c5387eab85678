"""A flow in time, and its pressure."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _xarray
from ._arrays import Array, Duration, Kind, Number, Path, Points, Vectors, duration_text, flags, flat, floats, listed
from ._field import Field, TraceOptions, asked
from ._fitting import FitOptions, held_frames, is_source, settings
from ._geometry import Geometry
from ._measured import measured, measured_frames
from ._paths import Paths
from ._reading import Columns, ReadOptions, Source, check_keywords, opened
from ._report import Report, warn
from ._sequence import Lazy
from ._series import stack
from ._tables import time_variable
from ._vectors import stacked

if TYPE_CHECKING:
    from xarray import Dataset


class FlowOptions(FitOptions, total=False):
    """The keywords of `fit_flow`: those of `fit`, and for files some of `read`."""

    columns: Columns | None
    keep: str | Sequence[str] | None
    time: Columns | None
    level: Number | Sequence[Number] | None
    merge: bool


class Flow(Lazy[Field]):
    """A field of place and time, from `fit_flow` or `Flow.load`. Its items are the fields at the times of its frames.

    A frame is fitted when it is asked for, and only the last few are kept.
    """

    def __init__(self, native: _native.Flow) -> None:
        self._native = native
        self._times = native.times
        self._middle = Field(native.at(self._times[len(self._times) // 2]))
        self._report = self._middle.report

    @property
    def times(self) -> Array:
        """Those of the frames, in `time_unit`. A steady flow has one."""
        return np.array(self._times, np.float64)

    @property
    def time_unit(self) -> str | None:
        """Such as "s" or "hours since 2020-01-01"."""
        return self._native.clock[0]

    @property
    def report(self) -> Report:
        """That of the middle frame, on which the parameters were chosen."""
        return self._report

    def at(self, time: object) -> Field:
        """The field at any time from the first frame to the last. It has an acceleration, and perhaps a pressure.

        The time is a number in `time_unit`, or a date if the data have dates.
        """
        field = Field(self._native.at(self._number(time)))
        warn(warning for warning in field.report.warnings if warning not in self._report.warnings)
        return field

    def _number(self, time: object) -> float:
        return self._native.time(str(np.asarray(time)[()]))

    def __call__(self, points: Points) -> "Dataset":
        """The components at the points, as `to_dataset` gives them."""
        return self.to_dataset(points)

    def to_dataset(
        self,
        points: Points,
        fields: str | Sequence[str] = (),
        *,
        times: object = None,
        duration: Duration | None = None,
    ) -> "Dataset":
        """The result of `Field.to_dataset` at several times, along the dimension `time`.

        Unless given, the times are those of a Dataset of `points`, or else of the frames. With a `duration` for the
        field "ftle", the frames whose paths would outlast the flow are left out.
        """
        import xarray

        if times is None and _xarray.is_dataset(points) and "time" in points.coords and len(self) > 1:
            times = points["time"].values
        targets, words, span = self._middle._targets(points), asked(fields, duration), duration_text(duration)
        if times is not None:
            numbers = [self._number(own) for own in np.asarray(times).ravel()]
        else:
            numbers = self._times if span is None else self._native.starts(span)
        variables, names = self._middle._variables(targets.array, words), [f"time {own}" for own in numbers]
        found = stack(lambda n: self.at(numbers[n]), names, targets.array, words, len(variables))
        labels = xarray.DataArray(time_variable(("time",), np.array(numbers), self._native.clock))
        return targets.dataset(found, variables, labels)

    def trace(
        self, seeds: Points, duration: Duration | None = None, *, start: object = None, **options: Unpack[TraceOptions]
    ) -> Paths:
        """The result of `Field.trace` at the time `start`. That is the first frame's, or going backwards the last's."""
        start = self._native.start(duration_text(duration)) if start is None else start
        return self.at(start).trace(seeds, duration, **options)

    def loads(self, times: ArrayLike | None = None) -> dict[str, Array]:
        """The columns of the command's `--loads`, at these times or at those of the frames."""
        rows = [self.at(time).loads() for time in (self.times if times is None else floats(times, "times").ravel())]
        return {name: np.concatenate([row[name] for row in rows]) for name in (rows[0] if rows else ())}

    def save(self, path: Path) -> None:
        """Fits every frame, and writes a model that `Flow.load`, the command and every later release can open."""
        self._native.save(os.fspath(path))

    @staticmethod
    def load(path: Path) -> "Flow":
        """Opens what `save` or the command `divcurl fit` wrote."""
        return Flow(_native.Flow.load(os.fspath(path)))

    def __len__(self) -> int:
        return len(self._times)

    def _item(self, index: int) -> Field:
        return self.at(self._times[index])

    def __getstate__(self) -> bytes:
        return self._native.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        Flow.__init__(self, _native.Flow.from_bytes(state))

    def __repr__(self) -> str:
        return f"<divcurl.Flow: {len(self)} frames>"


def _spread(given: object, name: str, shape: tuple[int, ...]) -> Array:
    try:
        return np.broadcast_to(floats(given, name), shape)
    except ValueError:
        raise ValueError(f"`{name}` has the shape {np.shape(cast(Any, given))}, and needs {shape}") from None


def _track_lists(sites: object, track: object, times: object, force: object) -> list[Array]:
    if times is None:
        raise ValueError("tracks need `times`, with the time or the number of the frame of each site")
    points, labels = stacked(sites, "sites"), np.asarray(track)
    numbers = np.unique(labels, return_inverse=True)[1].reshape(labels.shape)
    is_unlinked = (labels == -1) | np.isnan(labels) if labels.dtype.kind in "if" else False
    linked = _spread(np.where(is_unlinked, -1, numbers), "track", points.shape[:-1])
    forces = np.empty(0) if force is None else _spread(stacked(force, "force"), "force", points.shape)
    return [flat(own) for own in (linked, _spread(times, "times", points.shape[:-1]), points, forces)]


def _frames(
    sites: object, values: object, noise: object, force: object, steady: bool, options: Mapping[str, object]
) -> list[_native.Samples | str]:
    arrays = (sites, values, noise, None, options)
    frames = [measured(*arrays, is_series=False)] if steady else measured_frames(*arrays)
    if force is not None:
        each = not isinstance(force, tuple) and np.ndim(cast(Any, force)[0]) == frames[0].sites.ndim
        forces = [stacked(cast(Any, force)[n] if each else force, "force") for n in range(len(frames))]
        frames = [replace(a, force=_spread(b, "force", a.sites.shape)) for a, b in zip(frames, forces, strict=True)]
    return held_frames(frames)


def fit_flow(
    sites: "Vectors | Source",
    values: Vectors | None = None,
    kind: Kind = "div",
    *,
    times: ArrayLike | None = None,
    dt: Number | None = None,
    track: str | ArrayLike | None = None,
    steady: bool = False,
    viscosity: Number | None = None,
    density: Number | None = None,
    force: Columns | Vectors | None = None,
    taps: Path | None = None,
    noise: Vectors | None = None,
    lonlat: bool | None = None,
    **options: Unpack[FlowOptions],
) -> Flow:
    """Fits a series or tracks as one field of place and time, or one frame as a steady flow.

    The arguments are those of `fit_series`, or with `steady` those of `fit`. There are these too:

    Args:
        times: The time of each frame, or with `track` of each site. A file has its own.
        dt: The interval between frames that are only counted.
        track: The column of a file that names the particle, or an array that names it for each site. There are then
            no `values`. The track -1 is for particles that were not linked.
        steady: Whether the flow does not change. All tracks are then one frame.
        viscosity: The kinematic viscosity, which may be 0. With it the flow has a pressure.
        density: The density. It is 1 unless given.
        force: A body force for each unit of mass: the columns of a file, or vectors like the sites.
        taps: A table of positions and pressures, and perhaps times, which sets the level of the pressure.
    """
    check_keywords(options, FlowOptions.__annotations__)
    reading = {key: value for key, value in options.items() if key not in FitOptions.__annotations__}
    fitting = cast(FitOptions, {key: value for key, value in options.items() if key not in reading})
    given = {**fitting, "lonlat": lonlat}
    geometry, is_file = Geometry.of(given), values is None and is_source(sites)
    if reading and not is_file or is_file and (times is not None or noise is not None):
        raise ValueError("`times` and `noise` are for arrays, and the keywords of `read` for files: leave one out")
    own: dict[str, object] = {"dt": dt, "steady": steady, "viscosity": viscosity, "density": density}
    own |= {"taps": None if taps is None else os.fspath(taps)}
    if is_file:
        own |= {"track": ",".join(listed(track)) or None, "force": ",".join(listed(force)) or None}
    fit_flags, walls = settings(kind, geometry, fitting)
    order = (fit_flags, flags(own), walls)
    if is_file:
        native = _native.Flow.of_files(
            *opened(cast(Source, sites), cast(ReadOptions, reading | asdict(geometry))), order
        )
    elif (values is None) == (track is None):
        raise TypeError("give either `values` or `track` beside the sites, or else paths or an xarray Dataset")
    elif track is not None:
        axes = ["lon", "lat"] if lonlat else ["x", "y", "z"]
        names = axes[: stacked(sites, "sites", 2 if lonlat else None).shape[-1]]
        native = _native.Flow.of_tracks(_track_lists(sites, track, times, force), names, order)
    else:
        listed_times = None if times is None else floats(times, "times").ravel().tolist()
        native = _native.Flow.of_frames(_frames(sites, values, noise, force, steady, given), listed_times, order)
    flow = Flow(native)
    warn(flow.report.warnings)
    return flow

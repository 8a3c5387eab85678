"""The paths of particles, streamlines and field lines."""

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array
from ._sequence import Lazy
from ._tables import time_variable

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset


class Trajectory(NamedTuple):
    """The path from one seed."""

    times: Array
    """The time at each point, or for a streamline the length from the seed."""
    points: Array
    """The seed, and then the later points, in rows."""
    ending: Literal["complete", "outside", "wall", "stalled"]
    """Why it ends: it has its whole duration, has left the data, has reached a wall, or has met a zero of the field."""


class Paths(Lazy[Trajectory]):
    """The path from each seed, from `Field.trace` or `Flow.trace`. It prints how the paths end."""

    def __init__(self, traced: dict[str, Any]) -> None:
        self._columns, self._clock, self._lines = traced["columns"], traced["clock"], traced["lines"]
        self._rows = traced["rows"].reshape(-1, 1 + len(self._columns))
        self._starts, self._endings = np.cumsum([0, *traced["lengths"]]), traced["endings"]

    @property
    def ends(self) -> Array:
        """The last point of each path. `endings` tells whether it has its whole duration."""
        return np.asarray(self._rows[self._starts[1:] - 1, 1:])

    @property
    def endings(self) -> NDArray[np.str_]:
        """The `ending` of each path."""
        return np.array(self._endings, np.str_)

    @property
    def time_unit(self) -> str | None:
        """Such as "s" or "hours since 2020-01-01", or for streamlines the unit of length."""
        return None if self._clock[0] is None else str(self._clock[0])

    def to_dataset(self) -> "Dataset":
        """Trajectories in the CF conventions, over the dimensions `trajectory` and `obs`. Short ones end in NaN."""
        import xarray

        lengths, dimensions = np.diff(self._starts), ("trajectory", "obs")
        is_used = np.arange(lengths.max(initial=0)) < lengths[:, None]
        padded = np.full((*is_used.shape, self._rows.shape[1]), np.nan)
        padded[is_used] = self._rows
        arrays: dict[str, Any] = {"time": time_variable(dimensions, padded[..., 0], self._clock)}
        for n, (name, standard, unit) in enumerate(self._columns, 1):
            attributes = {"standard_name": standard, "units": unit}
            arrays[name] = (dimensions, padded[..., n], {key: own for key, own in attributes.items() if own})
        along = {
            "trajectory": ("trajectory", np.arange(len(self)), {"cf_role": "trajectory_id"}),
            "ending": ("trajectory", self.endings),
        }
        return xarray.Dataset(arrays, along, {"Conventions": "CF-1.8", "featureType": "trajectory"})

    def to_dataframe(self) -> "DataFrame":
        """A row for each point, with the index of its seed, its time, its coordinates and the ending of its path."""
        import pandas

        seeds = np.repeat(np.arange(len(self)), np.diff(self._starts))
        places = {column[0]: self._rows[:, n] for n, column in enumerate(self._columns, 1)}
        times = self._rows[:, 0]
        if " since " in (self.time_unit or ""):
            times = time_variable(("point",), times, self._clock).values
        return pandas.DataFrame({"seed": seeds, "time": times, **places, "ending": self.endings[seeds]})

    def __len__(self) -> int:
        return len(self._endings)

    def _item(self, index: int) -> Trajectory:
        rows = self._rows[self._starts[index] : self._starts[index + 1]]
        return Trajectory(rows[:, 0], rows[:, 1:], self._endings[index])

    def __repr__(self) -> str:
        return f"<divcurl.Paths: {'; '.join(line.removeprefix('paths: ') for line in self._lines) or 'none'}>"

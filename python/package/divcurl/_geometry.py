"""What the coordinates of data stand for."""

from collections.abc import Mapping
from dataclasses import dataclass

from ._arrays import flag


@dataclass(frozen=True)
class Geometry:
    """The keywords that reading and fitting must agree on."""

    lonlat: bool
    axisymmetric: bool
    stereo: bool
    """Whether three components may come with two coordinates, x and y."""

    @classmethod
    def of(cls, options: Mapping[str, object]) -> "Geometry":
        lonlat, axisymmetric, stereo = (flag(options.get(key), key) for key in ("lonlat", "axisymmetric", "stereo"))
        return cls(lonlat, axisymmetric, stereo or options.get("sources") is not None)

    def across(self, coordinates: int) -> int | None:
        """The axis that is zero, if so many coordinates stand for a point in space."""
        if coordinates != 2:
            return None
        return 1 if self.axisymmetric else 2 if self.stereo else None

"""A field on the axes of a matplotlib figure."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ._arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar
    from matplotlib.image import AxesImage
    from matplotlib.lines import Line2D
    from matplotlib.streamplot import StreamplotSet

_TAIL = 0.5
"""The percent of the values at each end that may lie beyond the colours, so that peaks do not flatten the rest."""


class Artists(NamedTuple):
    """What `Field.plot` has drawn with matplotlib."""

    image: "AxesImage"
    streamlines: "StreamplotSet | None"
    colorbar: "Colorbar | None"
    outlines: "list[Line2D]"


def _colours(shades: Array, is_diverging: bool, style: Mapping[str, Any]) -> dict[str, Any]:
    chosen: dict[str, Any] = {"cmap": "RdBu_r" if is_diverging else "viridis"}
    if "norm" not in style and np.isfinite(shades).any():
        low, high = np.nanpercentile(shades, [_TAIL, 100 - _TAIL])
        reach = style.get("vmax", max(-low, high))
        chosen |= {"vmin": -reach, "vmax": reach} if is_diverging else {"vmin": low, "vmax": high}
    return chosen


def draw(
    picture: dict[str, Any],
    ax: "Axes | None",
    lonlat: bool,
    streamlines: bool | Mapping[str, Any],
    colorbar: bool | Mapping[str, Any],
    style: Mapping[str, Any],
) -> Artists:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    side, is_diverging = picture["side"], picture["is_diverging"]
    x, y = (np.linspace(low, high, side) for low, high in picture["ranges"])
    shades, opacities = (np.reshape(picture[key], (side, side)) for key in ("shades", "opacities"))
    u, v = np.reshape(picture["vectors"], (side, side, 2)).transpose(2, 0, 1)
    # A degree of longitude is shorter than one of latitude.
    squeeze = np.cos(np.radians(y)) if lonlat else np.ones(side)
    extent = [end for own in (x, y) for end in (own[0] - (own[1] - own[0]) / 2, own[-1] + (own[1] - own[0]) / 2)]
    layout = {"extent": extent, "origin": "lower", "aspect": 1 / squeeze[side // 2], "interpolation": "bilinear"}
    image = ax.imshow(shades, **{"alpha": opacities, **layout, **_colours(shades, is_diverging, style), **style})

    placed = {key: style[key] for key in ("transform",) if key in style}
    lines, bar = None, None
    if streamlines is not False:
        pen: dict[str, Any] = {
            "color": "black" if is_diverging else "white",
            "linewidth": 0.6,
            "arrowsize": 0.7,
            "density": 1.2,
        }
        u, v = (np.ma.masked_where((opacities < 0.5) | np.isnan(own), own) for own in (u / squeeze[:, None], v))
        lines = ax.streamplot(x, y, u, v, **pen | placed | ({} if streamlines is True else dict(streamlines)))
    outlines = [ax.plot(*np.transpose(own), color="black", linewidth=1, **placed)[0] for own in picture["outlines"]]
    if colorbar is not False:
        beyond = int(np.any(shades < image.norm.vmin)) + 2 * int(np.any(shades > image.norm.vmax))
        about = {"ax": ax, "label": picture["label"], "extend": ("neither", "min", "max", "both")[beyond]}
        bar = ax.figure.colorbar(image, **about | ({} if colorbar is True else dict(colorbar)))
    if not placed:
        ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
    # The names are the user's text, in which matplotlib must not look for mathematics.
    ax.set_xlabel(picture["axes"][0][1], parse_math=False)
    ax.set_ylabel(picture["axes"][1][1], parse_math=False)
    return Artists(image, lines, bar, outlines)

"""Vector fields from scattered samples that are exactly divergence-free or curl-free, or split into both parts.

>>> import numpy as np, divcurl
>>> sites = np.random.default_rng(1).random((200, 2))
>>> field = divcurl.fit(sites, np.sin(3 * sites[:, ::-1]), kind="div")
>>> field([0.5, 0.5]).round(3).tolist()
[0.997, 0.997]

`fit` and `fit_series` make fields, `read` and `read_series` read measurements, `load` opens a saved field.
`fit_flow` fits a series or tracks in space and time, and gives the pressure and the loads.
A field or a flow can `trace` particles, and gives its results to xarray, pandas and matplotlib.
`spectrum` judges whether a kernel's matrix is positive definite, and `definite` whether the kernel itself is.
A `Prior` solves equations, which `functional` writes.
"""

from . import functional
from ._field import Field, Parts, load
from ._figure import Artists
from ._fitting import fit, fit_series
from ._flow import Flow, fit_flow
from ._native import VERSION as _VERSION
from ._paths import Paths, Trajectory
from ._posterior import Companion, Condition, Picks, Posterior, Prior
from ._reading import Frames, Samples, read, read_series
from ._report import Addition, CrossValidation, DivcurlWarning, Report
from ._series import Series
from ._spectrum import Definite, Spectrum, definite, spectrum
from ._tabulated import Tabulated

__version__: str = _VERSION
__all__ = [
    "Addition",
    "Artists",
    "Companion",
    "Condition",
    "CrossValidation",
    "Definite",
    "DivcurlWarning",
    "Field",
    "Flow",
    "Frames",
    "Parts",
    "Paths",
    "Picks",
    "Posterior",
    "Prior",
    "Report",
    "Samples",
    "Series",
    "Spectrum",
    "Tabulated",
    "Trajectory",
    "definite",
    "fit",
    "fit_flow",
    "fit_series",
    "functional",
    "load",
    "read",
    "read_series",
    "spectrum",
]

# Pickles and tracebacks then name the package, and not a private module that may move.
for _name in __all__:
    if _name != "functional":
        globals()[_name].__module__ = __name__

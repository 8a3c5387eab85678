"""SciPy's thin-plate spline at the smoothing that only the truth could tell."""

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from common import Array

SMOOTHINGS = np.logspace(-12, 3, 61)


def best_spline(sites: Array, values: Array, targets: Array, truth: Array) -> Array:
    """The values at the targets. One spectrum ranks all the smoothings, and SciPy then fits with the best."""

    def kernel(points: Array) -> Array:
        distances = cdist(points, sites)
        return np.asarray(xlogy(distances**2, distances))

    def trend(points: Array) -> Array:
        return np.column_stack([np.ones(len(points)), points])

    matrix, fitter = kernel(sites), np.linalg.pinv(trend(sites))
    free = np.linalg.qr(trend(sites), "complete")[0][:, len(fitter) :]
    eigenvalues, vectors = np.linalg.eigh(free.T @ matrix @ free)
    basis, linear = free @ vectors, trend(targets) @ fitter
    modes, loads = (kernel(targets) - linear @ matrix) @ basis, basis.T @ values
    rest = truth - linear @ values
    errors = [np.linalg.norm(modes @ (loads / (eigenvalues + own)[:, None]) - rest) for own in SMOOTHINGS]
    return np.asarray(RBFInterpolator(sites, values, smoothing=SMOOTHINGS[np.argmin(errors)])(targets))

"""Bodies and coasts from arrays, files and masks."""

import pickle

import numpy as np
import pytest

import divcurl
from conftest import assert_close, write_csv

FLOOR, LID = [[-1, 0], [2, 0]], [[-1, 1], [2, 1]]


def sheared(points):
    return np.column_stack([points[:, 1] * (3 - points[:, 1]), 0 * points[:, 0]])


def test_a_floor_and_a_lid_in_every_form(sites, targets, tmp_path):
    field = divcurl.fit(sites, sheared(sites), body=[FLOOR, LID], body_velocity=[[0, 0], [2, 0]])
    assert_close(field(targets), sheared(targets), 2e-3)
    assert_close(field([[0.3, 0], [0.6, 1]]), np.array([[0, 0], [2, 0]]), 1e-5)
    assert np.isnan(field([0.5, -0.1])).all() and np.isnan(field.curl([0.5, 1.1])) and not field.holds_at([0.5, 2])
    surface = pickle.loads(pickle.dumps(field)).surface()
    under_the_data = (surface["body"] == 1) & (abs(surface["x"] - 0.5) < 0.3)
    assert_close(surface["shear"][under_the_data], np.full(under_the_data.sum(), 3), 0.05)

    forms = FLOOR, ([-1, 2], np.zeros(2)), write_csv(tmp_path / "floor.csv", "x,y", FLOOR), [*FLOOR, [np.nan] * 2]
    first, *others = (divcurl.fit(sites, sheared(sites), body=own, model="simple")(targets) for own in forms)
    assert all(np.array_equal(first, own) for own in others)
    with pytest.raises(ValueError, match=r"the point \[1.0, 0.0\] of the array of `coast` begins a piece that crosses"):
        divcurl.fit(sites, sheared(sites), coast=[[0, 0], [1, 1], [1, 0], [0, 1]])


def test_missing_values_are_a_mask():
    x, y = np.meshgrid(*[np.linspace(-1, 1, 21)] * 2)
    z = np.where(np.hypot(x, y) > 0.35, x + 1j * y, np.nan)
    with np.errstate(invalid="ignore"):
        flow = np.conj(1 - 0.35**2 / z**2)
    values = np.array([flow.real, flow.imag]) + np.random.default_rng(0).normal(0, 0.03, (2, 21, 21))
    field = divcurl.fit((x, y), tuple(values), coast="mask", model="simple")
    surface = field.surface()
    assert np.abs(np.hypot(surface["x"], surface["y"]) - 0.35).max() < 0.05, "half a step of the grid"
    u, v = field((surface["x"], surface["y"])).T
    assert np.abs(u * surface["nx"] + v * surface["ny"]).max() < 0.01 and u.max() > 1.7

"""Vacuums, axes, periodic boxes and stereo planes, from arrays and from files."""

import pickle

import numpy as np
import pytest
import xarray as xr

import divcurl
from conftest import assert_close, write_csv


def pole(points):
    offsets = points - [0.4, 0.5, -0.6]
    return offsets / np.linalg.norm(offsets, axis=-1, keepdims=True) ** 3


def at_height(points, height):
    return np.insert(points, 2, height, axis=-1)


def pipe(points):
    r, z = points.T
    return np.column_stack([-r * z, z * z, r * z])


def test_a_survey_is_continued_upwards(sites, targets):
    field = divcurl.fit(sites, pole(at_height(sites, 0)), kind="harmonic", sources="below")
    above = at_height(targets, 0.2)
    assert (field.kind, field.dimension, field.report.parameters["sources"]) == ("harmonic", 3, "below")
    assert_close(field(above), pole(above), 1e-3)
    assert_close(field(targets), pole(at_height(targets, 0)), 1e-4)
    assert_close(pickle.loads(pickle.dumps(field)).vector_potential(above), field.vector_potential(above))
    assert np.ptp(field.potential(above) + 1 / np.linalg.norm(above - [0.4, 0.5, -0.6], axis=1)) < 1e-3
    assert field.holds_at([[0.5, 0.5, 3], [0.5, 0.5, -3]]).tolist() == [True, False]
    with pytest.warns(divcurl.DivcurlWarning, match="1 targets lie beyond"):
        field([0.5, 0.5, -3])


@pytest.mark.parametrize("components", [2, 3])
def test_an_axisymmetric_field_answers_in_the_coordinates_of_the_question(sites, targets, components, tmp_path):
    values = pipe(sites)[:, :components]
    path = write_csv(
        tmp_path / "pipe.csv", ",".join(["r", "z", "u_r", "u_z", "u_phi"][: 2 + components]), sites, values
    )
    field, (r, z) = divcurl.fit(sites, values, axisymmetric=True), targets.T
    assert_close(field(targets), pipe(targets)[:, :components], 1e-4)
    assert_close(field.jacobian(targets)[:, 0], np.column_stack([-z, -r]), 1e-3)
    assert_close(field.curl(targets), -r if components == 2 else np.column_stack([-r, 2 * z, -r]), 1e-3)
    assert_close(field.flux_function(targets), (r * z) ** 2 / 2, 1e-4)
    assert_close(field((0, r, z)), np.column_stack([-r * z * (components - 2), -r * z, z * z]), 1e-4)
    assert 0 < field.std(targets, of="flux_function").max() < 1e-3
    labelled = field((xr.DataArray(r, dims="point"), xr.DataArray(z, dims="point")))
    assert_close(labelled.sel(component="u_z").values, z * z, 1e-4)
    for other in divcurl.fit(path, axisymmetric=True), divcurl.fit(divcurl.read(path, axisymmetric=True)):
        assert_close(other(targets), field(targets))


def test_a_series_in_a_periodic_box(sites, targets):
    def waves(points):
        return np.sin(2 * np.pi * points[:, ::-1]) + [1, 0]

    for scale, field in enumerate(divcurl.fit_series(sites, [waves(sites), 2 * waves(sites)], period=(1, 1)), 1):
        assert_close(field(targets + [3, -1]), scale * waves(targets), 1e-5)


def test_a_stereo_plane(sites, targets):
    x, y = sites.T
    field = divcurl.fit((x, y), (x * x, np.sin(y), x * y), stereo=True)
    x, y = targets.T
    assert_close(field(targets)[:, 2], x * y, 1e-4)
    assert_close(field.divergence_in_plane(targets), 2 * x + np.cos(y), 1e-3)
    assert_close(field.jacobian(targets)[:, 2, 2], -field.divergence_in_plane(targets))
    assert np.isnan(field.jacobian(targets)[:, :2, 2]).all() and np.abs(field.normal_curl(targets)).max() < 1e-3
    with pytest.raises(ValueError, match="plane"):
        field([0.5, 0.5, 0.3])

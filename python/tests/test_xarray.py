"""Labelled arrays are matched by the names of their dimensions."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import divcurl
from conftest import assert_close, flow

KERNEL = {"profile": "matern:2.5", "k": 1, "epsilon": 0.01, "smoothing": 1e-6}


@pytest.fixture
def currents():
    """The grid is square, so a transposition would not show in any shape."""
    axis = np.linspace(0, 1, 9)
    vectors = np.stack([1, 2])[:, None, None, None] * flow(np.stack(np.meshgrid(axis, axis), axis=-1))
    vectors[:, 0, :3] = np.nan
    parts = {name: (("time", "lat", "lon"), vectors[..., n], {"units": "cm/s"}) for n, name in enumerate("uv")}
    return xr.Dataset(parts, {"time": np.array(["2020-01", "2020-02"], "M8[ns]"), "lon": axis, "lat": 40 + axis})


def test_every_form_gives_the_field_of_the_plain_arrays(currents):
    now, point = currents.isel(time=1), [0.4, 40.7]
    plain = divcurl.fit(
        np.meshgrid(now.lon.values, now.lat.values), (now.u.values, now.v.values), lonlat=True, **KERNEL
    )
    vectors = now[["u", "v"]].to_dataarray().transpose(..., "variable").assign_attrs(units="cm/s")
    fields = [
        divcurl.fit(now, lonlat=True, **KERNEL),
        divcurl.fit(now.stack(point=("lat", "lon")).assign_attrs(is_final=True, author=None), lonlat=True, **KERNEL),
        divcurl.fit(np.meshgrid(now.lon, now.lat), (now.u, now.v.T), lonlat=True, **KERNEL),
        divcurl.fit((now.lon, now.lat), (now.u, now.v.T), lonlat=True, **KERNEL),
        divcurl.fit((now.lon, now.lat), vectors, lonlat=True, **KERNEL),
        divcurl.fit((now.lon, now.lat), (currents.u[1:], currents.v[1:]), lonlat=True, **KERNEL),
        divcurl.fit_series(currents, lonlat=True, **KERNEL)[1],
        divcurl.fit_series((now.lon, now.lat), (currents.u.T, currents.v), lonlat=True, **KERNEL)[1],
    ]
    for field in fields:
        assert_close(field(point), plain(point), 1e-8)
        assert_close(field.curl(point), plain.curl(point) / 100, 1e-8)


def test_labelled_noise_is_matched_by_name(currents):
    now = currents.isel(time=0)
    sites, values, levels = np.meshgrid(now.lon, now.lat), (now.u.values, now.v.values), 1 + 9 * now.lon
    plain = divcurl.fit(sites, values, noise=1 + 9 * sites[0], lonlat=True, **KERNEL)
    for noise in (levels, levels.broadcast_like(now.u).T, (levels, levels)):
        field = divcurl.fit((now.lon, now.lat), (now.u, now.v), noise=noise, lonlat=True, **KERNEL)
        assert_close(field([0.4, 40.7]), plain([0.4, 40.7]), 1e-8)


def test_labelled_points_give_labelled_results(currents):
    field, points = divcurl.fit(currents.isel(time=0), lonlat=True, **KERNEL), (currents.lon, currents.lat)
    assert field.curl(points).dims == field.is_near_data(points).dims == ("lat", "lon")
    assert (field.curl(points).units, field.stream_function(points).units, field(points).units) == (
        "s-1",
        "m2 s-1",
        "cm s-1",
    )
    assert field.curl((currents.lon, 40.5)).dims == ("lon",)
    assert field.jacobian(points).dims == ("lat", "lon", "component", "axis")
    assert_close(field(points).sel(lon=0.25, lat=40.5, component="v").item(), field([0.25, 40.5])[1], 1e-9)


def test_what_would_be_misread_is_refused(currents):
    now, sites = currents.isel(time=0), (currents.lon, currents.lat)
    with pytest.raises(ValueError, match="lonlat=True"):
        divcurl.fit(sites, (now.u, now.v))
    with pytest.raises(ValueError, match="longitude first"):
        divcurl.fit(sites[::-1], (now.u, now.v), lonlat=True)
    with pytest.raises(ValueError, match="vary along time"):
        divcurl.fit(sites, (currents.u, currents.v), lonlat=True)
    with pytest.raises(ValueError, match="align"):
        divcurl.fit(sites, (now.u, now.v.assign_coords(lon=now.lon + 0.1)), lonlat=True)


def test_mixed_units_labels_and_orders_are_refused(currents):
    now = currents.isel(time=0).rename(lon="x", lat="y")
    x, y, u, v = now.x.assign_attrs(units="m"), now.y.assign_attrs(units="metres"), now.u, now.v
    field = divcurl.fit((x, y), (u, v.assign_attrs(units="cm s-1")), **KERNEL | {"epsilon": 3})
    calls = {
        "m and mm": lambda: divcurl.fit((x, y.assign_attrs(units="mm")), (u, v)),
        "cm s-1 and m s-1": lambda: divcurl.fit((x, y), (u, v.assign_attrs(units="m/s"))),
        "convert them to m": lambda: field((x.assign_attrs(units="km"), 40.5)),
        "only some": lambda: field((x, y.values)),
        "DataArrays too": lambda: divcurl.fit((x, y), (u.values, v.values)),
        "order y, x": lambda: field((y, x)),
        "order v, u": lambda: divcurl.fit((x, y), field((x, y)).sel(component=["v", "u"])),
        "called time": lambda: divcurl.fit_series((x, y), (u, v)),
    }
    for words, call in calls.items():
        with pytest.raises(ValueError, match=words):
            call()


def test_the_package_does_not_import_xarray():
    code = "import sys, divcurl; divcurl.fit([[0, 0]], [[1, 0]])([1, 1]); assert 'xarray' not in sys.modules"
    assert subprocess.run([sys.executable, "-W", "ignore", "-c", code]).returncode == 0

"""Datasets and DataFrames both ways, pickles, and matplotlib."""

import pickle

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import divcurl
from conftest import DATA, assert_close, flow, stream


@pytest.fixture
def piv():
    """The flow over millimetres, in metres a second, which grows over three days."""
    x, y = np.linspace(0, 1, 12), np.linspace(0, 1, 10)
    values = np.arange(1.0, 4)[:, None, None, None] * flow(np.stack(np.meshgrid(x, y), axis=-1))
    arrays = {name: (("time", "y", "x"), values[..., n], {"units": "m/s"}) for n, name in enumerate("uv")}
    along = {"x": ("x", x, {"units": "mm"}), "y": ("y", y, {"units": "mm"})}
    return xr.Dataset(arrays, along | {"time": pd.date_range("2024-02-28", periods=3)})


def test_a_field_on_a_dataset_has_simple_units(piv):
    first = piv.isel(time=0)
    field, psi = divcurl.fit(first), stream(np.stack(np.meshgrid(piv.x, piv.y), axis=-1))
    xr.testing.assert_allclose(field(first), first, atol=1e-3)
    found = field.to_dataset(first, ["vorticity", "stream_function", "swirl"])
    units = {name: own.units for name, own in found.items()}
    assert units == {"u": "m s-1", "v": "m s-1", "swirl": "s-1", "vorticity": "s-1", "streamfunction": "m2 s-1"}
    assert_close(found.vorticity.values, -13e3 * psi, 1e-2)
    assert_close((found.streamfunction - found.streamfunction[0, 0]).values, 1e-3 * psi, 1e-3)
    assert_close(field.curl(first).values, -13 * psi, 1e-2)
    with pytest.raises(ValueError, match="no x and y"):
        field(first.rename(x="a"))


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_a_series_is_a_dataset_with_its_dates(piv, calendar):
    piv["time"] = xr.date_range("2024-02-28", periods=3, calendar=calendar, use_cftime=calendar != "standard")
    for series in divcurl.fit_series(piv.isel(time=[2, 0, 1])), divcurl.fit_series((piv.x, piv.y), (piv.u, piv.v)):
        xr.testing.assert_allclose(series(piv), piv, atol=3e-3)
    assert divcurl.fit_series(piv).time_unit.startswith("days since")


def test_a_bad_frame_is_nan_with_a_warning(piv):
    piv["u"][1], piv["v"][1] = np.nan, np.nan
    with pytest.warns(divcurl.DivcurlWarning, match="frame 1 is NaN"):
        found = divcurl.fit_series(piv).to_dataset([[0.5, 0.5]])
    assert found.u.isnull().values.tolist() == [[False], [True], [False]]


def test_winds_have_their_cf_names():
    wind = divcurl.fit(divcurl.read(DATA / "winds.csv", lonlat=True), kind="full")
    world = xr.Dataset(coords={"longitude": [0.0, 10], "latitude": [40.0, 50, 60]})
    found = wind.to_dataset(world, "vorticity").vorticity
    assert (found.standard_name, found.units, found.dims) == (
        "atmosphere_relative_vorticity",
        "s-1",
        ("latitude", "longitude"),
    )
    assert_close(found.values, wind.curl(world).values)


def test_a_dataframe_is_read_as_its_file_and_keeps_its_index():
    rows = pd.read_csv(DATA / "wake.csv", comment="#").iloc[:, ::-1]
    field, again = divcurl.fit(rows), divcurl.fit(DATA / "wake.csv")
    some = rows.iloc[5:50:5]
    found = field.to_dataframe(some, ["curl"])
    assert list(found) == ["x", "y", "u", "v", "curl"] and (found.index == some.index).all()
    assert_close(found[["u", "v"]].to_numpy(), again(some))
    assert_close(found.curl.to_numpy(), 1000 * again.curl(found[["x", "y"]]))
    with pytest.raises(ValueError, match="convert them to mm"):
        field(some.rename(columns=lambda name: name.replace("mm", "cm")))


@pytest.mark.parametrize("options", [{}, {"precision": "dd"}, {"overlap": 50}, {"period": [2 * np.pi, 0]}])
@pytest.mark.filterwarnings("ignore::divcurl.DivcurlWarning")
def test_data_and_series_pickle(piv, options, random):
    frames = divcurl.read_series(piv.isel(x=slice(7)) + 0.05 * random.normal(size=(3, 10, 7)))
    samples = pickle.loads(pickle.dumps(frames[1]))
    assert (samples.values == frames[1].values).all() and repr(samples) == repr(frames[1])
    assert pickle.loads(pickle.dumps(frames)).labels == frames.labels
    for series in divcurl.fit_series(frames, **options), divcurl.fit_series(list(frames), **options):
        copy = pickle.loads(pickle.dumps(series))
        found, expected = (own.to_dataset([[0.3, 0.4], [0.1, 0.8]], "std") for own in (copy, series))
        xr.testing.assert_allclose(found, expected, rtol=1e-10)


def test_a_field_is_drawn_on_the_users_axes(piv, tmp_path):
    field, figure = divcurl.fit(piv.isel(time=0)), matplotlib.figure.Figure()
    left, right = figure.subplots(1, 2)
    drawn = field.plot(ax=left, colour="vorticity", vmax=5000, streamlines={"color": "red"})
    assert drawn.image.axes is left and drawn.image.get_clim() == (-5000, 5000) and not right.images
    assert drawn.colorbar.ax.get_ylabel() == "vorticity [s⁻¹]" and drawn.streamlines.lines in left.collections
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 240)] * 2), axis=-1)
    assert_close(drawn.image.get_array().filled(np.nan), -13e3 * stream(grid), 1e-2)
    figure.savefig(tmp_path / "figure.pdf")


def test_a_stream_function_far_from_zero_has_all_the_colours(sites):
    field = divcurl.fit(
        sites + 1000, flow(sites) + [50, 0], trend="none", profile="gaussian", epsilon=0.5, smoothing=1e-9
    )
    image = field.plot(ax=matplotlib.figure.Figure().subplots(), colour="stream_function", streamlines=False).image
    assert np.ptp(np.clip(image.norm(image.get_array()), 0, 1)) == 1

"""Paths, the FTLE and the vortex criteria."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import divcurl
from conftest import assert_close, run_command, table, write_csv


@pytest.fixture
def rotation(sites):
    """It turns with 2 rad/s about (50, 50) mm."""
    x, y = 100 * sites.T
    columns = {"x [mm]": x, "y [mm]": y, "u [m/s]": (50 - y) / 500, "v [m/s]": (x - 50) / 500}
    return divcurl.fit(pd.DataFrame(columns), trend="linear")


def test_paths_have_their_times_and_their_endings(rotation):
    paths = pickle.loads(pickle.dumps(rotation.trace([[70, 50], [95, 95]], np.timedelta64(1500, "ms"), every=0.5)))
    angles = np.arange(4.0)
    assert_close(paths[0].points, 50 + 20 * np.column_stack([np.cos(angles), np.sin(angles)]), 1e-9)
    assert (paths[0].times.tolist(), paths.time_unit) == ([0, 0.5, 1, 1.5], "s")
    assert paths.endings.tolist() == ["complete", "outside"] and "outside them: seed 1" in repr(paths)
    assert_close(paths.ends[0], paths[0].points[-1])
    rows, arrays = paths.to_dataframe(), paths.to_dataset()
    assert rows.seed.tolist() == [0, 0, 0, 0, 1, 1] and arrays.x.attrs["units"] == "mm"
    assert_close(arrays.y.values[~np.isnan(arrays.y.values)], rows.y.to_numpy())
    assert_close(rotation.trace([70, 50], length=-10 * np.pi).ends, [[50, 30]], 1e-9)
    assert len(rotation.trace(np.empty((0, 2)), 1)) == 0
    with pytest.raises(ValueError, match="either `duration`"):
        rotation.trace([70, 50])
    with pytest.raises(ValueError, match="no place"):
        rotation.trace([np.nan, 50], 1)


def test_the_criteria_count_seconds(rotation):
    found = [rotation.q([60, 50]), rotation.lambda2([60, 50]), rotation.swirl([60, 50]), rotation.ftle([60, 50], "2s")]
    assert_close(found, [4, -4, 2, 0], 1e-6)


def test_the_command_writes_the_same_paths_as_cf_trajectories(rotation, tmp_path):
    seeds = np.array([[70.0, 50], [95, 95]])
    rotation.save(model := tmp_path / "spin.model")
    words = ["trace", model, "--seeds", write_csv(tmp_path / "seeds.csv", "x,y", seeds), "--duration", 1]
    paths = rotation.trace(seeds, 1)
    assert_close(table(run_command(*words))["x"], paths.to_dataframe().x.to_numpy())
    for name in "paths.nc", "paths.nc4":
        run_command(*words, "-o", tmp_path / name)
        with xr.open_dataset(tmp_path / name, decode_timedelta=False) as written:
            assert written.featureType == "trajectory" and written.ending.values.tolist() == [0, 1]
            for variable in "time", "x", "y":
                assert_close(written[variable].values, paths.to_dataset()[variable].values)


def test_drifters_in_a_rising_wind_have_dates(sites):
    hours = np.arange(5)
    dates = np.datetime64("2024-03-01T00", "ns") + hours * np.timedelta64(1, "h")
    grid = {"time": dates, "lat": np.linspace(-1, 1, 6), "lon": np.linspace(0, 2, 6)}
    speed = np.broadcast_to(1.0 + hours[:, None, None], (5, 6, 6))
    winds = xr.Dataset(
        {"u": (list(grid), speed, {"units": "m/s"}), "v": (list(grid), 0 * speed, {"units": "m/s"})}, grid
    )
    flow = divcurl.fit_flow(winds, lonlat=True)
    rows = flow.trace([0.5, 0], "2h", start=dates[1], every="1h").to_dataframe()
    assert (rows.time.to_numpy() == dates[1:4]).all()
    assert_close(np.radians(rows.lon.to_numpy() - 0.5) * 6371009 / 3600, [0, 2.5, 6], 1e-3)
    assert (flow(winds).time == winds.time).all()
    assert_close(flow(winds).u.values, speed, 1e-3)
    assert flow.to_dataset((winds.lon[2], winds.lat[2:4]), "ftle", duration="3h").sizes == {"time": 2, "lat": 2}


@pytest.mark.filterwarnings("ignore::divcurl.DivcurlWarning")
def test_no_particle_leaves_a_lake_or_enters_its_island(random):
    angles = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    points = random.uniform(-1, 1, (700, 2))
    points = points[(np.hypot(*points.T) < 0.999) & (np.hypot(*points.T) > 0.301)]
    values = points[:300, ::-1] * [-1, 1] + 0.1 * random.normal(size=(300, 2))
    field = divcurl.fit(points[:300], values, coast=[circle, 0.3 * circle])
    seeds = np.vstack([points[300:340], 0.998 * circle[::10], 0.301 * circle[::10]])
    paths = field.trace(seeds, 8, tolerance=1e-8)
    radii = np.concatenate([np.hypot(*own.points.T) for own in paths])
    assert (paths.endings == "complete").all() and radii.min() > 0.2999 and radii.max() < 1

"""Flows in time, their pressure and their loads."""

import pickle
import runpy

import netCDF4
import numpy as np
import pytest

import divcurl
from conftest import ROOT

POINTS = np.array([[0.3, 0.4], [0.6, 0.5], [0.5, 0.8]])


def strained(x, time):
    """A strain whose rate grows: its velocity, its acceleration, and its pressure for a density of 1."""
    rate, factors = 1 + time, np.array([1, -1])
    slopes = factors + rate**2
    return rate * factors * x, slopes * x, -np.sum(slopes * x**2, axis=-1) / 2


def carried(starts, time):
    return starts * np.exp(np.array([1, -1]) * (time + time**2 / 2))


def check(field, time, tolerance, density=1):
    velocity, acceleration, pressure = strained(POINTS, time)
    assert field(POINTS) == pytest.approx(velocity, abs=tolerance)
    assert field.acceleration(POINTS) == pytest.approx(acceleration, abs=10 * tolerance)
    assert np.diff(field.pressure(POINTS)) == pytest.approx(density * np.diff(pressure), abs=10 * density * tolerance)


def test_a_series_of_arrays_is_saved_whole(tmp_path):
    random, times = np.random.default_rng(0), np.array([0, 0.1, 0.15, 0.3, 0.4, 0.45, 0.6])
    sites = random.random((80, 2))
    values = np.array([strained(sites, time)[0] for time in times]) + random.normal(0, 1e-3, (7, 80, 2))
    flow = divcurl.fit_flow(sites, values, times=times, density=2)
    assert flow.times.tolist() == times.tolist() and len(flow[1:3]) == 2
    check(flow.at(0.23), 0.23, 2e-3, density=2)
    assert flow[3].pressure(sites).mean() == pytest.approx(0, abs=1e-9)
    assert 0 < flow[3].std(POINTS, of="pressure").max() < 0.01
    flow.save(tmp_path / "flow.model")
    for copy in divcurl.Flow.load(tmp_path / "flow.model"), pickle.loads(pickle.dumps(flow)):
        assert copy.at(0.23).pressure(POINTS) == pytest.approx(flow.at(0.23).pressure(POINTS), abs=1e-6)
    with pytest.raises(ValueError, match="Flow.load"):
        divcurl.load(tmp_path / "flow.model")
    with pytest.raises(ValueError, match="go from 0 to 0.6"):
        flow.at(0.7)


def test_tracks_come_from_arrays():
    random, frames = np.random.default_rng(1), np.arange(9)
    starts = random.random((60, 2))
    sites = np.array([carried(starts, 0.02 * frame) for frame in frames]) + random.normal(0, 1e-5, (9, 60, 2))
    sites[4, :5] = np.nan
    names = [f"particle {n}" for n in range(60)]
    check(divcurl.fit_flow(sites, track=names, times=frames[:, None], dt=0.02, density=1).at(0.07), 0.07, 1e-3)
    with pytest.raises(ValueError, match="give `viscosity`"):
        divcurl.fit_flow(sites, track=names, times=frames[:, None])[4].pressure(POINTS)
    with pytest.raises(ValueError, match="fit_flow"):
        divcurl.fit(starts, starts[:, ::-1]).pressure(POINTS)


@pytest.mark.parametrize("layout", ["square", "contiguous", "indexed"])
def test_trajectories_in_the_cf_conventions(layout, tmp_path):
    random, times = np.random.default_rng(2), 0.02 * np.arange(7)
    starts = random.random((40, 1, 2))
    places = carried(starts, times[:, None]) + random.normal(0, 1e-5, (40, 7, 2))
    arrays = {"time": np.tile(times, (40, 1)), "x": places[..., 0], "y": places[..., 1]}
    with netCDF4.Dataset(tmp_path / "floats.nc", "w") as file:
        file.featureType = "trajectory"
        file.createDimension("trajectory", 40)
        file.createDimension("obs", 7 if layout == "square" else 280)
        if layout == "contiguous":
            file.createVariable("rowsize", "i4", "trajectory").sample_dimension = "obs"
            file["rowsize"][:] = 7
        elif layout == "indexed":
            file.createVariable("index", "i4", "obs").instance_dimension = "trajectory"
            file["index"][:] = np.tile(np.arange(40), 7)
        for name, array in arrays.items():
            variable = file.createVariable(name, "f8", ("trajectory", "obs") if layout == "square" else "obs")
            variable.units = "seconds since 2024-01-01" if name == "time" else "m"
            variable[:] = array if layout == "square" else array.ravel("C" if layout == "contiguous" else "F")
    flow = divcurl.fit_flow(tmp_path / "floats.nc", track="trajectory", density=1000)
    assert flow.time_unit == "seconds since 2024-01-01"
    check(flow[3], 0.06, 1e-3, density=1000)


def test_a_body_force_lifts_a_turning_cylinder():
    random, outline = np.random.default_rng(3), np.exp(2j * np.pi * np.arange(40) / 40)
    x, y = np.meshgrid(*[np.linspace(-3, 3, 25)] * 2)
    square = np.where(np.hypot(x, y) > 1.05, x**2 + y**2, np.nan)
    u, v = np.array([-y, x]) / square + random.normal(0, 1e-3, (2, 25, 25))
    body = np.column_stack([outline.real, outline.imag])
    flow = divcurl.fit_flow((x, y), (u, v), steady=True, body=body, body_spin=1, viscosity=0.1, force=[0, -2])
    loads = flow.loads()
    assert [loads[name][0] for name in ("f_x", "f_y", "m_z")] == pytest.approx([0, 2 * np.pi, -0.4 * np.pi], abs=0.03)


def test_the_equation_resolves_turbulence_between_few_tracks():
    turbulence = runpy.run_path(str(ROOT / "benches" / "peers" / "decaying.py"))["Turbulence"](3, 8e-4, 0)
    random = np.random.default_rng(0)
    targets = 0.1 + 0.8 * random.random((500, 2))
    rows, (velocity, pressure) = turbulence.tracks(random.random((150, 2)), targets)
    sites = rows[:, 2:4] + random.normal(0, 1e-4, (len(rows), 2))
    field = divcurl.fit_flow(sites, track=rows[:, 1], times=rows[:, 0], viscosity=8e-4).at(0.03)
    alone = divcurl.fit(rows[450:600, 2:4], rows[450:600, 4:])
    assert np.linalg.norm(field(targets) - velocity) < 0.5 * np.linalg.norm(alone(targets) - velocity)
    assert np.std(field.pressure(targets) - pressure) < 0.07 * np.std(pressure)


def test_a_saved_flow_of_version_8_opens():
    models = ROOT / "tests" / "fixtures" / "models"
    saved = np.loadtxt(models / "v8-flow.csv", delimiter=",", skiprows=1)
    field = divcurl.Flow.load(models / "v8-flow.model").at(0.015)
    assert field(saved[:, 1:3]) == pytest.approx(saved[:, 3:5], rel=1e-6)
    assert field.pressure(saved[:, 1:3]) == pytest.approx(saved[:, -1], rel=1e-3)

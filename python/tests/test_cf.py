"""NetCDF as weather and ocean centres write it."""

import cftime
import netCDF4
import numpy as np
import pytest
import xarray as xr

import divcurl
from conftest import run_command, table
from files import (
    EAST,
    LAT,
    LON,
    NORTH,
    X,
    Y,
    Z,
    assert_field,
    assert_rows,
    named,
    on_degrees,
    planar,
    spatial,
    wind,
    write,
)

COUNT = LON.size * LAT.size


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.nc"


def both_ways(path, **options):
    """The samples of a file, and of the Dataset that xarray makes of it."""
    with xr.open_dataset(path, decode_timedelta=True) as dataset:
        return [divcurl.read(source, **options) for source in (path, dataset.load())]


def in_frames(variables, dimensions, shape):
    """Frame `n`, from 0, holds `n + 1` times the field."""
    factors = 1 + np.arange(np.prod(shape)).reshape(*shape, 1, 1)
    return variables | {n: (f"{dimensions} lat lon", factors * variables[n][1], variables[n][2]) for n in "uv"}


def assert_frames(frames, labels):
    assert [label.rpartition(", ")[2] for label in frames.labels] == labels
    for n, samples in enumerate(frames):
        assert_rows(samples, lambda *x, n=n: np.multiply(n + 1, wind(*x)), COUNT)


def volume(standard_names, vertical):
    z, y, x = np.meshgrid(Z, Y, X, indexing="ij")
    axes = {"x": ("x", X, {"units": "m", "axis": "X"}), "y": ("y", Y, {"units": "m", "axis": "Y"})}
    parts = zip("abc", spatial(x, y, z), standard_names.split(), strict=True)
    return axes | {"level": ("level", Z, vertical)} | {n: ("level y x", u, named(name)) for n, u, name in parts}


def test_winds_in_three_dimensions(path):
    variables = volume("eastward_wind northward_wind upward_air_velocity", {"units": "m", "standard_name": "height"})
    for samples in both_ways(write(path, variables)):
        assert_field(samples, spatial, 168)
    assert_field(divcurl.read(path, level=2.5), lambda x, y: spatial(x, y, 2.5)[:2], 42)
    write(path, variables | {"level": ("level", Z, {"units": "hPa", "axis": "Z"})})
    with pytest.raises(ValueError, match="4 levels"):
        divcurl.read(path)


def test_an_upward_current_is_reversed_along_a_depth(path):
    names = "sea_water_x_velocity sea_water_y_velocity upward_sea_water_velocity"
    write(path, volume(names, {"units": "m", "positive": "down"}))
    with pytest.warns(divcurl.DivcurlWarning, match="reversed"):
        assert_field(divcurl.read(path), lambda *x: (*spatial(*x)[:2], -spatial(*x)[2]), 168)


def test_components_in_files_of_their_own_pair_up_by_time_and_level(tmp_path):
    paths = {}
    for year, first in [(2021, 3), (2020, 1)]:
        for name, other in ["vu", "uv"]:
            variables = on_degrees(time=("time", [0.0, 24], {"units": f"hours since {year}-1-1 00:00:0.0"}))
            del variables[other]
            values = np.multiply.outer([[-1, first], [-1, first + 1]], variables[name][1])
            variables[name] = (f"time depth{name} lat lon", values, {"units": "m/s"})
            variables[f"depth{name}"] = (f"depth{name}", [0.5, 10], {"units": "m"})
            paths[name, year] = write(tmp_path / f"{name}{year}.nc", variables)
    days = [f"{year}-01-0{day} 00:00:00" for year in (2020, 2021) for day in (1, 2)]
    for options in ({}, {"columns": "lon,lat,u,v"}):
        assert_frames(divcurl.read_series(sorted(paths.values()), lonlat=True, level=10, **options), days)
    with pytest.raises(ValueError, match="same times"):
        divcurl.read([paths["u", 2020], paths["v", 2021]], lonlat=True, level=10)


def test_each_component_lies_at_the_points_that_it_names(path):
    variables = {}
    for axis, (name, shift) in enumerate([("u", (0.25, 0)), ("v", (0, 0.25))]):
        lon, lat = np.meshgrid(LON + shift[0], LAT + shift[1])
        variables |= {f"lon_{name}": ("y x", lon, EAST), f"lat_{name}": ("y x", lat, NORTH)}
        own = named(f"{['east', 'north'][axis]}ward_sea_water_velocity", coordinates=f"lon_{name} lat_{name}")
        variables[f"{name}o"] = ("y x", wind(lon, lat)[axis], own)
    write(path, variables)
    for samples in [*both_ways(path, lonlat=True), divcurl.read(path, lonlat=True, columns="lon_u,lat_u,uo,vo")]:
        assert_field(samples, wind, 2 * COUNT)


def test_a_group_has_its_own_coordinates_and_flags(path):
    u, v = planar(*np.meshgrid(X, Y))
    sibling = {"a/x": ("x", X + 100, {}), "a/y": ("y", Y, {}), "a/valid": ("y x", 0 * u, {})}
    write(path, sibling | {"b/x": ("x", X, {}), "b/y": ("y", Y, {}), "b/u": ("y x", u, {}), "b/v": ("y x", v, {})})
    for columns in (None, "b/x,b/y,b/u,b/v", "x,y,/b/u,v"):
        assert_field(divcurl.read(path, columns=columns), planar, 42)


def test_a_coordinate_may_have_the_name_of_one_of_its_dimensions(path):
    x, y = np.meshgrid(X, Y)
    write(path, {name: ("y x", own, {}) for name, own in zip("xyuv", [x, y, *planar(x, y)], strict=True)})
    assert_field(divcurl.read(path), planar, 42)


def test_indices_are_no_positions(path):
    lon, lat = np.meshgrid(LON, LAT)
    grid = {"x": ("lon", np.arange(11), {}), "y": ("lat", np.arange(9), {}), "nav_lon": ("lat lon", lon, EAST)}
    variables = on_degrees(nav_lat=("lat lon", lat, NORTH)) | grid
    write(path, {name: own for name, own in variables.items() if name not in ("lon", "lat")})
    assert_field(divcurl.read(path, lonlat=True), wind, COUNT)
    with pytest.raises(ValueError, match="degrees"):
        divcurl.read(path)


def test_a_speed_and_its_direction(path):
    u, v = wind(*np.meshgrid(LON, LAT))
    towards = np.degrees(np.arctan2(u, v)) % 360
    grid = {"lon": ("lon", LON, EAST), "lat": ("lat", LAT, NORTH)}

    def polar(angles, own, **attributes):
        speed = ("lat lon", np.hypot(u, v), named("wind_speed") if "standard_name" in own else {})
        return write(path, grid | {"wind_speed": speed, "wind_dir": ("lat lon", angles, own)}, attributes)

    assert_field(divcurl.read(polar(towards, {"standard_name": "wind_to_direction"}), lonlat=True), wind, COUNT)
    with pytest.raises(ValueError, match="cannot tell the vector"):
        divcurl.read(polar(towards, {"standard_name": "sea_surface_wave_from_direction"}), lonlat=True)
    for write_it in [
        lambda: polar(towards, {}, comment="All directions are in the oceanographic convention"),
        lambda: polar(towards, {"long_name": "direction towards which the wind blows, clockwise from north"}),
        lambda: polar(towards + 180, {"long_name": "wind direction, in degrees from north"}),
    ]:
        with pytest.warns(divcurl.DivcurlWarning, match="angles"):
            assert_field(divcurl.read(write_it(), lonlat=True), wind, COUNT)


@pytest.mark.parametrize("has_valid_time", [True, False])
def test_a_forecast_has_the_times_at_which_it_is_valid(path, has_valid_time):
    start = {"standard_name": "forecast_reference_time", "units": "days since 2024-01-01"}
    times = {"time": ("time", [0, 7], start)}
    times["step"] = ("step", [24, 48, 72], {"standard_name": "forecast_period", "units": "hours"})
    if has_valid_time:
        times["valid_time"] = ("time step", [[1, 2, 3], [8, 9, 10]], start | {"standard_name": "time"})
    heat = ("lat lon", 280 + np.add.outer(LAT, LON), {"standard_name": "air_temperature", "units": "K"})
    write(path, in_frames(on_degrees(t=heat, **times), "time step", (2, 3)))
    days = [f"2024-01-{day:02} 00:00:00" for day in (2, 3, 4, 9, 10, 11)]
    assert_frames(divcurl.read_series(path, lonlat=True), days)
    assert divcurl.read_series(path, lonlat=True, level="step=48").labels == days[1::3]
    with xr.open_dataset(path, decode_timedelta=True) as dataset:
        assert divcurl.read_series(dataset.isel(time=0, step=1), lonlat=True).labels == days[1:2]
    assert_field(divcurl.read(write(path, on_degrees(t=heat)), lonlat=True), wind, COUNT)


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap", "julian", "standard", "proleptic_gregorian"])
def test_files_are_sorted_in_their_own_calendar(tmp_path, calendar):
    paths, dates = [], []
    for n, unit in enumerate(["days since 0001-01-01", "hours since 1500-02-20 06:00", "days since 2001-02-28"]):
        variables = in_frames(on_degrees(time=("time", [0, 59.5], {"units": unit, "calendar": calendar})), "time", (2,))
        for _, values, _ in (variables["u"], variables["v"]):
            values += 2 * n * values[0]
        paths.append(write(tmp_path / f"{n}.nc", variables))
        dates.extend(cftime.num2date([0, 59.5], unit, calendar))
    frames = divcurl.read_series(paths[::-1], lonlat=True)
    found = cftime.num2date(frames.times, frames.time_unit, calendar)
    assert max(abs((a - b).total_seconds()) for a, b in zip(found, dates, strict=True)) < 1e-3
    assert_frames(frames, list(map(str, dates)))


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"units": "days since 2001-1-1", "calendar": "lunar"}, "lunar"),
        ({"units": "days since 2001-02-31"}, "no day"),
    ],
)
def test_a_calendar_or_an_epoch_that_does_not_exist_is_refused(path, own, words):
    with pytest.raises(ValueError, match=words):
        divcurl.read(write(path, on_degrees(time=("", 0.0, own))), lonlat=True)


def test_a_whole_level_is_matched_exactly(path):
    write(path, in_frames(on_degrees(date=("date", [20240104, 20240105], {})), "date", (2,)))
    assert_rows(divcurl.read(path, lonlat=True, level=20240105), lambda *x: np.multiply(2, wind(*x)), COUNT)
    with pytest.raises(ValueError, match="20240104, 20240105"):
        divcurl.read(path, lonlat=True, level=20240103)


@pytest.mark.parametrize("scan", ["row", "time"])
@pytest.mark.parametrize("is_per_cell", [False, True])
def test_a_swath_is_one_field_and_drifters_are_frames(path, random, scan, is_per_cell):
    def sampled(lon, lat, across="cell"):
        seconds = np.add.outer(4.0 * np.arange(9), np.zeros(11)) if is_per_cell else 4.0 * np.arange(9)
        clock = (f"{scan} {across}" if is_per_cell else scan, seconds, {"units": "seconds since 2020-01-01"})
        u, v = wind(lon, lat)
        own = [(lon, EAST), (lat, NORTH), (u, named("eastward_wind")), (v, named("northward_wind"))]
        variables = {
            name: (f"{scan} {across}", *pair) for name, pair in zip(["lon", "lat", "u", "v"], own, strict=True)
        }
        return divcurl.read_series(write(path, variables | {"time": clock}), lonlat=True)

    lon, lat = np.meshgrid(LON, LAT)
    (swath,) = sampled(lon + 0.3 * (lat - 52), lat + 0.1 * (lon - 5))
    assert_field(swath, wind, COUNT)
    assert len(sampled(lon + 0.3 * (lat - 52), lat, across="trajectory")) == 9
    drifters = sampled(random.permutation(LON) + 0.01 * lat, random.uniform(50, 54, 11) + 0.02 * lat)
    assert len(drifters) == 9
    assert_rows(drifters[8], wind, 11)


def test_flags_and_errors_are_those_that_the_components_list(path):
    codes = {"flag_values": np.int8([1, 4]), "flag_meanings": "good_data bad_data"}
    variables = on_degrees()
    for column, name in enumerate(["QCflag", "GDOP_QC", "unrelated_QC"]):
        variables[name] = ("lat lon", np.where(np.arange(11) == column, 4, np.ones((9, 1))).astype("i1"), codes)
    for name, way, level in [("u", "east", 0.5), ("v", "north", 0.25)]:
        variables[name][2]["ancillary_variables"] = f"QCflag, GDOP_QC,{way}_sigma"
        variables[f"{way}_sigma"] = ("lat lon", np.full((9, 11), level), named(f"{way}ward_wind standard_error"))
    variables["u"][1][:, :2] = 50
    for samples in both_ways(write(path, variables), lonlat=True):
        assert_field(samples, wind, COUNT - 18)
        assert samples.noise[0].tolist() == [0.5, 0.25]


def test_land_is_dropped_from_a_current_and_not_from_a_wind(path):
    land = np.broadcast_to(LON > 7, (9, 11))
    variables = on_degrees(lsm=("lat lon", land.astype("f4"), {"standard_name": "land_binary_mask"}))
    assert_field(divcurl.read(write(path, variables), lonlat=True), wind, COUNT)
    for name, way in [("u", "east"), ("v", "north")]:
        variables[name] = ("lat lon", np.where(land, 3, variables[name][1]), named(f"{way}ward_sea_water_velocity"))
    assert_field(divcurl.read(write(path, variables), lonlat=True), wind, COUNT - 18)


def test_the_valid_range_of_packed_values_holds_after_xarray_unpacks_them(path):
    variables = on_degrees()
    for name in "uv":
        packed = np.round((variables[name][1] - 187.65) / 0.01).astype("i2")
        variables[name] = ("lat lon", packed, variables[name][2] | {"valid_range": np.int16([-32765, -1265])})
    variables["u"][1][0, 0] = 100
    with netCDF4.Dataset(write(path, variables), "a") as file:
        for name in "uv":
            file[name].setncatts({"scale_factor": 0.01, "add_offset": 187.65})
    for samples in both_ways(path, lonlat=True):
        assert_rows(samples, wind, COUNT - 1, 0.005)
    with xr.open_dataset(path) as dataset:
        assert_rows(divcurl.read(dataset.where(dataset.u < 50), lonlat=True), wind, COUNT - 1, 0.005)


@pytest.mark.skipif(not netCDF4.__has_zstandard_support__, reason="this netCDF4 does not write Zstandard")
def test_zstandard_is_unpacked(path):
    assert_field(divcurl.read(write(path, on_degrees(), compression="zstd"), lonlat=True), wind, COUNT)


def test_other_variables_in_any_order_leave_the_field_as_it_is(path, random):
    def noise(dimensions="lat lon", **own):
        return dimensions, random.uniform(1, 9, [{"lat": 9, "lon": 11, "nv": 2}[n] for n in dimensions.split()]), own

    others = [
        {"t": noise(units="K")},
        {"z": noise(standard_name="geopotential", units="m2 s-2")},
        {"w": noise(standard_name="lagrangian_tendency_of_air_pressure", units="Pa s-1")},
        {"XDST": noise(units="km"), "YDST": noise(units="km")},
        {"utm_x": noise(units="m"), "utm_y": noise(units="m")},
        {"sat_lon": noise(units="degrees_east"), "sat_lat": noise(units="degrees_north")},
        {"lat_bnds": noise("lat nv"), "lon_bnds": noise("lon nv")},
        {"taux": noise(standard_name="surface_downward_eastward_stress")},
        {"tauy": noise(standard_name="surface_downward_northward_stress")},
        {"vx": noise(), "vy": noise()},
        {"wave_speed": noise(), "wave_direction": noise()},
        {"integration_time": noise(units="s"), "time_offset": noise("lat", units="s")},
        {"cloud_mask": ("lat lon", random.integers(0, 2, (9, 11)), {})},
        {"height": noise("", units="m", axis="Z"), "crs": noise("", grid_mapping_name="latitude_longitude")},
        {"other/lon": noise("lon"), "other/lat": noise("lat"), "other/mask": noise()},
    ]
    for trial in range(60):
        variables = on_degrees()
        if trial % 2:
            variables |= {name: (*variables[name][:2], {}) for name in "uv"}
        for index in random.choice(len(others), 5, replace=False):
            variables |= others[index]
        write(path, {name: variables[name] for name in random.permutation(list(variables))})
        try:
            assert_rows(divcurl.read(path, lonlat=True), wind, COUNT)
        except ValueError as refusal:
            assert trial % 2 and "could be meant" in str(refusal), list(variables)


@pytest.mark.parametrize("suffix", ["nc", "nc4"])
@pytest.mark.parametrize("is_curved", [False, True])
def test_the_input_gives_the_grid_of_the_output(tmp_path, path, is_curved, suffix):
    lon, lat = np.meshgrid(LON, LAT[::-1])
    lon = lon + is_curved * 0.2 * (lat - 52)
    grid = {"lon": ("y x", lon, EAST), "lat": ("y x", lat, NORTH), "time": ("time", [0, 1], {"units": "s"})}
    parts = zip("uv", wind(lon, lat), ["east", "north"], strict=True)
    scale = np.reshape([5, 5, 5, 1], (2, 2, 1, 1))
    write(path, grid | {n: ("time level y x", scale * u, named(f"{way}ward_wind")) for n, u, way in parts})
    model = "--lonlat --level 2 --frame 2 --profile matern:2.5 --k 1 --epsilon 0.002 --smoothing 0".split()
    for targets in (path, write(tmp_path / "grid.nc", grid)):
        run_command("interpolate", path, *model, "--at", targets, "-o", tmp_path / f"out.{suffix}")
        with xr.open_dataset(tmp_path / f"out.{suffix}", decode_timedelta=False) as out:
            assert out.u.dims == (("time", "j", "i") if is_curved else ("time", "lat", "lon"))
            np.testing.assert_array_equal(out.lon.broadcast_like(out.u[0]), lon)
            np.testing.assert_allclose([out.u[0], out.v[0]], wind(lon, lat), atol=1e-6)


def test_a_point_of_a_grid_without_a_position_is_nan_in_the_output(tmp_path, path):
    lon, lat = np.meshgrid(LON, LAT)
    lon[0, 0] = np.nan
    write(path, on_degrees() | {"lon": ("lat lon", lon, EAST), "lat": ("lat lon", lat, NORTH)})
    model = "--lonlat --mask --profile matern:2.5 --k 1 --epsilon 0.002 --smoothing 0".split()
    found = table(run_command("interpolate", path, *model, "--at", path))
    np.testing.assert_allclose([found["u"], found["v"]], wind(lon.ravel(), lat.ravel()), atol=1e-6)

"""Vectors are turned between a grid and the compass. PROJ gives the true directions."""

import numpy as np
import pyproj
import pytest
import xarray as xr

import divcurl
from files import EAST, NORTH, assert_field, assert_rows, named, planar, wind, write

SPHERE = {"earth_radius": 6371000.0, "false_easting": 2e5, "false_northing": -1e5}
LAMBERT = {"grid_mapping_name": "lambert_conformal_conic", "longitude_of_central_meridian": -20.0, **SPHERE}
POLAR = {"grid_mapping_name": "polar_stereographic", "straight_vertical_longitude_from_pole": -45.0, **SPHERE}
POLE = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_longitude": -162.0}
# Each mapping with the middle of its grid, as longitude and latitude.
MAPPINGS = {
    "lambert": (LAMBERT | {"standard_parallel": [30.0, 60.0], "latitude_of_projection_origin": 40.0}, (15, 50)),
    "southern": (LAMBERT | {"standard_parallel": -35.0, "latitude_of_projection_origin": -35.0}, (-60, -40)),
    "arctic": (POLAR | {"latitude_of_projection_origin": 90.0, "standard_parallel": 70.0}, (100, 75)),
    "antarctic": (POLAR | {"latitude_of_projection_origin": -90.0, "standard_parallel": -71.0}, (40, -70)),
    "rotated": (POLE | {"grid_north_pole_latitude": 39.25}, (-15, 60)),
    "shifted": (POLE | {"grid_north_pole_latitude": 39.25, "north_pole_grid_longitude": 20.0}, (50, 60)),
}


class Grid:
    def __init__(self, name):
        self.mapping, middle = MAPPINGS[name]
        self.is_rotated = "grid_north_pole_latitude" in self.mapping
        system = pyproj.CRS.from_cf(self.mapping)
        self.map = pyproj.Transformer.from_crs(system.source_crs or system.geodetic_crs, system, always_xy=True)
        self.step = 0.3 if self.is_rotated else 3e4
        x, y = self.map.transform(*middle)
        self.x, self.y = x + self.step * np.arange(-5, 6), y + self.step * np.arange(-4, 5)

    def degrees(self, x, y):
        return self.map.transform(x, y, direction="INVERSE")

    def wind(self, x, y):
        """The components along the axes, which are square to each other."""
        ends = [self.degrees(x + sign * 1e-4 * self.step, y) for sign in (0, 1)]
        bearing = np.radians(pyproj.Geod(ellps="sphere").inv(*ends[0], *ends[1])[0])
        u, v = wind(*ends[0])
        return u * np.sin(bearing) + v * np.cos(bearing), v * np.sin(bearing) - u * np.cos(bearing)

    def variables(self, standard_names, has_degrees):
        kinds = ["grid_longitude", "grid_latitude"] if self.is_rotated else [f"projection_{n}_coordinate" for n in "xy"]
        unit, (x, y) = "degrees" if self.is_rotated else "m", np.meshgrid(self.x, self.y)
        axes = zip("xy", (self.x, self.y), kinds, strict=True)
        variables = {n: (n, own, {"standard_name": kind, "units": unit, "axis": n.upper()}) for n, own, kind in axes}
        lon, lat = self.degrees(x, y)
        variables |= {"lon": ("y x", lon, EAST), "lat": ("y x", lat, NORTH)} if has_degrees else {}
        links = {"grid_mapping": "crs"} | ({"coordinates": "lon lat"} if has_degrees else {})
        parts = wind(lon, lat) if standard_names.startswith("east") else self.wind(x, y)
        for n, part, name in zip("uv", parts, standard_names.split(), strict=True):
            variables[n] = ("y x", part, named(name, **links))
        return variables | {"crs": ("", np.array(b"c"), self.mapping)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.nc"


def flipped(variables, dimension):
    """The same, stored in the reverse order along a dimension."""
    return {
        name: (sides, np.flip(values, sides.split().index(dimension)) if dimension in sides.split() else values, own)
        for name, (sides, values, own) in variables.items()
    }


def transposed(variables):
    return {name: (" ".join(sides.split()[::-1]), values.T, own) for name, (sides, values, own) in variables.items()}


@pytest.mark.parametrize("name", MAPPINGS)
@pytest.mark.parametrize("standard_names", ["x_wind y_wind", "grid_eastward_wind grid_northward_wind"])
def test_components_along_a_grid_are_turned_to_east_and_north(path, name, standard_names):
    grid = Grid(name)
    variables = grid.variables(standard_names, has_degrees=not grid.is_rotated)
    for stored in (variables, flipped(variables, "y"), flipped(transposed(variables), "x")):
        assert_field(divcurl.read(write(path, stored), lonlat=True), wind, 99, 1e-4)
    with xr.open_dataset(path, decode_coords="all") as dataset:
        assert_rows(divcurl.read(dataset, lonlat=True), wind, 99, 1e-4)


@pytest.mark.parametrize("name", MAPPINGS)
@pytest.mark.parametrize("has_degrees", [False, True])
def test_east_and_north_are_turned_to_the_axes_of_a_grid(path, name, has_degrees):
    grid = Grid(name)
    write(path, grid.variables("eastward_wind northward_wind", has_degrees))
    options = {"columns": "x,y,u,v", "lonlat": True} if grid.is_rotated else {}
    assert_rows(divcurl.read(path, **options), grid.wind, 99, 1e-4)
    if has_degrees or grid.is_rotated:
        assert_rows(divcurl.read(path, lonlat=True), wind, 99, 1e-9)


def test_the_flag_of_grib_says_more_than_the_name_that_cfgrib_gives(path):
    variables = Grid("lambert").variables("x_wind y_wind", has_degrees=True)
    for n, way in [("u", "east"), ("v", "north")]:
        variables[n] = (*variables[n][:2], named(f"{way}ward_wind", GRIB_uvRelativeToGrid=1))
    write(path, {name: variables[name] for name in ("lon", "lat", "u", "v")})
    assert_field(divcurl.read(path, lonlat=True), wind, 99, 1e-4)


def test_a_description_says_more_than_a_letter_in_the_name_or_the_custom_of_wrf(path):
    variables = Grid("lambert").variables("eastward_wind northward_wind", has_degrees=True)
    degrees = {name: variables[name] for name in ("lon", "lat")}
    for names, own in [(["vel_x", "vel_y"], {"long_name": "Eastward wind"}), ("UV", {"description": "earth rotated"})]:
        parts = {name: (*variables[n][:2], own) for name, n in zip(names, "uv", strict=True)}
        assert_rows(divcurl.read(write(path, degrees | parts, {"TITLE": "OUTPUT FROM WRF"}), lonlat=True), wind, 99)
    along = Grid("lambert").variables("x_wind y_wind", has_degrees=True)
    parts = {f"{n.upper()}10": (*along[n][:2], {"description": f"{n} at 10 M"}) for n in "uv"}
    assert_rows(divcurl.read(write(path, degrees | parts, {"TITLE": "OUTPUT FROM WRF"}), lonlat=True), wind, 99, 1e-4)


def test_true_degrees_come_before_nominal_ones(path):
    variables = Grid("arctic").variables("x_wind y_wind", has_degrees=True)
    del variables["crs"]
    write(path, variables | {"x": ("x", np.arange(11.0), EAST), "y": ("y", np.arange(9.0), NORTH)})
    assert_rows(divcurl.read(path, lonlat=True), wind, 99, 1e-4)


def test_staggered_components_follow_the_lines_of_a_grid_in_the_plane(path):
    variables, turn = {}, np.exp(0.5j)
    for n, shift, along in [("u", 0.5, turn), ("v", 0.5j, 1j * turn)]:
        z, sides = turn * (np.arange(7) + 1j * np.arange(6)[:, None] + shift), f"eta_{n} xi_{n}"
        u, v = planar(z.real, z.imag)
        variables |= {f"x_{n}": (sides, z.real, {"units": "meter"}), f"y_{n}": (sides, z.imag, {"units": "meter"})}
        variables[n] = (sides, u * along.real + v * along.imag, {"coordinates": f"x_{n} y_{n}"})
    assert_field(divcurl.read(write(path, variables)), planar, 84)


def test_a_basis_or_a_north_that_is_not_declared_gets_a_warning(path):
    variables = Grid("lambert").variables("eastward_wind northward_wind", has_degrees=True)
    write(path, variables | {n: (*variables[n][:2], {}) for n in "uv"})
    with pytest.warns(divcurl.DivcurlWarning, match="curvilinear"):
        assert_rows(divcurl.read(path, lonlat=True), wind, 99)
    del variables["lon"], variables["lat"]
    write(path, variables | {"crs": ("", 0, {"grid_mapping_name": "transverse_mercator"})})
    with pytest.warns(divcurl.DivcurlWarning, match="where north lies"):
        divcurl.read(path)
    variables = Grid("rotated").variables("x_wind y_wind", has_degrees=False)
    del variables["crs"]
    with pytest.raises(ValueError, match="rotated pole"):
        divcurl.read(write(path, variables), lonlat=True)


@pytest.mark.parametrize("options", [{}, {"keep": "mask_rho==1"}, {"keep": "all", "zeros": "drop"}])
def test_the_staggered_currents_of_roms_are_turned_and_kept_off_the_land(path, options):
    grid, water = Grid("arctic"), np.ones((9, 11))
    water[:3, 8:] = 0
    middles = [(own[1:] + own[:-1]) / 2 for own in (grid.x, grid.y)]
    variables = {
        "ocean_time": ("ocean_time", [0.0], {"units": "seconds since 2020-01-01", "calendar": "gregorian_proleptic"})
    }
    variables["mask_rho"] = ("eta_rho xi_rho", water, {"option_0": "land", "option_1": "water"})
    masks = {"rho": water, "u": water[:, 1:] * water[:, :-1], "v": water[1:] * water[:-1]}
    for n, axes in {"rho": (grid.x, grid.y), "u": (middles[0], grid.y), "v": (grid.x, middles[1])}.items():
        sides, (x, y) = f"eta_{n} xi_{n}", np.meshgrid(*axes)
        lon, lat = grid.degrees(x, y)
        variables |= {f"lon_{n}": (sides, lon, EAST), f"lat_{n}": (sides, lat, NORTH)}
        if n != "rho":
            own = {"long_name": f"{n}-momentum component", "coordinates": f"lon_{n} lat_{n} ocean_time"}
            variables[n] = (f"ocean_time {sides}", [grid.wind(x, y)["uv".index(n)] * masks[n]], own)
    samples = divcurl.read(write(path, variables), lonlat=True, **options)
    assert_field(samples, wind, masks["u"].sum() + masks["v"].sum(), 1e-4)

"""Files as their real writers make them, and the field that they hold."""

import warnings

import netCDF4
import numpy as np

import divcurl

LON, LAT = np.linspace(3, 8, 11), np.linspace(50, 54, 9)
X, Y, Z = np.arange(7.0), np.arange(6.0), np.array([0.0, 1, 2.5, 4])
EAST = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
NORTH = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
# With a linear trend, this reproduces a linear field.
LINEAR = {"profile": "matern:2.5", "k": 1, "epsilon": 0.3, "smoothing": 1e-9, "trend": "linear"}


def planar(x, y):
    return 1 + 0.1 * y + 0 * x, 2 + 0.2 * x + 0 * y


def spatial(x, y, z):
    return np.broadcast_arrays(1 + 0.1 * z, 2 + 0.2 * x, 3 + 0.1 * y)


def wind(lon, lat):
    """The turning of the globe about an axis through the equator, which has no divergence."""
    lon, lat = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    return 10 * np.sin(lat) * np.cos(lon - 1), -10 * np.sin(lon - 1)


def named(standard_name, **more):
    return {"standard_name": standard_name, "long_name": "a component", "units": "m s-1", **more}


def write(path, variables, attributes=None, **options):
    """Each variable is its dimensions, its values and its attributes. A slash in a name makes a group."""
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.8", "history": "made for a test", **(attributes or {})})
        for name, (dimensions, values, own) in variables.items():
            folder, _, name = name.rpartition("/")
            group, values = file.createGroup(folder) if folder else file, np.asarray(values)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in group.dimensions:
                    group.createDimension(dimension, size)
            variable = group.createVariable(name, values.dtype, dimensions.split(), **(options if values.ndim else {}))
            variable.setncatts(own)
            variable[...] = values
    return path


def on_degrees(**more):
    """The wind on a grid of longitudes and latitudes."""
    u, v = wind(*np.meshgrid(LON, LAT))
    grid = {"lon": ("lon", LON, EAST), "lat": ("lat", LAT, NORTH)}
    return grid | {"u": ("lat lon", u, named("eastward_wind")), "v": ("lat lon", v, named("northward_wind"))} | more


def assert_rows(samples, truth, count, tolerance=1e-12):
    """The samples are so many vectors or single components of the field."""
    expected = np.stack(truth(*samples.sites.T), axis=-1)
    if samples.directions is not None:
        expected = np.sum(expected * samples.directions, axis=-1)
    assert len(expected) == count
    np.testing.assert_allclose(samples.values, expected, rtol=0, atol=tolerance)


def assert_field(samples, truth, count, tolerance=1e-12):
    """The same, and their fit is the field between the sites."""
    assert_rows(samples, truth, count, tolerance)
    middle = np.median(samples.sites, axis=0) + 0.123
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the sites do not determine")
        field = divcurl.fit(samples, **LINEAR | ({"epsilon": 0.002} if samples.lonlat else {}))
    np.testing.assert_allclose(
        field(middle), truth(*middle), rtol=0, atol=tolerance + (1e-3 if samples.lonlat else 1e-6)
    )

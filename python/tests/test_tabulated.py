"""Tabulated fields, from NumPy and through their C function."""

import gc
import pickle

import numpy as np
import pytest

import divcurl
from conftest import DATA, assert_close

RANDOM = np.random.default_rng(1)
POINTS = RANDOM.uniform(0.1, 0.9, (4, 5, 3))


def flow(points):
    return np.sin(2 * np.roll(points, 1, axis=-1))


@pytest.fixture(scope="module")
def field():
    sites = RANDOM.random((200, 3))
    return divcurl.fit(sites, flow(sites))


def test_a_table_gives_the_field_and_its_jacobian(field):
    table = field.tabulate(1e-5, bounds=[[0.1] * 3, [0.9] * 3])
    assert table.error <= 1e-5 and table.bounds.tolist() == [[0.1] * 3, [0.9] * 3]
    assert_close(table(POINTS), field(POINTS), 2e-5)
    assert_close(table.jacobian(POINTS), field.jacobian(POINTS), 1e-3)
    assert np.abs(np.trace(table.jacobian(POINTS), axis1=-2, axis2=-1)).max() < 1e-12
    assert np.isnan(table([[0.5, 0.5, 0.95], [np.nan, 0.5, 0.5]])).all()


def test_a_table_is_saved_and_pickled(field, tmp_path):
    table = field.tabulate(1e-3)
    table.save(tmp_path / "table")
    for copy in (divcurl.Tabulated.load(tmp_path / "table"), pickle.loads(pickle.dumps(table))):
        np.testing.assert_array_equal(copy(POINTS), table(POINTS))
    with pytest.raises(ValueError, match="is a tabulated field"):
        divcurl.load(tmp_path / "table")


def test_the_c_function_outlives_its_table(field):
    table = field.tabulate(1e-3)
    function, address, point = table.c_function, table.c_table, POINTS[0, 0].copy()
    expected, value, jacobian = (table(point), table.jacobian(point)), np.empty(3), np.empty((3, 3))
    del table
    gc.collect()
    assert function(address, point.ctypes.data, value.ctypes.data, jacobian.ctypes.data) == 0
    assert_close(value, expected[0])
    assert_close(jacobian, expected[1])
    assert function(address, point.ctypes.data, point.ctypes.data, None) == 0
    assert_close(point, expected[0])
    point[0] = 7
    assert function(address, point.ctypes.data, value.ctypes.data, None) == 1 and np.isnan(value).all()


def test_numba_calls_the_c_function(field):
    numba = pytest.importorskip("numba")
    table = field.tabulate(1e-3)
    function = table.c_function

    @numba.njit
    def values(address, points):
        found = np.empty_like(points)
        for n in range(len(points)):
            function(address, points[n].ctypes.data, found[n].ctypes.data, 0)
        return found

    np.testing.assert_array_equal(values(table.c_table, POINTS[0]), table(POINTS[0]))


@pytest.mark.filterwarnings("ignore::divcurl.DivcurlWarning")
def test_what_has_no_table_is_refused(field):
    with pytest.raises(ValueError, match="two rows of 3"):
        field.tabulate(1e-3, bounds=[0, 1])
    with pytest.raises(ValueError, match="the tolerance is 0"):
        field.tabulate(0)
    with pytest.raises(ValueError, match="on the globe has no table"):
        divcurl.fit(DATA / "winds.csv", lonlat=True, profile="matern:2.5", epsilon=1e-3, smoothing=0.01).tabulate(0.1)

"""Bad input raises Python's own exceptions, which name the cause and use the package's words."""

import numpy as np
import pytest

import divcurl
from conftest import DATA, KERNEL, flow

SITES = np.random.default_rng(1).random((30, 2))
VALUES = flow(SITES)
FIELD = divcurl.fit(SITES, VALUES, **KERNEL)
AXIS = np.arange(5.0)


def fit(**options):
    return divcurl.fit(**{"sites": SITES, "values": VALUES} | options)


def changed(array, *rows):
    """The array with a missing first row, so that an index among the kept rows would be wrong."""
    return np.vstack([[np.nan, np.nan], *rows, array[len(rows) + 1 :]])


CASES = [
    (ValueError, "last axis", lambda: fit(sites=SITES.T, values=VALUES.T)),
    (ValueError, "same points", lambda: fit(values=VALUES[1:])),
    (ValueError, "meshgrid", lambda: fit(sites=(AXIS, AXIS), values=np.zeros((5, 5, 2)))),
    (ValueError, "none of the 0 rows", lambda: fit(sites=SITES[:0], values=VALUES[:0])),
    (ValueError, "row 1 of the values is infinite", lambda: fit(values=changed(VALUES, [np.inf, 0]))),
    (ValueError, "row 2 is at the same point as row 1", lambda: fit(sites=changed(SITES, [0, 0], [0, 0]), smoothing=0)),
    (ValueError, "row 1", lambda: fit(sites=changed(SITES, [0, 91]), lonlat=True)),
    (ValueError, "row 0 .* not a standard deviation", lambda: fit(noise=-np.ones(30))),
    (ValueError, "smoothing", lambda: fit(noise=0.1)),
    (ValueError, "row 0 of the walls has a zero normal", lambda: fit(walls=(SITES, [0, 0]))),
    (ValueError, "3 coordinates", lambda: fit(walls=(np.ones((2, 3)), np.ones((2, 3))))),
    (ValueError, "`kind`", lambda: fit(kind="both")),
    (ValueError, "`epsilon`", lambda: fit(epsilon="wide")),
    (ValueError, "lonlat=True", lambda: fit(sphere=True)),
    (ValueError, "at most 1024", lambda: fit(precision=2000)),
    (TypeError, "real numbers", lambda: fit(values=VALUES * 1j)),
    (TypeError, "'epsilom'", lambda: fit(epsilom=1)),
    (TypeError, "`values`", lambda: divcurl.fit(SITES)),
    (ArithmeticError, "`precision`", lambda: fit(profile="gaussian", k=1, epsilon=1e-3, smoothing=0)),
    (TypeError, "True or False", lambda: fit(drop_outliers="no")),
    (TypeError, "kind='curl'", lambda: divcurl.fit(DATA / "wake.csv", "curl")),
    (ValueError, "points or coordinates", lambda: FIELD(([0, 1], [2, 3]))),
    (ValueError, "`distance`", lambda: FIELD.is_near_data([0, 0], -1)),
    (ValueError, "simple model", lambda: divcurl.fit_series(SITES, [VALUES], model="adaptive")),
    (ValueError, "length 2", lambda: FIELD([1, 2, 3])),
    (ValueError, r"the point \[inf, 0.0\]", lambda: FIELD([[np.nan, 0], [np.inf, 0]])),
    (ValueError, "kind='full'", lambda: FIELD.potential([0, 0])),
    (ValueError, "stream_function", lambda: FIELD.vector_potential([0, 0])),
    (ValueError, "png", lambda: FIELD.plot("picture.jpg")),
    (FileNotFoundError, "absent", lambda: FIELD.save(DATA / "absent" / "model")),
    (FileNotFoundError, "absent.csv", lambda: divcurl.read(DATA / "absent.csv")),
    (FileNotFoundError, "absent", lambda: divcurl.load(DATA / "absent")),
    (ValueError, "not a divcurl model", lambda: divcurl.load(DATA / "wake.csv")),
    (ValueError, "give `lonlat`", lambda: divcurl.read(DATA / "winds.csv")),
    (ValueError, "2 frames", lambda: divcurl.read([DATA / "wake.csv", DATA / "wake.csv"])),
    (ValueError, "to `read`", lambda: divcurl.fit(divcurl.read(DATA / "wake.csv"), lonlat=True)),
    (ValueError, "axis for the frames", lambda: divcurl.fit_series(SITES, VALUES)),
    (ValueError, "no frames", lambda: divcurl.fit_series(SITES, np.empty((0, 30, 2)))),
    (ValueError, "row 1", lambda: divcurl.spectrum([[0, 0], [np.nan, 1]])),
    (ValueError, "no kernel", lambda: divcurl.spectrum(SITES, k=9)),
]


@pytest.mark.parametrize(("kind", "words", "call"), CASES, ids=[case[1] for case in CASES])
def test_bad_input_is_named(kind, words, call):
    with pytest.raises(kind, match=words) as caught:
        call()
    assert "--" not in str(caught.value)


def test_a_warning_points_at_the_caller(sites):
    with pytest.warns(divcurl.DivcurlWarning) as caught:
        field = divcurl.fit(sites, flow(sites) * [1, -1])
    assert [str(warning.message) for warning in caught] == field.report.warnings
    assert any("sign of" in message for message in field.report.warnings)
    assert {warning.filename for warning in caught} == {__file__}


def test_a_derivative_at_a_kink_warns():
    with pytest.warns(divcurl.DivcurlWarning, match="30 targets lie on sites"):
        fit(**KERNEL | {"profile": "matern:0.5", "k": 1}).curl(SITES)

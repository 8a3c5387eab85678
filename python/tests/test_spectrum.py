"""Spectra keep their digits, and proofs their evidence."""

import json
from decimal import Decimal
from fractions import Fraction

import pytest

import divcurl


@pytest.mark.parametrize("step", [lambda n: n / 5, lambda n: Fraction(n, 5), lambda n: f"{2 * n}e-1"])
def test_the_papers_eigenvalue_is_enclosed(step):
    points = [[step(x), step(y)] for x in range(6) for y in range(6)]
    estimate = divcurl.spectrum(points, k=0, epsilon=Fraction(27, 10), precision="dd")
    proof = divcurl.spectrum(points, k=0, epsilon=2.7, prove=True)
    assert (proof.verdict, proof.proved, estimate.proved) == ("positive-definite", True, False)
    assert proof.enclosure[0] <= estimate.lambda_min <= proof.enclosure[1]
    assert abs(estimate.lambda_min - Decimal("8.168183e-7")) < Decimal("1e-13")


def test_the_precision_climbs_where_f64_cannot_tell(tmp_path):
    points = [[x / 1000, y / 1000] for x in range(4) for y in range(4)]
    with pytest.warns(divcurl.DivcurlWarning, match="raise `precision`"):
        assert divcurl.spectrum(points, k=0, epsilon=1).verdict == "unresolved"
    assert divcurl.spectrum(points, k=0, epsilon=1, precision="auto").precision == "dd"
    proof = divcurl.spectrum(points, k=0, epsilon=1, certificate=tmp_path / "proof.json")
    assert tuple(map(Decimal, json.loads((tmp_path / "proof.json").read_text())["enclosure"])) == proof.enclosure


def test_a_formula_has_the_spectrum_and_the_fit_of_the_profile_that_it_spells():
    points = [[x / 5, y / 5] for x in range(4) for y in range(4)]
    own = {"profile": "formula:(1 - r)**4.5", "support": 1, "k": 0, "epsilon": 1}
    built_in = {"profile": "askey:4.5", "k": 0, "epsilon": 1}
    low, high = divcurl.spectrum(points, **own, prove=True).enclosure
    alone = divcurl.spectrum(points, **built_in, precision="dd", smallest=True)
    assert low <= alone.lambda_min <= high
    assert alone.lambda_max is None
    first, second = (divcurl.fit(points, points, smoothing=0, **options)([0.3, 0.1]) for options in (own, built_in))
    assert first == pytest.approx(second, abs=1e-9)
    with pytest.raises(ValueError, match="character 4"):
        divcurl.spectrum(points, profile="formula:1-2r")


def test_a_kernel_is_proved_indefinite(tmp_path):
    found = divcurl.definite("formula:(1-r)^6*(35*r^2+18*r+3)", support=1, k=0, certificate=tmp_path / "proof.json")
    assert (found.verdict, found.proved) == ("indefinite", True)
    assert Decimal("35.531333815") < found.frequency < Decimal("36.679755927")
    assert found.enclosure[0] < found.enclosure[1] < 0
    assert Decimal(json.loads((tmp_path / "proof.json").read_text())["frequency"]) == found.frequency
    assert "Zastavnyi" in divcurl.definite("askey:3.5", k=0, dimension=2).reason
    assert divcurl.definite("askey:3.4", k=0).searched[1] > 1000

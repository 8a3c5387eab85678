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

"""The command, which the package must agree with, and a flow whose derivatives are known."""

import io
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "examples" / "data"
KERNEL = {"profile": "matern:2.5", "k": 0, "epsilon": 3, "smoothing": 1e-10}


def run_command(*words):
    """Runs the program that DIVCURL names, or else builds one."""
    built = ["cargo", "run", "--quiet", "--manifest-path", str(ROOT / "Cargo.toml"), "--"]
    program = [os.environ["DIVCURL"]] if "DIVCURL" in os.environ else built
    done = subprocess.run([*program, *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def table(text):
    """The columns of a CSV text, by name."""
    names = text.partition("\n")[0].split(",")
    return dict(zip(names, np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, ndmin=2).T, strict=True))


def columns(found, names):
    return np.stack([found[name] for name in names.split()], axis=-1).squeeze()


def write_csv(path, header, *arrays):
    rows = (",".join(map(repr, row)) for row in np.column_stack(arrays).tolist())
    path.write_text("\n".join([header, *rows, ""]))
    return path


def assert_close(found, expected, tolerance=1e-11):
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.nanmax(np.abs(expected)))


def stream(points):
    x, y = np.moveaxis(points, -1, 0)
    return np.sin(2 * x) * np.cos(3 * y)


def flow(points):
    x, y = np.moveaxis(points, -1, 0)
    return np.stack([3 * np.sin(2 * x) * np.sin(3 * y), 2 * np.cos(2 * x) * np.cos(3 * y)], axis=-1)


@pytest.fixture
def random():
    return np.random.default_rng(7)


@pytest.fixture
def sites(random):
    return random.random((150, 2))


@pytest.fixture
def targets(random):
    return 0.2 + 0.6 * random.random((40, 2))

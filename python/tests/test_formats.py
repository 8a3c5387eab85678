"""HDF5, MATLAB and Excel files as h5py, SciPy and pandas write them."""

import gzip
import os
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

import divcurl
from files import LINEAR, X, Y, assert_field, planar, spatial

GRID = dict(zip("xy", np.meshgrid(X, Y), strict=True))
GRID |= dict(zip("uv", planar(GRID["x"], GRID["y"]), strict=True))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def walk(random):
    """Sites in space, and the vectors there."""
    sites = random.uniform(0, 5, (60, 3))
    return sites, np.stack(spatial(*sites.T), axis=-1)


def test_a_boolean_flag_is_used(path):
    is_valid = GRID["x"] > 0
    with h5py.File(path, "w") as file:
        file.update(GRID | {"u": np.where(is_valid, GRID["u"], 9), "valid": is_valid})
    assert_field(divcurl.read(path), planar, 36)


def test_a_table_of_records_has_its_fields_as_columns(path, walk):
    table = np.zeros(60, [("trajid", "i8"), ("velocity", "f8", 3), ("pos", ">f8", 3), ("time", "f4"), ("note", "S4")])
    table["pos"], table["velocity"], table["time"] = *walk, np.arange(60) % 2
    with h5py.File(path, "w") as file:
        file.create_dataset("particles", data=table, compression="gzip")
    for columns in (None, "pos,velocity"):
        frames = divcurl.read_series(path, columns=columns)
        assert frames.times.tolist() == [0, 1]
        assert_field(frames[1], spatial, 30)


@pytest.mark.parametrize("is_transposed", [False, True])
def test_a_matrix_may_hold_a_vector_for_each_site(path, walk, is_transposed):
    sites, vectors = (own.T if is_transposed else own for own in walk)
    with h5py.File(path, "w") as file:
        file.update({"points": sites, "U": vectors})
    assert_field(divcurl.read(path), spatial, 60)
    scipy.io.savemat(path, {"walk": {"t": np.arange(60.0), "pos": sites, "mag": vectors, "gyro": 0 * sites}}, False)
    with pytest.warns(divcurl.DivcurlWarning, match="steady"):
        assert_field(divcurl.read(path, columns="walk.pos,walk.mag"), spatial, 60)


@pytest.mark.parametrize("link", [lambda file: file["g"], lambda file: file, lambda _: h5py.SoftLink("/g")])
def test_links_that_form_a_loop_are_refused(path, link):
    with h5py.File(path, "w") as file:
        file.update(GRID)
        file.create_group("g")
        file["g/again"] = link(file)
    with pytest.raises(ValueError, match="loop"):
        divcurl.read(path)


def test_links_that_multiply_are_refused(path):
    with h5py.File(path, "w") as file:
        groups = [file.create_group(f"g{n}") for n in range(12)]
        for outer, inner in zip(groups, groups[1:], strict=False):
            outer.update(dict.fromkeys("abcdefgh", inner))
    with pytest.raises(ValueError, match="number of groups"):
        divcurl.read(path)


def test_what_cannot_be_read_is_named(path):
    for options, factor, words in [({"compression": "lzf"}, 1, "LZF"), ({}, 1 + 1j, "complex")]:
        with h5py.File(path, "w") as file:
            for name, values in GRID.items():
                file.create_dataset(name, data=values * (factor if name in "uv" else 1), **options)
        with pytest.raises(ValueError, match=words):
            divcurl.read(path)


def test_a_frame_that_pivlab_has_not_validated_has_its_original_vectors(path):
    def cells(*arrays):
        column = np.empty((len(arrays), 1), object)
        for row, array in enumerate(arrays):
            column[row, 0] = array
        return column

    empty, types = np.zeros((0, 0)), np.where(GRID["x"] > 0, 1, 0)
    workspace = {"x": cells(GRID["x"], GRID["x"]), "y": cells(GRID["y"], GRID["y"])}
    workspace |= {"typevector_original": cells(types, types), "typevector_filtered": cells(1 + 0 * types, empty)}
    for n in "uv":
        workspace |= {f"{n}_original": cells(GRID[n] + 1, GRID[n]), f"{n}_filtered": cells(GRID[n], empty)}
        workspace |= {f"{n}_smoothed": cells(empty, empty), f"{n}_component": cells(empty, empty)}
    scipy.io.savemat(path, workspace | {"vorticity": cells(types, empty), "calxy": 0.5, "units": "[m]"}, False)
    for samples, count in zip(divcurl.read_series(path), (42, 36), strict=True):
        assert_field(samples, planar, count)


def test_merged_cells_belong_to_all_their_rows(tmp_path):
    table = pd.DataFrame({name: values.ravel() for name, values in GRID.items()})
    runs = pd.concat({1: table, 2: table}, names=["frame"]).droplevel(1).set_index(["y", "x"], append=True)
    runs.to_excel(tmp_path / "data.xlsx")
    frames = divcurl.read_series(tmp_path / "data.xlsx")
    assert len(frames) == 2
    assert_field(frames[1], planar, 42)


def test_arrays_on_a_plane_are_fitted_with_a_warning(walk):
    sites, vectors = walk
    sites[:, 1] = 2.5
    with pytest.warns(divcurl.DivcurlWarning, match="nor its derivatives across it.*The plane is y = 2.5$"):
        field = divcurl.fit(sites, vectors, **LINEAR | {"trend": "constant", "smoothing": 0})
    np.testing.assert_allclose(field(sites), vectors, atol=1e-6)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_small_file_of_too_many_rows_raises_memory_error(path):
    path.write_bytes(gzip.compress(b"0 0 1 1\n" * 2**20) * 30)
    cap = "resource.setrlimit(resource.RLIMIT_AS, (3 << 29, 3 << 29))"
    code = f"import resource, sys, divcurl; {cap}; divcurl.read(sys.argv[1])"
    threads = {"RAYON_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, env=os.environ | threads)
    assert done.returncode == 1 and "MemoryError" in done.stderr, done.stderr

"""The package and the command give the same answers, and open each other's models."""

import json
import pickle
import warnings
from decimal import Decimal

import numpy as np
import pytest

import divcurl
from conftest import DATA, KERNEL, ROOT, assert_close, columns, flow, run_command, table, write_csv

FLAGS = [word for name, value in KERNEL.items() for word in (f"--{name}", value)]
MODELS = ROOT / "tests" / "fixtures" / "models"


def test_an_automatic_fit_of_a_file_has_the_same_fields_report_and_picture(tmp_path):
    report, picture = tmp_path / "report.json", tmp_path / "command.png"
    words = ["--grid", "9x7", "--fields", "div,curl,jacobian,potential,std,noise", "--report", report]
    found = table(run_command("interpolate", DATA / "layer.csv", *words, "--plot", picture, "--colour", "vorticity"))
    field, points = divcurl.fit(DATA / "layer.csv"), columns(found, "x y")

    assert_close(field(points), columns(found, "u v"), 1e-8)
    assert_close(field.curl(points), found["curl"], 1e-8)
    assert_close(field.jacobian(points).reshape(-1, 4), columns(found, "du_dx du_dy dv_dx dv_dy"), 1e-8)
    assert_close(field.stream_function(points), found["stream"], 1e-8)
    assert_close(field.std(points), columns(found, "u_std v_std"), 1e-6)
    assert_close(field.noise(points), found["noise"], 1e-8)
    ours, its = field.report.to_dict(), json.loads(report.read_text())
    assert ours.keys() == its.keys()
    assert all(ours[key] == its[key] for key in ("table", "outliers", "sites", "solver", "warnings"))
    assert [addition.feature for addition in field.report.additions] == [own["feature"] for own in its["additions"]]
    assert field.report.cross_validation.error == pytest.approx(its["cross_validation"]["error"], rel=1e-8)
    field.plot(tmp_path / "package.png", colour="vorticity")
    assert (tmp_path / "package.png").read_bytes() == picture.read_bytes()


def test_arrays_in_space_with_noise_and_gaps(tmp_path, random):
    sites, noise = random.random((120, 3)), 0.5 + random.random((120, 3))
    values = np.sin(3 * np.roll(sites, 1, axis=1))
    values[5, 1] = sites[9, 0] = np.nan
    data = write_csv(tmp_path / "data.csv", "x,y,z,u,v,w,a,b,c", sites, values, noise)
    words = ["--noise", "a,b,c", "--smoothing", "1e-3", "--grid", "3x4x5", "--fields", "curl,potential"]
    found = table(run_command("interpolate", data, *FLAGS[:-2], *words))
    field, points = divcurl.fit(sites, values, noise=noise, **KERNEL | {"smoothing": 1e-3}), columns(found, "x y z")

    assert field.report.sites == 118
    assert_close(field(points), columns(found, "u v w"))
    assert_close(field.curl(points), columns(found, "curl_x curl_y curl_z"))
    assert_close(field.vector_potential(points), columns(found, "a_x a_y a_z"))


@pytest.mark.filterwarnings("ignore:the sites do not determine")
def test_walls_and_parts():
    kernel = {"profile": "matern:2.5", "k": 1, "epsilon": 0.1, "smoothing": 0.01}
    flags = [f"--{name}={value}" for name, value in kernel.items()]
    words = ["--kind", "full", "--wall", DATA / "banks.csv", "--grid", "6x5", "--fields", "div,potential,parts"]
    found = table(run_command("interpolate", DATA / "wake.csv", *words, *flags))
    banks, points = np.loadtxt(DATA / "banks.csv", delimiter=",", skiprows=2), columns(found, "x y")

    for walls in (DATA / "banks.csv", (banks[:, :2], banks[:, 2:])):
        field = divcurl.fit(DATA / "wake.csv", kind="full", walls=walls, **kernel)
        assert_close(np.hstack(field.parts(points)), columns(found, "u_div v_div u_curl v_curl"), 1e-8)
        assert_close(field.potential(points), found["potential"], 1e-8)
        assert_close(field.divergence(points), found["div"], 1e-8)


def test_single_components(tmp_path, random, sites):
    beams = random.normal(size=sites.shape)
    speeds = (flow(sites) * beams).sum(axis=1) / np.hypot(*beams.T)
    data = write_csv(tmp_path / "data.csv", "x,y,speed,a,b", sites, speeds, beams)
    words = ["--columns", "x,y,speed", "--direction", "a,b", "--grid", "5x5"]
    found = table(run_command("interpolate", data, *words, *FLAGS))
    samples = divcurl.read(data, columns=["x", "y", 3], direction="a,b")

    assert (samples.values.shape, samples.directions.shape) == ((150,), (150, 2))
    for field in (divcurl.fit(sites, speeds, directions=beams, **KERNEL), divcurl.fit(samples, **KERNEL)):
        assert_close(field(columns(found, "x y")), columns(found, "u v"), 1e-7)


@pytest.mark.parametrize("sphere", [False, True])
def test_the_globe_in_si_units(tmp_path, sites, sphere):
    data = write_csv(tmp_path / "data.csv", "lon,lat,u [cm/s],v [cm/s]", [178, 40] + 4 * sites, flow(sites))
    kernel = {"profile": "matern:2.5", "k": 1, "epsilon": 0.01, "smoothing": 1e-6, "radius": 6e6}
    words = ["--lonlat", "--kind", "full", "--grid", "5x4", *(f"--{name}={value}" for name, value in kernel.items())]
    fields = ["--fields", "vorticity,divergence,streamfunction,velocity-potential,std"]
    found = table(run_command("interpolate", data, *words, *fields, *["--sphere"] * sphere))
    with pytest.warns(divcurl.DivcurlWarning, match="harmonic"):
        field = divcurl.fit(data, kind="full", lonlat=True, sphere=sphere, **kernel)
    points = columns(found, "x y")

    assert_close(field(points), columns(found, "u v"), 1e-8)
    assert_close(field.curl(points), found["vorticity"], 1e-8)
    assert_close(np.trace(field.jacobian(points), axis1=1, axis2=2), found["divergence"], 1e-6)
    assert_close(field.stream_function(points), found["streamfunction"], 1e-8)
    assert_close(field.potential(points), found["velocity_potential"], 1e-8)
    assert_close(field.std(points), columns(found, "u_std v_std"), 1e-6)


def test_a_series_from_arrays_and_from_files(tmp_path, random, sites):
    values = np.stack([flow(sites + t / 5) for t in range(4)]) + 0.02 * random.normal(size=(4, 150, 2))
    values[2, :10] = np.nan
    paths = [write_csv(tmp_path / f"{t}.csv", "x,y,u,v", sites, values[t]) for t in range(4)]
    found = table(run_command("interpolate", *paths, "--grid", "4x3"))
    points, expected = columns(found, "x y")[:12], columns(found, "u v").reshape(4, 12, 2)

    for source in ((sites, values), (paths,), (divcurl.read_series(paths),), (divcurl.read_series(paths)[:],)):
        assert_close(np.stack([field(points) for field in divcurl.fit_series(*source)]), expected, 1e-8)


@pytest.mark.parametrize("options", [{}, {"precision": "dd"}, {"lonlat": True}, {"lonlat": True, "sphere": True}])
def test_a_model_of_either_opens_in_the_other(tmp_path, sites, targets, options):
    options = options | {"profile": "matern:1.5", "k": 1, "epsilon": 0.05, "smoothing": 1e-4}
    flags = [f"--{name}" if value is True else f"--{name}={value}" for name, value in options.items()]
    header = "lon,lat" if "lonlat" in options else "x,y"
    data = write_csv(tmp_path / "data.csv", f"{header},u,v", sites, flow(sites))
    at = write_csv(tmp_path / "at.csv", header, targets)
    run_command("fit", data, *flags, "-o", tmp_path / "its")
    field = divcurl.fit(sites, flow(sites), **options)
    field.save(tmp_path / "ours")

    for name in ("its", "ours"):
        expected = columns(table(run_command("eval", tmp_path / name, "--at", at)), "u v")
        assert_close(divcurl.load(tmp_path / name)(targets), expected, 1e-13)
        assert_close(field(targets), expected, 1e-9)
    assert np.array_equal(pickle.loads(pickle.dumps(field))(targets), field(targets))


FIELDS = [
    path.stem for path in sorted(MODELS.glob("*.model")) if not path.stem.endswith(("posterior", "table", "flow"))
]


@pytest.mark.parametrize("name", [name for name in FIELDS if "256" not in name])
def test_the_models_of_every_format_version_open(name):
    field = divcurl.load(MODELS / f"{name}.model")
    counts = 2 if name.endswith(("axisymmetric", "rings", "stereo")) else field.dimension
    found = table(run_command("eval", MODELS / f"{name}.model", "--grid", "x".join("3" * counts)))
    positions = len(found.keys() & {"x", "y", "z", "r", "lon", "lat"})
    points, values = np.hsplit(np.column_stack(list(found.values())), [positions])
    assert_close(field(points), values, 1e-12)


@pytest.mark.parametrize(
    "options", [{"precision": "dd", "eigenvalues": True}, {"precision": "auto"}, {"prove": True, "witness": True}]
)
def test_spectra_and_proofs(tmp_path, options):
    points = np.array([[x, y] for x in range(5) for y in range(5)]) * 19 / 100
    options = options | {"kind": "curl", "profile": "wendland:1,1", "k": 0, "epsilon": 1.1}
    flags = [f"--{name}" if value is True else f"--{name}={value}" for name, value in options.items()]
    its = json.loads(run_command("spectrum", write_csv(tmp_path / "points.csv", "x,y", points), *flags))
    with warnings.catch_warnings(action="ignore"):
        ours = divcurl.spectrum(points, **options)

    assert (ours.verdict, ours.proved, ours.negative) == ("indefinite", its["proved"], its["negative"])
    assert ours.lambda_min == Decimal(its["lambda_min"])
    assert ours.enclosure == (its["enclosure"] and tuple(map(Decimal, its["enclosure"])))
    assert (ours.eigenvalues or []) == [Decimal(number) for number in its.get("eigenvalues", [])]
    assert (ours.witness is None) == ("witness" not in its)

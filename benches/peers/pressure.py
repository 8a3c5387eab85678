"""The pressure from one frame, from a series and from tracks, beside spicy-vki and least squares on a graph."""

import io
import itertools
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import integrate, interpolate, sparse, spatial
from scipy.sparse.linalg import cg
from spicy_vki import Spicy

from common import Array, command, print_table, relative_error, with_noise
from decaying import Turbulence

SEEDS = range(5)
Flow = Callable[[Array, float], tuple[Array, Array]]
Table = tuple[str, Array]


def ours(options: str, **tables: Table) -> tuple[Array, Array, Array, float]:
    """The velocity, the pressure and its deviation as far as they are asked for, and the time."""
    with tempfile.TemporaryDirectory() as folder:
        for name, (header, rows) in tables.items():
            np.savetxt(Path(folder, name), rows, delimiter=",", header=header, comments="")
        words, start = [command(), "interpolate", "data", "--at", "at", *options.split()], time.perf_counter()
        text = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True).stdout
    seconds, found = time.perf_counter() - start, np.genfromtxt(io.StringIO(text), delimiter=",", names=True)
    columns = {name: found[name] for name in found.dtype.names or ()}
    velocity = np.column_stack([columns[name] for name in "uvw" if name in columns])
    return velocity, columns.get("pressure", np.empty(0)), columns.get("pressure_std", np.empty(0)), seconds


def pressure_error(found: Array, truth: Array) -> float:
    return float(np.std(found - truth) / np.std(truth))


def coverage(found: Array, deviations: Array, truth: Array) -> float:
    return float(np.mean(np.abs(found - truth - np.mean(found - truth)) < 2 * deviations))


def kovasznay(x: Array, _: float) -> tuple[Array, Array]:
    """At the Reynolds number 40."""
    rate = 20 - np.hypot(20, 2 * np.pi)
    wave = np.exp(rate * x[:, 0] + 2j * np.pi * x[:, 1])
    return np.column_stack([1 - wave.real, rate / (2 * np.pi) * wave.imag]), -(np.abs(wave) ** 2) / 2


def helical(seed: int, wavenumber: float, drift: float) -> Flow:
    """Thirty helical waves of one length, which solve Euler's equations, in a stream along x."""
    random = np.random.default_rng(seed)
    directions = random.normal(size=(30, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    across = np.cross(directions, random.normal(size=(30, 3))) / 8
    amplitudes = across + 1j * np.cross(directions, across)

    def flow(x: Array, now: float) -> tuple[Array, Array]:
        u = (np.exp(1j * wavenumber * (x - [drift * now, 0, 0]) @ directions.T) @ amplitudes).real
        return u + np.array([drift, 0, 0]), -np.sum(u**2, axis=1) / 2

    return flow


def vortices(x: Array, now: float) -> tuple[Array, Array]:
    """Taylor's vortices in a stream, without viscosity."""
    a, b = 9 * (x[:, 0] - 0.5 * now), 9 * x[:, 1]
    return np.column_stack([0.5 + np.sin(a) * np.cos(b), -np.cos(a) * np.sin(b)]), (np.cos(2 * a) + np.cos(2 * b)) / 4


def of_fields(flow: Flow, sites: Array, targets: Array, frames: int, options: str, seed: int) -> list[float]:
    random, dimension, middle = np.random.default_rng(seed), sites.shape[1], 0.02 * (frames // 2)
    rows = [
        np.column_stack([np.full(len(sites), 0.02 * n), sites, with_noise(flow(sites, 0.02 * n)[0], 0.02, random)])
        for n in range(frames)
    ]
    axes = ",".join("xyz"[:dimension])
    header, at, (u, p) = f"time,{axes},{','.join('uvw'[:dimension])}", (axes, targets), flow(targets, middle)
    alone = ours("", data=(header, rows[frames // 2]), at=at)[0]
    found = ours(f"{options} --times {middle} --fields pressure,std", data=(header, np.vstack(rows)), at=at)
    errors = [relative_error(own, u) for own in (found[0], alone)]
    return [*errors, pressure_error(found[1], p), coverage(found[1], found[2], p)]


def fields() -> Iterator[list[str]]:
    def draw(seed: int, count: int, dimension: int) -> tuple[Array, Array]:
        points = np.random.default_rng(100 + seed).random((count + 300, dimension))
        return points[:count], 0.1 + 0.8 * points[count:]

    def wake(seed: int) -> list[float]:
        sites, targets = (x * [1.5, 2] - 0.5 for x in draw(seed, 60, 2))
        return of_fields(kovasznay, sites, targets, 1, "--steady --viscosity 0.025", seed)

    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 40)] * 2), axis=-1).reshape(-1, 2)
    cases: dict[str, Callable[[int], list[float]]] = {
        "Kovasznay's wake, 60 sites": wake,
        "Helical waves, 1,500 sites": lambda n: of_fields(helical(n, 9, 0), *draw(n, 1500, 3), 1, "--steady", n),
        "Vortices, 31 frames of 1,600": lambda n: of_fields(vortices, grid, draw(n, 0, 2)[1], 31, "--space-time", n),
    }
    for name, case in cases.items():
        error, alone, pressure, within = np.mean([case(seed) for seed in SEEDS], axis=0)
        yield [name, f"{error:.2%}", f"{error / alone:.2f}", f"{pressure:.2%}", f"{within:.0%}"]


def on_graph(x: Array, gradients: Array) -> Array:
    """The potential that fits the mean gradient along the edges to the 12 nearest neighbours."""
    ends = spatial.KDTree(x).query(x, 13)[1][:, 1:].ravel()  # type: ignore[index]
    starts, edges = np.repeat(np.arange(len(x)), 12), np.arange(12 * len(x))
    weights = 1 / np.linalg.norm(x[ends] - x[starts], axis=1)
    matrix = sparse.csr_array((np.r_[weights, -weights], (np.r_[edges, edges], np.r_[ends, starts])))
    rises = np.sum((x[ends] - x[starts]) * (gradients[starts] + gradients[ends]), axis=1) / 2
    return np.asarray(cg(matrix.T @ matrix, matrix.T @ (weights * rises), rtol=1e-8)[0])


def of_tracks(count: int, seed: int) -> list[float]:
    """The peers smooth each track with a quadratic or a quartic, and take the better in each error."""
    random, flow, times = np.random.default_rng(seed), helical(seed, 12, 0.5), 0.01 * np.arange(7)
    paths = integrate.solve_ivp(
        lambda now, x: flow(x.reshape(-1, 3), now)[0].ravel(),
        (0, 0.06),
        random.random(3 * count),
        t_eval=times,
        rtol=1e-9,
    ).y.T + random.normal(0, 2e-4, (7, 3 * count))
    rows = np.column_stack([np.repeat(times, count), np.tile(np.arange(count), 7), paths.reshape(-1, 3)])
    targets, peers = 0.1 + 0.8 * random.random((300, 3)), []
    for degree in 2, 4:
        x, u, half = np.polynomial.polynomial.polyfit(times - 0.03, paths, degree).reshape(degree + 1, -1, 3)[:3]
        inner = np.flatnonzero(np.all(np.abs(x - 0.5) < 0.4, axis=1))[:300]
        splines = (
            interpolate.RBFInterpolator(x, u, 100, smoothing, "quintic")(targets) for smoothing in (0, 1e-8, 1e-7, 1e-6)
        )
        errors = [relative_error(own, flow(targets, 0.03)[0]) for own in splines]
        peers.append([min(errors), pressure_error(on_graph(x, -2 * half)[inner], flow(x[inner], 0.03)[1])])
    found = ours("--track id --times 0.03 --fields pressure,std", data=("time,id,x,y,z", rows), at=("x,y,z", targets))
    u, p = flow(targets, 0.03)
    return [relative_error(found[0], u), pressure_error(found[1], p), *np.min(peers, 0), coverage(*found[1:3], p)]


def tracks() -> Iterator[list[str]]:
    for count in 500, 1500, 4000:
        u, p, spline, graph, within = np.mean([of_tracks(count, seed) for seed in SEEDS], axis=0)
        yield [f"{count:,}", f"{u:.2%}", f"{u / spline:.2f}", f"{p:.2%}", f"{p / graph:.2f}", f"{within:.0%}"]


def of_turbulence(seed: int) -> list[list[float]]:
    random = np.random.default_rng(seed)
    at = "x,y", 0.1 + 0.8 * random.random((1000, 2))
    rows, (u, p) = Turbulence(5, 5e-4, seed).tracks(random.random((400, 2)), at[1])
    vectors = np.column_stack([rows[:, [0, 2, 3]], with_noise(rows[:, 4:], 0.02, random)])
    rows[:, 2:4] += random.normal(0, 1e-4, (len(rows), 2))
    alone = relative_error(ours("", data=("x,y,u,v", vectors[1200:1600, 1:]), at=at)[0], u)
    errors = []
    for option, data in ("--track id", ("time,id,x,y", rows[:, :4])), ("--space-time", ("time,x,y,u,v", vectors)):
        found = ours(f"{option} --viscosity 5e-4 --times 0.03 --fields pressure,std", data=data, at=at)
        error = relative_error(found[0], u)
        errors.append([error, error / alone, pressure_error(found[1], p), coverage(*found[1:3], p), found[3]])
    return errors


def turbulence() -> Iterator[list[str]]:
    means = np.mean([of_turbulence(seed) for seed in SEEDS], axis=0)
    for name, (u, ratio, p, within, seconds) in zip(["Tracks", "Velocities"], means, strict=True):
        yield [name, f"{u:.1%}", f"{ratio:.2f}", f"{p:.1%}", f"{within:.0%}", f"{seconds:.0f} s"]


def past_a_circle(x: Array) -> tuple[Array, Array]:
    """Potential flow with a circulation, around the radius 0.15."""
    z = x[:, 0] + 1j * x[:, 1]
    w = 1 - 0.15**2 / z**2 + 0.1j / z
    return np.column_stack([w.real, -w.imag]), -(np.abs(w) ** 2) / 2


def spicy(sites: Array, values: Array, targets: Array, settings: tuple[list[int], float, float]) -> tuple[Array, float]:
    """Its Poisson equation, with Neumann's condition on the body and on the box."""
    (levels, radius, condition), start = settings, time.perf_counter()
    turn, side = np.exp(2j * np.pi * np.arange(60) / 60), 0.5 + 1j * np.linspace(-0.5, 0.5, 30)[1:-1]
    rim = np.concatenate([0.15 * turn, *(side * 1j**n for n in range(4))])
    normals = np.concatenate([turn, *(np.full(len(side), 1j**n) for n in range(4))])
    points = list(sites.T)
    models: list[Spicy] = []
    for is_pressure in False, True:
        data = [models[0].get_source_term(points, 1.0)] if is_pressure else list(values.T)
        models.append(Spicy(data, points, model="scalar" if is_pressure else "laminar", verbose=0))
        models[-1].collocation(levels, r_mM=[0.02, radius], eps_l=0.88)
        if is_pressure:
            where, along = [rim.real, rim.imag], [normals.real, normals.imag]
            slopes = models[0].get_pressure_neumann(where, along, 1.0, 0.0)
            models[1].scalar_constraints(
                DIR=[np.array([0.4]), np.array([0.4]), np.zeros(1)], NEU=[*where, *along, slopes]
            )
            models[1].Assembly_Poisson()
        else:
            models[0].vector_constraints(DIV=[rim.real, rim.imag])
            models[0].Assembly_Regression(alpha_div=1.0)
        models[-1].Solve(K_cond=condition)
    return np.ravel(models[1].get_sol(list(targets.T))), time.perf_counter() - start


def around_a_body() -> Iterator[list[str]]:
    outline, found, best = 0.15 * np.exp(2j * np.pi * np.arange(100) / 100), [], None
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        sites, targets = (x[np.hypot(*x.T) > 0.15] for x in (random.random((n, 2)) - 0.5 for n in (3000, 1000)))
        values, truth = with_noise(past_a_circle(sites)[0], 0.03, random), past_a_circle(targets)[1]
        if best is None:
            choices = itertools.product([[4, 20], [10, 40], [6, 20, 100]], [0.4, 1.5], [1e8, 1e12])
            best = min((pressure_error(spicy(sites, values, targets, own)[0], truth), own) for own in choices)[1]
        data, coast = ("x,y,u,v", np.hstack([sites, values])), ("x,y", np.column_stack([outline.real, outline.imag]))
        mine = ours("--steady --coast coast --fields pressure", data=data, at=("x,y", targets), coast=coast)
        peer, seconds = spicy(sites, values, targets, best)
        found.append([pressure_error(mine[1], truth), pressure_error(peer, truth), mine[3], seconds])
    error, its_error, seconds, its_seconds = np.mean(found, axis=0)
    yield [f"{error:.2%}", f"{error / its_error:.2f}", f"{seconds / its_seconds:.2f}"]


def run() -> None:
    print_table("Pressure from fields", ["Flow", "Velocity", "Over one frame's", "Pressure", "Within 2 std"], fields())
    header = ["Particles", "Velocity", "Over the spline's", "Pressure", "Over the graph's", "Within 2 std"]
    print_table("Pressure from tracks", header, tracks())
    header = ["Data", "Velocity", "Over one frame's", "Pressure", "Within 2 std", "Time"]
    print_table("Pressure in turbulence", header, turbulence())
    print_table("Pressure around a body", ["Error", "Over spicy-vki's", "Time over its"], around_a_body())

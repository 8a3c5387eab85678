"""Fits with the bodies of a flow, beside fits without them."""

from collections.abc import Iterator

import numpy as np

import shapes
from common import Array, our_field, print_table, relative_error, with_noise


def on_surface(scene: shapes.Scene, random: np.random.Generator) -> tuple[Array, Array]:
    """Points of the surfaces with their normals. On a curve they are the given ones, and else anywhere on its faces."""
    points, normals = [], []
    for own in scene.outlines:
        if own.ndim == 3:
            points.append(np.einsum("nc,nca->na", random.dirichlet([1] * 3, len(own)), own))
            normals.append(np.cross(own[:, 1] - own[:, 0], own[:, 2] - own[:, 0]))
        elif len(own) > 5:
            turned = np.fft.ifft(np.fft.fft(shapes.as_complex(own)) * np.fft.fftfreq(len(own)))
            points.append(own)
            normals.append(shapes.as_points(turned))
        else:
            steps = np.diff(own, axis=0)
            points.append((own[:-1] + random.random((100, 1, 1)) * steps).reshape(-1, 2))
            normals.append(np.tile(steps[:, ::-1] * [-1, 1], (100, 1)))
    return np.vstack(points), np.vstack(normals) / np.linalg.norm(np.vstack(normals), axis=1, keepdims=True)


def errors(scene: shapes.Scene, seed: int, count: int) -> list[float]:
    random, dimension = np.random.default_rng(seed), scene.outlines[0].shape[-1]
    sites, inside = (x[scene.is_fluid(x)][:n] for n in (count, 3000) for x in [random.random((3 * n, dimension))])
    values, truth = with_noise(scene.field(sites), 0.02, random), scene.field(inside)
    (surface, normals), n = on_surface(scene, random), len(inside)
    options = {"slips": scene.slips, "jacobian": True, "std": True, "stream": dimension == 2}
    step = 1e-4 * np.eye(dimension)
    slopes = np.stack([scene.field(inside + own) - scene.field(inside - own) for own in step], 1).reshape(n, -1) / 2e-4
    clear = np.all([scene.is_fluid(inside + 10 * own) for own in (*step, *-step)], axis=0) & (
        np.abs(inside[:, 1] - 0.5) > 1e-3
    )
    found = []
    for outlines in scene.outlines, []:
        field, record = our_field(sites, values, np.vstack([inside, surface]), outlines=outlines, **options)
        breach = np.abs(np.sum(field[n:] * normals, 1)) if scene.slips else np.linalg.norm(field[n:], axis=1)
        stream = np.std(record["stream"][:n, 0] - scene.stream(inside)) if scene.stream else np.nan
        found.append(
            [
                relative_error(field[:n], truth),
                relative_error(record["jacobian"][:n][clear], slopes[clear]),
                stream,
                breach.max() / np.sqrt(np.mean(truth**2) * dimension),
                np.mean(np.abs(field[:n] - truth) < 2 * record["std"][:n]),
                record["fit"],
            ]
        )
    ours, plain = np.array(found)
    return [ours[0], *(ours / plain)[:3], ours[3], plain[3], ours[4], ours[5] / plain[5]]


def accuracy(seeds: range) -> Iterator[list[str]]:
    for scene in shapes.wall(), shapes.plate(), shapes.square(), shapes.basin(), shapes.sphere():
        found = np.array([errors(scene, seed, 600) for seed in seeds])
        mean, most = found.mean(0), found.max(0)
        ratios = ("" if np.isnan(mean[n]) else f"{mean[n]:.2f} ({most[n]:.2f})" for n in (1, 2, 3))
        yield [
            scene.name,
            f"{mean[0]:.2%}",
            *ratios,
            f"{most[4]:.0e}",
            f"{most[5]:.2f}",
            f"{mean[6]:.0%}",
            f"{mean[7]:.1f}",
        ]


def times() -> Iterator[list[str]]:
    """Turbulence around a cylinder, whose stream function is taken to a constant within a layer."""
    eddies, random = shapes.waves(1, 100), np.random.default_rng(0)
    outline = shapes.as_points(0.4 + 0.5j + 0.08 * np.exp(2j * np.pi * np.arange(10_000) / 10_000))

    def gap(x: Array) -> Array:
        return np.asarray(np.hypot(*(x - [0.4, 0.5]).T) - 0.08)

    field = shapes.turned_gradient(
        lambda x: (eddies(x) - 2 * (x[:, 1] - 0.5)) * np.tanh(gap(x) / 0.05) * np.tanh(gap(x) / 0.01)
    )
    sites, targets = (x[gap(x) > 0] for x in (random.random((102_000, 2)), random.random((5000, 2))))
    values = with_noise(field(sites), 0.05, random)
    (ours, record), (plain, other) = (our_field(sites, values, targets, outlines=own) for own in ([outline], []))
    ratio = relative_error(ours, field(targets)) / relative_error(plain, field(targets))
    yield ["A cylinder", f"{record['fit']:.1f} s", f"{record['fit'] / other['fit']:.1f}", f"{ratio:.2f}"]


def run() -> None:
    header = [
        "Scene",
        "Error",
        "Velocity",
        "Jacobian",
        "Stream function",
        "Breach",
        "Breach without",
        "Within 2 std",
        "Time",
    ]
    print_table("Bodies, from 600 sites with 2% noise over five seeds", header, accuracy(range(11, 16)))
    print_table(
        "100,000 sites around an outline of 10,000 points", ["Scene", "Time", "Over that without it", "Error"], times()
    )

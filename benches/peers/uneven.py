"""Large fits on uneven layouts and with other kernels, beside the same number of even sites."""

import time
from collections.abc import Callable, Iterator

import numpy as np

import layouts
from common import Array, Record, our_field, print_table, relative_error, with_noise
from flows import turbulence
from large import gigabytes
from scalar_peers import ferreus

Layout = Callable[[np.random.Generator, int, int], Array]
# The sites, and the highest wavenumber of the flow on them.
SIZES = {2: (100_000, 400.0), 3: (40_000, 60.0)}


def even(random: np.random.Generator, count: int, dimension: int) -> Array:
    return random.random((count, dimension))


def one_far(random: np.random.Generator, count: int, dimension: int) -> Array:
    return np.vstack([even(random, count - 1, dimension), np.full(dimension, 1000.0)])


def apart(random: np.random.Generator, count: int, dimension: int) -> Array:
    sites = even(random, count, dimension)
    sites[::2] += 300
    return sites


def clusters(random: np.random.Generator, count: int, dimension: int) -> Array:
    return random.normal(random.choice(even(random, 40, dimension), count), 0.01)


def graded(_: np.random.Generator, count: int, dimension: int) -> Array:
    side = round(count ** (1 / dimension))
    return layouts.lattice(*[layouts.even(side)] * (dimension - 1), (np.geomspace(1, 1000, side) - 1) / 999)


def focused(random: np.random.Generator, count: int, dimension: int) -> Array:
    offsets = random.normal(size=(count, dimension))
    lengths = np.exp(random.uniform(np.log(5e-4), np.log(0.5), count))
    sites: Array = 0.5 + offsets * (lengths / np.linalg.norm(offsets, axis=1))[:, None]
    return sites


LAYOUTS: dict[int, list[Layout]] = {
    2: [even, one_far, apart, clusters, graded, focused],
    3: [even, one_far, clusters, focused],
}


def problem(layout: Layout, dimension: int, share: float = 1) -> tuple[Array, Array, Array]:
    """The sites, the noisy values and the true ones. A share of the sites gets as much less detail."""
    (count, finest), random = SIZES[dimension], np.random.default_rng(1)
    sites = layout(random, round(share * count), dimension)
    truth = turbulence(dimension, finest * share ** (1 / dimension))(sites)
    return sites, with_noise(truth, 0.03, random), truth


def fitted(sites: Array, values: Array, truth: Array, **options: object) -> Record:
    result, record = our_field(sites, values, sites, **options)
    return record | {"time": record["fit"] + record["evaluate"], "error": relative_error(result, truth)}


def layout_rows() -> Iterator[list[str]]:
    for dimension, own in LAYOUTS.items():
        records: list[Record] = []
        for layout in own:
            record, tenth = (fitted(*problem(layout, dimension, share)) for share in (1, 0.1))
            records.append(record)
            ratios = [record["time"] / other["time"] for other in (records[0], tenth)]
            ratios.append(gigabytes(record) / gigabytes(tenth))
            figures = [f"{record['error']:.1e}", f"{record['time']:.1f} s", *(f"{ratio:.1f}" for ratio in ratios)]
            yield [f"{dimension}D, {layout.__name__.replace('_', ' ')}", *figures]


def peer_rows() -> Iterator[list[str]]:
    for layout in (clusters, graded, focused):
        sites, values, truth = problem(layout, 2)
        record, start = fitted(sites, values, truth), time.perf_counter()
        result = np.column_stack([ferreus(1e-6, sites, component, sites) for component in values.T])
        peer_time, errors = time.perf_counter() - start, (record["error"], relative_error(result, truth))
        times = [f"{record['time']:.1f} s", f"{peer_time:.1f} s", f"{record['time'] / peer_time:.2f}"]
        yield [layout.__name__, *(f"{error:.1e}" for error in errors), *times]


def globe() -> tuple[Array, Array, Array]:
    """A div-free wind on the unit sphere, at the nodes of a grid of 0.75 degrees without the poles."""
    east, north = np.radians(layouts.lattice(np.arange(0, 360, 0.75), np.arange(-89.25, 90, 0.75))).T
    sites, random = np.column_stack([np.cos(east), np.sin(east), np.tan(north)]), np.random.default_rng(1)
    sites *= np.cos(north)[:, None]
    waves = random.normal(size=(100, 3)) * np.geomspace(1, 30, 100)[:, None]
    slopes = np.cos(sites @ waves.T + np.arange(100)) @ (waves / np.linalg.norm(waves, axis=1)[:, None] ** (4 / 3))
    truth = np.cross(sites, slopes)
    return sites, np.cross(sites, with_noise(slopes, 0.03, random)), truth


def kernel_rows() -> Iterator[list[str]]:
    def row(name: str, record: Record, plain: Record) -> list[str]:
        return [name, f"{record['time']:.1f} s", f"{plain['time']:.1f} s", f"{record['time'] / plain['time']:.1f}"]

    def given(form: str, sites: Array, values: Array, truth: Array, epsilon: float = 100) -> Record:
        return fitted(sites, values, truth, form=form, epsilon=epsilon, smoothing=1e-3)

    data = problem(even, 2)
    plain = given("plain", *data)
    yield row("A closure as the profile", given("closure", *data), plain)
    # The stretched flow and its kernel have as many eddies in the box as the plain ones.
    truth = turbulence(2, SIZES[2][1] * 30**0.5)(data[0] * [1 / 30, 1]) * [1, 1 / 30]
    stretched = data[0], with_noise(truth, 0.03, np.random.default_rng(1)), truth
    yield row("A stretch of 30", given("stretched", *stretched, epsilon=100 * 30**0.5), plain)
    winds = globe()
    yield row("The sphere", fitted(*winds, sphere=True), fitted(*problem(even, 2, len(winds[0]) / SIZES[2][0])))


def run() -> None:
    header = ["Layout", "Error", "Time", "Over even", "Over a tenth", "Memory over a tenth"]
    print_table("Uneven layouts", header, layout_rows())
    print_table("Beside ferreus-rbf", ["Layout", "Error", "Its", "Time", "Its", "Ratio"], peer_rows())
    print_table("Other kernels", ["Kernel", "Time", "Plain", "Ratio"], kernel_rows())

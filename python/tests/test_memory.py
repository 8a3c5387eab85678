"""Work that exceeds the memory raises MemoryError, and the interpreter goes on."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the address space is capped as on Linux")

# The array of points takes 320 MB, and the cap leaves room for so many more of it.
PROGRAM = """
import resource
import numpy as np
import divcurl

kernel = {{"profile": "matern:2.5", "k": 0, "epsilon": 3, "smoothing": 1e-6}}
sites = np.random.default_rng(7).random((40, 2))
field = divcurl.fit(sites, sites[:, ::-1], **kernel)
globe = divcurl.fit(sites, sites[:, ::-1], lonlat=True, **kernel)
field.std(sites)
before = field(sites)
points = np.linspace(0, 1, 40_000_000).reshape(-1, 2)
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + int({copies} * points.nbytes)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    {call}
except MemoryError as error:
    print(error)
assert (field(sites) == before).all()
"""


@pytest.mark.parametrize(
    ("call", "copies"),
    [
        ("field(points)", 0.5),
        ("field(points)", 1.5),
        ("field(points)", 3.5),
        ("field.jacobian(points)", 2.5),
        ("field.std(points)", 1.9),
        ("field.is_near_data(points)", 2.5),
        ("globe.jacobian(points)", 2.5),
        ("globe.is_near_data(points)", 2.5),
        *[("divcurl.fit(points, points, **kernel)", copies) for copies in (1.5, 3.5, 6)],
        ("divcurl.fit(points, points, precision='dd', **kernel)", 8),
    ],
)
def test_too_many_points_raise_memory_error(call, copies):
    program = PROGRAM.format(call=call, copies=copies)
    threads = os.environ | {"RAYON_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=threads)
    assert done.returncode == 0, done.stderr
    assert "GB are free" in done.stdout

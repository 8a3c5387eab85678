"""Threads, Ctrl-C and child processes."""

import copy
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import divcurl
from conftest import KERNEL, assert_close, flow

pytestmark = pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="threads are counted as on Linux")


def workers():
    def is_worker(task):
        try:
            return (task / "comm").read_text() == "divcurl\n"
        except OSError:
            return False

    return {task.name for task in Path("/proc/self/task").iterdir() if is_worker(task)}


@pytest.fixture
def ctrl_c():
    """Python's usual handler. A process that was started in the background ignores the signal otherwise."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("work", ["fit", "evaluate", "spectrum"])
def test_ctrl_c_ends_a_call_and_its_threads(random, sites, work):
    """Each call would take a minute or more. The signal comes from a Python thread, which needs the GIL."""
    many = random.random((3_000_000, 2))
    field = divcurl.fit(many[:700], flow(many[:700]), **KERNEL, precision="dd")
    calls = {
        "fit": lambda: divcurl.fit(many[:100_000], flow(many[:100_000]), **KERNEL, precision="dd"),
        "evaluate": lambda: field.std(many),
        "spectrum": lambda: divcurl.spectrum(many[:5000], precision="dd"),
    }
    before = workers()
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        calls[work]()

    # The interrupted call's pool is not kept, so its threads end when its work does.
    deadline = time.monotonic() + 60
    while before <= workers() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not before <= workers()
    assert_close(field(sites), flow(sites), 1e-2)


def test_threads_share_a_field_and_a_series(sites, targets):
    field = divcurl.fit(sites, flow(sites), **KERNEL)
    series = divcurl.fit_series(sites, np.stack([n * flow(sites) for n in range(1, 17)]), **KERNEL)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda n: (series[n](targets) / (n + 1), field.std(targets)), range(16)))
    for values, std in results:
        assert_close(values, field(targets), 1e-8)
        assert np.array_equal(std, results[0][1])


def refit(field, sites):
    return divcurl.fit(sites, 2 * field(sites), **KERNEL)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_fields_go_to_a_child_process_and_back(sites, targets, method):
    field = divcurl.fit(sites, flow(sites), **KERNEL)
    with multiprocessing.get_context(method).Pool(1) as pool:
        doubled = pool.apply_async(refit, (field, sites)).get(timeout=60)
    assert_close(doubled(targets), 2 * field(targets), 1e-5)
    assert copy.deepcopy(field).report.to_dict() == field.report.to_dict()

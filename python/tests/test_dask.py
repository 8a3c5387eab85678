"""A campaign of frames on a cluster of processes."""

import os
import signal

import numpy as np
import psutil
import pytest
import xarray as xr
from dask.distributed import Client, LocalCluster, as_completed, futures_of

import divcurl
from conftest import flow

FRAMES = 1000


@pytest.fixture
def campaign(tmp_path, random):
    x, y = np.linspace(0, 1, 12), np.linspace(0, 1, 10)
    values = np.cos(np.arange(FRAMES) / 30)[:, None, None, None] * flow(np.stack(np.meshgrid(x, y), axis=-1)) + 1
    values += 0.05 * random.normal(size=values.shape)
    values[random.random(values.shape[:-1]) < 0.05] = np.nan
    arrays = {name: (("time", "y", "x"), values[..., n]) for n, name in enumerate("uv")}
    dates = np.datetime64("2024-01-01", "ns") + np.arange(FRAMES) * np.timedelta64(10, "m")
    xr.Dataset(arrays, {"time": dates, "y": y, "x": x}).to_netcdf(tmp_path / "campaign.nc")
    return tmp_path / "campaign.nc"


def test_only_the_frames_that_are_needed_are_computed(campaign):
    computed = []

    def watched(block, block_id=None):
        computed.append(block_id[0])
        return block

    with xr.open_dataset(campaign, chunks={"time": 100}) as data:
        data["u"] = data.u.copy(data=data.u.data.map_blocks(watched, meta=data.u.data._meta))
        series = divcurl.fit_series(data)
        lazy = series(data)
        assert lazy.u.chunks[0] == (100,) * 10 and (lazy.time == data.time).all() and set(computed) == {0, 5, 9}
        assert np.abs(lazy.u[250] - series[250](data).u).max() < 1e-10 and set(computed) == {0, 2, 5, 9}


@pytest.mark.filterwarnings("ignore::divcurl.DivcurlWarning")
@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_many_threads_give_the_serial_result(campaign, calendar):
    with xr.open_dataset(campaign, chunks={"time": 2}) as data:
        data = data.isel(time=slice(100)).convert_calendar(calendar).assign_coords(run=2**40)
        found = divcurl.fit_series(data)(data).compute(scheduler="threads", num_workers=8)
        xr.testing.assert_allclose(found, divcurl.fit_series(data.compute())(data), rtol=0, atol=1e-9)


@pytest.mark.parametrize("has_time", [False, True])
def test_chunks_of_scattered_points_are_no_frames(sites, has_time):
    columns = dict(zip("xyuv", np.hstack([sites, flow(sites)]).T, strict=True))
    columns |= {"time": np.full(len(sites), np.datetime64("2024-01-01", "ns"))} if has_time else {}
    data = xr.Dataset({name: ("point", own) for name, own in columns.items()}).set_coords(columns.keys() - {"u", "v"})
    assert (divcurl.read(data.chunk(point=20)).values == flow(sites)).all()


@pytest.mark.filterwarnings("ignore::divcurl.DivcurlWarning")
def test_a_cluster_gives_the_serial_result_though_a_worker_is_killed(campaign):
    def memory():
        return psutil.Process().memory_info().rss

    data = xr.load_dataset(campaign)
    serial = divcurl.fit_series(data).to_dataset(data, "curl")
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
        xr.open_dataset(campaign, chunks={"time": 25, "x": 6}) as chunked,
    ):
        lazy = divcurl.fit_series(chunked).to_dataset(chunked, "curl")
        running = lazy.persist()
        next(as_completed(futures_of(running)))
        os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
        xr.testing.assert_allclose(running.compute(), serial, rtol=0, atol=1e-9)

        del running
        client.wait_for_workers(2)
        used = []
        for _ in range(3):
            divcurl.fit_series(chunked)(chunked).mean().compute()
            used.append(max(client.run(memory).values()))
        assert used[-1] < 1.1 * used[0]

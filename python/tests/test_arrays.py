"""Arrays of every form go in, and results have the shape of the points."""

import numpy as np
import pytest

import divcurl
from conftest import KERNEL, assert_close, flow, stream


def test_an_automatic_fit_recovers_a_flow_and_its_derivatives(sites, targets):
    field = divcurl.fit(sites, flow(sites), kind="div")
    x, y = targets.T
    assert_close(field(targets), flow(targets), 1e-5)
    assert_close(field.curl(targets), -13 * stream(targets), 1e-4)
    assert_close(field.jacobian(targets)[:, 0, 1], 9 * np.sin(2 * x) * np.cos(3 * y), 1e-4)
    assert np.ptp(field.stream_function(targets) - stream(targets)) < 1e-5
    assert np.abs(field.divergence(targets)).max() < 1e-8
    assert_close(divcurl.fit(sites, flow(sites), **field.report.parameters)(targets), field(targets), 1e-7)


def unaligned(array):
    return np.frombuffer(b"?" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        unaligned,
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: a.astype(">f8"),
        lambda a: a.astype(np.float16),
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.longdouble),
        lambda a: a.astype(object),
        lambda a: a.tolist(),
        lambda a: tuple(map(tuple, a.tolist())),
        lambda a: tuple(a.T),
        np.ma.asarray,
    ],
)
def test_the_form_of_an_array_does_not_matter(sites, targets, form):
    sites, values, targets = (array.astype(np.float16).astype(float) for array in (sites, flow(sites), targets))
    expected = divcurl.fit(sites, values, **KERNEL)(targets)
    assert np.array_equal(divcurl.fit(form(sites), form(values), **KERNEL)(form(targets)), expected)


def test_results_have_the_shape_of_the_points(sites):
    field, (x, y) = divcurl.fit(sites, flow(sites), **KERNEL), np.ogrid[0:1:4j, 0:1:5j]
    assert field((x, y)).shape == field.std((x, y)).shape == field.parts((x, y)).div_free.shape == (4, 5, 2)
    assert field.jacobian((x, y)).shape == (4, 5, 2, 2)
    assert field.curl((x, y)).shape == field.noise((x, y)).shape == field.is_near_data((x, y)).shape == (4, 5)
    assert_close(field((x, y))[1, 2], field([1 / 3, 0.5]), 1e-9)
    assert isinstance(field.curl((0.5, 0.5)), float)
    assert field(np.empty((0, 2))).shape == field.std(np.empty((0, 2))).shape == (0, 2)
    assert field.is_near_data([[0.5, 0.5], [3, 3], [np.nan, 0]]).tolist() == [True, False, False]
    assert np.array_equal(field.bounds, [sites.min(axis=0), sites.max(axis=0)])


def test_nan_and_masks_are_missing(sites, targets):
    values, is_hidden = flow(sites), np.arange(150) % 7 == 0
    field = divcurl.fit(sites[~is_hidden], values[~is_hidden], **KERNEL)
    u = np.ma.array(np.where(is_hidden, 1e20, values[:, 0]), mask=is_hidden)
    rows = np.ma.column_stack([u, values[:, 1]])
    for given in ((u, values[:, 1]), rows, list(rows), rows.filled(np.nan)):
        assert np.array_equal(divcurl.fit(sites, given, **KERNEL)(targets), field(targets))

    hidden = np.ma.array(targets, mask=np.arange(80).reshape(40, 2) == 3)
    for method in (field, field.jacobian, field.std):
        result = method(hidden)
        assert np.isnan(result[1]).all()
        assert_close(np.delete(result, 1, axis=0), np.delete(method(targets), 1, axis=0), 1e-6)


def test_staggered_components_are_each_fitted(sites, targets):
    values = flow(sites)
    values[::2, 0] = values[1::2, 1] = np.nan
    assert_close(divcurl.fit(sites, values, **KERNEL)(targets), flow(targets), 1e-2)


def test_outliers_are_indices_into_the_given_arrays(random, sites):
    values = flow(sites) + 0.01 * random.normal(size=sites.shape)
    values[:20], values[77] = np.nan, 9
    report = divcurl.fit(sites, values, drop_outliers=True).report
    assert (report.outliers.tolist(), report.outlier_sites.tolist()) == ([77], [sites[77].tolist()])


def test_the_parameters_repeat_a_fit_on_the_globe(sites, targets):
    field = divcurl.fit(sites, flow(sites), lonlat=True, sphere=True, radius=3e6, **KERNEL | {"epsilon": 0.05})
    assert np.array_equal(divcurl.fit(sites, flow(sites), **field.report.parameters).curl(targets), field.curl(targets))


def test_frames_may_differ_in_size_and_keep_their_masks(sites, targets):
    rows = list(np.ma.array(flow(sites), mask=np.arange(300).reshape(150, 2) < 20))
    assert divcurl.fit_series(sites, [rows, rows], **KERNEL)[1].report.sites == 140
    series = divcurl.fit_series([sites, sites[:100]], [flow(sites), flow(sites[:100])], **KERNEL)
    assert_close(series[1](targets), divcurl.fit(sites[:100], flow(sites[:100]), **KERNEL)(targets), 1e-8)


def test_noise_levels_weigh_the_sites(sites, targets):
    values, levels = flow(sites), np.ones(150)
    values[:10], levels[:10] = 5, 1e6
    for noise in (levels, (levels, levels), np.column_stack([levels, levels])):
        assert_close(divcurl.fit(sites, values, noise=noise, **KERNEL)(targets), flow(targets), 1e-2)


def test_a_bad_frame_leaves_the_others_usable(sites, targets):
    values = np.stack([flow(sites), np.full_like(sites, np.nan), 2 * flow(sites)])
    series = divcurl.fit_series(sites, values, **KERNEL)
    with pytest.raises(ValueError, match="frame 1: none of the 150 rows"):
        series[1]
    assert_close(series[-1](targets), 2 * series[0](targets), 1e-8)
    moving = np.stack([sites, sites + 0.01])
    assert_close(divcurl.fit_series(moving, flow(moving), **KERNEL)[1](targets), flow(targets), 1e-2)

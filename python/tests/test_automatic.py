"""Draws of hard flows on which the automatic model is easily led astray."""

import numpy as np

import divcurl


def jet(x):
    offsets, height = x[:, :2] - 0.5, x[:, 2:] + 0.6
    spread = np.sum((6 * offsets / height) ** 2, axis=1, keepdims=True)
    return np.hstack([offsets * (1 - spread) / 2, height]) / (height * (1 + spread)) ** 2


def layer_under_an_eddy(x):
    def eddy(height):
        east, north = ((x - [0.6, height]) / 0.06).T
        square = east**2 + north**2
        return np.column_stack([north, -east]) * (np.expm1(-square) / square)[:, None]

    thickness = 0.04 * np.sqrt(x[:, 0] + 0.1)
    across = x[:, 1] / thickness
    outflow = (across * np.tanh(across) - np.log(np.cosh(across))) * 0.04**2 / (2 * thickness)
    return np.column_stack([np.tanh(across), outflow]) + (eddy(0.4) - eddy(-0.4)) / 2


def test_wild_vectors_do_not_pass_for_a_rough_field_beside_a_sharp_jet():
    random = np.random.default_rng(1)
    sites, targets = random.random((800, 3)), random.random((4000, 3))
    values, size = jet(sites), np.sqrt(np.mean(jet(targets) ** 2))
    values += 0.01 * np.sqrt(np.mean(values**2)) * random.normal(size=values.shape)
    wild = random.choice(800, 24, replace=False)
    values[wild] = random.uniform(-2 * size, 2 * size, (24, 3))
    field = divcurl.fit(sites, values)
    assert set(field.report.outliers) == set(wild)
    assert np.linalg.norm(field(targets) - jet(targets)) < 0.03 * np.linalg.norm(jet(targets))


def test_a_layer_gets_its_stretch_together_with_the_scale_of_an_eddy():
    random = np.random.default_rng(3)
    sites = random.random((600, 2))
    values, targets = layer_under_an_eddy(sites) + 0.01 * random.normal(size=sites.shape), random.random((2000, 2))
    truth = layer_under_an_eddy(targets)
    assert np.linalg.norm(divcurl.fit(sites, values)(targets) - truth) < 0.024 * np.linalg.norm(truth)

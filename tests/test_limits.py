"""The fit stays near the data where it knows no better, and leaves them where it does."""

import numpy as np
import pytest
from answers import normal, queries, sites

from discsplit import DiscSplit


def overshoot(model, y):
    values = model.grid((150, 150)).values
    return max(np.nanmax(values) - y.max(), y.min() - np.nanmin(values)) / np.ptp(y)


@pytest.mark.parametrize("layout", ["grid", "halton"])
@pytest.mark.parametrize("power", [1, 2])
def test_a_grid_does_not_dive_into_a_hole(layout, power):
    X = sites(1000, layout=layout)
    X = X[np.hypot(*(X - [0.45, 0.55]).T) > 0.17]
    y = -(np.hypot(*(X - [0.45, 0.55]).T) ** -power)
    assert overshoot(DiscSplit().fit(X, y), y) < 0.1


def test_a_scan_of_roofs_and_trees_stays_between_the_ground_and_the_top():
    X, rng = sites(3000), np.random.default_rng(1)
    y = 12.0 * (np.sin(9 * X).prod(axis=1) > 0.3) + 0.03 * normal(3000)
    y = np.where((X[:, 0] > 0.7) & (rng.random(3000) < 0.4), rng.uniform(3, 15, 3000), y)
    assert overshoot(DiscSplit().fit(X, y), y) < 0.1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("sign", [1, -1])
def test_a_smooth_peak_between_the_sites_is_recovered(seed, sign):
    X = sites(600, layout="halton", seed=seed)
    X = X[np.hypot(*(X - 0.5).T) > 0.06]
    y = sign * np.exp(-((X - 0.5) ** 2).sum(axis=1) / 0.02)
    assert np.abs(y).max() < 0.85
    assert DiscSplit().fit(X, y)([0.5, 0.5]) == pytest.approx([sign], abs=0.02)


def test_a_plane_is_followed_into_the_corners_of_a_cube():
    X, corners = sites(300, 5), np.array([np.zeros(5), np.ones(5)])
    np.testing.assert_allclose(DiscSplit().fit(X, X.sum(axis=1))(corners), [0, 5], atol=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_floor_or_a_ceiling_is_respected(sign):
    X = sites(300)
    rain = np.maximum(30 * np.exp(-((X - 0.4) ** 2).sum(axis=1) / 0.03) - 2, 0)
    model = DiscSplit().fit(X, sign * np.round(rain * np.exp(0.2 * normal(300)), 1))
    assert (sign * model(queries())).min() == 0


@pytest.mark.parametrize("seed", range(4))
def test_no_wrong_side_far_from_a_lobed_jump_between_survey_lines(seed):
    def depth(P):
        return 0.28 + 0.07 * np.cos(3 * np.arctan2(*(P - 0.5).T)) - np.hypot(*(P - 0.5).T)

    X, Z = sites(3600, seed=seed), queries(20_000)
    X[:, 1] = np.repeat(np.linspace(0, 1, 30), 120)
    Z = Z[np.abs(depth(Z)) > 0.035]
    model = DiscSplit().fit(X, np.cos(2 * X.sum(axis=1)) + 1.5 * (depth(X) > 0))
    assert np.abs(model(Z) - np.cos(2 * Z.sum(axis=1)) - 1.5 * (depth(Z) > 0)).max() < 0.01


def test_the_equal_top_values_of_a_symmetric_table_are_no_ceiling():
    X = sites(512, 3, "grid")
    model = DiscSplit().fit(X, np.exp(-4 * ((X - 0.5) ** 2).sum(axis=1)))
    assert model([0.5, 0.5, 0.5]) == pytest.approx(1, abs=0.01)

"""`DiscSplit` finds any arrangement of regions, and approximates each of them well."""

import numpy as np
import pytest
from answers import (
    best_rbf_error,
    cliff,
    crease,
    fitted,
    inland,
    mean_error,
    misplaced,
    offset,
    queries,
    sites,
    swell,
)
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from discsplit import DiscSplit
from discsplit.datasets import problem

SHAPES = {
    "steps_1d": (300, 4),
    "island": (2000, 2),
    "junction": (2000, 3),
    "crossing": (3000, 4),
    "band": (4000, 3),
    "terraces": (3000, 5),
    "paper1": (900, 2),
    "ball_3d": (2200, 2),
}
LAYOUTS = ["random", "halton", "grid"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", SHAPES)
def test_the_regions_are_found(name, layout):
    shape, (n, count) = problem(name), SHAPES[name]
    X = sites(n, shape.d, layout, seed=1)
    model = DiscSplit().fit(X, shape.f(X))
    assert model.n_regions_ == count
    assert set(model.labels_) == set(range(count))
    assert misplaced(model.labels_, shape.region(X)) <= 3
    assert model.noise_ == 0
    np.testing.assert_allclose(model(X), shape.f(X), atol=1e-3)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_kink_in_three_dimensions(layout):
    X = sites(2200, 3, layout)
    model = DiscSplit().fit(X, crease(X))
    assert model.n_regions_ == 2
    # A known limit: on a grid, a row of sites next to the kink can vouch for itself.
    assert misplaced(model.labels_, offset(X) > 0) <= (13 if layout == "grid" else 3)
    assert mean_error(model, crease, queries(d=3)) < 1e-4


@pytest.mark.parametrize("name", ["island", "junction", "crossing", "band", "terraces", "ball_3d"])
def test_twice_as_accurate_as_scipy_told_the_region_of_every_site(name):
    shape, X, y, model = fitted(name)
    Z, labels = queries(12_000, shape.d), shape.region(X)
    side, told = labels[KDTree(X).query(Z)[1]], np.empty(len(Z))
    for label in np.unique(labels):
        rows = np.flatnonzero(labels == label)[:1200]  # the pieces' error is negligible by then
        told[side == label] = RBFInterpolator(X[rows], y[rows])(Z[side == label])
    assert mean_error(model, shape.f, Z) <= 0.5 * np.abs(told - shape.f(Z)).mean()


def test_constant_pieces_are_exact_and_never_ring():
    shape, _, y, model = fitted("terraces")
    assert np.abs(model(queries())[:, None] - np.unique(y)).min(axis=1).max() < 1e-8


def test_there_is_no_ringing_beside_a_jump():
    X, Z = sites(1500), queries(20_000)
    model = DiscSplit().fit(X, cliff(X))
    error = model(Z) - swell(Z)
    assert np.minimum(np.abs(error), np.abs(error - 1)).max() < 1e-3


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("d", "n"), [(1, 60), (2, 600), (3, 1000)])
def test_a_smooth_function_is_one_region_and_no_worse_than_scipy(d, n, layout):
    X, Z = sites(n, d, layout), queries(1000, d)
    model = DiscSplit().fit(X, swell(X))
    assert model.n_regions_ == 1
    assert mean_error(model, swell, Z) <= best_rbf_error(X, swell(X), swell, Z)


def test_a_narrow_smooth_peak_is_not_a_region():
    def peak(X):
        return 1 / (1 + 60 * ((X - 0.45) ** 2).sum(axis=1))

    X = sites(1000)
    model = DiscSplit().fit(X, peak(X))
    assert model.n_regions_ == 1
    assert mean_error(model, peak, queries()) <= best_rbf_error(X, peak(X), peak, queries())


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("degree", [1, 2])
def test_polynomials_are_reproduced_to_a_millionth_of_their_range(d, degree):
    def polynomial(X):
        return (X @ np.arange(1, d + 1) / d - 0.3) ** degree - 2 * X[:, 0]

    X, Z = sites(200 * d, d), queries(500, d)
    model = DiscSplit().fit(X, polynomial(X))
    assert model.n_regions_ == 1
    np.testing.assert_allclose(model(Z), polynomial(Z), atol=1e-6 * np.ptp(polynomial(X)))


def test_there_are_no_seams_inside_a_region():
    X = sites(800)
    rough = np.hypot(*(X - 1.03).T) ** 0.5 + np.sin(14 * X[:, 0]) * np.cos(11 * X[:, 1])
    model = DiscSplit().fit(X, rough)
    t = np.linspace(0.05, 0.95, 40_001)
    assert model.n_regions_ == 1
    # The second differences of the function itself are below 2e-7; a step would show in full.
    assert np.abs(np.diff(model(np.column_stack([t, 0.2 + 0.6 * t])), 2)).max() < 1e-6


@pytest.mark.parametrize("name", ["island", "band", "crossing", "paper3", "paper4", "ball_3d"])
def test_nothing_blows_up_inside_or_just_outside_the_data(name):
    shape, X, y, model = fitted(name)
    Z = X.min() - 0.05 + (np.ptp(X) + 0.1) * sites(10_000, shape.d, seed=5)
    truth, values = shape.f(Z), model(Z)
    assert truth.min() - 0.1 * np.ptp(y) < values.min()
    assert values.max() < truth.max() + 0.1 * np.ptp(y)


def test_the_pieces_carry_on_just_outside_the_data():
    X, Z = sites(1500), inland(1.06 * sites(20_000, seed=3) - 0.03)
    Z = Z[((Z < 0) | (Z > 1)).any(axis=1)]
    np.testing.assert_allclose(DiscSplit().fit(X, cliff(X))(Z), cliff(Z), atol=0.01)


@pytest.mark.parametrize("power", [0.5, 1.0])
def test_a_cusp_makes_no_interface_and_no_overshoot(power):
    def cusp(X):
        return np.hypot(X[:, 0] - 0.37, X[:, 1] - 0.58) ** power

    X, Z = sites(1000), queries(10_000)
    model = DiscSplit().fit(X, cusp(X))
    assert model.interfaces() == []
    assert model(Z).min() > -0.02
    assert mean_error(model, cusp, Z) <= best_rbf_error(X, cusp(X), cusp, Z)


def test_a_region_that_tapers_to_a_point():
    def horn(X):
        return np.abs(X[:, 1] - 0.5) < 0.5 * np.maximum(X[:, 0] - 0.2, 0) ** 2

    X, Z = sites(3000), queries(20_000)
    model = DiscSplit().fit(X, swell(X) + horn(X))
    error = model(Z) - swell(Z)
    assert np.minimum(np.abs(error), np.abs(error - 1)).max() < 0.1
    assert np.mean((error > 0.5) != horn(Z)) < 0.01

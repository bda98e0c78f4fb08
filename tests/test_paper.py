"""The published algorithm away from its four examples."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.utils.estimator_checks import parametrize_with_checks

from discsplit.datasets import problem
from discsplit.kernels import Gaussian, InverseMultiquadric
from discsplit.metrics import wrong_sites
from discsplit.paper import PaperSplit, assign, blow_up, roughness, split

FRONT = problem("paper3")
X, Y = FRONT.sample()
KERNEL = InverseMultiquadric(0.35)
DELIBERATE = {
    "check_fit1d": "X of shape (N,) means N sites on a line",
    "check_fit2d_predict1d": "a query of shape (d,) is one point",
}


@pytest.fixture(scope="module")
def model():
    return PaperSplit().fit(X, Y)


@parametrize_with_checks([PaperSplit()], expected_failed_checks=lambda _: DELIBERATE)
def test_scikit_learn_protocol(estimator, check):
    check(estimator)


def test_interpolates_each_site_from_its_own_region(model):
    np.testing.assert_allclose(model(X), Y, atol=1e-6)
    np.testing.assert_array_equal(model.predict_region(X), model.labels_)
    assert model(np.empty((0, 2))).shape == (0,) and model([0.5, 0.5]).shape == (1,)


def test_the_phases_compose_to_the_estimator(model):
    sigma = roughness(X, Y, KERNEL, 16)
    seeds = split(X, Y, sigma, KERNEL, 16)
    grown = blow_up(X, Y, seeds, sigma, KERNEL, 16)
    np.testing.assert_array_equal(assign(X, Y, grown, KERNEL), model.labels_)
    np.testing.assert_array_equal(model.phase_ == 1, seeds >= 0)
    np.testing.assert_array_equal(model.phase_ == 3, grown < 0)


def test_row_order_shifts_and_units_do_not_matter(model):
    order = np.random.default_rng(0).permutation(len(X))
    other = PaperSplit(kernel=InverseMultiquadric(35)).fit(100 * X[order] + 7, -3 * Y[order])
    assert wrong_sites(other.labels_, model.labels_[order]) == 0


@pytest.mark.parametrize("settings", [{"kernel": Gaussian(0.2)}, {"indicator": "prediction"}])
def test_variants_find_the_kink(settings):
    kink = problem("paper1")
    variant = PaperSplit(**settings).fit(X, kink.f(X))
    assert variant.n_regions_ == 2 and wrong_sites(variant.labels_, kink.region(X)) <= 9


@pytest.mark.parametrize(("name", "regions"), [("smooth", 1), ("junction", 3), ("crossing", 4)])
def test_any_number_of_regions(name, regions):
    sites, _ = FRONT.sample(2500)
    found = PaperSplit().fit(sites, problem(name).f(sites))
    assert found.n_regions_ == regions
    assert wrong_sites(found.labels_, problem(name).region(sites)) <= 25


@pytest.mark.parametrize("seed", range(3))
def test_one_tree_is_repaired(seed):
    cusp = problem("paper4")
    sites, values = cusp.sample(seed=seed)
    seeds = split(sites, values, roughness(sites, values, KERNEL, 8), KERNEL, 8)
    assert wrong_sites(seeds[seeds >= 0], cusp.region(sites)[seeds >= 0]) == 0


def test_a_line_of_sites_with_a_zero_median():
    x = np.linspace(0, 1, 100)
    found = PaperSplit(6, InverseMultiquadric(0.1)).fit(x, (x > 0.7) * 1.0)
    assert np.median(found.sigma_) == 0 and np.all(found.phase_[x < 0.6] == 1)
    assert np.isfinite(found(x)).all()


@pytest.mark.parametrize("indicator", ["norm", "prediction"])
@pytest.mark.parametrize("rows", [[0], [0, 500], [0, 0, 0], [*range(40), *range(40)]])
def test_few_and_repeated_sites(rows, indicator):
    found = PaperSplit(indicator=indicator).fit(X[rows], Y[rows])
    np.testing.assert_allclose(found(X[rows]), Y[rows], atol=1e-6)


def test_columns_of_values_share_the_regions(model):
    both = PaperSplit().fit(X, np.column_stack([Y, 2 * Y]))
    np.testing.assert_array_equal(both.labels_, model.labels_)
    np.testing.assert_allclose(both(X + 0.01), np.outer(model(X + 0.01), [1, 2]), atol=1e-5)


def test_omitted_rows_keep_their_place(model):
    table = pd.DataFrame(np.vstack([[0.5, np.nan], X]), columns=["x", "y"])
    found = PaperSplit(nan_policy="omit").fit(table, np.append(0, Y))
    assert (found.labels_[0], found.phase_[0]) == (-1, 0) and np.isnan(found.sigma_[0])
    np.testing.assert_array_equal(found.labels_[1:], model.labels_)
    assert list(found.feature_names_in_) == ["x", "y"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("n_neighbours", 1),
        ("n_neighbours", 2.5),
        ("kernel", "gaussian"),
        ("threshold", 0.5),
        ("candidates", 0),
        ("indicator", "residual"),
    ],
)
def test_bad_settings_are_named(name, value):
    with pytest.raises((ValueError, TypeError), match=f"{name} must"):
        PaperSplit(**{name: value}).fit(X[:20], Y[:20])


def test_predicting_needs_a_fit():
    with pytest.raises(NotFittedError):
        PaperSplit().predict_region(X)

"""Where `suggest` and `adapt` put their points, and what becomes of the evaluations."""

import io
import pickle
import sys
import tempfile
from functools import cache

import numpy as np
import pytest
from answers import cliff, mean_error, misplaced, normal, offset, queries, sites, swell
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from discsplit import DiscSplit
from discsplit._workflows import adapt as _adapt
from discsplit._workflows.adapt import adapt
from discsplit.datasets import problem

X = sites(300, layout="halton")
SQUARE = [(0, 1), (0, 1)]


@cache
def model():
    return DiscSplit().fit(X, cliff(X))


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def on_coast(Z):
    return np.mean(np.abs(offset(Z)) < 0.02)


def test_a_batch_is_new_spread_out_and_mostly_on_the_jump_but_not_only():
    Z = model().suggest(30)
    assert Z.shape == (30, 2) and (X.min(axis=0) <= Z).all() and (Z <= X.max(axis=0)).all()
    assert pdist(Z).min() > 0.01 and KDTree(X).query(Z)[0].min() > 0.005
    assert on_coast(Z) > 0.5 and np.sum(np.abs(offset(Z)) > 0.1) >= 3


def test_the_batch_depends_only_on_the_data():
    Z = model().suggest(10)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model())).suggest(10), Z)
    np.testing.assert_allclose(DiscSplit().fit(X[::-1], cliff(X)[::-1]).suggest(10), Z)
    moved = DiscSplit().fit(1000 * X + 5e5, 7 * cliff(X)).suggest(10)
    assert KDTree(Z).query((moved - 5e5) / 1000)[0].max() < 0.05


@pytest.mark.parametrize(
    "bounds", [[(0.4, 0.41), (0, 0.01)], [(2, 3), (0, 1)], [(0, 1), (0.3, 0.3)]]
)
def test_bounds_are_kept(bounds):
    Z, (low, high) = model().suggest(40, bounds), np.transpose(bounds)
    assert (low <= Z).all() and (Z <= high).all() and len(np.unique(Z, axis=0)) == 40
    assert (np.ptp(Z, axis=0) >= 0.5 * (high - low)).all()


@pytest.mark.filterwarnings("ignore:The data are too sparse")
def test_far_more_points_than_sites():
    Z = DiscSplit().fit(X[:5], swell(X[:5])).suggest(1000, SQUARE)
    assert pdist(Z).min() > 0.003 and KDTree(Z).query(queries())[0].max() < 0.08


def test_an_axis_that_has_not_varied_yet_is_explored():
    line = X * [1, 0]
    assert not DiscSplit().fit(line, swell(line)).suggest(5)[:, 1].any()
    assert DiscSplit().fit(line, swell(line)).suggest(5, SQUARE)[:, 1].max() > 0.8


def test_a_logarithmic_axis_is_searched_in_its_logarithm():
    V = np.column_stack([10 ** (6 * X[:, 0]), X[:, 1]])
    Z = DiscSplit(log=[0]).fit(V, swell(X)).suggest(60)
    assert 0.25 < np.mean(Z[:, 0] < 1e3) < 0.75


def test_nothing_is_spent_on_a_given_fault():
    y = np.linspace(-0.1, 1.1, 200)
    fault = np.column_stack([0.42 + 0.12 * np.sin(3 * y), y])
    assert on_coast(DiscSplit().fit(X, cliff(X), faults=[fault]).suggest(40)) < 0.2


def test_a_wrong_value_is_checked_with_a_few_points_only():
    V, row = X, np.argmin(np.linalg.norm(X - 0.5, axis=1))
    for _ in range(4):
        found = DiscSplit().fit(V, swell(V) + (np.arange(len(V)) == row))
        V = np.vstack([V, found.suggest(15)])
    assert (
        found.outliers_[row] and 2 <= np.sum(np.linalg.norm(V[300:] - X[row], axis=1) < 0.05) <= 20
    )


def test_a_jump_in_any_column_counts_whatever_its_unit():
    both = np.column_stack([1e6 * swell(X), 1e-6 * cliff(X)])
    assert on_coast(DiscSplit().fit(X, both).suggest(30)) > 0.5


@pytest.mark.parametrize(
    ("n", "bounds", "message"),
    [
        (0, None, "n must be"),
        (2.5, None, "n must be"),
        (True, None, "n must be"),
        (3, [(0, 1)], "each of the 2 axes"),
        (3, [(1, 0), (0, 1)], "bounds must be"),
        (3, [(0, np.inf), (0, 1)], "bounds must be"),
        (3, [(0, 0), (1, 1)], "bounds must be"),
        (9, [(0.5, 0.5 + 2e-16), (0.5, 0.5)], "too narrow"),
    ],
)
def test_a_bad_request_is_named(n, bounds, message):
    with pytest.raises(ValueError, match=message):
        model().suggest(n, bounds)


def test_adapt_beats_an_even_design_and_every_site_gets_its_region():
    case, Z, even = problem("junction"), queries(50_000), sites(500, layout="halton")
    found = adapt(case.f, SQUARE, 500)
    V = found.evaluations_[0]
    assert len(np.unique(V, axis=0)) == 500 and misplaced(found.labels_, case.region(V)) == 0
    assert (
        mean_error(found, case.f, Z)
        < mean_error(DiscSplit().fit(even, case.f(even)), case.f, Z) / 10
    )


def test_the_sites_beside_a_jump_are_graded():
    V = adapt(cliff, SQUARE, 400).evaluations_[0]
    around = V[KDTree(V).query(V, 12)[1]]
    sizes = np.linalg.svd(around - around.mean(axis=1, keepdims=True), compute_uv=False)
    assert on_coast(V) > 0.25 and np.mean(sizes[:, 1] < 0.1 * sizes[:, 0]) < 0.02


def test_an_island_that_the_first_design_misses_is_found():
    first = sites(100, layout="halton")
    gaps = KDTree(first).query(Z := 0.2 + 0.6 * queries())[0]
    centre, radius = Z[gaps.argmax()], 0.9 * gaps.max()

    def f(V):
        return cliff(V) + 2 * (np.linalg.norm(V - centre, axis=1) < radius)

    found = adapt(f, SQUARE, 300)
    assert (found.evaluations_[0][:100] == first).all()
    assert found(centre) == pytest.approx(f(centre[None]), abs=0.1)


def test_a_jump_on_a_line_is_bisected():
    found = adapt(lambda V: np.sin(V[:, 0]) + (V[:, 0] > 1), (0, 3), 80)
    assert np.diff(found([1 - 1e-4, 1 + 1e-4])) == pytest.approx(1, abs=1e-3)


def test_noise_does_not_draw_the_points_into_clumps():
    noise = iter(0.03 * normal(300))
    found = adapt(lambda V: cliff(V) + [next(noise) for _ in V], SQUARE, 240)
    assert found.n_regions_ == 2 and mean_error(found, cliff, queries()) < 0.015


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("budget", [1, 2, 7, 40])
def test_the_budget_is_spent_exactly_and_the_seed_decides(budget):
    def run(seed):
        calls, bounds = [], [(1, 2), (5, 5), (-3, 0)]
        found = adapt(lambda V: calls.append(V) or V[:, ::2] ** 2, bounds, budget, seed)
        np.testing.assert_array_equal(found.evaluations_[0], np.vstack(calls))
        assert found([1.5, 5, -1]).shape == (1, 2)
        return np.vstack(calls)

    V = run(0)
    assert len(V) == budget and ([1, 5, -3] <= V).all() and (V <= [2, 5, 0]).all()
    assert (V == run(0)).all() and (V != run(1)).any()


def test_f_may_overwrite_its_argument_and_reuse_its_result():
    out = np.empty(100)

    def f(V):
        out[: len(V)] = swell(V)
        V[:] = 0
        return out[: len(V)]

    V, y = adapt(f, SQUARE, 30).evaluations_
    np.testing.assert_array_equal(y, swell(V))


def test_points_without_a_value_are_kept_and_not_pursued():
    with pytest.warns(UserWarning, match="no finite value at"):
        found = adapt(lambda V: np.where(V[:, 0] > 0.7, np.nan, swell(V)), SQUARE, 150)
    V, y = found.evaluations_
    assert len(np.unique(V, axis=0)) == 150 and 0.1 < np.isnan(y).mean() < 0.3
    assert ((found.labels_ < 0) == np.isnan(y)).all()
    assert mean_error(found, swell, queries() * [0.65, 1]) < 1e-4
    with pytest.raises(ValueError, match="at all 20 points") as caught:
        adapt(lambda V: np.full(len(V), np.nan), SQUARE, 20)
    assert len(caught.value.evaluations_[0]) == 20


@pytest.mark.parametrize("kind", [RuntimeError, KeyboardInterrupt, ValueError])
@pytest.mark.parametrize("finished", [0, 4])
def test_no_finished_evaluation_is_lost(kind, finished, folder):
    calls = []

    def f(V):
        if len(calls) < finished:
            return calls.append(np.column_stack([V, cliff(V)])) or cliff(V)
        if kind is ValueError:  # by way of a result of the wrong shape
            return np.zeros(len(V) + 1)
        raise kind

    with pytest.raises(kind) as caught:
        adapt(f, SQUARE, 90)
    expected = np.vstack([np.empty((0, 3)), *calls])
    np.testing.assert_array_equal(np.column_stack(caught.value.evaluations_), expected)
    assert len(files := list(folder.glob("adapt-*"))) == bool(finished)
    for file in files:
        assert str(file) in caught.value.__notes__[0]
        np.testing.assert_array_equal(np.loadtxt(file, delimiter=",", skiprows=1), expected)


def test_nor_by_an_interrupt_during_a_fit(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(DiscSplit, "fit", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        adapt(cliff, SQUARE, 90)
    assert len(caught.value.evaluations_[1]) == 30


@pytest.mark.parametrize("watched", [True, False])
def test_a_terminal_shows_the_count(monkeypatch, watched):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda _: watched})()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(_adapt, "QUIET_SECONDS", 0)
    adapt(swell, SQUARE, 25)
    assert ("/25" in screen.getvalue()) == watched


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"f": 3}, "f must be a function"),
        ({"budget": 0}, "budget must be"),
        ({"budget": 10.5}, "budget must be"),
        ({"bounds": [(1, 0)]}, "bounds must be"),
        ({"bounds": None}, "bounds must be"),
        ({"bounds": [(0, 1)] * 11}, "at most 10"),
    ],
)
def test_a_mistake_costs_no_evaluation(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        adapt(**{"f": pytest.fail, "bounds": SQUARE, "budget": 50} | change)

"""`DiscSplit` is a scikit-learn regressor."""

import pickle

import numpy as np
import pandas as pd
import pytest
from answers import cliff, inland, queries, sites, swell
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from discsplit import DiscSplit

X, Z = sites(500), inland(queries(300), 0.08)
FRAME = pd.DataFrame(X, columns=["T", "p"], index=np.arange(len(X))[::-1])
DELIBERATE = {
    "check_fit1d": "A 1-D X is a list of sites on a line.",
    "check_fit2d_predict1d": "A 1-D query is a single point.",
    "check_sample_weight_equivalence_on_dense_data": "Weights are relative, and 30-D is refused.",
}


@pytest.fixture(scope="module")
def model():
    return DiscSplit().fit(X, cliff(X))


@pytest.mark.filterwarnings("ignore:The data are too sparse")
def test_scikit_learns_checks_pass_but_for_the_deliberate_differences():
    results = check_estimator(DiscSplit(), on_fail=None, on_skip=None)
    failed = {one["check_name"]: one["exception"] for one in results if one["status"] == "failed"}
    assert failed.keys() == DELIBERATE.keys(), failed
    assert is_regressor(DiscSplit())


def test_a_clone_has_the_arguments_but_not_the_fit():
    arguments = {"noise": 0, "scale": [1, 2], "nan_policy": "omit", "n_jobs": 1, "progress": False}
    twin = clone(DiscSplit(**arguments).fit(X, cliff(X)))
    assert twin.get_params() == DiscSplit().get_params() | arguments
    assert not hasattr(twin, "labels_")


def test_a_pickled_model_predicts_identically(model):
    twin = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(twin(Z), model(Z))
    assert repr(twin) == repr(model)


def test_in_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), DiscSplit()).fit(X, cliff(X))
    np.testing.assert_allclose(pipeline.predict(Z), cliff(Z), atol=1e-3)


def test_a_grid_search_prefers_the_true_noise():
    search = GridSearchCV(DiscSplit(), {"noise": [0.3, 0.0]}, cv=2).fit(X, swell(X))
    assert search.best_params_ == {"noise": 0.0} and search.best_score_ > 0.9999


def test_frames_and_lists_act_as_arrays(model):
    named = DiscSplit().fit(FRAME, pd.Series(cliff(X), name="density"))
    assert named.feature_names_in_.tolist() == ["T", "p"]
    np.testing.assert_array_equal(named(pd.DataFrame(Z, columns=["T", "p"])), model(Z))
    np.testing.assert_array_equal(named.fit(X.tolist(), list(cliff(X)))(Z.tolist()), model(Z))
    assert not hasattr(named, "feature_names_in_")


def test_swapped_columns_are_refused():
    with pytest.raises(ValueError, match="same order"):
        DiscSplit().fit(FRAME, cliff(X)).predict(FRAME[["p", "T"]])


def test_the_model_shares_no_memory_with_its_input(model):
    mine, y = X.copy(), cliff(X)
    other = DiscSplit().fit(mine, y)
    np.testing.assert_array_equal(np.column_stack([mine, y]), np.column_stack([X, cliff(X)]))
    mine[:], y[:] = 0, 0
    np.testing.assert_array_equal(other.interfaces()[0].points, model.interfaces()[0].points)


def test_shapes_follow_the_input(model):
    assert model(Z[0]).shape == (1,)
    assert model(Z[:0]).shape == model.predict_region(Z[:0]).shape == (0,)
    assert model.gradient(Z[:0]).shape == (0, 2)
    assert DiscSplit().fit(X, cliff(X)[:, None])(Z).shape == (len(Z), 1)
    assert DiscSplit().fit(X[:, 0], X[:, 0] ** 2)([0.2, 0.5]) == pytest.approx([0.04, 0.25])


@pytest.mark.parametrize("method", ["predict", "predict_region", "gradient"])
def test_bad_queries_are_explained(model, method):
    with pytest.raises(NotFittedError, match="call fit"):
        getattr(DiscSplit(), method)(Z)
    with pytest.raises(ValueError, match="3 features.*expecting 2"):
        getattr(model, method)(sites(4, 3))
    with pytest.raises(ValueError, match="NaN.*row 1"):
        getattr(model, method)([[0, 0], [np.nan, 0]])

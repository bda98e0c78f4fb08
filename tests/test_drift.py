"""Covariates, the user's limits, and going on sampling."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray
from matplotlib.figure import Figure

from discsplit import DiscSplit, adapt, grid_tiles, load

SQUARE = [(0, 1), (0, 1)]
UNIT, QUERIES = (np.random.default_rng(seed).random((300, 2)) for seed in (0, 1))
NOISE = np.random.default_rng(2).standard_normal(300)


def height(P):
    return 600 + 500 * np.sin(25 * P[:, 0]) * np.cos(21 * P[:, 1]) + 500 * P[:, 0]


def table(P, higher=0):
    return pd.DataFrame({"x": P[:, 0], "height": height(P) + higher, "y": P[:, 1]})


def warmth(T):
    return 25 - 0.0065 * T["height"] + 3 * T["x"] + 4 * (T["y"] > 0.75)


@pytest.fixture(scope="module")
def model():
    return DiscSplit(drift="height").fit(table(UNIT), warmth(table(UNIT)) + 0.2 * NOISE)


def test_the_value_follows_the_covariate_far_beyond_its_range(model):
    peaks = table(QUERIES * [1, 0.7], higher=4000)
    values, std = model.predict(peaks, return_std=True)
    assert np.abs(values - warmth(peaks)).mean() < 0.5 and values.max() < 0
    assert model.gradient(peaks).mean(axis=0) == pytest.approx([3, -0.0065, 0], rel=0.05, abs=0.3)
    assert np.median(std) > 1.3 * np.median(model.predict(table(QUERIES), return_std=True)[1])


def test_the_intervals_hold_the_error_of_the_slope():
    hits, high_up = [], table(QUERIES[:20] * [1, 0.6], higher=20_000)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        sites = table(rng.random((80, 2)) * [1, 0.7])
        fit = DiscSplit(drift=[1]).fit(sites, warmth(sites) + rng.normal(0, 0.2, 80))
        low, high = fit.predict_quantiles(high_up, [0.05, 0.95]).T
        hits.append(np.mean((low < warmth(high_up)) & (warmth(high_up) < high)))
        assert np.median(high - low) < 20
    assert np.mean(hits) > 0.7


def test_interfaces_and_suggestions_have_no_covariate(model):
    (front,) = model.interfaces()
    assert np.abs(front.points[:, 1] - 0.75).max() < 0.05 and front.points.shape[1] == 2
    assert model.suggest(4).shape == (4, 2) and model.n_features_in_ == 3


def test_grids_and_pictures_take_the_covariate_from_a_function_or_an_array(model):
    axis = np.linspace(0, 1, 11)
    nodes = np.stack(np.meshgrid(axis, axis, indexing="ij"), -1).reshape(-1, 2)
    relief = xarray.DataArray(height(nodes).reshape(11, 11), {"x": axis, "y": axis})
    turned = relief.T.isel(y=slice(None, None, -1)).rename(x="easting", y="northing")
    for drift in (height, relief, turned.expand_dims("band"), relief.to_dataset(name="height")):
        grid = model.grid(11, bounds=SQUARE, extrapolate=True, drift=drift)
        np.testing.assert_allclose(grid.values.ravel(), model(table(nodes)), atol=1e-9)
    half = model.grid(11, bounds=SQUARE, extrapolate=True, drift=relief[:5])
    assert (half.regions[:, 0] >= 0).tolist() == 5 * [True] + 6 * [False]
    ax = model.plot(Figure().subplots(), drift=lambda P: height(P) + 4000)
    assert ax.images[0].get_clim()[0] < -5 and ax.get_ylabel() == "y"


def test_two_covariates_and_two_value_columns():
    C = np.random.default_rng(3).random((300, 2)) * [1e3, 1e-3]
    slopes = np.array([[0.002, -0.001], [500, 3000]])
    Y = C @ slopes + np.sin(3 * UNIT) + (UNIT[:, :1] > 0.5)
    fit = DiscSplit(drift=[2, 3]).fit(np.hstack([UNIT, C]), Y)
    np.testing.assert_allclose(fit.gradient([0.2, 0.2, 0, 0])[0, :, 2:].T, slopes, rtol=1e-3)


def test_stations_that_are_read_every_day_show_their_slope():
    rows = table(UNIT[:20].repeat(18, axis=0)).assign(t=np.tile(np.arange(18), 20))
    y = -0.0065 * rows["height"] + 2 * rows["x"] + np.sin(rows["t"] / 4)
    fit = DiscSplit(drift="height").fit(rows, y)
    assert fit.gradient(rows[:1])[0, 1] == pytest.approx(-0.0065, rel=0.01)


def test_a_model_with_a_drift_comes_back(model, tmp_path):
    model.save(tmp_path / "m.npz")
    peaks = table(QUERIES[:9], higher=3000)
    for twin in (load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(twin.predict(peaks, True), model.predict(peaks, True))
        assert twin.feature_names_in_.tolist() == ["x", "height", "y"]


def test_mistakes_with_covariates(model):
    T, y = table(UNIT), NOISE
    elsewhere = xarray.DataArray(np.ones((2, 2)), {"x": [5, 6], "y": [5, 6]})
    for ask, message in [
        (lambda: DiscSplit(drift="depth").fit(T, y), "drift must be.*'height'"),
        (lambda: DiscSplit(drift=[0, 1, 2]).fit(T, y), "every column"),
        (lambda: DiscSplit(drift=1).fit(T.assign(height=7), y), "height is constant"),
        (lambda: DiscSplit(drift=1).fit(T.assign(height=T.x - 2 * T.y), y), "height is collinear"),
        (
            lambda: DiscSplit(drift=[1, 3]).fit(T.assign(feet=T.height / 0.3), y),
            "feet is collinear",
        ),
        (lambda: DiscSplit(drift=1, period={1: 9}).fit(T, y), "is a covariate"),
        (lambda: model(T[["x", "y"]]), "lacks the covariate height"),
        (lambda: model.grid(5), "covariate height, which is needed at every node"),
        (lambda: model.plot(), "covariate height, which is needed at every node"),
        (lambda: model.grid(5, drift=lambda P: P), "must give 1 covariate"),
        (lambda: model.grid(5, drift=elsewhere), "no value at any node"),
        (lambda: model.grid(5, drift=elsewhere.rename(x="row")), "should be among the axes"),
        (lambda: DiscSplit().fit(UNIT[:9], UNIT[:9, 0]).grid(5, drift=height), "has no covariate"),
    ]:
        with pytest.raises(ValueError, match=message):
            ask()


SHARE = 1 / (1 + np.exp(25 * (UNIT[:, 0] - 0.5) + NOISE))


def test_no_result_leaves_the_limits(tmp_path):
    assert DiscSplit().fit(UNIT, SHARE).predict_quantiles(QUERIES, 0.99).max() > 1
    DiscSplit(limits=(0, 1), blend=True).fit(UNIT, SHARE).save(tmp_path / "m.npz")
    fit = load(tmp_path / "m.npz")
    for values in (fit(3 * QUERIES - 1), fit.predict_quantiles(QUERIES, [0.01, 0.99])):
        assert 0 <= values.min() and values.max() <= 1


def test_limits_replace_the_learnt_ones_column_by_column():
    Y = np.column_stack([UNIT.sum(axis=1) + 0.02 * NOISE] * 2)
    corner = [[1.2, 1.2]]
    assert DiscSplit().fit(UNIT, Y)(corner).max() < 2.15
    fit = DiscSplit(limits=(None, [np.inf, 2.2])).fit(UNIT, Y)
    assert fit(corner)[0] == pytest.approx([2.4, 2.2], abs=0.1)
    assert fit.gradient(corner)[0].any(axis=1).tolist() == [True, False]


def test_limits_hold_logarithms_a_drift_and_tiles():
    rate = np.exp(4 * np.sin(6 * UNIT[:, 0]) * np.cos(5 * UNIT[:, 1]) + 0.2 * NOISE)
    fit = DiscSplit(limits=(0, rate.max())).fit(UNIT, rate)
    assert "logarithmic in value" in repr(fit)
    assert fit.predict_quantiles(QUERIES, 0.999).max() == pytest.approx(rate.max(), rel=1e-12)

    fit = DiscSplit(drift="height", limits=(0, None)).fit(table(UNIT), warmth(table(UNIT)))
    peak = table(QUERIES[:1], higher=9000)
    assert fit(peak) == fit.predict_quantiles(peak, 0.05) == 0 and not fit.gradient(peak).any()

    tiled = grid_tiles(UNIT, SHARE, 0.05, model=DiscSplit(limits=(0, 1))).compute()
    assert 0 <= tiled.min() and tiled.max() <= 1
    with pytest.raises(ValueError, match="outside the limits in row"):
        grid_tiles(UNIT, SHARE, 0.05, model=DiscSplit(limits=(0, 0.5)))


@pytest.mark.parametrize("limits", [(1, 0), (0, 0), 1, (0, 1, 2), (0, np.nan), "none", (0, [1, 1])])
def test_bad_limits(limits):
    with pytest.raises(ValueError, match="limits must be"):
        DiscSplit(limits=limits).fit(UNIT, SHARE)


def test_values_outside_their_limits_are_named():
    with pytest.raises(ValueError, match="outside the limits 0 and 1, such as 1.5, in row 2"):
        DiscSplit(limits=(0, 1), nan_policy="omit").fit([0, 1, 2], [np.nan, 0.5, 1.5])


def fragile(P):
    return np.where(P.sum(axis=1) > 1.2, np.nan, np.sin(3 * P[:, 0]) + (P[:, 1] > 0.4))


def test_suggestions_avoid_failures_also_after_saving(tmp_path):
    DiscSplit(nan_policy="omit").fit(UNIT[:150], fragile(UNIT[:150])).save(tmp_path / "m.npz")
    assert np.isnan(fragile(load(tmp_path / "m.npz").suggest(20, SQUARE))).sum() <= 4


@pytest.mark.parametrize("done", [0, 3, 15, 18])
def test_a_resumed_run_evaluates_nothing_twice(done):
    def f(P):
        asked.extend(P)
        return np.sin(3 * P[:, 0])

    asked = []
    X, y = (array[:done] for array in adapt(f, SQUARE, 18).evaluations_)
    asked.clear()
    more, _ = adapt(f, SQUARE, 18, start=(X, y)).evaluations_
    assert len(asked) == 18 - done and len(np.unique(more, axis=0)) == 18
    assert (more[:done] == X).all()


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (UNIT, "must be a pair"),
        ((UNIT[:, :1], NOISE), "got the shapes"),
        ((UNIT, NOISE[:5]), "got the shapes"),
        ((UNIT * np.nan, NOISE), "NaN or infinite coordinates in start"),
    ],
)
def test_a_bad_start(start, message):
    with pytest.raises(ValueError, match=message):
        adapt(fragile, SQUARE, 400, start=start)

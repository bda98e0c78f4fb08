"""The spread of predictions: is it calibrated, and does it hold up on awkward data?"""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from discsplit import DiscSplit, load
from discsplit._atlas.dates import dated_points
from discsplit._uncertainty.uncertainty import expected_error

LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]


def uniform(n, d=2, seed=0):
    return np.random.default_rng(seed).random((n, d))


def noise(n, seed=0):
    return np.random.default_rng(100 + seed).standard_normal(n)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def wave(P):
    return np.sin(3 * P.sum(axis=1))


def inside(P):
    return np.linalg.norm(P - 0.5, axis=1) < 0.33


def disc(P):
    return wave(P) + 3 * inside(P)


def std_of(model, Z):
    return model.predict(Z, return_std=True)[1]


def covered(model, Z, truth, level=0.9):
    low, high = model.predict_quantiles(Z, [0.5 - level / 2, 0.5 + level / 2]).T
    return np.mean((low <= truth) & (truth <= high))


@cache
def disc_model(seed=0, blend=False):
    X = uniform(800, seed=seed)
    return DiscSplit(blend=blend).fit(X, disc(X))


@pytest.mark.parametrize(("n", "d"), [(600, 1), (1500, 2), (20_000, 1), (600, 4)])
def test_intervals_cover_new_measurements(n, d):
    X, Z = uniform(n, d), uniform(3000, d, 1)
    model, truth = DiscSplit().fit(X, wave(X) + 0.1 * noise(n)), wave(Z) + 0.1 * noise(3000, 1)
    assert 0.85 < covered(model, Z, truth) < 0.95
    assert 0.43 < covered(model, Z, truth, 0.5) < 0.57
    values, std = model.predict(Z, return_std=True)
    assert 0.85 < rms((values - truth) / std) < 1.2


def test_intervals_cover_exact_data_and_are_narrow():
    model, Z = disc_model(), uniform(5000, seed=9)
    assert covered(model, Z, disc(Z)) > 0.85
    assert np.median(std_of(model, Z)) < 30 * np.median(np.abs(model(Z) - disc(Z)))


def test_the_spread_follows_the_noise():
    X, Z = uniform(2500), uniform(2000, seed=1)
    model = DiscSplit().fit(X, wave(X) + 0.02 * 10 ** X[:, 0] * noise(2500))
    ratio = std_of(model, Z) / (0.02 * 10 ** Z[:, 0])
    for half in (Z[:, 0] < 0.25, Z[:, 0] > 0.75):
        assert 0.85 < np.median(ratio[half]) < 1.35


def test_skewed_noise_gives_skewed_quantiles():
    X = uniform(1500)
    model = DiscSplit().fit(X, wave(X) + 0.1 * np.random.default_rng(1).exponential(size=1500))
    low, _, middle, _, high = model.predict_quantiles(uniform(500, seed=2), LEVELS).mean(axis=0)
    assert high - middle > 2 * (middle - low)


@pytest.mark.parametrize("sigma", [0, 0.05])
def test_the_spread_grows_in_a_hole_and_outside(sigma):
    X = uniform(2000)
    X = X[~inside(X)]
    model = DiscSplit().fit(X, wave(X) + sigma * noise(len(X)))
    rim = np.median(std_of(model, uniform(500) * [1, 0.1]))
    assert std_of(model, [[0.5, 0.5]]) ** 2 - sigma**2 > 4 * (rim**2 - sigma**2)
    hole = 0.3 + 0.4 * uniform(500)
    assert covered(model, hole, wave(hole) + sigma * noise(500, seed=1)) > 0.8
    Z = np.column_stack([[0.95, 1.1, 1.3, 2, 5, 1e12], np.full(6, 0.5)])
    std = std_of(model, Z)
    assert (np.diff(std[:4]) > 0).all() and ((0.5 < std[3:]) & (std[3:] < 2)).all()


def test_exact_sites_are_certain_and_noisy_ones_are_not():
    X, Z = uniform(800), uniform(800, seed=5)
    waves = np.geomspace(3, 100, 40) * [np.cos(np.arange(40)), np.sin(np.arange(40))]
    rough = DiscSplit(noise=0).fit(X, np.cos(X @ waves) @ np.geomspace(1, 0.03, 40))
    assert np.median(std_of(rough, X)) < 0.01 * np.median(std_of(rough, Z))
    # A flat kernel needs a ridge, and so misses its own sites in the last digits.
    smooth = disc_model()
    assert np.median(np.abs(smooth(X) - disc(X))) < np.median(std_of(smooth, X)) < 1e-6
    noisy = DiscSplit().fit(X, wave(X) + 0.1 * noise(800))
    assert 0.08 < np.median(std_of(noisy, X)) < 0.12


def test_repeats_show_the_scatter_of_one_measurement():
    X = np.repeat(uniform(150), 10, axis=0)
    model = DiscSplit().fit(X, wave(X) + 0.1 * noise(1500))
    assert 0.85 < covered(model, X, wave(X) + 0.1 * noise(1500, 1)) < 0.95


def test_sides_are_calibrated_and_agree_with_the_prediction():
    Z, doubt, wrong = uniform(10_000, seed=9), 0.0, 0.0
    for seed in range(12):
        model = disc_model(seed)
        chances, region = model.region_probabilities(Z), model.predict_region(Z)
        np.testing.assert_allclose(chances.sum(axis=1), 1)
        assert (chances.argmax(axis=1) == region).all()
        doubt += np.mean(1 - chances.max(axis=1))
        wrong += np.mean((region == model.predict_region([[0.5, 0.5]])) != inside(Z))
    assert 0.6 < doubt / wrong < 1.7


def test_the_expected_error_includes_wrong_sides():
    model, Z = disc_model(), uniform(30_000, seed=9)
    true = rms(model(Z) - disc(Z))
    assert 0.6 < expected_error(model._state)[0] / true < 1.7
    assert 0.6 < rms(std_of(model, Z)) / true < 1.7


def test_on_a_line_a_jump_is_anywhere_between_two_sites():
    x = np.linspace(0, 1, 101)
    y, z = x**2 + (x > 0.505), [0.495, 0.5025, 0.505, 0.5075, 0.515]
    model = DiscSplit(blend=True).fit(x, y)
    right = model.region_probabilities(z)[:, model.labels_[-1]]
    np.testing.assert_allclose(right, [0, 0.25, 0.5, 0.75, 1], atol=0.02)
    np.testing.assert_allclose(model(z), np.square(z) + right, atol=1e-4)
    quartiles = model.predict_quantiles([0.505], [0.25, 0.75])[0]
    np.testing.assert_allclose(quartiles, 0.505**2 + np.array([0, 1]), atol=1e-4)


def test_a_kink_is_known_far_better_than_a_jump():
    X, t = uniform(800), np.linspace(0.1, 0.9, 200)
    model = DiscSplit().fit(X, wave(X) + 3 * np.abs(X[:, 1] - 0.3 - 0.4 * X[:, 0]))
    assert np.median(std_of(model, np.column_stack([t, 0.3005 + 0.4 * t]))) < 1e-4


def test_blending_cuts_the_squared_error_and_keeps_the_pieces():
    Z = uniform(5000, seed=9)
    sharp, blend = (
        np.array([disc_model(s, b)(Z) - disc(Z) for s in range(4)]) for b in (False, True)
    )
    assert rms(blend) < 0.95 * rms(sharp)
    assert np.median(np.abs(blend)) < 2 * np.median(np.abs(sharp))


def test_blending_does_not_put_the_noise_back():
    X, Z = uniform(1000), uniform(1000, seed=1)
    y = wave(X) + 0.15 * noise(1000)
    sharp, blend = (rms(DiscSplit(blend=b).fit(X, y)(Z) - wave(Z)) for b in (False, True))
    assert blend < 1.3 * sharp


def test_rain_is_not_negative():
    X, Z = uniform(600), uniform(2000, seed=1)
    model = DiscSplit(blend=True).fit(X, np.maximum(wave(X) + 0.3 * noise(600), 0))
    assert model(Z).min() == 0 and model.predict_quantiles(Z, LEVELS).min() == 0
    assert model.predict_quantiles(Z, [0.999]).max() > model(Z).max() + 0.3


def test_a_rare_floor_holds_for_the_prediction_as_for_the_quantiles():
    X, Z = uniform(1500), uniform(5000, seed=9)
    y = wave(X / 4) + 0.05 * noise(1500)
    model = DiscSplit().fit(X, np.maximum(y - np.quantile(y, 0.02), 0))
    assert (model(Z) >= model.predict_quantiles(Z, [0.01])[:, 0]).all() and model(Z).min() == 0


def test_equal_weights_and_a_remote_fault_leave_the_blend_alone():
    X, Z = uniform(500), uniform(500, seed=9)
    y = np.abs(np.sin(9 * X[:, 0] + 5 * np.abs(np.sin(8 * X[:, 1]))))
    model, far = DiscSplit(blend=True), Z.min(axis=1) > 0.5
    blended = model.fit(X, y)(Z)
    assert np.abs(blended - DiscSplit().fit(X, y)(Z)).mean() > 0.005
    np.testing.assert_allclose(model.fit(X, y, sample_weight=np.full(500, 7))(Z), blended)
    faulted = model.fit(X, y, faults=[[(-0.1, 0.01), (0.01, 0.01)]])(Z)
    assert np.median(np.abs(faulted - blended)[far]) < 0.002


def test_a_code_for_missing_values_does_not_widen_the_spread():
    X = uniform(800)
    y = np.where(np.arange(800) < 3, -9999, wave(X) + 0.01 * noise(800))
    model = DiscSplit(blend=True).fit(X, y)
    values, std = model.predict(X[:3], return_std=True)
    assert std.max() < 0.05 and np.abs(values - wave(X[:3])).max() < 0.05


def test_a_new_measurement_is_as_noisy_as_those_near_it():
    X, Z = uniform(1500), uniform(4000, seed=1)
    sigma, new_sigma = (0.02 + 0.4 * P[:, 0] ** 2 for P in (X, Z))
    model = DiscSplit().fit(X, wave(X) + sigma * noise(1500), sample_weight=sigma**-2)
    new = wave(Z) + new_sigma * noise(4000, 1)
    for part in (Z[:, 0] < 0.3, Z[:, 0] > 0.7):
        assert 0.82 < covered(model, Z[part], new[part]) < 0.97


def test_the_side_of_a_given_fault_is_certain():
    X, t = uniform(600), np.linspace(0.1, 0.9, 50)
    y = wave(X) + 3 * (X[:, 1] > 0.3 + 0.4 * X[:, 0])
    model = DiscSplit().fit(X, y, faults=[[(-0.5, 0.1), (1.5, 0.9)]])
    Z = np.column_stack([t, 0.3001 + 0.4 * t])
    assert (model.region_probabilities(Z).max(axis=1) == 1).all()
    assert std_of(model, Z).max() < 0.01


def test_each_column_has_its_own_spread():
    X, Z = uniform(800), uniform(300, seed=1)
    model = DiscSplit(blend=True).fit(X, np.column_stack([disc(X), 50 * wave(X) + 5 * noise(800)]))
    exact, noisy = np.median(std_of(model, Z), axis=0)
    assert exact < 1e-3 and 4 < noisy < 6.5
    assert model.predict_quantiles(Z, LEVELS).shape == (300, 2, 5)


def test_order_units_workers_and_saving_do_not_matter(tmp_path):
    X, Z, order = uniform(700), uniform(1500, seed=1), np.random.default_rng(2).permutation(700)
    y = disc(X) + 0.05 * noise(700)

    def answers(model, Z):
        return np.column_stack([*model.predict(Z, True), model.predict_quantiles(Z, LEVELS)])

    model = DiscSplit(blend=True, n_jobs=1).fit(X, y)
    expected = answers(model, Z)
    shuffled = DiscSplit(blend=True, n_jobs=2).fit(X[order], y[order])
    np.testing.assert_array_equal(answers(shuffled, Z), expected)
    scaled = DiscSplit(blend=True).fit(1000 * X + 7, 1e-6 * y)
    np.testing.assert_allclose(1e6 * answers(scaled, 1000 * Z + 7), expected, atol=1e-4)
    model.save(tmp_path / "model.npz")
    np.testing.assert_array_equal(answers(load(tmp_path / "model.npz"), Z), expected)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("n", "d"), [(1, 1), (2, 1), (3, 2), (5, 1), (9, 3), (12, 10), (150, 10)])
def test_few_sites_give_finite_ordered_answers(n, d):
    X, Z = uniform(n, d), 3 * uniform(40, d, 1) - 1
    model = DiscSplit(blend=True).fit(X, wave(X))
    values, std = model.predict(Z, return_std=True)
    assert np.isfinite(values).all() and np.isfinite(std).all()
    assert n < 3 or 0.4 < rms(std) / rms(values - wave(Z)) < 2.5
    assert (np.diff(model.predict_quantiles(Z, LEVELS)) >= 0).all()
    np.testing.assert_allclose(model.region_probabilities(Z).sum(axis=1), 1)
    assert np.isfinite(expected_error(model._state)).all()


def test_plateaus_are_certain():
    X = uniform(500)
    assert std_of(DiscSplit().fit(X, np.full(500, 7.0)), X + 0.01).max() < 1e-9
    step = DiscSplit().fit(X, 1.0 * (X[:, 0] > 0.5))
    assert std_of(step, [[0.2, 0.5], [0.8, 0.5]]).max() < 1e-6


def test_no_queries_give_empty_answers():
    model, Z = disc_model(blend=True), np.zeros((0, 2))
    assert std_of(model, Z).shape == (0,)
    assert model.predict_quantiles(Z, LEVELS).shape == (0, 5)
    assert model.region_probabilities(Z).shape == (0, 2)


def test_cell_means_give_a_spread_that_follows_the_noise_to_the_ends():
    x, z = uniform(20_000, 1), np.array([[0.03], [0.5], [0.97]])
    model = DiscSplit().fit(x, wave(x) + (0.1 + 0.2 * x[:, 0]) * noise(20_000))
    around = (z + np.linspace(-0.02, 0.02, 50)).ravel()
    std = std_of(model, around).reshape(3, -1).mean(axis=1)
    np.testing.assert_allclose(std, 0.1 + 0.2 * z[:, 0], rtol=0.25)


def test_small_data_sets_are_covered_too():
    Z, shares = uniform(300, seed=99), []
    for seed in range(8):
        X = uniform(30, seed=seed)
        shares.append(covered(DiscSplit().fit(X, wave(X)), Z, wave(Z)))
    assert np.mean(shares) > 0.8


STORED = sorted(p for p in (Path(__file__).parent / "data").rglob("*.npz") if p.stem != "answers")


@pytest.mark.parametrize("path", STORED, ids=lambda p: p.stem)
def test_stored_models_get_a_spread_and_keep_their_predictions(path):
    model = load(path)
    task = model._atlas.task
    X = np.empty((len(task.data.X), task.inputs.width))
    X[:, task.inputs.axes] = task.data.X
    if task.covariates is not None:
        X[:, task.inputs.covariates] = task.covariates
    Z = dated_points((X[:-1] + X[1:])[:200] / 2, task.inputs.dates)
    values, std = model.predict(Z, return_std=True)
    np.testing.assert_array_equal(values, model(Z))
    assert (std > 0).all() and (np.median(std, axis=0) < model._state.data.Y.std(axis=0)).all()

"""Tables, snapshots and stations, asked between their levels; and values that span decades."""

import numpy as np
import pytest
from answers import normal, offset, queries, sites, swell
from scipy.interpolate import RegularGridInterpolator, griddata

from discsplit import DiscSplit, load


def table(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def coverage(model, Z, truth):
    low, high = model.predict_quantiles(Z, [0.05, 0.95]).T
    return np.mean((low <= truth) & (truth <= high))


@pytest.mark.parametrize("count", [5, 8])
def test_snapshots_of_a_steepening_wave_are_followed_between_their_times(count):
    def f(P):
        return np.tanh((P[:, 0] - 0.5) * (10 + 60 * P[:, 1])) * np.exp(-P[:, 1])

    x, times = np.linspace(0, 1, 120), np.linspace(0, 1, count)
    X, Z = table(x, times), table(x, (times[1:] + times[:-1]) / 2)
    model, linear = DiscSplit().fit(X, f(X)), griddata(X, f(X), Z)
    assert np.abs(model(Z) - f(Z)).mean() < 1.2 * np.abs(linear - f(Z)).mean()


def test_daily_readings_are_interpolated_between_the_stations_and_are_no_noise():
    weather = normal((3, 60))

    def readings(places):
        x, y = places.T[..., None]
        rows = np.column_stack([places.repeat(60, axis=0), np.tile(np.arange(60), len(places))])
        return rows, 5 * weather[0] + 3 * np.sin(3 * x) * weather[1] + 3 * y**2 * weather[2]

    stations, places = sites(40), 0.3 + 0.4 * sites(20, seed=1)
    (X, known), (Z, truth) = readings(stations), readings(places)
    model, day_by_day = DiscSplit().fit(X, known.ravel()), griddata(stations, known, places)
    assert model.noise_ < 0.1
    assert np.abs(model(Z) - truth.ravel()).mean() < np.abs(day_by_day - truth).mean()


def test_a_full_table_is_no_noise_and_beats_linear_interpolation():
    def f(P):
        return np.sin(3 * P[:, 0] + P[:, 1]) * np.exp(P[:, 2]) + np.abs(P[:, 1] - 0.4) ** 3

    axes = [np.linspace(0, 1, count) for count in (14, 7, 5)]
    X, Z = table(*axes), queries(1000, 3)
    model, linear = DiscSplit().fit(X, f(X)), RegularGridInterpolator(axes, f(X).reshape(14, 7, 5))
    assert model.noise_ == 0 and model.interfaces() == []
    assert np.abs(model(Z) - f(Z)).mean() < np.abs(linear(Z) - f(Z)).mean() / 2
    assert coverage(model, Z, f(Z)) > 0.75


def test_the_intervals_know_how_far_a_point_is_from_the_lines():
    def f(P):
        return np.sin(9 * P[:, 1] + 2 * P[:, 0]) + 0.2 * np.sin(17 * P[:, 1] - 5 * P[:, 0])

    lines = np.linspace(0, 1, 12)
    X, Z = np.column_stack([sites(900, 1), np.tile(lines, 75)]), queries(1000)
    model, on_lines = DiscSplit().fit(X, f(X)), np.column_stack([Z[:, 0], np.resize(lines, 1000)])
    between, along = (np.median(model.predict(P, return_std=True)[1]) for P in (Z, on_lines))
    assert between > 10 * along and coverage(model, Z, f(Z)) > 0.75


def decades(P):
    return np.exp(15 * swell(P)) * np.where(offset(P) > 0, 3, 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_values_over_decades_keep_their_sign_their_slopes_and_their_jumps(sign, tmp_path):
    X, Z = sites(700), queries(500)
    Z = Z[np.abs(offset(Z)) > 0.05]
    model = DiscSplit().fit(X, sign * decades(X))
    assert "values: logarithmic" in repr(model)
    np.testing.assert_allclose(model(Z), sign * decades(Z), rtol=1e-3)
    assert (sign * model.predict_quantiles(Z, [0.001, 0.999]) > 0).all()
    slope = sign * (decades(Z + [1e-6, 0]) - decades(Z - [1e-6, 0])) / 2e-6
    assert np.median(np.abs(model.gradient(Z)[:, 0] / slope - 1)) < 1e-3
    (jump,) = model.interfaces()
    assert np.median(np.abs(jump.size) / np.exp(15 * swell(jump.points))) == pytest.approx(2, 0.02)
    model.save(tmp_path / "model.npz")
    np.testing.assert_array_equal(load(tmp_path / "model.npz")(Z), model(Z))


def test_one_negative_spike_among_skewed_values_does_not_become_a_ceiling():
    X, Z = sites(700), queries(500)
    y = np.exp(3 * swell(X))
    y[0] = -9999
    assert np.median(np.abs(DiscSplit().fit(X, y)(Z) / np.exp(3 * swell(Z)) - 1)) < 1e-3

"""Longitude and latitude, and periodic axes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from discsplit import DiscSplit, grid_tiles, load


def on_globe(count, seed=0):
    u = np.random.default_rng(seed).random((count, 2))
    return np.column_stack([360 * u[:, 0] - 180, np.degrees(np.arcsin(2 * u[:, 1] - 1))])


def vectors(P):
    lon, lat = np.radians(P[:, :2]).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def into_cap(P):
    return vectors(P) @ [-0.6, 0, 0.8] - 0.5


def planet(P):
    return np.sin(2 * vectors(P)[:, 1]) + (into_cap(P) > 0)


def named(P):
    return pd.DataFrame(P, columns=["lon", "lat"])


WORLD, PLACES = on_globe(800), on_globe(3000, 1)
UNIT = np.random.default_rng(2).random((400, 2))
FIJI = np.column_stack([(357 + 6 * UNIT[:, 0]) % 360 - 180, 4 * UNIT[:, 1] - 19])
FIJI_VALUES = 100 * UNIT[:, 0] + 50 * (UNIT[:, 1] > 0.5)
WINDS = UNIT * [360, 1]


def sector(P):
    return np.cos(np.radians(P[:, 0])) * P[:, 1] + ((P[:, 0] + 40 + 20 * P[:, 1]) % 360 < 100)


@pytest.fixture(scope="module")
def world():
    return DiscSplit(sphere=True).fit(WORLD, planet(WORLD))


@pytest.fixture(scope="module")
def fiji():
    return DiscSplit().fit(named(FIJI), FIJI_VALUES)


@pytest.fixture(scope="module")
def winds():
    return DiscSplit(period={0: 360}).fit(WINDS, sector(WINDS))


def test_the_globe_is_fitted_everywhere_as_two_regions(world):
    clear = PLACES[np.abs(into_cap(PLACES)) > 0.05]
    assert np.abs(world(clear) - planet(clear)).max() < 0.01
    assert (world.predict_region(clear) == (into_cap(clear) > 0)).all()
    assert (world.labels_ == (into_cap(WORLD) > 0)).all()
    chances = world.region_probabilities(PLACES)
    assert (chances.argmax(axis=1) == world.predict_region(PLACES)).all()


@pytest.mark.parametrize("sites", [WORLD[:200], WORLD[WORLD[:, 1] > 40], FIJI[:60]])
def test_conventions_agree_and_poles_are_points(sites):
    y = vectors(sites) @ [1, 2, 3]
    east = np.column_stack([sites[:, 0] % 360, sites[:, 1]])
    model, other = (DiscSplit(sphere=True).fit(X, y) for X in (sites, east))
    between = sites + 0.1
    np.testing.assert_allclose(other(between - [360, 0]), model(between), atol=1e-5)
    for pole in (-90, 90):
        assert np.ptp(model([(lon, pole) for lon in range(-180, 180, 25)])) < 1e-9


@pytest.fixture(scope="module")
def noisy():
    noise = np.random.default_rng(0).normal(0, 0.05, 400)
    return DiscSplit(sphere=True).fit(WORLD[:400], vectors(WORLD[:400])[:, 0] + noise)


def test_the_gradient_is_that_of_the_values_also_where_charts_meet(noisy):
    slopes = noisy.gradient(PLACES)
    for axis, step in enumerate(1e-4 * np.eye(2)):
        difference = (noisy(PLACES + step) - noisy(PLACES - step)) / 2e-4
        assert np.quantile(np.abs(difference - slopes[..., axis]), 0.999) < 1e-5


def test_the_rim_of_a_cap_is_one_closed_line_with_its_normals_into_the_cap(world):
    (rim,) = world.interfaces()
    assert (rim.points[0] == rim.points[-1]).all() and rim.regions == (0, 1)
    assert np.linalg.norm(np.diff(vectors(rim.points), axis=0), axis=1).max() < 0.3
    assert np.abs(into_cap(rim.points)).mean() < 0.02 and np.allclose(rim.size, 1, atol=0.02)
    assert (into_cap(rim.points + 0.01 * rim.normals) > into_cap(rim.points)).all()


def test_intervals_hold_new_measurements(noisy):
    low, high = noisy.predict_quantiles(PLACES, [0.05, 0.95]).T
    new = vectors(PLACES)[:, 0] + np.random.default_rng(1).normal(0, 0.05, len(PLACES))
    assert 0.85 < np.mean((low <= new) & (new <= high)) < 0.96 and 0.04 < noisy.noise_ < 0.06


def test_a_given_fault_all_round_the_globe_is_followed():
    def f(P):
        return vectors(P)[:, 0] + (P[:, 1] > 20)

    model = DiscSplit(sphere=True).fit(WORLD, f(WORLD), faults=[[(-180, 20), (180, 20)]])
    beside = np.array([(lon, lat) for lon in range(-175, 180, 10) for lat in (19.9, 20.1)])
    assert np.abs(model(beside) - f(beside)).max() < 0.02
    (fault,) = model.interfaces()
    assert np.abs(fault.points[:, 1] - 20).max() < 0.01 and np.ptp(fault.points[:, 0]) > 340


@pytest.mark.parametrize("line", [[(176, -17), (-176, -17)], [(-184, -17), (-176, -17)]])
def test_a_given_fault_across_the_date_line(line):
    model = DiscSplit().fit(named(FIJI), FIJI_VALUES, faults=[line])
    assert np.diff(model([[-179, -17.001], [-179, -16.999]])) == pytest.approx(50, abs=0.01)


def test_given_regions_keep_their_numbers_on_both_charts():
    given = np.where(np.arange(len(WORLD)) % 3, -1, np.where(into_cap(WORLD) > 0, 2, 5))
    model = DiscSplit(sphere=True).fit(WORLD, planet(WORLD), regions=given)
    assert (model.labels_ == np.where(into_cap(WORLD) > 0, 2, 5)).all()
    assert model.predict_region([[180, 50], [0, -50]]).tolist() == [2, 5]


def test_a_regional_grid_covers_just_its_region(fiji):
    grid = fiji.grid(spacing=0.5)
    assert grid.axes[0][[0, -1]].tolist() == [177, 183] and len(fiji.interfaces()) == 1
    assert fiji.grid(3, bounds=[(179, -179), (-18, -17)]).axes[0].tolist() == [179, 180, 181]
    assert np.abs(fiji.suggest(10)[:, 0] - 180).max() <= 3
    assert fiji.plot(Figure().subplots()).get_aspect() == pytest.approx(1 / np.cos(0.297), 1e-3)


def test_a_global_grid_is_full_and_stops_at_the_poles(world):
    grid = world.grid(spacing=(20, 7))
    assert np.abs(grid.axes[1]).max() <= 90 and grid.axes[0][[0, -1]].tolist() == [-180, 180]
    assert np.isfinite(grid.values).all() and (grid.values[0] == grid.values[-1]).all()


def test_a_domain_in_two_parts_at_the_antimeridian(world, fiji):
    east = np.array([(179, -18), (180, -18), (180, -17), (179, -17)])
    parts = [east, east - [359, 0]]
    for model in (fiji, world):
        grid = model.grid(5, bounds=[(178.4, 181.6), (-17.8, -17.2)], within=parts)
        assert np.isfinite(grid.values[:, 0]).tolist() == [False, True, True, True, False]
    assert np.abs(fiji.suggest(5, within=parts) - [180, -17.5]).max() <= 1


def test_no_line_is_drawn_across_a_map_in_the_other_convention(world):
    ax = world.plot(Figure().subplots(), bounds=[(0, 360), (-90, 90)], sites=False)
    x = np.concatenate([np.append(line.get_xdata(), np.nan) for line in ax.lines])
    assert np.nanmax(np.abs(np.diff(x))) < 60
    assert (np.nanmin(x), np.nanmax(x)) == pytest.approx(ax.get_xlim(), abs=15)


def test_suggestions_gather_at_the_rim(world):
    assert np.mean(np.abs(into_cap(world.suggest(30))) < 0.05) > 0.5


def test_the_names_choose_the_axes_and_a_depth_may_follow():
    def f(P):
        return vectors(P)[:, 0] * P[:, 2] + (P[:, 2] > 0.5)

    P = np.column_stack([WORLD[:400], UNIT[:, 0]])
    model = DiscSplit().fit(pd.DataFrame(P[:, ::-1], columns=["depth", "lat", "lon"]), f(P))
    Z = np.column_stack([PLACES, np.resize([0.25, 0.75], len(PLACES))])
    assert np.abs(model(Z[:, ::-1]) - f(Z)).mean() < 0.02
    (layer,) = model.interfaces()
    assert np.abs(layer.points[:, 0] - 0.5).mean() < 0.03 and np.ptp(layer.points[:, 1]) > 140


@pytest.mark.parametrize("options", [{"sphere": False}, {"scale": 1}, {"period": {"lon": 360}}])
def test_degrees_stay_flat_if_the_user_says_how_to_treat_them(options):
    assert "sphere:" in repr(DiscSplit().fit(named(FIJI[:30]), UNIT[:30, 1]))
    assert "sphere:" not in repr(DiscSplit(**options).fit(named(FIJI[:30]), UNIT[:30, 1]))


def test_a_region_across_the_ends_of_a_period_is_one(winds):
    assert winds.n_regions_ == 2 and len(winds.interfaces()) == 2
    assert winds.grid(5).axes[0].tolist() == [0, 90, 180, 270, 360]
    start, end = (np.column_stack([np.full(9, x), np.linspace(0, 1, 9)]) for x in (1e-9, -1e-9))
    for question in (winds.predict, winds.gradient, lambda Z: winds.predict(Z, True)[1]):
        np.testing.assert_allclose(question(start), question(end + [720, 0]), atol=1e-6)


def test_the_unit_of_a_period_does_not_matter(winds):
    turns = DiscSplit(period={0: 1}).fit(UNIT, sector(WINDS))
    between = np.random.default_rng(3).random((200, 2))
    np.testing.assert_allclose(turns(between), winds(between * [360, 1]), atol=1e-5)


def test_a_sawtooth_has_one_jump_at_the_end_of_its_period():
    hours = np.arange(24.0)
    model = DiscSplit(period={0: 24}).fit(hours, hours)
    (jump,) = model.interfaces()
    assert model.n_regions_ == 1 and 23 < jump.points[0, 0] < 24
    assert jump.size[0] == pytest.approx(24, abs=0.1) and jump.normals[0, 0] == -1


def test_an_island_across_the_corner_of_two_periods_is_one_closed_line():
    def f(P):
        return np.sin(2 * np.pi * P[:, 0]) + 2 * (np.hypot(*((P + 0.5) % 1 - 0.5).T) < 0.35)

    model = DiscSplit(period={0: 1, 1: 1}).fit(UNIT, f(UNIT))
    (shore,) = model.interfaces()
    assert model.n_regions_ == 2 and (shore.points[0] == shore.points[-1]).all()


@pytest.mark.parametrize("name", ["world", "fiji", "winds"])
def test_saving_and_pickling(name, request, tmp_path):
    model = request.getfixturevalue(name)
    model.save(tmp_path / "m.npz")
    Z = model.suggest(5)
    for twin in (load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        assert twin.get_params() == model.get_params() and repr(twin) == repr(model)
        np.testing.assert_array_equal(twin.predict(Z, True), model.predict(Z, True))
        np.testing.assert_array_equal(twin.labels_, model.labels_)


@pytest.mark.parametrize(
    ("options", "X", "message"),
    [
        ({"sphere": True}, WORLD[:, ::-1], "latitudes beyond 90°"),
        ({"sphere": True}, WORLD * [1000, 1], "needs degrees"),
        ({"sphere": True}, WORLD[:, 0], "needs two axes"),
        ({"sphere": "yes"}, WORLD, "sphere must be"),
        ({"sphere": True, "period": {0: 360}}, WORLD, "cannot .* have a period"),
        ({"period": {0: 0}}, WORLD, "must be a positive number; got 0"),
        ({"period": {0: np.inf}}, WORLD, "must be a positive number"),
        ({"period": {0: 1e-20}}, WORLD, "rounding"),
        ({"period": {2: 1}}, WORLD, "numbers from 0 to 1"),
        ({"period": {"hour": 24}}, named(WORLD), "names .'lon', 'lat'."),
        ({"period": {1: 1, -1: 2}}, WORLD, "twice"),
        ({"period": 360}, WORLD, "must map axes to lengths"),
        ({"period": {0: 360}, "log": [0]}, WORLD, "periodic"),
    ],
)
def test_bad_axes_are_refused(options, X, message):
    with pytest.raises(ValueError, match=message):
        DiscSplit(**options).fit(X, np.zeros(len(X)))


def test_nothing_is_asked_beyond_a_pole(world):
    for ask in (
        lambda: world([[0, 91]]),
        lambda: world.grid(3, bounds=[(0, 9), (0, 91)]),
        lambda: world.suggest(3, [(0, 9), (-91, 0)]),
        lambda: world.grid(3, within=[(0, 0), (9, 0), (9, 95)]),
    ):
        with pytest.raises(ValueError, match="beyond 90°"):
            ask()


@pytest.mark.parametrize("options", [{"sphere": True}, {"period": {0: 360}}, {"drift": [1]}])
def test_tiles_refuse_what_they_cannot_do(options):
    with pytest.raises(ValueError, match=f"grid_tiles does not support {next(iter(options))}"):
        grid_tiles(WORLD, planet(WORLD), 10, model=DiscSplit(**options))


def test_tiles_warn_of_the_date_line():
    with pytest.warns(UserWarning, match="treats degrees as a plane"):
        grid_tiles(named(FIJI), FIJI_VALUES, 1)

"""Grids, pictures and suggestions keep to the rings that the user gives."""

from functools import partial

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

from discsplit import DiscSplit
from discsplit._fit.domain import checked_domain

X = np.random.default_rng(0).random((200, 2))
POINTS = np.random.default_rng(1).uniform(-0.2, 1.2, (5000, 2))


def square(low, high):
    return np.array([[low, low], [high, low], [high, high], [low, high]], float)


@pytest.fixture(scope="module")
def model():
    return DiscSplit().fit(X, X.sum(axis=1))


def rings_of(*polygons):
    rings = shapely.get_rings(shapely.get_parts(polygons))
    return [shapely.get_coordinates(ring) for ring in rings]


UNIT, MIDDLE = shapely.box(0, 0, 1, 1), shapely.box(0.3, 0.3, 0.7, 0.7)
NOTCH = shapely.Polygon([(0.3, 1), (0.5, 0.4), (0.7, 1)])
DISCS = shapely.union_all(shapely.buffer(shapely.points(X), 0.04))
LAYERS = {
    "a pond on an island": [UNIT - MIDDLE, shapely.box(0.4, 0.4, 0.6, 0.6)],
    "overlapping licences": [MIDDLE, shapely.box(0.5, 0.5, 1.1, 1.1)],
    "an enclave that fills a hole": [UNIT - MIDDLE, MIDDLE],
    "a neighbour that fills a notch": [UNIT - NOTCH, NOTCH],
    "a hole that touches the shore": [UNIT - shapely.Polygon([(0, 0.5), (0.4, 0.3), (0.4, 0.7)])],
    "many islands and lakes": [DISCS],
}


@pytest.mark.parametrize("name", LAYERS)
@pytest.mark.parametrize("step", [1, -1])
def test_the_inside_is_that_of_the_polygons(name, step):
    expected = shapely.contains_xy(shapely.union_all(LAYERS[name]), *POINTS.T)
    rings = [ring[::step] for ring in rings_of(*LAYERS[name])][::step]
    for scale, shift in ((1, 0), ([4000, 1e-3], [450_000, 0])):
        domain = checked_domain([ring * scale + shift for ring in rings], X * scale + shift)
        assert (domain.contains(POINTS * scale + shift) == expected).all()


def test_a_grid_is_filled_inside_and_on_the_edge_and_blank_outside(model):
    grid = model.grid(spacing=0.1, within=[square(-0.5, 1), square(0.2, 0.6)], std=True)
    x, y = np.meshgrid(*grid.axes, indexing="ij")
    hole = np.maximum(np.abs(x - 0.4), np.abs(y - 0.4)) < 0.15
    assert x.shape == (16, 16) and hole.sum() == 9
    for blank in (np.isnan(grid.values), np.isnan(grid.std), grid.regions < 0):
        assert (blank == hole).all()

    clipped = model.grid(11, bounds=[(0, 1), (0, 1)], extrapolate=True, within=square(0, 0.5))
    assert np.isfinite(clipped.values).sum() == 36


def test_a_picture_opens_on_the_rings_and_is_blank_outside(model):
    ax = model.plot(Figure().subplots(), within=[[(0, 0), (2, 0), (0, 2)]])
    assert ax.get_xlim() == ax.get_ylim() == (0, 2)
    assert np.isfinite(ax.images[0].get_array().filled(np.nan)).mean() == pytest.approx(
        0.5, abs=0.01
    )


def test_suggestions_spread_along_a_narrow_river_that_a_jump_crosses():
    stepped = DiscSplit().fit(X, X[:, 1] + (X[:, 0] > 0.5))
    river = [(-0.5, -0.5), (-0.498, -0.5), (1.002, 1), (1, 1)]
    points = stepped.suggest(30, within=river)
    assert (np.abs(points[:, 0] - points[:, 1] - 0.001) < 0.00101).all()
    assert np.diff(np.sort([-0.5, *points[:, 1], 1])).max() < 0.3
    with pytest.raises(ValueError, match="covers too little of the bounds"):
        stepped.suggest(3, [(0, 0.2), (0.8, 1)], river)


@pytest.mark.parametrize(
    ("within", "message"),
    [
        ([square(5, 6)], "misses the data.*5 to 6 by 5 to 6"),
        ([square(-9, 9), square(-1, 2)], "misses the data"),
        ([np.ones((4, 3))], r"within\[0\] has the shape \(4, 3\)"),
        ([square(0, 1), [(0, 0), (1, 1)]], r"within\[1\] has the shape \(2, 2\)"),
        ([[(0, 0), (1, 1), (2, 2)]], "encloses no area"),
        ([[(0, 0), (1, np.nan), (2, 0)]], "NaN or infinite"),
        ([square(-1e308, 1e308)], "too large"),
        ([], "list of rings"),
        (7, "list of rings"),
        ("lake.shp", "read_lines"),
    ],
)
def test_bad_rings_are_named(model, within, message):
    for method in (model.grid, model.plot, partial(model.suggest, 1)):
        with pytest.raises(ValueError, match=message):
            method(within=within)


@pytest.mark.parametrize(
    "ring", [square(-5, 5), square(0.5, 0.501), [(-9, 0.5), (9, 0.5), (9, 0.5001)]]
)
def test_a_domain_may_enclose_the_sites_or_pass_between_them(ring):
    assert checked_domain(ring, X).signs == [1]


def test_a_domain_needs_a_plane():
    with pytest.raises(ValueError, match="2 coordinates, not 1"):
        DiscSplit().fit(X[:20, 0], X[:20, 0]).grid(within=[square(0, 1)])

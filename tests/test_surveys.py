"""What a surveyor knows: breaklines, fault polygons, trusted rows and the survey's extent."""

import numpy as np
import pytest
from answers import normal, queries, sites, swell

from discsplit import DiscSplit


def test_a_ditch_that_is_surveyed_along_its_edges_is_exact_and_has_four_kinks():
    def ground(P):
        return 0.5 * P[:, 0] + np.clip(np.abs(P[:, 1] - 0.5), 0.02, 0.06) / 0.02

    lines = [np.column_stack([np.linspace(0, 1, 25), [y] * 25]) for y in (0.44, 0.48, 0.52, 0.56)]
    spots, Z = sites(200), queries(1000) * [1, 0.2] + [0, 0.4]
    X = np.vstack([spots[np.abs(spots[:, 1] - 0.5) > 0.06], *lines])
    model = DiscSplit().fit(X, ground(X), faults=lines)
    assert np.abs(model(Z) - ground(Z)).mean() < 0.01
    assert [one.kind for one in model.interfaces()] == 4 * ["kink"]


def test_grid_nodes_on_a_true_fault_serve_only_the_side_whose_value_they_have():
    def f(P):
        return swell(P) + 2 * (P[:, 0] >= 0.5)

    X, Z = sites(441, layout="grid"), queries()
    model = DiscSplit().fit(X, f(X), faults=[[(0.5, -1), (0.5, 2)]])
    assert np.abs(model(Z) - f(Z)).max() < 0.01
    assert [one.kind for one in model.interfaces()] == ["jump"]


def test_a_horizon_ramps_across_a_slender_fault_polygon():
    def f(P):
        return swell(P) + np.clip((P[:, 1] - 0.495) / 0.01, 0, 1)

    X, Z = sites(400), queries(300) * [1, 0.01] + [0, 0.495]
    ring = [(-0.1, 0.495), (1.1, 0.495), (1.1, 0.505), (-0.1, 0.505), (-0.1, 0.495)]
    assert np.abs(DiscSplit().fit(X, f(X), faults=[ring])(Z) - f(Z)).mean() < 0.06


def test_wells_are_honoured_among_picks_that_are_all_too_high():
    X = sites(615)
    is_well = np.arange(615) < 15
    y = swell(X) + np.where(is_well, 0, 0.5 + 0.02 * normal(615))
    model = DiscSplit().fit(X, y, sample_weight=np.where(is_well, 1e6, 1))
    assert not model.outliers_[is_well].any()
    assert np.abs(model(X[is_well]) - y[is_well]).max() < 0.02


def test_a_road_survey_is_blank_far_from_the_road():
    along, aside = (sites(1500) * [3000, 60] - [0, 30]).T
    X = np.column_stack([along, 600 * np.sin(along / 700) + aside])
    grid = DiscSplit().fit(X, along / 100 + (aside / 30) ** 2).grid(120)
    x, y = np.meshgrid(*grid.axes, indexing="ij")
    off_road = np.abs(y - 600 * np.sin(x / 700))
    assert np.isnan(grid.values[off_road > 200]).all()
    assert np.isfinite(grid.values[off_road < 20]).mean() > 0.95


def test_the_edge_of_a_spectrum_is_marked_although_the_sites_crowd_there():
    x = np.unique([*range(0, 1000, 4), *np.arange(180, 220, 0.2)])
    (edge,) = DiscSplit().fit(x, np.tanh((x - 200) / 4) - x / 600).interfaces()
    assert edge.points[0, 0] == pytest.approx(200, abs=3)
    assert abs(edge.size[0]) == pytest.approx(2, rel=0.2)

"""What `interfaces`, `predict_region` and `gradient` say about the breaks."""

import numpy as np
import pytest
from answers import cliff, crease, fitted, inland, misplaced, offset, queries, sites, swell
from scipy.spatial import KDTree

from discsplit import DiscSplit

X = sites(1500)
SPACING = len(X) ** -0.5


@pytest.fixture(scope="module")
def jump():
    return DiscSplit().fit(X, swell(X) + (1 + X[:, 1]) * (offset(X) > 0))


@pytest.fixture(scope="module")
def kink():
    return DiscSplit().fit(X, crease(X))


def differences(f, Z, step=3e-5):
    return np.stack([(f(Z + e) - f(Z - e)) / (2 * step) for e in step * np.eye(Z.shape[1])], -1)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def rightward(model, interface):
    """1 if the interface's second region is right of the coast, -1 if it is left."""
    right = model.predict_region(np.full((1, model.n_features_in_), 0.9))[0]
    return 1 if interface.regions[1] == right else -1


def test_a_jump_has_its_place_size_and_normals(jump):
    (found,) = jump.interfaces()
    sign, points = rightward(jump, found), found.points
    assert (found.kind, found.regions) == ("jump", (0, 1))
    assert np.abs(offset(points)).mean() < 0.2 * SPACING
    np.testing.assert_allclose(sign * found.size, 1 + points[:, 1], atol=1e-3)
    np.testing.assert_allclose(np.linalg.norm(found.normals, axis=1), 1)
    assert (sign * found.normals * unit(differences(offset, points))).sum(axis=1).min() > 0.9


def test_normals_lead_from_the_first_region_into_the_second():
    model = fitted("junction")[-1]
    for found in model.interfaces():
        points, normals = found.points[3:-3], 1e-3 * found.normals[3:-3]
        assert set(model.predict_region(points - normals)) == {found.regions[0]}
        assert set(model.predict_region(points + normals)) == {found.regions[1]}


def test_a_polyline_runs_in_order_from_edge_to_edge(jump):
    points = jump.interfaces()[0].points
    length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    assert points[[0, -1], 1].min() < 0.03 and points[[0, -1], 1].max() > 0.97
    assert length == pytest.approx(1.03, abs=0.04)  # that of the coast: no detours, no zigzags


def test_an_island_is_one_closed_loop():
    (found,) = fitted("island")[-1].interfaces()
    x, y = (found.points - [0.46, 0.53]).T
    turn = np.unwrap(np.arctan2(y, x))
    np.testing.assert_array_equal(found.points[0], found.points[-1])
    assert abs(turn[-1] - turn[0]) == pytest.approx(2 * np.pi)
    np.testing.assert_allclose(np.hypot(x, y), 0.26 + 0.05 * np.cos(3 * turn), atol=0.02)


@pytest.mark.parametrize("name", ["island", "junction", "ball_3d"])
def test_queries_are_placed_much_better_than_by_the_nearest_site(name):
    shape, X, _, model = fitted(name)
    Z = queries(20_000, shape.d)
    nearest = shape.region(X)[KDTree(X).query(Z)[1]]
    truth = shape.region(Z)
    assert misplaced(model.predict_region(Z), truth) < 0.5 * misplaced(nearest, truth)
    np.testing.assert_array_equal(model.predict_region(X), model.labels_)


def test_three_interfaces_end_together_at_a_junction():
    found = fitted("junction")[-1].interfaces()
    assert [one.regions for one in found] == [(0, 1), (0, 2), (1, 2)]
    ends = [min(one.points[[0, -1]], key=lambda p: np.hypot(*(p - [0.55, 0.45]))) for one in found]
    assert np.abs(np.subtract(ends, [0.55, 0.45])).max() < 0.022  # one spacing
    assert np.ptp(ends, axis=0).max() < 0.002


def test_a_jump_and_a_kink_that_cross_keep_their_kinds():
    found = fitted("crossing")[-1].interfaces()
    assert sorted(one.kind for one in found) == ["jump", "jump", "kink", "kink"]
    for one in found:
        if one.kind == "jump":
            assert np.median(np.abs(one.size)) == pytest.approx(0.7, abs=1e-3)


def test_a_kink_lies_where_the_pieces_meet(kink):
    (found,) = kink.interfaces()
    assert found.kind == "kink"
    assert np.abs(offset(found.points)).max() < 0.01 * SPACING
    bend = 2 * np.linalg.norm(differences(offset, found.points), axis=1)
    np.testing.assert_allclose(found.size, bend, rtol=0.01)


def test_the_fit_is_continuous_and_accurate_right_up_to_a_kink(kink):
    (found,) = kink.interfaces()
    step = 1e-7 * found.normals
    np.testing.assert_allclose(kink(found.points + step), kink(found.points - step), atol=1e-5)
    np.testing.assert_allclose(kink(queries(20_000)), crease(queries(20_000)), atol=1e-4)


def test_one_dimension_gives_positions_in_order():
    found = fitted("steps_1d")[-1].interfaces()
    assert [one.kind for one in found] == ["jump", "kink", "jump"]
    assert [one.points.shape for one in found] == [(1, 1)] * 3
    np.testing.assert_allclose([one.points.item() for one in found], [0.22, 0.55, 0.8], atol=0.01)
    assert found[1].points.item() == pytest.approx(0.55, abs=1e-5)
    rises = [one.size.item() * one.normals.item() for one in found[::2]]
    np.testing.assert_allclose([*rises, found[1].size.item()], [0.9, -1.3, 6], atol=1e-3)


def test_three_dimensions_give_points_with_normals():
    (found,) = fitted("ball_3d")[-1].interfaces()
    radial = found.points - [0.47, 0.55, 0.5]
    assert found.kind == "jump"
    assert np.abs(np.linalg.norm(radial, axis=1) - 0.34).mean() < 0.01
    assert (-found.normals * unit(radial)).sum(axis=1).mean() > 0.98  # into the smaller region


def test_interfaces_are_in_the_units_of_the_data():
    units, origin = np.array([300.0, 0.02]), np.array([-40.0, 7.0])
    (found,) = DiscSplit().fit(origin + X * units, 50 * crease(X)).interfaces()
    points = (found.points - origin) / units
    slope = differences(offset, points) / units
    assert np.abs(offset(points)).max() < 1e-3
    assert np.median(np.abs((found.normals * unit(slope)).sum(axis=1))) > 0.999
    assert np.median(found.size / np.linalg.norm(slope, axis=1)) == pytest.approx(100, rel=0.01)


def test_a_seam_beyond_the_tips_of_a_fault_is_not_reported():
    points = np.vstack([one.points for one in fitted("fault")[-1].interfaces()])
    assert np.abs(points[:, 1] - 0.3 - 0.4 * points[:, 0]).max() < 0.04
    assert 0.13 < points[:, 0].min() < 0.3 and 0.7 < points[:, 0].max() < 0.87


def test_a_smooth_function_has_no_interfaces():
    assert fitted("smooth")[-1].interfaces() == []


@pytest.mark.parametrize("name", ["steps_1d", "crossing", "paper4", "fault", "ball_3d"])
@pytest.mark.parametrize("margin", [0.0, 0.5], ids=["inside", "outside too"])
def test_the_gradient_is_that_of_the_prediction(name, margin):
    shape, _, _, model = fitted(name)
    Z = (1 + 2 * margin) * sites(400, shape.d, seed=4) - margin
    Z = Z[~differences(model.predict_region, Z).any(axis=1)]
    assert model.gradient(Z).shape == Z.shape
    np.testing.assert_allclose(model.gradient(Z), differences(model, Z), rtol=1e-3, atol=1e-3)


def test_the_gradient_is_that_of_the_prediction_in_a_hole():
    ring = X[np.hypot(*(X - 0.5).T) > 0.3]
    model, Z = DiscSplit().fit(ring, swell(ring)), 0.25 + 0.5 * sites(400, seed=4)
    np.testing.assert_allclose(model.gradient(Z), differences(model, Z), rtol=1e-3, atol=1e-3)


def test_the_gradient_is_one_sided_at_a_kink(kink):
    y = np.linspace(0.05, 0.95, 40)
    for sign in (-1, 1):
        Z = np.column_stack([0.42 + 0.12 * np.sin(3 * y) + sign * 2e-4, y])
        np.testing.assert_allclose(kink.gradient(Z), differences(crease, Z), atol=5e-3)


def test_the_gradient_does_not_see_a_jump():
    model = DiscSplit().fit(X, cliff(X))
    Z = np.vstack([model.interfaces()[0].points[3:-3], inland(queries(200))])
    np.testing.assert_allclose(model.gradient(Z), differences(swell, Z), atol=5e-3)

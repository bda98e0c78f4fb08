"""The problems of the accuracy suite: generated ones, and data that the dependencies ship."""

from functools import partial
from itertools import product
from typing import NamedTuple
from zlib import crc32

import numpy as np
from matplotlib.cbook import get_sample_data

from discsplit import datasets

QUERIES = 1000


class Case(NamedTuple):
    """What is fitted, and where the fit is judged."""

    X: np.ndarray
    y: np.ndarray
    Z: np.ndarray
    truth: np.ndarray  # the function at Z, without noise where that is known
    measured: np.ndarray  # a new measurement at Z, which the intervals should hold
    knowledge: dict = {}  # further arguments of `fit`


def waves(rng, d, rough):
    """A sum of plane waves, of about unit variance. Only a rough one has short waves."""
    lengths = np.geomspace(2, 600 if rough else 12, 60)
    heights = lengths ** (-1.0 if rough else -1.5)
    directions = rng.standard_normal((d, 60))
    directions /= np.linalg.norm(directions, axis=0)
    directions *= 0.6 ** np.arange(d)[:, None]  # the later axes matter less
    phases = rng.uniform(0, 2 * np.pi, 60)
    heights *= np.sqrt(2) / np.linalg.norm(heights)
    return lambda X: np.sin(X @ (directions * lengths) + phases) @ heights


def function(rng, d, kind):
    """A random function on the unit cube, with one kind of break."""
    first, second = (waves(rng, d, kind == "rough") for _ in range(2))
    normal = rng.standard_normal(d) * 0.6 ** np.arange(d)
    normal /= np.linalg.norm(normal)
    centre = rng.uniform(0.4, 0.6, d)
    middle = np.median(first(rng.random((300, d))))

    def across(X):
        return (X - centre) @ normal + 0.08 * np.sin(5 * X[:, -1])

    return {
        "smooth": first,
        "rough": first,
        "jump": lambda X: np.where(across(X) > 0, first(X) + 3, second(X)),
        "step": lambda X: first(X) + 1.0 * (X[:, 0] > centre[0]),
        "kink": lambda X: first(X) + 4 * np.abs(across(X)),
        "front": lambda X: first(X) + np.tanh(across(X) / 0.02),
        "floor": lambda X: np.maximum(first(X) - middle, 0),
        "decades": lambda X: np.exp(2.5 * first(X)),
    }[kind]


def design_of(rng, d, design, count):
    """About `count` sites in the unit cube."""
    X = rng.random((count, d))
    if design == "table":  # with more levels along the first axis than along the others
        levels = max(round((count / 2) ** (1 / d)), 4)
        axes = [np.linspace(0, 1, 2 * levels), *(d - 1) * [np.linspace(0, 1, levels)]]
        return np.array(list(product(*axes)))
    if design == "lines":  # in the plane they are tilted; in space they are boreholes
        lines = 14 if d == 2 else 30
        line = np.arange(count) % lines
        if d == 2:
            X[:, 1] = (line + 0.5) / lines + 0.06 * (X[:, 0] - 0.5)
        else:
            X[:, 1:] = rng.random((lines, d - 1))[line]
    if design == "clusters":
        towns = rng.random((8, d))[rng.integers(8, size=count)]
        X[count // 3 :] = rng.normal(towns, 0.03)[count // 3 :]
    return X


NOISE = {"exact": 0.0, "noisy": 0.05}
SITES = {1: 150, 2: 600, 3: 700, 5: 500}


def sampled(rng, f, X, noise=0.0, **knowledge):
    """The case in which `f` is known at `X`, and is asked anywhere in the unit cube."""
    Z = rng.uniform(0.03, 0.97, (QUERIES, X.shape[1]))
    y, measured = (f(P) + noise * rng.standard_normal(len(P)) for P in (X, Z))
    return Case(X, y, Z, f(Z), measured, knowledge)


def generated(d, design, kind, noise, rng):
    return sampled(rng, function(rng, d, kind), design_of(rng, d, design, SITES[d]), NOISE[noise])


def held_out(X, y, fitted, rng):
    """The case in which the rows `fitted` predict some of the others."""
    asked = rng.permutation(np.flatnonzero(~fitted))[:QUERIES]
    return Case(X[fitted], y[fitted], X[asked], y[asked], y[asked])


def water(rng):
    X, y = datasets.water()
    return held_out(X, y, rng.random(len(X)) < 2500 / len(X), rng)


def raster(name, design, rng):
    """Part of a published grid of heights, thinned in one of three ways."""
    file, key, window = {
        "jacksboro": ("jacksboro_fault_dem.npz", "elevation", np.s_[100:221, 150:271]),
        "coast": ("topobathy.npz", "topo", np.s_[:, :]),
    }[name]
    heights = get_sample_data(file)[key][window].astype(float)
    row, column = np.indices(heights.shape).reshape(2, -1)
    fitted = {
        "scattered": rng.random(len(row)) < 0.12,
        "lines": row % 6 == 0,
        "table": (row % 3 == 0) & (column % 3 == 0),
    }[design]
    return held_out(np.column_stack([column, row]).astype(float), heights.ravel(), fitted, rng)


def spikes(rng):
    case = generated(2, "scattered", "jump", "exact", rng)
    case.y[:5] += [2, -3, 1, -9999, 4]
    return case


def rounded(rng):
    case = sampled(rng, function(rng, 2, "smooth"), rng.random((2500, 2)))
    return case._replace(y=case.y.round(1), measured=case.measured.round(1))


def contours(rng):
    def hill(P):
        x, y = (P - 0.5).T
        return 100 * np.exp(-4 * (x**2 + y**2) / (1 + 0.15 * np.sin(3 * np.arctan2(y, x))) ** 2)

    heights = np.repeat(np.arange(18.0, 100, 18), 200)
    angle = np.tile(np.linspace(0, 2 * np.pi, 200, endpoint=False), 5)
    radius = np.sqrt(np.log(100 / heights) / 4) * (1 + 0.15 * np.sin(3 * angle))
    X = 0.5 + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return sampled(rng, hill, X)._replace(y=heights)


def rain(rng):
    ground, X = waves(rng, 2, rough=True), rng.random((300, 2))
    return sampled(rng, lambda P: np.maximum(ground(P) - np.median(ground(X)), 0), X)


def repeats(rng):
    return sampled(rng, function(rng, 2, "jump"), rng.random((200, 2)).repeat(4, axis=0), 0.1)


def weights(rng):
    case = generated(2, "scattered", "jump", "exact", rng)
    noise = np.where(rng.random(len(case.y)) < 0.4, 0.01, 0.2)
    return case._replace(
        y=rng.normal(case.y, noise),
        measured=rng.normal(case.truth, 0.2),
        knowledge={"sample_weight": noise**-2},
    )


def given_fault(rng):
    ground = waves(rng, 2, rough=True)

    def f(P):
        return ground(P) + 3 * (P[:, 1] > 0.4) * np.maximum(0.7 - P[:, 0], 0)

    return sampled(rng, f, rng.random((600, 2)), 0.02, faults=[[(-0.1, 0.4), (0.7, 0.4)]])


def ditch(rng):
    def ground(P):
        return 0.3 * np.sin(3 * P[:, 0]) + np.clip(np.abs(P[:, 1] - 0.5), 0.02, 0.08) / 0.06

    along, spots = np.linspace(0, 1, 30), rng.random((200, 2))
    lines = [np.column_stack([along, np.full(30, y)]) for y in (0.42, 0.48, 0.52, 0.58)]
    X = np.vstack([spots[np.abs(spots[:, 1] - 0.5) > 0.08], *lines])
    return sampled(rng, ground, X, faults=lines)


def fault_polygon(rng):
    ground = waves(rng, 2, rough=False)

    def f(P):
        return ground(P) + 2 * np.clip((P[:, 1] - 0.49) / 0.02, 0, 1)

    ring = [(-0.1, 0.49), (1.1, 0.49), (1.1, 0.51), (-0.1, 0.51), (-0.1, 0.49)]
    return sampled(rng, f, rng.random((300, 2)), faults=[ring])


def logarithmic_axis(rng):
    case = generated(2, "scattered", "kink", "exact", rng)
    X, Z = (np.column_stack([1e4 ** P[:, 0], P[:, 1]]) for P in (case.X, case.Z))
    return case._replace(X=X, Z=Z)


def strip(rng):
    case = sampled(rng, lambda P: np.sin(12 * P[:, 0]) * np.cos(P[:, 1]), rng.random((300, 2)))
    return case._replace(X=case.X * [8, 1], Z=case.Z * [8, 1])


def peak(rng):
    def bell(P):
        return np.exp(-60 * ((P - 0.5) ** 2).sum(axis=1))

    X = rng.random((400, 2))
    return sampled(rng, bell, X[bell(X) < 0.8])


def pole_in_a_hole(rng):
    def well(P):
        return -1 / np.maximum(((P - 0.5) ** 2).sum(axis=1), 0.2**2)

    X = rng.random((700, 2))
    return sampled(rng, well, X[np.linalg.norm(X - 0.5, axis=1) > 0.2])


def many_sites(noise, rng):
    return sampled(rng, function(rng, 2, "jump"), rng.random((14_000, 2)), noise)


def built_in(name, rng):
    problem = datasets.problem(name)
    X, y = problem.sample()
    Z = rng.uniform(X.min(axis=0), X.max(axis=0), (10 * QUERIES, X.shape[1]))
    return Case(X, y, Z, problem.f(Z), problem.f(Z))


def _all_cases():
    kinds = ("smooth", "rough", "jump", "step", "kink", "front", "floor", "decades")
    layouts = [(1, "scattered"), *product((2,), ("scattered", "table", "lines", "clusters"))]
    layouts += [(3, "table"), (3, "lines"), (5, "scattered")]
    for (i, (d, design)), (j, kind) in product(enumerate(layouts), enumerate(kinds)):
        noise = "noisy" if (i + j) % 3 == 2 else "exact"
        if (design == "clusters" or d > 2) and (i + j) % 2:
            continue  # these take longest, so the layouts share the kinds between them
        yield f"{d}-D {design} {kind} {noise}", partial(generated, d, design, kind, noise)
    yield "real water", water
    for name, design in product(("jacksboro", "coast"), ("scattered", "lines", "table")):
        yield f"real {name} {design}", partial(raster, name, design)
    awkward = [spikes, rounded, contours, rain, repeats, weights, given_fault, logarithmic_axis]
    for make in [*awkward, ditch, fault_polygon, strip, peak, pole_in_a_hole]:
        yield f"awkward {make.__name__}", make
    yield "large exact", partial(many_sites, 0.0)
    yield "large noisy", partial(many_sites, 0.3)
    for name in ("paper1", "paper2", "paper3", "paper4", "junction", "band"):
        yield f"built-in {name}", partial(built_in, name)


CASES = dict(_all_cases())


def case_named(name):
    """Each case has its own seed, so that adding one changes no other."""
    return CASES[name](np.random.default_rng(crc32(name.encode())))

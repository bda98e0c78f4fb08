"""Sites, smooth functions and measures of success that the tests of `DiscSplit` share."""

from functools import cache

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.stats import qmc

from discsplit import DiscSplit
from discsplit.datasets import problem


def sites(n, d=2, layout="random", seed=0):
    """About `n` sites in the unit cube."""
    if layout == "halton":
        return qmc.Halton(d, seed=seed).random(n)
    if layout == "grid":
        side = round(n ** (1 / d))
        return np.indices((side,) * d).reshape(d, -1).T / (side - 1)
    return np.random.default_rng(seed).random((n, d))


def queries(n=3000, d=2):
    return 0.02 + 0.96 * sites(n, d, seed=99)


def normal(n, seed=7):
    return np.random.default_rng(seed).standard_normal(n)


def swell(X):
    """A smooth function in any dimension, which no polynomial reproduces."""
    return 0.5 * np.sin(3 * X[:, 0] + 0.4) * np.cos(2 * X[:, -1]) + 0.2 * np.exp(X.mean(axis=1))


def offset(X):
    """How far points are to the right of a gentle curve, the coast."""
    return X[:, 0] - 0.42 - 0.12 * np.sin(3 * X[:, -1])


def cliff(X, height=1.0):
    return swell(X) + height * (offset(X) > 0)


def crease(X):
    return swell(X) + np.abs(offset(X))


def inland(Z, distance=0.05):
    """The points that lie clear of the coast."""
    return Z[np.abs(offset(Z)) > distance]


@cache
def fitted(name):
    """A built-in problem, its usual sample, and a model of it that no test may change."""
    X, y = problem(name).sample()
    return problem(name), X, y, DiscSplit().fit(X, y)


def misplaced(labels, truth):
    """How many points lie outside the true region that most of their own region lies in."""
    truth = np.asarray(truth, int)
    groups = (truth[labels == label] for label in np.unique(labels))
    return sum(len(group) - np.bincount(group).max() for group in groups)


def mean_error(model, f, Z):
    return np.abs(model(Z) - f(Z)).mean()


def best_rbf_error(X, y, f, Z, smoothings=(0.0,)):
    """The mean error of SciPy's best scale-free kernel, chosen with hindsight."""
    return min(
        mean_error(RBFInterpolator(X, y, kernel=kernel, smoothing=smoothing), f, Z)
        for kernel in ("thin_plate_spline", "cubic", "quintic")
        for smoothing in smoothings
    )

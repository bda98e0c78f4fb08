"""Coordinates and arguments of any size: the right answer or a clear error, and never a crash."""

import os
import subprocess
import sys
import warnings

import numpy as np

from discsplit import DiscSplit

EXTREMES = [1e30, -1e30, 1e155, 1.797e308, -1.797e308, 1e-320, 9e18, 2.0**31, np.inf, np.nan]


def test_map_coordinates_are_blanked_and_described_as_small_ones_are():
    U = np.random.default_rng(0).random((800, 2))
    U = U[U.sum(axis=1) < 1.2]
    small, large = (
        DiscSplit().fit(X, np.sin(3 * U).sum(axis=1)) for X in (U, 4000 * U + [4.6e5, 5.9e6])
    )
    blank = np.isnan(small.grid(30).values)
    assert 0.15 < blank.mean() < 0.4
    np.testing.assert_array_equal(np.isnan(large.grid(30).values), blank)
    assert repr(small).splitlines()[2] == repr(large).splitlines()[2]


def spoilt(rng, array):
    """A copy in which one or two entries are extreme."""
    array = np.array(array, float)
    array.flat[rng.integers(array.size, size=2)] = rng.choice(EXTREMES, 2)
    return array


def calls(rng):
    """A call for each argument that takes numbers, with extremes among them."""
    U = rng.random((150, 2))
    X, y = np.column_stack([1e4 ** U[:, 0], U[:, 1]]), U[:, 0] + (U[:, 1] > 0.5)
    line, box = [(1, 0.5), (100, 0.5), (1e4, 0.5)], [(1, 1e4), (0, 1)]
    ring = [(1, 0), (1e4, 0), (1e4, 1), (1, 1), (1, 0)]
    log = [0] if rng.random() < 0.5 else False
    model = DiscSplit(log=log).fit(X, y, faults=[line] if rng.random() < 0.5 else None)
    return {
        "sites": lambda: DiscSplit(log=log).fit(spoilt(rng, X), y).interfaces(),
        "values": lambda: DiscSplit().fit(X, spoilt(rng, y)).predict(X, return_std=True),
        "weights": lambda: DiscSplit().fit(X, y, sample_weight=spoilt(rng, 1 + y)),
        "faults": lambda: DiscSplit(log=log).fit(X, y, faults=[spoilt(rng, line)]).interfaces(),
        "scale": lambda: DiscSplit(scale=spoilt(rng, [1, 1])).fit(X, y)(X),
        "noise": lambda: DiscSplit(noise=rng.choice(EXTREMES)).fit(X, y)(X),
        "predict": lambda: model.predict(spoilt(rng, X[:3]), return_std=True),
        "gradient": lambda: model.gradient(spoilt(rng, X[:3])),
        "quantiles": lambda: model.predict_quantiles(spoilt(rng, X[:3]), [0.1, 0.9]),
        "sides": lambda: model.region_probabilities(spoilt(rng, X[:3])),
        "grid": lambda: model.grid(5, bounds=spoilt(rng, box)),
        "domain": lambda: model.grid(5, within=[spoilt(rng, ring)]),
        "suggest": lambda: model.suggest(2, spoilt(rng, box)),
    }


def test_extreme_numbers_in_every_argument_with_bounds_checked():
    checked = {**os.environ, "NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run([sys.executable, __file__], env=checked, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    faults = []
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 6):
        for argument, call in calls(np.random.default_rng(seed)).items():
            try:
                call()
            except Exception as error:
                # The package's own messages are plain ValueErrors, and whole sentences.
                if type(error) is not ValueError or not str(error).endswith("."):
                    faults.append(f"seed {seed}, {argument}: {error!r}")
    sys.exit("\n".join(faults) or 0)

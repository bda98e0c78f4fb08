"""Measure every case, and compare with the stored figures. As a script, renew those figures."""

import csv
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
from cases import CASES, case_named

from discsplit import DiscSplit

STORED = Path(__file__).with_name("baseline.csv")
LEVELS = np.linspace(0.05, 0.95, 10)
RESOLUTION = 1e-6  # of the values' standard deviation: smaller errors depend on the rounding

# The first four figures are sizes, in standard deviations of the values, and are compared by their
# logarithms. The others are shares, and are compared by their differences.
SIZES = ("mean_error", "blended_rms_error", "stated_rms_error", "quantile_loss")
FIGURES = (*SIZES, "coverage", "traced")

# Another processor rounds differently, which can tip a close decision in one case. So one case
# may move far more than the mean of a group.
CASE_TOLERANCE = 0.25
GROUP_TOLERANCE = 0.03
SMALLEST_GROUP = 6


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def measure(name):
    """The figures of one case. `traced` is the number of interface points for each site."""
    X, y, Z, truth, measured, knowledge = case_named(name)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = DiscSplit(n_jobs=1, progress=False).fit(X, y, **knowledge)
    values, std = model.predict(Z, return_std=True)
    quantiles = model.predict_quantiles(Z, LEVELS)
    blended = model.set_params(blend=True).predict(Z)
    misses = measured[:, None] - quantiles
    loss = np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean()
    sizes = np.array([np.abs(values - truth).mean(), rms(blended - truth), rms(std), loss])
    slack = RESOLUTION * truth.std()
    coverage = np.mean((misses[:, 0] >= -slack) & (misses[:, -1] <= slack))
    traced = sum(len(one.points) for one in model.interfaces()) / len(X) if X.shape[1] < 3 else 0
    return np.array([*(sizes / truth.std() + RESOLUTION), coverage, traced])


def stored():
    with STORED.open(newline="") as file:
        return {name: np.array(row, float) for name, *row in list(csv.reader(file))[1:]}


def changes(found):
    """For each case, how far each figure has moved from the baseline."""
    is_size = np.isin(FIGURES, SIZES)

    def comparable(figures):
        return np.where(is_size, np.log(np.maximum(figures, RESOLUTION)), figures)

    before = stored()
    return {name: comparable(found[name]) - comparable(before[name]) for name in found}


def departures(found):
    """A sentence for each figure of a case or a group that has moved too far, in either direction.

    The cases that have a word of their names in common form a group.
    """
    moved, groups = changes(found), defaultdict(list)
    for name, change in moved.items():
        for word in ["all", *name.split()]:
            groups[word].append(change)
    checks = [(name, change, CASE_TOLERANCE) for name, change in moved.items()]
    checks += [
        (f"the group '{word}'", np.mean(members, axis=0), GROUP_TOLERANCE)
        for word, members in groups.items()
        if len(members) >= SMALLEST_GROUP
    ]
    return [
        f"{figure} of {subject} has moved by {amount:+.2f}"
        for subject, change, tolerance in checks
        for figure, amount in zip(FIGURES, change, strict=True)
        if not abs(amount) <= tolerance
    ]


if __name__ == "__main__":
    rows = [[name, *(f"{figure:.3g}" for figure in measure(name))] for name in CASES]
    with STORED.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([["case", *FIGURES], *rows])

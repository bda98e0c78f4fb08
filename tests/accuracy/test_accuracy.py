"""Errors and intervals are what the stored baseline says, on every case and in every group."""

from baseline import departures, measure, stored
from cases import CASES


def test_the_baseline_lists_every_case():
    assert list(stored()) == list(CASES)


def test_accuracy_is_that_of_the_baseline():
    moved = departures({name: measure(name) for name in CASES})
    assert not moved, "\n".join([*moved, "If that is intended, run `make baseline`."])


def test_a_small_loss_in_one_group_is_noticed():
    worse = stored()
    for name in worse:
        worse[name][0] *= 1.05 if "lines" in name else 1
    assert "mean_error of the group 'lines' has moved by +0.05" in departures(worse)
    assert not departures(stored())

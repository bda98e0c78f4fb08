"""Dates as an axis, in arrays, frames and files."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from discsplit import DiscSplit, adapt, grid_tiles, load, read_points

DAYS = pd.date_range("2021-03-01", periods=120)
LEVEL = np.arange(120) / 10 + 5 * (DAYS > "2021-05-01")


@pytest.fixture(scope="module")
def series():
    return DiscSplit().fit(pd.DataFrame({"day": DAYS}), LEVEL)


@pytest.fixture(scope="module")
def profiles():
    table = pd.DataFrame({"depth": np.tile(np.arange(6.0), 20), "day": DAYS[:20].repeat(6)})
    return DiscSplit().fit(table, 3 * table["depth"] + table["day"].dt.day)


@pytest.mark.parametrize(
    "noon",
    [
        np.array(["2021-03-11T12"], "M8[h]"),
        np.datetime64("2021-03-11T12", "ns"),
        [datetime.datetime(2021, 3, 11, 12)],
        ["2021-03-11 12:00"],
        pd.DataFrame({"day": pd.to_datetime(["2021-03-11 21:00"]).tz_localize("Asia/Tokyo")}),
        pd.to_datetime(["2021-03-11 07:00-05:00"]),
        [date2num(np.datetime64("2021-03-11T12"))],
    ],
)
def test_every_spelling_of_one_moment(series, noon):
    assert series(noon) == pytest.approx([1.05], abs=1e-4)
    assert series.gradient(noon)[0] == pytest.approx([0.1], abs=1e-4)


def test_results_show_dates(series):
    (shift,) = series.interfaces()
    assert "2021-05-0" in repr(shift) and "2021-03-01 to 2021-06-28" in repr(series)
    assert 0 < shift.points[0, 0] - date2num(np.datetime64("2021-05-01")) < 1
    grid = series.grid(spacing=pd.Timedelta("36h"), bounds=["2021-03-02", DAYS[4]])
    assert grid.axes[0].astype("M8[h]").astype(str).tolist()[:2] == [
        "2021-03-02T00",
        "2021-03-03T12",
    ]
    assert grid.to_xarray()["value"].sel(day="2021-03-05").item() == pytest.approx(0.4, abs=1e-4)
    assert np.datetime_as_string(series.suggest(1), "D") == "2021-05-01"
    ax = series.plot(Figure().subplots())
    assert "May" in [label.get_text() for label in ax.get_xticklabels()]


def test_dates_beside_numbers(profiles):
    assert profiles([2.5, np.datetime64("2021-03-04")]) == pytest.approx([11.5], abs=1e-3)
    assert profiles(profiles.suggest(3)).shape == (3,)
    assert [axis.dtype.kind for axis in profiles.grid(4).axes] == ["f", "M"]
    ax = profiles.plot(Figure().subplots(), at={"day": "2021-03-04"})
    assert ax.get_title() == "day = 2021-03-04"


def test_a_ring_with_dates(profiles):
    ring = [(1, "2021-03-05"), (2, "2021-03-05"), (1, DAYS[8])]
    for within in (ring, [ring]):
        grid = profiles.grid(2, within=within)
        assert np.isfinite(grid.values).tolist() == [[True, True], [True, False]]


def test_a_known_date_of_change_and_a_missing_date():
    days = DAYS.where(DAYS != "2021-04-01")
    model = DiscSplit(nan_policy="omit").fit(days, LEVEL, faults=["2021-05-01T23:00"])
    assert model.labels_[31] == -1
    assert np.diff(model(["2021-05-01T22:59", "2021-05-01T23:01"])) == pytest.approx(5, abs=0.01)


def test_a_daily_cycle_comes_back_from_a_file(tmp_path):
    minutes = np.random.default_rng(0).integers(0, 14_400, 80)
    times = np.datetime64("2021-03-01T00:00") + minutes
    model = DiscSplit(period={0: datetime.timedelta(days=1)})
    model.fit(times, np.sin(2 * np.pi * minutes / 1440)).save(tmp_path / "m.npz")
    for twin in (load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        assert twin(["2030-01-01T06:00"]) == pytest.approx([1], abs=1e-3)
        assert twin.grid(3).axes[0].dtype.kind == "M"


def test_mistakes_with_dates(series, profiles):
    for ask, message in [
        (lambda: series([2021.5]), "Give dates"),
        (lambda: series.grid(bounds=(0, 100)), "Give dates"),
        (lambda: series(["03/04/2021"]), "ambiguous"),
        (lambda: series(["2021-02-30"]), "not a valid date"),
        (lambda: series([pd.NaT]), "Cannot predict"),
        (lambda: series.grid(spacing=np.timedelta64(1, "M")), "Months and years"),
        (lambda: profiles([[DAYS[0], 1.0]]), "dates on axis 0, but the model has numbers"),
        (lambda: DiscSplit().fit([DAYS[0], 3.0], [1, 2]), "both dates and numbers"),
        (lambda: DiscSplit().fit(LEVEL, DAYS), "y contains dates"),
        (lambda: DiscSplit(log=True).fit(DAYS, LEVEL), "holds dates"),
        (lambda: grid_tiles(DAYS.values, LEVEL, 1), "contains dates"),
        (lambda: grid_tiles(pd.DataFrame({"x": LEVEL, "t": DAYS}), LEVEL, 1), "contains dates"),
        (lambda: adapt(np.sin, [DAYS.values[:2]], 9), "bounds must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            ask()


FILES = {
    "days": "day,level\n1997-05-18,1.5\n1997-05-19,2.5\n1997-05-20,4\n",
    "times": "time;level\n1997-05-18 00:00:00;1,5\n1997-05-19 00:00:00;2,5\n1997-05-20 00:00;4\n",
    "zones": "1997-05-18T00:00Z 1.5\n1997-05-19T02:00+02:00 2.5\n1997-05-19T23:00-01 4\n",
    "slashes": 'gauge,day,level\nA,"1997/05/18",1.5\nA,"1997/05/19",2.5\nA,"1997/05/20",4\n',
}


@pytest.mark.parametrize("name", FILES)
def test_dates_in_a_file(name, tmp_path):
    """The first of these is day 9999, which in a column of numbers could be a code for a gap."""
    (tmp_path / "t.csv").write_text(FILES[name])
    X, y = read_points(tmp_path / "t.csv")
    assert (X[:, 0] == np.datetime64("1997-05-18") + np.arange(3)).all()
    assert y.tolist() == [1.5, 2.5, 4]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("day,level\n03/04/2021,1\n04/04/2021,2\n", None, "'03/04/2021' looks like a date"),
        ("day;level\n03.04.2021;1\n04.04.2021;2\n", "day,level", "line 2.*ambiguous"),
        ("day,v\n2021-04-03,1\n4/4/21,2\n2021-04-05,3\n", None, "line 3.*as a date"),
        ("day,v\n2021-04-03,1\n2021-04-31,2\n", None, "line 3.*not a valid date"),
        ("day,v\n2021-04-03,about 1\n2021-04-04,2\n2021-04-05,3\n", None, "line 2.*about 1"),
        ("level,day\n1.5,2021-04-03\n2.5,2021-04-04\n", None, "cannot be the value"),
        ("level,day\n1.5,2021-04-03\n2.5,2021-04-04\n", "1,2", "only be a coordinate"),
        ("day,rain,wind\n2021-04-03,1,7\n2021-04-04,2,3\n", None, "more than one column"),
    ],
)
def test_doubtful_dates_in_a_file(text, columns, message, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_points(tmp_path / "t.csv", columns)

"""The command on the globe, and with periods, dates, covariates and limits."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import rasterio
import shapely
import xarray

from discsplit import load
from discsplit._apps.cli import main

U = np.random.default_rng(0).random((300, 2))
FIJI = {"lon": (357 + 6 * U[:, 0]) % 360 - 180, "lat": 4 * U[:, 1] - 19}
STEP = 100 * U[:, 0] + 50 * (U[:, 1] > 0.5)
DAYS = pd.date_range("2021-03-01", periods=60)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Write any columns to in.csv, and run a command; return its status and all that it says."""
    monkeypatch.chdir(tmp_path)

    def run(line, **columns):
        if columns:
            pd.DataFrame(columns).to_csv("in.csv", index=False)
        return main(line.split()), "".join(capsys.readouterr())

    return run


def test_degrees_are_taken_as_such_and_the_command_says_so(run):
    status, said = run("grid in.csv -o g.nc --shape 9 --interfaces i.geojson", **FIJI, z=STEP)
    assert status == 0 and "fitted on the sphere" in said
    assert np.ptp(xarray.load_dataset("g.nc")["lon"].values) < 6
    (line,) = json.loads(Path("i.geojson").read_text())["features"]
    first, second = line["geometry"]["coordinates"]
    assert abs(first[-1][0]) == 180 and second[0] == [-first[-1][0], first[-1][1]]

    status, said = run("grid in.csv -o g.nc --shape 9 --planar")
    assert "on the sphere" not in said and np.ptp(xarray.load_dataset("g.nc")["lon"].values) > 350

    status, said = run(
        "grid in.csv -o g.csv --shape 3 --crs EPSG:4326",
        north=FIJI["lat"],
        east=FIJI["lon"],
        z=STEP,
    )
    assert status == 0 and "with 'east' as east and 'north' as north" in said


def test_a_period_and_limits(run):
    line = "grid in.csv -o g.csv --shape 9 --period Dir 360 --limits -inf 51 --interfaces i.gpkg"
    assert run(line + " --save m.npz", dir=360 * U[:, 0], v=U[:, 1], z=STEP - 100 * U[:, 0])[0] == 0
    model = load("m.npz")
    assert (model.period, model.limits) == ({"dir": 360}, [-np.inf, 51])
    x = [
        shapely.get_coordinates(one)[:, 0]
        for one in shapely.from_wkb(pyogrio.raw.read("i.gpkg")[2])
    ]
    assert max(np.abs(np.diff(part)).max() for part in x) < 90
    assert sum(np.abs(np.diff(part)).sum() for part in x) == pytest.approx(360, rel=0.1)


def test_a_time_series_from_file_to_file(run):
    Path("f.txt").write_text("2021-04-01T06:00\n")
    nodes = "--spacing 2 --bounds 2021-03-02 2021-03-06"
    line = f"grid in.csv -o g.csv {nodes} --faults f.txt --save m.npz"
    assert run(line, day=DAYS, level=np.arange(60) + 9 * (DAYS > "2021-04-01"))[0] == 0
    assert pd.read_csv("g.csv")["day"].tolist() == ["2021-03-02", "2021-03-04", "2021-03-06"]
    assert run("grid in.csv -o g.nc --shape 60 --plot p.png")[0] == 0
    assert (xarray.load_dataset("g.nc")["day"].values == DAYS.values).all()

    assert (
        run("predict m.npz in.csv -o p.csv", day=["2021-04-01 03:00", "2021-04-01 12:00"])[0] == 0
    )
    found = pd.read_csv("p.csv")
    assert found["day"][0] == "2021-04-01T03:00:00"
    assert found["level"].tolist() == pytest.approx([31.125, 40.5], abs=0.01)
    assert run("suggest m.npz -n 2 -o s.csv")[0] == 0
    assert pd.to_datetime(pd.read_csv("s.csv")["day"]).dt.year.tolist() == [2021, 2021]
    assert "should hold dates" in run("predict m.npz in.csv -o p.csv", day=[5, 6])[1]


def test_a_covariate_from_a_raster_in_another_convention(run):
    def relief(lon, lat):
        return 500 + 400 * np.sin(5 * (lon % 360)) * np.cos(6 * lat)

    lon, lat = np.meshgrid(176.01 + 0.02 * np.arange(400), -14.01 - 0.02 * np.arange(300))
    corner = rasterio.Affine(0.02, 0, 176, 0, -0.02, -14)
    with rasterio.open("dem.tif", "w", "GTiff", 400, 300, 1, "EPSG:4326", corner, "float64") as dem:
        dem.write(relief(lon, lat) + 2000, 1)
    height = relief(*FIJI.values())
    line = "grid in.csv -o g.csv --shape 7 --drift h dem.tif --save m.npz"
    assert run(line, **FIJI, t=25 - 0.0065 * height, h=height)[0] == 0
    grid = pd.read_csv("g.csv").dropna()
    assert list(grid) == ["lon", "lat", "t", "region"] and len(grid) > 20
    np.testing.assert_allclose(grid["t"], 12 - 0.0065 * relief(grid["lon"], grid["lat"]), atol=0.02)

    status, said = run("predict m.npz in.csv -o p.csv", lat=[-17], lon=[-179])
    assert status == 1 and "needs the covariate h" in said
    assert run("predict m.npz in.csv -o p.csv --drift h dem.tif")[0] == 0
    found = pd.read_csv("p.csv")
    assert found["h"][0] == pytest.approx(2000 + relief(-179, -17), abs=2)
    assert run("predict m.npz in.csv -o p.csv", h=[0], lat=[-17], lon=[-179])[0] == 0
    assert pd.read_csv("p.csv")["t"][0] == pytest.approx(25, abs=0.01)

    line = "grid in.csv -o g.csv --drift h dem.tif"
    assert "no value at any site" in run(line, lon=U[:, 0], lat=U[:, 1], t=STEP, h=height)[1]
    assert "would overwrite" in run("grid in.csv -o dem.tif --drift h dem.tif")[1]


@pytest.mark.parametrize(
    ("options", "columns", "message"),
    [
        ("", {"lon": U[:, 0], "lat": 200 * U[:, 1]}, "beyond 90°.*--planar"),
        ("--period hour 24", FIJI, "--period takes one of the coordinates"),
        ("--period 1 0", FIJI, "must be a positive number"),
        ("--limits 0 1", FIJI, "outside the limits"),
        ("--limits 0 many", FIJI, "limits must be"),
        ("--drift height in.csv", FIJI, "there is no column 'height'"),
        ("--drift h absent.tif", FIJI | {"h": U[:, 0] ** 2}, "absent.tif: No such file"),
        ("--drift h in.csv", FIJI | {"h": U[:, 0] ** 2}, "not a readable raster"),
        ("--bounds 03/04/2021 05/04/2021", {"day": DAYS.repeat(5)}, "ambiguous"),
        ("-o g.tif", {"day": DAYS.repeat(5), "t": U[:, 0]}, "cannot have an axis of dates"),
    ],
)
def test_mistakes(run, options, columns, message):
    status, said = run(f"grid in.csv -o g.csv {options}", **columns, value=STEP)
    assert status == 1 and len(said.splitlines()) == 1
    assert pd.Series([said]).str.contains(message).all(), said

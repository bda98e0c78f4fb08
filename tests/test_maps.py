"""Grids and interfaces land in the right place when GDAL and PROJ read them."""

import json

import numpy as np
import pyproj
import pytest
import rasterio
import xarray

from discsplit import Grid, Interface
from discsplit._read.lines import Traces, on_map, read_traces
from discsplit._read.maps import Map, reference_system
from discsplit._write.geojson import write_geojson
from discsplit._write.writers import write_geotiff, write_netcdf

pytestmark = pytest.mark.filterwarnings("error::rasterio.errors.NotGeoreferencedWarning")

PLACES = {  # names, system, and the east and north of the south-west corner
    "plain": (("a", "b"), None, (100, 200)),
    "latitude first": (("Lat (deg)", "Lon (deg)"), None, (10, 50)),
    "utm": (("x", "y"), "EPSG:32631", (500_000, 6_000_000)),
    "northing first": (("northing", "easting"), "EPSG:31467", (3_500_000, 5_500_000)),
    "degrees": (("u", "crs"), "EPSG:4326", (10, 50)),
    "feet": (("x", "y"), "EPSG:2263", (1_000_000, 200_000)),
    "polar": (("x", "y"), "EPSG:3031", (100_000, 200_000)),
    "with heights": (("x", "y"), "EPSG:7415", (120_000, 485_000)),
}


def grid_at(names, corner, swapped):
    axes = corner[0] + np.arange(5.0), corner[1] + 2 * np.arange(3.0)
    values = np.add.outer(np.arange(5.0), 10 * np.arange(3.0))
    values[4, 2] = np.nan
    if swapped:
        axes, values = axes[::-1], values.T
    regions = np.where(np.isnan(values), -1, 0).astype(np.int32)
    return Grid(axes, values, regions, names, ("z",), values / 10)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("suffix", ["nc", "tif"])
def test_gdal_places_the_grid(tmp_path, place, suffix):
    names, code, (east, north) = PLACES[place]
    path, write = tmp_path / f"g.{suffix}", write_netcdf if suffix == "nc" else write_geotiff
    write(path, grid_at(names, (east, north), "first" in place), code and reference_system(code))
    assert list(tmp_path.iterdir()) == [path]
    with rasterio.open(f"netcdf:{path}:z" if suffix == "nc" else path) as image:
        assert tuple(image.bounds) == (east - 0.5, north - 1, east + 4.5, north + 5)
        assert next(image.sample([(east + 3, north + 4)]))[0] == 23
        assert np.argwhere(image.read(1, masked=True).mask).tolist() == [[0, 4]]
        assert not code or f"EPSG:{pyproj.CRS(image.crs).to_epsg()}" == code
        if suffix == "tif":
            assert image.descriptions == ("z", "z_std", "region") and image.read(2)[0, 3] == 2.3
    if suffix == "nc":
        assert list(xarray.load_dataset(path))[:3] == ["z", "z_std", "region"]


def written(path, points, where, size=None):
    points = np.array(points, float)
    along = np.arange(len(points), dtype=float)
    size = along + 1 if size is None else size
    write_geojson(path, [Interface((0, 1), "jump", points, 0 * points, size, along)], where)
    return json.loads(path.read_text())["features"][0]


@pytest.mark.parametrize("code", [None, "EPSG:32631"])
@pytest.mark.parametrize("crs_given_later", [False, True])
def test_interfaces_come_back_as_faults(tmp_path, code, crs_given_later):
    line, names = np.array([[6e6, 5e5], [6.001e6, 5.02e5]]), ["north", "east"]
    feature = written(tmp_path / "i.json", line, Map(names, code and reference_system(code)))
    first = [3, 54.148104] if code else [5e5, 6e6]
    np.testing.assert_allclose(feature["geometry"]["coordinates"][0], first)
    assert feature["properties"]["size"] == [1, 2] and feature["properties"]["width"] == [0, 1]
    where = Map(names, reference_system("EPSG:32631") if code or crs_given_later else None)
    np.testing.assert_allclose(on_map(read_traces(tmp_path / "i.json"), where, line), [line])


def test_a_line_is_cut_at_the_antimeridian(tmp_path):
    line, where = np.array([[179.0, 0], [181, 2]]), Map(["x", "y"], reference_system("EPSG:4326"))
    feature = written(tmp_path / "i.json", line, where, np.array([[1, 5], [3, np.nan]]))
    assert feature["geometry"]["coordinates"] == [[[179, 0], [180, 1]], [[-180, 1], [-179, 2]]]
    assert feature["properties"]["size"] == [[1, 5], [2, None], [2, None], [3, None]]
    back = on_map(read_traces(tmp_path / "i.json"), where, line)
    assert np.vstack(back).tolist() == [[179, 0], [180, 1], [180, 1], [181, 2]]


def test_a_third_coordinate_comes_last(tmp_path):
    feature = written(tmp_path / "i.json", [[7, 50, 10]], Map(["depth", "lat", "lon"]))
    assert feature["geometry"] == {"type": "MultiPoint", "coordinates": [[10, 50, 7]]}


def test_no_interfaces_are_no_faults(tmp_path):
    write_geojson(tmp_path / "i.json", [], Map(["x", "y"], reference_system("EPSG:32631")))
    assert read_traces(tmp_path / "i.json").lines == []


def test_lines_follow_their_own_system_and_names(tmp_path):
    line = np.array([[5e5, 6e6], [5e5, 6.001e6]])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
    document = {"type": "LineString", "coordinates": line.tolist(), "crs": crs}
    (tmp_path / "f.json").write_text(json.dumps(document))
    where = Map(["lon", "lat"], reference_system("EPSG:4326"))
    (found,) = on_map(read_traces(tmp_path / "f.json"), where, np.array([[3.0, 54]]))
    np.testing.assert_allclose(found[:, 0], 3)

    (swapped,) = on_map(Traces([line], ["Y", "X"], None), Map(["east", "north"]), line)
    assert swapped.tolist() == line[:, ::-1].tolist()
    (tmp_path / "f.csv").write_text("p,T\n1,300\n2,350")
    assert read_traces(tmp_path / "f.csv", axes=["T", "p"]).lines[0][0].tolist() == [300, 1]

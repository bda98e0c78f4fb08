"""Grids and interfaces land in the right place when GDAL and PROJ read them."""

import json
import re

import numpy as np
import pyproj
import pytest
import rasterio
import xarray

from discsplit import Grid, Interface
from discsplit._read.lines import Traces, read_traces
from discsplit._read.maps import Map, reference_system
from discsplit._read.overlays import on_map
from discsplit._read.places import checked_place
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
    "local metres": (("x", "y"), None, (200, 1000)),
    "metres that could be degrees": (("x", "y"), "EPSG:27700", (200, 1000)),
    "feet that could be degrees": (("x", "y"), "EPSG:2263", (200, 1000)),
    "letter N first": (("N", "E"), "EPSG:32631", (500_000, 6_000_000)),
    "westing and southing": (("a", "b"), "EPSG:2053", (50_000, 2_900_000)),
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


@pytest.mark.parametrize("optional", ["", "+o_lon_p=0"])
def test_a_rotated_pole_goes_to_netcdf_and_not_to_geotiff(tmp_path, optional):
    crs = reference_system(f"+proj=ob_tran +o_proj=longlat +o_lat_p=40 {optional} +datum=WGS84")
    grid = grid_at(("x", "y"), (5, 10), swapped=False)
    with pytest.raises(ValueError, match="cannot hold this reference system; write netCDF"):
        write_geotiff(tmp_path / "g.tif", grid, crs)
    write_netcdf(tmp_path / "g.nc", grid, crs)
    with rasterio.open(f"netcdf:{tmp_path / 'g.nc'}:z") as image:
        in_degrees = Map(["x", "y"], pyproj.CRS(image.crs)).in_degrees(np.array([image.xy(2, 0)]))
    np.testing.assert_allclose(in_degrees, Map(["x", "y"], crs).in_degrees(np.array([[5.0, 10]])))


def place_of(names, code, site):
    return checked_place(
        Map(names.split(","), code and reference_system(code)), np.array([site], float)
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("names", "code", "site", "expected"),
    [
        ("N,E", "EPSG:32631", (6_780_000, 450_000), "61.15°N 2.07°E .* 'E' as east"),
        ("UTM_N,UTM_E", "EPSG:32631", (6_780_000, 450_000), "61.15°N 2.07°E"),
        ("Hochwert,Rechtswert", "EPSG:31467", (5_500_000, 3_500_000), "49.64°N 9.00°E"),
        ("decimalLatitude,decimalLongitude", "EPSG:4326", (52, 5), "52.00°N 5.00°E"),
        ("LatDD,LonDD", None, (-17, 181), "17.00°S 179.00°W, with 'LonDD' as east"),
        ("a,b", "EPSG:3460", (2_200_000, 4_000_000), "°S 179...°W in Fiji"),
        ("lon,lat", "EPSG:32631", (450_000, 6_780_000), "61.15°N 2.07°E"),
    ],
)
def test_the_place_is_stated(names, code, site, expected):
    assert re.search(expected, place_of(names, code, site))


@pytest.mark.parametrize(
    ("names", "code", "site", "message"),
    [
        ("a,b", "EPSG:32631", (6_780_000, 450_000), "inside it if 'b' were east"),
        ("x,y", "EPSG:31467", (5_500_000, 3_500_000), "inside it if 'y' were east"),
        ("a,b", "+proj=utm +zone=31 +datum=WGS84", (1_200_000, 500_000), "inside it if"),
        ("a,b", "EPSG:4258", (52, 5), "inside it if"),
        ("east,north", "EPSG:27700", (450_000, 6_780_000), "outside the area.*units"),
        ("lon,lat", "EPSG:3857", (5, 52), "look like degrees"),
        ("a,b", "EPSG:27700", (-3, 54), "look like degrees"),
    ],
)
def test_sites_in_the_wrong_place_are_refused(names, code, site, message):
    with pytest.raises(ValueError, match=message):
        place_of(names, code, site)


@pytest.mark.parametrize(
    ("code", "site", "message"),
    [
        ("EPSG:25833", (1_090_000, 7_880_000), "4° outside the area"),
        ("EPSG:3857", (0.5, 0.5), "look like degrees"),
    ],
)
def test_a_doubtful_place_gets_a_warning(code, site, message):
    with pytest.warns(UserWarning, match=message):
        assert place_of("x,y", code, site)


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

"""Vector layers, point clouds and Parquet give the right numbers in the right place."""

import json
import shutil
import sys
import warnings
from decimal import Decimal
from pathlib import Path

import laspy
import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import pyogrio
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely

from discsplit import DiscSplit, Interface, load, read_lines, read_points
from discsplit._apps.cli import main
from discsplit._atlas.geometry import Geometry
from discsplit._read.lines import read_traces
from discsplit._read.maps import Map, declared_system
from discsplit._read.points import read_samples
from discsplit._read.queries import read_queries
from discsplit._write.outputs import interface_writers, write_all

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

UTM = "EPSG:32631"
SITES = (np.random.default_rng(0).random((200, 2)) * [4000, 3000] + [450_000, 6_780_000]).round(2)
DEPTH = (1500 + (SITES[:, 1] - 6_780_000) / 100 + 40 * (SITES[:, 0] > 452_000)).round(2)
TABLE = np.column_stack([SITES, DEPTH])
POINTS = shapely.points(SITES)
FAULT = np.array([[452_000.0, 6_779_000], [452_000, 6_784_000]])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """Run a command; return its status and all that it printed."""
    return lambda line: (main(line.split()), "".join(capsys.readouterr()))


def write_layer(path, shapes, crs=UTM, layer=None, **fields):
    first = shapes[0]
    kind = first.geom_type + " Z" * first.has_z
    arrays = [np.asarray(cells) for cells in fields.values()]
    binary = shapely.to_wkb(np.array(shapes, object))
    driver = "OpenFileGDB" if path.endswith(".gdb") else None
    options = {"layer": layer, "driver": driver, "geometry_type": kind, "crs": crs}
    pyogrio.raw.write(path, binary, arrays, list(fields), **options)
    return path


def in_degrees(points):
    return np.column_stack(
        pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(*points.T)
    )


def table(*arguments, **options):
    return np.column_stack(read_points(*arguments, **options))


def files():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("name", ["p.gpkg", "p.shp", "p.fgb", "p.geojson", "p.gdb", "a #1 ü.gpkg"])
def test_points_with_one_attribute_of_numbers(name):
    others = {
        "id": np.arange(200, dtype=np.int32),
        "well": np.full(200, "A-1", object),
        "X": SITES[:, 0].round(1),
    }
    others["unused"] = np.full(200, np.nan)
    Path(write_layer("p" + Path(name).suffix, POINTS, depth=DEPTH, **others)).rename(name)
    samples = read_samples(name)
    found = np.column_stack([samples.X, samples.y])
    np.testing.assert_allclose(np.sort(found, axis=0), np.sort(TABLE, axis=0), rtol=0, atol=1e-3)
    assert samples.names == ["x", "y", "depth"] and declared_system(samples.crs).to_epsg() == 32631


def test_a_path_that_pyogrio_would_take_for_another():
    shutil.copy(write_layer("p.gpkg", POINTS, depth=DEPTH), "new!p.gpkg")
    with pytest.raises(ValueError, match="rename it"):
        read_points("new!p.gpkg")


def test_a_zipped_shapefile():
    Path("parts").mkdir()
    write_layer("parts/p.shp", POINTS, depth=DEPTH)
    np.testing.assert_array_equal(table(shutil.make_archive("p", "zip", "parts")), TABLE)


def test_heights_and_attributes_as_the_value():
    np.testing.assert_array_equal(table(write_layer("z.shp", shapely.points(TABLE))), TABLE)
    np.testing.assert_array_equal(table(write_layer("m.gpkg", [shapely.MultiPoint(TABLE)])), TABLE)
    flat = write_layer("flat.gpkg", shapely.points(TABLE * [1, 1, 0]), depth=DEPTH)
    np.testing.assert_array_equal(table(flat), TABLE)

    typed = np.array([f"{value:.2f}".replace(".", ",") for value in -DEPTH], object)
    both = write_layer("both.gpkg", shapely.points(TABLE), top=typed)
    with pytest.raises(ValueError, match="more than one column could be the value.*3: z, 4: top"):
        read_points(both)
    np.testing.assert_array_equal(table(both, "top"), TABLE * [1, 1, -1])
    assert read_points(both, "x,y,z,top")[0].shape == (200, 3)
    assert read_samples(both, "z,top").crs is None


def test_gaps_in_a_layer_are_counted():
    depth = np.r_[DEPTH[:5], np.nan, -9999, DEPTH[7:]]
    path = write_layer("p.gpkg", [*POINTS[:3], None, *POINTS[4:]], depth=depth)
    with pytest.warns(UserWarning, match="3 of 200 rows.*-9999.*feature 4"):
        np.testing.assert_array_equal(table(path), np.delete(TABLE, [3, 5, 6], axis=0))


def test_choosing_a_layer():
    write_layer("all.gpkg", [shapely.LineString(FAULT)], layer="faults")
    write_layer("all.gpkg", POINTS, layer="top", depth=DEPTH)
    np.testing.assert_array_equal(table("all.gpkg"), TABLE)
    np.testing.assert_array_equal(read_lines("all.gpkg"), [FAULT])
    write_layer("all.gpkg", POINTS, layer="base", depth=DEPTH + 9)
    np.testing.assert_array_equal(table("all.gpkg#base"), TABLE + [0, 0, 9])
    for path, message in {
        "all.gpkg": "several layers could be meant: .*; choose one by adding #",
        "all.gpkg#middle": "no layer 'middle'",
        "all.gpkg#faults": "feature 1 is a LineString, not a point",
    }.items():
        with pytest.raises(ValueError, match=message):
            read_points(path)


def test_lines_rings_and_heights():
    ring, hole = shapely.box(0, 0, 9, 9), shapely.box(4, 4, 5, 5)
    rings = read_lines(write_layer("lake.shp", [shapely.MultiPolygon([ring - hole])]))
    assert [shapely.Polygon(line).area for line in rings] == [81, 1]
    with pytest.raises(ValueError, match="feature 1 has a vertex without a height"):
        read_traces("lake.shp", height="z")
    write_layer("bank.shp", [shapely.MultiLineString([TABLE[:3], TABLE[3:5]])])
    np.testing.assert_equal(read_traces("bank.shp", height="z").lines, [TABLE[:3], TABLE[3:5]])
    np.testing.assert_equal(read_lines("bank.shp"), [SITES[:3], SITES[3:5]])


def write_cloud(path):
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = [450_000, 6_780_000, 0], [0.01] * 3
    header.add_crs(pyproj.CRS(UTM))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = TABLE.T
    cloud.intensity = np.arange(200)
    cloud.write(path)
    return cloud


@pytest.mark.parametrize("name", ["scan.las", "scan.laz"])
def test_point_clouds(name):
    cloud = write_cloud(name)
    np.testing.assert_allclose(table(name), TABLE, rtol=0, atol=1e-6)
    assert declared_system(read_samples(name).crs).to_epsg() == 32631
    cloud.withheld[0], cloud.classification[1] = 1, 7
    cloud.write(name)
    with pytest.warns(UserWarning, match="2 of 200 points that are withheld or noise"):
        assert read_points(name, "intensity")[1].tolist() == list(range(2, 200))


def test_parquet():
    frame = pd.DataFrame(TABLE, columns=["x", "y", "depth"], index=np.arange(200) ** 2)
    frame["well"] = pd.Categorical(["A", "B"] * 100)
    frame["depth"] = [Decimal(f"{value:.2f}") for value in DEPTH]
    frame.to_parquet("p.parquet")
    frame.to_parquet("folder", partition_cols=["well"])
    np.testing.assert_allclose(table("p.parquet"), TABLE, rtol=1e-14)
    np.testing.assert_allclose(table("folder"), np.vstack([TABLE[::2], TABLE[1::2]]), rtol=1e-14)
    assert read_samples("p.parquet", regions="well").region_names == ["A", "B"]
    ((name, cells),) = read_queries("p.parquet", ["x", "y", "depth"], keep=True).others
    assert name == "well" and cells[:2].tolist() == ["A", "B"]


@pytest.mark.parametrize(
    ("about", "system"),
    [
        ({}, "WGS 84 (CRS84)"),
        ({"crs": None}, None),
        ({"crs": pyproj.CRS(4258).to_json_dict()}, "ETRS89"),
    ],
)
def test_geoparquet(about, system):
    geo = {"primary_column": "shape", "columns": {"shape": {"encoding": "WKB", **about}}}
    columns = {"depth": DEPTH, "shape": shapely.to_wkb(shapely.points(in_degrees(SITES)))}
    pyarrow.parquet.write_table(pyarrow.table(columns, metadata={"geo": json.dumps(geo)}), "p.pq")
    samples = read_samples("p.pq")
    np.testing.assert_array_equal(samples.X, in_degrees(SITES))
    assert (samples.y == DEPTH).all() and getattr(
        declared_system(samples.crs), "name", None
    ) == system


WRITERS = {
    "p.gpkg": lambda path: write_layer(path, POINTS, depth=DEPTH),
    "p.shp": lambda path: write_layer(path, POINTS, depth=DEPTH),
    "p.las": write_cloud,
    "p.laz": write_cloud,
    "p.parquet": lambda path: pd.DataFrame(TABLE, columns=list("xyz")).to_parquet(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_that_was_cut_short(name):
    WRITERS[name](name)
    Path(name).write_bytes(Path(name).read_bytes()[: Path(name).stat().st_size * 3 // 4])
    with pytest.raises(ValueError, match=f"{name}: it is not a readable"):
        read_points(name)


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("p.shp", "pyogrio", "gis"),
        ("p.gpkg", "shapely", "gis"),
        ("p.las", "laspy", "las"),
        ("p.laz", "lazrs", "las"),
        ("p.parquet", "pyarrow.parquet", "parquet"),
    ],
)
def test_a_missing_extra_is_named(monkeypatch, name, module, extra):
    WRITERS[name](name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"discsplit\[{extra}\]"):
        read_points(name)


def test_layers_in_three_systems_make_one_map(run):
    write_layer("picks.gpkg", POINTS, depth=DEPTH)
    write_layer("faults.shp", [shapely.LineString(in_degrees(FAULT))], "EPSG:4326")
    to_next_zone = pyproj.Transformer.from_crs(UTM, 32632).transform
    corners = to_next_zone([451_000, 453_000, 453_000, 451_000], [6_780_500] * 2 + [6_782_500] * 2)
    write_layer("field.shp", [shapely.Polygon(np.column_stack(corners))], "EPSG:32632")
    inputs = "picks.gpkg --faults faults.shp --within field.shp"
    status, said = run(f"grid {inputs} -o g.tif --spacing 20 --interfaces out.gpkg --save m.npz")
    assert status == 0 and "around 61.17°N 2.11°E" in said and "warning" not in said
    with rasterio.open("g.tif") as image:
        west, east = image.sample([(451_980, 6_781_500), (452_020, 6_781_500)])
        assert image.crs.to_epsg() == 32631 and abs(image.bounds.left - 451_000) < 31
    np.testing.assert_allclose([west[0], east[0]], [1515, 1555], atol=0.05)
    np.testing.assert_allclose(np.vstack(read_lines("out.gpkg"))[:, 0], 452_000, rtol=0, atol=1)

    write_layer("wells.shp", POINTS[:2], name=np.array(["007", "=A1"], object))
    assert run("predict m.npz wells.shp -o p.csv --keep") == (0, "")
    result = pd.read_csv("p.csv", dtype={"name": str})
    assert result["name"].tolist() == ["007", "'=A1"]
    np.testing.assert_allclose(result["depth"], DEPTH[:2], atol=0.05)


def test_points_are_converted_to_the_system_that_is_given(run):
    warnings.simplefilter("always", UserWarning)
    write_layer("picks.shp", shapely.points(in_degrees(SITES[:30])), "EPSG:4326", z=SITES[:30, 0])
    status, said = run(f"grid picks.shp -o g.csv --shape 3 --crs {UTM} --save m.npz")
    assert status == 0 and "converted the points from WGS 84 to WGS 84 / UTM zone 31N" in said
    np.testing.assert_allclose(load("m.npz")._state.data.X, SITES[:30], rtol=0, atol=1e-3)


def jump_along(points):
    return Interface(
        (0, 2), "jump", points, 0 * points, np.full(len(points), -40.0), 0 * points[:, 0]
    )


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp", "OUT.SHP"])
def test_interfaces_as_a_layer(name):
    north_first = Map(["N", "E"], pyproj.CRS(UTM))
    write_all(interface_writers(Path(name), [jump_along(FAULT[:, ::-1])], north_first, Geometry()))
    about, _, shapes, fields = pyogrio.raw.read(name)
    assert about["crs"] == UTM and [field[0] for field in fields] == ["jump", 0, 2, 40, 0]
    np.testing.assert_array_equal(shapely.get_coordinates(shapely.from_wkb(shapes)), FAULT)

    write_all(interface_writers(Path(name), [jump_along(TABLE)], Map(["x", "y", "z"]), Geometry()))
    assert declared_system(read_samples(name, "z").crs) is None
    np.testing.assert_array_equal(table(name, "z"), TABLE)

    write_all(interface_writers(Path(name), [], north_first, Geometry()))
    assert read_lines(name) == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("project.gpkg#wells --interfaces project.gpkg", "would overwrite the input"),
        ("wells.shp --interfaces project.gpkg", "other data than interfaces"),
        ("wells.dbf --interfaces wells.shp", "would overwrite the input"),
        ("wells.shp --interfaces old.shp --save m.npz", "disk full"),
    ],
)
def test_no_layer_is_lost(run, monkeypatch, line, message):
    def fill_the_disk(*_):
        raise OSError("disk full")

    monkeypatch.setattr(DiscSplit, "save", fill_the_disk)
    for path, layer in (("project.gpkg", "wells"), ("wells.shp", None), ("old.shp", None)):
        write_layer(path, POINTS[:20], layer=layer, z=SITES[:20, 0] / 2)
    before = files()
    status, said = run(f"grid {line} -o g.csv --shape 3")
    assert status == 1 and message in said and files() == before

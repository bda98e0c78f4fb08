"""Mapped lines in every format give the same vertices, or a message that names the cause."""

import json

import numpy as np
import openpyxl
import pytest

from discsplit import read_lines
from discsplit._read.lines import read_traces

pytestmark = pytest.mark.filterwarnings("error")

MAIN, SPLAY = [[0.5, 10], [4, 30.25], [9, 40]], [[4, 30.25], [6, -70]]


def rows(template, before="", after=""):
    """Both lines as text. The fields are x, y, the line's number n and the vertex's number i."""
    return "".join(
        before.format(n=n, count=len(line))
        + "".join(template.format(x=x, y=y, n=n, i=i) + "\n" for i, (x, y) in enumerate(line))
        + after
        for n, line in enumerate([MAIN, SPLAY])
    )


def geojson(*geometries):
    features = [{"type": "Feature", "geometry": one, "properties": None} for one in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features})


def shape(kind, coordinates):
    return {"type": kind, "coordinates": coordinates}


ZMAP = """! Exported
@FREE POINT , DATA, 80, 1
X (EASTING) , 1, 1, 1,  1, 20,, 1.0E+30,,, 4, 0
Y (NORTHING), 2, 2, 1, 21, 40,, 1.0E+30,,, 4, 0
SEG I.D.    , 3, 35, 1, 41, 50,, 1.0E+30,,, 0, 0
@
"""
FORMATS = {
    "named.bln": rows("{x},{y}", '{count},1 "fault {n}"\n'),
    "bare.bln": rows("{x} {y}", "{count}\n"),
    "heights.BLN": rows("{x}, {y}, 7", "{count}, 0, 0, 0, 9, 9\n"),
    "german.bln": rows("{x};{y}", "{count};1\n").replace(".", ","),
    "renamed bln.txt": rows("{x},{y}", "{count},1\n"),
    "segments.gmt": "# @VGMT1.0 @GLINESTRING\n" + rows("{x}\t{y}", '> -L"a b"\n# @D{n}|x\n'),
    "commented.gmt": "# fault traces\n" + rows("{x} {y}", after=">\n"),
    "gaps.txt": rows("{x} {y}", after="NaN NaN\n"),
    "irap.pol": rows("{x} {y} 1{i}", after="999.0 999.0 999.0\n"),
    "flat irap.pol": rows("{x} {y}", after="999 999\n"),
    "negative irap.pol": rows("{x} {y} 1{i}.5", after="-999 -999 -999\n").replace("-70", "-70.0"),
    "faults.zmap": ZMAP + rows("   {x}   {y}   {n}"),
    "rms.csv": "X_UTME,Y_UTMN,Z_TVDSS,POLY_ID\n" + rows("{x},{y},1{i}.5,{n}"),
    "vertices.csv": "fid,name,vertex_id,lon,lat\n" + rows("{n}{i},Fault {n},{i},{x},{y}"),
    "latitude first.csv": "lat,lon,id\n" + rows("{y},{x},{n}"),
    "letters.csv": "N,E,id\n" + rows("{y},{x},{n}"),
    "accents.csv": "name,x,y\n" + rows("Süd {n},{x},{y}").replace("ü", "u\u0308", 1),
    "parts.csv": "fault,part,x,y\n" + rows("A,{n},{x},{y}"),
    "other words.csv": "Störung;Rechts;Hoch\n" + rows("S{n};{x};{y}"),
    "phases.csv": "id,T,p\n" + rows("{n},{x},{y}"),
    "id first.txt": rows("{n} {x} {y}"),
    "id last.txt": rows("{x} {y} 1{i}.5 {n}"),
    "gnuplot.dat": rows("{x} {y}", after="\n"),
    "double spaced.csv": "x,y,id\n" + rows("{x},{y},{n}\n"),
    "lines.geojson": geojson(shape("LineString", MAIN), None, shape("LineString", SPLAY)),
    "multi.json": json.dumps(shape("MultiLineString", [[[*at, 5] for at in MAIN], SPLAY])),
    "rings.geojson": geojson(
        {"type": "GeometryCollection", "geometries": [shape("MultiPolygon", [[MAIN, SPLAY]])]}
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(name, text, *columns, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding, newline="\r\n")
        return [line.tolist() for line in read_lines(tmp_path / name, *columns)]

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", FORMATS)
def test_formats(read, name, encoding):
    assert read(name, FORMATS[name], encoding=encoding) == [MAIN, SPLAY]


@pytest.mark.parametrize("template", ["{} {}\n", "{} {}\n\n", "{} {} 0\n", "{0} {1} {0}\n"])
def test_one_line_needs_no_mark(read, template):
    assert read("f.txt", "".join(template.format(*at) for at in MAIN)) == [MAIN]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Fault", "X", "Y"])
    for name, at in zip(["Main", None, None, "Splay", None], MAIN + SPLAY, strict=True):
        book.active.append([name, *at])
    book.save(tmp_path / "f.xlsx")
    np.testing.assert_equal(read_lines(tmp_path / "f.xlsx"), [np.array(MAIN), np.array(SPLAY)])


def test_single_points_are_counted(read):
    with pytest.warns(UserWarning, match="1 single point"):
        assert read("f.json", geojson(shape("Point", [1, 2]), shape("LineString", MAIN))) == [MAIN]
    assert read("f.json", geojson()) == []


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("a,b,c,d\n" + rows("{x},{y},1{i}.5,{n}"), "a,b,d"),
        ("x,y,lon,lat,id\n" + rows("{x},{y},1.{i},2.{i},{n}"), "x,y"),
        (rows("{i} {x} {y} {n}"), [2, 3, 4]),
    ],
)
def test_each_question_has_an_answer(read, text, columns):
    with pytest.raises(ValueError, match="columns="):
        read("f.csv", text)
    assert read("f.csv", text, columns) == [MAIN, SPLAY]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.bln", FORMATS["named.bln"].replace("3,1", "2,1"), "line 4 should count"),
        ("f.bln", FORMATS["named.bln"].replace("3,1", "4,1"), "line 6 should count"),
        ("f.bln", FORMATS["named.bln"].replace("6,-70\n", ""), "line 5 should count"),
        ("f.bln", "", "no rows"),
        ("f.gmt", ">\n1 2\n3 NaN\n5 6", "line 3.*lacks"),
        ("f.gmt", ">\n1 2\n3\n5 6\n7 8", "line 3"),
        ("f.csv", "id,x,y\n1,0,0\n2,5,5\n1,1,1\n2,6,6", "sort the rows"),
        ("f.csv", 'WKT,dip,rake\n"LINESTRING (0 0,1 1)",60,90', "well-known text"),
        ("f.csv", "id,x,y\n,0,0\n,5,5\n,1,1\n,6,6", "is empty"),
        ("f.csv", "name,x,y\n" + "Main,0,0\n" * 3 + "Mian,1,1\n" + "Main,2,2\n" * 3, "line 5"),
        ("f.zmap", "@top, GRID, 5\n15, 1e30, , 7, 1\n@\n1 2 3", "ZMAP grid"),
        ("f.json", FORMATS["lines.geojson"][:-9], "not valid JSON"),
        ("f.json", '{"features": []}', "lacks its 'type'"),
        ("f.json", "[[1, 2], [3, 4]]", "not GeoJSON"),
        ("f.json", geojson(shape("LineString", [[1, 2], [3, None]])), "not a list of positions"),
        ("f.json", geojson(shape("LineString", [MAIN, MAIN])), "not a list of positions"),
        ("f.json", geojson(shape("MultiPoint", MAIN)), "only single points"),
    ],
)
def test_refusals(read, name, text, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        read(name, text)


def with_heights(line):
    return [[x, y, 10.5 + i] for i, (x, y) in enumerate(line)]


WITH_HEIGHTS = {
    "surfer.bln": rows("{x},{y},1{i}.5", "{count},1\n"),
    "segments.gmt": rows("{x} {y} 1{i}.5", ">\n"),
    "irap.pol": rows("{x} {y} 1{i}.5", after="999 999 999\n"),
    "gnuplot.dat": rows("{x} {y} 1{i}.5", after="\n"),
    "rms.csv": FORMATS["rms.csv"],
    "id last.txt": FORMATS["id last.txt"],
    "id first.txt": rows("{n} {x} {y} 1{i}.5"),
    "named as the value.csv": "line,x,y,z,Pegel\n" + rows("{n},{x},{y},0.5,1{i}.5"),
    "lines.json": json.dumps(shape("MultiLineString", [with_heights(MAIN), with_heights(SPLAY)])),
}


@pytest.mark.parametrize("name", WITH_HEIGHTS)
def test_heights(tmp_path, name):
    (tmp_path / name).write_text(WITH_HEIGHTS[name])
    lines = read_traces(tmp_path / name, height="pegel").lines
    assert [line.tolist() for line in lines] == [with_heights(MAIN), with_heights(SPLAY)]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.bln", FORMATS["named.bln"], "no column is clearly the height"),
        ("f.txt", rows("{x} {y} {n}"), "no column is clearly the height"),
        ("f.csv", "id,x,y,z,depth\n" + rows("{n},{x},{y},1.5,2.5"), "more than one column"),
        ("f.csv", "id,x,y,z\n1,0,0,5\n1,1,1,\n", r"line 3, column 4 \(z\): a vertex lacks"),
        ("f.json", FORMATS["lines.geojson"], "positions with heights"),
    ],
)
def test_lines_without_clear_heights(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=message):
        read_traces(tmp_path / name, height="value")

"""KML, Esri JSON and File Geodatabases; the text of shapefiles; and one layer in every format."""

import json
import socket
import tempfile
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from robust_design_cluster.jobs import problem_contents, upload

from robust_design import limits, read_problem
from robust_design.inputs import check_problem, relocated_problem_file
from robust_design.inputs.formats.tables import read_table
from robust_design.inputs.spec.source import TableSpec
from tests.inputs.conftest import Folder
from tests.inputs.gis import write_layer, zipped
from tests.inputs.helpers import has, warnings
from tests.inputs.test_damaged_files import EDITS, EXAMPLES, damaged
from tests.inputs.test_layers import LAT_LON, POINTS, places, towns

GDB = {"driver": "OpenFileGDB"}
FORMATS = ["a.shp", "a.gpkg", "a.geojson", "a.gdb", "a.gdb.zip", "a.kml", "a.kmz", "a.json", "a.json.zip"]
ROWS = [("007", "Žilina", 900, 49.2, 18.7), ("B", None, 400, 49.1, 18.9)]


def kml(body, encoding="UTF-8"):
    root = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{root}'.encode(encoding)


def placemark(name, lon, lat, more=""):
    return f"<Placemark><name>{name}</name>{more}<Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>"


def data(**values):
    cells = "".join(f'<Data name="{key}"><value>{value}</value></Data>' for key, value in values.items())
    return f"<ExtendedData>{cells}</ExtendedData>"


def esri(*features, system=4326, **more):
    features = [{"attributes": attributes, "geometry": shape} for attributes, shape in features]
    return json.dumps({"spatialReference": {"wkid": system}, "features": features, **more}).encode()


def write(folder, name, rows, encoding="UTF-8"):
    """Rows of id, name, population, lat and lon, in the format that the name ends in."""
    path = folder / name.removesuffix(".zip").replace(".kmz", ".kml")
    if path.suffix == ".kml":
        marks = (placemark(escape(row[1] or ""), row[4], row[3], data(id=row[0], population=row[2])) for row in rows)
        path.write_bytes(kml("".join(marks), encoding))
    elif path.suffix == ".json":
        keys = ("id", "name", "population")
        path.write_bytes(esri(*((dict(zip(keys, row, strict=False)), {"x": row[4], "y": row[3]}) for row in rows)))
    else:
        ids, names, weights, *_ = zip(*rows, strict=True)
        options = {".gdb": GDB, ".shp": {"encoding": encoding}}.get(path.suffix)
        shapes = [f"POINT ({lon} {lat})" for *_, lat, lon in rows]
        columns = {"id": ids, "name": [name or "" for name in names], "population": np.array(weights, float)}
        write_layer(path, shapes, options=options, **columns)
    if path.name != name:
        zipped(folder / name, *((path.iterdir(), "export/a.gdb/") if path.is_dir() else ([path],)))
    return path


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=EXAMPLES // 5)
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["007", "7", "A", "a", "1e3", "=1", "2024-01-02"]),
            st.none() | st.sampled_from(["Žilina", "Ľubochňa", "A & <B>", "Košice - Západ"]),
            st.integers(1, 10**6),
            st.integers(490, 500).map(lambda tenths: tenths / 10),
            st.integers(180, 190).map(lambda tenths: tenths / 10),
        ),
        min_size=1,
        max_size=4,
        unique_by=(lambda row: row[0], lambda row: row[3]),
    ),
    encoding=st.sampled_from(["UTF-8", "cp1250", "ISO-8859-2"]),
)
def test_every_format_gives_the_same_problem(tmp_path, name, rows, encoding):
    folder = Folder(Path(tempfile.mkdtemp(dir=tmp_path)))
    write(folder.path, name, rows, encoding)
    problem = folder.read(places(name))
    assert problem.places.ids == tuple(row[0] for row in rows)
    assert problem.places.names == tuple(row[1] or row[0] for row in rows)
    assert problem.weights.tolist() == [row[2] for row in rows]
    assert problem.places.lat_lon == pytest.approx(np.array([row[3:] for row in rows]))


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.gdb", "a.kml", "a.kmz", "a.json"])
@settings(max_examples=EXAMPLES // 2)
@given(edits=EDITS, which=st.integers(0, 99))
def test_a_damaged_layer_gives_a_problem_or_our_own_error(tmp_path, name, edits, which):
    folder = Folder(Path(tempfile.mkdtemp(dir=tmp_path)))
    write(folder.path, name, ROWS)
    parts = sorted(folder.path.glob("a.gdb/*.gdbtabl?")) or sorted(folder.path.glob(name.replace("shp", "*")))
    part = parts[which % len(parts)]
    part.write_bytes(damaged(part.read_bytes(), edits))
    findings = check_problem(folder.write(places(name)))
    assert (findings.problem is None) == bool(findings.errors)
    assert findings.model_dump_json()


@pytest.mark.parametrize("content", [esri(({}, {"x": 18, "y": 49})), kml(placemark("", 18, 49))])
def test_points_without_any_attribute_are_numbered(folder, content):
    assert folder.read("speed_kmh = 60", places=content).places.ids == ("1",)


def test_kml_folders_are_layers(folder):
    north, south = placemark("A", 18.7, 49.2), placemark("B", " 18.9", " 49.1")
    body = f"<Folder><name>North</name>{north}<Folder><name>South</name>{south}</Folder></Folder>"
    (folder.path / "a.kml").write_bytes(kml(body))
    has(folder.error(places("a.kml")), "'North', 'South'", 'layer = "*"')
    assert folder.read(places("a.kml", ', layer = "south"')).places.ids == ("B",)
    assert folder.read(places("a.kml", ', layer = "*"')).places.lat_lon == pytest.approx(LAT_LON)


def test_arcgis_keeps_kml_attributes_in_the_balloon(folder):
    table = "<table><tr><td>A</td></tr><tr bgcolor='#D4E4F3'>\n<td>POP</td>\n<td>{}</td></tr></table>"
    marks = [placemark(n, n, 49, f"<description><![CDATA[{table.format(n)}]]></description>") for n in (18, 19)]
    (folder.path / "a.kml").write_bytes(kml("".join(marks)))
    assert folder.read(places("a.kml")).weights.tolist() == [18, 19]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (kml(placemark("A", "18,7", "49,2")), "'18,7,49,2,0' is not a position"),
        (kml(placemark("A", "east", 49)), "feature 1"),
        (kml(placemark("A", 18, 49))[:-9], "cut-off KML"),
        (kml(""), "no placemarks"),
        (b'<!DOCTYPE kml [<!ENTITY a SYSTEM "other.txt">]><kml>&a;</kml>', "entities"),
        (esri(({"id": 1}, {"x": 1, "y": 2}), exceededTransferLimit=True), "only the first 1 features"),
        (esri(({"id": 1}, {"x": "east", "y": 2})), "not numbers"),
        (esri(({"id": 1}, {"curvePaths": []})), "true curves"),
        (esri(({"id": 1}, {"x": 1, "y": 2}), system=1), "not a known system"),
    ],
)
def test_faulty_kml_and_esri_json_are_refused(folder, content, words):
    has(folder.error("speed_kmh = 60", places=content), words)


@pytest.mark.parametrize("packed", [False, True])
def test_kml_opens_no_other_file_and_no_address(folder, packed):
    other = folder.path / "other.kml"
    other.write_bytes(kml(placemark("elsewhere", 10, 50)))
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.kml"
        links = "".join(f"<NetworkLink><Link><href>{to}</href></Link></NetworkLink>" for to in (other, address))
        more = f'<styleUrl>{address}#a</styleUrl><ExtendedData><SchemaData schemaUrl="{address}#a"/></ExtendedData>'
        (folder.path / "a.kml").write_bytes(kml(links + placemark("A", 18, 49, more)))
        name = zipped(folder.path / "a.kmz", [folder.path / "a.kml"]).name if packed else "a.kml"
        problem = folder.read(places(name))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert problem.places.ids == ("A",)
    has(warnings(problem), "not followed: 2 links")


def test_esri_json_has_its_own_system_rings_and_dates(tmp_path):
    outer = [[0, 0], [0, 3000], [3000, 3000], [3000, 0], [0, 0]]
    hole = [[1000, 1000], [2000, 1000], [2000, 2000], [1000, 2000], [1000, 1000]]
    features = ({"at": 1_700_000_000_000}, {"rings": [outer, hole]}), ({"at": None}, {"x": None})
    fields = [{"name": "at", "type": "esriFieldTypeDate"}]
    (tmp_path / "a.json").write_bytes(esri(*features, ({}, {"paths": [outer[:2]]}), system=102100, fields=fields))
    table = read_table(TableSpec(file="a.json"), tmp_path)
    polygon, line = table.geometry.shapes()
    assert (len(polygon.interiors), polygon.bounds[2]) == (1, pytest.approx(np.degrees(3000 / 6378137)))
    assert (line.geom_type, table.rows.tolist()) == ("LineString", [1, 3])
    assert table.text("at")[0] == "2023-11-14T22:13:20+00:00"


def test_a_geodatabase_has_layers_and_limits_and_must_be_whole(folder, monkeypatch):
    towns(folder, "a.gdb", "EPSG:32634", layer="towns", population=[9.0, 4.0], options=GDB)
    write_layer(folder.path / "a.gdb", POINTS[:1], layer="bases", options=GDB, id=["S"])
    has(folder.error(places("a.gdb")), "'towns', 'bases'")
    keys = places("a.gdb", ', layer = "towns"')
    assert folder.read(keys).places.lat_lon == pytest.approx(LAT_LON)
    for limit in ("MAX_FEATURES", "MAX_UNPACKED_BYTES", "MAX_ARCHIVE_FILES"):
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, 1)
            has(folder.error(keys), "limit")
    (folder.path / "a.gdb" / "a00000009.gdbtablx").unlink()
    has(folder.error(keys), "lacks a00000009.gdbtablx")


def test_a_geodatabase_travels_with_a_job_or_a_saved_design(folder, tmp_path_factory):
    write(folder.path, "a.gdb", ROWS)
    problem = folder.read(places("a.gdb"))
    start, contents, _ = problem_contents(problem.files)
    cluster = tmp_path_factory.mktemp("cluster")
    with upload.packed(contents) as archive, zipfile.ZipFile(archive) as packed:
        packed.extractall(cluster)
    moved = {file: f"copies/{file.name}" for file in problem.files[1:]}
    (folder.path / "saved.toml").write_text(relocated_problem_file(problem.files[0], moved))
    (folder.path / "a.gdb").rename(folder.path / "copies")
    for path in (cluster / start, folder.path / "saved.toml"):
        assert read_problem(path).places.ids == ("007", "B")


@pytest.mark.parametrize(
    ("written", "cpg", "driver", "warned"),
    [
        ("UTF-8", "65001", 0, ""),
        ("UTF-8", "System", 0x57, ""),
        ("UTF-8", "", 0, ""),
        ("UTF-8", "1252", 0, "its text is UTF-8"),
        ("cp1250", "ANSI 1250\r\n", 0, ""),
        ("cp1250", "UTF-8", 0, "Read as cp1250"),
        ("cp1250", "System", 0xC8, ""),
        ("cp852", None, 0x64, ""),
        ("cp852", "OEM 852", 0x57, ""),
        ("ISO-8859-2", "88592", 0, ""),
    ],
)
def test_a_shapefiles_text_is_held_against_what_it_says(folder, written, cpg, driver, warned):
    dbf = towns(folder, options={"encoding": written}).with_suffix(".dbf")
    dbf.write_bytes(dbf.read_bytes()[:29] + bytes([driver]) + dbf.read_bytes()[30:])
    dbf.with_suffix(".cpg").unlink()
    if cpg is not None:
        dbf.with_suffix(".cpg").write_text(cpg)
    problem = folder.read(places("towns.shp"))
    assert problem.places.names == ("Žilina", "Ľubochňa")
    assert warned in warnings(problem) and bool(warned) == bool(warnings(problem))


def test_garbled_text_gets_a_warning(folder):
    towns(folder, options={"encoding": "cp1250"}).with_suffix(".cpg").write_text("1252")
    has(warnings(folder.read(places("towns.shp"))), "For 'Ľubochňa', add encoding = \"cp1250\"")
    twice = "id,lat,lon\nKöln,50,7\n".encode().decode("cp1252").encode()
    has(warnings(folder.read("speed_kmh = 60", places=twice)), "garbled 'Köln'")
    stated = folder.read(places("places.csv", ', encoding = "cp1251"'), places="id,lat,lon / Київ,50,30")
    has(warnings(stated), "look like UTF-8")

"""Shapefiles and GeoPackages as tables."""

import json
import sqlite3
import sys
import zipfile
from contextlib import closing

import numpy as np
import pytest
import shapely
from robust_design_cluster.jobs import problem_contents, upload

from robust_design import limits, read_problem
from robust_design.inputs.formats.tables import read_table
from robust_design.inputs.spec.source import TableSpec
from tests.inputs.gis import write_layer, zipped
from tests.inputs.helpers import has, warnings

POINTS = ["POINT (18.7 49.2)", "POINT (18.9 49.1)"]
LAT_LON = np.array([[49.2, 18.7], [49.1, 18.9]])
TOWNS = {"id": ["007", "B"], "name": ["Žilina", "Ľubochňa"], "population": [900, 400]}


def places(name, more=""):
    return f'speed_kmh = 60\nplaces = {{ file = "{name}"{more} }}'


def towns(folder, name="towns.shp", crs="EPSG:4326", **keys):
    return write_layer(folder.path / name, POINTS, crs, **(TOWNS | keys))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32634", "EPSG:5514", "EPSG:3035"])
@pytest.mark.parametrize("name", ["towns.shp", "towns.gpkg", "towns.shp.zip", "towns.gpkg.zip"])
def test_a_layer_of_points_is_read_in_any_system(folder, name, crs):
    towns(folder, name.removesuffix(".zip"), crs)
    if name.endswith(".zip"):
        zipped(folder.path / name, list(folder.path.iterdir()), "export/")
    problem = folder.read(places(name))
    assert problem.places.lat_lon == pytest.approx(LAT_LON, abs=2e-5)
    assert (problem.places.ids, problem.places.names) == (("007", "B"), ("Žilina", "Ľubochňa"))
    assert problem.weights.tolist() == [900, 400]
    assert not warnings(problem)


def test_lines_come_in_degrees_beside_their_columns(tmp_path):
    lines = ["LINESTRING (18.7 49.2, 18.8 49.3, 18.9 49.1)", None, "LINESTRING (19 49, 19.1 49)"]
    write_layer(tmp_path / "roads.gpkg", lines, "EPSG:32634", speed=[50, 60, 70])
    table = read_table(TableSpec(file="roads.gpkg"), tmp_path)
    shapes = table.geometry.shapes()
    assert table.numbers("speed").tolist() == [50, 60, 70]
    assert shapes[1] is None
    assert shapely.equals_exact(shapes[[0, 2]], shapely.from_wkt(lines[::2]), 1e-9).all()


def test_a_polygon_counts_as_a_point_inside_it(folder):
    shapes = [
        "POLYGON ((10 50, 10.2 50, 10.2 50.2, 10 50.2, 10 50))",
        "POLYGON ((11 50, 12 50, 12 51, 11 51, 11 50), (11.1 50.1, 11.9 50.1, 11.9 50.9, 11.1 50.9, 11.1 50.1))",
        "MULTIPOLYGON (((13 50, 13.1 50, 13.1 50.1, 13 50)), ((14 50, 14.1 50, 14.1 50.1, 14 50)))",
    ]
    write_layer(folder.path / "tracts.gpkg", shapes, id=["square", "ring", "islands"])
    lat, lon = folder.read(places("tracts.gpkg")).places.lat_lon.T
    assert shapely.contains_xy(shapely.from_wkt(shapes), lon, lat).all()
    assert (lat[0], lon[0]) == pytest.approx((50.1, 10.1))


def test_lines_are_not_places(folder):
    write_layer(folder.path / "roads.shp", ["LINESTRING (10 50, 11 50)"], id=["a"])
    has(folder.error(places("roads.shp")), "roads.shp, feature 1", "a line")


def test_one_of_several_layers_is_chosen_by_name(folder):
    towns(folder, "region.gpkg", layer="Towns")
    write_layer(folder.path / "region.gpkg", POINTS[:1], layer="bases", id=["S"])
    has(folder.error(places("region.gpkg")), "'Towns', 'bases'", 'layer = "Towns"')
    has(folder.error(places("region.gpkg", ', layer = "town"')), "no layer 'town'")
    both = places("region.gpkg", ', layer = "towns"') + '\nsites = { file = "region.gpkg", layer = "bases" }'
    assert folder.read(both).sites.ids == ("S",)
    towns(folder)
    write_layer(folder.path / "bases.shp", POINTS[:1], id=["S"])
    zipped(folder.path / "all.zip", [*folder.path.glob("towns.*"), *folder.path.glob("bases.*")])
    has(folder.error(places("all.zip")), "'towns', 'bases'")
    assert folder.read(places("all.zip", ', layer = "bases"')).places.ids == ("S",)
    has(folder.error(places("places.csv", ', layer = "a"'), places="id / a"), "has no layers")


def test_a_geopackages_own_key_may_be_the_id(folder):
    write_layer(folder.path / "towns.gpkg", POINTS, options={"layer_options": {"FID": "id"}}, id=[17, 4])
    assert folder.read(places("towns.gpkg")).places.ids == ("4", "17")


def test_edits_that_a_gis_has_not_yet_merged_are_read(folder):
    with closing(sqlite3.connect(towns(folder, "towns.gpkg", options={"SPATIAL_INDEX": "NO"}))) as gis:
        gis.executescript("PRAGMA journal_mode = WAL; UPDATE towns SET population = 5 WHERE id = 'B';")
        problem = folder.read(places("towns.gpkg"))
    assert problem.weights.tolist() == [900, 5]
    assert problem.files[-1].name == "towns.gpkg-wal"


def test_a_stale_count_of_features_loses_none(folder):
    with closing(sqlite3.connect(towns(folder, "towns.gpkg"))) as database:
        database.executescript("UPDATE gpkg_ogr_contents SET feature_count = 1")
    assert len(folder.read(places("towns.gpkg")).places) == 2


@pytest.mark.parametrize("encoding", ["UTF-8", "cp1250"])
def test_a_shapefile_that_names_no_encoding(folder, encoding):
    towns(folder, options={"encoding": encoding})
    (folder.path / "towns.cpg").unlink()
    problem = folder.read(places("towns.shp"))
    assert problem.places.names == ("Žilina", "Ľubochňa")
    assert ("cp1250" in warnings(problem)) == (encoding == "cp1250")


def test_a_shapefile_that_names_no_system(folder):
    towns(folder, crs="EPSG:32634")
    (folder.path / "towns.prj").unlink()
    has(folder.error(places("towns.shp")), "names no coordinate system", "crs = ")
    assert folder.read('crs = "EPSG:32634"\n' + places("towns.shp")).places.lat_lon == pytest.approx(LAT_LON)
    towns(folder, "plain.shp")
    assert folder.read('crs = "EPSG:32634"\n' + places("plain.shp")).places.lat_lon == pytest.approx(LAT_LON)
    (folder.path / "plain.prj").unlink()
    has(warnings(folder.read(places("plain.shp"))), "taken as longitude and latitude")


def test_a_wrong_system_in_the_file_is_refused_and_can_be_overruled(folder):
    towns(folder, "plain.shp")
    towns(folder, crs="EPSG:32634")
    (folder.path / "plain.prj").replace(folder.path / "towns.prj")
    has(folder.error(places("towns.shp")), "feature 1", "is not a longitude", "crs = ")
    assert folder.read(places("towns.shp", ', crs = "EPSG:32634"')).places.lat_lon == pytest.approx(LAT_LON)


@pytest.mark.parametrize("crs", [None, "EPSG:32634"])
@pytest.mark.parametrize("name", ["towns.geojson", "towns.gpkg"])
def test_the_geometry_wins_over_stale_columns(folder, name, crs):
    towns(folder, name, crs or "EPSG:4326", latitude=[49.2, 48.0], longitude=[18.7, 18.9])
    problem = folder.read(places(name))
    assert problem.places.lat_lon == pytest.approx(LAT_LON)
    has(warnings(problem), "in 1 row", "122.3 km in row 2", "geometry is used")
    chosen = folder.read(places(name, ', lat = "latitude", lon = "longitude"'))
    assert chosen.places.lat_lon[1].tolist() == [48, 18.9]


@pytest.mark.parametrize("ending", [".shp", ".shx", ".dbf"])
def test_a_missing_or_cut_off_part_is_refused(folder, ending):
    towns(folder)
    part = folder.path / f"towns{ending}"
    part.write_bytes(part.read_bytes()[:-8])
    has(folder.error(places("towns.shp")), f"{ending} file", "cut off")
    part.unlink()
    has(folder.error(places("towns.shp")), f"towns{ending}")


@pytest.mark.parametrize("name", ["other.shp", "other.gpkg"])
@pytest.mark.parametrize("packed", [False, True])
def test_a_file_that_points_at_another_is_not_followed(folder, name, packed):
    source = f"<SrcDataSource>{towns(folder)}</SrcDataSource>"
    for ending in (".shx", ".dbf"):
        (folder.path / f"other{ending}").write_bytes((folder.path / f"towns{ending}").read_bytes())
    (folder.path / name).write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="towns">{source}</OGRVRTLayer></OGRVRTDataSource>'
    )
    if packed:
        name = zipped(folder.path / "other.zip", list(folder.path.glob("other.*"))).name
    has(folder.error(places(name)), name, "damaged")


def test_a_path_means_nothing_to_gdal(folder):
    towns(folder, "towns.gpkg").rename(folder.path / "new!towns?.gpkg")
    assert len(folder.read(places("new!towns?.gpkg")).places) == 2


@pytest.mark.parametrize(
    ("limit", "words"),
    [("MAX_FEATURES", "2 features"), ("MAX_UNPACKED_BYTES", "unpacks"), ("MAX_ARCHIVE_FILES", "5 files")],
)
def test_the_limits_of_layers_and_archives(folder, monkeypatch, limit, words):
    towns(folder)
    zipped(folder.path / "all.zip", list(folder.path.glob("towns.*")))
    monkeypatch.setattr(limits, limit, 1)
    has(folder.error(places("all.zip")), words, "limit")


def test_without_the_maps_extra_a_layer_says_so_and_geojson_points_still_work(folder, monkeypatch):
    towns(folder)
    feature = {"type": "Feature", "properties": {"id": "a"}, "geometry": {"type": "Point", "coordinates": [10, 50]}}
    for module in ("pyogrio", "shapely", "pyproj"):
        monkeypatch.setitem(sys.modules, module, None)
    has(folder.error(places("towns.shp")), "towns.shp needs the maps extra", "robust-design[maps]")
    problem = folder.read("speed_kmh = 60", places=json.dumps({"features": [feature]}).encode())
    assert problem.places.lat_lon.tolist() == [[50, 10]]


def test_every_file_of_a_shapefile_travels_with_a_job(folder, tmp_path_factory):
    towns(folder, crs="EPSG:32634")
    (folder.path / "towns.prj").rename(folder.path / "TOWNS.PRJ")
    (folder.path / "towns.txt").write_text("not a part")
    problem = folder.read(places("towns.shp"))
    assert [file.name for file in problem.files[1:]] == [
        "towns.shp",
        "towns.shx",
        "towns.dbf",
        "TOWNS.PRJ",
        "towns.cpg",
    ]
    start, contents, *_ = problem_contents(problem.files)
    cluster = tmp_path_factory.mktemp("cluster")
    with upload.packed(contents) as archive, zipfile.ZipFile(archive) as packed:
        packed.extractall(cluster)
    moved = read_problem(cluster / start)
    assert all(file.is_relative_to(cluster) for file in moved.files)
    assert moved.places.lat_lon == pytest.approx(LAT_LON)
    assert moved.places.names == problem.places.names

"""What a raster, its name and the files beside it say of its values."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design import InputError
from robust_design.inputs.scenarios.depths import read_flood
from tests.inputs.conftest import Folder
from tests.inputs.helpers import has, warnings
from tests.inputs.test_damaged_files import EDITS, EXAMPLES, damaged
from tests.roads.maps import KM, write_raster

# The middles of the first two rows and columns of a raster with the usual corner and cells of 100 m.
MIDDLES = np.array([[0.5, -0.5], [0.5, -0.4], [0.4, -0.5], [0.4, -0.4]]) * KM


def raster(path, value, description=None, tags=None, **keys):
    write_raster(path, np.full((2, 2), value, "float32"), **keys)
    with rasterio.open(path, "r+") as file:
        file.descriptions = [description]
        file.update_tags(**(tags or {}))
    return path


def people(folder, name, more=""):
    return folder.read(f'speed_kmh = 60\nplaces = {{ file = "{name}", grid_km = 0.01{more} }}')


def flood(path, unit=None):
    return read_flood(path, unit, np.empty((0, 2, 2)), MIDDLES)


@pytest.mark.parametrize(
    ("name", "value", "said", "each", "warned"),
    [
        ("pop_per_km2.tif", 500, {}, 5, "density per km2"),
        ("PeoplePerHectare.tif", 50, {}, 50, "density per ha"),
        ("Einwohner_pro_km2.tif", 500, {}, 5, "density per km2"),
        ("a.tif", 500, {"tags": {"units": "km-2"}}, 5, ""),
        ("a.tif", 10, {"description": "persons per acre"}, 24.71, ""),
        ("nzl_pd_2020_1km.tif", 500, {}, 5, "density per km2"),
        ("a.tif", 500, {"tags": {"units": "persons/km²"}}, 5, ""),
        ("a.tif", 2589.988, {"description": "People per square mile"}, 10, ""),
        ("density.tif", 5000, {}, 50, "more crowded than in any city"),
        ("a.tif", 5000, {}, 5000, "more crowded than in any city"),
        ("density.tif", 50, {}, 50, "its name says density"),
        ("density.tif", 50, {"description": "people per pixel"}, 50, ""),
        ("pop_1km2.tif", 50, {}, 50, ""),
        ("dem.tif", 50, {}, 50, "levels or elevations"),
    ],
)
def test_a_density_is_not_summed_as_people_in_silence(folder, name, value, said, each, warned):
    raster(folder.path / name, value, **said)
    problem = people(folder, name)
    assert problem.weights == pytest.approx([each] * 4, rel=1e-3)
    doubts = [line for line in warnings(problem).splitlines() if "larger than grid_km" not in line]
    assert [warned in line for line in doubts] == [True] * bool(warned)
    assert people(folder, name, ', per = "cell"').weights.sum() == pytest.approx(4 * value)


@pytest.mark.parametrize(
    ("name", "said", "metres", "warned"),
    [
        ("depth_ft.tif", {}, 0.6096, "read in ft"),
        ("a.tif", {"description": "Depth (cm)"}, 0.02, "read in cm"),
        ("depth_cm.tif", {"tags": {"UNITS": "US survey foot"}}, 0.6096, ""),
        ("surge_10ft_depth.tif", {}, 2, ""),
        ("Depth (Max).Terrain.tif", {}, 2, ""),
        ("WSE (Max).Terrain.tif", {}, 2, "levels or elevations"),
        ("flood_velocity.tif", {}, 2, "something other"),
    ],
)
def test_depths_are_in_the_unit_that_the_file_suggests(tmp_path, name, said, metres, warned):
    found = flood(raster(tmp_path / name, 2, **said))
    assert found.at_sites == pytest.approx([metres] * 4)
    assert [warned in line for line in found.warnings] == [True] * bool(warned)


def test_coordinates_in_feet_are_a_hint(tmp_path):
    profile = {"height": 1, "width": 1, "count": 1, "dtype": "float32", "crs": "EPSG:2263"}
    with rasterio.open(tmp_path / "a.tif", "w", transform=rasterio.Affine(9e4, 0, 95e4, 0, -9e4, 25e4), **profile) as f:
        f.write(np.ones((1, 1, 1), "float32"))
    at = np.empty((0, 2, 2)), np.array([[40.7, -74.0]])
    has(read_flood(tmp_path / "a.tif", None, *at).warnings[0], '--depth-unit "ft"')
    assert not read_flood(tmp_path / "a.tif", "m", *at).warnings


def test_a_band_of_water_levels_is_refused_unless_its_unit_is_stated(tmp_path):
    path = raster(tmp_path / "flood.tif", 2, "Water Surface Elevation")
    with pytest.raises(InputError, match="Take the ground off"):
        flood(path)
    has(flood(path, "m").warnings[0], "levels")


@settings(max_examples=EXAMPLES)
@given(
    stored=st.lists(st.integers(1, 200), min_size=4, max_size=4),
    hidden=st.sets(st.integers(0, 3), max_size=3),
    kind=st.sampled_from(["uint16", "int16", "int32", "float32"]),
    scale=st.sampled_from([1, 0.01, 0.0001]),
    offset=st.sampled_from([0, 0.5]),
    hiding=st.sampled_from(["nodata", "stand-in", "inner mask", "a.tif.msk", "A.TIF.MSK", "mask and nodata"]),
)
def test_cells_without_data_count_for_nothing_however_they_are_marked(
    tmp_path, stored, hidden, kind, scale, offset, hiding
):
    folder = Folder(Path(tempfile.mkdtemp(dir=tmp_path)))
    is_hidden, path = np.isin(range(4), list(hidden)), folder.path / "a.tif"
    marker = (-9999 if kind == "float32" else np.iinfo(kind).max) if hiding == "stand-in" else 250
    values = np.where(is_hidden, marker, stored).astype(kind).reshape(2, 2)
    write_raster(path, values, nodata=marker if "nodata" in hiding else None)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=hiding == "inner mask"), rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [scale], [offset]
        if hiding not in ("nodata", "stand-in"):
            file.write_mask(~is_hidden.reshape(2, 2) | (hiding == "mask and nodata"))
    if hiding == "A.TIF.MSK":
        (folder.path / "a.tif.msk").rename(folder.path / hiding)
    meant = np.where(is_hidden, 0, np.array(stored) * scale + offset)
    assert flood(path).at_sites == pytest.approx(meant)
    assert people(folder, "a.tif").weights == pytest.approx(meant[~is_hidden])


@settings(max_examples=EXAMPLES)
@given(edits=EDITS)
def test_a_damaged_raster_gives_depths_or_our_own_error(tmp_path, edits):
    path = write_raster(tmp_path / "a.tif", np.ones((2, 2), "uint16"))
    path.write_bytes(damaged(path.read_bytes(), edits))
    try:
        depths = flood(path).at_sites
    except InputError as error:
        has(str(error), "a.tif")
    else:
        assert (np.isfinite(depths) & (depths >= 0)).all()
    path.unlink()


def test_a_mask_that_names_another_file_is_refused(tmp_path):
    other = raster(tmp_path / "other.tif", 0)
    band = f"<VRTRasterBand><SimpleSource><SourceFilename>{other}</SourceFilename></SimpleSource></VRTRasterBand>"
    path = raster(tmp_path / "a.tif", 1)
    for content in (f'<VRTDataset rasterXSize="2" rasterYSize="2">{band}</VRTDataset>'.encode(), b"II*\0 cut off"):
        (tmp_path / "a.tif.msk").write_bytes(content)
        with pytest.raises(InputError, match="not its mask"):
            flood(path)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("ending", [".TFW", ".tifw", ".wld"])
def test_a_world_file_and_a_prj_say_where_it_lies(tmp_path, ending):
    with rasterio.open(tmp_path / "a.tif", "w", height=2, width=2, count=1, dtype="uint8") as file:
        file.write(np.array([[[1, 2], [3, 4]]], "uint8"))
    (tmp_path / f"a{ending}").write_text("".join(f"{km * KM:.12f}\n" for km in (0.1, 0, 0, -0.1, -0.5, 0.5)))
    (tmp_path / "a.prj").write_text(rasterio.CRS.from_epsg(4326).to_wkt())
    assert flood(tmp_path / "a.tif").at_sites.tolist() == [1, 2, 3, 4]

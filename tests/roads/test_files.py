"""Formats, layers and coordinate systems."""

import sys
import zipfile

import numpy as np
import pytest
from pytest import approx
from routing import along_roads

from sscflp_hpc.model.costs import EARTH_RADIUS
from sscflp_hpc.model.places import Places
from sscflp_hpc.system.errors import InputError, InputWarning

geopandas, shapely = map(pytest.importorskip, ("geopandas", "shapely"))
pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
LINES, ENDS = [[(0, 0), (1000, 0)], [(400, 0), (400, 500)]], [(0, 0), (400, 500)]
DEGREE = np.radians(EARTH_RADIUS)


def frame(*shapes, crs=None):
    return geopandas.GeoDataFrame(geometry=shapely.from_wkt(shapes), crs=crs)


def between(roads, start, end, degrees=False, system=None, **keywords):
    places = Places(np.array([start], float), np.array([end], float), degrees, system)
    found = along_roads(roads, places, **keywords)
    return found.distances.dense().table.item(), found.unit


@pytest.mark.parametrize(
    "name", ["a.gpkg", "a.shp", "a.fgb", "a.geojson", "new!/a b!.shp", "!.gpkg"]
)
@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326", "EPSG:3857"])
def test_any_format_in_any_system(layer, measured, tmp_path, name, crs):
    (tmp_path / "plain").mkdir()
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    layer(LINES).to_crs(crs).to_file(tmp_path / "plain" / f"a{path.suffix}")
    for part in (tmp_path / "plain").iterdir():
        part.rename(path.with_suffix(part.suffix))
    found = measured(path, ENDS[:1], ENDS[1:])
    assert found.distances.dense().table.item() == approx(900, abs=0.05)
    drawn = np.array(sorted(line.tolist() for line in found.lines))
    assert drawn - drawn[0, 0] == approx(np.array(LINES), abs=0.01)


def test_the_roads_are_found_in_a_zipped_folder(layer, trip, tmp_path):
    layer(LINES).to_file(tmp_path / "osm_roads.shp")
    layer([ENDS]).to_file(tmp_path / "osm_railroads.shp")
    with zipfile.ZipFile(path := tmp_path / "all!.zip", "w") as archive:
        for part in tmp_path.glob("osm_*"):
            archive.write(part, f"town/{part.name}")
        archive.writestr("__MACOSX/town/._osm_roads.shp", "no layer")
    assert trip(path, *ENDS) == approx(900)
    assert trip(f"{path}:osm_railroads", *ENDS) == approx(np.hypot(400, 500))


def test_a_layer_is_chosen_by_its_lines_or_named(layer, trip, tmp_path):
    path = tmp_path / "town.gpkg"
    frame("POINT (0 0)").to_file(path, layer="road_signs")
    with pytest.raises(InputError, match=r"town\.gpkg: has no layer of lines"):
        trip(path, *ENDS)
    layer(LINES).to_file(path, layer="Wege")
    assert trip(path, *ENDS) == approx(900)
    layer([ENDS]).to_file(path, layer="Bahn")
    with pytest.raises(InputError, match=r"roads could be in .*: name one, as in .*town\.gpkg:"):
        trip(path, *ENDS)
    with pytest.raises(InputError, match="has no 'Weg', but 'road_signs', 'Wege', 'Bahn'"):
        trip(f"{path}:Weg", *ENDS)
    assert trip(f"{path}:wege", *ENDS) == approx(900)


def test_parts_stay_apart_and_other_features_are_ignored():
    parts = "MULTILINESTRING Z ((0 0 5, 0 10 9), (8 0 1, 8 10 1))"
    nested = "GEOMETRYCOLLECTION (MULTILINESTRING ((0 10, 8 10)))"
    roads = frame(parts, nested, "POINT (1 1)", None, "LINESTRING EMPTY")
    with pytest.warns(InputWarning, match="feature 2: is no line.* that kind: 3"):
        assert between(roads, (0, 0), (8, 0)) == (28, "units of the coordinates")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.gpkg", None, "cannot be read: No such file"),
        ("a.csv", b"x,y", "must be in one of the formats"),
        ("a.gpkg", b"text", "not in the format that its name says"),
        ("a.osm", b'<osm version="0.6"><way id="1"/><node id="1" lat=', "cannot be read as roads"),
        ("a.zip", b"text", "cannot be read as roads"),
        ("a.osm.pbf", b"", "cannot be read as roads"),
        ("a.osm", b'<osm version="0.6"><node id="1" lat="0" lon="0"/></osm>', "has no way"),
        ("a.osm", b"<osm><remark> runtime error: Query timed out </remark></osm>", "timed out"),
        ("a.geojson", b'{"type": "FeatureCollection", "features": []}', "has no lines"),
        ("a.geojson", b'{"type": "LineString", "coordinates": [[1, 1], [1, 1]]}', "has a length"),
    ],
)
def test_a_file_without_roads_is_refused(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        between(tmp_path / name, (0, 0), (1, 1), True)


def test_a_road_whose_coordinates_are_text_is_not_lost(tmp_path):
    text = frame("LINESTRING (0 0, 1 0)", "LINESTRING (1 0, 1 7)").to_json()
    (path := tmp_path / "a.geojson").write_text(text.replace("7.0", '"7"'))
    with pytest.raises(InputError, match="line 1: a coordinate is in quotes"):
        between(path, (0, 0), (1, 1), True)


def test_a_shapefile_with_a_wrong_encoding_or_without_its_table(layer, trip, tmp_path):
    layer(LINES, name="Mühlweg").to_file(path := tmp_path / "a.shp", encoding="cp1252")
    path.with_suffix(".cpg").write_text("UTF-8")
    assert trip(path, *ENDS) == approx(900)
    path.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"lacks its part a\.dbf"):
        trip(path, *ENDS)


def test_ways_may_come_before_their_nodes_and_deleted_ones_are_gone(tmp_path):
    way = '<way id="{}" {}><nd ref="{}"/><nd ref="{}"/><tag k="highway" v="service"/></way>'
    rows = [way.format(k, 'timestamp="2020-01-01"', k, k + 1) for k in range(1, 10_100)]
    rows += [way.format(20_000, "action='delete'", 1, 10_100)]
    corners = [(1, 0, 0), (1, 0, 0), (10_100, 1, 1), *((k, 1, 0) for k in range(2, 10_100))]
    rows += [f'<node id="{k}" lon="{x}" lat="{y}"/>' for k, x, y in corners]
    (path := tmp_path / "a.osm").write_text(f"<osm>{''.join(rows)}</osm>")
    assert between(path, (0, 0), (1, 1), True)[0] == approx(2 * DEGREE)


def test_a_missing_library_names_its_extra(tmp_path, monkeypatch):
    (path := tmp_path / "a.gpkg").touch()
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match="needs pyogrio: install the extra 'gis'"):
        between(path, (0, 0), (1, 1))


def test_degrees_give_kilometres_also_across_180():
    lines = "LINESTRING (179.9 0, 180 0)", "LINESTRING (-180 0, -179.9 0, -179.9 0.3)"
    found = between(frame(*lines, crs=4326), (179.9, -0.001), (-179.9, 0.3), True)
    assert found == (approx(0.501 * DEGREE), "kilometres")


def test_a_projection_that_stretches_is_measured_on_the_sphere():
    roads = frame("LINESTRING (10 60, 10 60.1)", crs=4326).to_crs(3857)
    ends = shapely.get_coordinates(roads.geometry)
    assert between(roads, *ends, system="EPSG:3857") == (approx(100 * DEGREE), "metres")
    found = between(roads, *ends, system="EPSG:3857", straight_unit="kilometres")
    assert found == (approx(0.1 * DEGREE), "kilometres")


def test_a_system_that_only_one_side_names_holds_for_both(layer, trip):
    roads = layer(LINES)
    bare, ends = roads.set_crs(None, allow_override=True), roads.get_coordinates().values[[0, 3]]
    assert trip(bare, *ENDS) == approx(900)
    assert between(roads, *ends) == (approx(900), "metres")
    in_degrees = roads.to_crs(4326).get_coordinates().values[[0, 3]]
    assert between(bare, *in_degrees, True, crs="EPSG:32632")[0] == approx(0.9, rel=0.005)
    with pytest.raises(InputError, match=r"are not degrees.* Name their system with crs="):
        between(bare, *in_degrees, True)


def test_geojson_may_hold_planar_numbers():
    assert between(frame("LINESTRING (0 0, 900 0)", crs=4326), (0, 0), (900, 0))[0] == 900
    small = frame("LINESTRING (0 0, 9 0)", crs=4326)
    assert between(small, (0, 0), (9, 0), crs="planar")[0] == 9
    with pytest.raises(InputError, match="has degrees, but the places have planar coordinates"):
        between(small, (0, 0), (9, 0))


def test_swapped_axes_are_named():
    with pytest.raises(InputError, match="longitude and latitude swapped"):
        between(frame("LINESTRING (35 139, 35 140)", crs=4326), (139, 35), (140, 35), True)

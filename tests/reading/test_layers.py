"""GIS files as they are passed around."""

import json
import zipfile

import pytest

from sscflp_hpc import InputError, InputWarning, read
from sscflp_hpc.io.geography.polygons import cut
from sscflp_hpc.model.problem import provenance_of

geopandas, shapely = map(pytest.importorskip, ("geopandas", "shapely"))


def layer(shapes=None, crs=25832, ids=("Mühle", "b")):
    shapes = shapes or shapely.points([[500000, 5700000], [501000, 5700000]])
    return geopandas.GeoDataFrame({"id": ids, "demand": 1, "capacity": 9}, geometry=shapes, crs=crs)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
def test_a_layer_is_found_in_a_zipped_folder_and_under_any_path(tmp_path, name):
    (made := tmp_path / "made").mkdir()
    layer().to_file(made / name)
    with zipfile.ZipFile(tmp_path / "new!.zip", "w") as archive:
        archive.writestr(f"__MACOSX/town/._{name}", "")
        archive.writestr("town/metadata.json", "{}")
        for file in made.iterdir():
            archive.write(file, f"town/final!/{file.name}")
    for path in tmp_path / "new!.zip", made.rename(tmp_path / "final! data") / name:
        assert read(path).cost.tolist() == [[0, 1000], [1000, 0]]


def test_a_zip_file_without_a_layer_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("notes.txt", "")
    with pytest.raises(InputError, match="holds no shapefile"):
        read(tmp_path / "a.zip")


def test_a_code_page_without_its_file_is_guessed_aloud_or_named(tmp_path):
    layer(ids=("Łąka", "b")).to_file(path := tmp_path / "a.shp", encoding="cp1250")
    (tmp_path / "a.cpg").unlink()
    with pytest.warns(InputWarning, match=r"has no \.cpg file"):
        read(path)
    assert read(path, encoding="cp1250").customer_ids[0] == "Łąka"


def test_crs_leaves_geojson_in_degrees_as_it_is(tmp_path):
    layer().to_crs(4326).to_file(path := tmp_path / "a.geojson")
    assert read(path, crs="EPSG:25832").cost[0, 1] == pytest.approx(1, rel=0.01)


def test_wkt_may_name_its_system(tables):
    rows = "id,demand,capacity,geom\na,1,1,SRID=4326;POINT(8 50)\nb,1,1,SRID=4326;POINT(8 51)\n"
    assert tables(rows, None).cost[0, 1] == pytest.approx(111.2, rel=1e-3)


@pytest.mark.parametrize(
    "middle",
    [shapely.box(179.9, 0, -179.9, 0.2), cut(shapely.box(179.9, 0, -179.9, 0.2))],
    ids=["whole", "cut"],
)
def test_a_unit_across_the_antimeridian_has_its_place_and_its_borders(middle):
    shapes = [shapely.box(179.7, 0, 179.9, 0.2), middle, shapely.box(-179.9, 0, -179.7, 0.2)]
    problem = read(layer(shapes, 4326, list("abc")), contiguous=True)
    assert problem.cost[1] == pytest.approx([22.24, 0, 22.24], abs=0.01)
    assert problem.edges.tolist() == [[0, 1], [1, 2]] and not provenance_of(problem).warnings
    assert shapely.area(problem.places.shapes) == pytest.approx([0.04] * 3)


def test_units_that_meet_at_the_antimeridian_are_neighbours():
    shapes = [shapely.box(179, 0, 180, 1), shapely.box(-180, 0, -179, 1)]
    assert read(layer(shapes, 4326), contiguous=True).edges.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("crs", "x", "y", "doubtful"),
    [(31467, 5550000, 3480000, True), (31467, 3480000, 5550000, False), (25832, 5e5, 57e5, False)],
)
def test_axes_that_may_be_swapped_get_a_warning_and_a_remedy(tables, recwarn, crs, x, y, doubtful):
    rows = f"id,demand,capacity,x,y\na,1,1,{x},{y}\n"
    assert bool(provenance_of(tables(rows, None, crs=crs)).warnings) == doubtful
    turned = tables(rows, None, crs=crs, columns={"x": "y", "y": "x"})
    assert turned.places.customers.tolist() == [[y, x]]


@pytest.mark.parametrize("kind", [{"type": "Feture"}, {"type": "feature"}, {}])
@pytest.mark.parametrize("key", ["facilities", "roads"])
def test_no_feature_of_a_geojson_file_is_lost_in_silence(tables, tmp_path, key, kind):
    line = {"type": "LineString", "coordinates": [[0, 0], [3000, 0]]}
    features = [
        {**stated, "properties": {"id": name, "capacity": 200}, "geometry": line}
        for name, stated in zip(
            "abc", [{"type": "Feature"}, kind, {"type": "Feature"}], strict=True
        )
    ]
    path = tmp_path / "layer.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(InputError, match=r"layer.geojson, feature 1: has .*must be a 'Feature'"):
        tables(crs="planar", **{key: path})


def test_a_geometry_may_be_hexadecimal_as_postgis_copies_it(tables):
    points = shapely.set_srid(shapely.points([[8, 50], [8, 51]]), 4326)
    a, b = shapely.to_wkb(points, hex=True, include_srid=True)
    problem = tables(f"id,demand,capacity,geom\na,1,5,{a}\nb,1,5,{b}\n", None)
    assert problem.cost[0, 1] == pytest.approx(111.2, abs=0.1)


def places(crs, x=500_000.0, y=5_500_000.0, step=1000.0):
    columns = {"name": ["Ash", "Elm", "Oak"], "demand": 1, "capacity": 9}
    points = shapely.points([(x + k * step, y) for k in range(3)])
    return geopandas.GeoDataFrame(columns, geometry=points, crs=crs)


@pytest.mark.parametrize(("name", "driver"), [("a.fgb", "FlatGeobuf"), ("a.gdb", "OpenFileGDB")])
@pytest.mark.filterwarnings("ignore:Field")
def test_further_formats_of_layers(tmp_path, name, driver):
    places(25832).to_file(tmp_path / name, driver=driver)
    problem = read(tmp_path / name)
    assert sorted(problem.customer_ids) == ["Ash", "Elm", "Oak"] and problem.cost.max() == 2000


@pytest.mark.parametrize("suffix", [".dbf", ".xlsx"])
def test_trips_and_neighbours_may_be_tables_of_arcgis(tables, tmp_path, suffix):
    pandas, pyogrio, _ = map(pytest.importorskip, ("pandas", "pyogrio", "openpyxl"))

    def saved(name, **columns):
        frame, path = pandas.DataFrame(columns), tmp_path / f"{name}{suffix}"
        if suffix == ".dbf":
            pyogrio.write_dataframe(frame, path, driver="ESRI Shapefile")
        else:
            frame.to_excel(path, index=False)
        return path

    trips = saved("a", Name=["Ash - Hill", "Elm - Hill", "Oak - Mill"], Total_Minu=[1, 2, 3])
    borders = saved("b", src_name=["Ash", "Elm"], nbr_name=["Elm", "Oak"], LENGTH=[2.5, 3])
    problem = tables(costs=trips, adjacency=borders)
    assert problem.cost.min(axis=1).tolist() == [100, 20, 60]
    assert problem.edges.tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize("part", [".dbf", ".shx"])
def test_a_missing_part_of_a_shapefile_is_named(tmp_path, part):
    places(25832).to_file(tmp_path / "a.shp")
    (tmp_path / f"a{part}").unlink()
    with pytest.raises(InputError, match=f"lacks its part a{part}"):
        read(tmp_path / "a.shp")


def test_degrees_under_the_name_of_a_projection_stop():
    with pytest.raises(InputError, match="UTM zone 32N, but its coordinates look like degrees"):
        read(places(25832, 9.01, 49.65, 0.01))


def test_a_geopackage_with_an_undefined_system_takes_the_given_one(tmp_path):
    undefined = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["Meter",1]]'
    places(undefined).to_file(path := tmp_path / "a.gpkg")
    assert "UTM zone 32N" in read(path, crs="EPSG:25832").places.crs

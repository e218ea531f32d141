"""GIS layers in and out: coordinate systems, borders, and plans as layers."""

import numpy as np
import pytest
from support import DATA, cli, needs_data

from sscflp_hpc import InputError, read, solve
from sscflp_hpc.model.adjacency import pieces

geopandas, shapely, pyproj = map(pytest.importorskip, ("geopandas", "shapely", "pyproj"))
UTM, EAST, NORTH = "EPSG:32632", 500_000, 6_600_000


def districts(boxes=((0, 0, 1, 1), (1, 0, 2, 1), (0, 1, 1, 2), (1, 1, 2, 2)), crs=UTM):
    """Rectangles, in kilometres from a corner. The first and the last are candidates."""
    shapes = shapely.box(*(1000 * np.array(boxes) + [EAST, NORTH, EAST, NORTH]).T)
    columns = {
        "id": ["007", "=1+1", "Bär", "NA"][: len(boxes)],
        "demand": [1.0, 2, 3, 4][: len(boxes)],
        "capacity": [6.0] + [0] * (len(boxes) - 2) + [6],
    }
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=UTM).to_crs(crs)


def edges(problem):
    return sorted(map(tuple, np.sort(problem.edges, axis=1).tolist()))


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp"])
def test_each_kind_of_file_gives_the_frames_problem(tmp_path, suffix):
    districts().to_file(path := tmp_path / f"my districts{suffix}")
    problem = read(path, contiguous=True)
    assert (problem.customer_ids, problem.facility_ids) == (
        ("007", "=1+1", "Bär", "NA"),
        ("007", "NA"),
    )
    assert problem.cost[:, 0] == pytest.approx([0, 2000, 3000, 4000 * 2**0.5])
    assert edges(problem) == [(0, 1), (0, 2), (1, 3), (2, 3)]


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:4326", 1000), ("EPSG:3857", 1)])
def test_degrees_and_a_stretching_projection_are_measured_on_the_globe(crs, unit):
    problem = read(districts(crs=crs), contiguous=True)
    assert problem.cost * unit == pytest.approx(read(districts()).cost, rel=0.006, abs=1e-3)
    assert len(problem.edges) == 4


def test_two_layers_in_two_systems_meet(tmp_path):
    points = shapely.points([[EAST + 1400, NORTH + 500]])
    sites = geopandas.GeoDataFrame({"id": ["A"], "capacity": [99]}, geometry=points, crs=UTM)
    problem = read(districts(), facilities=sites.to_crs(4326), contiguous=True)
    assert problem.cost[:2, 0] == pytest.approx([0.9, 0.2], rel=0.006)  # kilometres
    assert problem.facility_units == [1]


def test_a_layer_in_degrees_that_names_no_system_is_not_taken_for_planar():
    bare = districts(crs=4326).set_crs(None, allow_override=True)
    with pytest.raises(InputError, match="look like degrees"):
        read(bare)
    assert read(bare, crs="EPSG:4326").cost[1, 0] == pytest.approx(2, rel=0.006)


def test_borders_need_no_shared_vertex_and_survive_a_sliver():
    staggered = districts(
        [(0, 0, 3, 1), (0.5, 1.00001, 1.5, 2), (1.5, 0.99, 2.5, 2), (0, 2.2, 3, 3)]
    )
    assert edges(read(staggered, contiguous=True)) == [(0, 1), (0, 2), (1, 2)]
    assert (1, 3) in edges(read(staggered, contiguous=True, tolerance=210))
    assert (0, 3) in edges(read(staggered, contiguous=True, adjacency=[("NA", "007")]))


def test_corners_count_on_request():
    assert len(read(districts(), contiguous=True, corners=True).edges) == 6


def test_a_missing_geometry_is_named():
    layer = districts()
    layer.loc[2, "geometry"] = None
    with pytest.raises(InputError, match="index 2: its geometry is empty"):
        read(layer)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
@pytest.mark.parametrize("polygons", [True, False])
def test_a_plan_as_layers_opens_in_gdal_and_is_checked(capsys, tmp_path, suffix, polygons):
    layer, source, plan = districts(), tmp_path / "in.gpkg", tmp_path / f"plan{suffix}"
    (layer if polygons else layer.set_geometry(layer.centroid)).to_file(source)
    flags = "--output", plan, "--facility-table", tmp_path / f"sites{suffix}"
    assert cli(capsys, source, "--workers", 1, *flags)[0] == 0
    assert cli(capsys, "check", source, plan)[0] == 0
    if suffix == ".gpkg":
        names = geopandas.list_layers(plan)["name"]
        found = {name: geopandas.read_file(plan, layer=name) for name in names}
    else:
        found = dict(list(geopandas.read_file(plan).groupby("layer")))
    assert set(found) == {"assignment", "facilities", "areas" if polygons else "links"}
    assert found["assignment"]["customer"].tolist() == layer["id"].tolist()
    centres = found["assignment"].to_crs(UTM).centroid
    assert shapely.distance(centres.to_numpy(), layer.centroid.to_numpy()).max() < 0.01
    sites = geopandas.read_file(tmp_path / f"sites{suffix}")
    # Two units lie as near to one site as to the other, so either site may be the full one.
    assert sorted(zip(sites["load"], sites["utilisation"], strict=True)) == [(4, 4 / 6), (6, 1)]


@needs_data
def test_kongs_polygons_are_one_piece_and_look_alikes_are_not_guessed():
    zy = read(DATA / "geo" / "zy_polyon.shp", contiguous=True, rate=0.001)
    assert len(set(pieces(zy.edges, len(zy.demand)))) == 1
    assert solve(zy, workers=1, gap=0.2).assignment is not None
    gy, frame = (load(DATA / "geo" / "gy2_polyon.shp") for load in (read, geopandas.read_file))
    assert gy.demand.sum() == frame["pop"].sum() and gy.capacity.sum() == frame["fcapacity"].sum()

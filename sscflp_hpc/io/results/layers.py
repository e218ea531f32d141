"""A plan as GIS layers, in a GeoPackage or in GeoJSON."""

import json
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...model.outcome import Outcome
from ...model.places import Places
from ...model.rules import UNSERVED
from ...system.errors import InputError
from ...system.extras import library, shapely
from ..files import read_start
from ..geography.systems import WGS84, transform
from .tables import customer_columns, facility_columns
from .writers import Columns, empty_numbers

# A plan's layers, each with columns that it has had in every release.
_SITES, _CUSTOMERS = {"facility", "open", "load"}, {"customer", "facility", "demand", "cost"}
SIGNATURES = {"areas": _SITES, "links": _CUSTOMERS, "assignment": _CUSTOMERS, "facilities": _SITES}
LAYERS = tuple(SIGNATURES)
# Gaps between the polygons of an area are closed, up to this share of a polygon's width.
SLIVER = 0.002


class Layer(NamedTuple):
    """Its `geometry` is an array of points, of pairs of points, or of shapely polygons."""

    columns: Columns
    geometry: Any


def service_areas(places: Places, assignment: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The facilities that serve someone, and the union of each one's polygons."""
    order = np.argsort(assignment, kind="stable")
    order = order[assignment[order] != UNSERVED]
    used, first = np.unique(assignment[order], return_index=True)
    parts = np.split(places.shapes[order], first)[1:]
    areas = np.array([shapely.union_all(some) for some in parts], object)
    sliver = SLIVER * np.sqrt(np.median(shapely.area(places.shapes)))
    closed = shapely.buffer(areas, sliver, join_style="mitre")
    return used, shapely.buffer(closed, -sliver, join_style="mitre")


def _rows(columns: Columns, rows: np.ndarray) -> Columns:
    return {key: [column[k] for k in rows] for key, column in columns.items()}


def layers_of(result: Outcome, names: Sequence[str]) -> dict[str, Layer]:
    places, parts = result.problem.places, result.allocation
    assert places
    sites = facility_columns(result)
    layers = {"facilities": Layer(sites, places.facilities)}
    if parts and "assignment" in names:
        customers, shapes = customer_columns(result), places.shapes
        where = places.customers if shapes is None else shapes
        layers["assignment"] = Layer(customers, where[parts.customer])
        if len(served := np.flatnonzero(parts.facility != UNSERVED)) and shapes is None:
            ends = where[parts.customer[served]], places.facilities[parts.facility[served]]
            layers["links"] = Layer(_rows(customers, served), np.stack(ends, axis=1))
        elif len(served):
            used, areas = service_areas(places, parts.assignment)
            layers["areas"] = Layer(_rows(sites, used), areas)
    return {name: layers[name] for name in names if name in layers}


def _is_database(path: Path) -> bool:
    return path.is_file() and read_start(path).startswith("SQLite format 3")


@contextmanager
def database(path: Path, failure: str) -> Iterator[Callable[[str], list[dict[str, Any]]]]:
    """A function that gives the rows of a query. It leaves the GeoPackage as it is."""
    # A reader of a file in WAL mode leaves a log behind, which would look like another program's.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True)) as file:
            file.row_factory = sqlite3.Row
            yield lambda query: list(map(dict, file.execute(query)))
    except sqlite3.Error as error:
        raise InputError(f"{path}: {failure}: {error}") from None


def own_layers(path: Path, names: Sequence[str]) -> list[str]:
    """Those of the `names` that an earlier plan has in this file. Another's layer is refused."""
    if not _is_database(path):
        return []
    with database(path, "is no GeoPackage that layers can be added to") as rows:
        rows("SELECT * FROM gpkg_contents")
        found = {n: {row["name"] for row in rows(f"PRAGMA table_info({n})")} for n in names}
    for name, columns in found.items():
        if columns and not columns >= SIGNATURES[name]:
            raise InputError(
                f"{path}: its layer {name!r} is not that of a plan, and would be overwritten. "
                "Rename it, or choose another file"
            )
    return [name for name in names if found[name]]


def as_geopackage(result: Outcome, into: Path, names: Sequence[str] = LAYERS) -> bytes:
    """The file `into` with these layers of the result. It keeps all its others."""
    geopandas, pyogrio = (library(name, "a GeoPackage") for name in ("geopandas", "pyogrio"))
    assert result.problem.places
    # What is left of an earlier plan is emptied.
    stale = {n: Layer({k: [] for k in SIGNATURES[n]}, np.zeros(0)) for n in own_layers(into, names)}
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            path = Path(folder, "plan.gpkg")
            if _is_database(into):
                shutil.copyfile(into, path)
            for name, (columns, geometry) in (stale | layers_of(result, names)).items():
                if geometry.ndim > 1:
                    geometry = (shapely.points if geometry.ndim == 2 else shapely.linestrings)(
                        geometry
                    )
                frame = geopandas.GeoDataFrame(
                    columns, geometry=list(geometry), crs=result.problem.places.crs
                )
                frame = frame.astype(dict.fromkeys(empty_numbers(columns), float))
                # Older releases of QGIS warn of the format's later versions.
                pyogrio.write_dataframe(frame, path, layer=name, dataset_options={"VERSION": "1.2"})
            return path.read_bytes()
    except (OSError, RuntimeError) as error:
        raise InputError(f"a GeoPackage cannot be made in the temporary folder: {error}") from None


def _features(geometry: Any, crs: str | None) -> list[Any]:
    def in_degrees(points: np.ndarray) -> np.ndarray:
        if crs in (None, WGS84):
            return points
        return transform(points.reshape(-1, 2), crs, WGS84, "GeoJSON").reshape(points.shape)

    if geometry.ndim > 1:
        kind = "Point" if geometry.ndim == 2 else "LineString"
        return [{"type": kind, "coordinates": points} for points in in_degrees(geometry).tolist()]
    shapes = shapely.orient_polygons(shapely.transform(geometry, in_degrees))
    return [shape.__geo_interface__ for shape in shapes]


def as_geojson(result: Outcome, names: Sequence[str] = LAYERS) -> bytes:
    """One collection, in degrees where the system is known. Each feature names its `layer`."""
    assert result.problem.places
    lines = []
    for name, (columns, geometry) in layers_of(result, names).items():
        for shape, *values in zip(
            _features(geometry, result.problem.places.crs), *columns.values(), strict=True
        ):
            properties = {"layer": name} | dict(zip(columns, values, strict=True))
            lines.append(
                json.dumps({"type": "Feature", "properties": properties, "geometry": shape})
            )
    return ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n").encode()

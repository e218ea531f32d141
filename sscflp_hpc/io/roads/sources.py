"""The features of a line layer or an OpenStreetMap extract, as the file has them."""

import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...model.costs import Floats, Ints
from ...model.values import some
from ...system.doubts import warn
from ...system.errors import InputError
from ...system.extras import library
from ..files import check_size, read_text
from ..sheets import geojson
from ..sheets.sources import split_name
from .extracts import read_highways

EXTRACTS, TEXTS = (".pbf", ".osm"), geojson.SUFFIXES
LAYERS = (".gpkg", ".shp", ".fgb", *TEXTS)
SUFFIXES = (*EXTRACTS, *LAYERS, ".zip")
# Of several line layers, the roads are the one with such a name.
ROAD_NAME = re.compile(r"(?<!rail)road|street|highway|edges|^lines$", re.IGNORECASE)
# shapely's numbers for the types of geometry.
LINE_TYPES, FIRST_COLLECTION_TYPE = (1, 2), 4


@dataclass(frozen=True)
class Lines:
    """The `points` of all lines in a row, with the rising number of the `line` that each is on.

    `feature` has the row of the file for each line.
    """

    points: Floats
    line: Ints
    feature: Ints

    @property
    def starts(self) -> Ints:
        """The points at which a segment starts. It ends at the next."""
        return np.flatnonzero(self.line[:-1] == self.line[1:])

    @property
    def is_end(self) -> np.ndarray:
        changes = self.line[:-1] != self.line[1:]
        return np.asarray(np.append(True, changes) | np.append(changes, True))


@dataclass(frozen=True)
class Features:
    """A GeoDataFrame, and the `source` that messages name."""

    source: str
    frame: Any
    is_extract: bool = False

    def place(self, row: int) -> str:
        return f"{self.source}, {'way' if self.is_extract else 'feature'} {self.frame.index[row]}"

    def lines(self, rows: Ints) -> Lines:
        """The lines of some features. Those of a feature in several parts stay apart."""
        shapely = library("shapely", f"{self.source}: a road network")
        shapes, feature = self.frame.geometry.to_numpy()[rows], rows
        while (shapely.get_type_id(shapes) >= FIRST_COLLECTION_TYPE).any():
            shapes, whole = shapely.get_parts(shapes, return_index=True)
            feature = feature[whole]
        kept = np.isin(shapely.get_type_id(shapes), LINE_TYPES) & ~shapely.is_empty(shapes)
        if not kept.any():
            raise InputError(f"{self.source}: has no lines, so it cannot be the roads")
        if len(others := np.setdiff1d(rows, feature[kept])):
            warn(
                f"{self.place(others[0])}: is no line, and is ignored. "
                f"Features of that kind: {len(others):,}"
            )
        points, line = shapely.get_coordinates(shapes[kept], return_index=True)
        for at in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
            raise InputError(f"{self.place(feature[kept][line[at]])}: its geometry is damaged")
        return Lines(points, line, feature[kept])


class _Layer(NamedTuple):
    name: str
    kind: str
    dataset: str | bytes
    number: int


def read_features(source: Any, squares: bool) -> Features:
    """Of a GeoDataFrame or a file, whose name may be followed by a colon and a layer.

    With `squares`, the ways of an extract that are areas count with their outlines.
    """
    if getattr(source, "active_geometry_name", None):
        return Features("the roads frame", source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"the roads must be a file or a GeoDataFrame, not a {type(source).__name__}"
        )
    path, wanted = split_name(Path(source), SUFFIXES)
    check_size(path)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the roads must be in one of the formats {', '.join(SUFFIXES)}")
    pyogrio, _ = (library(name, f"{path}: a road network") for name in ("pyogrio", "geopandas"))
    try:
        with warnings.catch_warnings():  # of measures and such, which are not read
            warnings.filterwarnings("ignore", module="pyogrio|geopandas|shapely")
            if path.suffix.lower() in EXTRACTS:
                return Features(str(path), read_highways(path, _for_gdal(path), squares), True)
            return _layer(pyogrio, path, wanted)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries have no common class for a damaged file
        unknown = "not recognized as" in str(error)
        cause = "it is not in the format that its name says" if unknown else error
        raise InputError(f"{path}: cannot be read as roads: {cause}") from None


def _for_gdal(path: Path) -> str:
    """pyogrio takes a `!` for the end of an archive's name, unless the path is one of GDAL's."""
    name = str(path.absolute())
    return f"/vsisubfile/0,{name}" if "!" in name else name


def _datasets(path: Path) -> Iterator[str | bytes]:
    """What GDAL is to open: the file, or each dataset in any folder of an archive."""
    if path.suffix.lower() in TEXTS:
        yield read_text(path).encode()
    elif path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
        for member in members:
            # macOS adds a hidden twin of each file.
            if member.lower().endswith(LAYERS) and not Path(member).name.startswith("."):
                yield f"/vsizip/{{{path.absolute()}}}/{member}"
    else:
        yield _for_gdal(path)


def _layer(pyogrio: Any, path: Path, wanted: str | None) -> Features:
    layers = [
        _Layer(str(name), str(kind), dataset, number)
        for dataset in _datasets(path)
        for number, (name, kind) in enumerate(pyogrio.list_layers(dataset))
    ]
    if wanted is None:
        found = [one for one in layers if re.search("Line|Curve$|Unknown|Collection", one.kind)]
        found = [one for one in found if ROAD_NAME.search(one.name)] or found
    else:
        found = [one for one in layers if one.name.casefold() == wanted.casefold()]
    if not found:
        lacking = "of lines" if wanted is None else repr(wanted)
        present = f", only {some(one.name for one in layers)}" if len(layers) > 1 or wanted else ""
        raise InputError(f"{path}: has no layer {lacking}{present}")
    if len(found) > 1:
        raise InputError(
            f"{path}: the layers {some(one.name for one in found)} could each be the roads: "
            f"name one, as in {path.name}:{found[0].name}"
        )
    name, _, dataset, number = found[0]
    is_shapefile = isinstance(dataset, str) and dataset.lower().endswith(".shp")
    frame = pyogrio.read_dataframe(
        dataset,
        layer=number,
        fid_as_index=True,
        on_invalid="ignore",
        # A shapefile may misstate its encoding. This fits any bytes, and no names are used.
        encoding="ISO-8859-1" if is_shapefile else None,
    )
    if isinstance(dataset, bytes):
        geojson.check_all_read(path, dataset, len(frame))
    if is_shapefile and len(frame.columns) == 1:
        warn(f"{path}: has no columns, so no one-way streets or bridges. Is its .dbf file missing?")
    return Features(f"{path}, layer {name!r}" if len(layers) > 1 else str(path), frame)

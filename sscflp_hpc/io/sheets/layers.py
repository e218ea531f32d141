"""The layers of GIS files, also of those in a zipped folder."""

import json
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...model.limits import MOST_BYTES, check_count
from ...system.doubts import warn
from ...system.errors import InputError
from ...system.extras import library
from ...system.naming import setting
from ..files import CODE_PAGE, decoding, read_text
from .sheet import Sheet, among, from_frame

GEOJSON = (".geojson", ".json")
LAYERS = (".gpkg", *GEOJSON, ".shp", ".dbf", ".fgb", ".gdb", ".zip")
# What a zip file is searched for. The second kinds count only where it has none of the first.
ZIPPED = (
    (".shp", ".gpkg", ".geojson", ".gdb"),
    (".json", ".fgb", ".gml", ".kml", ".tab", ".csv", ".dbf"),
)
QUOTED_NUMBER = rb'"coordinates"\s*:\s*\[[^"{}]*"-?\d'


class Layer(NamedTuple):
    """Its `kind` of geometry, the `source` that messages name, and what GDAL is to open."""

    name: str
    kind: str
    source: str
    dataset: Path | bytes
    number: int

    def frame(self, encoding: str | None, **options: Any) -> Any:
        """Its features, on their numbers. The `encoding` is that of a shapefile."""
        frame = library("pyogrio", self.source).read_dataframe(
            self.dataset,
            layer=self.number,
            fid_as_index=True,
            encoding=self._code_page(encoding),
            **options,
            **{"DATE_AS_STRING": "YES"} if isinstance(self.dataset, bytes) else {},
        )
        if isinstance(self.dataset, bytes):
            _check_all_read(self.source, self.dataset, frame)
        return frame

    def _code_page(self, given: str | None) -> str | None:
        """GDAL takes the .cpg file's, else the one that the .dbf file names, else Latin-1."""
        if isinstance(self.dataset, bytes) or self.dataset.suffix.lower() not in (".shp", ".dbf"):
            return None
        if given or ".cpg" in (parts := _parts(self.dataset)):
            return given
        data = parts[".dbf"].read_bytes()
        header_bytes, language = int.from_bytes(data[8:10], "little"), data[29]
        names = (data[at : at + 11].partition(b"\0")[0] for at in range(32, header_bytes - 1, 32))
        if decoding(b" ".join([*names, data[header_bytes:]]), "latin_1").encoding == "utf_8":
            return "UTF-8"
        if language in (0, 0x57):  # other values of this byte name a code page
            warn(
                f"{self.source}: has no .cpg file, and was read as Latin-1. "
                f"If its names look wrong, give {setting('encoding')}, such as cp1250"
            )
        return None


@contextmanager
def layers_in(
    path: Path, wanted: str | None, encoding: str | None, likely: str = ""
) -> Iterator[list[Layer]]:
    """The layer that is `wanted`, or else all.

    If a zip file has shapefiles whose names match the pattern `likely`, only those count.
    """
    pyogrio, _ = (library(name, f"{path}: a GIS file") for name in ("pyogrio", "geopandas"))
    with tempfile.TemporaryDirectory() as folder:
        found = []
        for file in _files(path, Path(folder), re.escape(wanted) if wanted else likely):
            for part in (".dbf", ".shx") if file.suffix.lower() == ".shp" else ():
                if part not in _parts(file):
                    raise InputError(f"{path}: the shapefile lacks its part {file.stem}{part}")
            if file.suffix.lower() in GEOJSON:
                text = read_text(file, encoding or CODE_PAGE).encode()
                found.append(Layer(file.stem, "Unknown", str(path), text, 0))
            else:
                file = _plainly_named(file, Path(folder))
                listed = enumerate(pyogrio.list_layers(file))
                found += [Layer(name, str(kind), str(path), file, k) for k, (name, kind) in listed]
        if len(found) > 1:
            found = [one._replace(source=f"{path}, layer {one.name!r}") for one in found]
        chosen = among(path, [one.name for one in found], wanted)
        yield [one for one in found if one.name in chosen]


def from_layers(path: Path, wanted: str | None, encoding: str | None) -> Iterator[Sheet]:
    with layers_in(path, wanted, encoding) as layers:
        for layer in layers:
            key = None
            if isinstance(layer.dataset, Path):  # a GeoPackage's key column is not among its fields
                info = library("pyogrio", layer.source).read_info(layer.dataset, layer=layer.number)
                key = info.get("fid_column") or None
            sheet = from_frame(layer.frame(encoding).rename_axis(key), layer.source, "feature")
            sheet.name = layer.name
            yield sheet


def _files(path: Path, folder: Path, likely: str) -> list[Path]:
    """The file itself, or the ones in it, which are unpacked to a `folder`."""
    if path.suffix.lower() != ".zip":
        return [path]
    with zipfile.ZipFile(path) as archive:
        # macOS adds a hidden file of its own for each one that it zips.
        parts = {
            Path(one.filename): one for one in archive.infolist() if "/._" not in f"/{one.filename}"
        }
        shapes = (name.stem for name in parts if likely and name.suffix.lower() == ".shp")
        stems = {stem for stem in shapes if re.search(likely, stem, re.IGNORECASE)}
        needed = [part for name, part in parts.items() if name.stem in stems or not stems]
        size = sum(part.file_size for part in needed)
        check_count(str(path), size, "bytes when unpacked", MOST_BYTES)
        archive.extractall(folder, needed)
    for suffixes in ZIPPED:
        if found := sorted(file for file in folder.rglob("*") if file.suffix.lower() in suffixes):
            return found
    raise InputError(f"{path}: holds no shapefile, GeoPackage or other layer")


def _plainly_named(file: Path, folder: Path) -> Path:
    """pyogrio splits a path at `!`, so such a file is copied to a `folder`."""
    if "!" not in str(file.absolute()):
        return file.absolute()
    folder = Path(tempfile.mkdtemp(dir=folder))
    for part in _parts(file).values():
        copy = shutil.copytree if part.is_dir() else shutil.copyfile
        copy(part, folder / part.name.replace("!", "_"))
    return folder / file.name.replace("!", "_")


def _parts(file: Path) -> dict[str, Path]:
    """The files that differ from this one only in their suffix, by that."""
    return {part.suffix.lower(): part for part in file.parent.iterdir() if part.stem == file.stem}


def _check_all_read(source: str, geojson: bytes, frame: Any) -> None:
    """GDAL passes over a malformed feature, or its geometry, without a word."""
    count, shapes = len(frame), frame.get("geometry")
    quoted = (shapes is None or shapes.isna().any()) and re.search(QUOTED_NUMBER, geojson)
    if quoted:
        line = geojson.count(b"\n", 0, quoted.end()) + 1
        raise InputError(f"{source}, line {line}: a coordinate is in quotes, but must be a number")
    if len(re.findall(rb'"geometry"\s*:', geojson)) == count:  # parsing it again is slow
        return
    features = []
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        features = json.loads(geojson)["features"]
    for number, feature in enumerate(features if len(features) > count else ()):
        kind = feature.get("type") if isinstance(feature, dict) else None
        if kind != "Feature":
            stated = "has no type" if kind is None else f"has the type {kind!r}"
            raise InputError(f"{source}, feature {number}: {stated}, but must be a 'Feature'")

"""Sheets from GIS files, also from those in a zipped folder."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...model.limits import MOST_BYTES, check_count
from ...system.errors import InputError
from ...system.extras import library
from ...system.naming import setting
from ..files import CODE_PAGE, read_text
from . import geojson
from .frames import from_frame
from .sheet import Sheet, among

LAYERS = (".gpkg", ".geojson", ".json", ".shp", ".dbf", ".fgb", ".gdb", ".zip")
# What a zip file is searched for. The second kinds count only where it has none of the first.
ZIPPED = (
    (".shp", ".gpkg", ".geojson", ".gdb"),
    (".json", ".fgb", ".gml", ".kml", ".tab", ".csv", ".dbf"),
)


def from_layers(path: Path, wanted: str | None, encoding: str | None) -> Iterator[Sheet]:
    pyogrio, _ = (library(name, f"{path}: a GIS file") for name in ("pyogrio", "geopandas"))
    if path.suffix.lower() in geojson.SUFFIXES:
        content = read_text(path, encoding or CODE_PAGE).encode()
        frame = pyogrio.read_dataframe(content, fid_as_index=True, DATE_AS_STRING="YES")
        geojson.check_all_read(path, content, len(frame))
        yield from_frame(frame.rename_axis(None), str(path), "feature")
        return
    with tempfile.TemporaryDirectory() as folder:
        files = _files(path, Path(folder))
        for file in (file for file in files if file.suffix.lower() == ".shp"):
            for part in (part for part in (".dbf", ".shx") if part not in _parts(file)):
                raise InputError(f"{path}: the shapefile lacks its part {file.stem}{part}")
        present = [(file, str(name)) for file in files for name, _ in pyogrio.list_layers(file)]
        chosen = among(path, [name for _, name in present], wanted)
        for file, name in (layer for layer in present if layer[1] in chosen):
            source, key = f"{path}, layer {name!r}" if len(present) > 1 else str(path), None
            with suppress(KeyError):  # a GeoPackage's key column is not among its fields
                key = pyogrio.read_info(file, layer=name)["fid_column"] or None
            code_page, doubts = _code_page(file, encoding)
            frame = pyogrio.read_dataframe(file, layer=name, fid_as_index=True, encoding=code_page)
            if file.suffix.lower() in geojson.SUFFIXES:
                geojson.check_all_read(source, file.read_bytes(), len(frame))
            sheet = from_frame(frame.rename_axis(key), source, "feature")
            yield replace(sheet, name=name, doubts=doubts)


def _files(path: Path, folder: Path) -> list[Path]:
    """The files for pyogrio to open. It splits a path at `!`, so those are copied to a `folder`."""
    if path.suffix.lower() != ".zip":
        return [_plainly_named(path.absolute(), folder)]
    with zipfile.ZipFile(path) as archive:
        size = sum(part.file_size for part in archive.infolist())
        check_count(str(path), size, "bytes when unpacked", MOST_BYTES)
        archive.extractall(folder)
    # macOS adds a hidden file of its own for each one that it zips.
    files = sorted(file for file in folder.rglob("*") if not file.name.startswith("._"))
    for suffixes in ZIPPED:
        if found := [file for file in files if file.suffix.lower() in suffixes]:
            return [_plainly_named(file, folder) for file in found]
    raise InputError(f"{path}: holds no shapefile, GeoPackage or other layer")


def _plainly_named(file: Path, folder: Path) -> Path:
    if "!" not in str(file):
        return file
    folder = Path(tempfile.mkdtemp(dir=folder))
    for part in _parts(file).values():
        copy = shutil.copytree if part.is_dir() else shutil.copyfile
        copy(part, folder / part.name.replace("!", "_"))
    return folder / file.name.replace("!", "_")


def _parts(file: Path) -> dict[str, Path]:
    """The files that differ from this one only in their suffix, by that."""
    return {part.suffix.lower(): part for part in file.parent.iterdir() if part.stem == file.stem}


def _code_page(file: Path, encoding: str | None) -> tuple[str | None, list[str]]:
    """The encoding of a shapefile's text, where it has no .cpg file, and any doubt about that."""
    if file.suffix.lower() not in (".shp", ".dbf"):
        return None, []
    if encoding or ".cpg" in (parts := _parts(file)) or ".dbf" not in parts:
        return encoding, []
    data = parts[".dbf"].read_bytes()
    header_bytes, language = int.from_bytes(data[8:10], "little"), data[29]
    names = (data[at : at + 11].partition(b"\0")[0] for at in range(32, header_bytes - 1, 32))
    if (text := b" ".join([*names, data[header_bytes:]])).isascii():
        return None, []
    with suppress(UnicodeDecodeError):
        text.decode()
        return "UTF-8", []
    doubt = (
        "has no .cpg file, and was read as Latin-1. "
        f"If its names look wrong, give {setting('encoding')}, such as cp1250"
    )
    return None, [doubt] * (language in (0, 0x57))  # other values of this byte name a code page

"""The forms that a result can take: files by their extensions, frames and a map."""

import os
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path

from ..io.files import check_writable, write_atomically
from ..io.results.customers import customers_as_csv
from ..io.results.facilities import facilities_as_csv
from ..io.results.layers import as_geojson, as_geopackage
from ..io.results.writers import as_json
from ..model.measures import checked_limits
from ..model.outcome import Outcome
from ..model.problem import Problem
from ..system.errors import InputError
from ..system.extras import library
from .page import page_of

Writers = dict[str, Callable[[Outcome], bytes]]
FACILITIES: Writers = {
    ".csv": facilities_as_csv,
    ".gpkg": partial(as_geopackage, names=["facilities"]),
    ".geojson": partial(as_geojson, names=["facilities"]),
}


def as_html(
    result: Outcome, title: str | None, within: Sequence[float], notices: Sequence[str] = ()
) -> bytes:
    within = checked_limits(result.problem, within)
    page = page_of([result], [result.problem.name or "Plan"], title, within, notices)
    return page.encode("utf-8", "replace")


def result_writers(title: str | None = None, within: Sequence[float] = ()) -> Writers:
    return {
        ".json": partial(as_json, within=within),
        ".csv": customers_as_csv,
        ".gpkg": as_geopackage,
        ".geojson": as_geojson,
        ".html": partial(as_html, title=title, within=within),
    }


def check_output(path: Path, suffixes: Collection[str], problem: Problem | None = None) -> None:
    """Refuse a path that could not be written as a file of one of these kinds."""
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"{path}: must end in one of {', '.join(suffixes)}")
    check_writable(path)
    if problem and suffix in (".gpkg", ".geojson") and problem.places is None:
        raise InputError(f"{path}: a GIS layer needs coordinates, and the problem has none")
    for name in ("geopandas", "pyogrio") if suffix == ".gpkg" else ():
        library(name, f"{path}: a GeoPackage")


def write(result: Outcome, path: str | os.PathLike[str], writers: Writers) -> None:
    path = Path(path)
    check_output(path, writers, result.problem)
    write_atomically(path, writers[path.suffix.lower()](result))

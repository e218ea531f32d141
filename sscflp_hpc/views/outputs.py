"""The forms that a result can take: files by their extensions, frames and a map."""

import os
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path

from ..io.files import check_writable, write_atomically
from ..io.results.customers import customers_as_csv
from ..io.results.facilities import facilities_as_csv
from ..io.results.layers import LAYERS, as_geojson, as_geopackage, own_layers
from ..io.results.sources import spare
from ..io.results.writers import as_json
from ..model.measures import checked_limits
from ..model.outcome import Outcome
from ..model.problem import Problem, provenance_of
from ..system.errors import InputError
from ..system.extras import library
from .page import page_of

Writers = dict[str, Callable[..., bytes]]
# The kinds of result file that can be read back as a plan.
PLANS = (".json", ".csv", ".gpkg", ".geojson")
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


def result_writers(
    title: str | None = None, within: Sequence[float] = (), show_customers: bool | None = None
) -> Writers:
    return {
        ".json": partial(as_json, within=within),
        ".csv": customers_as_csv,
        ".gpkg": as_geopackage,
        ".geojson": as_geojson,
        ".html": partial(as_html, title=title, within=within),
    }


def check_output(path: Path, kinds: Collection[str], problem: Problem | None = None) -> None:
    """Refuse a path that could not be written as a file of one of these `kinds`, or only at a loss.

    No file that `problem` was read from is replaced, and a plan that its run has read only by one.
    """
    suffix = path.suffix.lower()
    if problem:
        known, writer = provenance_of(problem), isinstance(kinds, dict) and kinds.get(suffix)
        is_plan = writer and suffix in PLANS and kinds is not FACILITIES
        spare(path, known.files if is_plan else known.files + known.plans)
    if suffix not in kinds:
        raise InputError(f"{path}: must end in one of {', '.join(kinds)}")
    check_writable(path)
    if problem and suffix in (".gpkg", ".geojson") and problem.places is None:
        raise InputError(f"{path}: a GIS layer needs coordinates, and the problem has none")
    if suffix == ".gpkg":
        for name in "geopandas", "pyogrio":
            library(name, f"{path}: a GeoPackage")
        own_layers(path, ["facilities"] if kinds is FACILITIES else LAYERS)


def write(result: Outcome, path: str | os.PathLike[str], writers: Writers) -> None:
    check_output(path := Path(path), writers, result.problem)
    if result.assignment is None:
        spare(path, provenance_of(result.problem).plans)
    writer = writers[suffix := path.suffix.lower()]
    if suffix == ".gpkg":
        writer = partial(writer, into=path)
    write_atomically(path, writer(result))

"""The forms that a result can take: files by their extensions, frames and a map."""

import os
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path

from ..io.files import check_writable, write_atomically
from ..io.results.layers import LAYERS, as_geojson, as_geopackage, own_layers
from ..io.results.sources import spare
from ..io.results.tables import customers_as_csv, facilities_as_csv
from ..io.results.writers import as_json
from ..model.measures import checked_limits
from ..model.outcome import Outcome
from ..model.problem import Problem, provenance_of
from ..system.errors import InputError
from ..system.extras import library
from .figures import PICTURES
from .page import page_of
from .plans import against_today
from .workbook import workbook_of

Writers = dict[str, Callable[..., bytes]]
# The kinds of result file that can be read back as a plan.
PLANS = (".json", ".csv", ".gpkg", ".geojson")
LIBRARIES = {".gpkg": ["geopandas", "pyogrio"], ".xlsx": ["openpyxl"]}
LIBRARIES |= {suffix: ["matplotlib"] for suffix in PICTURES}
FACILITIES: Writers = {
    ".csv": facilities_as_csv,
    ".gpkg": partial(as_geopackage, names=["facilities"]),
    ".geojson": partial(as_geojson, names=["facilities"]),
}


def result_writers(
    title: str | None = None, within: Sequence[float] = (), show_customers: bool | None = None
) -> Writers:
    def shown(write: Callable[..., bytes], result: Outcome) -> bytes:
        plans = [against_today(result.problem.name or "Plan", result)]
        return write(plans, within=checked_limits(result.problem, within))

    return {
        ".json": partial(as_json, within=within),
        ".csv": customers_as_csv,
        ".gpkg": as_geopackage,
        ".geojson": as_geojson,
        ".xlsx": partial(shown, workbook_of),
        ".html": partial(shown, partial(page_of, title=title, show_customers=show_customers)),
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
    for name in LIBRARIES.get(suffix, ()):
        library(name, f"{path}: {'a GeoPackage' if suffix == '.gpkg' else 'this kind of file'}")
    if suffix == ".gpkg":
        own_layers(path, ["facilities"] if kinds is FACILITIES else LAYERS)


def write(result: Outcome, path: str | os.PathLike[str], writers: Writers) -> None:
    check_output(path := Path(path), writers, result.problem)
    if result.assignment is None:
        spare(path, provenance_of(result.problem).plans)
    writer = writers[suffix := path.suffix.lower()]
    if suffix == ".gpkg":
        writer = partial(writer, into=path)
    write_atomically(path, writer(result))

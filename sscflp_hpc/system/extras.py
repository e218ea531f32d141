"""Libraries that only some jobs need, and the extras that install them."""

import importlib
from typing import Any

from .errors import InputError

EXTRAS = {
    "matplotlib": "plot",
    "openpyxl": "excel",
    "python_calamine": "excel",
    "geopandas": "gis",
    "osmium": "gis",
    "pyogrio": "gis",
    "pyproj": "gis",
    "shapely": "gis",
}


def library(name: str, job: str) -> Any:
    """Import a module for a `job`, which the error names if it is missing."""
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        what = f"the extra {EXTRAS[package]!r}" if package in EXTRAS else "it"
        raise InputError(f"{job} needs {package}: install {what}") from None


class _Shapely:
    """Stands for the module, which is imported when it is first used."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # tools that inspect modules ask for such names
            raise AttributeError(name)
        return getattr(library("shapely", "a geometry"), name)


shapely = _Shapely()

"""A sheet from a data frame."""

from typing import Any

from ...model.limits import MOST_ROWS, check_count
from .sheet import Sheet


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "index")


def crs_of(frame: Any) -> Any:
    """A GeoPackage that names no system has one that is called undefined."""
    return None if frame.crs is None or frame.crs.name.startswith("Undefined") else frame.crs


def from_frame(frame: Any, source: str, unit: str) -> Sheet:
    check_count(source, len(frame), "rows", MOST_ROWS)
    geometry, crs, labels = None, None, frame.index.tolist()
    if shape := getattr(frame, "active_geometry_name", None):
        geometry, crs, frame = frame.geometry.to_numpy(), crs_of(frame), frame.drop(columns=shape)
    if named := [
        name for name in frame.index.names if name is not None and name not in frame.columns
    ]:
        frame = frame.reset_index(named)
    used = frame.notna().any(axis=1).to_numpy() | (geometry is not None)
    frame, labels = frame[used], [label for label, kept in zip(labels, used, strict=True) if kept]
    columns = [cells.astype(object).where(cells.notna(), "").tolist() for _, cells in frame.items()]
    header = [str(name).strip() for name in frame.columns]
    return Sheet(source, header, columns, labels, unit, labels=labels, geometry=geometry, crs=crs)

"""Result files: JSON with everything, and CSV with a row for each customer."""

import csv
import io
import json
import math
import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..problem import Problem
from ..result import FORMAT_VERSION, Result
from ..verify import some
from .files import check_writable, read_text, write_atomically
from .numbers import number

# A spreadsheet runs a cell that begins with one of these. An apostrophe before it stops that.
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "'")


def _inert(text: str) -> str:
    if not text:  # an empty cell stands for no customer
        return "'"
    return (
        "'" + text if text.startswith(FORMULA_MARKS) and not math.isfinite(number(text)) else text
    )


def as_json(result: Result) -> bytes:
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in result.to_dict().items()
    )
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _as_csv(result: Result) -> bytes:
    problem, text = result.problem, io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["customer", "facility", "demand", "cost"])
    for j, i in enumerate([] if result.assignment is None else result.assignment):
        ids = _inert(problem.customer_ids[j]), _inert(problem.facility_ids[i])
        writer.writerow([*ids, float(problem.demand[j]), float(problem.cost[j, i])])
    if result.open is not None and result.assignment is not None:
        idle = np.setdiff1d(result.open, result.assignment)  # open only to make up the count
        writer.writerows(["", _inert(problem.facility_ids[i]), 0.0, 0.0] for i in idle)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


WRITERS = {".json": as_json, ".csv": _as_csv}


def check_output(path: Path) -> None:
    """Refuse a path that `write_result` could not write."""
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"{path}: a result file must end in {' or '.join(WRITERS)}")
    check_writable(path)


def write_result(result: Result, path: str | os.PathLike[str]) -> None:
    path = Path(path)
    check_output(path)
    write_atomically(path, WRITERS[path.suffix.lower()](result))


@dataclass
class StatedPlan:
    """A plan by positions, and all that its file states."""

    assignment: NDArray[np.int64]
    open: NDArray[np.int64]
    stated: dict[str, Any]


def _from_json(path: Path, text: str) -> dict[str, Any]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path}: the key {key!r} is there twice")
        return dict(pairs)

    try:
        content = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}, {place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        content = None
    if not isinstance(content, dict) or not isinstance(content.get("assignment"), dict):
        raise InputError(f"{path}: not a result file: it has no 'assignment' of customers")
    if not 1 <= number(str(content.get("format_version", 1))) <= FORMAT_VERSION:
        raise InputError(
            f"{path}: has the format version {content['format_version']!r}, "
            f"but this release reads up to {FORMAT_VERSION}: upgrade sscflp-hpc"
        )
    if not isinstance(content.get("open", []), list):
        raise InputError(f"{path}: 'open' must be a list of facilities")
    return content


def _from_csv(path: Path, text: str) -> dict[str, Any]:
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=separator)
        rows = ((reader.line_num, row) for row in reader if any(cell.strip() for cell in row))
        try:
            headers = ([cell.strip().lower() for cell in row] for _, row in rows)
            header = next((row for row in headers if {"customer", "facility"} <= set(row)), None)
            body = list(rows)
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: not valid CSV: {error}") from None
        if header:
            break
    else:
        raise InputError(f"{path}: not a result file: no columns 'customer' and 'facility'")
    columns, assignment = (header.index("customer"), header.index("facility")), {}
    opened = []
    for line, row in body:
        if len(row) <= max(columns):
            raise InputError(f"{path}, line {line}: the customer or the facility is missing")
        customer, facility = (row[column].removeprefix("'") for column in columns)
        opened.append(facility)
        if not row[columns[0]]:
            continue
        if customer in assignment:
            raise InputError(f"{path}, line {line}: customer {customer!r} is there twice")
        assignment[customer] = facility
    return {"assignment": assignment, "open": opened}


def _positions(source: str, kind: str, names: list[Any], ids: tuple[str, ...]) -> NDArray[np.int64]:
    known = {name: position for position, name in enumerate(ids)}
    found = [known.get(str(name), known.get(str(name).strip(), -1)) for name in names]
    if unknown := {str(name): 0 for name, at in zip(names, found, strict=True) if at < 0}:
        raise InputError(f"{source}: the problem has no {kind} {some(unknown)}")
    return np.array(found, np.int64)


def read_plan(source: Result | str | os.PathLike[str], problem: Problem) -> StatedPlan:
    """The plan of a result or a result file, matched to `problem` by ids."""
    if isinstance(source, Result):
        name, stated = "the initial result", source.to_dict()
    else:
        path = Path(source)
        name, text = str(path), read_text(path)
        is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
        stated = (_from_json if is_json else _from_csv)(path, text)
    served_by = stated["assignment"]
    if not served_by:
        raise InputError(f"{name}: holds no plan")
    assignment = np.full(len(problem.demand), -1)
    customers = _positions(name, "customer", list(served_by), problem.customer_ids)
    assignment[customers] = _positions(
        name, "facility", [*served_by.values()], problem.facility_ids
    )
    if (assignment < 0).any():
        missing = (problem.customer_ids[j] for j in np.flatnonzero(assignment < 0))
        raise InputError(f"{name}: gives no facility for the customers {some(missing)}")
    opened = _positions(name, "facility", stated.get("open", []), problem.facility_ids)
    return StatedPlan(assignment, np.unique(opened if "open" in stated else assignment), stated)

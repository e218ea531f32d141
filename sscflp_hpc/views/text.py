"""Tables and lists for the terminal."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from ..io.results.columns import Columns
from ..model.measures import Flow
from ..system.amounts import length, percent, quantity


def printable(text: str) -> str:
    """A user's text, with the characters escaped that would break a line or steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def listed_flows(flows: Sequence[Flow]) -> str:
    texts = [
        f"{quantity(demand)} from {source} to {'no site' if target is None else target}"
        for source, target, _, demand in flows
    ]
    return listed(texts, 4)


def aligned(rows: Iterable[Sequence[str]], left: Collection[int] = (0,)) -> str:
    """Rows of cells as lines. All columns but those in `left` are flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join((c.ljust if k in left else c.rjust)(widths[k]) for k, c in enumerate(row))
        for row in cells
    )
    return "\n".join(line.rstrip() for line in lines)


def labelled(lines: Iterable[tuple[str, str]]) -> str:
    return "".join(f"{label:<12} {printable(text)}\n" for label, text in lines)


def cells(heading: str, values: Iterable[Any], form: Callable[[Any], str]) -> list[str]:
    """A line of a table, across or down. None leaves its cell empty."""
    return [heading, *("" if value is None else form(value) for value in values)]


def people_lines(table: Columns, further: bool = True) -> list[list[str]]:
    """The lines for those of the columns of `plan_figures` that have something to say."""
    forms: dict[str, tuple[str, Callable[[float], str]]] = {
        "mean_distance": ("mean distance", length),
        "max_distance": ("longest", length),
        **{key: (key.replace("_", " "), percent) for key in table if key.startswith("within_")},
        "unserved_demand": ("demand unserved", quantity),
        "moved_demand": ("demand moved", quantity),
    }
    if further:
        forms["further_demand"] = "demand going further", quantity
        forms["further_mean"] = "  on average by", length
        forms["further_most"] = "  at most by", length
    shown = (key for key in forms if key in table and (key != "unserved_demand" or any(table[key])))
    return [cells(forms[key][0], table[key], forms[key][1]) for key in shown]


def unit_line(table: Columns) -> list[str]:
    """The sentence that names the unit of a table's distances, if it has any."""
    units = filter(None, table.get("distance_unit", ()))
    return [f"Distances are in {printable(unit)}." for unit in dict.fromkeys(units)]

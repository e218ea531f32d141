"""Graphs: the spatial weights of GeoDa, libpysal and spdep, and the JSON of networkx."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...system.errors import InputError
from ..files import json_in
from ..numbers import number
from ..sheets.sheet import plain, text_of
from ..tables.keys import Keys

WEIGHTS = (".gal", ".gwt", ".kwt")
Rows = list[tuple[str, list[str]]]
# What a pair of units has: a border, only a point in common, or expressly no border.
BORDER, CORNER, APART = "border", "corner", "apart"
Line = tuple[int, str]


class Entry(NamedTuple):
    place: str
    first: str
    second: str
    kind: str = BORDER


@dataclass
class Listing:
    """`key` is the column that the file says its names come from.

    `order` has the names of its units in turn, in those forms that may number them by their rows.
    """

    entries: list[Entry]
    key: str = ""
    order: list[str] = field(default_factory=list)


def has_header(lines: list[Line]) -> bool:
    """Whether the first line is a count, or `0 COUNT LAYER KEY`."""
    words = lines[0][1].split()
    if len(words) == 1:
        return words[0].isdigit()
    long = len(words) > 3 and words[0] == "0" and words[1].isdecimal()
    return long and math.isnan(number(words[-1])) and len(lines[-1][1].split()) != len(words)


def read_weights(path: Path, lines: list[Line]) -> Listing:
    (place, header), *rows = ((f"{path}, line {at}", line.split()) for at, line in lines)
    count, key = header[min(1, len(header) - 1)], header[-1] * (len(header) > 3)
    if not count.isdecimal():
        raise InputError(f"{place}: a GAL or GWT file begins with the number of units")
    if path.suffix.lower() != ".gal" and rows and len(rows[0][1]) == 3:
        for place, row in rows:
            if len(row) != 3 or math.isnan(number(row[2])):
                raise InputError(f"{place}: expected two ids and a weight")
        entries = [Entry(place, row[0], row[1]) for place, row in rows]
        return Listing(entries, key, list(dict.fromkeys(entry.first for entry in entries)))
    order: list[str] = []
    entries = list(_gal(rows, order))
    if len(order) != int(count):
        raise InputError(
            f"{path}: the header promises {count} units, but the file has {len(order)}"
        )
    return Listing(entries, key, order)


def _gal(lines: Rows, order: list[str]) -> Iterator[Entry]:
    """For each unit a line with its id and degree, then its neighbours. The ids go to `order`."""
    rows = iter(lines)
    for place, row in rows:
        if len(row) != 2 or not row[1].isdecimal():
            raise InputError(f"{place}: expected an id and its number of neighbours")
        name, degree = row[0], int(row[1])
        order.append(name)
        yield Entry(place, name, name)
        below, neighbours = next(rows, (place, [])) if degree else (place, [])
        if len(neighbours) != degree:
            raise InputError(
                f"{below}: unit {name!r} should have {degree} neighbours, "
                f"but {len(neighbours)} are listed"
            )
        yield from (Entry(below, name, other) for other in neighbours)


def read_graph(path: Path, text: str, keys: Keys) -> Listing:
    """Either form of networkx, of which GerryChain writes one, or lists by id."""
    graph = json_in(path, text)
    try:
        return _listing(str(path), graph, keys)
    except (TypeError, KeyError, ValueError, AttributeError):
        raise InputError(
            f"{path}: is no graph. It needs 'nodes' with 'adjacency', 'links' or 'edges', "
            "or a list of neighbours for each id, or a list of pairs"
        ) from None


def _listing(place: str, graph: Any, keys: Keys) -> Listing:
    if isinstance(graph, list):
        return Listing([Entry(place, text_of(a), text_of(b)) for a, b in map(_listed, graph)])
    if "nodes" not in graph:
        pairs = ((a, b) for a, others in graph.items() for b in [a, *_listed(others)])
        return Listing([Entry(place, a, text_of(b)) for a, b in pairs], order=list(graph))
    nodes = graph["nodes"]
    if "adjacency" in graph:
        lists = zip(nodes, graph["adjacency"], strict=True)
        edges = [(node["id"], edge["id"], edge) for node, listed in lists for edge in listed]
    else:
        listed = graph["links" if "links" in graph else "edges"]
        edges = [(edge["source"], edge["target"], edge) for edge in listed]
    key = _attribute(nodes, keys)
    name = {node["id"]: text_of(node[key or "id"]) for node in nodes}
    entries = [Entry(place, one, one) for one in name.values()]
    entries += [
        Entry(place, name[a], name[b], CORNER if edge.get("shared_perim") == 0 else BORDER)
        for a, b, edge in edges
    ]
    return Listing(entries, key, [] if key else list(name.values()))


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list | dict):
        raise TypeError(value)
    return list(value)


def _attribute(nodes: list[dict[str, Any]], keys: Keys) -> str:
    """The nodes' attribute that holds the ids. GerryChain's own `id` is only a row number."""
    names = [name for name in nodes[0] if name != "id"] if nodes else []
    own = keys.table.heading("id") if keys.table and keys.table.has("id") else ""
    for name in (name for name in names if plain(name) == plain(own)):
        return name
    for name in names:
        values = [node.get(name) for node in nodes]
        found = {keys.units.find(value) for value in values if isinstance(value, str)}
        if None not in found and len(found) == len(nodes):
            return name
    return ""

"""The roads of an OpenStreetMap extract, through osmium."""

import re
from array import array
from collections.abc import Iterator
from functools import cache
from itertools import chain, count, groupby
from pathlib import Path
from typing import Any

import numpy as np

from ...system.doubts import warn
from ...system.errors import InputError
from ...system.extras import library
from .junctions import Lines
from .profiles import ACCESS_KEYS, ALSO_WALKED, KEYS, Way, blocks, way_of

# osmium counts degrees in these steps, and has this number for a node that the file lacks.
STEPS, MISSING = 10_000_000, 2**31 - 1
# Editors number new things downwards from 0. osmium needs them positive, so they go on from here.
NEW_IDS = 2**40
# Its id, longitude and latitude.
Node = tuple[int, int, int]


def read_extract(path: Path, travel: str) -> tuple[list[Way], Lines]:
    """All ways, and the lines of those that can be used."""
    meaning = cache(lambda pairs: way_of(dict(pairs), travel, complete=True))
    ways, feature, sizes, numbers, broken = [], [], [], array("q"), []
    barriers, fresh = set[int](), count(-1, -1)
    for way, tags in _ways(path, travel, barriers):
        ways.append(meaning(tuple((key, text.lower()) for key, text in tags if key in KEYS)))
        if ways[-1].forward or ways[-1].backward:
            nodes = [(node.ref, node.x, node.y) for node in way.nodes]
            # A way may leave a clipped extract and return.
            stretches = [
                [*run] for gone, run in groupby(nodes, lambda n: n[1] == MISSING) if not gone
            ]
            broken += [way.id if way.id < NEW_IDS else NEW_IDS - way.id] * (len(stretches) > 1)
            for piece in (p for one in stretches for p in _pieces(one, barriers, fresh)):
                feature.append(len(ways) - 1)
                sizes.append(len(piece))
                numbers.extend(chain.from_iterable(piece))
    if not ways or (not sizes and any(way.forward or way.backward for way in ways)):
        raise InputError(f"{path}: has no way with the tag highway, or not their nodes")
    if broken:
        warn(
            f"{path}, way {broken[0]}: the file lacks some of its nodes, so no trip passes there. "
            f"Ways like it: {len(broken):,}. A larger extract would have them"
        )
    table, line = np.array(numbers).reshape(-1, 3), np.repeat(np.arange(len(sizes)), sizes)
    return ways, Lines(table[:, 1:] / STEPS, line, np.array(feature, np.int64), table[:, 0])


def _ways(path: Path, travel: str, barriers: set[int]) -> Iterator[tuple[Any, Any]]:
    """Each way that may be a road, with its tags. Before the first, `barriers` gets their nodes."""
    osmium = library("osmium", f"{path}: an extract of OpenStreetMap")
    file, seen = osmium.io.File(str(path.absolute()), "pbf"), set[int]()
    if path.suffix.lower() == ".osm":
        xml = _tidy(path, path.read_bytes())
        file = osmium.io.FileBuffer(xml, "osm")
    # Nodes are read first and on their own, as Overpass may write them after the ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()

    def read(kind: Any, *filters: Any) -> Any:
        processor = osmium.FileProcessor(file, kind)
        for one in filters:
            processor.with_filter(one)
        return processor

    having = osmium.filter.KeyFilter
    nodes = read(osmium.osm.NODE, locations, having("barrier", *ACCESS_KEYS))
    barriers.update(node.id for node in nodes if blocks(dict(node.tags), travel))
    keys = ("highway", "route", *(ALSO_WALKED if travel == "walk" else ()))
    for way in read(osmium.osm.WAY, having(*keys), locations):
        if way.id not in seen:
            seen.add(way.id)
            yield way, way.tags
    # A square with a hole is a relation, and the ways of its outline need no tags.
    outlines = {
        member.ref: list(square.tags)
        for square in (read(osmium.osm.RELATION, having("highway")) if travel == "walk" else ())
        for member in square.members
        if member.type == "w" and square.tags.get("type") == "multipolygon"
    }
    for way in (
        read(osmium.osm.WAY, osmium.filter.IdFilter(outlines), locations) if outlines else ()
    ):
        yield way, outlines[way.id]


def _tidy(path: Path, xml: bytes) -> bytes:
    """Without what an editor has deleted, and with a version, dates and ids that osmium takes."""
    if remark := re.search(rb"<remark>\s*(runtime error.*?)\s*</remark>", xml, re.DOTALL):
        cause = remark[1].decode(errors="replace")
        raise InputError(f"{path}: is incomplete, as the server that made it says: {cause}")
    deleted = rb"(?s)<(node|way|relation)\b[^>]*action=.delete[^>]*?(?:/>|>.*?</\1>)"
    xml = re.sub(rb""" timestamp=["'][^"']*["']""", b"", re.sub(deleted, b"", xml))
    xml = re.sub(rb"<osm\b[^>]*(?<!/)>", b'<osm version="0.6">', xml, count=1)
    return re.sub(
        rb"""( (?:id|ref)=["'])-(\d+)""", lambda m: m[1] + b"%d" % (NEW_IDS + int(m[2])), xml
    )


def _pieces(nodes: list[Node], barriers: set[int], fresh: Iterator[int]) -> Iterator[list[Node]]:
    """A stretch, cut at its barriers. Each side of one gets a `fresh` node of its own.

    A single node becomes a line without length, which a place can join.
    """
    piece: list[Node] = []
    for node in nodes:
        if node[0] in barriers:
            if piece:
                yield [*piece, (next(fresh), *node[1:])]
            piece, node = [], (next(fresh), *node[1:])
        piece.append(node)
    if len(nodes) == 1:
        piece.append((next(fresh), *nodes[0][1:]))
    if len(piece) > 1:
        yield piece

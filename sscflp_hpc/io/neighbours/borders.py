"""A problem's borders: those of its polygons, with what a file or a graph adds or takes away."""

import os
from pathlib import Path

import numpy as np

from ...model.adjacency import edges_of
from ...model.problem import Problem
from ...system.doubts import note, warn
from ...system.errors import InputError
from ...system.naming import setting
from ..geography.polygons import borders
from ..tables.keys import Keys
from ..tables.options import Options
from .reading import Edges, read_neighbours


def with_borders(problem: Problem, keys: Keys, options: Options, name: str) -> Problem:
    given, places, ids = options.adjacency, problem.places, problem.customer_ids
    edges: Edges = set()
    apart: Edges = set()
    if isinstance(given, str | os.PathLike):
        edges, apart = read_neighbours(Path(given), keys, options)
    elif given is not None:
        edges = {(a, b) for a, b in edges_of(given, ids).tolist()}
    if options.contiguous and places and places.shapes is not None:
        found = np.sort(borders(places, options.corners, options.tolerance, ids), axis=1)
        shared = {(a, b) for a, b in found.tolist()}
        if removed := sorted(shared & apart):
            first, second = (ids[j] for j in removed[0])
            warn(
                f"{given}: takes away {len(removed)} of the polygons' borders, such as that of "
                f"{first!r} and {second!r}. To keep them, delete its rows with 0"
            )
        edges |= shared - apart
    elif given is None:
        if options.contiguous:
            raise InputError(
                f"{name}: has no polygons for {setting('contiguous')}: "
                f"give the borders with {setting('adjacency')}"
            )
        return problem
    problem = problem.changed(adjacency=[(ids[a], ids[b]) for a, b in edges])
    assert problem.edges is not None
    note(f"Areas are contiguous, over {len(problem.edges)} borders")
    return problem

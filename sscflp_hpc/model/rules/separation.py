"""Open sites keep a distance from each other, in a straight line."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.amounts import length, quantity
from ...system.errors import InputError
from ..costs import DISTANCE_TOLERANCE, Floats, Ints, PointCosts
from ..data import ProblemData, provenance_of
from ..options import Number, Option
from .compiled import Mechanisms
from .rule import Obstacle, Plan, Rule

MIN_SEPARATION = Option(
    "min_separation",
    Number(),
    "no two open sites are nearer than this, in a straight line",
    metavar="D",
)
# The pairs of sites that may be too near. Beyond this, their rows take too long to make.
MOST_PAIRS = 500_000


def _between_sites(problem: ProblemData) -> tuple[PointCosts, str]:
    """The straight distances from site to site, and their unit."""
    source = provenance_of(problem)
    travel = source.straight or source.travel
    if not (travel and isinstance(points := travel.distances, PointCosts)):
        raise InputError(f"{MIN_SEPARATION.label} needs tables with the sites' coordinates")
    return PointCosts(points.sites, points.sites, points.radius, np.inf), travel.unit


def _least(problem: ProblemData) -> float:
    """Two sites that are just as far apart as they must be may seem nearer by rounding."""
    return (problem.min_separation or 0.0) * (1 - DISTANCE_TOLERANCE)


def _near_pairs(problem: ProblemData) -> Ints:
    """The pairs of facilities that may not both open, in rising order."""
    from scipy.spatial import KDTree

    points, chord = _between_sites(problem)[0], _least(problem)
    if radius := points.radius:
        chord = 2 * radius * math.sin(min(chord / (2 * radius), math.pi / 2))
    tree = KDTree(points.sites[:, :3])
    if (count := (tree.count_neighbors(tree, chord) - tree.n) // 2) > MOST_PAIRS:
        raise InputError(
            f"{MIN_SEPARATION.label} keeps {count:,} pairs of sites apart, "
            f"but the limit is {MOST_PAIRS:,}: thin out the candidates"
        )
    pairs = tree.query_pairs(chord * (1 + DISTANCE_TOLERANCE), output_type="ndarray")
    return np.unique(pairs[points.distances(*pairs.T) < _least(problem)], axis=0)


def _cliques(pairs: Ints) -> Iterator[list[int]]:
    """Sets in which all are too near to each other, and that together have every pair.

    One row for such a set gives a far stronger bound than a row for each of its pairs.
    """
    near = defaultdict(set)
    for a, b in pairs.tolist():
        near[a].add(b)
        near[b].add(a)
    left = {a: set(others) for a, others in near.items()}
    for a in sorted(near):
        while left[a]:
            clique, fitting = [a], near[a]
            while fitting:
                clique.append(min(fitting & left[a] or fitting))
                fitting = fitting & near[clique[-1]]
            for member in clique:
                left[member].difference_update(clique)
            yield clique


def _closest(problem: ProblemData, facilities: Ints) -> tuple[float, str]:
    """The least distance between two of these facilities, and in words which those are."""
    from scipy.spatial import KDTree

    if len(facilities) < 2:
        return np.inf, ""
    (points, unit), ids = _between_sites(problem), problem.facility_ids
    spots = points.sites[facilities, :3]
    chords, found = KDTree(spots).query(spots, 2)
    a, b = np.sort(facilities[found[chords[:, 1].argmin()]])
    distance = float(points.distances(a, b))
    return distance, f"{ids[a]!r} and {ids[b]!r} are {length(distance)} {unit} apart"


class Separation(Rule):
    name, options = "min_separation", (MIN_SEPARATION,)
    phrase, hint = "the separation of sites", "a smaller --min-separation allows more plans"

    def check(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if self.holds(problem) and given.keys() & {self.name, "cost"}:
            _near_pairs(problem)

    def holds(self, problem: ProblemData) -> bool:
        return bool(problem.min_separation)

    def numbers(self, problem: ProblemData) -> Floats | None:
        return np.append(_near_pairs(problem), _least(problem)) if self.holds(problem) else None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        def add_rows() -> None:
            cliques = list(_cliques(_near_pairs(problem)))
            row = np.repeat(np.arange(len(cliques)), np.array([*map(len, cliques)], int))
            into.add_rows(0, np.ones(len(cliques)), row, [i for one in cliques for i in one])

        into.when_rows_are_needed(add_rows)

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        distance, which = _closest(problem, plan.opened)
        if distance < _least(problem):
            yield f"the open sites {which}, less than {problem.min_separation:.12g}"

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        distance = f"{quantity(problem.min_separation or 0)} {_between_sites(problem)[1]}"
        yield f"No two open sites are nearer than {distance}, in a straight line."

    def standing(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        if which := _closest(problem, plan.opened)[1]:
            yield f"The plan's nearest sites {which}."

    def obstacle(self, problem: ProblemData, compiled: Mechanisms) -> Obstacle | None:
        distance, which = _closest(problem, np.flatnonzero(compiled.required))
        if distance >= _least(problem):
            return None
        message = f"the sites {which}, less than {problem.min_separation:.12g}, but both must open"
        return Obstacle(message, (self.name, *compiled.why_required(compiled.required)))

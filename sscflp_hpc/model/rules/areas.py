"""An open facility serves the customer that it lies in, and perhaps one connected area."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...system.errors import InputError
from ..adjacency import Units, edges_of, pieces
from ..costs import Ints
from ..data import (
    ProblemData,
    provenance_of,
)
from ..options import Kind, Labels, Option, Switch
from ..values import some
from .compiled import Mechanisms
from .rule import Plan, Rule

OWN_UNIT = Option(
    "own_unit",
    Switch(),
    "an open facility serves the customer it lies in",
    default=False,
    flag=None,
)
FACILITY_UNITS = Option(
    "facility_units",
    Labels(),
    "the id of the customer that each facility lies in; default: the facility's own id",
    flag=None,
    per="facility",
)
ADJACENCY = Option(
    "adjacency", Kind(), "the customers that border each other, for contiguous areas", flag=None
)


def own_units_of(problem: ProblemData) -> Ints | None:
    """The customer that each facility must serve if it opens, where a rule says so."""
    return problem.facility_units if problem.own_unit or problem.edges is not None else None


def _locate(problem: ProblemData, names: list[Any], source: str) -> Ints:
    if len(names) != len(problem.capacity):
        raise InputError(f"{source} has {len(names)} ids, but {len(problem.capacity)} are needed")
    units = Units(problem.customer_ids)
    found = np.array([units.position(name, source) for name in names], np.int64)
    found.flags.writeable = False
    return found


def _default_units(problem: ProblemData) -> Ints:
    rule, source = "own_unit" if problem.edges is None else "adjacency", provenance_of(problem)
    names = list(problem.facility_ids)
    if problem.edges is None and source.find_units:
        names = [problem.customer_ids[j] for j in source.find_units()]
    elif "facility" not in source.named and len(problem.capacity) != len(problem.demand):
        raise InputError(f"{rule} needs facility_units: the customer that each lies in")
    return _locate(problem, names, f"with {rule}, a facility lies in the customer with its id")


class Areas(Rule):
    """Its causes are `own_unit`, or with a graph `contiguity`.

    Its obstacles lie in the capacities and the count of each part of the graph, so
    `model/obstacles.py` has them.
    """

    name, keywords = "areas", (ADJACENCY, OWN_UNIT, FACILITY_UNITS)

    def take(self, problem: ProblemData, given: Mapping[str, Any]) -> None:
        if "adjacency" in given:
            graph = given["adjacency"]
            problem.edges = None if graph is None else edges_of(graph, problem.customer_ids)
        if "facility_units" in given:
            units = given["facility_units"]
            problem.facility_units = (
                None if units is None else _locate(problem, list(units), "facility_units")
            )
        if "own_unit" in given:
            problem.own_unit = OWN_UNIT.checked(given["own_unit"])
        if problem.facility_units is None and self.holds(problem):
            problem.facility_units = _default_units(problem)

    def holds(self, problem: ProblemData) -> bool:
        return problem.own_unit or problem.edges is not None

    def compile(self, problem: ProblemData, into: Mechanisms) -> None:
        into.own_unit, into.edges = problem.facility_units, problem.edges

    def faults(self, problem: ProblemData, plan: Plan) -> Iterator[str]:
        edges, home, names = problem.edges, problem.facility_units, problem.facility_ids
        assignment, opened = plan.assignment, plan.opened
        assert home is not None
        divided = np.isin(home[opened], plan.parts.divided)
        faults = {
            i: f"facility {names[i]!r} is open, but does not serve its own unit"
            for i in opened[(assignment[home[opened]] != opened) | divided]
        }
        if edges is not None:
            piece = pieces(
                edges[assignment[edges[:, 0]] == assignment[edges[:, 1]]], len(assignment)
            )
            strays = defaultdict(list)
            for j in np.flatnonzero(
                (piece != piece[home[assignment]]) & np.isin(assignment, opened)
            ):
                strays[assignment[j]].append(problem.customer_ids[j])
            for i in strays.keys() - faults.keys():
                units = some(strays[i])
                faults[i] = f"the area of facility {names[i]!r} is broken: {units} cannot reach it"
        return (faults[i] for i in sorted(faults))

    def sentences(self, problem: ProblemData) -> Iterator[str]:
        if problem.edges is None:
            yield "An open site serves the customer that it lies in."
        else:
            yield "Each site serves one connected area around it."

"""What `explain` has found: for each site, the price of the opposite decision."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..io.files import write_atomically
from ..io.results.columns import columns_as_csv, columns_of
from ..model.measures import distances_of
from ..model.rules import UNSERVED
from ..result import Result
from ..views.explanation import explanation_text
from ..views.frames import frame_of
from ..views.outputs import check_output

SUFFIXES = (".csv",)


class Explanation:
    """`alternatives` has a `Result` for each site's id, with the opposite decision for that site.

    `better` is a plan for the problem as posed that is cheaper than `plan`, if one was found.
    """

    def __init__(
        self, plan: Result, alternatives: Mapping[str, Result], better: Result | None
    ) -> None:
        self.plan, self.alternatives, self.better = plan, dict(alternatives), better
        position = {name: i for i, name in enumerate(plan.problem.facility_ids)}
        self._table = columns_of(
            [_row(plan, position[name], other) for name, other in alternatives.items()]
        )

    def table(self) -> Any:
        """A DataFrame with a row for each site, which has `extra_cost` and `extra_at_least`."""
        return frame_of(self._table, "facility", self.plan.problem)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the table as `.csv`."""
        check_output(path := Path(path), SUFFIXES)
        write_atomically(path, columns_as_csv(self._table))

    def __repr__(self) -> str:
        return explanation_text(self._table, self.plan, self.better)


def _row(plan: Result, site: int, other: Result) -> dict[str, Any]:
    problem, ids = plan.problem, plan.problem.facility_ids
    assert plan.objective is not None and plan.open is not None and plan.assignment is not None
    impossible = other.status == "infeasible"
    cost, bound = (math.inf,) * 2 if impossible else (other.objective, other.lower_bound or 0.0)
    status = "required" if site in problem.required else "candidate"
    row: dict[str, Any] = {
        "facility": ids[site],
        "extra_cost": None if cost is None else cost - plan.objective,
        "extra_at_least": bound - plan.objective,
        "opposite": "close" if site in plan.open else "open",
        "status": "excluded" if site in problem.excluded else status,
        "proven": int(impossible or other.status == "optimal"),
        **dict.fromkeys(("also_opens", "also_closes", "moved_customers", "moved_demand")),
        "cause": other.message if impossible else None,
    }
    if other.assignment is None or other.open is None:
        return row
    for key, more, fewer in ("opens", other.open, plan.open), ("closes", plan.open, other.open):
        row[f"also_{key}"] = [ids[i] for i in np.setdiff1d(more, fewer) if i != site]
    moved = other.assignment != plan.assignment
    row |= {"moved_customers": int(moved.sum()), "moved_demand": math.fsum(problem.demand[moved])}
    row["unserved_demand"] = math.fsum(problem.demand[other.assignment == UNSERVED])
    if distances := distances_of(problem, other.assignment):
        row |= {"mean_distance": distances.mean, "max_distance": distances.longest}
        row["distance_unit"] = distances.unit
    return row

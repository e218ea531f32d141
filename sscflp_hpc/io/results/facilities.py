"""The table of each facility's load, utilisation, cost and distances."""

import numpy as np

from ...model.breakdown import facility_costs
from ...model.measures import distances_of, todays_plan
from ...model.mechanisms import load_limits
from ...model.outcome import Outcome
from ...model.rules import UNSERVED
from ...model.verify import loads, overloads
from .columns import Columns as Columns
from .columns import columns_as_csv, known


def facility_columns(result: Outcome, coordinates: bool = False) -> Columns:
    """A row for each facility. Its `utilisation` is of the true capacity, whatever may be used."""
    problem, m = result.problem, len(result.problem.capacity)
    assignment, sites = result.assignment, result.open
    if assignment is None or sites is None:
        assignment, sites = np.full(len(problem.demand), UNSERVED), np.zeros(0, np.int64)
    opened, load = np.isin(np.arange(m), sites), loads(problem, assignment)
    costs, distances = facility_costs(problem, assignment, sites), distances_of(problem, assignment)
    status = np.full(m, "candidate", object)
    status[problem.required], status[problem.excluded] = "required", "excluded"
    rated = np.isfinite(problem.capacity) & opened & (problem.capacity > 0)
    columns: Columns = {
        "facility": list(problem.facility_ids),
        "status": status.tolist(),
        "open": opened.astype(int).tolist(),
        "customers": np.bincount(assignment[assignment != UNSERVED], minlength=m).tolist(),
        "load": load.tolist(),
        "capacity": known(problem.capacity),
        "utilisation": known(load / np.where(rated, problem.capacity, np.nan)),
        "overload": overloads(problem, assignment).tolist(),
        **{f"{kind}_cost": costs[kind].tolist() for kind in ("fixed", "service", "overload")},
        "total_cost": np.sum(list(costs.values()), axis=0).tolist(),
    }
    if coordinates and (places := problem.places):
        names = ("lon", "lat") if places.degrees else "xy"
        columns |= zip(names, places.facilities.T.tolist(), strict=True)
    # Programs may rely on the positions of the columns above.
    columns["handling_cost"] = costs["handling"].tolist()
    columns["mean_distance"] = known(distances.facility_means) if distances else [None] * m
    columns["max_distance"] = known(distances.facility_longest) if distances else [None] * m
    if distances:
        columns["distance_unit"] = [distances.unit] * m
    if (least := load_limits(problem).least).any():
        columns["min_load"] = least.tolist()
    if today := todays_plan(problem):
        columns["current_load"] = loads(problem, today[0]).tolist()
    return columns


def facilities_as_csv(result: Outcome) -> bytes:
    return columns_as_csv(facility_columns(result, coordinates=True))

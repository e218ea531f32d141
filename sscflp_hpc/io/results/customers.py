"""The table of each customer's facility, cost and distance."""

import numpy as np

from ...model.measures import distances_of, moves_of
from ...model.outcome import Outcome
from ...model.rules import UNSERVED, rules_in_force
from ...model.verify import costs_by_kind
from .columns import Columns, columns_as_csv, known


def customer_columns(result: Outcome) -> Columns:
    """A row for each customer, or no rows without a plan. `cost` is that of service."""
    problem, assignment, opened = result.problem, result.assignment, result.open
    if assignment is None or opened is None:
        return {key: [] for key in ("customer", "facility", "demand", "cost", "distance")}
    costs, n = costs_by_kind(problem, assignment, opened), len(assignment)
    distances, in_force = distances_of(problem, assignment), rules_in_force(problem)
    columns: Columns = {
        "customer": list(problem.customer_ids),
        "facility": [None if i == UNSERVED else problem.facility_ids[i] for i in assignment],
        "demand": problem.demand.tolist(),
        "cost": costs["service"].tolist(),
        "distance": known(distances.each) if distances else [None] * n,
    }
    if distances:
        columns["distance_unit"] = [distances.unit] * n
    if moves := moves_of(problem, assignment):
        columns["current_facility"] = list(problem.current_facility or ())
        columns["moved"] = moves.moved.astype(int).tolist()
        if moves.extra is not None:
            columns["extra_distance"] = known(moves.extra)
    for kind, rule in ("unserved", "unserved_price"), ("moving", "move_cost"):
        if rule in in_force:
            columns[f"{kind}_cost"] = costs[kind].tolist()
    return columns


def customers_as_csv(result: Outcome) -> bytes:
    """An open facility that serves nobody gets a row without a customer."""
    columns = customer_columns(result)
    if result.open is not None and result.assignment is not None:
        for i in np.setdiff1d(result.open, result.assignment):
            row = {"facility": result.problem.facility_ids[i], "demand": 0.0, "cost": 0.0}
            for key, column in columns.items():
                column.append(row.get(key))
    return columns_as_csv(columns)

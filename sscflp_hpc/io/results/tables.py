"""A result's two tables: a row for each customer, and a row for each facility."""

import numpy as np

from ...model.allocation import Allocation
from ...model.measures import distances_of, moves_of, todays_plan
from ...model.mechanisms import mechanisms_of
from ...model.outcome import Outcome
from ...model.rules import UNSERVED, rules_in_force
from ...model.rules.budget import investments
from ...model.rules.cover import backups
from ...model.verify import costs_by_kind, facility_costs, loads, overloads
from .sources import rows_kept
from .writers import Columns, columns_as_csv, known


def customer_columns(result: Outcome) -> Columns:
    """A row for each part of a customer, or no rows without a plan. `cost` is that of service."""
    problem, parts, opened = result.problem, result.allocation, result.open
    if parts is None or opened is None:
        return {key: [] for key in ("customer", "facility", "demand", "cost", "distance")}
    costs, n = costs_by_kind(problem, parts, opened), len(parts.share)
    distances, in_force = distances_of(problem, parts), rules_in_force(problem)
    customers, assignment = parts.customer.tolist(), parts.facility.tolist()
    columns: Columns = {
        "customer": [problem.customer_ids[j] for j in customers],
        "facility": [None if i == UNSERVED else problem.facility_ids[i] for i in assignment],
        "demand": parts.amounts(problem.demand).tolist(),
        "cost": costs["service"].tolist(),
        "distance": known(distances.each) if distances else [None] * n,
    }
    if distances:
        columns["distance_unit"] = [distances.unit] * n
    if problem.current_facility and (moves := moves_of(problem, parts)):
        columns["current_facility"] = [problem.current_facility[j] for j in customers]
        columns["moved"] = moves.moved.astype(int).tolist()
        if moves.extra is not None:
            columns["extra_distance"] = known(moves.extra)
    for kind, rule in ("unserved", "unserved_price"), ("moving", "move_cost"):
        if rule in in_force:
            columns[f"{kind}_cost"] = costs[kind].tolist()
    if names := rows_kept(problem, "customer").names:
        columns["customer_name"] = [names[j] or None for j in customers]
    if names := rows_kept(problem, "facility").names:
        columns["facility_name"] = [None if i == UNSERVED else names[i] or None for i in assignment]
    if "cover" in in_force:
        columns["backup_facility"] = list(backups(problem, parts, opened))
    if "split" in in_force or result.parts:
        columns["share"] = parts.share.tolist()
    return columns


def customers_as_csv(result: Outcome) -> bytes:
    """An open facility that serves nobody gets a row without a customer."""
    columns = customer_columns(result)
    if result.open is not None and result.allocation:
        for i in np.setdiff1d(result.open, result.allocation.facility):
            row = {"facility": result.problem.facility_ids[i], "demand": 0.0, "cost": 0.0}
            for key, column in columns.items():
                column.append(row.get(key))
    return columns_as_csv(columns)


def facility_columns(result: Outcome, coordinates: bool = False) -> Columns:
    """A row for each facility. Its `utilisation` is of the true capacity, whatever may be used."""
    problem, m = result.problem, len(result.problem.capacity)
    parts = result.allocation or Allocation.of(np.full(len(problem.demand), UNSERVED))
    sites = np.zeros(0, np.int64) if result.open is None else result.open
    opened, load = np.isin(np.arange(m), sites), loads(problem, parts)
    costs, distances = facility_costs(problem, parts, sites), distances_of(problem, parts)
    status = np.full(m, "candidate", object)
    status[problem.required], status[problem.excluded] = "required", "excluded"
    rated = np.isfinite(problem.capacity) & opened & (problem.capacity > 0)
    columns: Columns = {
        "facility": list(problem.facility_ids),
        "status": status.tolist(),
        "open": opened.astype(int).tolist(),
        "customers": np.bincount(parts.facility[parts.facility != UNSERVED], minlength=m).tolist(),
        "load": load.tolist(),
        "capacity": known(problem.capacity),
        "utilisation": known(load / np.where(rated, problem.capacity, np.nan)),
        "overload": overloads(problem, parts).tolist(),
        **{f"{kind}_cost": costs[kind].tolist() for kind in ("fixed", "service", "overload")},
        "total_cost": np.sum(list(costs.values()), axis=0).tolist(),
    }
    if coordinates and (places := problem.places):
        axes = ("lon", "lat") if places.degrees else "xy"
        columns |= zip(axes, places.facilities.T.tolist(), strict=True)
    # Programs may rely on the positions of the columns above.
    columns["handling_cost"] = costs["handling"].tolist()
    columns["mean_distance"] = known(distances.facility_means) if distances else [None] * m
    columns["max_distance"] = known(distances.facility_longest) if distances else [None] * m
    if distances:
        columns["distance_unit"] = [distances.unit] * m
    if (least := mechanisms_of(problem).least).any():
        columns["min_load"] = least.tolist()
    if today := todays_plan(problem):
        columns["current_load"] = loads(problem, today[0]).tolist()
    if problem.site_group:
        columns["site_group"] = list(problem.site_group)
    if problem.investment is not None:
        columns["investment"] = (investments(problem) * opened).tolist()
    if names := rows_kept(problem, "facility").names:
        columns["facility_name"] = [name or None for name in names]
    return columns


def facilities_as_csv(result: Outcome) -> bytes:
    return columns_as_csv(facility_columns(result, coordinates=True))

"""A problem's costs and rules as plain sentences."""

from collections.abc import Iterator

import numpy as np

from ..model import rules
from ..model.adjacency import own_units_of
from ..model.costs import Floats
from ..model.problem import Problem, provenance_of
from ..model.values import some
from ..system.amounts import counted, quantity


def assumptions(problem: Problem) -> list[str]:
    """How the input is priced, and then `rule_sentences`. They hold ids: escape them in a page."""
    return [*_pricing(problem), *rule_sentences(problem)]


def rule_sentences(problem: Problem) -> list[str]:
    """What sets this problem apart from the plain one of its input."""
    in_force = set(rules.rules_in_force(problem))
    return [text for about in (_sites, _loads, _customers) for text in about(problem, in_force)]


def _pricing(problem: Problem) -> Iterator[str]:
    travel = provenance_of(problem).travel
    if travel and travel.rate is not None:
        yield f"Serving a customer costs {travel.formula()}, with distances in {travel.unit}."
    else:
        yield "Serving a customer costs what the input gives for it and its site."
    if way := provenance_of(problem).flags.get("travel"):
        yield f"Trips are made {'on foot' if way == 'walk' else 'by car'}."
    if problem.fixed_cost.any():
        yield f"An open site has a fixed cost of {_span(problem.fixed_cost)}."


def _span(values: Floats) -> str:
    low, high = quantity(values.min()), quantity(values.max())
    return low if low == high else f"{low} to {high}"


def _sites(problem: Problem, in_force: set[str]) -> Iterator[str]:
    least, most, ids = problem.k_min, problem.k_max, problem.facility_ids
    if least and most and least < most:
        yield f"From {least} to {most} sites are open."
    elif count := least or most:
        word = "Exactly" if least == most else "At least" if least else "At most"
        yield f"{word} {counted(count, 'site is', 'sites are')} open."
    for sites, state in (problem.required, "open"), (problem.excluded, "closed"):
        if len(sites):
            yield f"The site{'s' * (len(sites) > 1)} {some(ids[i] for i in sites)} must be {state}."
    if "site_group" in in_force:
        yield "At most one site of each group is open."
    if problem.budget is not None:
        what = "fixed costs" if problem.investment is None else "investments"
        yield f"The {what} of the open sites add up to at most {quantity(problem.budget)}."


def _loads(problem: Problem, in_force: set[str]) -> Iterator[str]:
    if (scale := provenance_of(problem).flags.get("demand_scale", 1)) != 1:
        yield f"Demand is {quantity(scale)} times that of the input."
    if "min_load" in in_force:
        yield f"An open site has a minimum load of {_span(np.asarray(problem.min_load))}."
    if "max_utilisation" in in_force:
        share = quantity(100 * (problem.max_utilisation or 1))
        yield f"Only {share}% of each capacity may be used."
    if problem.balance is not None and problem.k_max:
        mean = problem.demand.sum() / problem.k_max
        yield f"Each load is within {quantity(100 * problem.balance)}% of the mean, {mean:.6g}."
    if problem.overload_price is not None:
        yield f"A site may be overloaded, at {quantity(problem.overload_price)} for each unit."
    if "unit_cost" in in_force:
        yield f"Each unit of a site's load costs {_span(rules.unit_costs(problem))} to handle."


def _customers(problem: Problem, in_force: set[str]) -> Iterator[str]:
    if (travel := provenance_of(problem).travel) and travel.limit < np.inf:
        yield f"No customer is served from further than {quantity(travel.limit)} {travel.unit}."
    if problem.edges is not None:
        yield "Each site serves one connected area around it."
    elif own_units_of(problem) is not None:
        yield "An open site serves the customer that it lies in."
    if "unserved_price" in in_force:
        optional = np.isfinite(rules.unserved_costs(problem))
        who = "Any customer" if optional.all() else counted(int(optional.sum()), "customer")
        prices = np.broadcast_to(np.asarray(problem.unserved_price), optional.shape)[optional]
        yield f"{who} may stay unserved, at {_span(prices)} for each unit of demand."
    if "move_cost" in in_force:
        price = quantity(problem.move_cost or 0)
        yield f"Moving a customer from today's site counts {price} for each unit of demand."
    if "fixed_facility" in in_force:
        fixed = int((rules.fixed_facilities(problem) != rules.NOT_NAMED).sum())
        yield f"{counted(fixed, 'customer has', 'customers have')} a fixed site."

"""Invented results, made without a search."""

import warnings

import numpy as np
from scipy.spatial import KDTree

from sscflp_hpc import Problem, Result
from sscflp_hpc.model.costs import PointCosts
from sscflp_hpc.model.places import Places, Travel
from sscflp_hpc.model.problem import note_provenance
from sscflp_hpc.model.verify import verify
from sscflp_hpc.views import page
from sscflp_hpc.views.plans import Plan, side_by_side, today_of


def placed(homes, spots, *, degrees=False, shapes=None, known=None, **keywords):
    """A problem with distances in kilometres. `known` has fields of its provenance."""
    homes, spots = np.array(homes, float), np.array(spots, float)
    given = {"demand": np.ones(len(homes)), "capacity": np.full(len(spots), np.inf)} | keywords
    distances = PointCosts.of(homes, spots, np.ones(len(homes)), 6371.0088 * degrees)
    travel = Travel(distances, "kilometres", rate=1.0)
    cost = travel.costs(np.array(given["demand"], float))
    problem = Problem(**{"fixed_cost": np.zeros(len(spots)), "cost": cost} | given)
    problem.places = Places(homes, spots, degrees, shapes=shapes)
    note_provenance(problem, travel=travel, **known or {})
    return problem


def result_of(problem, assignment, opened=None):
    assignment = np.array(assignment)
    opened = np.unique(assignment[assignment >= 0]) if opened is None else np.array(opened, int)
    cost = verify(problem, assignment, opened)[0]
    known = {"status": "feasible", "seconds": 1.0, "message": "the time limit was reached"}
    plan = {"assignment": assignment, "open": opened, "history": ((0.1, 1.01 * cost), (0.5, cost))}
    return Result(problem=problem, objective=cost, lower_bound=0.99 * cost, **known, **plan)


def page_of(results, labels, show_customers=True, **keywords):
    """A result with the label "today" stands for today's plan."""
    plans = [
        today_of(result.problem) if label == "today" else Plan(label, result)
        for result, label in zip(results, labels, strict=True)
    ]
    return page.page_of(side_by_side(plans), show_customers=show_customers, **keywords)


def no_plan(problem, status="infeasible", message="the capacities add up to 3, the demands to 9"):
    unknown = {"objective": None, "lower_bound": None}
    return Result(problem=problem, status=status, seconds=0.1, message=message, **unknown)


def nearest(problem, opened):
    """Each customer goes to the nearest of these sites."""
    places, opened = problem.places, np.array(opened)
    assignment = opened[KDTree(places.facilities[opened]).query(places.customers)[1]]
    return result_of(problem, assignment, opened)


def region(customers, sites, **keywords):
    """Towns of different sizes on 100 km by 70 km. Each site lies at one of the customers."""
    rng = np.random.default_rng(1)
    towns, sizes = rng.random((40, 2)) * [100, 70], rng.pareto(1.5, 40) + 1
    town = rng.choice(40, customers, p=sizes / sizes.sum())
    homes = towns[town] + rng.normal(0, 3, (customers, 2))
    given = {
        "name": "Clinics",
        "demand": rng.integers(1, 60, customers),
        "fixed_cost": rng.integers(500, 900, sites),
        "customer_ids": [f"District {j}" for j in range(customers)],
        "facility_ids": [f"Clinic {i}" for i in range(sites)],
    }
    return placed(homes, homes[:sites], **given | keywords)


def street_grid(side, width=100.0, height=70.0):
    """About 2 x side x side crooked streets."""
    x, y = np.meshgrid(np.linspace(0, width, side), np.linspace(0, height, side))
    nodes = np.dstack([x, y]) + np.random.default_rng(2).normal(0, height / side / 4, (*x.shape, 2))
    pairs = (nodes[:-1], nodes[1:]), (nodes[:, :-1], nodes[:, 1:])
    return [road for ends in pairs for road in np.stack(ends, axis=2).reshape(-1, 2, 2)]


SCHOOLS = ["Old Town", "Mill Lane", "Hill small", "Hill large", "Harbour", "Moor", "Quarry"]


def town(**keywords):
    """A problem with every kind of cost. Zürichberg lies at Old Town, in the middle of the map."""
    homes = [(5, 4), (0, 0), (1, 3), (2, 8), (8, 8), (10, 6), (9, 0), (6, 1), (0, 6)]
    names = ["Zürichberg", "Ash", "Birch", "Cedar", "Dale", "Elm", "Fern", "Glen", "Heath"]
    today = ["Old Town", "Mill Lane", "Mill Lane", "Annexe", "Hill small", "Hill small"]
    given = {
        "name": "Schools",
        "customer_ids": names,
        "facility_ids": SCHOOLS,
        "demand": [40, 10, 30, 20, 50, 25, 35, 15, 5],
        "capacity": [90, 60, 80, 120, 70, 50, 50],
        "fixed_cost": [9000, 7000, 5000, 8000, 6500, 4000, 4000],
        "unit_cost": [2, 2, 3, 2.5, 1, 1, 1],
        "min_load": 20,
        "site_group": [None, None, "Hill", "Hill", None, None, None],
        "required": ["Old Town"],
        "excluded": ["Quarry"],
        "overload_price": 7,
        "unserved_price": 30,
        "move_cost": 4,
        "current_facility": [*today, "Old Town", "Old Town", None],
    }
    spots = [(5, 4), (1, 1), (8, 7), (8, 7), (9, 1), (3, 6), (4, 0)]
    with warnings.catch_warnings(action="ignore"):  # that the Annexe is gone
        return placed(homes, spots, **given | keywords)


def squares(**keywords):
    """Three polygons side by side. The middle one has a hole, away from the middle of the map."""
    import shapely

    middle = shapely.box(4, 0, 8, 8) - shapely.box(5, 6, 7, 7)
    shapes = np.array([shapely.box(0, 0, 4, 8), middle, shapely.box(8, 0, 12, 8)])
    given = {"customer_ids": ["west", "middle", "east"], "unserved_price": 1} | keywords
    return placed([(2, 4), (6, 1), (10, 4)], [(1, 1), (11, 1)], shapes=shapes, **given)


def islands():
    """One degree of longitude lies between the outer two, across the antimeridian."""
    homes = [(179.5, -60), (180, -60.1), (-179.5, -60)]
    roads = [np.array([(179.5, -60), (-179.5, -60)]), np.array([(20.0, 10), (21, 10)])]
    return result_of(placed(homes, homes[::2], degrees=True, known={"roads": roads}), [0, 0, 1])


# Mill Lane closes, Harbour opens, Hill grows, Old Town is overloaded and Heath is not served.
TOWN_PLAN = [0, 0, 0, 0, 3, 3, 4, 4, -1]

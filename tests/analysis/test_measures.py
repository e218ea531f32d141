"""Distances and moves, against figures worked out by hand."""

import numpy as np
import pytest

from sscflp_hpc import InputError, Problem, read
from sscflp_hpc.model.assumptions import assumptions, rule_sentences
from sscflp_hpc.model.measures import Flow, checked_limits, distances_of, moves_of, todays_plan

PLAN = np.array([0, 1, 1, -1, 1])


def test_distances_are_plain_and_leave_out_the_unserved(street):
    found = distances_of(read("homes.csv", facilities="sites.csv", distance_power=2), PLAN)
    np.testing.assert_equal(found.each, [1, 6, 1, np.nan, 2])
    np.testing.assert_equal(found.facility_means, [1, 3, np.nan])
    np.testing.assert_equal(found.facility_longest, [1, 6, np.nan])
    assert (found.mean, found.longest) == (16 / 6, 6)
    assert [found.share_within(limit) for limit in (0.5, 1, 99)] == [0, 0.4, 0.6]
    nobody = distances_of(street, np.full(5, -1))
    assert (nobody.mean, nobody.longest, nobody.share_within(5)) == (None, None, 0)


def test_moves_against_today(street):
    assert moves_of(street, PLAN) is None and todays_plan(street) is None
    with pytest.warns(match="count as closed"):
        problem = street.changed(current_facility=[None, "P", "P", "R", "gone"])
    moves = moves_of(problem, PLAN)
    assert moves.moved.tolist() == [False, True, True, False, True]
    assert moves.flows == [Flow("P", "Q", 2, 5), Flow("R", None, 1, 4), Flow("gone", "Q", 1, 0)]
    assert (moves.further, moves.nearer) == ((1, 2, 2, 2), (1, 3, 8, 8))
    assert (moves.moved_demand, moves.moved_share) == (5, 0.5)
    assert [part.tolist() for part in todays_plan(problem)] == [[-1, 0, 0, 2, -1], [0, 2]]


def test_costs_alone_have_no_distances(street):
    problem = Problem(demand=[1], capacity=[1], fixed_cost=[0], cost=[[3]])
    assert distances_of(problem, np.array([0])) is None
    assert checked_limits(street, [2, 1, 2.0]) == (1, 2)
    for one, limits in (problem, [1]), (street, [-1]), (street, [np.nan]), (street, "12"):
        with pytest.raises(InputError, match="within"):
            checked_limits(one, limits)


def test_each_rule_has_its_sentence(street):
    assert rule_sentences(street) == [] and "demand x distance" in assumptions(street)[0]
    ruled = street.changed(
        k=2,
        require="P",
        exclude="R",
        site_group=["g", None, "g"],
        budget=7,
        min_load=[1, 2, 3],
        max_utilisation=0.85,
        balance=0.1,
        overload_price=4,
        unit_cost=2,
        unserved_price=[5, 6, None, None, 7],
        current_facility=list("PPQQQ"),
        move_cost=0.5,
        fixed_facility=[None] * 4 + ["Q"],
        demand_scale=1.2,
    )
    assert rule_sentences(ruled) == [
        "Demand is 1.2 times that of the input.",
        "A site may be overloaded, at 4 for each unit.",
        "Exactly 2 sites are open.",
        "The site 'P' must be open.",
        "The site 'R' must be closed.",
        "An open site has a minimum load of 1 to 3.",
        "Only 85% of each capacity may be used.",
        "Each load is within 10% of the mean, 6.",
        "Each unit of a site's load costs 2 to handle.",
        "At most one site of each group is open.",
        "The fixed costs of the open sites add up to at most 7.",
        "2 customers may stay unserved, at 5 to 6 for each unit of demand.",
        "Moving a customer from today's site counts 0.5 for each unit of demand.",
        "1 customer has a fixed site.",
    ]

"""A load against its range, against its twin."""

import itertools

import numpy as np
import pytest
import twins
from support import callable_helper, random_problem

from sscflp_hpc.kernels import loads
from sscflp_hpc.kernels.types import LoadRanges
from sscflp_hpc.search.state.cost_views import cost_view
from sscflp_hpc.search.state.translation import instance_of

CAPACITY, LOADS = np.array([0.0, 4.0, 7.5]), [0.0, 3.0, 4.0, 7.5, 8.0, 30.0]
added_violation, fits, spare, tally = map(
    callable_helper, (loads.added_violation, loads.fits, loads.spare, loads.tally)
)


@pytest.mark.parametrize("price", [np.inf, 0.0, 2.5])
def test_overload_is_either_forbidden_or_paid_for(price):
    ranges = LoadRanges.of(CAPACITY, price)
    for load in itertools.product(LOADS, repeat=3):
        expected = [twins.judged_load(*pair, price) for pair in zip(load, CAPACITY, strict=True)]
        assert list(zip(*ranges.violations(np.array(load)), strict=True)) == expected
        assert [fits(ranges, i, load[i]) for i in range(3)] == [not over for over, _ in expected]


def test_a_change_of_load_changes_the_violation_by_the_difference():
    ranges = LoadRanges.of(CAPACITY, np.inf)
    for i, old, new in itertools.product(range(3), LOADS, LOADS):
        before, after = (twins.judged_load(load, CAPACITY[i], np.inf)[0] for load in (old, new))
        assert added_violation(ranges, i, old, new - old) == after - before
        assert old + spare(ranges, i, old) == CAPACITY[i]


def test_a_tally_starts_anew_and_leaves_out_customers_without_a_facility():
    instance = instance_of(random_problem(0, 20, 4))
    view = cost_view(instance, instance.customers, instance.facilities)
    assignment = np.random.default_rng(0).integers(-1, 3, 20)
    tally(view, assignment, load := np.ones(4), count := np.ones(4, np.int64))
    assert load.tolist() == [view.demand[assignment == i].sum() for i in range(4)]
    assert count.tolist() == [(assignment == i).sum() for i in range(4)] and count.sum() < 20

"""What a page says, read from its file."""

import html
import re

import pytest
from views.samples import TOWN_PLAN, no_plan, page_of, placed, result_of, town

from sscflp_hpc.views import words as text


def words_of(*results, labels=("Plan",), **keywords):
    body = re.search("<body>(.*)</main>", page_of(results, labels, **keywords).decode(), re.DOTALL)[
        1
    ]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def test_the_decision_comes_first_and_the_solver_last():
    result = result_of(town(), TOWN_PLAN)
    words = words_of(result, title="Option A", within=[1.5], notices=["another input"])
    parts = [
        "Option A",
        "another input Share served 97.8%",
        f"Total cost {result.objective - 440:,.0f} without 440.00 for moving",
        "Open sites 3 today 4 Mean distance of those served 2.11 km today not known",
        "Customers that change site 5 47.8% of the demand",
        "Customers not served 1 with a demand of 5",
        "Opens 1 Harbour Closes 2 Mill Lane Annexe Changes size 1 Hill small to Hill large",
        "Stays open 1 Old Town Not chosen 2 Moor Quarry",
        "Within 1.5 km The share of all demand not known 54.3%",
        f"Total with moving What the solver keeps low {result.objective:,.2f}",
        "An open site has a minimum load of 20.",
        "Annexe Old Town 1 20",
        "gap 1.000% A better plan could save at most this share",
    ]
    assert re.search(".*".join(map(re.escape, parts)), words), [p for p in parts if p not in words]


def test_without_todays_plan_sites_are_open_or_not_chosen():
    words = words_of(result_of(town(current_facility=None, move_cost=None), [0] * 9))
    assert "Open 1 Old Town Not chosen 5 Mill Lane Hill Harbour Moor Quarry" in words
    assert "Who moves" not in words and "today" not in words.lower()


def test_a_search_without_a_plan_is_not_called_infeasible():
    words = words_of(no_plan(town(), "unknown", "the time limit was reached"))
    assert "No plan The search ended before it found a plan." in words


def test_a_plan_with_a_forbidden_pair_has_no_price():
    problem = placed([(0, 0), (1, 1)], [(0, 0), (1, 1)], cost=[[1, float("inf")], [2, 3]])
    words = words_of(result_of(problem, [0, 1]), result_of(problem, [1, 1]), labels="AB")
    assert (
        "A 4.00 total cost gap 1.0% B no price total cost breaks a rule" in words
        and "may not be served by" in words
    )


def test_plans_for_other_customers_are_refused():
    with pytest.raises(ValueError, match="the same customers"):
        page_of([result_of(town(), TOWN_PLAN), result_of(placed([(0, 0)], [(0, 0)]), [0])], "AB")


def test_a_share_is_not_rounded_to_all_or_nothing():
    shares = [text.percent(share) for share in (0, 1e-6, 0.99999, 1, 1.2)]
    assert shares == ["0.0%", "0.1%", "99.9%", "100.0%", "120.0%"]

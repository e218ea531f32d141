"""pandas labels, masks, and ids against positions."""

import pytest
from support import random_problem

from sscflp_hpc import InputError, Problem, solve
from sscflp_hpc.api import starting_plan

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error::sscflp_hpc.InputWarning")

PLAIN = {"demand": [1, 2], "capacity": [5, 6], "fixed_cost": [3, 4], "cost": [[1, 9], [2, 8]]}
IDS = {"customer_ids": ["a", "b"], "facility_ids": ["X", "Y"]}


def test_text_labels_are_aligned_with_the_ids():
    shuffled = {
        "demand": pd.Series({"b": 2, "a": 1}),
        "capacity": pd.Series({"Y": 6, "X": 5}),
        "fixed_cost": pd.Series({"X": 3, "Y": 4}),
        "cost": pd.DataFrame({"Y": [8, 9], "X": [2, 1]}, index=["b", "a"]),
        "facility_units": pd.Series({"Y": "b", "X": "a"}),
    }
    for problem in Problem(**shuffled, **IDS), random_problem(0, 2, 2, **IDS).changed(**shuffled):
        assert {key: getattr(problem, key).tolist() for key in PLAIN} == PLAIN
        assert problem.facility_units.tolist() == [0, 1]
    result = solve(problem, workers=1)
    assert (result.objective, result.open_ids) == (6, ["X"])
    assert starting_plan(problem, pd.Series({"b": 1, "a": 0})).assignment.tolist() == [0, 1]


@pytest.mark.parametrize(
    "given",
    [
        {"demand": pd.Series([2, 1]).sort_values()},
        {"demand": pd.Series([2, 1]).sort_values(), **IDS},
        {"demand": pd.Series([2, 1]).sort_values(), "cost": pd.DataFrame(PLAIN["cost"])},
        {"demand": pd.Series([1, 2], [20, 10]), "customer_ids": [10, 20]},
        {"demand": pd.Series([1, 2], [20, 10]), "customer_ids": pd.Series(["a", "b"], [10, 20])},
        {"capacity": pd.Series({"X": 5, "Y": 6}), "fixed_cost": pd.Series({"Y": 3, "X": 4})},
        {"cost": pd.DataFrame(PLAIN["cost"], ["X", "Y"], ["a", "b"]), **IDS},
    ],
)
def test_any_other_order_is_refused_until_the_labels_are_dropped(given):
    with pytest.raises(InputError, match="to_numpy"):
        Problem(**PLAIN | given)
    bare = {key: one.to_numpy() if hasattr(one, "iloc") else one for key, one in given.items()}
    assert {key: getattr(Problem(**PLAIN | bare), key).tolist() for key in PLAIN} == PLAIN


def test_the_columns_of_one_sorted_frame_leave_no_doubt():
    frame = pd.DataFrame({"id": [0, 1], "demand": [2, 1], "X": [2, 1], "Y": [8, 9]})
    frame = frame.sort_values("demand")
    for given in (
        {"cost": frame[["X", "Y"]]},
        {"customer_ids": frame["id"]},
        {"customer_ids": frame.index},
    ):
        assert Problem(**PLAIN | given | {"demand": frame["demand"]}).demand.tolist() == [1, 2]


@pytest.mark.parametrize("key", ["required", "excluded"])
def test_a_mask_is_not_taken_for_ids_in_silence(key):
    with pytest.raises(InputError, match=f"{key} looks like a mask"):
        random_problem(0, 4, 3, **{key: [1, 0, 0]})
    with pytest.raises(InputError, match="looks like a mask"):
        random_problem(0, 4, 3, **{key: [True, False, False]})
    assert getattr(random_problem(0, 4, 3, **{key: [1, 0]}), key).tolist() == [0, 1]

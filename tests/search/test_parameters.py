"""The tuned numbers, and how a benchmark overrides them."""

from argparse import ArgumentTypeError
from dataclasses import FrozenInstanceError

import pytest
from quality import override
from support import new_chain, random_problem, random_region

from sscflp_hpc import solve
from sscflp_hpc.search.parameters import Parameters


def test_a_change_makes_a_copy_that_differs_only_there():
    usual = Parameters()
    changed = usual.changed({"descent_sizes": [3, 4], "shares.dive": 0, "pool_size": 2})
    assert (changed.descent_sizes, changed.shares["dive"], changed.pool_size) == ((3, 4), 0, 2)
    back = {"descent_sizes": usual.descent_sizes, "shares.dive": usual.shares["dive"]}
    assert changed != usual == changed.changed(back | {"pool_size": usual.pool_size})
    with pytest.raises(FrozenInstanceError):
        usual.pool_size = 2


@pytest.mark.parametrize("key", ["pool_sise", "shares.race", "dive", "", "changed"])
def test_an_unknown_parameter_is_named(key):
    with pytest.raises(KeyError, match=f"no parameter '{key}'"):
        Parameters().changed({key: 1})


def test_the_variable_overrides_the_choice_for_each_kind_of_problem(monkeypatch):
    def chosen():
        return [new_chain(make(0)).parameters for make in (random_problem, random_region)]

    monkeypatch.setenv("SSCFLP_PARAMETERS", "")
    plain, contiguous = chosen()
    assert plain == Parameters() and plain.needed_spare < contiguous.needed_spare
    monkeypatch.setenv("SSCFLP_PARAMETERS", '{"needed_spare": 7}')
    assert chosen() == [one.changed({"needed_spare": 7}) for one in (plain, contiguous)]


def test_a_task_with_no_share_is_left_out_of_a_run(monkeypatch):
    monkeypatch.setenv("SSCFLP_PARAMETERS", '{"shares.explore": 0, "shares.model": 0}')
    result = solve(random_problem(0, 200, 60, ratio=3), workers=1, solver="highs", mloops=5)
    assert result.run["tasks"].keys() & {"explore", "model", "build"} == {"build"}


def test_a_benchmarks_setting_is_checked_before_any_run():
    assert override("descent_sizes=[7,10]") == ("descent_sizes", [7, 10])
    for text, message in ("pool_sise=3", "no parameter"), ("pool_size", "needs a value"):
        with pytest.raises(ArgumentTypeError, match=message):
            override(text)

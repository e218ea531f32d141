"""Tiny problems against brute force, by the tasks that are meant for larger ones."""

import pytest
from differential import FORCED, OWN_UNITS, judged, solved

from sscflp_hpc.search.methods.flows import FlowSearch

# The tasks that each setting must have called up.
TASKS = {"search": {"bound", "build"}, "flows": {"transport"}, "decomposed": {"tile", "prove"}}
TASKS["tiled"] = TASKS["decomposed"] | {"transport"}


def counting(monkeypatch, method):
    calls, original = [], getattr(FlowSearch, method)
    monkeypatch.setattr(FlowSearch, method, lambda *given: calls.append(1) or original(*given))
    return calls


@pytest.mark.parametrize("first", [0, OWN_UNITS], ids=["any", "own units"])
@pytest.mark.parametrize("path", FORCED)
def test_no_claim_is_false_and_nearly_all_are_proven(monkeypatch, path, first):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED[path])
    tiles = counting(monkeypatch, "_search_tile")
    results = {seed: solved(seed, "auto", "highs") for seed in range(first, first + 40)}
    verdicts = [judged(result.problem, result, seed) for seed, result in results.items()]
    assert verdicts.count("proven") >= 36
    ran = {task for result in results.values() for task in result.run["tasks"]}
    assert TASKS[path] <= ran and "model" not in ran
    assert bool(tiles) == (path == "tiled")


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_the_other_methods_start_from_flows_too(monkeypatch, method):
    monkeypatch.setenv("SSCFLP_PARAMETERS", FORCED["flows"])
    descents = counting(monkeypatch, "descend")
    results = [solved(seed, method, "highs") for seed in range(20)]
    assert "proven" in [judged(result.problem, result, method) for result in results]
    assert descents

"""Measure how soon a run on two workers reaches a target, and end it there.

The target is the published cost, with a --margin. Where there is none, it is a proven --gap. The
search never sees it: this script only watches the progress. Besides the sets of `sets.py`, it knows
`districting[:PATTERN]`, and `SHAPE+RULE[:SEED[:SCALE]]` with `*` for all rules.
"""

import argparse
import json
import statistics
from collections.abc import Callable, Iterator
from fnmatch import filter as matching
from functools import partial
from pathlib import Path

from rules.districting import districting
from sets import CORES, cases

from sscflp_hpc import Problem, solve
from sscflp_hpc.io.generators.rules import RULES, ruled_problem
from sscflp_hpc.model.outcome import relative_gap

# A name, what makes the problem, and its published cost.
Entry = tuple[str, Callable[[], Problem], float | None]


def entries(name: str, folder: Path) -> Iterator[Entry]:
    head, *details = name.split(":")
    if head == "districting":
        yield from districting(*details)
    elif "+" in head:
        shape, pattern = head.split("+")
        numbers = [kind(text) for kind, text in zip((int, float), details, strict=False)]
        for rule in matching(RULES, pattern):
            label = "_".join([f"{shape}+{rule}", *details])
            yield label, partial(ruled_problem, shape, rule, *numbers), None
    else:
        yield from ((c.name, c.read, c.known and c.known.best) for c in cases(name, folder))


def run(entry: Entry, options: argparse.Namespace) -> dict:
    name, make, best = entry

    def reached(_: float, cost: float | None, bound: float) -> bool:
        if cost is None:
            return False
        return (
            cost <= best * (1 + options.margin)
            if best
            else relative_gap(cost, bound) <= options.gap
        )

    if not (output := options.out / f"{name}_seed{options.seed}.json").exists():
        settings = {
            key: getattr(options, key) for key in ("seed", "solver", "method", "time_limit")
        }
        solve(make(), workers=CORES, on_progress=reached, **settings).write(output)
    return json.loads(output.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("sets", nargs="+")
    add("--out", type=Path, required=True, help="runs in this folder are not repeated")
    add("--margin", type=float, default=0.0, help="as a share of the published cost")
    add("--gap", type=float, default=0.0)
    add("--time-limit", type=float, default=60.0)
    add("--seed", type=int, default=1)
    add("--solver", default="auto")
    add("--method", default="auto")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    print(
        "| Problem | First plan | End | Cost | Above published | Proven gap |\n" + "|---" * 6 + "|"
    )
    for name in options.sets:
        excesses = []
        for entry in entries(name, options.out / "instances"):
            result, best = run(entry, options), entry[2]
            cells = ["none", f"{result['seconds']:.1f} s", "", "", ""]
            if (cost := result["objective"]) is not None:
                excesses += [cost / best - 1] if best else []
                cells[0], cells[2] = f"{result['history'][0][0]:.1f} s", f"{cost:.2f}"
                cells[3:] = f"{excesses[-1]:+.3%}" if best else "", f"{result['gap']:.3%}"
            print("|", " | ".join([f"`{entry[0]}`", *cells]), "|", flush=True)
        if len(excesses) > 1:
            mean = f"{statistics.mean(excesses):+.3%}, worst {max(excesses):+.3%}"
            print(f"| Mean of `{name}` | | | | {mean} | |", flush=True)


if __name__ == "__main__":
    main()

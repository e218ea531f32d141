"""The best known costs and bounds of the public benchmark problems."""

import csv
import math
from functools import cache
from importlib import resources
from typing import NamedTuple

# Published values have two decimals. Those of OR-Library's smaller instances have seven digits.
DECIMALS, DIGITS = 0.01, 7
# The sets whose costs are for each customer, whatever its demand, and those without fixed costs.
PER_CUSTOMER, ZERO_FIXED = ("cpmp", "coursera"), ("cpmp", "kong_cpmp", "kong_sap")
# The sets that pose other problems than Kong (2021). Each is one group, whatever its counts.
WIDER = {*PER_CUSTOMER, *ZERO_FIXED}
# The sets whose files round unit costs, so that totals agree only to the share `EXACT`.
ROUNDED_UNIT_COSTS = ("tbeda", "tbedb", "tbedc")
# A published bound may be too high by this share: where it is exact, and where it is a cost
# that a solver called optimal within its usual tolerance.
EXACT, SOLVER_TOLERANCE = 1e-6, 1e-4


class Key(NamedTuple):
    """A problem: an instance's name, and its constraints.

    `own_unit` is for that rule without contiguity. `zero_fixed` marks the published problems that
    have no fixed costs, whatever their files hold. `rules` has a word for each further rule.
    """

    instance: str
    k_min: int | None = None
    k_max: int | None = None
    contiguous: bool = False
    overload_price: float | None = None
    own_unit: bool = False
    zero_fixed: bool = False
    rules: tuple[str, ...] = ()

    @property
    def variant(self) -> list[str]:
        count = f"k={self.k_min}"
        if self.k_min != self.k_max:
            count = f"k={self.k_min or 1}..{self.k_max or ''}"
        words = {
            count: (self.k_min, self.k_max) != (None, None),
            "contiguous": self.contiguous,
            f"overload={self.overload_price}": self.overload_price is not None,
            "own-unit": self.own_unit,
            "fixed=0": self.zero_fixed,
        }
        return [word for word, applies in words.items() if applies] + list(self.rules)

    def __str__(self) -> str:
        return " ".join([self.instance, *self.variant])


class Known(NamedTuple):
    """Values that differ from these by no more than `rounding` count as equal.

    `lower_bound` is 0 where none is published, and may be too high by the share `tolerance`.
    A new best plan must be below `to_beat` too.
    """

    family: str
    lower_bound: float
    best: float
    paper_mean: float | None
    source: str
    rounding: float
    tolerance: float = EXACT
    to_beat: float = math.inf

    @property
    def proven(self) -> bool:
        return self.best - self.lower_bound <= self.rounding

    @property
    def all_open(self) -> bool:
        """Whether the problem's count is that of all its sites."""
        return self.family == "kong_sap"

    def is_beaten_by(self, cost: float) -> bool:
        return not self.proven and cost < min(self.best, self.to_beat) - self.rounding


def _entry(row: dict[str, str]) -> tuple[Key, Known]:
    name, kind, best = row["instance"], row["set"], float(row["best_known"])
    k = int(row["k"]) if row["k"] else None
    key = Key(name, k, k, row["contiguous"] == "yes", None, kind == "cpmp", kind in ZERO_FIXED)
    rounding = DECIMALS
    if kind == "orlib" and name[3].isdigit():
        rounding = 10.0 ** (len(str(int(best))) - DIGITS)
    elif kind in ROUNDED_UNIT_COSTS:
        rounding = max(DECIMALS, EXACT * best)
    return key, Known(
        {"tbed1": name.partition("_")[0], "geo": name[:2]}.get(kind, kind),
        float(row["lower_bound"] or 0),
        best,
        float(row["paper_mean"]) if row["paper_mean"] else None,
        row["source"],
        rounding,
        SOLVER_TOLERANCE if kind in (*WIDER, *ROUNDED_UNIT_COSTS) else EXACT,
        float(row["to_beat"] or math.inf),
    )


@cache
def reference() -> dict[Key, Known]:
    text = resources.files(__package__).joinpath("reference.csv").read_text("utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return dict(map(_entry, rows))

"""Figures as readers see them: in the input's own words and units, with thousands set apart."""

import math
import re
from collections.abc import Callable, Sequence

from ..io.results.sources import rows_kept
from ..model.measures import unit_of
from ..model.problem import Problem
from ..system.amounts import length

# Each short unit, with the words that stand for it in a unit's name or in a column's heading.
LENGTHS = {"km": "kilometres kilometers", "m": "metres meters", "mi": "miles", "ft": "feet"}
TIMES = {"min": "minutes mins", "s": "seconds sec secs", "h": "hours"}
MISSING = "\N{EN DASH}"


def money(value: float, whole_from: float = math.inf) -> str:
    """A cost with its cents, unless it is at least `whole_from`."""
    if not math.isfinite(value):
        return "no price"
    if value and not 1 <= abs(value) < 1e15:
        return f"{value:.4g}"
    return f"{value:,.0f}" if abs(value) >= whole_from else f"{value:,.2f}"


def number(value: float) -> str:
    """A count, a demand or a load."""
    if value == math.inf:
        return "unlimited"
    return f"{value:,.2f}".rstrip("0").rstrip(".") if 1 <= value < 1e15 else f"{value:.4g}"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def percent(share: float | None) -> str:
    """Only all is 100%, and only nothing is 0%."""
    if share is None:
        return MISSING
    return f"{min(max(share, 0.001), 0.999) if 0 < share < 1 - 1e-9 else share:.1%}"


def aligned(longest: float) -> Callable[[float | None], str]:
    """Gives distances up to `longest` the same number of decimals, for a column."""
    decimals = max(0, 2 - math.floor(math.log10(longest or 1)))
    return lambda value: MISSING if value is None or math.isnan(value) else f"{value:,.{decimals}f}"


def _parts(heading: str) -> list[str]:
    """The words of a heading such as TotalPupils_2035."""
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower())


class Words:
    """What problems call their `demand`, and their `trip`: distance or time.

    The `unit` of a trip is short, and empty if the input names none.
    """

    def __init__(self, *problems: Problem) -> None:
        words = {" ".join(_parts(rows_kept(one, "customer").amount)) for one in problems}
        # A heading such as "w" or "P1_001N" tells a reader nothing.
        word = words.pop()
        self.demand = word if not words and re.search(r"\w{4}", word) else "demand"
        self.load = "Load" if self.demand == "demand" else self.demand.capitalize()
        self._is_counted = self.demand.endswith(("s", "people", "children"))
        parts = set(_parts(unit_of(problems[0]) or ""))
        units = [
            unit for unit, names in (LENGTHS | TIMES).items() if parts & {unit, *names.split()}
        ]
        self.unit = units[0] if len(units) == 1 else ""
        self.trip = "time" if self.unit in TIMES or parts & {"time", "duration"} else "distance"

    def amount(self, value: float, form: Callable[[float], str] = number) -> str:
        """Such as "764 pupils", or "a demand of 764"."""
        if self._is_counted:
            return f"{form(value)} {self.demand}"
        return f"{'an' if self.demand[0] in 'aeio' else 'a'} {self.demand} of {form(value)}"

    def length(self, value: float | None) -> str:
        if value is None or math.isnan(value):
            return MISSING
        return f"{f'{value:,.0f}' if value >= 100 else length(value)} {self.unit}".strip()

    def with_unit(self, heading: str) -> str:
        return f"{heading} ({self.unit})" if self.unit else heading

    def sentence(self, text: str) -> str:
        """A sentence on the costs or the rules, with the input's word for the demand."""
        each = f"of the {self.demand}" if self._is_counted else f"unit of {self.demand}"
        text = re.sub(r"(?<=each )unit(?: of demand)?(?=[.,])", lambda _: each, text)
        return text.replace(" x demand x ", f" x {self.demand} x ")


def names_of(problem: Problem, kind: str) -> Sequence[str] | None:
    """The names beside the ids of the "customer" or "facility" rows, if they have any."""
    return rows_kept(problem, kind).names


def titled(name: str, id: str) -> str:
    """Such as "Old Town (S1)"."""
    return f"{name} ({id})" if name and name != id else id

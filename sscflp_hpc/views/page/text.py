"""Numbers as a page shows them: with their thousands set apart, and with short units."""

import math
from collections.abc import Callable

from ...model.measures import unit_of
from ...model.problem import Problem
from ...system.amounts import length

SHORT_UNITS = {"kilometres": "km", "metres": "m", "minutes": "min", "seconds": "s"}
MISSING = "\N{EN DASH}"


def money(value: float, whole_from: float = math.inf) -> str:
    """A cost with its cents, unless it is at least `whole_from`."""
    if not math.isfinite(value):
        return "no price"
    if value and not 1 <= abs(value) < 1e15:
        return f"{value:.4g}"
    return f"{value:,.0f}" if abs(value) >= whole_from else f"{value:,.2f}"


def round_money(value: float) -> str:
    return money(value, 1000)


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


def short_unit(problem: Problem) -> str:
    unit = unit_of(problem) or ""
    return "units" if unit.startswith("units") else SHORT_UNITS.get(unit, unit)


def with_unit(value: str, unit: str) -> str:
    return f"{value} {'unit' if (value, unit) == ('1', 'units') else unit}"


def distance(value: float | None, unit: str) -> str:
    if value is None or math.isnan(value):
        return MISSING
    return with_unit(f"{value:,.0f}" if value >= 100 else length(value), unit)


def aligned(longest: float) -> Callable[[float | None], str]:
    """Gives distances up to `longest` the same number of decimals, for a column."""
    decimals = max(0, 2 - math.floor(math.log10(longest or 1)))
    return lambda value: MISSING if value is None or math.isnan(value) else f"{value:,.{decimals}f}"


def difference(cost: float, base: float, name: str) -> str:
    """Such as "1,200 (3.1%) less than A", for the `base` of that `name`."""
    if not math.isfinite(cost + base):
        return ""
    if math.isclose(cost, base):
        return f"the same as {name}"
    share = f" ({abs(cost / base - 1):.1%})" if base else ""
    return f"{round_money(abs(cost - base))}{share} {'more' if cost > base else 'less'} than {name}"

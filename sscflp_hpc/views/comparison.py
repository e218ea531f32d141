"""Plans side by side, as text."""

from collections.abc import Sequence

from ..io.results.columns import Columns
from ..io.results.sweeps import kinds_in
from ..model.measures import Flow
from ..system.amounts import amount, percent, quantity
from .text import aligned, cells, listed, listed_flows, people_lines, printable, unit_line

# Rules that a plan misses are listed up to this number.
MOST_MISSES = 5


def comparison_text(table: Columns, flows: Sequence[Sequence[Flow]]) -> str:
    """A column for each plan, and below them each plan's changes and rules."""
    lines = [cells("", table["plan"], str), cells("cost", table["real_cost"], amount)]
    for kind in kinds_in(table):
        if kind == "moving":
            lines.append(cells("price put on moving", table["moving_cost"], amount))
        else:
            lines.append(cells(f"  {kind}", table[f"{kind}_cost"], amount))
    lines.append(cells("open sites", table["open_sites"], str))
    lines.append(cells("fullest site", table["peak_utilisation"], percent))
    lines += [cells("overload", table["overload"], quantity)] * any(table["overload"])
    parts = ["\n".join([aligned([*lines, *people_lines(table)]), *unit_line(table)])]
    shared = [rule for rule in table["rules"][0] if all(rule in some for some in table["rules"])]
    for k, label in enumerate(table["plan"]):
        misses = table["misses"][k]
        more = [f"and {len(misses) - MOST_MISSES} more"] * (len(misses) > MOST_MISSES)
        texts = {
            "opens": [listed(table["opens"][k])],
            "closes": [listed(table["closes"][k])],
            "moves": [listed_flows(flows[k])],
            "rule": [rule for rule in table["rules"][k] if rule not in shared],
            "made for": table["made_for"][k],
            "here": misses[:MOST_MISSES] + more,
        }
        parts += _section(label, texts)
    return "\n\n".join(parts + _section("all plans", {"rule": shared}))


def _section(heading: str, texts: dict[str, list[str]]) -> list[str]:
    rows = [(f"  {key}", text) for key, some in texts.items() for text in some if text]
    return [f"{printable(heading)}\n{aligned(rows, left=(0, 1))}"] if rows else []

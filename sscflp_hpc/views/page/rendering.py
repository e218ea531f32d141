"""Fills the templates, which escape all text, and joins the scripts."""

import functools
import json
from collections.abc import Sequence
from importlib import resources
from typing import TYPE_CHECKING, Any

from ...model.assumptions import assumptions
from ...model.measures import distances_of, unit_of
from ...model.problem import provenance_of
from ...model.rules import current_facilities
from ...version import __version__
from ..summary import advice
from . import facts, headlines, sites, tables, text
from .payload import payload
from .plans import Plan

if TYPE_CHECKING:
    import jinja2

# They share one scope, and are run in this order.
SCRIPTS = (
    *("state", "describe", "details", "search", "tables", "plans"),
    *("camera", "lines", "customers", "sites", "picture", "picking", "gestures", "map"),
    *("printing", "start"),
)


def _file(*parts: str) -> str:
    return resources.files(__package__).joinpath(*parts).read_text("utf-8")


@functools.cache
def _template() -> "jinja2.Template":
    import jinja2  # only runs that write a page should wait for it

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: _file("templates", name)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "facts": facts,
        "headlines": headlines,
        "sites": sites,
        "tables": tables,
        "text": text,
        "advice": advice,
        "version": __version__,
        "style": _file("templates", "page.css") + _file("templates", "print.css"),
        "script": "\n".join(_file("scripts", f"{name}.js") for name in SCRIPTS),
    }
    return environment.get_template("page.html")


def _assumptions(plans: Sequence[Plan]) -> dict[str, Any]:
    """Those that all plans share, and for each plan the others."""
    each = [assumptions(plan.problem) for plan in plans]
    shared = [sentence for sentence in each[0] if all(sentence in some for some in each)]
    return {"shared": shared, "own": [[s for s in some if s not in shared] for some in each]}


def render(
    plans: Sequence[Plan], title: str | None, within: Sequence[float], notices: Sequence[str]
) -> str:
    problem, several = plans[0].problem, len(plans) > 1
    before = next((plan.before for plan in plans if plan.before), None)
    today = before and distances_of(before.problem, current_facilities(before.problem))
    sources = [provenance_of(plan.problem) for plan in plans]
    data = payload(plans, before)
    page = _template().render(
        title=title or problem.name or ("Plans" if several else "Plan"),
        warnings=dict.fromkeys([*notices, *(w for one in sources for w in one.warnings)]),
        notes=dict.fromkeys(note for one in sources for note in one.notes),
        assumptions=_assumptions(plans),
        plans=plans,
        # The page opens on the first plan that has changes to mark.
        first=next((k for k, plan in enumerate(plans) if plan.before and plan.exists), 0),
        site_lists=[sites.site_lists(plan) if plan.exists else [] for plan in plans],
        distances=[plan.distances if plan.exists else None for plan in plans],
        several=several,
        problem=problem,
        before=before,
        today=today,
        within=within,
        unit=text.short_unit(problem),
        long_unit=unit_of(problem),
        data=data,
        # With no "<" in it, no id can end the script element.
        json=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    # A file's name may hold halves of characters.
    return page.encode("utf-8", "replace").decode()

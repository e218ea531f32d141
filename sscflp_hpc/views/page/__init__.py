"""One plan, or several side by side, as one page that works offline.

Nothing of the input reaches it but what it shows for the plans: no note, warning or path.
"""

import functools
import json
from collections.abc import Iterable, Sequence
from importlib import resources
from typing import Any

from ...version import __version__
from .. import words
from ..facts import Axis
from ..plans import Plan
from ..summary import advice
from . import tables
from .contents import Page
from .payload import payload

# They share one scope, and are run in this order.
SCRIPTS = (
    *("state", "describe", "details", "search", "tables", "plans"),
    *("camera", "lines", "customers", "sites", "picture", "picking", "gestures", "map"),
    *("printing", "start"),
)


def _file(*parts: str) -> str:
    return resources.files(__package__).joinpath(*parts).read_text("utf-8")


@functools.cache
def _template() -> Any:
    import jinja2  # only runs that write a page should wait for it

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: _file("templates", name)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "tables": tables,
        "text": words,
        "advice": advice,
        "version": __version__,
        "style": _file("templates", "page.css") + _file("templates", "print.css"),
        "script": "\n".join(_file("scripts", f"{name}.js") for name in SCRIPTS),
    }
    return environment.get_template("page.html")


def page_of(
    plans: Sequence[Plan],
    title: str | None = None,
    within: Sequence[float] = (),
    show_customers: bool | None = None,
    notices: Iterable[str] = (),
    axis: Axis | None = None,
) -> bytes:
    """The page of one plan, or of several plans for the same customers.

    It shows the shares of demand that are served `within` these distances, by default within some
    round ones. The `notices` stand above all else. The last plans are a sweep along the `axis`.
    """
    page = Page(plans, within, show_customers)
    data = payload(page)
    text: str = _template().render(
        page=page,
        plans=plans,
        words=page.words,
        title=title or plans[0].problem.name or ("Plans" if page.several else "Plan"),
        notices=[page.safe(notice) for notice in notices],
        curve=axis and tables.curve(page, axis),
        data=data,
        # With no "<" in it, no id can end the script element.
        json=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    return text.encode("utf-8", "replace")  # a file's name may hold halves of characters

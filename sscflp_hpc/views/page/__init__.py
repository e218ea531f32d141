"""One plan, or several side by side, as one page that works offline."""

from collections.abc import Sequence

from ...model.outcome import Outcome
from .plans import plans_of
from .rendering import render


def page_of(
    results: Sequence[Outcome],
    labels: Sequence[str],
    title: str | None = None,
    within: Sequence[float] = (),
    notices: Sequence[str] = (),
) -> str:
    """The page of one plan, or of several plans for the same customers and facilities.

    It shows the shares of demand that are served `within` these distances, by default within some
    round ones. The `notices` are warnings that it shows above all else.
    """
    return render(plans_of(results, labels), title, within, notices)

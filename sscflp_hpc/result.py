"""The public `Result`: the outcome of a run, with the ways to write and show it.

Its methods load the views when they are called, so that workers start without them.
"""

import os
from collections.abc import Sequence
from typing import Any

from .model.outcome import Outcome


class Result(Outcome):
    """A verified plan and a lower bound on all plans.

    `assignment` has each customer's facility and `open` the open facilities, both
    as positions. An unserved customer has -1. Without a plan they are None, and `message`
    says why. If the problem is infeasible, `causes` has the kinds of rule that are at odds.
    `stopped` is one word for why the run ended. Where demand is split, `shares` has all of it,
    and `assignment` the facility of each customer's largest share.
    """

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        within: Sequence[float] = (),
        show_customers: bool | None = None,
    ) -> None:
        """Write a `.json`, `.csv`, `.gpkg`, `.geojson`, `.xlsx` or `.html` file, atomically.

        `title` is the page's. It and the JSON file give the shares served `within` these distances.
        `show_customers` puts the customers in the page, or keeps them out.
        """
        from .views.outputs import result_writers, write

        write(self, path, result_writers(title, within, show_customers))

    def write_facilities(self, path: str | os.PathLike[str]) -> None:
        """Write each facility's load, utilisation and cost as `.csv`, `.gpkg` or `.geojson`."""
        from .views.outputs import FACILITIES, write

        write(self, path, FACILITIES)

    def customers(self) -> Any:
        """A DataFrame with each customer's facility, demand, distance and cost of service."""
        from .views.frames import customer_frame

        return customer_frame(self)

    def facilities(self) -> Any:
        """A DataFrame with each facility's load, costs and distances."""
        from .views.frames import facility_frame

        return facility_frame(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw the map on matplotlib's axes `ax`, or on new ones, and return them."""
        from .views.maps import draw_plan

        return draw_plan(self, ax)

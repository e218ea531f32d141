"""The map of a page, in whole numbers from its top left corner."""

from typing import Any

import numpy as np

from ...model.costs import Floats, Ints
from ...model.places import Polylines
from ..drawing import (
    PALETTE,
    area_outlines,
    colours,
    metres_per_unit,
    outlines,
    roads_of,
    stretch,
    unwrapped,
)
from ..plans import Plan
from .contents import Page

# The longer side of the map has this many units.
GRID = 1_000_000
# On a private map, a cell has the site of most of this many customers that are nearest to it.
VOTERS = 5
LEAST_CELLS, MOST_CELLS = 40, 300


class Geometry:
    """Puts the places of a page on the grid. A private page gets no customer's place."""

    def __init__(self, page: Page) -> None:
        self.page, self.problem = page, page.plans[0].problem
        assert self.problem.places
        self.places = places = self.problem.places
        self.flip, self.homes = np.array([1, -stretch(places)]), unwrapped(places, places.customers)
        self.spots = np.full((len(page.sites), 2), np.nan)
        for plan in reversed(page.all):
            self.spots = self._spots(plan)
        hidden = page.private or places.shapes is None
        self.shapes = None if hidden else outlines(places, places.shapes)
        corners = [self.shapes[0].points] if self.shapes else []
        everything = np.vstack([self.homes, *map(self._spots, page.all), *corners]) * self.flip
        low, high = np.nanmin(everything, axis=0), np.nanmax(everything, axis=0)
        # Places that all coincide get some room. A private frame does not touch the outermost.
        step = 2 ** np.floor(np.log2((high - low).max() / 12 or 0.5))
        if page.private or (low == high).all():
            low, high = step * np.ceil(low / step - 1), step * np.floor(high / step + 1)
        self.corner, self.size, self.unit = low, high - low, float((high - low).max() / GRID)

    def _spots(self, plan: Plan) -> Floats:
        """The sites where this plan has them, or else where another has."""
        if not (places := plan.problem.places):
            return self.spots
        rows = plan.rows_of(self.page.sites)
        return np.where(
            rows[:, None] < 0, self.spots, unwrapped(self.places, places.facilities)[rows]
        )

    def _on_grid(self, points: Floats) -> Floats:
        return np.asarray(np.round((points * self.flip - self.corner) / self.unit))

    def _points(self, points: Floats) -> list[int | None]:
        flat = self._on_grid(points).ravel()
        return list(np.where(np.isnan(flat), np.array(None), np.nan_to_num(flat).astype(int)))

    def _lines(self, lines: Polylines, parts: Ints | None = None) -> dict[str, Any]:
        """As `lines.js` takes them. Steps have fewer digits than points."""
        steps = np.diff(self._on_grid(lines.points).astype(int), axis=0, prepend=0)
        found = {"steps": steps.ravel().tolist(), "sizes": np.diff(lines.bounds).tolist()}
        return found if parts is None else found | {"parts": parts.tolist()}

    def of_plan(self, plan: Plan, served: Ints) -> dict[str, Any]:
        """The areas of its sites, or their borders. Its sites' places only if they are its own."""
        spots, found = self._spots(plan), dict[str, Any]()
        if not np.array_equal(spots, self.spots, equal_nan=True):
            found["spots"] = self._points(spots)
        if plan.exists and plan in self.page.plans:
            if self.page.private:
                found["areas"] = self._areas(served, self._on_grid(spots))
            elif self.shapes:
                found["borders"] = self._lines(area_outlines(self.places, plan.assignment))
        return found

    def _areas(self, served: Ints, spots: Floats) -> dict[str, Any]:
        """Square cells, row by row, in runs: each is a site, or -1 for none, and a length.

        A site's area ends a little beyond most of its customers, and not at the last of them.
        """
        from scipy.spatial import KDTree  # every command would wait for it

        homes, side = (
            self._on_grid(self.homes),
            GRID / np.clip(2 * len(served) ** 0.5, LEAST_CELLS, MOST_CELLS).round(),
        )
        across, down = np.ceil(self.size / self.unit / side).astype(int)
        cells = (np.indices((down, across))[::-1].reshape(2, -1).T + 0.5) * side
        votes = served[KDTree(homes).query(cells, range(1, min(VOTERS, len(homes)) + 1))[1]]
        won = (votes[:, :, None] == votes[:, None, :]).sum(axis=2).argmax(axis=1)
        sites = np.maximum(votes[np.arange(len(cells)), won], -1)
        squares = np.where(served >= 0, ((homes - spots[served]) ** 2).sum(axis=1), 0)
        totals = (np.bincount(served.clip(0), w, len(spots)) for w in (squares, served >= 0))
        reach = 1.6 * np.sqrt(next(totals) / np.maximum(next(totals), 1)) + side
        sites[np.hypot(*(cells - spots[sites]).T) > reach[sites]] = -1
        starts = np.flatnonzero(np.diff(sites, prepend=-2))
        runs = np.column_stack([sites[starts], np.diff(starts, append=len(sites))])
        return {"side": float(side), "across": int(across), "runs": runs.ravel().tolist()}

    def as_data(self) -> dict[str, Any]:
        roads, metres, page = roads_of(self.problem), metres_per_unit(self.problem), self.page
        opened = [np.array([page.sites[site] for site in plan.in_use], int) for plan in page.plans]
        return {
            "size": (self.size / self.unit).tolist(),
            "scale": {"length": self.unit * (metres or 1), "metres": metres is not None},
            "homes": None if page.private else self._points(self.homes),
            "spots": self._points(self.spots),
            "palette": PALETTE,
            "colour": colours(self.places, np.nan_to_num(self.spots), opened).tolist(),
            "shapes": self.shapes and self._lines(*self.shapes),
            "roads": self._lines(roads) if roads else None,
        }

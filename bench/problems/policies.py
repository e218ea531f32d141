"""Rules on where sites lie and how customers are served, each added to a shape so that it binds."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from .instances import Instance
from .rules import RULES, Rules

# The map has this many regions each way.
REGIONS = 4


class Policies(Rules):
    def site_counts(self) -> Instance:
        """The remotest fifth of the sites must give a third of the open ones."""
        homes, sites = self._plain.cost[:2]
        near = KDTree(homes).query_ball_point(sites, self._spacing / 2, return_length=True)
        remote = np.argsort(near, kind="stable")[: self._m // 5]
        return self._plain.under(site_counts=[(remote, min(self._count // 2, len(remote)), np.inf)])

    def count_by(self) -> Instance:
        """Strips of the map with equally many sites, each with an even share of the open ones."""
        strip = self._plain.cost.sites[:, 0].argsort().argsort() * REGIONS // self._m
        most = int(np.ceil(0.9 * self._count / REGIONS))
        return self._plain.under(count_by=(strip, 1, most))

    def max_closures(self) -> Instance:
        return self._plain.under(existing=self._existing(), max_closures=self._count // 4)

    def max_openings(self) -> Instance:
        return self._plain.under(existing=self._existing(), max_openings=self._count // 4)

    def min_separation(self) -> Instance:
        return self._plain.under(min_separation=round(0.5 * self._spacing, 2))

    def max_distance(self) -> Instance:
        """One customer in five has a short limit, though three sites are within it."""
        short = np.maximum(0.6 * self._spacing, 1.001 * self._to_site(3))
        return self._plain.under(max_distance=np.where(self._some(0.2), short, np.inf))

    def cover(self) -> Instance:
        """Two sites within a limit, under which the remotest customer has three to choose from."""
        limit = np.maximum(self._spacing, 1.001 * self._to_site(3))
        return self._plain.under(max_distance=limit, cover=2)

    def cover_unserved(self) -> Instance:
        return self.cover().under(unserved_price=2 * self._spacing)

    def customer_group(self) -> Instance:
        """Neighbours in cells of the map, which hold a third of the customers."""
        cell = self._plain.cost.homes // min(0.5 * self._spacing, 5)
        label = np.unique(cell, axis=0, return_inverse=True)[1].ravel()
        label = np.where(self._some(1 / 3), label, -1)
        fits = np.bincount(label + 1, self._plain.demand) < self._plain.capacity.min()
        return self._plain.under(customer_group=np.where(fits[label + 1], label, -1))

    def serve_within(self) -> Instance:
        return self._plain.under(serve_within={round(0.5 * self._spacing, 2): 0.85})

    def max_moved(self) -> Instance:
        return self._plain.under(current_facility=self._nearest(), max_moved=0.4)

    def split(self) -> Instance:
        return self._plain.under(split=True)

    def split_some(self) -> Instance:
        return self._plain.under(split=self._some(0.1))

    def _existing(self) -> np.ndarray:
        return self._rng.permutation(self._m) < self._count

    def _some(self, share: float) -> np.ndarray:
        return self._rng.random(len(self._plain.demand)) < share

    def _to_site(self, rank: int) -> np.ndarray:
        """Each customer's distance to its nearest site of this rank."""
        return KDTree(self._plain.cost.sites).query(self._plain.cost.homes, [rank])[0][:, 0]


POLICIES: dict[str, Callable[[Policies], Instance]] = {
    name: method for name, method in vars(Policies).items() if not name.startswith("_")
}


def policy_instance(shape: str, rule: str, seed: int = 1, scale: float = 1.0) -> Instance:
    """Also takes the rules of `rules.py`."""
    return (RULES | POLICIES)[rule](Policies(shape, seed, scale))

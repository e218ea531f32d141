"""The mechanisms that only change costs, and the dummy's costs, applied to the costs of service."""

from dataclasses import dataclass, replace

import numpy as np

from ...kernels.costs import (
    AMOUNT,
    DUMMY_COST,
    FAVOURITE,
    FAVOURITE_CHARGE,
    NEXT,
    RATE,
    SITE,
    SURCHARGE,
    WEIGHT,
)
from ...kernels.types import Floats, Ints
from ...model.costs import Costs, ListedCosts, PointCosts
from ...model.mechanisms import Mechanisms
from .indexing import positions


@dataclass(frozen=True)
class Adjustment:
    """A pair costs the customer's `amount` times the facility's `rate` more, and a `surcharge`.

    At its `favourite` facility, or -1, it pays `favourite_charge` in place of the surcharge. So it
    does at the others of that `site`, unless its surcharge is infinite. A site goes by its first
    facility, and so does a favourite site. With `dummy_cost`, there is one more facility after the
    others, at which each customer pays that.
    """

    amount: Floats
    rate: Floats
    surcharge: Floats
    favourite: Ints
    favourite_charge: Floats
    site: Ints
    dummy_cost: Floats | None

    @classmethod
    def of(cls, compiled: Mechanisms, facilities: Ints) -> "Adjustment":
        """For these of the problem's facilities."""
        only, everyone = compiled.only, np.arange(len(compiled.demand))
        wanted = np.where(compiled.favourite < 0, -1, compiled.place[compiled.favourite])
        site, favourite = _first_of_sites(compiled.place[facilities], wanted)
        return cls(
            compiled.demand,
            compiled.rate[facilities],
            np.where(only < 0, compiled.surcharge, np.inf),
            np.where(only < 0, favourite, positions(only, facilities)),
            np.where(only < 0, 0.0, compiled.surcharge_of(everyone, only)),
            site,
            None if compiled.owed.all() else compiled.dummy_cost,
        )

    @classmethod
    def far_dummy(cls, n: int, m: int) -> "Adjustment":
        """It only adds a dummy, which nobody may use."""
        zero = np.zeros(n)
        return cls(zero, np.zeros(m), zero, np.full(n, -1), zero, np.arange(m), np.full(n, np.inf))

    def applied_to(self, costs: Costs) -> Costs:
        """Costs that are stored as these are, so that points still need no matrix."""
        (n, m), dummy = costs.shape, self.dummy_cost is not None
        if isinstance(costs, PointCosts) and m:
            return AdjustedPoints.made_of(costs, self)
        if isinstance(costs, ListedCosts):
            customer, facility = np.divmod(costs.keys, max(m, 1))
            cost = self._of_pairs(customer, facility, costs.values)
            if self.dummy_cost is not None:
                customer, facility = np.append(customer, range(n)), np.append(facility, [m] * n)
                cost = np.append(cost, self.dummy_cost)
            return ListedCosts.of((n, m + dummy), customer, facility, cost)
        dense = costs.dense()
        table = self._of_pairs(np.arange(n)[:, None], np.arange(m), dense.table)
        if self.dummy_cost is not None:
            table = np.column_stack([table, self.dummy_cost])
        return replace(dense, table=table)

    def _of_pairs(self, customers: Ints, facilities: Ints, cost: Floats) -> Floats:
        surcharge, favourite = self.surcharge[customers], self.favourite[customers]
        favoured = np.where(np.isinf(surcharge), facilities, self.site[facilities]) == favourite
        charge = np.where(favoured, self.favourite_charge[customers], surcharge)
        return np.asarray(cost + self.amount[customers] * self.rate[facilities] + charge)


def _first_of_sites(labels: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """The first facility with each of the facilities' `labels`, and with each `wanted`, or -1."""
    known, first, site = np.unique(labels, return_index=True, return_inverse=True)
    return first[site], np.append(first, -1)[positions(wanted, known)]


def _next_of_site(site: Ints) -> Ints:
    """For each facility, the next one of its site, or -1."""
    order, following = np.argsort(site, kind="stable"), np.full(len(site), -1)
    same = site[order[:-1]] == site[order[1:]]
    following[order[:-1][same]] = order[1:][same]
    return following


@dataclass(frozen=True)
class AdjustedPoints(PointCosts):
    """Points with the further columns of `kernels/costs.py`, and the `dummy`'s position or -1."""

    dummy: int = -1

    @classmethod
    def made_of(cls, costs: PointCosts, rules: Adjustment) -> "AdjustedPoints":
        # The search for near sites allows for the surcharge, so that takes the least rate.
        (n, m), least = costs.shape, rules.rate.min()
        terms = rules.amount, rules.surcharge + least * rules.amount, rules.favourite
        dummy_cost = np.full(n, np.inf) if rules.dummy_cost is None else rules.dummy_cost
        charge = rules.favourite_charge + least * rules.amount
        homes = np.column_stack([costs.homes, *terms, charge, dummy_cost])
        sites = np.column_stack(
            [costs.sites, rules.rate - least, rules.site, _next_of_site(rules.site)]
        )
        dummy = -1
        if rules.dummy_cost is not None:
            sites, dummy = np.vstack([sites, sites[-1]]), m
            sites[m, SITE] = m
        return cls(homes, sites, costs.radius, costs.farthest, costs.power, dummy)

    def pairs(self, customers: Ints, facilities: Ints) -> Floats:
        homes, sites = self.homes, self.sites
        surcharge = homes[customers, SURCHARGE]
        place = np.where(np.isinf(surcharge), facilities, sites[facilities, SITE])
        cost = (
            super().pairs(customers, facilities)
            + homes[customers, AMOUNT] * sites[facilities, RATE]
        )
        favoured = place == homes[customers, FAVOURITE]
        cost += np.where(favoured, homes[customers, FAVOURITE_CHARGE], surcharge)
        return np.asarray(np.where(facilities == self.dummy, homes[customers, DUMMY_COST], cost))

    def worst(self) -> Floats:
        homes = self.homes
        usual = super().worst() + homes[:, AMOUNT] * self.sites[:, RATE].max()
        charged = usual[:, None] + homes[:, [SURCHARGE, FAVOURITE_CHARGE]]
        costs = np.column_stack([charged, homes[:, DUMMY_COST]])
        return np.asarray(costs.max(axis=1, where=np.isfinite(costs), initial=0))

    def times(self, factors: Floats) -> "AdjustedPoints":
        homes, priced = self.homes.copy(), [WEIGHT, AMOUNT, SURCHARGE, FAVOURITE_CHARGE, DUMMY_COST]
        terms = homes[:, priced]
        homes[:, priced] = np.multiply(terms, factors[:, None], out=terms, where=terms < np.inf)
        return replace(self, homes=homes)

    def select(self, customers: Ints, facilities: Ints) -> "AdjustedPoints":
        homes, sites, order = self.homes[customers], self.sites[facilities], np.argsort(facilities)
        wanted = homes[:, FAVOURITE].astype(np.int64)
        found = np.append(order, -1)[positions(np.append(wanted, self.dummy), facilities[order])]
        site, first = _first_of_sites(sites[:, SITE].astype(np.int64), wanted)
        sites[:, SITE], sites[:, NEXT] = site, _next_of_site(site)
        homes[:, FAVOURITE] = np.where(np.isinf(homes[:, SURCHARGE]), found[:-1], first)
        return replace(self, homes=homes, sites=sites, dummy=int(found[-1]))

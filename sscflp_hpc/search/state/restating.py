"""Two mechanisms that restate an instance, so that the search need not know them.

A bundle of customers becomes one customer. A waiver becomes a facility, before the dummy.
"""

from dataclasses import replace

import numpy as np

from ...kernels.types import Floats, Graph, Ints, LoadRanges
from ...model.costs import BATCH, Costs, ListedCosts
from ...model.limits import check_count
from ...model.mechanisms import Mechanisms
from .instance import Instance
from .ties import Ties

# The restated costs are held pair by pair, up to so many.
MOST_PAIRS = 60_000_000


def merged(compiled: Mechanisms) -> tuple[Ints, Ints]:
    """The first customer of each bundle, and each customer's position in the instance."""
    return np.unique(compiled.bundle, return_inverse=True)


def graph_of(edges: Ints, count: int) -> Graph:
    arcs = np.unique(np.vstack([edges, edges[:, ::-1]]), axis=0)
    return Graph(np.searchsorted(arcs[:, 0], np.arange(count + 1)), arcs[:, 1].copy())


def restated(instance: Instance, compiled: Mechanisms) -> Instance:
    """The `instance` has the problem's customers, and waivers only in its rules."""
    (first, place), m, waiver = merged(compiled), len(instance.sites), compiled.waiver
    waived, count = np.flatnonzero(waiver >= 0), int(waiver.max()) + 1
    if (compiled.group < 0).all() and not count:
        return instance

    def with_waivers(values: Floats | Ints, theirs: Floats | Ints) -> Floats:
        return np.insert(values, [m] * count, theirs)

    # A waiver costs what its customers pay for being unserved. Where to serve them all the same
    # could help another rule, it must take them: by its minimum load, or as its own unit.
    load, price = (
        np.bincount(waiver[waived], amounts[waived], count).astype(float)
        for amounts in (instance.demand, compiled.dummy_cost)
    )
    room = np.full(count, instance.total_demand) if instance.uncapacitated else load
    least = load * (instance.has_minimum or bool(compiled.assignment_rows))
    minimum, capacity, maximum = map(with_waivers, instance.ranges[:3], (least, room, room))
    own_unit, edges = instance.own_unit, compiled.edges
    if own_unit is not None:
        homes = waived[np.unique(waiver[waived], return_index=True)[1]]
        own_unit = np.insert(
            np.where(own_unit < 0, own_unit, place[own_unit]), [m] * count, place[homes]
        )
    if edges is not None:
        edges = place[edges[np.ptp(place[edges], axis=1) > 0]]
    group = np.where(compiled.group < 0, compiled.bundle, compiled.group)[first]
    pieces = np.flatnonzero(group != first)
    return replace(
        instance,
        demand=np.bincount(place, instance.demand).astype(float),
        ranges=LoadRanges(minimum, capacity, maximum, instance.ranges.overload_price),
        fixed_cost=with_waivers(instance.fixed_cost, price),
        costs=_restated_costs(instance, instance.costs, place, waiver[first]),
        own_unit=own_unit,
        graph=instance.graph if edges is None else graph_of(edges, len(first)),
        distances=instance.distances
        and _restated_costs(instance, instance.distances, place, waiver[first]),
        lengths=instance.lengths
        and _restated_costs(instance, instance.lengths, place, waiver[first], np.maximum),
        today=None if instance.today is None else instance.today[first],
        divisible=instance.may_divide[first],
        ties=Ties(np.column_stack([place[group[pieces]], pieces]), m),
        assignment_rows=instance.assignment_rows and instance.assignment_rows.restated(place, m),
    )


def _restated_costs(
    instance: Instance, costs: Costs, place: Ints, waiver: Ints, join: np.ufunc = np.add
) -> Costs:
    """Each bundle pays the `join` of its customers' costs, and nothing at its `waiver`."""
    order, count = np.argsort(place, kind="stable"), int(waiver.max()) + 1
    shape, m = (len(waiver), costs.shape[1] + count), len(instance.sites)
    start, step = np.searchsorted(place[order], np.arange(shape[0] + 1)), BATCH // shape[1] + 1
    keys, values, held = [], [], 0
    for first in range(0, shape[0], step):
        ends = start[first : first + step + 1]
        block = costs.matrix(order[ends[0] : ends[-1]], instance.facilities)
        block = join.reduceat(block, ends[:-1] - ends[0])
        free = np.where(waiver[first : first + step, None] == np.arange(count), 0, np.inf)
        block = np.hstack([block[:, :m], free, block[:, m:]]).ravel()
        keys.append(first * shape[1] + (allowed := np.flatnonzero(np.isfinite(block))))
        values.append(block[allowed])
        held += len(allowed)
        check_count("with groups or a backup cover, the problem", held, "pairs or more", MOST_PAIRS)
    listed = ListedCosts(shape, np.concatenate(keys), np.concatenate(values))
    return listed if instance.sparse else listed.dense()

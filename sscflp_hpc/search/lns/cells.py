"""Cells of the map, one for each chain, so that the gains of all chains add up.

Crossover takes a gain whole only if no other chain has changed the same facilities. So on a large
plan each chain searches regions of its own cell. The cells follow from the sites alone, and all
chains work them out alike. Their borders drift slowly, so that each place is soon inside a cell.
"""

from weakref import WeakKeyDictionary

import numpy as np

from ...kernels.types import Flags, Floats, Ints
from ...model.costs import PointCosts
from ..state.chain import Chain
from ..state.instance import Instance

# A border swings by this share of a cell to each side, within these seconds.
DRIFT, PERIOD = 0.35, 40.0
# Without coordinates, sites are placed by their costs to so many customers.
LANDMARKS = 8
_ORDERS: WeakKeyDictionary[Instance, Ints] = WeakKeyDictionary()


def _places(instance: Instance) -> Floats:
    """Two coordinates for each site, along the directions in which they are spread most."""
    costs = instance.map.costs
    if isinstance(costs, PointCosts):
        points = costs.sites[instance.sites, :3]
    else:
        some = np.argsort(-instance.demand, kind="stable")[:LANDMARKS]
        points = costs.matrix(some, instance.sites).T
        points = np.minimum(points, 2 * points.max(where=np.isfinite(points), initial=0))
    points = points - points.mean(axis=0)
    axes = np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return np.asarray(points @ axes[:, [0, min(1, len(axes) - 1)]])


def _orders(instance: Instance) -> Ints:
    """The sites by each of their two coordinates."""
    if instance not in _ORDERS:
        _ORDERS[instance] = np.argsort(_places(instance).T, axis=1, kind="stable")
    return _ORDERS[instance]


def cell_count(chain: Chain) -> int:
    """Chains beyond this number share cells, which would else be too small to search."""
    most = len(chain.incumbent.plan.open) // chain.parameters.cell_open
    return max(min(chain.chains, most), 1)


def shared_cells(chain: Chain) -> int:
    """The cells, if there are so many that their borders leave a gain, and else 0."""
    return cells if (cells := cell_count(chain)) >= chain.parameters.root_cells else 0


def own_sites(chain: Chain, drifts: bool = True) -> Flags:
    """Flags for the facilities in this chain's cell. The dummy is only in an undivided plan's."""
    instance = chain.instance
    cells, inside = cell_count(chain), np.ones(len(instance.capacity), bool)
    place, depth, inside[instance.dummy] = chain.rank % cells, 0, cells == 1
    turn = 2 * np.pi * (chain.effort.spent - chain.began) / PERIOD * drifts
    while cells > 1:
        lower, drift = cells // 2, DRIFT * np.sin(turn * (1 + depth / 3))
        order = _orders(instance)[depth % 2]
        sites = order[inside[order]]
        cut = int(len(sites) * (lower + drift) / cells)
        inside[sites[cut:] if place < lower else sites[:cut]] = False
        place, cells = (place, lower) if place < lower else (place - lower, cells - lower)
        depth += 1
    return inside


def own_facilities(chain: Chain) -> Ints:
    """The incumbent's open facilities in this chain's cell, or all if it has hardly any there."""
    opened = chain.incumbent.plan.open
    own = opened[own_sites(chain)[opened]]
    return own if len(own) > 1 else opened

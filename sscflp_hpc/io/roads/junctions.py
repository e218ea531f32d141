"""Where lines meet.

Unless a file states its junctions, lines are joined where they share a point, cross, or where one
ends within a small gap of another. On different levels, they are joined only where one ends.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...model.adjacency import pieces
from ...model.costs import Floats, Ints
from ...system.doubts import note
from ...system.extras import shapely

# The widest gap that is closed, in metres: five decimals of a degree leave one of this size.
GAP = 1.0
# It is at most the first share of the median line, and the second where the unit is unknown.
GAP_SHARE, UNITLESS_GAP_SHARE = 0.01, 0.001
# Ends with the same id may lie this share of the median line apart.
STATED_GAP_SHARE = 0.5
# Points that are closer than this share of the gap are one.
SAME_POINT = 1e-4
# Segments whose neighbours are looked at in one piece.
BATCH = 20_000


@dataclass(frozen=True)
class Lines:
    """The `points` of all lines in a row, with the rising number of the `line` that each is on.

    `feature` has the row of the file for each line. Once the junctions are known, `node` has that
    of each point. The last `links` lines close gaps, and lead both ways.
    """

    points: Floats
    line: Ints
    feature: Ints
    node: Ints | None = None
    links: int = 0

    @property
    def starts(self) -> Ints:
        """The points at which a segment starts. It ends at the next."""
        return np.flatnonzero(self.line[:-1] == self.line[1:])

    @property
    def is_end(self) -> np.ndarray:
        changes = self.line[:-1] != self.line[1:]
        return np.asarray(np.append(True, changes) | np.append(changes, True))


def segment_shapes(starts: Floats, ends: Floats) -> Any:
    return shapely.linestrings(np.stack([starts, ends], axis=1))


def nearest_share(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """How far along each segment its nearest point lies, from 0 to 1."""
    step = ends - starts
    square = (step**2).sum(axis=1)
    along = ((points - starts) * step).sum(axis=1) / np.where(square > 0, square, 1)
    return np.asarray(along.clip(0, 1))


def between(starts: Floats, ends: Floats, share: Floats) -> Floats:
    return np.where(share[:, None] == 1, ends, starts + share[:, None] * (ends - starts))


def at_shared_points(lines: Lines) -> Ints:
    """The node of each point, if lines meet wherever they share one."""
    return _distinct(lines.points)[1]


def at_stated_nodes(lines: Lines, ids: Ints) -> tuple[Ints, np.ndarray]:
    """The node of each point, if the two ends of each feature have these `ids`, counted from 0.

    Also whether each feature ends far from the others at its nodes, which belies the ids.
    """
    _, first, feature = np.unique(lines.feature[lines.line], return_index=True, return_inverse=True)
    ends = np.column_stack([first, np.append(first[1:], len(feature)) - 1])
    spot = at_shared_points(lines)
    # OSMnx may draw a line from its second node. An id belongs where more lines have it.
    _, key, count = np.unique(
        np.hstack([ids, ids[:, ::-1]]) * len(spot) + np.tile(spot[ends], 2),
        return_inverse=True,
        return_counts=True,
    )
    votes = count[key.reshape(-1, 2, 2)].sum(axis=2)
    ids = np.where(votes[:, 1:] > votes[:, :1], ids[:, ::-1], ids)
    # The two directions of a street may be two features, which then share their inner points.
    street = np.unique(ids.min(axis=1) * (ids.max() + 1) + ids.max(axis=1), return_inverse=True)[1]
    node = -1 - street[feature] * len(spot) - spot
    node[ends] = ids
    at = lines.points[ends].reshape(-1, 2)
    apart = np.hypot(*(at - at[np.unique(ids, return_index=True)[1][ids.ravel()]]).T)
    steps = np.hypot(*(lines.points[lines.starts + 1] - lines.points[lines.starts]).T)
    widest = STATED_GAP_SHARE * np.median(np.bincount(feature[lines.starts], steps))
    # The two sides of the 180th meridian are one place.
    return node, ((apart > widest) & ~np.isclose(apart, 360)).reshape(-1, 2).any(axis=1)


def wherever_they_meet(lines: Lines, ways: Any, scale: Floats, in_metres: bool) -> Lines:
    """The lines with a node wherever they meet. `scale` is the length of a step along each axis."""
    points, starts = lines.points * scale, lines.starts
    steps = np.hypot(*(points[starts + 1] - points[starts]).T)
    lengths = np.bincount(lines.line[starts], steps)
    median = float(np.median(lengths[lengths > 0])) if lengths.any() else 0.0
    gap = min(GAP, GAP_SHARE * median) if in_metres else UNITLESS_GAP_SHARE * median
    cut, share, loose, foot = _Meetings(lines, points, ways, gap).find()
    # A cut comes after the start of its segment, and a link across a gap is a line of its own.
    order = np.lexsort([np.append(np.zeros(len(points)), share), np.r_[: len(points), cut]])
    cuts = between(lines.points[cut], lines.points[cut + 1], share)
    links = np.stack([lines.points[loose], foot / scale], axis=1).reshape(-1, 2)
    numbers = len(lines.feature) + np.arange(len(links)) // 2
    joined = Lines(
        np.vstack([np.vstack([lines.points, cuts])[order], links]),
        np.append(np.append(lines.line, lines.line[cut])[order], numbers),
        np.append(lines.feature, lines.feature[lines.line[loose]]),
    )
    spot = _clusters(joined.points * scale, SAME_POINT * gap)
    level = np.unique(ways.level[joined.feature], return_inverse=True)[1][joined.line] + 1
    level[np.isin(spot, spot[joined.is_end])] = 0
    node = np.unique(spot * (level.max() + 1) + level, return_inverse=True)[1]
    is_new = np.append(order >= len(points), np.arange(len(links)) % 2 == 1)
    if added := len(np.unique(node[is_new])):
        note(
            f"Junctions added where lines meet without a common point: {added:,}"
            + ". No line is marked as a bridge or a tunnel" * (not ways.level.any())
        )
    return replace(joined, node=node, links=len(loose))


def _distinct(points: Floats) -> tuple[Floats, Ints]:
    found, index = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    return np.column_stack([found.real, found.imag]), index


def _clusters(points: Floats, reach: float) -> Ints:
    """A number for each point, which those within `reach` of each other share."""
    from scipy.spatial import KDTree

    distinct, index = _distinct(points)
    pairs = KDTree(distinct, balanced_tree=False).query_pairs(reach, output_type="ndarray")
    return pieces(pairs, len(distinct))[index]


class _Meetings:
    """The search for lines that meet without a common point. A segment is known by its start."""

    def __init__(self, lines: Lines, points: Floats, ways: Any, gap: float) -> None:
        self.lines, self.points, self.gap, self.is_end = lines, points, gap, lines.is_end
        feature = lines.feature[lines.line]
        self.level, self.structure = ways.level[feature], ways.structure[feature]
        self.spot = _distinct(points)[1]
        self.along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())

    def find(self) -> tuple[Ints, Floats, Ints, Floats]:
        """Segments with the shares at which to cut them; loose ends with the points to link to."""
        starts = self.lines.starts
        first, last = self.points[starts], self.points[starts + 1]
        tree = shapely.STRtree(segment_shapes(first, last))
        low, high = np.minimum(first, last) - self.gap, np.maximum(first, last) + self.gap
        crossings, touches = [], []
        for at in range(0, len(starts), BATCH):
            near = tree.query(segment_shapes(low[at : at + BATCH], high[at : at + BATCH]))
            one, other = starts[near[0] + at], starts[near[1]]
            crossings.append(self._crossings(one[one < other], other[one < other]))
            last_one = self.is_end[one + 1]
            point = np.append(one, one[last_one] + 1)
            touches.append(self._touches(point, np.append(other, other[last_one])))
        crossed, at_share = map(np.concatenate, zip(*crossings, strict=True))
        point, touched, share, distance = map(np.concatenate, zip(*touches, strict=True))
        apart, inside = distance > SAME_POINT * self.gap, (share > 0) & (share < 1)
        foot = between(self.points[touched], self.points[touched + 1], share)
        cut, cut_share = np.append(crossed, touched[inside]), np.append(at_share, share[inside])
        return cut, cut_share, point[apart], foot[apart]

    def _crossings(self, one: Ints, other: Ints) -> tuple[Ints, Floats]:
        """Two bridges do not meet where they cross, as files seldom say which is the higher."""
        kept = (self.level[one] == self.level[other]) & ~self.structure[one]
        kept &= ~self.structure[other]
        for mine, theirs in np.ndindex(2, 2):
            kept &= self.spot[one + mine] != self.spot[other + theirs]
        one, other = one[kept], other[kept]
        a, b = (self.points[k + 1] - self.points[k] for k in (one, other))
        offset, area = self.points[other] - self.points[one], _cross(a, b)
        area[abs(area) <= 1e-9 * np.hypot(*a.T) * np.hypot(*b.T)] = np.inf  # parallel
        shares = np.array([_cross(offset, b), _cross(offset, a)]) / area
        inside = ((shares > 0) & (shares < 1)).all(axis=0)
        return np.append(one[inside], other[inside]), shares[:, inside].ravel()

    def _touches(self, point: Ints, segment: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """Points with the segments that they touch, at which share, and from how far."""
        first, last = self.points[segment], self.points[segment + 1]
        share = nearest_share(self.points[point], first, last)
        distance = np.hypot(*(between(first, last, share) - self.points[point]).T)
        is_end, structure = self.is_end[point], self.structure[segment]
        same_level = self.level[point] == self.level[segment]
        lands = same_level | ((self.level[segment] == 0) & ~structure)
        for end in segment, segment + 1:
            reach = np.hypot(*(self.points[end] - self.points[point]).T)
            lands |= self.is_end[end] & (reach <= self.gap)
        lies_on = same_level & ~structure & (distance <= SAME_POINT * self.gap)
        found = np.flatnonzero(np.where(is_end, lands & (distance <= self.gap), lies_on))
        # An end is linked to the nearest segment of a line, and to its own line only in a loop.
        line = self.lines.line[segment]
        own = (line == self.lines.line[point]) & ~self._turns_back(point, segment)
        found = found[~own[found]]
        found = found[np.lexsort([distance[found], line[found], point[found]])]
        keys = point[found] * len(self.lines.feature) + line[found]
        found = found[np.unique(keys, return_index=True)[1]]
        return point[found], segment[found], share[found], distance[found]

    def _turns_back(self, point: Ints, segment: Ints) -> np.ndarray:
        """Whether the way along a line from a point to a segment is more than a few gaps."""
        along = np.minimum(*(abs(self.along[segment + k] - self.along[point]) for k in (0, 1)))
        return np.asarray(along > 3 * self.gap)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]

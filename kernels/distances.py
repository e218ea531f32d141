"""Distance matrices."""

import numpy as np

from .jit import kernel
from .types import Floats, Matrix


@kernel
def distance_matrix(customers: Matrix, facilities: Matrix) -> Matrix:
    """Euclidean distances between two lists of (x, y), as `[customer, facility]`."""
    out = np.empty((len(customers), len(facilities)))
    for j in range(len(customers)):
        for i in range(len(facilities)):
            dx, dy = customers[j, 0] - facilities[i, 0], customers[j, 1] - facilities[i, 1]
            out[j, i] = np.sqrt(dx * dx + dy * dy)
    return out


def distances(rows: Floats, columns: Floats) -> Floats:
    """`distance_matrix` for any two arrays of points, which are left as they are."""
    points = [np.array(xy, dtype=np.float64, order="C") for xy in (rows, columns)]
    for xy in points:
        if xy.ndim != 2 or xy.shape[1] != 2:
            raise ValueError(f"points must have two columns, not the shape {xy.shape}")
        xy.flags.writeable = False
    return distance_matrix(*points)

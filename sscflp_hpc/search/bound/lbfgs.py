"""Steps of L-BFGS, one at a time, with a memory that outlasts small changes of the function."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ...kernels.types import Floats

# A step must gain this share of what its slope promises. Else it is shortened, at most so often.
SUFFICIENT, SHORTEN, BACKTRACKS = 1e-4, 4.0, 6
# A smaller change of the gradient is rounding, and would give directions of any size.
LEAST_CHANGE = 1e-9


class Point(NamedTuple):
    """A place `x`, with the `value` and the `gradient` of a concave function there."""

    x: Floats
    value: float
    gradient: Floats


class Lbfgs:
    """A maximiser that remembers its last steps, and the change of the gradient in each.

    scipy's would forget them with each round of the smoothing, and takes no preconditioner.
    """

    def __init__(self, memory: int) -> None:
        self._memory: deque[tuple[Floats, Floats, float]] = deque(maxlen=memory)

    def _direction(self, gradient: Floats, scale: Floats) -> Floats:
        direction, weights = gradient.copy(), []
        for step, change, curvature in reversed(self._memory):
            weights.append(step @ direction / curvature)
            direction -= weights[-1] * change
        if self._memory:
            _, change, curvature = self._memory[-1]
            scale = scale * (curvature / (change @ (scale * change)))
        direction *= scale
        for (step, change, curvature), weight in zip(self._memory, reversed(weights), strict=True):
            direction += (weight - change @ direction / curvature) * step
        return direction

    def step(
        self,
        function: Callable[[Floats], Point],
        point: Point,
        scale: Floats,
        longest: Floats | float,
    ) -> Point | None:
        """A better point, or None. `scale` is the preconditioner. `longest` limits each move."""
        direction = self._direction(point.gradient, scale)
        direction /= max(1.0, float((abs(direction) / longest).max()))
        for _ in range(BACKTRACKS):
            tried = function(point.x + direction)
            if tried.value >= point.value + SUFFICIENT * (point.gradient @ direction):
                change = point.gradient - tried.gradient
                curvature = float(direction @ change)
                if curvature > LEAST_CHANGE * abs(direction).max():
                    self._memory.append((direction, change, curvature))
                return tried
            direction = direction / SHORTEN
        self._memory.clear()
        return None

"""What it costs a facility to take a customer that it leaves, or to leave one that it takes."""

from .areas import AreaSearch
from .jit import kernel
from .knapsack import Workspace
from .relaxation import ROUNDING, RelaxedSolution, choose_afresh, choose_area
from .types import Floats, SparsePairs


@kernel
def flip_costs(
    sparse: SparsePairs,
    price: Floats,
    relaxed: RelaxedSolution,
    workspace: Workspace,
    areas: AreaSearch,
    out: Floats,
) -> None:
    """Write for some pairs how much their facility's value rises at least, if they are flipped.

    `out` has a move of the customer's price: down for a pair that is taken, up for one that is not,
    and 0 for no probing. The knapsack is solved again at that price, so no more than the move is
    found. `relaxed` must have the values at `price`, and all else in it is left in disorder.
    """
    for i in range(len(sparse.fixed_cost)):
        value = relaxed.value[i]
        for e in range(sparse.start[i], sparse.start[i + 1]):
            if out[e] == 0:
                continue
            j = sparse.customer[e]
            before = price[j]
            price[j] += out[e]
            choose_afresh(sparse, price, i, relaxed, workspace)
            choose_area(sparse, price, i, True, relaxed, areas)
            price[j] = before
            rounding = ROUNDING * (abs(out[e]) + abs(before) + abs(value) + sparse.fixed_cost[i])
            out[e] = max(relaxed.value[i] + max(out[e], 0.0) - value - rounding, 0.0)
        relaxed.value[i] = value

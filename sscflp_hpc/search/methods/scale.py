"""How much of the problem a task can take on at once, as far as the best plan shows."""

from ..heuristics.seeding import uses_flows
from ..open_sets.relocation import has_service
from ..state.chain import Chain
from .flows import FlowSearch


class Scale:
    """The size of a chain's plan. That of a `tile` is never cut up further."""

    def __init__(self, chain: Chain, flows: FlowSearch, tile: bool) -> None:
        self._chain, self._flows, self.tile = chain, flows, tile
        self._may_flow = not tile and has_service(chain)
        self._by_flows = self._may_flow and uses_flows(chain)

    @property
    def descending(self) -> bool:
        """Whether the first descent by flows is still to come."""
        return self._by_flows and not self._flows.descended

    @property
    def crowded(self) -> bool:
        """Whether flows suit the plan. It may have more facilities than expected, or fewer."""
        count = len(self._chain.incumbent.plan.open)
        return self.descending or (self._may_flow and uses_flows(self._chain, count))

    @property
    def tiles(self) -> float:
        """The number of tiles that the plan would make."""
        chain, tuned = self._chain, self._chain.parameters
        if self.crowded:
            return len(chain.instance.demand) / tuned.tile_customers
        return 0.0 if self.tile else len(chain.incumbent.plan.open) / tuned.tile_open

    @property
    def large(self) -> bool:
        """Whether a step on the whole plan would take as long as several tiles."""
        return self.tiles > self._chain.parameters.fewest_tiles

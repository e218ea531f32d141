"""Regrouping a region: its sites and their customers are chosen anew, in one model of patterns."""

from ..bound.relaxation import new_ascent
from ..state.chain import Chain
from ..state.duals import Root
from ..state.plan import Plan, moved
from ..subsolvers.pattern_model import solve_patterns
from .cells import own_facilities
from .regions import Region, customers_of, in_places, promising_sites, region_of

# Open facilities in a region, and closed ones for each. Under a count, this share of the
# regions lies in two places.
REGION, CANDIDATES, TWO_PLACES = (12, 40), 5, 0.3
# Where fixed costs outweigh service, a region can seldom trade sites unless they have at most so
# many customers each. The task then gets this much less time.
FEW_EACH, DEAR_SITES = 4.0, 0.15
# The prices get an ascent of so many steps at each of these scales.
STEPS, STEP_SCALES = 150, (0.5, 0.1)
# Patterns that are listed for a facility, those in the model, and its seconds for an open one.
EACH, PATTERNS, SECONDS = 40, (700, 1700), 0.01


def suits_regrouping(chain: Chain) -> bool:
    """Whether the incumbent's facilities have few customers. Patterns know no borders."""
    instance, count = chain.instance, len(chain.incumbent.plan.open)
    few = len(instance.demand) <= chain.parameters.regroup_customers * count and count >= REGION[0]
    return (
        few
        and chain.incumbent.feasible
        and not (instance.contiguous or instance.rules.required.all())
    )


def regroup_weight(chain: Chain) -> float:
    plan = chain.incumbent.plan
    few = len(plan.assignment) <= FEW_EACH * len(plan.open)
    return 1.0 if few or 2 * plan.service.sum() >= plan.cost else DEAR_SITES


def regroup(chain: Chain, root: Root) -> bool | None:
    """The task `regroup`. Under a count, its region may lie in two places."""
    plan = chain.incumbent.plan
    own, size = own_facilities(chain), int(chain.draw_scale(REGION))
    opened = in_places(chain, plan, size, TWO_PLACES, own)
    if not len(customers := customers_of(chain, plan, opened)):
        return None
    closed = promising_sites(chain, root, plan, opened, customers, CANDIDATES * len(opened))
    found = regrouped(
        chain, root, plan, region_of(chain, plan, opened, closed), SECONDS * len(opened)
    )
    chain.count(improved := found is not None and chain.incumbent.combine(found))
    return improved


def regrouped(
    chain: Chain, root: Root, plan: Plan, region: Region, work: float, boost: float = 1.0
) -> Plan | None:
    """`plan` with a cheaper `region`, or one that mends its loads for less than the best plan.

    The model's patterns and its `work` are multiplied by the `boost`.
    """
    relaxation, cutoff = region.relax(chain, root.duals), region.cutoff(chain, plan)
    cutoff += (chain.incumbent.cost - plan.cost) * bool(plan.violation)
    ascent, found = new_ascent(relaxation.price, root.opening[region.facilities]), None
    bounds = (
        relaxation.ascend(relaxation.state, ascent, STEPS, cutoff, scale) for scale in STEP_SCALES
    )
    if all(bound < cutoff for bound in bounds):
        size = int(boost * chain.draw_scale(PATTERNS))
        found = solve_patterns(relaxation, cutoff, size, EACH, boost * work)
    if found is None:
        return None
    return moved(chain.instance, plan, region.customers, region.facilities[found])

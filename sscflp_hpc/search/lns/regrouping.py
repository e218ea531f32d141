"""Regrouping a region: its sites and their customers are chosen anew, in one model of patterns."""

from ..bound.relaxation import new_ascent
from ..bound.root import Root
from ..state.chain import Chain
from ..state.plan import moved
from ..subsolvers.pattern_model import solve_patterns
from .cells import own_facilities
from .regions import in_places, promising_sites, region_of


def suits_regrouping(chain: Chain) -> bool:
    """Whether the incumbent's facilities have few customers, and the model knows every rule."""
    instance, tuned, count = (
        chain.instance,
        chain.parameters.regrouping,
        len(chain.incumbent.plan.open),
    )
    ruled = instance.contiguous or instance.has_dummy or instance.soft or instance.rules.restrictive
    few = len(instance.demand) <= tuned.most_each * count and count >= tuned.region[0]
    return few and not (ruled or instance.rules.required.all())


def regroup(chain: Chain, root: Root) -> bool | None:
    """The task `regroup`. Under a count, its region may lie in two places."""
    best, plan, tuned = chain.incumbent, chain.incumbent.plan, chain.parameters.regrouping
    if plan.violation:
        return None
    own, size = own_facilities(chain), int(chain.draw_scale(tuned.region))
    opened = in_places(chain, plan, size, tuned.two_places, own)
    if not len(customers := plan.customers_of(opened)):
        return None
    closed = promising_sites(chain, root, plan, opened, customers, tuned.candidates * len(opened))
    region = region_of(chain, plan, opened, closed)
    relaxation, cutoff = region.relax(chain, root.duals), region.cutoff(chain, plan)
    ascent, found = new_ascent(relaxation.price, root.opening[region.facilities]), None
    bounds = (
        relaxation.ascend(relaxation.state, ascent, tuned.steps, cutoff, scale)
        for scale in tuned.step_scales
    )
    if all(bound < cutoff for bound in bounds):
        columns = int(chain.draw_scale(tuned.patterns))
        found = solve_patterns(relaxation, cutoff, columns, tuned.each, tuned.seconds * len(opened))
    improved = found is not None and best.combine(
        moved(chain.instance, plan, region.customers, region.facilities[found])
    )
    chain.count(improved)
    return improved

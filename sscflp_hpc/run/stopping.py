"""Rules that end a run. Each returns its reason, or None to go on."""

from collections.abc import Callable
from dataclasses import dataclass

from ..model.outcome import Reason, Stopped, relative_gap
from ..model.verify import OPTIMAL_GAP
from ..search.state.chain import Chain
from ..search.state.trips import TripIncumbent
from .settings import Settings

# With no limit given, a run lasts at most this long. It ends sooner if it has not improved for
# as long as it took to reach its best plan, and for a patience that grows with the customers.
LONGEST, PATIENCE, PATIENCE_PER_CUSTOMER = 300.0, 10.0, 0.05
# The paper's value for its large instances.
PAPER_MLOOPS = 100
# Where the longest trip counts first, this share of a time limit is kept for the cost.
COST_SHARE = 0.12
PROVEN = Reason(Stopped.PROVEN, "the plan is proven optimal")
UNPROVEN = Reason(Stopped.PRECISION, "rounding allows no closer bound")


@dataclass
class Clock:
    """Seconds since the start of the run: now, and when the best plan was found."""

    now: float = 0.0
    improved: float = 0.0


Rule = Callable[[Chain, Clock], Reason | None]


def proven(chain: Chain, _: Clock) -> Reason | None:
    if chain.incumbent.proven_infeasible:
        return Reason(Stopped.PROVEN, "the problem is proven infeasible")
    done = chain.incumbent.gap <= 0.9 * OPTIMAL_GAP
    return PROVEN if done else None


def within(gap: float) -> Rule:
    def rule(chain: Chain, _: Clock) -> Reason | None:
        done = chain.incumbent.gap <= gap
        return Reason(Stopped.GAP, f"the gap is within {gap:g}") if done else None

    return rule


def after_seconds(seconds: float, message: str) -> Rule:
    return lambda _, clock: Reason(Stopped.TIME, message) if clock.now >= seconds else None


def after_stalls(mloops: int) -> Rule:
    reason = Reason(Stopped.STALL, f"{mloops} neighbourhoods in a row brought no improvement")
    return lambda chain, _: reason if chain.incumbent.stalls >= mloops else None


def stalled(chain: Chain, clock: Clock) -> Reason | None:
    patience = PATIENCE + PATIENCE_PER_CUSTOMER * len(chain.instance.demand)
    idle = clock.now - clock.improved
    done = chain.incumbent.feasible and idle >= max(patience, clock.improved)
    return Reason(Stopped.STALL, f"no better plan for {idle:.0f} s") if done else None


def cost_in_turn(settings: Settings) -> Rule:
    """Where the longest trip counts first, the search turns to the cost before it would end."""
    rules, seconds = _limits(settings), settings.time_limit
    if seconds is None:
        seconds = float("inf") if settings.mloops else LONGEST

    def rule(chain: Chain, clock: Clock) -> None:
        best = chain.incumbent
        if isinstance(best, TripIncumbent) and best.feasible and not best.turned:
            near = relative_gap(best.cost, best.bound) <= (settings.gap or 0)
            late = clock.now >= (1 - COST_SHARE) * seconds
            if near or late or any(one(chain, clock) for one in rules):
                best.hurried, best.stalls, clock.improved = True, 0, clock.now

    return rule


def rules_for(settings: Settings) -> list[Rule]:
    return [proven, cost_in_turn(settings), *_limits(settings)]


def _limits(settings: Settings) -> list[Rule]:
    rules: list[Rule] = []
    if settings.gap is not None:
        rules.append(within(settings.gap))
    if settings.time_limit is not None:
        rules.append(after_seconds(settings.time_limit, "the time limit was reached"))
    if settings.mloops is not None:
        rules.append(after_stalls(settings.mloops))
    if settings.time_limit is None and settings.mloops is None:
        if settings.method == "paper":
            return [*rules, after_stalls(PAPER_MLOOPS)]
        rules.append(after_seconds(LONGEST, f"the default limit of {LONGEST:.0f} s was reached"))
        rules += [stalled] * (settings.method == "auto")
    return rules

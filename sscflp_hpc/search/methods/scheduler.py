"""The sharing of a chain's effort among its tasks, by what they have lately gained."""

from collections.abc import Callable
from dataclasses import dataclass

from ..state.chain import Chain

# Seconds that are charged for any call.
CALL_CHARGE = 1e-4
# Steps in a row that may pass without a neighbourhood, before they count as stalls.
MOST_UNCOUNTED = 1000
# One step counts for at most this share of the gap. One that closes nearly all of it has only
# replaced a poor start, and says less.
MOST_GAIN, NEARLY_ALL, POOR_START_GAIN = 0.2, 0.9, 0.02
# A task that would close less of the gap than this, in all the time so far, leads no others.
LEAST_LEAD = 0.1


@dataclass
class Task:
    """One kind of step of the search. Its `name` is that of its share in the parameters.

    `run` returns None if it had nothing to do. A task that is not `ready` is passed over, and has
    the next turn once it is. `weight` scales its share as the search goes on. `promise` is what its
    last call has gained that is not yet in the incumbent or the bound. A task with long steps is
    charged some seconds in `advance`, once there is a root.
    """

    name: str
    run: Callable[[], object]
    ready: Callable[[], object] = lambda: True
    weight: Callable[[], float] = lambda: 1.0
    promise: Callable[[], float] = lambda: 0.0
    advance: Callable[[], float] = lambda: 0.0


@dataclass
class Account:
    """What a task has been `charged` for the seconds that it has `spent`.

    `gain` is the share of the gap that it has closed in its `recent` seconds. Both fade.
    """

    task: Task
    share: float
    charged: float = 0.0
    spent: float = 0.0
    gain: float = 0.0
    recent: float = 0.0


class Scheduler:
    """A chain's list of tasks. It runs the ready one that has been charged least, or the first.

    A task is charged its seconds, divided by its share and by its yield: how fast it has lately
    closed the gap, beside the task that does so fastest.
    """

    def __init__(self, chain: Chain, tasks: list[Task]) -> None:
        self._chain, self._tuned, self._began = chain, chain.parameters, chain.effort.spent
        accounts = (Account(task, chain.parameters.shares[task.name]) for task in tasks)
        self._accounts = [one for one in accounts if one.share > 0]
        for one in self._accounts if chain.root else ():
            if advance := one.task.advance():
                one.charged = advance / (one.share * one.task.weight())
        self._uncounted = 0

    def step(self) -> None:
        chain, best = self._chain, self._chain.incumbent
        chain.effort.add(CALL_CHARGE)
        order = sorted(self._accounts, key=lambda one: one.charged)
        if (account := next((one for one in order if one.task.ready()), None)) is None:
            chain.count(False)
            return
        for waiting in order[: order.index(account)]:
            waiting.charged = account.charged
        began, violation, gap = chain.effort.spent, best.plan.violation, best.cost - best.bound
        before, counted = self._distance(), chain.neighbourhoods
        with chain.task(account.task.name):
            idle = account.task.run() is None
        if violation:
            gain = 1 - best.plan.violation / violation
        else:
            gain = max(before - self._distance(), account.task.promise()) / (gap or 1)
        gain = POOR_START_GAIN if gain > NEARLY_ALL else min(max(gain, 0), MOST_GAIN)
        self._charge(account, gain, chain.effort.spent - began)
        if idle:
            account.gain, account.charged = 0.0, max(one.charged for one in order) + CALL_CHARGE
        # Proofs and idle tasks search no neighbourhood. If only they are left, they count as one.
        self._uncounted = (self._uncounted + 1) * (chain.neighbourhoods == counted)
        if self._uncounted > MOST_UNCOUNTED:
            chain.count(False)
        chain.watch()

    def _distance(self) -> float:
        """The gap, without what other chains' plans have closed."""
        best = self._chain.incumbent
        return best.cost + best.received_gain - best.bound

    def _charge(self, account: Account, gain: float, seconds: float) -> None:
        (memory, growth), elapsed = self._tuned.half_life, self._chain.effort.spent - self._began
        kept = 0.5 ** (seconds / (memory + growth * account.spent))
        account.spent += seconds
        account.gain, account.recent = kept * account.gain + gain, kept * account.recent + seconds
        rates = [one.gain / (one.recent + memory) for one in (account, *self._accounts)]
        fastest = max(*rates, LEAST_LEAD / (elapsed + memory))
        weight = max(rates[0] / fastest, self._tuned.least_yield) * account.task.weight()
        account.charged += (seconds + CALL_CHARGE) / (account.share * weight)

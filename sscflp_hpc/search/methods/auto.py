"""The default method: open sets from a pool, plans that race on them, and regional moves."""

from ..bound.root import Root
from ..heuristics.ejection import can_eject
from ..lns.borders import even_out
from ..lns.intensification import Intensification
from ..lns.operators import Operators
from ..lns.redrawing import redraw, suits_redrawing
from ..lns.regions import patterns_suffice
from ..lns.regrouping import regroup, suits_regrouping
from ..open_sets.local_branching import LocalBranching
from ..open_sets.pattern_diving import dive_on_patterns, suits_pattern_dives
from ..open_sets.pool import Pool
from ..open_sets.racing import Race
from ..state.chain import Chain
from .branch_and_bound import BranchAndBound
from .flows import FlowSearch
from .scheduler import Scheduler, Task
from .starts import rounded_start


def run_auto(chain: Chain, root: Root, flows: FlowSearch | None, proves: bool) -> None:
    """Search until the chain is stopped. The chain of a tile `proves` nothing."""
    instance, duals = chain.instance, root.duals
    pool = Pool.of(chain, root)
    operators, sets = Operators(chain), LocalBranching(chain, root, pool)
    best = Intensification(operators, duals)
    race, proof = Race(operators, pool, best, duals), BranchAndBound(operators, root, pool)

    def outclassed() -> bool:
        return race.incumbent_outclassed

    def mip_weight() -> float:
        plan = chain.incumbent.plan
        beside_patterns = patterns_suffice(chain, plan.open) and not plan.violation
        return chain.parameters.schedule.mip_beside_patterns if beside_patterns else 1.0

    def regroup_weight() -> float:
        plan, tuned = chain.incumbent.plan, chain.parameters.regrouping
        few = len(instance.demand) <= tuned.few_each * len(plan.open)
        return 1.0 if few or 2 * plan.service.sum() >= plan.cost else tuned.dear_sites

    chooses = not instance.rules.required.all()
    tasks = [
        Task("explore", lambda: None if proof.branched else sets.step(), chooses),
        Task("build", race.enter),
        Task("race", race.step),
        Task("descend", best.descend, outclassed=outclassed),
        Task("perturb", best.perturb, supports=can_eject(instance), outclassed=outclassed),
        Task("relocate", lambda: best.relocate(sets.core), chooses, outclassed=outclassed),
        Task("mip", lambda: best.solve_model(sets.core), weight=mip_weight, outclassed=outclassed),
        Task(
            "regroup",
            lambda: regroup(chain, root),
            supports=suits_regrouping(chain),
            weight=regroup_weight,
            on_trial=True,
        ),
        Task("redraw", lambda: redraw(chain), supports=suits_redrawing(chain), on_trial=True),
        Task("prove", proof.step, supports=proves, weight=proof.weight, ready=proof.ready),
    ]
    dives = suits_pattern_dives(chain, chain.parameters.columns.most_each[0])
    tasks.insert(0, Task("dive", lambda: dive_on_patterns(chain, root, True), supports=dives))
    if flows:
        tasks += [
            Task("transport", lambda: flows.step(root), supports=flows.may_gain),
            Task("balance", lambda: even_out(chain)),
        ]
    with chain.task("start"):
        if not ((flows or dives) and chain.incumbent.feasible):
            chain.incumbent.offer(rounded_start(chain, root))
            sets.dive(pool.needed_spare)
            race.enter()
    scheduler = Scheduler(chain, tasks)
    while True:
        race.follow_incumbent()
        scheduler.step()

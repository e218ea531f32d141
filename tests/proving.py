"""A chain that only proves. No heuristic, and no model of the whole problem, can hide a fault."""

from support import new_chain

from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.lns.operators import Operators
from sscflp_hpc.search.methods.branch_and_bound import BranchAndBound
from sscflp_hpc.search.open_sets.pool import Pool

# Parameters under which every leaf that may be split is.
BY_PAIRS = {"proof.pattern_share": 0, "proof.whole_boost": 1, "proof.leaf_rounds": 1}
BY_PAIRS |= {"areas.whole_boost": 1}
# And under which bounds are so weak that a tiny problem has a large tree.
WEAK = BY_PAIRS | {"root.ascents": [[1, 1.0]], "root.repeats": 0, "proof.leaf_rounds": 0}
WEAK |= dict.fromkeys(["branching.steps", "branching.trial_steps", "proof.cold_steps"], 1)
WEAK |= dict.fromkeys(["pair_branching.steps", "pair_branching.trial_steps"], 1)
WEAK |= {"pair_branching.trials": 1, "branching.trials": 0}


def prover(chain):
    root = chain.root = chain.root or solve_root(chain)
    proof = BranchAndBound(Operators(chain), root, Pool.of(chain, root))
    proof._solver.attempt_whole = lambda *_: None
    return proof


def proof_of(problem):
    chain = new_chain(problem)
    return chain, prover(chain)

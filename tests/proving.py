"""A chain that only proves. No heuristic, and no model of the whole problem, can hide a fault."""

from support import new_chain

from sscflp_hpc.search.bound.root import solve_root
from sscflp_hpc.search.lns.operators import Operators
from sscflp_hpc.search.methods.tree import Tree
from sscflp_hpc.search.open_sets.pool import Pool

# Parameters under which every leaf that may be split is.
BY_PAIRS = {"leaf_pattern_share": 0, "leaf_boost": 1, "leaf_rounds": 1}
BY_PAIRS |= {"area_leaf_boost": 1}
# And under which bounds are so weak that a tiny problem has a large tree.
WEAK = BY_PAIRS | {
    "root_ascents": [[1, 1.0]],
    "root_repeats": 0,
    "shares.model": 0,
    "leaf_rounds": 0,
}
WEAK |= dict.fromkeys(["node_steps", "node_trial_steps", "cold_steps"], 1)
WEAK |= dict.fromkeys(["pair_steps", "pair_trial_steps"], 1)
WEAK |= {"pair_trials": 1, "node_trials": 0}


def prover(chain, by_counts=False):
    root = chain.root = chain.root or solve_root(chain)
    return Tree(Operators(chain), root, Pool.of(chain, root), by_counts)


def proof_of(problem):
    chain = new_chain(problem)
    return chain, prover(chain)

"""A job whose chains only prove, slowly and with delayed messages. It prints a line of JSON a run.

usage: team.py mpi|alone FAULT CHECKPOINT SEED...

A plan is found only in the tree, so a node that is lost shows as a false optimum. The FAULT
strikes the last rank once it has worked on some nodes.
"""

import json
import os
import random
import signal
import sys
import time
from collections import deque

from proving import prover
from support import brute_force, random_problem

from sscflp_hpc import solve
from sscflp_hpc.run import leader, mpi, proof, saving
from sscflp_hpc.search.methods import auto

STEPS = []


def problem_of(seed):
    return random_problem(seed, n=9, m=4, ratio=1.4)


def only_prove(search):
    chain = search._chain
    tree = prover(chain)
    if chain.chains > 1:  # or the first would be done before the others have begun
        from mpi4py import MPI

        all_there = MPI.COMM_WORLD.Ibarrier()
        while not all_there.Test():
            chain.watch()
            time.sleep(0.002)
    while True:
        chain.watch()
        time.sleep(0.02 * (chain.chains > 1))
        if tree.ready():
            tree.step()
            STEPS.append(1)
            if chain.rank == chain.chains - 1 and len(STEPS) > 2 and tree.ready():
                strike(chain)


def strike(chain):
    if (fault := sys.argv[2]) == "idle":  # it answers, but keeps a node for ever
        chain.frontier.take_node()
        while True:
            chain.watch()
            time.sleep(0.01)
    elif fault != "none":
        time.sleep(0.7 * (fault == "SIGKILL"))
        os.kill(os.getpid(), getattr(signal, fault))


def delayed(network, receive=mpi.MpiNetwork.receive):
    """What has come is held back for a while, and keeps its order."""
    held, now, due = vars(network).setdefault("held", {}), time.monotonic(), []
    for source, message in receive(network):
        held.setdefault(source, deque()).append((now + random.uniform(0, 0.1), message))
    for source, queue in held.items():
        while queue and queue[0][0] <= now:
            due.append((source, queue.popleft()[1]))
    return due


def main(launch, fault, checkpoint, *seeds):
    team, first, auto.Search.run = {"workers": 1}, True, only_prove
    if launch == "mpi":
        from mpi4py import MPI

        team, first = {"comm": MPI.COMM_WORLD}, MPI.COMM_WORLD.rank == 0
    limit = 8 if fault == "idle" else 120
    for seed in map(int, seeds):
        problem, bounds = problem_of(seed) if first else None, []
        watch = lambda seconds, cost, bound: bounds.append(bound)  # noqa: B023, E731
        more = {"time_limit": limit, "checkpoint": checkpoint or None, "on_progress": watch}
        result = solve(problem, **more, **team)
        steps = team["comm"].gather(len(STEPS)) if launch == "mpi" else [len(STEPS)]
        if first:
            facts = {"status": result.status, "cost": result.objective, "bound": max(bounds)}
            facts |= {"optimum": brute_force(problem), "steps": steps}
            facts |= {"reported": len(result.run["chains"])}
            print(json.dumps(facts), flush=True)


if __name__ == "__main__":
    mpi.MpiNetwork.receive, proof.SNAPSHOT_SECONDS, saving.IDLE_SECONDS = delayed, 0.05, 0.0
    leader.REPORT_SECONDS = 30.0  # however busy the machine is
    main(*sys.argv[1:])

"""What the environment tells of the launcher that started this process: mpirun, srun or none."""

import os

# Variables in which launchers give the number of processes, and this one's rank.
LAUNCHERS = {
    "OMPI_COMM_WORLD_SIZE": "OMPI_COMM_WORLD_RANK",
    "PMI_SIZE": "PMI_RANK",
    "SLURM_STEP_NUM_TASKS": "SLURM_PROCID",
}


def launched() -> tuple[int, int]:
    """This process's rank and the number of processes, as far as the launcher tells."""
    for size, rank in () if _typed_at_a_prompt() else LAUNCHERS.items():
        if os.environ.get(size, "").isdigit():
            place = os.environ.get(rank, "")
            return int(place) if place.isdigit() else 0, int(os.environ[size])
    return 0, 1


def under_pmix() -> bool:
    """Whether the launcher speaks PMIx, which may leave it to MPI to count the processes."""
    return "PMIX_RANK" in os.environ and not _typed_at_a_prompt()


def across_nodes_by_pmi2() -> bool:
    """Whether `srun --mpi=pmi2` has started the ranks, on more than one node."""
    return "PMI_JOBID" in os.environ and os.environ.get("SLURM_STEP_NUM_NODES", "1") != "1"


def kills_at_once() -> bool:
    """Whether the launcher follows Ctrl-C or TERM with KILL, as Open MPI 5's does in 250 ms."""
    return "OMPI_COMM_WORLD_SIZE" in os.environ


def _typed_at_a_prompt() -> bool:
    """Whether this is a command in the shell of `srun --pty`, which no other task runs.

    It inherits the variables of a launch. But it has the shell's terminal, and unlike the task
    itself a process group of its own. Of the ranks that are launched from that shell, only
    Open MPI's keep the terminal.
    """
    if "SLURM_PTY_PORT" not in os.environ or "OMPI_COMM_WORLD_SIZE" in os.environ:
        return False
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return os.getpgrp() != os.getsid(0)

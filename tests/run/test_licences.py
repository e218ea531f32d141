"""Gurobi licences that fail for some ranks, or that never answer."""

import os
import signal
import socket
import subprocess

import pytest
from support import (
    MPIRUN,
    PROGRAM,
    UNTIL_HEARD,
    needs_gurobi,
    needs_mpi,
    random_problem,
    run,
    valid_result,
    write_problem,
)

pytestmark = needs_gurobi


@pytest.fixture
def silent(tmp_path):
    """A token server that takes calls and never answers, and an environment that names it."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(240)
        (tmp_path / "lic").write_text(f"TOKENSERVER=127.0.0.1\nPORT={server.getsockname()[1]}\n")
        yield server, os.environ | {"GRB_LICENSE_FILE": str(tmp_path / "lic")}


def test_a_silent_token_server_leaves_the_run_to_highs(silent, tmp_path):
    problem = write_problem(tmp_path / "p", random_problem(1))
    flags = "--time-limit", 4, "--workers", 1, "--output", tmp_path / "r.json"
    done = run(*PROGRAM, problem, *flags, env=silent[1])
    assert done.returncode == 0 and "HiGHS (Gurobi has no usable licence: no answer" in done.stderr
    assert valid_result(problem, tmp_path / "r.json")["assignment"]


def test_a_signal_while_the_token_server_is_silent(silent, tmp_path):
    words = [*PROGRAM, write_problem(tmp_path / "p", random_problem(1)), "--workers", "1"]
    with (
        subprocess.Popen(words, env=silent[1], stdout=subprocess.PIPE, text=True) as process,
        silent[0].accept()[0],
    ):
        process.send_signal(signal.SIGTERM)
        try:
            assert "interrupted by SIGTERM" in process.communicate(timeout=60)[0]
        finally:
            process.kill()


@needs_mpi
@pytest.mark.slow
def test_a_rank_without_a_licence_is_logged(hard, tmp_path):
    (tmp_path / "lic").write_text("broken")
    words, broken = [*UNTIL_HEARD, hard], f"GRB_LICENSE_FILE={tmp_path / 'lic'}"
    done = run(MPIRUN, "-n", 1, *words, ":", "-n", 1, "env", broken, *words)
    assert done.returncode == 0 and "2 chains, Gurobi" in done.stderr
    assert done.stderr.count("uses HiGHS (Gurobi has no usable licence") == 1

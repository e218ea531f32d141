"""Open MPI 5, whose launcher kills the ranks 250 ms after Ctrl-C or TERM."""

import os
import signal
import subprocess

import pytest
from support import PROGRAM, descendants, is_running, run, start, until, valid_result

pytestmark = pytest.mark.slow


@pytest.fixture
def mpirun(open_mpi, monkeypatch):
    launcher, variables = open_mpi
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert "(Open MPI) 5" in run(launcher, "--version").stdout
    return launcher, "-n", 2, *PROGRAM


@pytest.mark.parametrize(
    ("number", "busy"), [(signal.SIGINT, False), (signal.SIGTERM, True)], ids=["Ctrl-C", "busy"]
)
def test_the_files_outlive_the_kill(mpirun, hard, tmp_path, number, busy):
    """A `busy` rank is within a long step, and so meets the kill without having seen the signal."""
    files = tmp_path / "r.json", tmp_path / "r.csv"
    process = start(*mpirun, hard, "--time-limit", "inf", *(f"--output={path}" for path in files))
    ranks = descendants(process.pid)
    for pid in ranks if busy else ():
        os.kill(pid, signal.SIGKILL)
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=120)[1]
    until(lambda: not any(map(is_running, ranks)))
    stated = valid_result(hard, files[0])
    assert stated["message"].startswith(("still running", "interrupted by"))
    assert len(files[1].read_text().splitlines()) > len(stated["assignment"])


def test_a_sweep_has_written_the_counts_that_it_has_finished(mpirun, hard, tmp_path):
    flags = "--k-min", 80, "--k-max", 200, "--time-limit", 1, "--output", tmp_path / "s.csv"
    words = [str(word) for word in (*mpirun, "sweep", hard, *flags)]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        assert "Solving with 81 sites\n" in process.stderr
        for pid in descendants(process.pid):
            os.kill(pid, signal.SIGKILL)
        process.communicate(timeout=120)
    assert (tmp_path / "s.csv").read_text().splitlines()[1].startswith("80,")

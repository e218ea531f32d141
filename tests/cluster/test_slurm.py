"""The shipped job scripts, on a real SLURM."""

import csv
import json
import os
import pty
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from support import (
    MPIRUN,
    PROGRAM,
    ROOT,
    needs_mpi,
    random_problem,
    run,
    until,
    write_problem,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm")]


@pytest.fixture
def cluster(slurm, tmp_path):
    """A copy of the scripts, and the runs, in folders with spaces."""

    class Cluster:
        home = tmp_path / "my project"
        out = home / "my runs"

        def __init__(self):
            self.env = dict(slurm)

        def __call__(self, *words):
            return run(*words, env=self.env, cwd=self.home)

        def submit(self, *words, within=()):
            return self(*within, self.home / "slurm" / "submit.sh", "--out", "my runs", *words)

        def configure(self, line):
            site = self.home / "site.sh"
            site.write_text(f"{Path(slurm['SSCFLP_SITE']).read_text()}{line}\n")
            self.env["SSCFLP_SITE"] = str(site)

        def report(self):
            """The report's rows, once the queue is empty."""
            until(lambda: not self("squeue", "-h").stdout)
            return list(csv.DictReader((self.out / "report.csv").read_text().splitlines()))

        def stated(self, name):
            path = self.out / name
            return json.loads(path.read_text()) if path.exists() else {}

    shutil.copytree(ROOT / "slurm", Cluster.home / "slurm")
    yield (cluster := Cluster())
    # pytest shows this if the test has failed.
    print(cluster("squeue", "--format=%i %T %r %M").stdout, cluster("sinfo", "-Nl").stdout)
    print(*(path.read_text() for path in sorted(cluster.out.glob("logs/*.log"))))
    print(Path(slurm["SLURM_CONF"]).with_name("daemons.log").read_text()[-5000:])


@pytest.mark.parametrize(
    ("words", "count", "last"),
    [((), 100, "i3001500_20"), (("tbedb", "p800-4400-1"), 146, "p800-4400-1")],
)
def test_a_bed_stands_for_its_instances(cluster, words, count, last):
    cluster.configure("MOST_SUBMITTED=3 SBATCH_ARGUMENTS=(--hold)")
    done = cluster.submit(*words, "--ranks", 1, "--seeds", 1)
    cluster("scancel", *reversed((cluster.out / "jobs.txt").read_text().split()))
    until(lambda: not cluster("squeue", "-h").stdout)
    assert f"Submitted 1 of {count} runs" in done.stdout, done.stderr
    assert (cluster.out / "runs.tsv").read_text().split()[-2] == last


@needs_mpi
def test_an_array_runs_to_its_report_and_is_not_run_twice(cluster):
    (cluster.home / "small list").write_text("# two\r\ni300_6\r\n\r\ni300_16\r\n", "utf-16")
    words = "--manifest", "small list", "--seeds", "1 2", "--", "--gap", 0.02
    done = cluster.submit(*words)
    assert "Submitted 4 of 4 runs" in done.stdout, done.stderr
    assert "still has jobs in the queue" in cluster.submit(*words).stderr
    group, *problems = cluster.report()
    assert len((cluster.out / "jobs.txt").read_text().split()) == 3  # two arrays, and the report
    assert (group["group"], group["runs"], group["left_out"]) == ("i300", "4", "0")
    assert [row["instance"] for row in problems] == ["i300_6", "i300_16"]
    assert 0 <= float(group["mean_above_known"]) + 1e-6 <= 0.021
    assert cluster.stated("i300_6_seed2.json")["run"]["processes"] == 2

    kept = (cluster.out / "i300_6_seed1.json").read_bytes()
    (cluster.out / "i300_16_seed2.json").unlink()
    assert "holds runs with --ranks 2" in cluster.submit("--ranks", 4, *words).stderr
    assert "Submitted 1 of 4 runs" in cluster.submit(*words).stdout
    assert cluster.report()[0]["runs"] == "4"
    assert (cluster.out / "i300_6_seed1.json").read_bytes() == kept


@needs_mpi
def test_a_job_on_two_nodes_is_warned_requeued_and_finished(cluster):
    done = cluster.submit("i500_1", "--seeds", 1, "--nodes", 2, "--time-limit", 16)
    assert done.returncode == 0, done.stderr
    until(lambda: cluster.stated("i500_1_seed1.checkpoint").get("objective"))
    job = (cluster.out / "jobs.txt").read_text().split()[0]
    assert cluster("scontrol", "show", "job", job).stdout.count("NodeList=one,two") == 1
    cluster("scancel", "--batch", "--signal", "USR1", job)
    until(lambda: cluster.stated("i500_1_seed1.checkpoint")["message"] == "interrupted by SIGUSR1")
    first = cluster.stated("i500_1_seed1.checkpoint")
    assert cluster.report()[0]["runs"] == "1"
    last = cluster.stated("i500_1_seed1.json")
    assert last["history"][: len(first["history"])] == first["history"]
    assert last["objective"] <= first["objective"] and last["seconds"] >= 16
    assert "Resuming from" in (cluster.out / "logs" / f"{job}.log").read_text()


@needs_mpi
def test_ranks_on_two_nodes_start_whatever_their_memory_held(cluster):
    """With MPICH's UCX, freed text beside a rank's address is too long for SLURM to read."""
    code = (
        "from sscflp_hpc.run.mpi import world\n"
        "kept = [b'x' * size for size in range(600, 9000, 7)][::2]\n"
        "print(world().allreduce(1))"
    )
    cluster.env |= {"UCX_TLS": "self,sm", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "lo"}
    launch = "srun", "-p", "debug", "-N", 2, "-n", 4, "--mpi=pmi2", "--kill-on-bad-exit"
    done = cluster(*launch, sys.executable, "-c", code)
    assert done.stdout.split() == ["4"] * 4, done.stderr


def test_a_failed_and_a_cancelled_run_are_listed_and_left_out(cluster):
    write_problem(cluster.home / "good one.txt", random_problem(1))
    (cluster.home / "bad.txt").write_text("3 4 nonsense")
    words = "i500_1", "good one.txt", "bad.txt", "--seeds", 1, "--ranks", 1, "--time-limit", 999
    assert cluster.submit(*words).returncode == 0
    until(lambda: cluster.stated("i500_1_seed1.checkpoint").get("objective"))
    cluster("scancel", (cluster.out / "jobs.txt").read_text().split()[0] + "_0")
    rows = {row["instance"]: row for row in cluster.report()}
    assert rows["good one"]["runs"] == "1" and rows["i500_1_seed1"]["row"] == "unfinished"
    assert rows["bad_seed1"]["row"] == "failed" and "exit status 2" in rows["bad_seed1"]["cause"]


@pytest.fixture
def small(cluster):
    return write_problem(cluster.home / "small.txt", random_problem(1))


def test_open_mpi_runs_with_the_shipped_settings_also_from_within_salloc(cluster, open_mpi, small):
    listed = cluster("srun", "--mpi=list")
    if "pmix_v" not in listed.stdout + listed.stderr:
        pytest.skip("needs SLURM's plugin for PMIx: the package libpmix-dev")
    cluster.env |= open_mpi[1]
    refused = cluster("srun", "-p", "debug", "-n", 2, "--mpi=pmi2", *PROGRAM, small)
    assert refused.returncode == 2 and "or srun --mpi=pmix" in refused.stderr
    done = cluster.submit(small, "--seeds", 1, within=("salloc", "-p", "debug", "--mem", "500M"))
    assert done.returncode == 0, done.stderr
    assert cluster.report()[0]["runs"] == "1"
    assert cluster.stated("small_seed1.json")["run"]["processes"] == 2


def test_runs_beyond_a_cap_on_submitted_jobs_follow_in_turn(cluster, small):
    if cluster("sacctmgr", "-i", "add", "qos", "few", "MaxSubmitJobsPerUser=3").returncode:
        pytest.skip("needs SLURM's accounts: the packages slurmdbd and mariadb-server-core")
    cluster("sacctmgr", "-i", "modify", "user", "root", "set", "qos+=few")
    trial = "sbatch", "--test-only", "-p", "debug", "--qos=few", "--wrap=true"
    until(lambda: not cluster(*trial).returncode)
    cluster.configure("SBATCH_ARGUMENTS=(--qos=few)")
    done = cluster.submit(small, "--seeds", "1 2 3", "--ranks", 1, "--", "--k", 3)
    assert "Submitted 2 of 3 runs" in done.stdout and "no place for 1 more" in done.stdout
    assert (done.returncode, done.stderr) == (0, "")
    assert cluster.report()[0]["runs"] == "3"
    assert len(cluster.stated("small_seed3.json")["open"]) == 3


def test_the_site_may_set_a_cap_of_its_own(cluster, small):
    cluster.configure("MOST_SUBMITTED=4")
    done = cluster.submit(small, "--ranks", 1)
    cluster("scancel", *reversed((cluster.out / "jobs.txt").read_text().split()))
    until(lambda: not cluster("squeue", "-h").stdout)
    assert "Submitted 2 of 5 runs" in done.stdout


def test_runs_that_slurm_refuses_leave_nothing_in_the_queue(cluster, small):
    cluster.configure("GUROBI_TOKENS=unknown")
    done = cluster.submit(small, "--ranks", 1)
    assert done.returncode == 2 and "Invalid license" in done.stderr
    assert not cluster("squeue", "-h").stdout


@needs_mpi
def test_commands_in_an_interactive_shell_of_two_tasks(cluster, small):
    solve = shlex.join([*PROGRAM, small.name, "--workers", "1", "--output"])
    typed = f"{solve} alone.json; {MPIRUN} -launcher fork -n 2 {solve} ranks.json; exit\n"
    words = "srun", "-p", "debug", "-n", "2", "--mpi=pmi2", "--pty", "bash", "--norc"
    keyboard, terminal = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    env = cluster.env | {"UCX_TLS": "self,sm", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "lo"}
    with subprocess.Popen(["timeout", "120", *words], env=env, cwd=cluster.home, **streams):
        os.close(terminal)
        os.read(keyboard, 1)  # the prompt
        os.write(keyboard, typed.encode())
        with suppress(OSError):  # the terminal has closed
            while shown := os.read(keyboard, 4096):
                print(shown.decode(errors="replace"), end="")
    os.close(keyboard)
    for name, processes in ("alone.json", 1), ("ranks.json", 2):
        assert json.loads((cluster.home / name).read_text())["run"]["processes"] == processes


@pytest.mark.parametrize("words", [("check", "small.txt", "broken.json"), ("small.txt",)])
def test_no_task_of_a_step_passes_without_doing_its_work(cluster, small, words):
    small.with_name("broken.json").write_text("{")
    script = '"$@"; echo "task $SLURM_PROCID: $?"'
    done = cluster(
        "srun", "-p", "debug", "-n", 2, "--mpi=none", "sh", "-c", script, "-", *PROGRAM, *words
    )
    assert sorted(done.stdout.splitlines()) == ["task 0: 2", "task 1: 2"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["p1000-1000-11"], "'p1000-1000-11' is neither a file nor an instance that"),
        (["--seeds", "1 x"], "--seeds must be whole numbers"),
        (["--job-minutes", 1], "two minutes before the warning"),
        (["--", "--output", "r.json"], "--output cannot go to the solver"),
    ],
)
def test_a_wrong_submission_sends_nothing(cluster, words, message):
    done = cluster.submit("--ranks", 1, *words)
    assert done.returncode == 2 and message in done.stderr and not cluster.out.exists()

"""A real SLURM on loopback, with two nodes, for as long as its tests run."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from support import run, until

PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
CONFIGURATION = """
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.sock,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool.%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
ReturnToService=2
MailProg=/bin/true
SlurmdParameters=config_overrides
MaxArraySize=3
Licenses=gurobi:4
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port={ports[1]} CPUs=2 RealMemory=8000
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port={ports[2]} CPUs=2 RealMemory=8000
PartitionName=debug Nodes=one,two State=UP
"""
SITE = """
source "$SCRIPTS/site.sh"
PARTITION=debug GUROBI_TOKENS=gurobi
load_environment() { export UCX_TLS=self,sm FI_PROVIDER=tcp FI_TCP_IFACE=lo; }
"""


def free_ports(count):
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [one.getsockname()[1] for one in sockets]


@pytest.fixture(scope="module")
def slurm():
    """The environment in which SLURM's commands reach it."""
    if not all(shutil.which(name, path=PATH) for name in ("slurmctld", "slurmd", "munged", "srun")):
        pytest.skip("needs SLURM: the packages slurmctld, slurmd, slurm-client and munge")
    if os.geteuid():
        pytest.skip("needs root, to start a SLURM of its own")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, for sockets
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, ports=free_ports(3)))
        (folder / "site.sh").write_text(SITE)
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(secrets.token_bytes(128))
        env = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM", "SBATCH"))}
        env |= {
            "PATH": PATH,
            "SLURM_CONF": f"{folder}/slurm.conf",
            "SSCFLP_SITE": f"{folder}/site.sh",
        }

        def serve(*words):
            log = stack.enter_context((folder / "daemons.log").open("a"))
            daemon = stack.enter_context(subprocess.Popen(words, env=env, stdout=log, stderr=log))
            stack.callback(daemon.terminate)

        files = {"key-file": "key", "socket": "munge.sock", "pid-file": "pid", "seed-file": "seed"}
        serve("munged", "-F", "--force", *(f"--{flag}={folder}/{f}" for flag, f in files.items()))
        until((folder / "munge.sock").exists)
        serve("slurmctld", "-D", "-i")
        for node in ("one", "two"):
            serve("slurmd", "-D", "-N", node)
        until(lambda: run("sinfo", "-h", "-o", "%D %t", env=env).stdout == "2 idle\n")
        yield env
        run("scancel", "--user", "root", env=env)
        until(lambda: not run("squeue", "-h", env=env).stdout)

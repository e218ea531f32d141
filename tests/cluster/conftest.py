"""A real SLURM on loopback, with two nodes, for as long as its tests run, and a real Open MPI."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import run, until

PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
CONFIGURATION = """
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmUser=root
FirstJobId={first_job}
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
# Caps on jobs need the database of accounts.
ACCOUNTING = """
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePort={ports[3]}
AccountingStoragePass={folder}/munge.sock
AccountingStorageEnforce=limits,qos
"""
DATABASE = """
AuthType=auth/munge
AuthInfo=socket={folder}/munge.sock
DbdHost=localhost
DbdAddr=127.0.0.1
DbdPort={ports[3]}
CommunicationParameters=NoInAddrAny
SlurmUser=root
PidFile={folder}/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=localhost
StorageUser=root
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


@pytest.fixture(scope="session")
def open_mpi():
    """Its launcher, and the variables that make mpi4py load its library and stay on loopback."""
    prefix = Path(os.environ.get("SSCFLP_OPENMPI", "absent"))
    if not ((prefix / "lib" / "libmpi.so.40").exists() and find_spec("mpi4py")):
        pytest.skip("needs mpi4py, and SSCFLP_OPENMPI set to the prefix of an Open MPI 5")
    return prefix / "bin" / "mpirun", {
        "MPI4PY_LIBMPI": str(prefix / "lib" / "libmpi.so.40"),
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_btl": "self,tcp",
        "OMPI_MCA_btl_tcp_if_include": "lo",
    }


@pytest.fixture(scope="module")
def slurm():
    """The environment in which SLURM's commands reach it."""
    if not all(shutil.which(name, path=PATH) for name in ("slurmctld", "slurmd", "munged", "srun")):
        pytest.skip("needs SLURM: the packages slurmctld, slurmd, slurm-client and munge")
    if os.geteuid():
        pytest.skip("needs root, to start a SLURM of its own")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, for sockets
        # MPICH names its shared memory by the job's id, and a killed job leaves that behind. A
        # later job with the same id then fails in MPI_Init.
        places = {
            "folder": folder,
            "ports": free_ports(4),
            "first_job": 1 + secrets.randbelow(10**7),
        }
        accounts = all(shutil.which(name, path=PATH) for name in ("slurmdbd", "mariadbd"))
        (folder / "slurm.conf").write_text((CONFIGURATION + ACCOUNTING * accounts).format(**places))
        (folder / "slurmdbd.conf").touch(0o600)
        (folder / "slurmdbd.conf").write_text(DATABASE.format(**places))
        (folder / "site.sh").write_text(SITE)
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(secrets.token_bytes(128))
        env = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM", "SBATCH"))}
        env |= {
            "PATH": PATH,
            "SLURM_CONF": f"{folder}/slurm.conf",
            "SSCFLP_SITE": f"{folder}/site.sh",
            "MYSQL_UNIX_PORT": f"{folder}/database.sock",
        }

        def serve(*words):
            log = stack.enter_context((folder / "daemons.log").open("a"))
            daemon = stack.enter_context(subprocess.Popen(words, env=env, stdout=log, stderr=log))
            stack.callback(daemon.terminate)

        files = {"key-file": "key", "socket": "munge.sock", "pid-file": "pid", "seed-file": "seed"}
        serve("munged", "-F", "--force", *(f"--{flag}={folder}/{f}" for flag, f in files.items()))
        until((folder / "munge.sock").exists)
        if accounts:
            data = "--no-defaults", f"--datadir={folder}/database", "--innodb-log-file-size=4M"
            assert run("mariadb-install-db", *data, env=env).returncode == 0
            serve("mariadbd", *data, "--user=root", "--skip-networking")
            until((folder / "database.sock").exists)
            serve("slurmdbd", "-D")
            until(lambda: not run("sacctmgr", "-i", "add", "cluster", "local", env=env).returncode)
        serve("slurmctld", "-D", "-i")
        for node in ("one", "two"):
            serve("slurmd", "-D", "-N", node)
        until(lambda: run("sinfo", "-h", "-o", "%D %t", env=env).stdout == "2 idle\n")
        yield env
        run("scancel", "--user", "root", env=env)
        until(lambda: not run("squeue", "-h", env=env).stdout)

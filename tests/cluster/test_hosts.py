"""One MPI job on two hosts: network namespaces with no memory, folder of work or name in common."""

import os
import secrets
import shutil
import subprocess
import time

import pytest
from support import MPIRUN, UNTIL_HEARD, needs_mpi, run, valid_result

pytestmark = pytest.mark.slow

ADDRESSES = "192.0.2.1", "192.0.2.2"
# In place of ssh. The second host sees neither the input nor the folder of the result.
LAUNCHER = """#!/bin/sh
[ "$1" = -x ] && shift
shift
exec ip netns exec {far} unshare --uts --ipc --mount sh -c "hostname far &&
    mount -t tmpfs none /dev/shm && mount -t tmpfs none '{private}' && exec $*"
"""


@pytest.fixture
def hosts():
    names = [f"sscflp-{secrets.token_hex(4)}" for _ in ADDRESSES]
    if not shutil.which("ip") or run("ip", "netns", "add", names[0]).returncode:
        pytest.skip("needs iproute2, and the right to make network namespaces")
    try:
        commands = [f"netns add {names[1]}"]
        commands += [f"-n {names[0]} link add wire type veth peer name wire netns {names[1]}"]
        for name, address in zip(names, ADDRESSES, strict=True):
            commands += [f"-n {name} address add {address}/24 dev wire"]
            commands += [f"-n {name} link set {device} up" for device in ("lo", "wire")]
        for command in commands:
            subprocess.run(["ip", *command.split()], check=True)
        # The kernel reports a link as up a little later, and MPI ignores it until then.
        deadline = time.monotonic() + 30
        while any(
            "state UP" not in run("ip", "-n", n, "link", "show", "wire").stdout for n in names
        ):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        yield names
    finally:
        for name in names:
            run("ip", "netns", "delete", name)


@needs_mpi
def test_ranks_on_two_hosts_exchange_plans_over_the_wire(hosts, hard, tmp_path):
    if "HYDRA" not in run(MPIRUN, "--version").stdout:
        pytest.skip("needs MPICH's launcher")
    (private := tmp_path / "private").mkdir()
    instance, launcher = shutil.copy(hard, private), tmp_path / "launcher"
    launcher.write_text(LAUNCHER.format(far=hosts[1], private=private))
    launcher.chmod(0o755)
    near = "ip", "netns", "exec", hosts[0]
    places = "-hosts", ",".join(ADDRESSES), "-localhost", ADDRESSES[0], "-iface", "wire", "-n", 4
    done = run(
        *(*near, MPIRUN, "-launcher", "ssh", "-launcher-exec", launcher, *places),
        *(*UNTIL_HEARD, instance, "--output", private / "r.json"),
        env=os.environ | {"UCX_TLS": "tcp,self", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "wire"},
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    result = valid_result(hard, private / "r.json")
    assert result["message"] == "heard" and result["run"]["processes"] == 4
    assert sum(chain["plans_received"] for chain in result["run"]["chains"]) > 0
    sent = run(*near, "cat", "/sys/class/net/wire/statistics/tx_bytes").stdout
    assert int(sent) > 8 * 500 * 500  # the costs have crossed it

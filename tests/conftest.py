"""What is made once for all tests: the compiled kernels, signals, and a hard instance."""

import os
import signal

import pytest
from support import DATA

from sscflp_hpc.cli.main import main
from sscflp_hpc.kernels.load import load_kernels

# The benchmark scripts that the tests import look in the same folder.
os.environ["SSCFLP_DATA"] = str(DATA)


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    """Many tests call kernels directly. `test_installation.py` starts from an empty cache."""
    load_kernels(True, lambda: None, lambda: None)


@pytest.fixture(scope="session", autouse=True)
def _signals():
    """A background job ignores SIGINT, and nohup SIGHUP. The runs would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture(scope="session")
def hard(tmp_path_factory):
    """No run of a test proves this one."""
    folder = tmp_path_factory.mktemp("instances")
    assert main(["generate", "i500_1", "--dir", str(folder)]) == 0
    return folder / "i500_1.txt"

"""The shell scripts, as far as they need no SLURM."""

import shutil

import pytest
from support import ROOT, TOOLS, run


def test_the_scripts_pass_shellcheck():
    if not (shellcheck := shutil.which("shellcheck", path=TOOLS)):
        pytest.skip("needs the extra test")
    done = run(shellcheck, "-x", *ROOT.glob("slurm/*.s*"), ".ci/run", cwd=ROOT)
    assert done.returncode == 0, done.stdout

"""Kernels are compiled once, before the first test."""

import pytest

from sscflp_hpc.kernels.load import load_kernels


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    load_kernels(True, lambda: None, lambda: None)

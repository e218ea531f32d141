"""The settings of a run."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ..model.options import Choice, Kind, Number, Option
from ..system.errors import InputError

SECONDS = Number(most=math.inf, saying="a number of seconds, 0 or more")
FRACTION = Number(most=1 - 1e-9, saying="a fraction from 0 to 1, such as 0.01 for 1%")


def _option(kind: Kind, help: str, default: Any = None, metavar: str | None = None) -> Any:
    declared = {"kind": kind, "help": help, "default": default, "metavar": metavar}
    return field(default=default, metadata=declared)


@dataclass(frozen=True)
class Settings:
    """The arguments of `solve`, checked. Their flags follow from these fields."""

    time_limit: float | None = _option(
        SECONDS, "stop after this wall-clock time; inf for no limit", metavar="SECONDS"
    )
    mloops: int | None = _option(
        Number(1, whole=True), "stop after N neighbourhoods in a row without gain"
    )
    gap: float | None = _option(
        FRACTION, "stop once the plan is proven to be this close to the best", metavar="FRACTION"
    )
    seed: int = _option(Number(whole=True), "of the random choices", 0)
    workers: int | None = _option(
        Number(1, 4096, whole=True), "chains without MPI; default: the usable cores"
    )
    solver: str = _option(
        Choice(("auto", "gurobi", "highs")), "auto is Gurobi where that is usable", "auto"
    )
    method: str = _option(
        Choice(("auto", "paper", "exact")), "our search, Kong's, or the whole model", "auto"
    )
    start: str | None = _option(
        Choice(("lagrangian", "lp", "simple")), "of the method paper; default: lagrangian"
    )
    total_time: float | None = _option(
        SECONDS, "a time limit that counts the checkpoint's seconds too", metavar="SECONDS"
    )

    def __post_init__(self) -> None:
        for option in SOLVE_OPTIONS:
            object.__setattr__(self, option.name, option.checked(getattr(self, option.name)))
        if self.start and self.method != "paper":
            raise InputError("start is a setting of the method 'paper' only")
        if self.mloops and self.method == "exact":
            raise InputError("mloops counts neighbourhoods, and the method 'exact' has none")

    def after(self, spent: float) -> "Settings":
        """With the time limit of a run that resumes after `spent` seconds."""
        if self.total_time is None:
            return self
        left = max(self.total_time - spent, 0.0)
        return replace(
            self, time_limit=left if self.time_limit is None else min(left, self.time_limit)
        )


SOLVE_OPTIONS = tuple(Option(one.name, **one.metadata) for one in fields(Settings))


def usable_cores() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cores = cores or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores

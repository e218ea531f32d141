"""Result files and checkpoints of earlier releases, brought to the keys of this one.

No other module knows what older files lack. Nothing here changes what a checksum covers.
"""

from typing import Any

import numpy as np

from ...model.outcome import Stopped
from ...model.problem import Problem
from ...model.rules.moving import current_facilities, moving_costs
from ...model.rules.sizes import site_groups

# Up to 42873e4, only the message said why a run had ended. These are parts of its messages.
PHRASES = {
    "still running": Stopped.RUNNING,
    "interrupted by": Stopped.INTERRUPTED,
    "a chain failed": Stopped.FAILED,
    "is proven": Stopped.PROVEN,
    "the gap is within": Stopped.GAP,
    "was reached": Stopped.TIME,
    "no better plan": Stopped.STALL,
    "brought no improvement": Stopped.STALL,
    "asked to stop": Stopped.ASKED,
    "no closer bound": Stopped.PRECISION,
    "without a proof": Stopped.PRECISION,
}
# Before there were recorded flags, files had these rules as keys of their own.
EARLY_FLAGS = ("k_min", "k_max", "overload_price")


def migrated(stated: dict[str, Any]) -> dict[str, Any]:
    """The content of a JSON file, with the keys that its release did not write."""
    if "stopped" in stated:
        return stated
    message = str(stated.get("message"))
    stopped = next((word.value for phrase, word in PHRASES.items() if phrase in message), None)
    if stated.get("status") == "infeasible":  # its message is the cause
        stopped = Stopped.PROVEN.value
    flags = {key: stated[key] for key in EARLY_FLAGS if stated.get(key) is not None}
    return {"stopped": stopped, "flags": flags, "charged_sizes": True} | stated


def overcharge(stated: dict[str, Any], problem: Problem) -> float:
    """By how much the release of a file may have priced any plan of `problem` higher.

    Up to 42873e4, a customer paid for moving if its site changed its size.
    """
    if not stated.get("charged_sizes"):
        return 0.0
    site, today = site_groups(problem), current_facilities(problem)
    has_sizes = np.bincount(site)[site] > 1
    return float(moving_costs(problem)[(today >= 0) & has_sizes[today.clip(0)]].sum())

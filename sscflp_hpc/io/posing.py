"""The rules that flags and keywords add to a problem that has been read."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..model.problem import Problem, note_provenance, provenance_of
from ..model.rules import OPTIONS
from ..system.doubts import note
from ..system.errors import InputError
from ..system.naming import column_setting, setting

# The keywords of `read` that go to `Problem` as they are.
RULES = tuple(option.name for option in OPTIONS)


def with_rules(problem: Problem, rules: Mapping[str, Any]) -> Problem:
    """Add keywords of `Problem.changed`. None of them may silently displace a table's column."""
    for key in (option.name for option in OPTIONS if option.per):
        if key in rules and key != "min_load" and getattr(problem, key) is not None:
            raise InputError(
                f"{setting(key)} and a column of the table both give the {key}. Leave out the "
                f"first, or give {column_setting(key, '')} to leave the column unused"
            )
    posed = problem.changed(**rules)
    if problem.min_load is not None and posed.min_load is not None and "min_load" in rules:
        note(f"Of {setting('min_load')} and a site's own minimum load, the larger holds")
        if isinstance(posed.min_load, float):
            flags = {**provenance_of(posed).flags, "min_load": posed.min_load}
            note_provenance(posed, flags=flags)
        # Unlike a site's own minimum, the one for all may be above its capacity.
        posed.min_load = least = np.maximum(np.asarray(problem.min_load), posed.min_load)
        least.flags.writeable = False
    return posed

"""The runs in a folder: those that have finished, and those that have failed or are missing."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ...io.files import read_text
from ...io.results.plans import from_json, is_damaged, stated_number
from ...model.outcome import Stopped
from ...system.errors import InputError
from ...system.naming import flag_of
from .reference import PER_CUSTOMER, Key, reference

# Files of the job scripts: the list of submitted runs, a run's failure, and its checkpoint.
EXPECTED, FAILURE, CHECKPOINT = "runs.tsv", ".failed", ".checkpoint"
COMPARED = ("method", "solver", "time_limit", "total_time", "mloops", "gap")
# The flags that make another problem of an instance and are not in its key, with the values at
# which they change nothing.
ALTERING = {"per_customer": False, "distance_power": 1, "demand_scale": 1, "rate": 1}
ALTERING |= dict.fromkeys(("max_distance", "require", "exclude", "demand", "roads"), False)


class Run(NamedTuple):
    key: Key
    seed: str
    cost: float
    bound: float
    seconds: float
    optimal: bool
    settings: str
    fingerprint: str | None
    # Its flags that rule out a comparison with the instance's published values.
    altered: tuple[str, ...] = ()


class Gap(NamedTuple):
    """A run that is left out of the report's means: missing, failed, unfinished or unreadable.

    `instance` is empty where the file does not tell.
    """

    name: str
    instance: str
    state: str
    cause: str


@dataclass
class Runs:
    finished: list[Run] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _rules(stated: dict[str, Any]) -> tuple[str, ...]:
    """A word for each rule in force, with its number if a flag gave one."""
    names, flags = stated.get("rules"), _mapping(stated.get("flags"))
    values = (
        {str(n): stated_number(flags, str(n)) for n in names} if isinstance(names, list) else {}
    )
    return tuple(
        name if value is None else f"{name}={value:.10g}" for name, value in values.items()
    )


def key_of(stated: dict[str, Any], name: str) -> Key:
    """The problem of a result file, for the instance of this `name`."""
    least, most, price = (stated_number(stated, k) for k in ("k_min", "k_max", "overload_price"))
    counts = (None if count is None else int(count) for count in (least, most))
    contiguous = bool(stated.get("contiguous"))
    own_unit = bool(stated.get("own_unit")) and not contiguous
    key = Key(name, next(counts), next(counts), contiguous, price, own_unit, rules=_rules(stated))
    if stated_number(_mapping(stated.get("costs")), "fixed") != 0:
        return key
    required = _mapping(stated.get("flags")).get("require")
    k = max(key.k_min or 0, len(required) if isinstance(required, list) else 0)
    published = key._replace(k_min=k, k_max=k, zero_fixed=True)
    # Where k is the number of all sites, a least count or a status says the same as k does.
    known = reference().get(published)
    return published if known and (key.k_min == key.k_max == k or known.all_open) else key


def _altered(stated: dict[str, Any], key: Key) -> tuple[str, ...]:
    flags, known = _mapping(stated.get("flags")), reference().get(key)
    if known:  # these say again what holds in the published problem
        idle = {"per_customer": known.family in PER_CUSTOMER, "require": known.all_open}
        flags = {flag: value for flag, value in flags.items() if not idle.get(flag)}
    changed = (flag for flag, neutral in ALTERING.items() if flags.get(flag, neutral) != neutral)
    return tuple(flag_of(flag) for flag in changed)


def _read(path: Path, name: str, seen: set[str]) -> tuple[Run | Gap, str] | None:
    """A file's run and its seed, or None for a copy of a file that has been `seen`."""
    try:
        stated = from_json(path, read_text(path))
    except InputError as error:
        return Gap(name, "", "unreadable", str(error).removeprefix(str(path)).lstrip(":, ")), ""
    instance, message = str(stated.get("instance") or path.stem), str(stated.get("message", ""))
    run = _mapping(stated.get("run"))
    settings = _mapping(run.get("settings"))
    seed = str(settings.get("seed", ""))
    if is_damaged(stated):
        return Gap(name, instance, "unreadable", "it is damaged, or has been edited"), seed
    if "checksum" in stated:
        if stated["checksum"] in seen:
            return None
        seen.add(stated["checksum"])
    cost = stated_number(stated, "objective")
    if stated.get("stopped") in (Stopped.RUNNING, Stopped.INTERRUPTED):
        return Gap(name, instance, "unfinished", message), seed
    if cost is None or stated.get("stopped") == Stopped.FAILED:
        return Gap(name, instance, "failed", message or f"status {stated.get('status')}"), seed
    words = [f"{key} {settings[key]}" for key in COMPARED if settings.get(key) is not None]
    words += [f"processes {run['processes']}"] if "processes" in run else []
    bound, seconds = (stated_number(stated, key) or 0.0 for key in ("lower_bound", "seconds"))
    optimal, mark = stated.get("status") == "optimal", stated.get("fingerprint")
    key, shown = key_of(stated, instance), ", ".join(words)
    mark, altered = mark and str(mark), _altered(stated, key)
    return Run(key, seed, cost, bound, seconds, optimal, shown, mark, altered), seed


def _absent(folder: Path, instance: str, seed: str) -> Gap:
    name = f"{instance}_seed{seed}"
    if os.path.exists(failure := folder / (name + FAILURE)):
        return Gap(name, instance, "failed", " ".join(read_text(failure).split()))
    if os.path.exists(folder / (name + CHECKPOINT)):
        return Gap(name, instance, "unfinished", "there is only a checkpoint")
    return Gap(name, instance, "missing", "there is no result")


def _submitted(path: Path) -> list[tuple[str, str]]:
    rows = [line.split("\t") for line in read_text(path).split("\n")]
    for number, row in enumerate(rows, 1):
        if len(row) == 1 and row[0].strip():
            raise InputError(f"{path}, line {number}: must hold an instance, a tab and a seed")
    return [(row[0], row[1].strip()) for row in rows if len(row) > 1]


def read_runs(folder: Path) -> Runs:
    """Without a list of what was submitted, a seed that most instances have is due for all."""
    if not os.path.isdir(folder):
        raise InputError(f"{folder}: is not a folder")
    runs, seen, present, stems = Runs(), set[str](), set[tuple[str, str]](), set[str]()
    for path in sorted(folder.rglob("*.[jJ][sS][oO][nN]")):
        name = str(path.relative_to(folder))
        if not path.name.startswith(".") and (found := _read(path, name, seen)):
            entry, seed = found
            stems.add(path.stem)
            if isinstance(entry, Run):
                runs.finished.append(entry)
            else:
                runs.gaps.append(entry)
            present.add((entry.key.instance if isinstance(entry, Run) else entry.instance, seed))
    if os.path.exists(folder / EXPECTED):
        due = _submitted(folder / EXPECTED)
    else:
        instances, seeds = ({pair[k] for pair in present} - {""} for k in (0, 1))
        usual = [
            s for s in seeds if 2 * sum((i, s) in present for i in instances) >= len(instances)
        ]
        counts = {i: sum((i, s) in present for s in seeds) for i in instances}
        due = sorted((i, s) for i in instances for s in usual if counts[i] < max(counts.values()))
    absent = [p for p in due if p not in present and "{}_seed{}".format(*p) not in stems]
    runs.gaps += [_absent(folder, *pair) for pair in absent]
    if not (runs.finished or runs.gaps):
        raise InputError(f"{folder}: holds no result files")
    return runs

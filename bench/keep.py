"""Copy plans that beat the best known cost, or settle an open problem, to bench/records."""

import argparse
import json
from pathlib import Path

from sets import REGIONS, Case

from sscflp_hpc.analysis.report.runs import key_of
from sscflp_hpc.io.files import write_atomically

RECORDS = Path(__file__).with_name("records")
HEADER = """# Records

Plans that beat the best known cost, or that are proven optimal where the literature has no proof.
`bench/keep.py` lists them. `sscflp generate NAME` makes an instance of a Test Bed, and
`sscflp check NAME.txt NAME.json` verifies its plan. A command need not give the same plan again.

| Plan | Best known | Cost | Change | Proven gap | Command |
|---|---|---|---|---|---|
"""
# The keys that a record keeps of a result, besides the plan and the command.
KEPT = ("format_version", "instance", "status", "objective", "costs", "lower_bound", "gap")
KEPT += ("seconds", "k_min", "k_max", "contiguous", "own_unit")


def case_of(result: dict) -> Case:
    name, count = result["instance"], result["k_min"]
    if (key := key_of(result, name)).own_unit:  # the file has the count
        return Case(Path(f"{name}.txt"), result["seconds"], key=key)
    borders = Path(f"{REGIONS[name[:2]][1]}_connectivity.txt") if result["contiguous"] else None
    return Case(Path(f"{name}.txt"), result["seconds"], count, borders)


def command(result: dict) -> str:
    settings, processes = result["run"]["settings"], result["run"]["processes"]
    launcher = [f"mpirun -n {processes}"] * (processes > (settings["workers"] or 1))
    given = {name: value for name, value in settings.items() if value not in (None, "auto")}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    return " ".join([*launcher, "sscflp", *case_of(result).arguments, *flags])


def compact(result: dict) -> bytes:
    """A result file that `sscflp check` reads. All sites of the benchmarks have numbers as ids."""
    record = {key: result[key] for key in KEPT if key in result} | {"command": command(result)}
    record["assignment"] = {customer: int(site) for customer, site in result["assignment"].items()}
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def keep(path: Path) -> None:
    result = json.loads(path.read_bytes())
    plain = result["k_min"] == result["k_max"] and not result.get("overload_price")
    if not (plain and result["objective"] and (known := (case := case_of(result)).known)):
        return
    kept, cost = RECORDS / f"{case.name}.json", min(known.best, known.to_beat) - known.rounding
    old = json.loads(kept.read_text()) if kept.exists() else {"objective": cost, "status": ""}
    settles = result["status"] == "optimal" != old["status"] and not known.proven
    if settles or result["objective"] < old["objective"]:
        write_atomically(kept, compact(result))


def row(path: Path) -> str:
    case = case_of(result := json.loads(path.read_text()))
    cost, link = result["objective"], f"[{path.stem}]({path.name})"
    gap = "optimal" if result["status"] == "optimal" else f"{result['gap']:.2%}"
    figures = f"{case.known.best:.2f} | {cost:.2f} | {case.excess(cost):.4%} | {gap}"
    return f"| {link} | {figures} | `{result['command']}` |\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, nargs="*", help="result files")
    for path in parser.parse_args().results:
        keep(path)
    rows = map(row, sorted(RECORDS.glob("*.json")))
    write_atomically(RECORDS / "README.md", "".join([HEADER, *rows]).encode())


if __name__ == "__main__":
    main()

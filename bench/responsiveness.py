"""Measure how soon a run shows progress and a plan, how well it stops, and its memory."""

import argparse
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

INTERRUPT_AFTER, TIME_LIMIT = 6.0, 5.0
CASES = (
    "--workers 1",
    "--workers 2 --solver highs",
    "--workers 1 --method paper --solver highs",
    "--method exact",
)


def launch(path: Path, flags: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "sscflp_hpc", str(path), *flags.split()]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def limited(path: Path, flags: str) -> tuple[float, float, float]:
    """Seconds to the first progress line with a plan, and to the exit; the largest process's MB."""
    began, process = time.monotonic(), launch(path, f"{flags} --time-limit {TIME_LIMIT}")
    assert process.stderr
    first = min(time.monotonic() for line in process.stderr if " cost " in line)
    usage = os.wait4(process.pid, 0)[2]
    return first - began, time.monotonic() - began, usage.ru_maxrss / 1024


def interrupted(path: Path, flags: str) -> float:
    """Seconds from Ctrl-C to the exit."""
    process = launch(path, flags)
    time.sleep(INTERRUPT_AFTER)
    began = time.monotonic()
    process.send_signal(signal.SIGINT)
    process.communicate()
    return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    path = parser.parse_args().file
    # A shell's background job ignores Ctrl-C, and the runs would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    limit = f"Exit under a limit of {TIME_LIMIT:g} s"
    print(f"| Flags | First plan shown | {limit} | Exit after Ctrl-C | Largest process |")
    print("|---|---|---|---|---|")
    for flags in CASES:
        first, total, memory = limited(path, flags)
        stop = interrupted(path, flags)
        print(f"| `{flags}` | {first:.1f} s | {total:.1f} s | {stop:.1f} s | {memory:.0f} MB |")


if __name__ == "__main__":
    main()

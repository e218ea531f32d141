"""Compile the kernels afresh, and list the loops that the compiler has vectorised in each."""

import os
import re
import tempfile


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder  # code from a cache cannot be inspected
        from sscflp_hpc.kernels.jit import HELPERS, KERNELS
        from sscflp_hpc.kernels.load import load_kernels

        load_kernels(True, lambda: None, lambda: None)
    print("| Function | Vector loops | Floats at a time |\n|---|---|---|")
    for function in sorted(KERNELS + HELPERS, key=lambda f: (f.__module__, f.__name__)):
        # The first definition is the function itself, with the helpers that were inlined.
        code = function.inspect_llvm(function.signatures[0]).split("\ndefine ")[1]
        loops = len(re.findall(r"^vector\.body", code, re.MULTILINE))
        widths = ", ".join(sorted(set(re.findall(r"<(\d+) x double>", code)), key=int))
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        print(f"| `{name}` | {loops} | {widths} |")


if __name__ == "__main__":
    main()

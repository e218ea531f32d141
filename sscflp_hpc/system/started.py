"""What happens before the rest of the package loads."""

import sys
import time
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

# The command line's time limit counts from here.
MOMENT = time.monotonic()


def link_kernels() -> None:
    """Make the clone's folder `kernels/` the package `sscflp_hpc.kernels`, if no link does.

    On Windows, git writes a text file of the same name in place of the link.
    """
    package, name = Path(__file__).parents[1], "sscflp_hpc.kernels"
    start = package.parent / "kernels" / "__init__.py"
    if (package / "kernels").is_dir() or not start.is_file() or name in sys.modules:
        return
    spec = spec_from_file_location(name, start)
    assert spec and spec.loader
    sys.modules[name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    vars(sys.modules["sscflp_hpc"])["kernels"] = module


link_kernels()

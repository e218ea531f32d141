"""Prints OSRM's table of trips as JSON. This runs in a Python of its own, which has osrm-bindings.

It reads a JSON object with the `extract`, a `folder` for OSRM's files, the `profile`, whether the
trips are `timed`, and the `points`.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import osrm

# OSRM's own profile, without what we do not model: turns, stops, and a speed below the limit.
# A turn into a restricted road keeps its penalty, which holds off through traffic. OSRM would drop
# that penalty from a weight that is named "duration".
PROFILE = """
package.path = "{profiles}/?.lua;" .. package.path
local usual = dofile("{profiles}/{profile}.lua")
return {{
  setup = function()
    local profile = usual.setup()
    profile.properties.weight_name = "{weight}" == "distance" and "distance" or "time"
    profile.properties.use_turn_restrictions = false
    profile.speed_reduction = 1
    return profile
  end,
  process_way = function(profile, way, result, relations)
    usual.process_way(profile, way, result, relations)
    if "{weight}" == "duration" and result.duration > 0 then
      result.weight = result.duration
    elseif "{weight}" == "duration" then
      result.forward_rate = result.forward_speed / 3.6
      result.backward_rate = result.backward_speed / 3.6
    end
  end,
  process_node = usual.process_node,
  process_turn = function(_, turn)
    turn.duration = 0
    turn.weight = turn.target_restricted and not turn.source_restricted and 3000 or 0
  end,
}}
"""


def table(extract, folder, profile, timed, points):
    package, folder = Path(osrm.__file__).parent, Path(folder)
    weight, profiles = "duration" if timed else "distance", package / "share" / "profiles"
    (folder / "own.lua").write_text(PROFILE.format(**locals()))
    copy = shutil.copy(extract, folder / f"map{''.join(Path(extract).suffixes)}")
    steps = {
        "extract": ["-p", "own.lua", copy],
        "partition": ["map.osrm"],
        "customize": ["map.osrm"],
    }
    for tool, arguments in steps.items():
        command = [package / "bin" / f"osrm-{tool}", "--threads", "1", *arguments]
        subprocess.run(command, cwd=folder, check=True, stdout=sys.stderr)
    router = osrm.OSRM(
        storage_config=str(folder / "map.osrm"), algorithm="MLD", use_shared_memory=False
    )
    reply = router.Table(osrm.TableParameters(coordinates=points, annotations=[weight]))
    return [list(row) for row in reply[f"{weight}s"]]


if __name__ == "__main__":
    print(json.dumps(table(**json.load(sys.stdin))))

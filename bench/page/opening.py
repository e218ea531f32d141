"""How fast a large page is written, opens, pans and searches, in each browser that is installed.

    python bench/page/opening.py [--customers 100000] [--roads 200000] [--plans 1]

It uses the browsers and the invented plans of the tests.
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))

from views import browsers, samples

SITES, OPEN, RUNS = 2000, 400, 3
# One small step of the map in each frame, as in a drag. Gives the times between the frames, and
# the time from the last step until the map is sharp again.
PAN = """const done = arguments[0], map = document.getElementById("map"), times = [];
function step() {
  if (times.push(performance.now()) > 120) return rest();
  const key = times.length <= 60 ? "ArrowLeft" : "ArrowRight";
  map.dispatchEvent(new KeyboardEvent("keydown", {key, shiftKey: true}));
  requestAnimationFrame(step);
}
function rest() {
  if (map.getAttribute("aria-busy") === "true") return requestAnimationFrame(rest);
  const gaps = times.slice(1).map((time, k) => time - times[k]);
  requestAnimationFrame(() => done([gaps, performance.now() - times.at(-1)]));
}
step();"""
SEARCH = """const field = document.getElementById("query"), start = performance.now();
field.value = "district 7";
field.dispatchEvent(new Event("input"));
return performance.now() - start;"""


def seconds_to_open(browser: browsers.Browser, path: Path) -> float:
    """Until the frame after the one that draws the map."""
    browser.driver.get("about:blank")
    start = time.perf_counter()
    browser.open(path)
    return time.perf_counter() - start


def measure(browser: browsers.Browser, path: Path) -> None:
    opening = [seconds_to_open(browser, path) for _ in range(RUNS)]
    print(f"{browser.name} {browser.driver.capabilities['browserVersion']}")
    print(f"  opens in {statistics.median(opening):.2f} s, at most {max(opening):.2f} s")
    print(f"  the first search takes {browser.run(SEARCH):.0f} ms")
    browser.middle("#map")
    for zoom in (1, 4, 16, 64):
        gaps, rest = browser.driver.execute_async_script(PAN)
        median, slow = np.percentile(gaps, [50, 95])
        frames = f"a frame takes {median:.0f} ms, 95% at most {slow:.0f} ms"
        print(f"  at {zoom:2} x, {frames}; sharp after {rest:.0f} ms")
        browser.run("for (const _ of [1, 2]) document.getElementById('in').click()")
        browser.rest()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--customers", type=int, default=100_000)
    parser.add_argument("--roads", type=int, default=0, help="about this many edges")
    parser.add_argument("--plans", type=int, default=1)
    options = parser.parse_args()
    roads = samples.street_grid(round((options.roads / 2) ** 0.5) + 1) if options.roads else ()
    problem = samples.region(options.customers, SITES, known={"roads": roads})
    plans = [samples.nearest(problem, np.arange(OPEN) + 20 * k) for k in range(options.plans)]
    start = time.perf_counter()
    page = samples.page_of(plans, [f"Plan {k + 1}" for k in range(len(plans))])
    print(f"{len(page) / 1e6:.1f} MB, written in {time.perf_counter() - start:.1f} s")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.html")
        path.write_bytes(page)
        for name in filter(browsers.programs, browsers.PROGRAMS):
            browser = browsers.Browser(name)
            try:
                measure(browser, path)
            finally:
                browser.driver.quit()


if __name__ == "__main__":
    main()

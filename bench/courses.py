"""The best cost over time of several contestants: who reaches whose cost when, and a plot."""

import itertools
import math
import statistics
from pathlib import Path

from sscflp_hpc.model.outcome import relative_gap
from sscflp_hpc.views.figures import new_figure, save_figure

Course = list[tuple[float, float]]
# By contestant, and then by problem and seed.
Courses = dict[str, dict[tuple[str, int], Course]]
# The plot is linear up to this percentage above the best known cost, and logarithmic beyond.
LINEAR, COLUMNS = 0.1, 3
# The seconds after which a run's early cost is taken.
EARLY = 10


def best_of(*courses: Course) -> Course:
    points = sorted(map(tuple, itertools.chain(*courses)))
    lowest = itertools.accumulate((cost for _, cost in points), min)
    return [point for point, least in zip(points, lowest, strict=True) if point[1] == least]


def _final(course: Course) -> float:
    return course[-1][1] if course else math.inf


def reaches(course: Course, target: float) -> float:
    return next((at for at, cost in course if cost <= target * (1 + 1e-9)), math.inf)


def comparison(courses: Courses, limits: dict[str, float]) -> str:
    """The first contestant against each other. Never to reach a cost is to be infinitely slow.

    Its time to the other's final cost is set against the other's limit, and then against the
    moment at which the other found that cost. Both ratios are medians.
    """
    (first, own), *others = courses.items()
    lines = [
        f"| `{first}` against | Better | Equal | Worse | No plan "
        "| Sooner than the limit | Sooner than it was found |",
        "|---" * 7 + "|",
    ]
    for name, theirs in others:
        signs, ratios = [], []
        for key, course in theirs.items():
            mine, target = _final(own[key]), _final(course)
            signs.append(
                0 if math.isclose(mine, target, rel_tol=1e-9) else 1 if mine < target else -1
            )
            if course:
                taken = reaches(own[key], target)
                ratios.append((limits[key[0]] / taken, reaches(course, target) / taken))
        counts = [*(signs.count(sign) for sign in (1, 0, -1)), len(signs) - len(ratios)]
        medians = [f"{statistics.median(column):.2f}" for column in zip(*ratios, strict=True)]
        lines.append(f"| `{name}` | {' | '.join(map(str, counts + (medians or ['', ''])))} |")
    return "\n".join(lines)


def progress(courses: dict[tuple[str, int], Course], bounds: dict[tuple[str, int], float]) -> str:
    """The runs that have `bounds`: their early cost, their final cost, and their proven gap."""
    lines = [
        f"| Problem | Seed | First plan, s | Cost at {EARLY} s | Above the final | Final cost "
        "| Proven gap |",
        "|---" * 7 + "|",
    ]
    for key, bound in bounds.items():
        course, cells = courses[key], ["", "no plan", "", "no plan", ""]
        if course:
            cells[0], final = f"{course[0][0]:.1f}", _final(course)
            cells[3:] = f"{final:.2f}", f"{relative_gap(final, bound):.3%}"
            if (early := _final([point for point in course if point[0] <= EARLY])) < math.inf:
                cells[1:3] = f"{early:.2f}", f"{early / final - 1:.3%}" if final else ""
        lines.append(f"| {key[0]} | {key[1]} | {' | '.join(cells)} |")
    return "\n".join(lines)


def plot(courses: Courses, known: dict[str, float], seconds: float, path: Path) -> None:
    """A panel for each problem that has a `known` cost."""
    columns = min(len(known), COLUMNS)
    figure = new_figure(4 * columns, 3.2 * (rows := math.ceil(len(known) / columns)))
    for place, (problem, best) in enumerate(known.items(), 1):
        ax = figure.add_subplot(rows, columns, place)
        missing = []
        ax.set_yscale("symlog", linthresh=LINEAR, linscale=0.5)  # first, so that the margins fit it
        for colour, (name, own) in enumerate(courses.items()):
            runs = [course for key, course in own.items() if key[0] == problem]
            ax.plot([], [], color=f"C{colour}", label=name if place == 1 else None)
            if not any(runs):
                missing.append(name)
            for course in filter(None, runs):
                times, costs = zip(
                    *course, (max(seconds, course[-1][0]), course[-1][1]), strict=True
                )
                excess = [100 * (cost / best - 1) for cost in costs]
                ax.step(times, excess, where="post", color=f"C{colour}")
        ax.axhline(0, color="grey", linewidth=0.8)
        title = f"{problem} (no plan: {', '.join(missing)})" if missing else problem
        ax.set(title=title, xlabel="seconds", ylabel="% above the best known", xlim=(0, seconds))
        ax.yaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside upper center", ncols=len(courses), frameon=False)
    save_figure(figure, path)

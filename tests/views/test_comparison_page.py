"""The page of several plans, in real browsers."""

from dataclasses import replace

import pytest
from views.samples import TOWN_PLAN, no_plan, result_of, town

from sscflp_hpc.model.measures import todays_plan
from sscflp_hpc.views.drawing import PALETTE

OTHER_PLAN = [0, 1, 1, 0, 2, 2, 4, 4, 1]
# Kilometres to the right of the middle of the map, and below it.
BIRCH, FERN = (-4, 1), (4, 4)


def row(page, heading):
    rows = page.texts("#comparison th[scope=row]")
    k = next(k for k, text in enumerate(rows) if text.startswith(heading))
    cells = page.texts("#comparison th[scope=row] ~ td")
    width = len(cells) // len(rows)
    return cells[k * width : (k + 1) * width]


def test_the_map_switches_marks_what_differs_and_keeps_the_colours(show, screen):
    problem = town(current_facility=None, move_cost=None)
    plans = result_of(problem, OTHER_PLAN), result_of(problem.changed(k=3), TOWN_PLAN)
    page = show(*plans, labels=["Four", "Three"], within=[2])
    assert row(page, "Closes") == ["\N{EN DASH}", "Mill Lane"]
    assert (
        row(page, "Customers that change site")[1] == "2" and row(page, "Their demand")[1] == "40"
    )
    assert row(page, "Within 2 km") == ["71.7%", "54.3%"]
    assert row(page, "Its own rules") == ["none", "Exactly 3 sites are open."]
    marks = "gap 1.0%", "2.2% not served overloaded by 10 gap 1.0%"
    assert row(page, "Total cost") == [
        f"{plan.objective:,.2f} {m}" for plan, m in zip(plans, marks, strict=True)
    ]
    first, second = (page.box(f"#comparison td:nth-child({k}) .bar")["width"] for k in (2, 3))
    assert first == pytest.approx(second, abs=1)
    names = "Trips Four Three" if screen == "desktop" else "Trips"  # a phone's cells have them
    assert page.texts("#comparison .group")[3] == names

    assert page.texts("h2.plan") == ["Three"] and "Closes" in page.texts("#key li")
    assert page.colour(*BIRCH) in PALETTE and page.colour(*FERN) not in PALETTE
    page.run("arguments[0].focus()", page.one("#against"))
    page.press("n")  # nothing
    three = page.colour(*BIRCH), page.colour(*FERN)
    assert three[1] in PALETTE and "Closes" not in page.texts("#key li")
    page.find("birch", take=True)
    page.click("#all")
    page.click("#switch label")
    assert "Site Mill Lane Distance 2 km Service cost 60.00 Three Old Town" in page.text("#details")
    page.click("#clear")
    assert page.colour(*BIRCH) != three[0] and page.colour(*FERN) == three[1]
    assert page.texts("h2.plan") == ["Four"] and len(page.texts(".sites tbody tr")) == 4
    assert page.run("return document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("screen", ["desktop"])
def test_a_forecast_shows_the_overload_and_calls_no_plan_faulty(show):
    problem = town(overload_price=None).changed(demand_scale=1.5)
    today = result_of(problem, *todays_plan(problem))
    plans = today, replace(result_of(problem, TOWN_PLAN), status="faulty"), no_plan(problem)
    page = show(*plans, labels=["today", "Merge", "Strict"])
    assert row(page, "Overload")[1:] == ["65", "\N{EN DASH}"]
    assert row(page, "Closes")[1] == "Mill Lane Annexe"
    assert "'Old Town' has a load of 150, above its capacity of 90" in page.text(".unmet")
    assert "faulty" not in page.run("return document.querySelector('main').textContent")
    assert page.one("#against").get_property("textContent").split() == ["nothing", "Today", "Merge"]
    page.find("cedar", take=True)
    assert "Today Annexe" in page.text("#details")
    page.click("#switch label:last-child")
    assert page.text(".no-plan h2") == "No plan" and not page.texts(".sites")
    page.click("#switch label")
    assert "Site Annexe" in page.text("#details")

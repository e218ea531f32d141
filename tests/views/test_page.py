"""The page of a plan in real browsers, at the size of a desktop and of a phone."""

import re

import numpy as np
import pytest
from pytest import approx
from views.samples import (
    TOWN_PLAN,
    islands,
    nearest,
    no_plan,
    placed,
    region,
    result_of,
    squares,
    town,
)

from sscflp_hpc import Problem

Keys = pytest.importorskip("selenium.webdriver.common.keys").Keys
MARKUP, SCRIPT = '<b title="">x</b>', "</script><script>window.ran=1</script>"
GROUND = "#fbfaf7"
desktop = pytest.mark.parametrize("screen", ["desktop"])
phone = pytest.mark.parametrize("screen", ["phone"])


@pytest.fixture(scope="module")
def clinics():
    return nearest(region(8000, 1500), range(0, 1500, 5))


@pytest.fixture(scope="module")
def schools():
    return result_of(town(), TOWN_PLAN)


def test_one_of_8000_districts_is_found_and_a_row_stays_marked(show, clinics):
    page, places, site = show(clinics), clinics.problem.places, clinics.assignment[7654]
    distance = f"{np.linalg.norm(places.customers[7654] - places.facilities[site]):.3g} km"
    page.find("t 7654")
    assert page.texts("#matches li") == [f"District 7654 Clinic {site}, {distance}"]
    page.click("#matches li")
    assert f"Site Clinic {site} Distance {distance}" in page.text("#details")
    assert re.search(r"Service cost [\d,]+\.\d\d?$", page.text("#details"))
    assert page.text("#pin") == "District 7654" and page.in_view("#pin span")

    assert len(page.texts(".sites tbody tr")) == 15
    page.click(".more")
    page.click(".sites [data-site='1000'] td")
    page.point(*page.middle("#details"))
    assert page.text("#pin") == "Clinic 1000" and page.in_view("#pin span")
    assert page.pin() == approx((0, 0), abs=1) and page.in_view("#details .card")
    assert page.texts(".sites [aria-current] th") == ["Clinic 1000"]
    page.click("#back")
    assert page.in_view(".sites [aria-current] th") and page.text("#pin") == "Clinic 1000"


@desktop
def test_a_large_map_is_drawn_afresh_once_it_rests(show, clinics):
    page = show(clinics)

    def pixels():
        page.rest()
        return hash(page.run("return arguments[0].toDataURL()", page.one("#map")))

    whole = pixels()
    page.one("#map").send_keys(Keys.LEFT)
    moved = pixels()
    page.run("arguments[0].click()", page.one("#clear"))  # draws all again
    assert whole != moved == pixels()


def test_a_customer_and_a_site_at_one_position_can_both_be_read(show, schools, screen):
    page, both = show(schools), ["Site Old Town", "Customer Zürichberg"]
    x, y = page.middle("#map")
    if screen == "desktop":
        page.point(x, y)
        assert page.texts("#tip h3") == both
    page.stroke([(x, y), (x + 2, y + 1)])  # a tap that slips
    assert page.texts("#details h3") == both and page.pin() == approx((0, 0), abs=0.5)
    assert "Load 100 Capacity 90 Overload 10 Minimum load 20" in page.text("#details")
    page.stroke([(x, y), (x + 20, y + 10), (x + 50, y + 30)])
    assert page.texts("#details h3") == both and page.pin() == approx((50, 30), abs=1)


def test_the_keyboard_alone_pans_chooses_a_row_and_reads(show, schools):
    page = show(schools)

    def tab_to(selector):
        script = """const all = document.querySelectorAll("button, input, select, [tabindex='0']");
        const stops = [...all].filter((stop) => stop.checkVisibility());
        const goal = stops.findIndex((stop) => stop.matches(arguments[0]));
        return goal - stops.indexOf(document.activeElement);"""
        page.press(Keys.TAB * page.run(script, selector))
        assert page.run("return document.activeElement.matches(arguments[0])", selector)

    tab_to("#query")
    page.press("ZURI", Keys.ENTER)
    assert page.texts("#details h3") == ["Customer Zürichberg"]
    tab_to("#map")
    page.press(Keys.HOME, Keys.ENTER)
    scale = page.pixels_a_kilometre()
    page.press(Keys.LEFT, Keys.DOWN, "+")
    assert page.text("#pin") == "Old Town" and page.pin() == approx((120, -120), abs=1)
    assert page.pixels_a_kilometre() == approx(2 * scale, rel=0.02)
    tab_to(".sites [data-site='3'] button")
    page.press(Keys.ENTER)
    assert page.text(":focus").startswith("Site Harbour Schools Status opens Customers 2")
    assert page.in_view("#details .card") and page.in_view("#pin span")
    page.press(Keys.ESCAPE)
    assert page.text(":focus") == "Harbour" and page.in_view(":focus")


@phone
def test_a_pinch_zooms_and_names_stay_in_view(show, schools):
    page = show(schools)
    page.click("#map")
    (x, y), scale = page.middle("#map"), page.pixels_a_kilometre()
    page.stroke(*([(x + side * step, y) for step in (30, 50, 70, 90)] for side in (-1, 1)))
    assert page.pixels_a_kilometre() == approx(3 * scale, rel=0.03)
    assert page.pin() == approx((0, 0), abs=2)
    page.middle(".sites tbody tr")
    page.run("arguments[0].parentElement.scrollLeft = 9999", page.one(".sites"))
    assert page.in_view(".sites tbody th") and page.in_view(".sites tbody td:last-child")
    assert not page.in_view(".sites tbody td")
    assert page.run("return document.documentElement.scrollWidth <= innerWidth")


def test_a_row_with_overload_adds_up_and_the_order_is_shown(show, schools):
    page = show(schools)
    headings = page.texts(".sites thead th")
    row = dict(zip(headings, page.texts(".sites [data-site='0'] > *"), strict=True))
    costs = {key: float(text.replace(",", "")) for key, text in row.items() if "cost" in key}
    assert costs["Overload cost"] == 70 and len(costs) == 5
    assert costs.pop("Total cost") == approx(sum(costs.values()), abs=0.011)
    sign = "return getComputedStyle(arguments[0], '::after').content"
    for order, arrow, first in ("descending", "▼", "Old Town"), ("ascending", "▲", "Harbour"):
        page.click(".sites thead th:nth-child(4) button")
        assert page.texts(f"[aria-sort={order}]") == ["Load"]
        assert arrow in page.run(sign, page.one("[aria-sort] button"))
        assert page.texts(".sites tbody th")[0] == first
    page.click(".sites thead button")
    assert page.texts(".sites tbody th") == ["Harbour", "Hill", "Old Town"]
    assert page.texts("[aria-sort]") == ["Site"]


def test_the_view_stays_when_the_window_changes(show, schools, screen):
    page = show(schools)
    page.click("#map")
    whole = page.pixels_a_kilometre()
    page.click("#in")
    x, y = page.middle("#map")
    page.stroke([(x, y), (x + 20, y), (x + 40, y - 20)])
    page.resize(*{"desktop": (1000, 600, 1), "phone": (340, 500, 2)}[screen])
    page.rest()
    assert page.pixels_a_kilometre() == approx(2 * whole, rel=0.02)
    assert page.pin() == approx((40, -20), abs=1)
    page.click("#all")
    assert page.pin() == approx((0, 0), abs=1) and page.pixels_a_kilometre() < whole


@phone
def test_a_button_takes_the_tap_that_follows_a_flick_of_the_map(show, schools):
    page = show(schools)
    page.click("#map")
    for _ in range(3):
        x, y = page.middle("#map")
        page.stroke([(x + 30 * k, y) for k in range(5)])
        assert page.pin() == approx((120, 0), abs=1)
        page.click("#all")
        assert page.pin() == approx((0, 0), abs=1)


@desktop
def test_the_wheel_zooms_around_the_pointer(show, schools):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    page = show(schools)
    page.click("#map")
    (x, y), scale = page.middle("#map"), page.pixels_a_kilometre()
    origin = ScrollOrigin.from_viewport(x + 50, y)
    ActionChains(page.driver).scroll_from_origin(origin, 0, -300).perform()
    page.rest()
    factor = page.pixels_a_kilometre() / scale
    assert factor > 1.2 and page.pin() == approx((50 - 50 * factor, 0), abs=2)


def test_an_infeasible_problem_has_no_plan_and_no_closed_sites(show):
    page = show(no_plan(town()))
    assert page.in_view(".no-plan")
    assert page.text(".no-plan").startswith("No plan No plan can meet all the rules. The capacit")
    page.click("#map")
    assert (
        page.texts("#details .card")[0]
        == "Site Old Town Schools Status required Capacity 90 Today open"
    )
    assert page.texts("#key li") == ["Customer", "Required site", "Possible site", "Excluded"]
    assert not page.texts(".lists, .headlines, table")


@desktop
def test_the_users_text_stays_text(show):
    ids = {"customer_ids": [SCRIPT, "007", "c"], "facility_ids": [MARKUP, "1e3"]}
    rules = {"current_facility": ["1e3", "<b>gone", None], "required": [MARKUP]}
    with pytest.warns(match="gone"):
        problem = placed([(5, 5), (0, 0), (10, 10)], [(5, 5), (9, 9)], **ids, **rules)
    plans = result_of(problem, [0, 0, 1]), result_of(problem, [0, 0, 0])
    page = show(*plans, labels=[MARKUP, SCRIPT], title=SCRIPT, notices=[SCRIPT])
    assert page.driver.title == page.text("h1") == page.text("[role=alert]") == SCRIPT
    assert page.texts("#switch span") == [MARKUP, SCRIPT]
    assert page.texts(".sites tbody th") == [MARKUP, "1e3"]
    page.click("#map")
    assert page.texts("#details h3") == [f"Site {MARKUP}", f"Customer {SCRIPT}"]
    page.find("00", take=True)
    assert page.text("#pin") == "007" and "Today <b>gone" in page.text("#details")
    assert page.run("return [document.querySelector('b'), window.ran]") == [None, None]


@desktop
def test_polygons_are_drawn_and_found_but_not_in_their_holes(show):
    pytest.importorskip("shapely")
    page = show(result_of(squares(), [0, -1, 1]))
    west, middle, east, hole = (page.colour(*at) for at in ((-5, -2), (0, 0), (5, -2), (0, -2.5)))
    assert len({west, middle, east, hole}) == 4 and hole == GROUND
    page.click("#map")
    assert page.text("#details") == "Customer middle Plan Demand 1 Site not served"
    x, y = page.middle("#map")
    page.stroke([(x, y - round(2.5 * page.pixels_a_kilometre()))])
    assert page.text("#details") == ""


@desktop
def test_a_map_across_the_antimeridian_is_whole_with_its_road_and_scale(show):
    page = show(islands())
    width = page.box("#map")["width"] - 64
    assert width / page.pixels_a_kilometre() == approx(55.6, rel=0.01)
    assert {page.colour(-5, down) for down in np.linspace(-5.7, -5.4, 6)} - {GROUND}
    assert page.colour(-5, -7) == GROUND and "Road" in page.texts("#key li")


@desktop
def test_odd_plans_have_pages(show):
    page = show(result_of(town(required=None), [-1] * 9))
    assert "Open sites 0 today 4" in page.text(".headlines") and not page.texts(".sites")
    page.click("#map")
    assert "Status closes" in page.text("#details") and "Site not served" in page.text("#details")

    page = show(result_of(placed([(3, 3)], [(3, 3)], demand=[0]), [0]))
    page.click("#map")
    assert page.texts("#details h3") == ["Site 0", "Customer 0"]

    bare = Problem(demand=[1, 2], capacity=[2, 2], fixed_cost=[5, 6], cost=[[1, 4], [3, 2]])
    page = show(result_of(bare, [0, 1]))
    page.click(".sites tbody button")
    assert page.text("#details") == "Site 0 Plan Status open Customers 1 Load 1 Capacity 2"
    assert not page.texts("#map") and "distance" not in page.text("main").lower()

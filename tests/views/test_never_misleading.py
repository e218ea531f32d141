"""Comparisons of the examples as a board reads them: in the text, the table and a real browser."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from support import ROOT
from views.commands import cells, compared, desktop, run
from views.samples import placed, result_of

from sscflp_hpc import compare, read

SCHOOLS = "zones.csv --facilities schools.csv --rate 100 --workers 1"
HALLS = "districts.csv --facilities halls.csv --max-distance 2 --rate 0 --allow-unserved 1"


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The examples with some plans, made once."""
    folder = shutil.copytree(ROOT / "examples", tmp_path_factory.mktemp("board") / "town")
    with chdir(folder):
        header, *rows = Path("zones.csv").read_text().splitlines()
        rows = [f"{row},{int(row.split(',')[1]) // 2}" for row in rows]
        Path("zones.csv").write_text("\n".join([f"{header},later", *rows]))
        Path("more.csv").write_text(Path("schools.csv").read_text() + "Docks,900,9,7,2,required\n")
        for name, flags in {
            "base": "--k 6",
            "growth": "--demand-scale 1.1",
            "later": "--column demand=later --gap 0.2",
            "docks": "--facilities more.csv --gap 0.2",
            "three": "--allow-overload 500 --allow-unserved 700 --k 3 --output three.html",
            "two": "--k 2",
        }.items():
            run(f"{SCHOOLS} {flags} --output {name}.json")
        run("compare zones.csv base.json growth.json three.json two.json --output options.html")
    return folder


@pytest.fixture(autouse=True)
def _there(folder, monkeypatch):
    monkeypatch.chdir(folder)


def cost_of(name):
    return json.loads(Path(f"{name}.json").read_text())["objective"]


@desktop
def test_each_plan_is_priced_on_its_own_demand_unless_a_flag_holds_for_all(page):
    text, rows = compared("zones.csv base.json growth.json")
    assert round(float(rows["growth"]["cost"])) == 895_520 and "895520.43" in text
    assert rows["growth"]["own_input"] == "demand scale 1.1" and not rows["base"]["own_input"]
    shown = page("c.html")
    assert (
        shown.texts(".headlines div")[2]
        == "growth 895,520 total cost on its own input: demand scale 1.1"
    )
    assert "each is priced on its own" in shown.text(".notice")
    rows = compared("zones.csv base.json growth.json --demand-scale 1")[1]
    assert (
        round(float(rows["growth"]["cost"])) == 857_746
        and "1.1 times" in rows["growth"]["made_for"]
    )
    problem = read("zones.csv", facilities="schools.csv", rate=100)
    assert round(compare(problem, ["growth.json"]).table()["cost"]["growth"]) == 895_520


@desktop
def test_the_order_of_the_files_decides_nothing(page):
    for names in "base later docks", "later docks":
        files = [f"{name}.json" for name in names.split()]
        rows = compared(f"zones.csv {' '.join(files)}")[1]
        assert rows == compared(f"zones.csv {' '.join(files[::-1])}")[1]
        assert all(float(rows[n]["cost"]) == pytest.approx(cost_of(n)) for n in names.split())
    assert (
        "demand from later" in rows["later"]["own_input"]
        and "more.csv" in rows["docks"]["own_input"]
    )
    assert sum(name.startswith("today (") for name in rows) == 2
    shown = page("c.html")
    assert [cell.split()[0] for cell in cells(shown, "#each-site", "Docks")][2:] == [
        "open",
        "closed",
    ]


@desktop
def test_coverage_leads_with_the_share_served_and_has_no_cost(page):
    out = run(f"sweep {HALLS} --k-min 3 --k-max 5 --workers 1 --quiet --dir . --output s.html")
    for text in out, run(f"{HALLS} --k 4 --workers 1 --quiet"):
        assert "63.7%" in text and "961.00" not in text
    why = run("explain districts.csv districts_k4.json --workers 1 --quiet --time-limit 0")
    assert why.startswith("The plan serves 63.7% of the pupils") and "cost" not in why
    text, rows = compared("districts.csv districts_k5.json districts_k4.json districts_k3.json")
    assert text.split("districts_k3\n")[1].split()[:4] == ["served", "71.8%", "63.7%", "52.1%"]
    assert "mean distance of those served" in text and "961.00" not in text
    three = rows["districts_k3"]
    assert float(three["no_longer_served_demand"]) - float(three["newly_served_demand"]) == 520
    for name in "c.html", "s.html":
        shown = page(name)
        assert shown.texts(".headlines .value")[1] == "63.7% served"
        assert "961.00" not in shown.run("return document.querySelector('main').textContent")
        assert shown.texts("#comparison th[scope=row]")[0].startswith("Share served")
    gained, lost = (
        cells(shown, "#comparison", f"Pupils {w} served") for w in ("newly", "no longer")
    )
    assert int(gained[1]) - int(lost[1]) == 305
    assert len(cells(shown, "#comparison", "Mean distance of those served")) == 3
    assert (
        "Share served" in shown.text("#curve h2")
        and len(shown.driver.find_elements("css selector", "#curve circle")) == 3
    )


@desktop
def test_those_who_change_site_have_one_count(page):
    shown = page("three.html")
    assert "Customers that change site 14 " in shown.text(".headlines")
    assert cells(shown, "#moves", "Customers that change") == ["14"]
    assert shown.text(".flows tfoot") == "All 14 612"
    assert cells(shown, "#served", "Customers no longer served") == ["18"]


@desktop
def test_a_depot_in_another_size_is_one_site_and_nobody_moves(page):
    sizes = "id,site_group,capacity,fixed_cost,investment,x,y\n"
    sizes += "West small,West,1400,10,40,22,28\nWest large,West,2000,20,70,22,28\n"
    Path("sizes.csv").write_text(sizes + "East small,East,1400,10,45,90,60\n")
    run("shops.csv --facilities sizes.csv --workers 1 --budget 100 --output small.json")
    plan = json.loads(Path("small.json").read_text())
    Path("large.csv").write_text(
        "customer,facility\n"
        + "".join(
            f"{c},{f.replace('West small', 'West large')}\n" for c, f in plan["assignment"].items()
        )
    )
    text, rows = compared("shops.csv small.json large.csv")
    changes = [rows["large"][key] for key in ("opens", "closes", "resizes", "moved_customers")]
    assert changes == ["", "", "West small to West large", "0"] and "closes" not in text
    shown = page("c.html")
    assert shown.texts("#each-site tbody th") == ["West", "East"]
    small, large = cells(shown, "#each-site", "West")
    assert small.startswith("West small") and small.endswith("investment 40")
    assert large.startswith("West large") and large.endswith("investment 70")
    shown.find("west", take=True)
    assert "Status changes size Size West large" in shown.text("#details")
    assert shown.text("#details").endswith("small West small")


@desktop
@pytest.mark.parametrize("site", ["", "Annexe"])
def test_today_has_no_figure_that_cannot_be_known(page, site):
    Path("gaps.csv").write_text(Path("zones.csv").read_text().replace("Mill Lane", site))
    run(SCHOOLS.replace("zones", "gaps") + " --k 6 --output gaps.json --output gaps.html")
    text, rows = compared("gaps.csv gaps.json")
    unknown = "cost", "service_cost", "mean_distance", "max_distance", "peak_utilisation"
    assert not any(rows["today"][key] for key in unknown) and "not known" in text
    assert bool(rows["gaps"]["further_demand"]) == (not site)
    headlines = page("c.html").texts(".headlines div")
    assert headlines == [
        "today not known 5 customers without a known site",
        "gaps 855,843 total cost",
    ]
    assert "1.42 today not known" in page("gaps.html").text(".headlines")


@desktop
def test_a_mark_stands_beside_a_cost_that_hides_something(page):
    stated = json.loads(Path("base.json").read_text())
    stated |= {"status": "feasible", "lower_bound": 0.76 * stated["objective"]}
    Path("rough.json").write_text(json.dumps(stated))
    for words, mark in (
        ("rough.json", "gap 24.0%"),
        ("three.json", "overloaded by 72"),
        ("base.json --max-distance 3", "beyond the distance limit"),
        ("base.json --k 5", "breaks a rule"),
        ("base.json --demand-scale 1.5", "overloaded by"),
    ):
        text, rows = compared(f"zones.csv {words}")
        assert mark in list(rows.values())[1]["marks"]
        assert mark in text.partition("\ncost ")[2].partition("  fixed")[0]
        shown = page("c.html")
        assert mark in shown.texts(".headlines div")[1]
        assert mark in cells(shown, "#comparison", "Total cost")[1]


@desktop
def test_back_finds_the_switch_and_the_map_in_agreement(page):
    shown = page("options.html")
    shown.click("#switch label:nth-child(4)")
    # A page with this listener is not kept alive, and is loaded anew.
    for kept in True, False:
        shown.run("" if kept else "addEventListener('unload', () => 0)")
        picture = shown.run("return arguments[0].toDataURL()", shown.one("#map"))
        shown.driver.get(Path("three.html").absolute().as_uri())
        shown.driver.back()
        shown.rest()
        assert shown.texts("#switch :checked + span") == shown.texts("h2.plan") == ["three"]
        assert picture == shown.run("return arguments[0].toDataURL()", shown.one("#map"))


@desktop
def test_the_key_is_true_and_a_closing_site_tells_where_its_pupils_go(page):
    shown = page("options.html")
    assert shown.text("#key .pale") == "Pale: keeps its site"
    for name, pale in (
        ("heath", "Heath"),
        ("alderbrook", "Old Town"),
        ("orchard", "Orchard (Today)"),
    ):
        shown.find(name, take=True)
        assert shown.text("#key .pale") == f"Pale: not served by {pale}"
        assert shown.text(".card > p") == "Plan: base"
    flows = json.loads(Path("base.json").read_text())["moves"]["flows"]
    card = shown.text("#details")
    assert "Status closes Serves today 4 customers with 173 pupils" in card
    for flow in (flow for flow in flows if flow["from"] == "Orchard"):
        assert f"To {flow['to']} {flow['customers']} customer" in card


@desktop
def test_the_customers_can_be_sorted_and_each_printed_page_names_its_plan(page):
    pdfium, shown = pytest.importorskip("pypdfium2"), page("three.html")
    served = json.loads(Path("three.json").read_text())["assignment"]
    assert shown.texts(".customers tbody th")[:18] == [c for c in served if served[c] is None]
    shown.click(".customers thead th:nth-child(2) button")
    pupils = [int(text) for text in shown.texts(".customers tbody td:nth-child(2)")]
    assert pupils == sorted(pupils, reverse=True) and sum(pupils) == 2645
    sheets = pdfium.PdfDocument(page("options.html").printed())
    texts = [" ".join(sheet.get_textpage().get_text_bounded().split()) for sheet in sheets]
    labels = "today", "base", "growth", "three", "two"
    own = texts[next(k for k, text in enumerate(texts) if "today: The open sites" in text) :]
    assert len(own) > 8 and all(
        any(f" {label}" in f" {text[:60]}" for label in labels) for text in own
    )
    assert all(" ".join(texts).count(f"{name} ") >= 4 for name in served)


@desktop
def test_an_infeasible_option_is_a_column_and_stops_nothing(page):
    text, rows = compared("zones.csv two.json base.json")
    assert rows["two"]["marks"] == "No plan" and "No plan" in text and rows["base"]["cost"]
    run(f"sweep {SCHOOLS} --k-min 4 --k-max 7 --gap 0.1 --output s.html")
    shown = page("s.html")
    assert cells(shown, "#comparison", "Total cost")[1] == "No plan"
    assert len(shown.driver.find_elements("css selector", "#curve circle")) == 3
    assert shown.one("#curve .none").get_property("textContent") == "No plan"


@desktop
def test_the_search_finds_names_however_they_are_typed_and_shows_all(show):
    names = [
        "King\N{RIGHT SINGLE QUOTATION MARK}s Cross",
        "Saint-Denis",
        "Łódź",
        "Großdorf",
        "München",
    ]
    names += [f"Zone {k}" for k in range(120)]
    shown = show(
        result_of(placed([(k, k % 7) for k in range(125)], [(0, 0)], customer_ids=names), [0] * 125)
    )
    typed = (
        ["kings cross", "king's", "cross king"],
        ["saint denis", "st. denis"],
        ["LODZ"],
        ["grossdorf"],
        ["muenchen", "munchen"],
    )
    for name, queries in zip(names, typed, strict=False):
        for query in queries:
            shown.find(query)
            assert shown.texts("#matches strong") == [name]
    shown.find("zone")
    for _ in range(2):
        shown.run("arguments[0].scrollTop = 1e6", shown.one("#matches"))
        shown.rest()
    assert shown.texts("#matches strong") == names[5:] and shown.text("#count") == "120 matches"


@pytest.mark.parametrize("screen", ["phone", "landscape"])
def test_a_phone_shows_all_options_and_the_card_of_an_answer(page):
    shown = page("options.html")
    script = """return [...document.querySelectorAll("#switch span, .wide td, .headlines div")]
    .filter((one) => one.getBoundingClientRect().right > innerWidth
    || one.scrollWidth > one.clientWidth + 1).length"""
    assert shown.run(script) == 0 and len(shown.texts("#switch span")) == 5
    shown.find("alderbrook", take=True)
    assert shown.in_view("#details .card") and shown.in_view("#pin span")
    shown.click("#clear")
    shown.click("#map")
    assert shown.in_view("#details .card h3") and shown.in_view(
        "#details .card dl div:nth-child(2)"
    )

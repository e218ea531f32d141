"""Pages printed on A4 by real browsers."""

import numpy as np
import pytest
from pytest import approx
from views.samples import TOWN_PLAN, nearest, region, result_of, town

from sscflp_hpc.views.drawing import PALETTE

pdfium = pytest.importorskip("pypdfium2")


def words_of(sheets):
    """The text on the paper. What reaches into the margins is left out."""
    texts = (s.get_textpage().get_text_bounded(25, 25, s.get_width() - 25) for s in sheets)
    return " ".join(" ".join(texts).split())


def maps_in(sheets):
    """The pixels of each map as it lies on the paper, at 144 an inch."""
    for sheet in sheets:
        for image in sheet.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
            if image.get_px_size()[0] > 1000:
                pixels = sheet.render(2, rev_byteorder=True).to_numpy()[..., :3].astype(int)
                left, bottom, right, top = (round(2 * side) for side in image.get_bounds())
                yield pixels[len(pixels) - top : len(pixels) - bottom, left:right]


def test_the_map_keeps_its_shape_and_every_figure_is_whole(show):
    problem = town(fixed_cost=[912_345_678] * 7, unit_cost=54_321, overload_price=7_654_321)
    page = show(result_of(problem, TOWN_PLAN))
    page.run("arguments[0].value = ''; arguments[0].onchange()", page.one("#against"))
    rows, sheets = page.texts(".sites :is(tbody, tfoot) tr"), pdfium.PdfDocument(page.printed())
    assert sheets[0].get_size() == approx((595, 842), abs=2)
    words = words_of(sheets)
    assert len(rows) == 4 and all(row in words for row in rows)
    assert "Show all" not in words and "Find a customer" not in words
    (pixels,) = maps_in(sheets)
    colours = [list(bytes.fromhex(colour[1:])) for colour in PALETTE]
    down, across = np.nonzero(np.any([abs(pixels - c).max(axis=2) < 12 for c in colours], axis=0))
    assert np.ptp(across) / np.ptp(down) == approx(10 / 8, rel=0.02)


@pytest.mark.parametrize("screen", ["desktop"])
def test_a_comparison_prints_every_plan_with_all_rows_and_closures(show):
    problem = region(300, 40, fixed_cost=[987_654_321_000] * 40)
    plans = nearest(problem, range(40)), nearest(problem, range(20))
    page = show(*plans, labels=["All", "Half"])
    sheets = pdfium.PdfDocument(page.printed())
    words = words_of(sheets)
    assert len(list(maps_in(sheets))) == 2 and words.count("The open sites") == 2
    assert all(f"{plan.objective:,.2f}" in words.partition("Fixed costs")[0] for plan in plans)
    # The last site is in the first plan's table, and twice among the second plan's closures.
    assert words.count("Clinic 39") >= 3 and "Half. Changes are marked against: All" in words

"""The browsers, each started once, and a way to open pages in them."""

import itertools
import os
from pathlib import Path

import pytest
from views.samples import page_of


@pytest.fixture(
    scope="session",
    params=[
        pytest.param("chromium", marks=pytest.mark.xdist_group("chromium")),
        pytest.param("firefox", marks=[pytest.mark.xdist_group("firefox"), pytest.mark.slow]),
    ],
)
def browser(request):
    """Its tests skip if it does not start, unless SSCFLP_BROWSERS names it."""
    name, errors = request.param, pytest.importorskip("selenium.common.exceptions")
    from views import browsers

    absent = pytest.fail if name in os.environ.get("SSCFLP_BROWSERS", "") else pytest.skip
    if not browsers.programs(name):
        absent(f"needs {name} and {browsers.PROGRAMS[name][1][0]} on the PATH")
    try:
        started = browsers.Browser(name)
    except errors.WebDriverException as error:
        absent(f"{name} does not start: {error.msg}")
    yield started
    started.driver.quit()


@pytest.fixture(params=["desktop", "phone"])
def screen(request):
    """A test that does not depend on the screen parametrizes this itself."""
    return request.param


@pytest.fixture
def page(browser, screen):
    def opened(name):
        browser.driver.get("about:blank")  # the same address would keep its choice of plan
        browser.open(Path(name).absolute(), screen)
        return browser

    yield opened
    browser.rest()


@pytest.fixture
def show(browser, screen, tmp_path):
    """Opens the page of some results. It may raise no error, and may load nothing."""
    count = itertools.count()

    def opened(*results, labels=("Plan",), **keywords):
        path = tmp_path / f"{next(count)}.html"
        path.write_bytes(page_of(results, labels, **keywords))
        browser.open(path, screen)
        return browser

    yield opened
    browser.rest()
    assert browser.run("return performance.getEntriesByType('resource').length") == 0

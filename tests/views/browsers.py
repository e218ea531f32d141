"""Chromium and Firefox through WebDriver, with what a reader does on a page."""

import base64
import os
import shutil
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput
from selenium.webdriver.common.by import By

PROGRAMS = {
    "chromium": (("chromium", "chromium-browser"), ("chromedriver",)),
    "firefox": (("firefox-esr", "firefox"), ("geckodriver",)),
}
SCREENS = {"desktop": (1280, 800, 1), "phone": (390, 760, 2), "landscape": (760, 390, 2)}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
WATCH = """() => {
  window.faults = [];
  addEventListener("error", (event) => faults.push(event.message));
  addEventListener("securitypolicyviolation", (event) => faults.push(event.blockedURI));
}"""


def programs(name):
    """The paths of a browser and its driver, or None."""
    paths = [next(filter(None, map(shutil.which, names)), None) for names in PROGRAMS[name]]
    return paths if all(paths) else None


def launch(name):
    # Given a driver, Selenium runs no manager. That would download drivers and send statistics.
    os.environ.update(SE_OFFLINE="true", SE_AVOID_STATS="true")
    program, driver = programs(name)
    options = webdriver.ChromeOptions() if name == "chromium" else webdriver.FirefoxOptions()
    options.binary_location, options.enable_bidi = program, True
    if name == "firefox":
        options.add_argument("-headless")
        return webdriver.Firefox(options, webdriver.FirefoxService(driver))
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in ["--headless", "--hide-scrollbars", *QUIET, *["--no-sandbox"] * is_root]:
        options.add_argument(flag)
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Browser:
    def __init__(self, name):
        self.name, self.driver = name, launch(name)
        self.driver.script.pin(WATCH)
        self.run = self.driver.execute_script

    def resize(self, width, height, sharpness=1):
        self.driver.browsing_context.set_viewport(
            context=self.driver.current_window_handle,
            viewport={"width": width, "height": height},
            device_pixel_ratio=sharpness,
        )

    def open(self, path, screen="desktop"):
        self.touch = screen != "desktop"
        self.resize(*SCREENS[screen])
        self.driver.get(Path(path).as_uri())
        self.rest()

    def rest(self):
        """Wait until the map is drawn."""
        script = """const done = arguments[0], next = (call) => requestAnimationFrame(call);
        const busy = () => document.querySelector("[aria-busy=true]") && !faults.length;
        const check = () => busy() ? next(check) : done(faults);
        next(() => next(check));"""
        assert self.driver.execute_async_script(script) == []

    def one(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        """Of the elements that are shown, each on one line."""
        script = """return [...document.querySelectorAll(arguments[0])]
        .filter((found) => found.checkVisibility()).map((found) => found.innerText);"""
        return [" ".join(text.split()) for text in self.run(script, selector)]

    def text(self, selector):
        return " ".join(self.texts(selector))

    def box(self, selector):
        """Its place in the window."""
        script = "return document.querySelector(arguments[0]).getBoundingClientRect().toJSON()"
        return self.run(script, selector)

    def middle(self, selector):
        """Scrolls to an element, and returns its middle."""
        self.run("document.querySelector(arguments[0]).scrollIntoView({block: 'center'})", selector)
        box = self.box(selector)
        return round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)

    def stroke(self, *paths):
        """Each path is a list of points for one finger, or on the desktop for the mouse."""
        kind = "touch" if self.touch else "mouse"
        actions = ActionBuilder(self.driver, mouse=PointerInput(kind, f"{kind}0"))
        others = [actions.add_pointer_input(kind, f"{kind}{k}") for k in range(1, len(paths))]
        for pointer, path in zip([actions.pointer_inputs[0], *others], paths, strict=True):
            for k, (x, y) in enumerate(path):
                pointer.create_pointer_move(0, x, y, origin="viewport")
                if not k:
                    pointer.create_pointer_down(button=0)
            pointer.create_pointer_up(0)
        actions.perform()
        self.rest()

    def click(self, selector):
        self.stroke([self.middle(selector)])

    def point(self, x, y):
        actions = ActionBuilder(self.driver, mouse=PointerInput("mouse", "mouse0"), duration=0)
        actions.pointer_action.move_to_location(x, y)
        actions.perform()

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()
        self.rest()

    def printed(self):
        """The page on A4, as a PDF."""
        # Unlike the classic command, this one does not give up after 10 s on a busy machine.
        context, paper = self.driver.current_window_handle, {"width": 21.0, "height": 29.7}
        found = self.driver.browsing_context.print(context=context, page=paper, shrink_to_fit=False)
        return base64.b64decode(getattr(found, "data", found))

    def find(self, name, take=False):
        """Type into the search field, in place of what it holds, and maybe take the first match."""
        self.run("arguments[0].value = ''; arguments[0].focus()", self.one("#query"))
        self.press(name + webdriver.Keys.ENTER * take)

    def pin(self):
        """The place of what is chosen, from the middle of the map."""
        pin, frame = self.box("#pin"), self.box("#map")
        return tuple(pin[a] - frame[a] - frame[b] / 2 for a, b in (("x", "width"), ("y", "height")))

    def pixels_a_kilometre(self):
        length, unit = self.text("#scale").split()
        return self.box("#scale")["width"] / float(length) * {"km": 1, "m": 1000}[unit]

    def in_view(self, selector):
        box, (width, height) = self.box(selector), self.run("return [innerWidth, innerHeight]")
        inside = (
            0 <= box["left"] < box["right"] <= width and 0 <= box["top"] < box["bottom"] <= height
        )
        return inside and bool(self.texts(selector))

    def colour(self, right=0, down=0):
        """The map's colour, so many kilometres from its middle."""
        script = """const [map, right, down] = arguments, pen = map.getContext("2d");
        const at = (size, by) => size / 2 + by * devicePixelRatio;
        return [...pen.getImageData(at(map.width, right), at(map.height, down), 1, 1).data];"""
        scale = self.pixels_a_kilometre()
        return (
            "#" + bytes(self.run(script, self.one("#map"), right * scale, down * scale)[:3]).hex()
        )

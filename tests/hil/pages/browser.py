"""Runs rangerig in a scratch folder, and opens its pages in headless Chromium.

A test file ends with `browser.main()`, and is run as: /usr/bin/python3 NAME_test.py PROGRAM [TEST]
If RANGERIG_SCREENSHOTS names a folder, `Browser.screenshot` saves its pictures there.
"""

import base64
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path
from urllib.parse import urlsplit

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

WIDE_PX = 1280
NARROW_PX = 400
PATIENCE_S = 120  # Only ends a hang: no test measures time.

program = None


def main():
    global program
    program = Path(sys.argv.pop(1)).resolve()
    unittest.main(module="__main__")


def wait_for(condition, what):
    """Calls `condition` until it gives something true, and returns that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return result


class Workspace:
    """A folder with a store of its own, in which the program runs."""

    def __init__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="rangerig-pages-")
        self.path = Path(self._folder.name)
        self._environment = {**os.environ, "RANGERIG_DB": str(self.path / "rangerig.db")}
        self._started = []

    def start(self, *words):
        """Leaves the program running; `close` ends it if the test has not."""
        process = subprocess.Popen(
            [program, *map(str, words)], cwd=self.path, env=self._environment, text=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self._started.append(process)
        return process

    @staticmethod
    def finish(process, status=0, interrupt=False):
        """Waits for a started program, after a Ctrl-C if asked, and returns its output."""
        if interrupt:
            process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=PATIENCE_S)
        if process.returncode != status:
            raise AssertionError(f"{process.args} ended with {process.returncode}: {errors}")
        return output

    def run(self, *words, status=0):
        return self.finish(self.start(*words), status)

    def json(self, *words, status=0):
        return json.loads(self.run(*words, "--json", status=status))

    def close(self):
        for process in self._started:
            if process.returncode is None:
                process.kill()
                process.communicate()
        self._folder.cleanup()


def find_program(name):
    path = shutil.which(name)
    if path is None:
        raise AssertionError(f"{name} is not on PATH. Install chromium and chromium-driver.")
    return path


class Browser:
    """One Chromium with one tab. `driver` is Selenium's, for clicks and keys."""

    def __init__(self):
        self._profile = tempfile.TemporaryDirectory(
            prefix="rangerig-chromium-", ignore_cleanup_errors=True)
        options = webdriver.ChromeOptions()
        options.binary_location = find_program("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run",
                     "disable-background-networking", "disable-component-update", "disable-sync",
                     "disable-dev-shm-usage", "hide-scrollbars",
                     f"user-data-dir={self._profile.name}"):
            options.add_argument("--" + flag)
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        options.ignore_local_proxy_environment_variables()
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(
            service=Service(find_program("chromedriver")), options=options)
        self.driver.set_script_timeout(PATIENCE_S)
        self._url = ""
        self._errors = []
        self._requests = []

    def open(self, place, width_px=WIDE_PX):
        """Loads a file (a Path) or a URL. Errors and requests count from here."""
        self.driver.get("about:blank")
        self.errors()
        self.requests()
        self._errors, self._requests = [], []
        self.resize(width_px)
        self._url = place.resolve().as_uri() if isinstance(place, Path) else place
        self.driver.get(self._url)
        self.settle()

    def resize(self, width_px, height_px=900):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width_px, "height": height_px, "deviceScaleFactor": 1, "mobile": False})

    def settle(self):
        """Returns once the page has drawn two more frames."""
        self.driver.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def run(self, script, *values):
        """Runs the body of a function, which finds `values` in `arguments`."""
        return self.driver.execute_script(script, *values)

    def wait(self, script, *values):
        """Runs `script` until it returns something true, and gives that."""
        return wait_for(lambda: self.run(script, *values), script)

    def texts(self, selector):
        return self.run(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector)

    def overflow_px(self):
        """How far the page is wider than the window."""
        return self.run(
            "const page = document.documentElement; return page.scrollWidth - page.clientWidth")

    def errors(self):
        """The console's errors: exceptions, failed loads and what a security policy refused."""
        self._errors += [entry["message"] for entry in self.driver.get_log("browser")
                         if entry["level"] == "SEVERE"]
        return list(self._errors)

    def requests(self):
        """The URL of every request, with the page's own."""
        for entry in self.driver.get_log("performance"):
            message = json.loads(entry["message"])["message"]
            if message["method"] == "Network.requestWillBeSent":
                self._requests.append(message["params"]["request"]["url"])
            elif message["method"] == "Network.webSocketCreated":
                self._requests.append(message["params"]["url"])
        return list(self._requests)

    def outside_requests(self):
        """Of a file, those for anything but itself; of a served page, those to other origins."""
        page = urlsplit(self._url)
        depth = 3 if page.scheme == "file" else 2
        return [url for url in self.requests() if not url.startswith(("data:", "blob:"))
                and urlsplit(url)[:depth] != page[:depth]]

    def screenshot(self, name):
        """Saves the whole page as NAME.png, if screenshots are wanted."""
        folder = os.environ.get("RANGERIG_SCREENSHOTS")
        if not folder:
            return
        self.settle()
        size = self.driver.execute_cdp_cmd("Page.getLayoutMetrics", {})["cssContentSize"]
        picture = self.driver.execute_cdp_cmd("Page.captureScreenshot", {
            "captureBeyondViewport": True, "clip": {**size, "scale": 1}})
        Path(folder).mkdir(parents=True, exist_ok=True)
        Path(folder, name + ".png").write_bytes(base64.b64decode(picture["data"]))

    def close(self):
        self.driver.quit()
        self._profile.cleanup()


class PageTest(unittest.TestCase):
    """The tests of a class share one `workspace` and one `browser`."""

    maxDiff = None

    @classmethod
    def setUpClass(cls):
        cls.workspace = Workspace()
        cls.addClassCleanup(cls.workspace.close)
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def assert_clean(self):
        """No console error, no outside request, and no need to scroll sideways."""
        self.assertEqual(self.browser.errors(), [])
        self.assertEqual(self.browser.outside_requests(), [])
        self.assertEqual(self.browser.overflow_px(), 0)

"""The served index and the live page, over a real recorder on the emulated rig."""

import json
import math

from selenium.webdriver.common.by import By

import browser

ODD = "<b>\"it's\"</script>\n<script>alert(1)</script> a/../b?c=%41&d+e#f é"
ODD_ANCHOR = "<i>C</i>"

ROWS = """return [...document.querySelectorAll(arguments[0] + ' tbody tr')].map(
    row => [...row.cells].map(cell => cell.textContent.replaceAll('\\xa0', ' ')))"""
DOT = """return document.querySelector('[data-layer=position]')?.getAttribute('d')"""


class Served(browser.PageTest):
    def serve(self, store):
        server = self.workspace.start("serve", "--db", store, "--port", 0, "--json")
        lines = iter(server.stdout.readline, "")
        text = next(lines)
        while not text.endswith("}\n"):
            text += next(lines)
        return server, json.loads(text)["url"]

    def rows(self, part):
        return self.browser.run(ROWS, part)

    def follow(self, selector, path):
        """Clicks a link, and waits for the page that it leads to."""
        self.browser.run("document.querySelector(arguments[0]).click()", selector)
        self.browser.wait(
            "return location.pathname === arguments[0] && document.readyState === 'complete'", path)
        self.browser.settle()

    def wait_for_text(self, selector, text):
        browser.wait_for(lambda: text in "".join(self.browser.texts(selector)), text)

    def assert_clean_at_both_widths(self, name):
        for label, width_px in ("narrow", browser.NARROW_PX), ("wide", browser.WIDE_PX):
            self.browser.resize(width_px)
            self.browser.settle()
            self.assert_clean()
            self.browser.screenshot(f"serve-{name}-{label}")

    def test_index_lists_the_store_and_opens_reports_by_any_name(self):
        store = ("--db", "index.db")
        self.workspace.run("simulate", ODD, "--scenario", "hall-walk", *store)
        self.workspace.run("run", ODD, "--as", "plain", *store)
        self.workspace.run("run", ODD, "--as", ODD + "2", "--estimator", "range-ekf", *store)
        self.workspace.run("calibrate", "bias", ODD, "--as", "lab", *store)
        walk, *runs, lab = self.workspace.json("list", *store)["entries"]
        server, url = self.serve("index.db")

        self.browser.open(url)
        self.assertEqual([row[:-1] for row in self.rows("#recordings")], [
            [ODD, f"{walk['duration_s']:.1f}", str(walk["imu_samples"]), str(walk["ranges"])]])
        self.assertEqual([row[:-1] for row in self.rows("#runs")], [
            [run["name"], f"{run['horizontal_rmse_m']:.3f}", f"{run['cross_track_mean_m']:.3f}",
             run["estimator"], ODD] for run in reversed(runs)])
        self.assertEqual(self.rows("#calibrations")[0][:2], ["lab", ", ".join(lab["stages"])])
        self.assertEqual(self.browser.texts("b"), [])
        for box in self.browser.driver.find_elements(By.CSS_SELECTOR, "#runs input"):
            box.click()
        self.assert_clean_at_both_widths("index")

        self.follow("#compare a", "/report")
        for run in runs:
            self.wait_for_text("table", f"{run['horizontal_rmse_m']:.3f}")
            self.wait_for_text("table", run["name"])
        self.assert_clean()
        for part, name in ("#recordings", ODD), ("#calibrations", "lab"):
            self.browser.open(url)
            self.follow(part + " a", "/report")
            self.wait_for_text("h1", name)
            self.assert_clean()

        # The policy stops a script that is not the page's own.
        self.browser.run("""const script = document.createElement('script');
            script.textContent = 'window.ran = true'; document.body.append(script)""")
        self.assertIsNone(self.browser.run("return window.ran"))
        self.browser.open("about:blank")
        self.workspace.finish(server, interrupt=True)

    def test_live_page_follows_a_recorder_from_start_to_end(self):
        store = ("--db", "live.db")
        server, url = self.serve("live.db")
        self.browser.open(url)
        self.wait_for_text("#status", "no such store yet")
        recorder = self.workspace.start(
            "record", ODD, "--imu", "emulated", "--uwb", "dwm1001:emulated", *store)
        self.wait_for_text("#status", "Recording now")
        self.follow("#status a", "/live")
        self.assertEqual(self.browser.texts("h1"), [ODD])

        def place_m():
            words = self.browser.texts("#position strong")[0].replace(",", "").split()
            return float(words[1]), float(words[3])

        first_dot = self.browser.wait(DOT)
        first_m = place_m()
        browser.wait_for(lambda: math.dist(place_m(), first_m) > 2, "the tag to walk 2 m")
        self.assertNotEqual(self.browser.run(DOT), first_dot)
        self.assert_clean_at_both_widths("live")

        self.workspace.finish(recorder, interrupt=True)
        self.wait_for_text("#status", "has finished")
        shown = self.workspace.json("show", ODD, *store)
        self.assertEqual(self.rows("#totals")[:3], [
            ["length [s]", f"{shown['duration_s']:.1f}"],
            ["IMU samples", str(shown["imu"]["samples"])],
            ["ranges", str(shown["ranges"]["samples"])]])
        self.assertEqual([row[0] for row in self.rows("#health")],
                         ["IMU"] + ["anchor " + each["anchor"] for each in shown["anchors"]])
        self.assertEqual(len(self.rows("#events")), min(sum(shown["events"].values()), 20))
        self.assertEqual(shown["runs"], [])
        self.assert_clean()

        self.workspace.finish(server, interrupt=True)
        self.wait_for_text("#trouble", "out of date")

    def test_live_page_says_why_there_is_no_position_and_which_anchor_fails(self):
        store = ("--db", "faults.db")
        rows = [f"{step / 10},T,{anchor},{4.5 if anchor == ODD_ANCHOR else 5 + step / 100}"
                for step in range(100) for anchor in ("A", "B", ODD_ANCHOR)
                if anchor != "B" or step < 20]
        (self.workspace.path / "ranges.csv").write_text("\n".join(["t,tag,anchor,range", *rows]))
        self.workspace.run("import", "bare", "--ranges", "ranges.csv", *store)
        server, url = self.serve("faults.db")
        self.browser.open(url + "live?name=bare")
        self.wait_for_text("#position", "No position: the anchors have not been surveyed")
        self.assertCountEqual(self.rows("#health"), [
            ["anchor A unsurveyed", "✓ ok", "10.0", "0.0", "5.99"],
            ["anchor B unsurveyed", "✗ silent", "0.0", "8.0", "5.19"],
            [f"anchor {ODD_ANCHOR} unsurveyed", "✗ stuck", "10.0", "0.0", "4.50"]])
        self.assert_clean_at_both_widths("unsurveyed")
        self.browser.open("about:blank")
        self.workspace.finish(server, interrupt=True)


if __name__ == "__main__":
    browser.main()

"""The reports of runs and recordings."""

import csv
import io
import os
import shlex
import unittest
from pathlib import Path
from xml.etree import ElementTree

from selenium.webdriver import ActionChains

import browser
from reports import ReportTest

ERROR = "The horizontal error against time"
RUN_FIGURES = [ERROR, "The distribution of the horizontal error", "Anchors in use", "Ranges in use"]
HOSTILE = "=</script><img src=x onerror=\"alert('a')\">&amp;<!--\x1b[31m"
HOSTILE_SHOWN = HOSTILE.replace("\x1b", "\\x1b")


class Runs(ReportTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        run = cls.workspace.json
        run("simulate", "hall", "--scenario", "hall-walk")
        cls.plain = run("run", "hall", "--as", "plain")
        cls.faulty = run("run", "hall", "--as", "faulty", "--estimator", "range-ekf", "--seed", "7",
                         "--set", "height=1.5", "--fault", "drop:from=20,for=3,every=45",
                         "--fault", "outliers:anchor=A3,from=40,to=50,share=0.3,size=30")

    def held(self, path):
        return self.browser.run("return pageData().sections[0]." + path)

    def series(self, title, label):
        rows = csv.reader(io.StringIO(self.saved(title, "CSV")))
        return [(float(x), float(y)) for name, x, y in rows if name == label]

    def assert_scores(self, runs):
        for key, decimals, scale in (("horizontal_rmse_m", 3, 1), ("coverage", 1, 100),
                                     ("velocity_rmse_mps", 3, 1), ("resets", 0, 1)):
            self.assertEqual(self.browser.texts(f"[data-key={key}]"),
                             [f"{scale * run['score'][key]:.{decimals}f}" for run in runs])
        self.assertEqual(self.held("runs.map((run) => run.facts.score)"),
                         [run["score"] for run in runs])

    def test_a_run_shows_what_json_gives(self):
        self.report("plain")
        self.assert_drawn([*RUN_FIGURES, "Plan of hall", "Height", "Ranges to A6",
                           "Innovations of A1"], "run")
        self.assert_scores([self.plain])
        shown = self.table("Anchor")
        for anchor in self.plain["score"]["anchors"]:
            self.assertEqual(shown[anchor["anchor"]][0], str(anchor["ranges"]))
            self.assertEqual(shown[anchor["anchor"]][5], f"{anchor['innovation_rms_m']:.3f}")
        self.assertEqual(list(self.table("Parameter")), list(self.plain["parameters"]))

    def test_runs_are_compared_with_their_faults_and_refusals(self):
        self.report("faulty", "plain")
        self.assert_drawn(RUN_FIGURES, "runs")
        self.assert_scores([self.faulty, self.plain])
        self.assertEqual(self.table("Setting")["estimator"], ["range-ekf", "eskf"])
        self.assertEqual(self.held("runs[0].track.faults[0].spans"), [[20, 23], [65, 68]])
        in_use = dict(self.series("Anchors in use", "faulty"))
        self.assertEqual([in_use[t_s] for t_s in (10.5, 20.5, 22.5, 52.5)], [6, 0, 0, 5])
        refused = self.series("Innovations of A3", "refused")
        self.assertGreater(sum(40 <= t_s <= 50 and abs(size_m) > 3 for t_s, size_m in refused), 10)

    def test_the_command_that_it_gives_repeats_the_run(self):
        self.report("faulty")
        words = shlex.split(self.browser.texts(".command")[0])
        self.assertEqual(self.workspace.json(*words[1:])["digest"], self.faulty["digest"])

    def test_the_plan_is_to_equal_scale(self):
        self.report("plain")
        for layer in ("tape track", "truth", "plain"):
            box = self.browser.run(f"""
                const box = document.querySelector("[data-layer='{layer}']").getBBox();
                return box.width / box.height""")
            self.assertAlmostEqual(box, 22 / 13, delta=0.002 if layer == "tape track" else 0.1)

    def test_a_drag_zooms_every_time_plot_and_a_double_click_goes_back(self):
        self.report("plain")
        ranges = "return arguments[0].graph.xAxisRange()"
        dragged, other = self.chart(ERROR), self.chart("Innovations of A6")
        whole = self.browser.run(ranges, other)
        self.browser.run("arguments[0].scrollIntoView({block: 'center'})", dragged)
        mouse = ActionChains(self.browser.driver, duration=0)
        mouse.click_and_hold(dragged).move_by_offset(100, 0).move_by_offset(100, 0)
        mouse.release().perform()
        low, high = self.browser.run(ranges, other)
        self.assertEqual([low, high], self.browser.run(ranges, dragged))
        self.assertTrue(40 < low < high < 75, (low, high))
        self.browser.screenshot("run-zoomed")
        mouse.double_click(dragged).perform()
        self.assertEqual(self.browser.run(ranges, other), whole)
        self.assert_clean()

    def test_figures_are_saved_and_printed_as_vectors(self):
        self.report("plain")
        for title, label in ((ERROR, "error [m]"), ("Plan of hall", "y [m]")):
            saved = ElementTree.fromstring(self.saved(title, "SVG"))
            self.assertLessEqual({label, "plain"}, set(saved.itertext()))
            self.assertGreater(max(len(each.get("d", "")) for each in saved.iter()), 5000)
        self.browser.driver.execute_cdp_cmd("Page.printToPDF", {})
        self.assertEqual(len(self.browser.texts(".paper > svg")), len(self.browser.texts("figure")))

    def test_an_hour_is_small_and_keeps_its_peak(self):
        self.workspace.run("simulate", "hour", "--scenario", "li2022-normal",
                           "--set", "duration_s=3600", "--set", "imu.rate_hz=20")
        run = self.workspace.json("run", "hour", "--estimator", "range-ekf",
                                  "--fault", "outliers:share=0.1,size=5")
        self.report(run["run"])
        self.assertLess((self.workspace.path / "report.html").stat().st_size, 5e6)
        errors = self.series(ERROR, run["run"])
        self.assertLess(len(errors), run["score"]["truth_instants"] / 2)
        self.assertAlmostEqual(max(y for _, y in errors), run["score"]["horizontal_max_m"], 4)

    def test_a_recording_shows_what_json_gives(self):
        self.workspace.run("record", "rig", "--imu", "emulated", "--uwb", "dwm1001:emulated",
                           "--duration", "3")
        facts = self.workspace.json("show", "rig")
        self.report("rig")
        self.assert_drawn(["Plan", "Ranges", "Gyroscope", "Accelerometer",
                           "Time between IMU samples", "Time between ranges"], "recording")
        for stream in ("imu", "ranges"):
            self.assertEqual(self.table("Stream")[stream][:2],
                             [str(facts[stream]["samples"]), f"{facts[stream]['rate_hz']:.1f}"])
        self.assertIn("start", [row[0] for row in self.table("At [s]").values()])

    def test_any_name_stays_text(self):
        def write(name, rows):
            with open(self.workspace.path / name, "w", newline="") as file:
                csv.writer(file).writerows(rows)
            return name

        anchors = {HOSTILE: (0, 0), "__proto__": (8, 0), "C": (0, 6)}
        ranges = [(t / 10, name, ((x - 3) ** 2 + (y - 2) ** 2) ** 0.5 + t % 3 / 100)
                  for t in range(80) if not 40 < t < 50 for name, (x, y) in anchors.items()]
        survey = [("anchor", "x", "y"), *((name, *place) for name, place in anchors.items())]
        track = [("x", "y", "label", "t"), (3, 2, HOSTILE, 2), (4, 2, "end", 7)]
        self.workspace.run(
            "import", HOSTILE, "--ranges", write("r.csv", [("t", "anchor", "range"), *ranges]),
            "--anchors", write("a.csv", survey), "--track", write("t.csv", track))
        self.workspace.run("run", HOSTILE, "--as", HOSTILE + "run")
        self.report(HOSTILE + "run", HOSTILE)
        title = f"Ranges to {HOSTILE_SHOWN}"
        self.assert_drawn([title, "The distance from the tape track against time"], "names")
        self.assertEqual(self.browser.texts("h1"),
                         [f"Run {HOSTILE_SHOWN}run", f"Recording {HOSTILE_SHOWN}"])
        self.assertEqual(self.browser.texts("img"), [])
        self.assertIn(HOSTILE_SHOWN, self.table("Mark"))
        self.assertEqual(self.held("scenes[0].gaps.ranges"), [[4, 5]])
        plan = f"Plan of {HOSTILE_SHOWN}"
        drawing = ElementTree.fromstring(self.saved(plan, "SVG"))
        self.assertIn(HOSTILE_SHOWN + "run", drawing.itertext())
        cells = {cell for row in csv.reader(io.StringIO(self.saved(plan, "CSV"))) for cell in row}
        self.assertIn("'" + HOSTILE_SHOWN, cells)
        self.assertNotIn(HOSTILE_SHOWN, cells)

    def test_only_a_report_is_written_over(self):
        notes = self.workspace.path / "notes.html"
        notes.write_text("mine")
        self.workspace.run("report", "plain", "--output", notes, status=2)
        self.assertEqual(notes.read_text(), "mine")
        self.workspace.run("report", "plain", "--output", "rangerig.db", "--replace", status=2)
        self.workspace.run("report", "plian", "--output", "none.html", status=2)
        self.assertFalse((self.workspace.path / "none.html").exists())
        self.workspace.run("report", "plain", "--output", notes, "--replace")
        self.assertIn("Permission is hereby granted", notes.read_text())

    @unittest.skipUnless(os.environ.get("RANGERIG_DATA"), "RANGERIG_DATA is not set")
    def test_a_real_walk_with_a_bad_anchor_says_so(self):
        walks = Path(os.environ["RANGERIG_DATA"], "walks")
        self.workspace.run("import", "real", walks / "carleton-markingtest")
        run = self.workspace.json("run", "real")
        self.report(run["run"], "real")
        self.assert_drawn(["Plan of real", "Innovations of 1", "Ranges"], "real")
        finding = next(each for each in run["score"]["findings"] if each["anchors"] == ["3"])
        self.assertIn(finding["message"][1:], self.browser.texts(".verdict.warn")[0])
        self.assertIn("from 0 to 3 is the same", self.browser.texts(".verdict.warn")[1])


browser.main()

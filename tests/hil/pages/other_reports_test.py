"""The reports of calibrations, the anchor survey, IMU noise and suites."""

import itertools
import math
import random

import browser
from reports import DRAWN, ReportTest

SUITE = """
[all]
scenario = "hall-walk"
vary = { duration_s = 30 }
estimator = ["eskf", "range-ekf"]
seeds = 2

[[case]]
name = "clean <b>"
limits = { horizontal_rmse_m = 0.5 }

[[case]]
name = "outage"
faults = "drop:from=18,for=6"
for.range-ekf.limits = { horizontal_rmse_m = 0.1 }
"""


class Reports(ReportTest):
    def write(self, name, heading, rows):
        lines = [heading, *(",".join(map(str, row)) for row in rows)]
        (self.workspace.path / name).write_text("\n".join(lines) + "\n")
        return name

    def test_each_stage_of_a_calibration(self):
        run = self.workspace.json
        run("simulate", "hall", "--scenario", "hall-walk")
        delays = run("calibrate", "delays", "hall", "--as", "delays", "--fix", "T1=0.04")
        run("calibrate", "bias", "hall", "--base", "delays", "--as", "curve")
        nlos = run("calibrate", "nlos", "hall", "--base", "curve", "--as", "site")
        self.report("site")
        self.assert_drawn(["Delays, with their 95 % intervals", "The bias curve",
                           "Residuals before and after"], "calibration")
        for device in delays["devices"]:
            self.assertEqual(self.table("Device")[device["id"]][0], f"{device['delay_m']:.3f}")
        for when in ("before", "after"):
            self.assertEqual(self.table("Error [cm]")[when][0],
                             f"{100 * delays['held_out'][when]['rmse_m']:.1f}")
        self.assertEqual(self.table("Path")["blocked"][1],
                         str(nlos["confusion"]["blocked_as_blocked"]))

        run("calibrate", "delays", "hall", "--as", "sums")
        run("calibrate", "walk", "hall", "--as", "walked")
        run("export", "site", "--format", "json", "--output", "site.json")
        run("calibrate", "load", "site.json", "--as", "loaded")
        self.report("sums", "walked", "loaded")
        self.assert_drawn(["Sums of delays, with their 95 % intervals",
                           "Lengths, with their 95 % intervals"], "calibrations")
        self.assertEqual(len(self.browser.texts("h1")), 3)

    def test_the_anchor_survey(self):
        noise = random.Random(1)
        places = dict(zip("ABCDEF", [(0, 0), (12, 0), (13, 9), (1, 8), (6, 3), (7, 12)]))
        rows = [(a, b, math.dist(places[a], places[b]) + error + noise.gauss(0, 0.03))
                for a, b in itertools.combinations(places, 2)
                for error in [noise.gauss(0, 0.03) + 1.5 * (a + b == "AC")] * 20]
        self.workspace.run("import", "pairs", "--ranges",
                           self.write("pairs.csv", "tag,anchor,range", rows))
        survey = self.workspace.json("calibrate", "anchors", "pairs", "--output", "anchors.csv",
                                     "--report", "survey.html")
        self.open("survey.html")
        self.assert_drawn(["The layout", "Residuals of the pairs"], "survey")
        for anchor in survey["anchors"]:
            self.assertEqual(self.table("Anchor")[anchor["id"]][0], f"{anchor['x_m']:.3f}")
        self.assertEqual(self.table("Pair")["A–C"][-1], "outlier")

        self.report("pairs")  # Its ranges have no times.
        self.assert_drawn(["Ranges"], "untimed")

    def test_the_allan_deviation(self):
        noise = random.Random(2)
        rows = [(at / 50, *(noise.gauss(0, 0.002) for _ in "xyz"),
                 *(noise.gauss(mean, 0.02) for mean in (0, 0, 9.81))) for at in range(15000)]
        self.workspace.run("import", "rest", "--imu",
                           self.write("imu.csv", "t,gx,gy,gz,ax,ay,az", rows))
        found = self.workspace.json("calibrate", "imu", "rest", "--output", "imu.yaml",
                                    "--report", "imu.html")
        self.open("imu.html")
        self.assert_drawn(["Allan deviation of the gyroscope",
                           "Allan deviation of the accelerometer"], "allan")
        self.assertEqual([float(cell) for cell in self.table("")["noise density [rad/s/√Hz]"]],
                         [float(f"{found['axes'][axis]['noise_density']:.3e}")
                          for axis in ("gx", "gy", "gz")])

    def test_a_suite_leads_to_its_failing_case(self):
        (self.workspace.path / "mine.toml").write_text(SUITE)
        result = self.workspace.json("check", "mine.toml", "--report", "mine.html", status=1)
        self.open("mine.html")
        self.assert_drawn(["Tracks", "The horizontal error against time"], "suite")
        cells = ["✓✗"[case["status"] != "passed"]
                 + f" {case['score']['horizontal_rmse_m']['mean']:.3f}"
                 for case in result["cases"]]
        self.assertEqual(self.table("Case"), {"clean <b>": cells[:2], "outage": cells[2:]})
        self.browser.driver.find_element("css selector", "a.case.bad").click()
        self.assertEqual(self.browser.texts(":target > summary"), ["outage: range-ekf"])
        self.assertIn(result["cases"][3]["reasons"][0], self.browser.texts(":target")[0])

        self.workspace.run("check", "mine.toml", "--jobs", "1", "--report", "again.html", status=1)
        self.assertEqual(*((self.workspace.path / name).read_text()
                           for name in ("mine.html", "again.html")))

    def test_the_papers_suite_draws_every_estimator(self):
        process = self.workspace.start("check", "li2022", "--seeds", "1", "--report", "paper.html")
        process.communicate()  # One seed need not keep the limits of the mean.
        self.open("paper.html")
        self.browser.run("document.querySelectorAll('section details').forEach(d => d.open = true)")
        self.browser.settle()
        self.browser.wait(DRAWN)
        self.assert_drawn(["Tracks", "The horizontal error against time"], "paper")
        for estimator in ("kf", "ekf", "fg", "pf", "vsmm-ekf", "vsmm-pf", "ifg"):
            self.assertNotEqual(self.browser.texts(f"[data-layer='{estimator}']"), [], estimator)
        self.assertIn("published 0.074", self.browser.texts(".note"))


browser.main()

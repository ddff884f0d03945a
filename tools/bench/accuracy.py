#!/usr/bin/env python3
"""Prints the tables of docs/figures.md on real walks: the filters', or the smoother's.

usage: accuracy.py RANGERIG DATA_FOLDER [smoother]
"""
import csv
import itertools
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

Walk = dict[str, str]
Setting = tuple[str, ...]
Grid = dict[str, tuple[float, ...]]

PARTS: dict[str, Setting] = {
    "Shared offset": ("range_offset_sigma=0",),
    "Shared scale": ("range_scale_sigma=0",),
    "Near bias": ("near_bias_sigma=0",),
    "Elevation bias": ("elevation_bias_sigma=0",),
    "Each anchor's constant": ("anchor_bias_sigma=0",),
    "Each anchor's wandering bias": ("anchor_drift_sigma=0",),
    "Skewed weights": ("range_long_knee=2.8", "range_short_knee=2.8"),
    "Robust weights and the gate":
        ("range_long_knee=1000", "range_short_knee=1000", "range_gate=1000"),
    "Lever arm": ("lever_arm_sigma=0",),
    "IMU delay": ("imu_delay_sigma=0",),
}
GRID: Grid = {"anchor_drift_sigma": (0.035, 0.05, 0.07), "range_long_knee": (1, 1.3, 1.7)}
SMOOTHER = ("--estimator", "smoother")
SMOOTHER_GRID: Grid = {
    "anchor_shift_sigma": (0, 0.04, 0.08),
    "range_scale_sigma": (0.01, 0.02),
    "noise_rounds": (0, 3),
}
GAPS = ("--fault", "drop:from=8,for=2,every=10")
PAIRS = (("iasl-flight1", "iasl-flight2"), ("inrol-filter1", "inrol-selfcal2"))
INERTIAL = ("lever_arm", "imu_", "anchor_shift")


def source_of(walk: Walk) -> str:
    return walk["walk"].split("-")[0]


class Bench:
    def __init__(self, program: str, folder: Path, store: Path) -> None:
        self.program = program
        self.store = store
        self.scores: dict[tuple[str, ...], dict[str, float]] = {}
        with (folder / "baselines.csv").open(newline="") as file:
            self.walks: list[Walk] = list(csv.DictReader(file))
        for walk in self.walks:
            self.call("import", walk["walk"], str(folder / walk["walk"]))

    def call(self, *args: str) -> str:
        done = subprocess.run([self.program, *args, "--db", str(self.store)],
                              capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        return done.stdout

    def score(self, walk: Walk, *options: str) -> dict[str, float]:
        args = ("run", walk["walk"], "--tag", walk["tag"], "--replace", "--json", *options)
        if args not in self.scores:
            self.scores[args] = json.loads(self.call(*args))["score"]
        return self.scores[args]

    def mean_ratio(self, walks: list[Walk], setting: Setting = (), *options: str) -> float:
        """The geometric mean of RMSE over baseline; a walk with no IMU skips inertial settings."""
        ratios = []
        for walk in walks:
            sets = [word for each in setting for word in ("--set", each)
                    if walk["imu"] == "yes" or not each.startswith(INERTIAL)]
            error_m = self.score(walk, *sets, *options)["horizontal_rmse_m"]
            ratios.append(error_m / float(walk["baseline_m"]))
        return statistics.geometric_mean(ratios)

    def group(self, imu: str) -> list[Walk]:
        return [walk for walk in self.walks if walk["imu"] == imu]


def print_walks(bench: Bench, *options: str) -> None:
    print("walk, RMSE [m], ratio, inside the ellipse [%], growth with gaps")
    for walk in bench.walks:
        score = bench.score(walk, *options)
        ratio = bench.mean_ratio([walk], (), *options)
        growth = bench.mean_ratio([walk], (), *options, *GAPS) / ratio
        print(f"{walk['walk']:26} {score['horizontal_rmse_m']:.3f} {ratio:.2f} "
              f"{100 * score['ellipse_95_share']:5.1f} {growth:.3f}")
    scores = [bench.score(walk, *options) for walk in bench.walks]
    inside_s = sum(score["ellipse_95_share"] * score["scored_s"] for score in scores)
    print(f"inside, of all time: {100 * inside_s / sum(s['scored_s'] for s in scores):.1f} %")


def print_parts(bench: Bench) -> None:
    print("\npart switched off, eskf, range-ekf")
    for name, setting in [("None", ()), *PARTS.items()]:
        means = [f"{bench.mean_ratio(bench.group(imu), setting):.3f}" for imu in ("yes", "no")]
        print(f"{name:30}", *means)
    print(f"{'The IMU':30}",
          f"{bench.mean_ratio(bench.group('yes'), (), '--estimator', 'range-ekf'):.3f}")


def print_left_out(bench: Bench, axes: Grid, *options: str) -> None:
    def ratio(walks: list[Walk], setting: Setting = ()) -> float:
        return bench.mean_ratio(walks, setting, *options)

    print("\nsource left out, its ratio, with the defaults, chosen on the others")
    grid = list(itertools.product(*([f"{key}={value}" for value in values]
                                    for key, values in axes.items())))
    for imu in ("yes", "no"):
        walks = bench.group(imu)
        ratios = []
        for source in sorted({source_of(walk) for walk in walks}):
            own = [walk for walk in walks if source_of(walk) == source]
            others = [walk for walk in bench.walks if walk not in own]
            best = min(grid, key=lambda setting: ratio(others, setting))
            ratios += [ratio([walk], best) for walk in own]
            print(f"{source:10} {ratio(own, best):.3f} {ratio(own):.3f}", *best)
        print(f"{'mean':10} {statistics.geometric_mean(ratios):.3f} {ratio(walks):.3f}")
    print("\nsetting, each walk's ratio")
    for setting in grid:
        print(*setting, *(f"{ratio([walk], setting):.3f}" for walk in bench.walks))


def print_pairs(bench: Bench) -> None:
    print("\nwalk, eskf's RMSE [cm], with `calibrate walk` on the other of its pair")
    walks = {walk["walk"]: walk for walk in bench.walks}
    for pair in PAIRS:
        for own, other in (pair, pair[::-1]):
            bench.call("calibrate", "walk", other, "--as", f"from-{other}")
            scores = (bench.score(walks[own]),
                      bench.score(walks[own], "--calibration", f"from-{other}"))
            print(f"{own:26}", *(f"{100 * score['horizontal_rmse_m']:.2f}" for score in scores))


def main() -> None:
    if len(sys.argv) < 3 or sys.argv[3:] not in ([], ["smoother"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(sys.argv[1], Path(sys.argv[2], "walks"), Path(scratch, "store.db"))
        if sys.argv[3:]:
            print_walks(bench, *SMOOTHER)
            print_pairs(bench)
            print_left_out(bench, SMOOTHER_GRID, *SMOOTHER)
        else:
            print_walks(bench)
            print_parts(bench)
            print_left_out(bench, GRID)


if __name__ == "__main__":
    main()

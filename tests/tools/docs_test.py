"""Runs the commands of the README and the guides, and checks all pages' options and links.

Run as: python3 docs_test.py PROGRAM [TEST]
"""

import functools
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PROGRAM = Path(sys.argv.pop(1)).resolve()


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


@functools.cache
def help_of(*words):
    return subprocess.run([PROGRAM, *words, "--help"], capture_output=True, text=True).stdout


def commands():
    return re.findall(r"^  (calibrate \w+|\w+)  ", help_of(), flags=re.M)


class Guides(unittest.TestCase):
    def follow(self, page, before="", after=""):
        """Runs the page's `sh` blocks in an empty folder, and gives what they print."""
        blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / page).read_text(), flags=re.M | re.S)
        self.assertNotEqual(blocks, [])
        environment = {**os.environ, "RANGERIG": str(ROOT),
                       "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
        environment.pop("RANGERIG_DB", None)
        with tempfile.TemporaryDirectory(prefix="rangerig-docs-") as folder:
            result = subprocess.run(["sh", "-exc", "\n".join([before, *blocks, after])], cwd=folder,
                                    env=environment, stdin=subprocess.DEVNULL, capture_output=True,
                                    text=True)
        self.assertEqual(result.returncode, 0, result.stderr[-3000:])
        return result.stdout

    def test_readme(self):
        users_files = """rangerig simulate mine --scenario hall-walk --db other.db
                         rangerig export mine --format csv --output files --db other.db
                         mv files/* ."""
        printed = self.follow("README.md", users_files, "test -s first.tum -a -s first.html")
        self.assertRegex(printed, r"horizontal RMSE +0\.0")

    def test_recording(self):
        self.assertRegex(self.follow("docs/recording.md", after="test -s walk.html"),
                         r"(?s)Ready to run.*live +best\n.*horizontal RMSE +0\.\d+ +0\.\d+")

    def test_calibration(self):
        printed = self.follow("docs/calibration.md", after="test -s site.html -a -s calibration.h")
        shown = re.search(r"^```\n(  device.*?)^```", (ROOT / "docs/calibration.md").read_text(),
                          flags=re.M | re.S)
        self.assertIn(shown[1], printed)

    def test_firmware(self):
        self.assertRegex(self.follow("docs/firmware.md"),
                         r"(?s)2 failed.*exit status 1.*same bits.*2 passed")

    def test_export(self):
        self.assertIn("The outputs are the same, bit for bit.", self.follow("docs/export.md"))


class Pages(unittest.TestCase):
    def test_every_option_that_a_page_gives_a_command_exists(self):
        pattern = rf"rangerig ({'|'.join(commands())})\b((?:\\\n|[^\n`|#;'])*)"
        uses = [(page.name, command, option) for page in PAGES
                for command, rest in re.findall(pattern, page.read_text())
                for option in re.findall(r"(?<= )--[a-z-]+", rest)]
        self.assertGreater(len(uses), 100)
        self.assertEqual([use for use in uses
                          if not re.search(use[2] + r"(?![\w-])", help_of(*use[1].split()))], [])

    def test_the_reference_names_every_command(self):
        reference = next(page for page in PAGES if page.name == "commands.md").read_text()
        self.assertGreater(len(commands()), 20)
        self.assertEqual([each for each in commands() if f"`{each}" not in reference], [])

    def test_every_link_leads_somewhere_and_every_page_is_linked(self):
        def headings(page):
            return {re.sub(r"[^\w\- ]", "", title).strip().lower().replace(" ", "-")
                    for title in re.findall(r"^#+ (.*)", prose_of(page), flags=re.M)}

        broken, linked = [], {PAGES[0]}
        for page in PAGES:
            for path, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
                target = (page.parent / path).resolve() if path else page
                linked.add(target)
                if not target.exists() or (heading and heading not in headings(target)):
                    broken.append((page.name, path, heading))
        self.assertEqual(broken, [])
        self.assertEqual(set(PAGES) - linked, set())


unittest.main()

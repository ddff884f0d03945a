"""For tests that use rangerig from a shell. Their one argument is the build folder."""
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(sys.argv.pop(1)).resolve()


class ShellTest(unittest.TestCase):
    """Each test has a folder of its own, and the built program on its path."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}
        self.environment.pop("RANGERIG_DB", None)

    def shell(self, script, status=0, typed=""):
        result = subprocess.run(["/bin/sh", "-ec", script], cwd=self.folder, env=self.environment,
                                input=typed, capture_output=True, text=True, timeout=600)
        self.assertEqual(result.returncode, status, f"{script}\n{result.stdout}{result.stderr}")
        return result

    def commands(self):
        lines = self.shell("rangerig --help").stdout.splitlines()
        names = [line[2:].split("  ")[0] for line in lines if line.startswith("  ")]
        self.assertIn("calibrate delays", names)
        return names

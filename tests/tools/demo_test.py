"""The demo, with its recording cut short."""
import json
import shlex
import shutil
import signal
import subprocess
import unittest

from shell import BUILD, ShellTest


class Demo(ShellTest):
    def test_the_calibration_helps_and_the_firmware_agrees(self):
        self.environment["RANGERIG_DB"] = "mine.db"
        # The README's script installs packages and builds, so only tools/test.sh asks for it.
        demo = self.environment.get("RANGERIG_DEMO_SCRIPT")
        demo = shlex.quote(demo) if demo else "rangerig demo"
        result = json.loads(self.shell(f"{demo} --duration 12 --json").stdout)
        error_m = result["score"]["horizontal_rmse_m"]
        self.assertLess(error_m, 0.1)
        self.assertGreater(result["uncalibrated_score"]["horizontal_rmse_m"], 2 * error_m)
        if shutil.which("qemu-system-arm") and (BUILD / "firmware").exists():
            self.assertTrue(result["same_bits"])
        self.assertEqual([file.name for file in self.folder.iterdir()], ["rangerig-demo"])
        self.assertIn(result["digest"], (self.folder / result["report"]).read_text())

        self.shell("rangerig import mine rangerig-demo/walk")
        imported = json.loads(self.shell("rangerig run mine --json").stdout)
        self.assertEqual(imported["score"]["horizontal_rmse_m"],
                         result["uncalibrated_score"]["horizontal_rmse_m"])

    def test_it_spares_what_is_there_and_its_commands_can_be_pasted(self):
        self.shell("""mkdir "it's here"; echo mine > "it's here/track.tum"
            rangerig simulate walk --scenario hall-walk --set duration_s=1""")
        before = self.shell("rangerig show walk --json").stdout
        self.environment["PATH"] = str(BUILD)  # So there is no QEMU.
        text = self.shell("""rangerig demo --duration 5 --output "it's here" --db rangerig.db""")
        self.assertIn("The Cortex-M4 is left out", text.stdout)
        commands = [line[2:] for line in text.stdout.splitlines() if line.startswith("$ ")]
        self.assertGreaterEqual(len(commands), 11)
        track = self.folder / "it's here/take-2/track.tum"
        track.unlink()
        self.shell("\n".join(commands))
        self.assertTrue(track.exists())
        self.assertEqual((self.folder / "it's here/track.tum").read_text(), "mine\n")
        self.assertEqual(self.shell("rangerig show walk --json").stdout, before)

    def test_an_interrupt_ends_more_than_the_recording(self):
        with subprocess.Popen([BUILD / "rangerig", "demo"], cwd=self.folder, text=True,
                              stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as demo:
            while demo.poll() is None and "running" not in self.shell(
                    "sleep 0.1; rangerig list --db rangerig-demo/demo.db || true").stdout:
                pass
            demo.send_signal(signal.SIGINT)
            self.assertIn("SIGINT ended the demo", demo.communicate()[1])
        self.assertNotIn("survey", self.shell("rangerig list --db rangerig-demo/demo.db").stdout)

    def test_bad_options_make_nothing(self):
        self.assertIn("--duration", self.shell("rangerig demo --duration soon", 2).stderr)
        self.assertIn("--output", self.shell("rangerig demo --output /dev/null/x", 2).stderr)
        self.assertEqual(list(self.folder.iterdir()), [])


unittest.main()

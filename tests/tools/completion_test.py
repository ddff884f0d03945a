"""Types into a real bash, and reads back what the Tab key made of it."""
import shlex
import unittest

from shell import SOURCE, ShellTest


class Completion(ShellTest):
    def completed(self, line):
        """The words after the program's name. Ctrl-A puts a printf in front of the line."""
        self.environment.update(INPUTRC="/dev/null", HISTFILE="/dev/null", TERM="dumb")
        script = shlex.quote(f"{SOURCE}/tools/packaging/completion.bash")
        keys = f"source {script}\nrangerig {line}\x01printf '%s\\n' \n"
        return self.shell("setsid -w bash --norc -i", typed=keys).stdout.splitlines()[1:]

    def offered(self, line):
        answer = self.shell(f"rangerig --complete 'rangerig {line}' '{line.split(' ')[-1]}'")
        return answer.stdout.splitlines()[1:]

    def test_commands_options_and_their_values(self):
        (self.folder / "mine.toml").touch()
        for typed, meant in {
            "sim\t--sc\thall\t": "simulate --scenario hall-walk",
            "cal\tde\tx --in-\t": "calibrate delays x --in-force",
            "--db a.db --json comp\t": "--db a.db --json compare",
            "--v\t": "--version",
            "help exp\t": "help export",
            "export x --format tu\t": "export x --format tum",
            "export x --format=c-\t": "export x --format=c-header",
            "run x --estimator ra\t--set range_si\t1":
                "run x --estimator range-ekf --set range_sigma=1",
            "run x --target cor\t--fault imu-g\tfor=1":
                "run x --target cortex-m4 --fault imu-gap:for=1",
            "record x --uwb li\t/dev/nul\t": "record x --uwb linktrack:/dev/null",
            "record x --config mi\t": "record x --config mine.toml",
            "check fa\t": "check faults",
            "check mi\t": "check mine.toml",
            "show mi\t": "show mi",
        }.items():
            self.assertEqual(self.completed(typed), meant.split())
        self.assertEqual([file.name for file in self.folder.iterdir()], ["mine.toml"])

    def test_every_command_offers_the_options_of_its_help(self):
        for command in self.commands():
            lines = self.shell(f"rangerig {command} --help").stdout.splitlines()
            options = [line.split()[0] for line in lines if line.startswith("  --")]
            self.assertEqual(self.offered(f"{command} -"), options)

    def test_targets_and_transports_are_those_of_the_help(self):
        text = self.shell("rangerig record --help").stdout
        for option in ("--target", "--imu"):
            line = next(line for line in text.splitlines() if line.startswith(f"  {option} "))
            offered = self.offered(f"record x {option} ")
            self.assertEqual(len(offered), line.count(", ") + 2, line)
            for word in offered:
                self.assertIn(word, line)

    def test_names_come_from_the_store_and_stay_text(self):
        name = "a b'\"$(touch ran)`touch ran`;!x:y=z\\é"
        self.shell(f"""export RANGERIG_DB=lab.db
            rangerig simulate walk --scenario lab-loop --set duration_s=3
            rangerig run walk --as {shlex.quote(name)}""")
        self.environment["LC_ALL"] = "C.UTF-8"
        self.assertEqual(self.completed("show --db=lab.db w\t")[-1], "walk")
        for begun in ("a", "a\\ b", "'a b", '"a b'):
            self.assertEqual(self.completed(f"--db lab.db show {begun}\t")[-1], name)
        self.environment["RANGERIG_DB"] = "lab.db"
        self.assertEqual(self.completed("compare \t\t"), ["compare", name, name])
        self.assertEqual(self.offered("run walk --calibration "), [])
        self.assertFalse((self.folder / "ran").exists())


unittest.main()

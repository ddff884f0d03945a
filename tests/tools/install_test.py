"""Installs the build, moves the installation elsewhere, and uses it as an outsider would."""
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from shell import BUILD, SOURCE, ShellTest

ALL_LIBRARIES = """
#include <rangerig/daq/imu/imu_device.h>
#include <rangerig/hil/run/replay.h>
#include <rangerig/hil/sim/simulator.h>
#include <cstdio>
using namespace rangerig;
int main() {
  db::Store store("own.db", db::Open::or_create);
  const db::Warn warn = [](const std::string&) {};
  hil::simulate(store, {"walk"}, hil::load_scenario("lab-loop"), 1, warn);
  const db::Run run(store, hil::replay(store, {.recording = "walk"}, warn));
  std::printf("%s", run.digest().c_str());
}
"""


class Installed(ShellTest):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        first = Path(scratch.name, "first")
        manifest = BUILD / "install_manifest.txt"  # That of a real installation must survive.
        if manifest.exists():
            cls.addClassCleanup(manifest.write_bytes, manifest.read_bytes())
        subprocess.run(["cmake", "--install", BUILD, "--prefix", first], check=True,
                       stdout=subprocess.DEVNULL)
        cls.prefix = first.rename(first.with_name("moved here"))

    def setUp(self):
        super().setUp()
        self.environment.update(PATH=f"{self.prefix}/bin:{self.environment['PATH']}",
                                CMAKE_PREFIX_PATH=str(self.prefix), PREFIX=str(self.prefix),
                                CMAKE_GENERATOR="Ninja")

    def project(self, language, *lines):
        head = ["cmake_minimum_required(VERSION 3.22)", f"project(outside {language})"]
        (self.folder / "CMakeLists.txt").write_text("\n".join([*head, *lines]))

    def test_the_example_tracks_a_walk_with_no_other_package(self):
        hidden = " ".join(f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON"
                          for name in ("Eigen3", "Ceres", "SQLite3", "fmt", "PkgConfig"))
        built = self.shell(f"""cmake -S "$PREFIX/share/rangerig/example" -B . {hidden}
                               cmake --build . --verbose""").stdout
        self.assertIn("-ffp-contract=off", built)
        count, error_m = re.findall(r"[\d.]+", self.shell("./track_walk").stdout)
        self.assertGreater(int(count), 1150)
        self.assertLess(float(error_m), 0.1)  # The noise of one range.

    def test_all_libraries_link_and_give_the_programs_bits(self):
        (self.folder / "main.cpp").write_text(ALL_LIBRARIES)
        whole = "$<LINK_LIBRARY:WHOLE_ARCHIVE,rangerig::hil>"  # Shows any dependency that is lost.
        self.project("CXX", "find_package(rangerig REQUIRED)", "add_executable(own main.cpp)",
                     f"target_link_libraries(own PRIVATE {whole})")
        self.shell("cmake -B . && cmake --build .")
        digest = self.shell("./own").stdout
        self.assertIn(f'"digest": "{digest}"',
                      self.shell("rangerig run walk --db own.db --json").stdout)

    def test_a_project_in_c_makes_a_target(self):
        self.project("C", "find_package(rangerig REQUIRED)",
                     'add_executable(mine "$ENV{PREFIX}/share/rangerig/link/examples/example.c")',
                     "target_link_libraries(mine PRIVATE rangerig::link m)")
        self.shell("cmake -B . && cmake --build . && rangerig simulate walk --scenario lab-loop")
        self.assertIn("nudge", self.shell("rangerig run walk --target exec:./mine").stdout)

    def test_a_missing_dependency_is_named(self):
        self.project("CXX", "find_package(rangerig REQUIRED COMPONENTS hil)")
        self.assertIn("rangerig::hil needs the development files of SQLite3",
                      self.shell("cmake -B . -DCMAKE_DISABLE_FIND_PACKAGE_SQLite3=ON", 1).stderr)

    def test_each_public_header_compiles_alone_and_needs_no_other_library(self):
        headers = list(self.prefix.glob("include/rangerig/**/*.h"))
        self.assertGreater(len(headers), 15)
        for header in headers:
            self.assertNotRegex(header.read_text(), r'#include ("|<(?!rangerig/|sys/).*/)')
        self.shell("""cd "$PREFIX/include"; find rangerig -name '*.h' ! -path '*/detail/*' |
            sed 's/.*/-include & -x c++ \\/dev\\/null/' |
            xargs -L 1 -P 2 c++ -std=c++20 -fsyntax-only -Wall -Wextra -Werror -I .""")

    def test_no_file_names_the_source_or_build_folder(self):
        for file in self.prefix.rglob("*"):
            if file.is_file():
                for folder in (SOURCE, BUILD):
                    self.assertFalse(f"{folder}/".encode() in file.read_bytes(), file)

    @unittest.skipUnless(shutil.which("qemu-system-arm") and (BUILD / "firmware").exists(),
                         "no QEMU, or no firmware")
    def test_the_program_finds_its_firmware_even_through_a_link(self):
        self.shell("""ln -s "$PREFIX/bin/rangerig" linked
            ./linked simulate walk --scenario "$PREFIX/share/rangerig/scenarios/lab-loop.toml" \\
                --set duration_s=2
            ./linked run walk --target cortex-m4
            ./linked run walk --target stm32f405""")

    def test_the_man_page_says_what_the_help_does(self):
        page = self.shell("""zcat "$PREFIX/share/man/man1/rangerig.1.gz" |
                             groff -k -man -ww -Tutf8 -P-cbou -rLL=900n""")
        self.assertEqual(page.stderr, "")
        words = " ".join(page.stdout.split())
        self.assertIn(self.shell("rangerig --version").stdout.strip(), words)
        for command in self.commands():
            for line in self.shell(f"rangerig {command} --help").stdout.splitlines():
                line = line.removeprefix("usage:").removeprefix("example:")
                self.assertTrue(" ".join(line.split()) in words, line)

    def test_the_manuals_links_hold(self):
        pages = list(self.prefix.glob("share/doc/rangerig/**/*.md"))
        self.assertGreater(len(pages), 10)
        for page in pages:
            for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / link).exists(), f"{page.name}: {link}")


unittest.main()

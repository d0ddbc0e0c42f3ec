"""Which Python ./run installs with, among stand-ins that only say what they are."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# Like the real one, its venv keeps a Python that is already there.
FAKE = """#!/bin/sh
case "$1 $2" in
"-c import platform"*) echo "{description}" ;;
"-m venv")
    [ "$3" != --clear ] || rm -rf .venv
    mkdir -p .venv/bin
    [ -e .venv/bin/python ] || ln -s "$0" .venv/bin/python ;;
"-m pytest") echo "tests on {description}" ;;
esac
"""


@pytest.fixture
def run(tmp_path):
    """Runs `./run test` with these Pythons, by name, and no others."""
    checkout, programs = tmp_path / "checkout", tmp_path / "bin"
    checkout.mkdir()
    programs.mkdir()
    for name in "run", "pyproject.toml", "constraints.txt":
        shutil.copy(ROOT / name, checkout)
    for name in "bash", "cat", "cksum", "dirname", "ln", "mkdir", "rm":
        (programs / name).symlink_to(shutil.which(name))

    def call(pythons, **environment):
        for name, description in pythons.items():
            (programs / name).write_text(FAKE.format(description=description))
            (programs / name).chmod(0o755)
        environment["PATH"] = str(programs)
        command = [checkout / "run", "test"]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return call


@pytest.mark.parametrize(
    ("default", "other"),
    [
        ("3.14 linux x86_64", "3.12 linux x86_64"),
        ("3.15 linux aarch64", "3.12 linux aarch64"),
        ("3.13t linux x86_64", "3.12 linux x86_64"),
        ("3.9 darwin arm64", "3.12 darwin arm64"),
        ("3.13 darwin x86_64", "3.12 darwin arm64"),
    ],
)
def test_a_python_without_wheels_is_passed_over(run, default, other):
    assert run({"python3": default, "python3.12": other}).stdout == f"tests on {other}\n"


@pytest.mark.parametrize("only", ["3.14 linux x86_64", "3.10 linux x86_64", "3.12 darwin x86_64"])
def test_it_says_what_it_found_and_what_is_needed(run, only, tmp_path):
    done = run({"python3": only})
    assert done.returncode == 1
    assert "needs Python 3.11, 3.12 or 3.13" in done.stderr
    assert f"python3 is {only}" in done.stderr
    assert not (tmp_path / "checkout" / ".venv").exists()


def test_a_newer_python_is_tried_if_it_is_named(run):
    pythons = {"python3": "3.12 linux x86_64", "mine": "3.14 linux x86_64"}
    assert run(pythons, PYTHON="mine").stdout == "tests on 3.14 linux x86_64\n"


def test_a_venv_whose_python_was_upgraded_is_made_anew_and_only_once(run):
    assert run({"python3": "3.13 linux x86_64"}).returncode == 0
    done = run({"python3": "3.14 linux x86_64", "python3.12": "3.12 linux x86_64"})
    assert done.stdout == "tests on 3.12 linux x86_64\n"
    assert run({}).stderr == ""


def test_a_venv_of_the_right_python_keeps_what_was_added_to_it(run, tmp_path):
    run({"python3": "3.11 linux x86_64"})
    (added := tmp_path / "checkout" / ".venv" / "added").touch()
    (tmp_path / "checkout" / "constraints.txt").write_text("new pins")
    assert "Installing" in run({}).stderr
    assert added.exists()


def test_a_real_python_describes_itself():
    definition = (ROOT / "run").read_text().split("describe() {")[1].split("\n}\n")[0]
    command = ["bash", "-c", f'describe() {{{definition}\n}}; describe "$0"', sys.executable]
    version, system, _ = subprocess.check_output(command, text=True).split()
    assert (version, system) == (f"3.{sys.version_info.minor}", sys.platform)

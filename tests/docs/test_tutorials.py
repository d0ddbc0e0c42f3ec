"""Follow each tutorial as a reader would, and hold what it quotes against what happens."""

import contextlib
import html
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.manual import blocks, read, squeezed
from support.town import read_json

pytestmark = pytest.mark.docs


def in_terminal(script):
    """What a script prints. Its `cd` lasts, as it would for the reader."""
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    ran = subprocess.run(
        ["bash", "-ec", f"{script}echo\npwd"],
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert ran.returncode == 0, ran.stdout
    output, folder = ran.stdout.rstrip().rsplit("\n", 1)
    os.chdir(folder)
    return output


def follow(page):
    """Do what each block says, and return the output of each command and piece of Python.

    A block of text quotes the file that its paragraph begins with, or else the last output. In it,
    a line of dots stands for lines left out. A block of YAML, or a diff, is for the file that its
    paragraph names.
    """
    outputs, names = [], {}
    for before, language, text in blocks(page):
        if language == "sh":
            outputs.append(in_terminal(text))
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(text, names)
            outputs.append(printed.getvalue())
        elif language == "text":
            named = re.match(r"`(\w+\.\w+)`", before)
            source = Path(named[1]).read_text(encoding="utf-8") if named else outputs[-1]
            for passage in text.split("\n...\n"):
                assert squeezed(passage) in squeezed(source)
        else:
            file = Path(re.search(r"`(\w+\.yaml)`", before)[1])
            if language == "diff":
                old, new = (line[1:] for line in text.splitlines())
                assert old in file.read_text()
                text = file.read_text().replace(old, new)
            file.write_text(text)

    paths = re.findall(r"`(\w+/[\w/.-]+)`", read(page))
    assert paths
    assert [path for path in paths if not Path(path).exists()] == []
    return outputs


def test_the_first_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = "tutorials/first-plan.md"
    follow(page)

    report = html.unescape(Path("plan/report.html").read_text(encoding="utf-8"))
    sections = re.findall(r"^\| \*\*(.*?)\*\*", read(page), re.MULTILINE)
    assert sections
    assert set(sections) <= set(re.findall(r"<h[23][^>]*>(.*?)</h", report))

    five, four = read_json("plan/summary.json"), read_json("four/summary.json")
    assert five["cost_breakdown"]["fixed"] == 17_500
    assert five["settings"]["time_limit"] == 120
    (six,) = (point for point in five["fleet_curve"] if point["fleet_size"] == 6)
    assert f"{six['share_served']:.1%}" == "99.3%"
    assert re.search(r"unserved demand reaches [\d.]+% in New Tripoli", squeezed(report))
    assert four["objective"] > five["objective"]


def test_the_first_experiment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = follow("tutorials/first-experiment.md")

    first, second = (output for output in outputs if "Open results/report.html" in output)
    for step in ("make_instance", "draw_samples"):
        assert step in first
        assert step not in second
    assert len([file for file in Path("results/store").rglob("*") if file.is_file()]) == 6

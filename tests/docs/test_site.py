"""Build the manual, and check that its reference is complete and that it needs no network."""

import html
import re
import subprocess
import sys
from importlib import import_module
from typing import get_args

import click
import pytest
from pydantic import BaseModel

from mfrsp.ambiguity import AMBIGUITY_SETS
from mfrsp.cli import main
from mfrsp.io.planner import ReadOptions
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.schema import Config
from support.manual import DOCS, ROOT

pytestmark = pytest.mark.docs

# The one public module that has no __all__.
ARTEFACTS = ["read_artefact", "read_header", "write_artefact"]
COMMANDS = {name: main.get_command(None, name) for name in main.list_commands(None)}
FLAGS = {
    flag
    for command in COMMANDS.values()
    for option in command.params
    if isinstance(option, click.Option)
    for flag in option.opts + option.secondary_opts
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "sphinx", "-q", "-W", "--keep-going", "-b", "html"]
    built = subprocess.run([*command, DOCS, folder], capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


def page(site, name):
    return (site / f"{name}.html").read_text(encoding="utf-8")


def first_column(site, name):
    """The words in the first cells of a page's tables."""
    cells = re.findall(r"<tr[^>]*><td>(.*?)</td>", page(site, name), re.DOTALL)
    return set(re.findall(r"[\w-]+", html.unescape(re.sub(r"<[^>]+>", "", " ".join(cells)))))


def config_keys(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield key
            yield from config_keys(field.annotation)
    for argument in get_args(annotation):
        yield from config_keys(argument)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("mfrsp", "library"),
        ("mfrsp.rules", "rules"),
        ("mfrsp.io.planner", "io"),
        ("mfrsp.io.artefacts", "io"),
    ],
)
def test_the_reference_has_every_public_name(site, module, name):
    anchors = set(re.findall(r'id="(?:module-)?(mfrsp[\w.]*)"', page(site, f"reference/{name}")))
    public = getattr(import_module(module), "__all__", ARTEFACTS)
    assert {f"{module}.{name}" for name in public} - anchors <= {"mfrsp.rules"}


def test_the_reference_has_every_command_and_flag(site):
    assert all(f'id="mfrsp-{name}"' in page(site, "reference/commands") for name in COMMANDS)
    assert FLAGS - first_column(site, "reference/commands") == set()


def test_the_reference_has_every_model_and_experiment(site):
    assert set(EXPERIMENTS) <= first_column(site, "reference/results")
    assert all(f'id="{name}"' in page(site, "reference/models") for name in AMBIGUITY_SETS)


def test_the_reference_has_every_config_key(site):
    """A planner's files also take the options for reading, which are listed as flags."""
    flags = {flag[2:].replace("-", "_") for flag in first_column(site, "reference/commands")}
    assert ReadOptions.model_fields.keys() <= flags
    missing = set(config_keys(Config)) - first_column(site, "reference/config")
    assert missing <= ReadOptions.model_fields.keys()


@pytest.mark.parametrize("name", ["CONTRIBUTING", "CHANGELOG"])
def test_the_files_at_the_top_of_the_repository_are_pages(site, name):
    title = (ROOT / f"{name}.md").read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")
    assert f"<h1>{title}" in page(site, name.lower())


def test_the_planners_pages_name_only_flags_that_exist():
    others = {"cluster", "run-the-study", "performance", "reproduction", "forecast"}
    pages = [file for file in DOCS.rglob("*.md") if file.stem not in others]
    text = " ".join(file.read_text(encoding="utf-8") for file in pages)
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", text)) - FLAGS == set()


def test_nothing_is_loaded_from_the_network(site):
    """A link for the reader to follow is the only place for an address."""
    address = r"""\s*["']?(?:https?:)?//"""
    loads = rf"""(?:\bsrc=|\bsrcset=|<link[^>]*href=|url\(|@import){address}"""
    files = [file for file in site.rglob("*") if file.suffix in (".html", ".css", ".js")]
    assert len(files) > len(list(DOCS.rglob("*.md")))
    assert [file for file in files if re.search(loads, file.read_text(encoding="utf-8"))] == []

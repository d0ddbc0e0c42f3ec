import runpy

import pandas as pd
import pytest

from mfrsp.cli.bundled import example_folder
from support.town import contents, mfrsp, succeed


@pytest.mark.parametrize(("options", "name"), [({}, "lehigh"), ({"example": "touring"}, "touring")])
def test_it_copies_the_example_and_says_that_it_is_synthetic(tmp_path, options, name):
    result = succeed("init", tmp_path / "new" / "folder", **options)
    copied = {path.name: text for path, text in contents(tmp_path / "new" / "folder").items()}
    assert copied == {path.name: text for path, text in contents(example_folder(name)).items()}
    assert "synthetic" in result.stdout
    assert b"synthetic" in copied["README.md"]


def test_it_replaces_a_users_file_only_when_forced(tmp_path):
    (tmp_path / "demand.csv").write_text("mine")
    before = contents(tmp_path)
    result = mfrsp("init", tmp_path)
    assert result.exit_code == 2
    assert "demand.csv: This file already exists" in result.stderr
    assert contents(tmp_path) == before
    succeed("init", tmp_path, "--force")
    assert (tmp_path / "demand.csv").read_text() != "mine"


@pytest.mark.parametrize(
    ("name", "generator"),
    [("lehigh", "generate_demand.py"), ("touring", "generate_touring_demand.py")],
)
def test_the_example_history_is_what_its_script_generates(name, generator):
    script = runpy.run_path(str(example_folder().parent / generator))
    stored = pd.read_csv(example_folder(name) / "demand.csv")
    pd.testing.assert_frame_equal(script["generate"](), stored, check_dtype=False)

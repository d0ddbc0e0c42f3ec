import runpy

import pandas as pd

from mfrsp.cli.bundled import example_folder
from support.town import contents, mfrsp, succeed


def test_it_copies_the_example_and_says_that_it_is_synthetic(tmp_path):
    result = succeed("init", tmp_path / "new" / "folder")
    copied = {path.name: text for path, text in contents(tmp_path / "new" / "folder").items()}
    assert copied == {path.name: text for path, text in contents(example_folder()).items()}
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


def test_the_example_history_is_what_its_script_generates():
    script = runpy.run_path(str(example_folder().parent / "generate_demand.py"))
    stored = pd.read_csv(example_folder() / "demand.csv")
    pd.testing.assert_frame_equal(script["generate"](), stored, check_dtype=False)

import subprocess
import sys
from datetime import date

import pytest
from pydantic import ValidationError

from mfrsp.io.planner import InputProblems, ReadOptions, load_settings

TEXT = "sites: Brás.csv\nfixed-cost: 7000\ngap: 1e-4\ncount_rows: TRUE\nradius:\n"


def load(tmp_path, content):
    path = tmp_path / "settings.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_settings(path)


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        f"```yaml\n{TEXT}```\n",
        TEXT.replace(": ", ":\u00a0").replace("\n", "\r\n"),
        TEXT.replace(": ", ":\t").replace("fixed-cost", "Fixed cost"),
        TEXT.replace("Brás.csv", "\u201cBrás.csv\u201d"),
    ],
    ids=range(8),
)
def test_ways_of_saving(tmp_path, content):
    expected = {"sites": "Brás.csv", "fixed_cost": 7000, "gap": 1e-4, "count_rows": True}
    assert load(tmp_path, content) == expected


def test_yaml_converts_nothing_by_surprise(tmp_path):
    settings = load(tmp_path, "a: 0600\nb: 8:30\nc: no\nd: 2022-02-30\ne: [x, 2]\n")
    assert settings == {"a": "0600", "b": "8:30", "c": "no", "d": "2022-02-30", "e": ["x", 2]}
    assert load(tmp_path, "# nothing yet\n") == {}


@pytest.mark.parametrize(
    ("content", "row", "cause"),
    [
        ("fixed_cost: 1\nfixed-cost: 2\n", 2, "already set in row 1"),
        ("a: 1\nb: c: d\n", 2, "Not valid YAML"),
        ("a: !!int x\n", None, "Not valid YAML"),
        ("capacity = 600\n", 1, "not a list of settings"),
        ('sites: "C:\\new\\table.csv"\n', 1, "backslash"),
    ],
)
def test_faults(tmp_path, content, row, cause):
    with pytest.raises(InputProblems) as caught:
        load(tmp_path, content)
    (problem,) = caught.value.problems
    assert problem.row == row
    assert cause in problem.message


def test_options_take_usual_spellings_and_survive_json():
    options = ReadOptions(
        cycle=14, start_date="17 Feb 2022", weekdays=["Mon", "Fri"], delimiter="tab"
    )
    assert (options.cycle, options.start_date) == ("14", date(2022, 2, 17))
    assert ReadOptions(**options.model_dump(mode="json")) == options


@pytest.mark.parametrize(
    "option",
    [
        {"cycle": "often"},
        {"cycle": 0},
        {"period": "90"},
        {"hours": "18-8"},
        {"weekdays": "fry"},
        {"start_date": "03/04/2022"},
        {"timezone": "Mars/Olympus"},
        {"encoding": "hex"},
        {"delimiter": ";;"},
    ],
)
def test_a_bad_option_is_quoted(option):
    with pytest.raises(ValidationError) as caught:
        ReadOptions(**option)
    assert str(*option.values()) in caught.value.errors()[0]["msg"]


def test_options_load_without_numpy():
    code = "import sys; from mfrsp.io.planner import ReadOptions; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"

"""The examples of CONTRIBUTING.md do what it says of them."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mfrsp
from mfrsp.ambiguity import AMBIGUITY_SETS
from support.cases import load, problem
from support.town import flags, write_town

PAGE = (Path(__file__).parents[1] / "CONTRIBUTING.md").read_text(encoding="utf-8")
RULE, MODEL = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
# The flags are built once, on import, so the two are registered in a process of their own.
COMMAND = f"""{RULE}{MODEL}
import mfrsp.ambiguity, mfrsp.rules
mfrsp.rules.RULES["DailyStops"] = DailyStops
mfrsp.ambiguity.AMBIGUITY_SETS["surge"] = Surge
from mfrsp.cli import main
main()
"""


@pytest.fixture
def tiny(monkeypatch):
    exec(MODEL, names := {})
    monkeypatch.setitem(AMBIGUITY_SETS, "surge", names["Surge"])
    return problem(load("tiny_optima")[0])


@pytest.mark.parametrize("method", ["auto", "extensive"])
def test_the_model_solves_with_its_own_option(tiny, method):
    instance, demand = tiny
    for share, same in ((0.0, demand), (1.0, mfrsp.Demand([demand.upper]))):
        solution = mfrsp.solve(instance, demand, "surge", surge=share, method=method, gap=0)
        assert solution.objective == pytest.approx(mfrsp.solve(instance, same, "sp").objective)
        assert solution.breakdown().total == pytest.approx(solution.objective)


def test_a_bad_or_unknown_option_is_refused(tiny):
    with pytest.raises(mfrsp.InputError, match="surge is 2"):
        mfrsp.solve(*tiny, "surge", surge=2)
    with pytest.raises(TypeError, match="'serge'"):
        mfrsp.solve(*tiny, "surge", serge=0.5)


def test_the_rule_and_the_model_reach_the_command_and_the_report(tmp_path):
    given = ["--model=surge", "--surge=0.2", "--daily-stops=1", "--folds=1", "--no-fleet-curve"]
    command = [sys.executable, "-c", COMMAND, "plan", *flags(write_town(tmp_path)), *given]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "plan/summary.json").read_text(encoding="utf-8"))
    assert (summary["model"], summary["settings"]["surge"]) == ("surge", 0.2)
    assert "surge" in [row["candidate"] for row in summary["backtest"]["candidates"]]
    page = (tmp_path / "plan/report.html").read_text(encoding="utf-8")
    for words in ("Raised history (surge)", "somewhat busier", "The rule on stops in a day"):
        assert words in page

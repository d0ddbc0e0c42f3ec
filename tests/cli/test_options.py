from mfrsp.cli.init import init
from mfrsp.cli.options import describe
from mfrsp.cli.planning import evaluate, plan
from mfrsp.option import Heading, flag
from mfrsp.planning.settings import PlanSettings


def described(command):
    return {row.flags[0]: row for row in describe(command)}


def test_every_setting_is_described_under_its_heading():
    rows = described(plan)
    assert {*map(flag, PlanSettings.model_fields)} < rows.keys()
    assert list(dict.fromkeys(row.heading for row in rows.values())) == list(Heading)
    assert rows["--min-visits"][:5] == (
        Heading.SITE_RULES,
        ("--min-visits",),
        "N|COLUMN",
        "",
        False,
    )
    assert rows["--backtest"][1:4] == (("--backtest", "--no-backtest"), "", "on")
    assert rows["--time-limit"].default == "120" and rows["--assignment-cost"].required
    assert described(init)["--example"].default == "lehigh"


def test_a_command_leaves_out_the_classes_that_it_has_no_use_for():
    rows = described(evaluate)
    assert {"--schedule", "--model", "--first-day"} <= rows.keys()
    assert not {"--fleet", "--time-limit", "--folds", "--backtest", "--gap"} & rows.keys()

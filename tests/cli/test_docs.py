import os
import re
import shlex
from pathlib import Path

from mfrsp.cli.options import flag
from mfrsp.io.planner import ReadOptions
from mfrsp.planning.settings import PlanSettings
from support.town import mfrsp, read_json, succeed

DOCS = Path(__file__).parents[2] / "docs"


def test_the_guides_commands_run_as_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    guide = (DOCS / "guide.md").read_text(encoding="utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", guide, re.DOTALL)).replace("\\\n", " ")
    for program, *arguments in map(shlex.split, script.splitlines()):
        if program == "cd":
            os.chdir(*arguments)
            if arguments == ["clinic"]:
                # The shortest history that the guide asks for, which keeps the back-tests quick,
                # and a gap that does so for the plans.
                rows = Path("demand.csv").read_text().splitlines(keepends=True)
                Path("demand.csv").write_text("".join(rows[: 1 + 6 * 7 * 20]))
                with Path("settings.yaml").open("a") as settings:
                    settings.write("gap: 0.01\n")
        else:
            assert program == "mfrsp"
            succeed(*arguments)

    round_, today = read_json("plan/summary.json"), read_json("today/evaluation.json")
    assert (round_["status"], round_["warnings"], round_["hints"]) == ("optimal", [], [])
    assert {breach["rule"] for breach in today["breaches"]} == {
        "SiteLimit",
        "Visits",
        "Gaps",
        "WorkingDays",
    }
    command, error = re.findall(r"```text\n\$ mfrsp (.*?)\n(.*?)```", guide, re.DOTALL)[0]
    assert " ".join(error.split()) in mfrsp(*command.split()).stderr

    os.chdir("../clinic")
    summary = read_json("plan/summary.json")
    assert f"Run {summary['fleet_size']} vehicles" in Path("plan/report.html").read_text("utf-8")
    assert len(summary["warnings"]) == summary["nearest_stop"]["differs_much"]
    fair, kept, mixed = (read_json(f"{name}/summary.json") for name in ("fair", "kept", "mixed"))
    assert set(fair["groups"]) == {"town", "village"}
    assert 5 in [point["within"] for point in fair["access_curve"]]
    assert [point["changes"] for point in kept["changes_curve"]] == [0, 1, 2, 5, 10, None]
    assert [point["type"] for point in mixed["one_type"]] == list(mixed["fleet"]) == ["van", "bus"]
    ours, today = (read_json(f"{name}/evaluation.json")["mean_cost"] for name in ("plan", "today"))
    assert ours < today
    assert read_json("four/summary.json")["fleet_size"] == 4
    assert len(read_json("plan/comparison.json")["candidates"]) >= 4

    reference = (DOCS / "commands.md").read_text(encoding="utf-8")
    assert [key for key in summary if f"`{key}`" not in reference] == []


def test_the_reference_names_every_planning_option():
    reference = (DOCS / "commands.md").read_text(encoding="utf-8")
    named = set(re.findall(r"--[a-z-]+", reference.replace("--no-", "--")))
    own = PlanSettings.model_fields.keys() - ReadOptions.model_fields.keys()
    assert set(map(flag, own)) <= named

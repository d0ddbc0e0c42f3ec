import os
import shlex
from pathlib import Path

from support.manual import code, read, squeezed
from support.town import mfrsp, read_json, succeed


def follow(page):
    script = "".join(code(f"how-to/{page}.md", "sh")).replace("\\\n", " ")
    for program, *arguments in map(shlex.split, script.splitlines()):
        if program == "cd":
            os.chdir(*arguments)
        else:
            assert program == "mfrsp"
            succeed(*arguments)


def test_the_how_to_pages_on_the_clinic_run_as_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    succeed("init", ".")
    # The shortest history that the manual asks for, which keeps the back-tests quick, and a gap
    # that does so for the plans.
    rows = Path("demand.csv").read_text().splitlines(keepends=True)
    Path("demand.csv").write_text("".join(rows[: 1 + 6 * 7 * 20]))
    with Path("settings.yaml").open("a") as settings:
        settings.write("gap: 0.01\n")

    follow("workbook-and-calendars")
    summary = read_json("plan/summary.json")
    assert f"Run {summary['fleet_size']} vehicles" in Path("plan/report.html").read_text("utf-8")
    assert len(summary["warnings"]) == summary["nearest_stop"]["differs_much"]
    for name in ("timetable-all.ics", "timetable-vehicle-1.ics", "evaluation.xlsx"):
        assert Path("plan", name).is_file()
    reference = read("reference/output.md")
    assert [key for key in summary if f"`{key}`" not in reference] == []

    follow("compare-with-today")
    ours, today = (read_json(f"{name}/evaluation.json")["mean_cost"] for name in ("plan", "today"))
    assert ours < today
    changes = [point["changes"] for point in read_json("kept/summary.json")["changes_curve"]]
    assert changes == [0, 1, 2, 5, 10, None]

    follow("choose-a-model")
    assert len(read_json("plan/comparison.json")["candidates"]) >= 4
    assert read_json("four/summary.json")["fleet_size"] == 4

    follow("rules-and-fairness")
    fair = read_json("fair/summary.json")
    assert set(fair["groups"]) == {"town", "village"}
    assert 5 in [point["within"] for point in fair["access_curve"]]

    follow("vehicle-types")
    mixed = read_json("mixed/summary.json")
    assert [point["type"] for point in mixed["one_type"]] == list(mixed["fleet"]) == ["van", "bus"]


def test_the_how_to_page_on_a_round_runs_as_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("plan-a-round")
    round_, today = read_json("plan/summary.json"), read_json("today/evaluation.json")
    assert (round_["status"], round_["warnings"], round_["hints"]) == ("optimal", [], [])
    broken = {breach["rule"] for breach in today["breaches"]}
    assert broken == {"SiteLimit", "Visits", "Gaps", "WorkingDays"}

    (session,) = code("how-to/plan-a-round.md", "console")
    command, error = session.removeprefix("$ mfrsp ").split("\n", 1)
    assert squeezed(error) in mfrsp(*command.split()).stderr

"""What a rule's file declares, and rules that users write."""

import inspect
import json
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import mfrsp
from mfrsp.rules import RULES
from mfrsp.rules.base import Breach, Clause, Rule
from support.town import flags, write_round


@dataclass(frozen=True, eq=False)
class DailyStops(Rule):
    """No day has more than `most` stops. It declares no options."""

    most: int

    axes = {"most": ""}  # noqa: RUF012
    needs_days = True

    def add_rows(self, rows):
        rows.at_most(rows.stops.reshape(rows.days, -1), self.most)

    def breaches(self, instance, plan):
        for first in range(0, plan.num_periods, instance.periods_per_day):
            if plan.vehicles[first : first + instance.periods_per_day].sum() > self.most:
                yield Breach(self, f"The day from period {first} has over {self.most} stops.")

    def clause(self, instance, periods, sites, floor):
        return Clause("a day", f"has at most {self.most} stops", "allow more stops a day")


def test_a_rule_without_declarations_works_in_the_library():
    km = np.array([[0, 50], [50, 0]])
    free = mfrsp.Instance(km, 0 * km, 10, 1, 1, 20, periods_per_day=2)
    limited = free.replace(rules=[DailyStops(3)])
    demand = mfrsp.Demand(samples=np.full((1, 4, 2), 10))
    best, kept = (mfrsp.solve(each, demand, model="sp", gap=0) for each in (free, limited))
    assert (best.objective, kept.objective) == pytest.approx((2, 2 + 2 * 10 * 20))
    assert kept.plan.vehicles.reshape(2, -1).sum(axis=1).tolist() == [3, 3]
    assert [breach.message for breach in mfrsp.rules.breaches(limited, best.plan)] == [
        f"The day from period {first} has over 3 stops." for first in (0, 2)
    ]
    impossible = free.replace(rules=[DailyStops(3), mfrsp.rules.RequiredStops(1)])
    with pytest.raises(mfrsp.InfeasibleError, match="a day has at most 3 stops"):
        mfrsp.solve(impossible, demand, model="sp")
    assert list(DailyStops.declared()) == []


# The options are built once, on import, so the rule is registered in a process of its own.
REGISTERED = f"""
import sys
from dataclasses import dataclass
from mfrsp.option import Option
from mfrsp.rules import RULES, Breach, Clause, Rule

{inspect.getsource(DailyStops)}
DailyStops.subject = "stops in a day"
DailyStops.options = (
    Option(
        "daily_stops", int, "Most stops in a day.", argument="most", label="Stops a day, at most",
        no_effect=lambda most, context: (most > 99, "no day has so many"),
    ),
)
RULES["DailyStops"] = DailyStops

from mfrsp.cli import main
from mfrsp.io.planner import ReadOptions, read_planner_files
from mfrsp.io.planner.options import service_numbers

assert "daily_stops" in service_numbers()
idle = ReadOptions(sites="sites.csv", demand="demand.csv", daily_stops=100)
assert "--daily-stops: no effect, since no day has so many." in read_planner_files(idle).warnings
main(sys.argv[1:])
"""


def test_a_registered_rule_reaches_the_command_the_report_and_the_sweeps(tmp_path):
    town = write_round(tmp_path) | {"capacity": 8, "fixed_cost": 20}
    arguments = ["plan", *flags(town), "--model=sp", "--no-backtest", "--no-fleet-curve"]
    done = subprocess.run(
        [sys.executable, "-c", REGISTERED, *arguments, "--daily-stops=1", "--quiet"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    assert summary["settings"]["daily_stops"] == summary["fleet_size"] == 1
    page = (tmp_path / "plan/report.html").read_text(encoding="utf-8")
    assert "Stops a day, at most" in page and "The rule on stops in a day costs" in page
    assert [row["options"] for row in summary["rules_lifted"]] == [["daily_stops"]]


@pytest.mark.parametrize("kind", RULES.values())
def test_each_option_of_a_rule_feeds_an_argument_and_has_words(kind):
    assert kind.options
    for option in kind.options:
        assert option.argument in kind.axes
        assert option.label.format(cycle="week", gaps="days", unit="km")
        assert option.subject or kind.subject

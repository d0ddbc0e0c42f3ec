"""What a plan must keep. Pass a list of these to `Instance(rules=...)`.

A value by site may be one number for all, and one by period and site may also be by site. None, in
place of the value or in a list, is no limit. A *visit* is a day on which some vehicle stands at a
site. Rules about days need the instance's `periods_per_day`. A kind of rule may occur twice.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mfrsp import problem
from mfrsp.rules.base import Breach, Clause, Rule

# Importing a rule here registers it. The command applies and reports the rules in this order.
# isort: off
from mfrsp.rules.site_limit import SiteLimit as SiteLimit
from mfrsp.rules.required_stops import RequiredStops as RequiredStops
from mfrsp.rules.visits import Visits as Visits
from mfrsp.rules.gaps import Gaps as Gaps
from mfrsp.rules.working_days import WorkingDays as WorkingDays
from mfrsp.rules.longest_drive import LongestDrive as LongestDrive
from mfrsp.rules.access import Access as Access
from mfrsp.rules.changes import Changes as Changes
from mfrsp.rules.budget import Budget as Budget
# isort: on

#: Each kind of rule, by the name of its class.
RULES: dict[str, type[Rule]] = {
    name: kind
    for name, kind in globals().items()
    if isinstance(kind, type) and Rule in kind.__mro__[1:]
}

__all__ = ["RULES", "Breach", "Clause", "Rule", "breaches", "from_dict", *RULES]


def breaches(instance: problem.Instance, plan: problem.Plan) -> list[Breach]:
    """List every way in which a plan breaks the instance's rules.

    `mfrsp.solve` returns no such plan, but `mfrsp.price` and `mfrsp.simulate` will score one.

    Raises
    ------
    InputError
        If the plan is not for the instance's sites and vehicles, or cannot be driven.
    """
    problem.require_plan("plan", plan)
    plan.require_fit(instance, plan.num_periods)
    return [breach for rule in instance.rules for breach in rule.breaches(instance, plan)]


def from_dict(fields: Mapping[str, Any]) -> Rule:
    """Make a rule again from what its `Rule.as_dict` returned, such as after a trip to JSON."""
    problem.checks.choice("rule", fields.get("rule"), RULES)
    return RULES[fields["rule"]](**{key: value for key, value in fields.items() if key != "rule"})

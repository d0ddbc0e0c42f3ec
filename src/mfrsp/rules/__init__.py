"""What a plan must keep. Pass a list of these to `Instance(rules=...)`.

A value by site may be one number for all, and one by period and site may also be by site. None, in
place of the value or in a list, is no limit.
"""

from collections.abc import Mapping
from typing import Any

from mfrsp.problem import Instance, Plan, checks
from mfrsp.problem.plan import require_plan
from mfrsp.rules.access import Access
from mfrsp.rules.base import Breach, Rule
from mfrsp.rules.budget import Budget
from mfrsp.rules.changes import Changes
from mfrsp.rules.gaps import Gaps
from mfrsp.rules.longest_drive import LongestDrive
from mfrsp.rules.required_stops import RequiredStops
from mfrsp.rules.site_limit import SiteLimit
from mfrsp.rules.visits import Visits
from mfrsp.rules.working_days import WorkingDays

__all__ = [
    "RULES",
    "Access",
    "Breach",
    "Budget",
    "Changes",
    "Gaps",
    "LongestDrive",
    "RequiredStops",
    "Rule",
    "SiteLimit",
    "Visits",
    "WorkingDays",
    "breaches",
    "from_dict",
]

RULES: dict[str, type[Rule]] = {
    kind.__name__: kind
    for kind in (
        SiteLimit,
        RequiredStops,
        Visits,
        Gaps,
        WorkingDays,
        LongestDrive,
        Access,
        Changes,
        Budget,
    )
}


def breaches(instance: Instance, plan: Plan) -> list[Breach]:
    """Every way in which the plan breaks the instance's rules."""
    require_plan("plan", plan)
    plan.require_fit(instance, plan.num_periods)
    return [breach for rule in instance.rules for breach in rule.breaches(instance, plan)]


def from_dict(fields: Mapping[str, Any]) -> Rule:
    """The rule whose `as_dict` this is."""
    checks.choice("rule", fields.get("rule"), RULES)
    return RULES[fields["rule"]](**{key: value for key, value in fields.items() if key != "rule"})

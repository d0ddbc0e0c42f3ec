"""A stop near everyone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from mfrsp.lazy import np
from mfrsp.option import CustomerCount, CustomerDistance, Heading, Option
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule, RuleContext
from mfrsp.rules.rows import NONE, Rows
from mfrsp.words import counted

if TYPE_CHECKING:
    from mfrsp.problem import Instance, Plan


@dataclass(frozen=True, eq=False)
class Access(Rule):
    """Every customer has a vehicle, or standing capacity, near enough on enough days.

    Parameters
    ----------
    within
        By customer: the greatest distance that counts as near.
    days
        By customer: the fewest such days in the whole plan. A customer for whom either value is
        None asks for nothing.
    """

    within: Any
    days: Any = 1

    axes: ClassVar = {"within": "customers", "days": "customers"}
    floors: ClassVar = ("days",)
    fractional: ClassVar = ("within",)
    needs_days: ClassVar = True
    about_sites: ClassVar = False

    subject: ClassVar = "access"
    heading: ClassVar = Heading.PEOPLE
    options: ClassVar = (
        Option(
            "access_within",
            CustomerDistance,
            "Every place must have a stop within this distance.",
            argument="within",
            label="From any place to a stop in {unit}, at most",
        ),
        Option(
            "access_days",
            CustomerCount,
            "Fewest days with a stop within --access-within, in a whole cycle. Default: 1.",
            only_with="access_within",
            argument="days",
            no_effect=lambda days, _: (days == 0, "it asks for no day"),
            label="Days in a {cycle} with such a stop, at least",
        ),
    )

    @classmethod
    def from_options(cls, arguments: dict[str, Any], context: RuleContext) -> Rule:
        within, days, notes = arguments["within"], arguments.get("days", 1), context.notes
        noun, weeks = "day" if context.calendar.has_days else "period", context.calendar.weeks or 0
        spans = {0: f"cycle of {counted(context.days, noun)}", 1: "week"}
        span = spans.get(weeks, f"whole cycle of {weeks} weeks")
        often = f"as many {noun}s as its column says" if np.ndim(days) else counted(days, noun)
        notes.assume(
            f"--access-within is in {context.unit}: each place has a stop that near on at least "
            f"{often} in each {span} (--access-days)."
        )
        if weeks > 1 and "days" not in arguments:
            notes.warn(
                f"--access-within asks for one stop in the {span}, not for one each week. "
                f"--access-days {weeks} asks for {weeks}, which need not fall in different weeks."
            )
        if context.has_reach:
            notes.assume("A stop counts for --access-within only if it is also within --reach.")
        if np.all(within >= context.distance.max(axis=1)):
            notes.warn(
                "--access-within: a single stop anywhere meets it, as no place is farther than "
                f"{context.distance.max():,.1f} {context.unit} from any stop."
            )
        return cls(within, np.nan_to_num(days))

    def add_rows(self, rows: Rows) -> None:
        instance = rows.instance
        within, days = self.limit("within", instance), self.limit("days", instance)
        stops = rows.stops.reshape(rows.days, -1, instance.num_sites)
        standing = instance.standing(rows.periods).reshape(stops.shape).sum(axis=1)
        covered = np.full((instance.num_customers, rows.days), NONE)
        missing = np.where(within < np.inf, days, 0)
        for i in np.flatnonzero(missing).tolist():
            near = instance.distance[i] <= within[i]
            bare = ~standing[:, near].any(axis=1)
            missing[i] -= rows.days - bare.sum()
            if missing[i] > 0 and near.any() and bare.any():
                covered[i, bare] = rows.capped(stops[bare][..., near].reshape(bare.sum(), -1))
        rows.at_least(covered, missing, np.arange(len(covered)))

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        within, days = self.limit("within", instance), self.limit("days", instance)
        serving = plan.vehicles + instance.standing(plan.num_periods) > 0
        nearest = np.array([instance.distance[:, s].min(axis=1, initial=np.inf) for s in serving])
        by_day = nearest.reshape(-1, instance.periods_per_day or 1, len(within)).min(axis=1)
        served = (by_day <= within).sum(axis=0)
        for i in np.flatnonzero((served < days) & (within < np.inf)).tolist():
            near = wording.distance(instance, within[i])
            has = f"has a stop within {near} on {counted(served[i], 'day')}, but needs "
            if not served[i]:
                has = f"has no stop within {near}, but needs one on "
            needs = f"{days[i]:.0f}" if served[i] else counted(days[i], "day")
            message = f"{wording.customers(instance, [i])} {has}{needs}."
            yield Breach(self, message, customer=i)

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        within, days = self.limit("within", instance)[sites], self.limit("days", instance)[sites]
        alike = (within == within[0]).all()
        near = f"within {wording.distance(instance, within[0])}" if alike else "near enough"
        predicate = f"{wording.agree(sites, 'needs', 'need')} a stop {near}"
        predicate += f" on {counted(days, 'day')}"
        cycle = periods // (instance.periods_per_day or periods)
        if len(sites) == 1 and (nearest := instance.distance[sites[0]].min()) > within[0]:
            far = f"its nearest site is {wording.distance(instance, nearest)} away"
            predicate += f", and {far if nearest < np.inf else 'it reaches none'}"
        elif days.max() > cycle:
            predicate += f" in a cycle of {cycle}"
        remedy = "allow a longer way to a stop" + " or fewer days" * bool(days.max() > 1)
        return Clause(wording.customers(instance, sites), predicate, remedy)

"""How far apart a site's visits are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from mfrsp import problem
from mfrsp.calendar.repeats import WHOLE_WEEKS
from mfrsp.lazy import np
from mfrsp.option import Heading, Need, Option, SiteCount
from mfrsp.rules import wording
from mfrsp.rules.base import Breach, Clause, Rule, RuleContext
from mfrsp.rules.rows import NONE, Rows
from mfrsp.words import counted

if TYPE_CHECKING:
    from mfrsp.arrays import Ints
    from mfrsp.problem import Instance, Plan


@dataclass(frozen=True, eq=False)
class Gaps(Rule):
    """A site's visits are neither too close together nor too far apart.

    Gaps are counted round the end of the cycle, so a single visit has a gap of the whole cycle. A
    site with no visit keeps `least`, and breaks `most`.

    Parameters
    ----------
    least, most
        By site: the fewest and the most days from one visit to the next.
    calendar
        The calendar day of each day of the plan, and then that of the next cycle's first. Monday to
        Friday is [0, 1, 2, 3, 4, 7]. By default gaps are in days of the plan.
    """

    least: Any = None
    most: Any = None
    calendar: Any = None

    axes: ClassVar = {"least": "sites", "most": "sites"}
    needs_days: ClassVar = True

    subject: ClassVar = "gaps between visits"
    heading: ClassVar = Heading.SITE_RULES
    options: ClassVar = (
        Option(
            "min_gap",
            SiteCount,
            "Fewest days from one visit to the next: calendar days in a cycle of whole weeks, "
            "else days of service.",
            needs=Need.DAYS_OR_WEEKS,
            argument="least",
            no_effect=lambda least, _: (least <= 1, "two visits are always a day apart or more"),
            label="Gap between visits in {gaps}, at least",
        ),
        Option(
            "max_gap",
            SiteCount,
            "Most days from one visit to the next, so that there is at least one visit.",
            needs=Need.DAYS_OR_WEEKS,
            argument="most",
            label="Gap between visits in {gaps}, at most",
        ),
    )

    @classmethod
    def from_options(cls, arguments: dict[str, Any], context: RuleContext) -> Rule:
        calendar = context.calendar
        cycle, unit = 7 * calendar.weeks if calendar.weeks else context.days, calendar.gap_unit
        hint = "" if calendar.weeks else f" For calendar days: {WHOLE_WEEKS}"
        context.notes.assume(
            f"Gaps between visits are in {unit}, of which a cycle has {cycle}. The gap from a "
            f"cycle's last visit to the next cycle's first counts too.{hint}"
        )
        barred = np.broadcast_to(arguments.get("least", 0) > cycle, len(context.site_names))
        if barred.any():
            context.notes.warn(
                f"--min-gap is longer than the cycle of {cycle} {unit}, which allows no visit to "
                f"{context.sites(barred)}. Lower it, or lengthen --cycle."
            )
        return cls(**arguments, calendar=calendar.dates)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.calendar is not None:
            checks, label = problem.checks, "Gaps.calendar"
            vars(self)["calendar"] = days = checks.integer_array(label, self.calendar, "days")
            checks.refuse(label, days, np.diff(days, prepend=-1) <= 0, "give rising days")

    def require_fit(self, instance: Instance, periods: int | None = None) -> None:
        super().require_fit(instance, periods)
        if periods is not None:
            self._dates(periods // (instance.periods_per_day or periods))

    def add_rows(self, rows: Rows) -> None:
        """Allow one visit in any `least` days in a row, and require one in any `most`."""
        dates, cycle = self._dates(rows.days)
        ahead = (dates - dates[:, None]) % cycle
        visits, sites = rows.visits.T[:, None], np.arange(rows.instance.num_sites)[:, None]
        least, most = (self.limit(field, rows.instance)[:, None] for field in ("least", "most"))

        near = np.where(ahead < least[..., None], visits, NONE)
        rows.at_most(near, np.where(least > cycle, 0, np.where(least > 1, 1, np.inf)), sites)
        after = np.where(np.where(ahead, ahead, cycle) <= most[..., None], visits, NONE)
        rows.at_least(after, 1 * (most < np.inf), sites)

    def breaches(self, instance: Instance, plan: Plan) -> Iterator[Breach]:
        visits = plan.visits(instance)
        dates, cycle = self._dates(len(visits))
        least, most = self.limit("least", instance), self.limit("most", instance)
        for j, visited in enumerate(visits.T):
            name, days = wording.site(instance, j), np.flatnonzero(visited).tolist()
            if not days and most[j] < np.inf:
                often = counted(most[j], "day")
                yield Breach(self, f"{name} has no visit, but needs one every {often}.", j)
            for day, following in zip(days, days[1:] + days[:1], strict=True):
                gap = dates[following] - dates[day] + cycle * (following <= day)
                if not least[j] <= gap <= most[j]:
                    limit = (
                        f"at least {least[j]:.0f}" if gap < least[j] else f"at most {most[j]:.0f}"
                    )
                    message = (
                        f"{name} has a gap of {counted(gap, 'day')} after its visit on "
                        f"{wording.day(instance, day)}, but it must be {limit}."
                    )
                    yield Breach(self, message, j)

    def clause(self, instance: Instance, periods: int, sites: list[int], floor: bool) -> Clause:
        who = wording.sites(instance, sites)
        # A lower bound on the visits comes from the most days between them.
        days = counted(self.limit("most" if floor else "least", instance)[sites], "day")
        if floor:
            needs = wording.agree(sites, "needs", "need")
            return Clause(who, f"{needs} a visit at least every {days}", "allow longer gaps")
        cycle = self._dates(periods // (instance.periods_per_day or periods))[1]
        predicate = f"must have {days} or more between visits in a cycle of {cycle}"
        return Clause(who, predicate, "allow shorter gaps")

    def _dates(self, days: int) -> tuple[Ints, int]:
        """The calendar day of each of the plan's days, and the calendar days in a cycle."""
        calendar = np.arange(days + 1) if self.calendar is None else self.calendar
        if len(calendar) != days + 1:
            raise problem.InputError(
                f"Gaps.calendar has {len(calendar)} days, but the plan has {days}; give those, and "
                "then the first day of the next cycle."
            )
        return calendar[:-1], int(calendar[-1] - calendar[0])

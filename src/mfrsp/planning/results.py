"""What `mfrsp plan` finds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from mfrsp.backtest.batches import found_nothing
from mfrsp.backtest.verdict import Comparison
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import AgainstToday, Evaluation
from mfrsp.planning.outcome import Outcome
from mfrsp.planning.trade_offs import CurvePoint, Question
from mfrsp.problem import CostBreakdown, Solution

#: Why there is no back-test.
Skipped = Literal["no_history", "short_history", "switched_off", "time_limit", "interrupted"]
#: The figures about a plan that are left out when time is short.
Figure = Literal["today", "cost_breakdown", "peak", "cost_range", "history", "worst_case"]


class Fallback(NamedTuple):
    """The model that was wanted in place of the nominal one, and what there was no time for."""

    model: str
    step: Literal["radius", "evaluation"]


@dataclass(frozen=True, eq=False)
class PlanResult:
    """A plan and the evidence for it.

    Attributes
    ----------
    past
        The plan on the history, if there is one.
    worst_case
        The plan under the distribution that is worst for the mean; None unless the model is robust.
    peak
        The plan when every place is at the top of its range in every period.
    curves
        The best plans of other fleets and rules, for each question that was asked.
    against
        The plan against today's timetable, if that was given.
    comparison
        The back-test, or why there is none.
    interrupted
        Whether Ctrl-C cut the solve or a check short.
    skipped
        The figures that are None for want of time.
    """

    case: Case
    solution: Solution
    breakdown: CostBreakdown | None
    evaluation: Evaluation
    past: Outcome | None
    worst_case: Outcome | None
    peak: Outcome | None
    curves: dict[Question, tuple[CurvePoint, ...]]
    against: AgainstToday | None
    comparison: Comparison | Skipped
    interrupted: bool
    seconds: float
    skipped: tuple[Figure, ...]
    fallback: Fallback | None

    @property
    def chosen_by(self) -> Literal["user", "backtest", "default", "time_limit"]:
        """What chose the model. If the time limit left only the nominal one, see `fallback`."""
        if self.fallback:
            return "time_limit"
        if self.case.settings.model != "auto":
            return "user"
        return "backtest" if isinstance(self.comparison, Comparison) else "default"

    @property
    def candidate(self) -> str:
        """The back-test's name for the way that this plan was made."""
        if isinstance(self.comparison, Comparison) and self.chosen_by == "backtest":
            return self.comparison.chosen
        return self.solution.settings.model

    @property
    def fleet_curve(self) -> tuple[CurvePoint, ...]:
        return self.curves.get("fleet", ())

    @cached_property
    def found(self) -> bool:
        """False if the search ended with only the smallest fleet, which is then no advice."""
        return not found_nothing(self.solution)

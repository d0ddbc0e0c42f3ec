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
    """A plan and the evidence for it."""

    case: Case
    solution: Solution
    breakdown: CostBreakdown | None
    evaluation: Evaluation
    #: The plan on the history, if there is one.
    past: Outcome | None
    #: The plan under the distribution that is worst for the mean; None unless the model is robust.
    worst_case: Outcome | None
    #: The plan when every place is at the top of its range in every period.
    peak: Outcome | None
    #: The best plans of other fleets and rules, for each question that was asked.
    curves: dict[Question, tuple[CurvePoint, ...]]
    #: The plan against today's timetable, if that was given.
    against: AgainstToday | None
    #: The back-test, or why there is none.
    comparison: Comparison | Skipped
    #: Whether Ctrl-C cut the solve or a check short.
    interrupted: bool
    seconds: float
    #: The figures that are None for want of time.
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

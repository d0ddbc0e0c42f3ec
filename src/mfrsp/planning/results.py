"""What each command finds."""

from dataclasses import dataclass
from typing import Literal

from mfrsp.backtest import Backtest, Verdict
from mfrsp.backtest.candidates import HISTORY, HOPELESS_GAP
from mfrsp.backtest.replanning import Replanning, replanning
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import Evaluation
from mfrsp.planning.outcome import Outcome
from mfrsp.planning.today import AgainstToday
from mfrsp.planning.trade_offs import Point, Question
from mfrsp.problem import CostBreakdown, Settings, Solution

#: Why there is no back-test.
Skipped = Literal["no_history", "short_history", "switched_off", "time_limit", "interrupted"]


@dataclass(frozen=True, eq=False)
class Comparison:
    """A back-test and its verdict."""

    backtest: Backtest
    verdict: Verdict

    @property
    def history_won(self) -> bool:
        """Whether the plain history cost clearly less than the forecast."""
        return self.verdict.history is not None and self.verdict.forecast == "none"

    @property
    def chosen(self) -> str:
        """The candidate to plan with."""
        return HISTORY if self.history_won else self.verdict.model

    def replanning(self, model: str) -> tuple[Replanning, ...]:
        return replanning(self.backtest, model)

    def range_held(self, model: str) -> tuple[int, int]:
        """In how many tested cycles the cost was within the range stated, and of how many."""
        scores = self.backtest.scores
        if "low" not in scores:
            return 0, 0
        rows = scores[scores["candidate"] == model]
        slack = 1e-9 * rows["total_cost"].abs()
        held = rows["total_cost"].between(rows["low"] - slack, rows["high"] + slack)
        return int(held.sum()), len(rows)


@dataclass(frozen=True, eq=False)
class Score:
    """What `mfrsp evaluate` finds.

    Attributes
    ----------
    model, breakdown
        The model of the settings, and the schedule's objective under it. Both are None for
        `wasserstein` with no radius given.
    """

    evaluation: Evaluation
    model: Settings | None
    breakdown: CostBreakdown | None
    against: AgainstToday | None = None


@dataclass(frozen=True, eq=False)
class PlanResult:
    """A plan and the evidence for it.

    Attributes
    ----------
    chosen_by
        Who chose the model: the "user", the "backtest", or the "default" for these data.
    worst_case
        The plan under the distribution that is worst for the mean; None for `sp`.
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
    """

    case: Case
    solution: Solution
    breakdown: CostBreakdown
    chosen_by: Literal["user", "backtest", "default"]
    evaluation: Evaluation
    worst_case: Outcome | None
    peak: Outcome
    curves: dict[Question, tuple[Point, ...]]
    against: AgainstToday | None
    comparison: Comparison | Skipped
    interrupted: bool
    seconds: float

    @property
    def candidate(self) -> str:
        """The back-test's name for the way that this plan was made."""
        if isinstance(self.comparison, Comparison) and self.chosen_by == "backtest":
            return self.comparison.chosen
        return self.solution.settings.model

    @property
    def fleet_curve(self) -> tuple[Point, ...]:
        return self.curves.get("fleet", ())

    @property
    def empty_for_want_of_time(self) -> bool:
        """Whether it has no vehicle, and the search ended far short of proving that none pays."""
        solution = self.solution
        unproven = solution.status != "optimal" and solution.gap > HOPELESS_GAP
        return unproven and not solution.plan.fleet_size

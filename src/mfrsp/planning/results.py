"""What each command finds."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

import mfrsp
from mfrsp.backtest import Backtest, Verdict
from mfrsp.backtest.candidates import HOPELESS_GAP
from mfrsp.backtest.intervals import Interval, cost_interval
from mfrsp.planning.case import Case
from mfrsp.planning.fleet_curve import FleetPoint
from mfrsp.planning.itinerary import Itinerary
from mfrsp.planning.outcome import Outcome
from mfrsp.problem import CostBreakdown, Plan, Settings, Solution
from mfrsp.problem.checks import Floats
from mfrsp.rules import Breach, breaches

#: Why there is no back-test.
Skipped = Literal["no_history", "short_history", "switched_off", "time_limit", "interrupted"]


@dataclass(frozen=True, eq=False)
class Comparison:
    """A back-test and its verdict."""

    backtest: Backtest
    verdict: Verdict


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A plan, and how it fares on the history or, without one, in the worst case."""

    case: Case
    plan: Plan
    outcome: Outcome
    cycle_labels: tuple[str, ...]

    @property
    def tours(self) -> bool:
        """Whether to show it as a round. A depot alone changes no cost, but is to be seen."""
        return self.case.instance.tours or self.case.instance.depot is not None

    @cached_property
    def shortage(self) -> Floats:
        """Blocks x customers: the mean unmet demand."""
        return mfrsp.expected_shortage(self.case.instance, self.plan, *self.outcome.distribution)

    @cached_property
    def service(self) -> Floats:
        """Blocks x customers x sites: the mean demand served."""
        return mfrsp.expected_service(self.case.instance, self.plan, *self.outcome.distribution)

    @cached_property
    def itinerary(self) -> Itinerary:
        return Itinerary(self.case, self.plan)

    @cached_property
    def breaches(self) -> list[Breach]:
        return breaches(self.case.instance, self.plan)

    def catchment(self, site: int) -> dict[int, float]:
        """The places that a site's stops serve, most first, with their mean demand served."""
        served = self.service[:, :, site].sum(axis=0)
        places = np.argsort(-served, kind="stable").tolist()
        return {place: float(served[place]) for place in places if served[place] > 1e-9}

    @property
    def worst_served(self) -> dict[int, float]:
        """Up to three places whose unmet share is over 10% and twice the whole's, with it."""
        demand = self.outcome.mean_demand.sum(axis=0)
        shares = self.shortage.sum(axis=0) / np.where(demand > 0, demand, 1)
        notable = max(2 * (1 - self.outcome.share_served), 0.1)
        worst = np.argsort(-shares, kind="stable")[:3].tolist()
        return {place: float(shares[place]) for place in worst if shares[place] > notable}

    @property
    def cost_interval(self) -> Interval:
        """The mean cost of the past cycles, with its interval."""
        return cost_interval(self.outcome.table)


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
    fleet_curve: tuple[FleetPoint, ...]
    comparison: Comparison | Skipped
    interrupted: bool
    seconds: float

    @property
    def empty_for_want_of_time(self) -> bool:
        """Whether it has no vehicle, and the search ended far short of proving that none pays."""
        solution = self.solution
        unproven = solution.status != "optimal" and solution.gap > HOPELESS_GAP
        return unproven and not solution.plan.fleet_size

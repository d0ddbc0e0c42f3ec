"""How one time limit is divided among the steps of a command.

All is measured in *passes*: the time that it takes to score one plan on every scenario. A step that
solves is begun only if its share holds the solves that it needs. A step that evaluates or scores is
halted at its deadline. Only the plan's own search, and one pass to score it, are never left out.
"""

import math
from time import perf_counter

import numpy as np

from mfrsp.deadline import Deadline
from mfrsp.planning.case import Case
from mfrsp.planning.outcome import most_scenarios
from mfrsp.recourse import Network, warm_up

# The most that each step may take, as shares of the time limit. The plan gets what the steps
# before it leave, less a reserve for the checks after it.
CHOOSING_MODEL = 0.4
CHOOSING_RADIUS = 0.2
FLEET_CURVE = 0.08
ALL_SENSITIVITY_RUNS = 0.45
CHECKING_MODEL = 0.17
RESERVE_FOR_TRADE_OFFS = 0.22
RESERVE_FOR_CHECKING_MODEL = 0.07
# The fewest solves that make a back-test, or a curve.
BACKTEST_SOLVES, CURVE_SOLVES = 4, 2

# In about so many passes a solve has a first plan, and then a bound that says something.
_PASSES_A_FIRST_PLAN, _PASSES_A_SOLVE = 5, 10
# The most that is held back for figures that can be left out, as a share of the limit.
_MOST_FOR_FIGURES = 0.2
# The most of the time left that is held back to score the plan. A pass is only estimated, and if
# it really is longer, the search evaluates no plan in the rest and leaves nothing to score.
_MOST_FOR_SCORING = 0.6
# The figures may run this share and so many seconds past the limit, a little more than a solve.
_GRACE = 0.07, 1.4
# Makeshift stops are badly placed. If they were full too, they would be far slower than a plan's.
_SPARE_CAPACITY = 1.25


class TimeShares:
    """The deadlines of a command's steps. The time runs from when this is made.

    Attributes
    ----------
    solving
        Ends early enough for the plan's figures to be worked out.
    closing
        The deadline for those.
    """

    def __init__(self, case: Case) -> None:
        self.limit = limit = case.settings.time_limit
        self._whole = Deadline(limit)
        self.closing = Deadline((1 + _GRACE[0]) * limit + _GRACE[1])
        self.one_pass = seconds_to_score(case)
        self.solving = Deadline(self._whole.remaining, _PASSES_A_SOLVE * self.one_pass)

    def hold_back(self, figures: float) -> None:
        """End the solving early, by one pass and by the seconds that further figures may take."""
        left = self._whole.remaining
        spare = max(left - (1 + _PASSES_A_FIRST_PLAN) * self.one_pass, 0.0)
        held = min(self.one_pass, _MOST_FOR_SCORING * left)
        held += min(figures, _MOST_FOR_FIGURES * self.limit, spare)
        self.solving = self.solving.at_most(left - held)

    def allow(self, share: float) -> Deadline:
        """At most this share of the limit."""
        return self.solving.at_most(share * self.limit)

    def trial(self, share: float) -> Deadline:
        """This share of the time that is left, or of the grace if the limit is next to nothing."""
        seconds = max(self.solving.remaining, min(_GRACE[1], self.closing.remaining))
        return Deadline(share * seconds, self.solving.solve_seconds)


def seconds_to_score(case: Case) -> float:
    """Estimate the time of one `Scorer.outcome`, from one block served by makeshift stops."""
    instance, demand = case.instance, case.demand
    typical, capacity = demand.mean.mean(axis=0), max(kind.capacity for kind in instance.types)
    most = min(instance.num_sites, instance.fleet_range[1] * instance.waiting_periods)
    stops = max(math.ceil(min(_SPARE_CAPACITY * typical.sum() / (capacity or math.inf), most)), 1)
    places = np.searchsorted(np.cumsum(typical), typical.sum() * np.arange(stops) / stops)
    sites = instance.distance[places].argmin(axis=1)
    network = Network(instance.unit_cost[:, sites], capacity, instance.shortage_costs)
    warm_up(False, False)
    # The best of a few, as the first sorts the sites and any may be held up by other programs.
    least = math.inf
    for _ in range(3):
        began = perf_counter()
        network.serve(np.ones((1, stops)), typical[None, None])
        least = min(least, perf_counter() - began)
    scenarios = most_scenarios(demand.mean) if demand.samples is None else len(demand.samples)
    return least * demand.num_periods * scenarios

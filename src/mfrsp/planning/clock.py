"""How one time limit is divided among the steps of a command.

All is measured in *passes*: the time that it takes to score one plan on every scenario. A step that
solves is begun only if its share holds the solves that it needs. A step that prices or scores is
halted at its deadline. Only the plan's own search, and one pass to score it, are never left out.
"""

from mfrsp.backtest import Budget
from mfrsp.planning.case import Case
from mfrsp.planning.scorer import seconds_to_score

# The most that each step may take, as shares of the time limit. The plan gets what the steps
# before it leave, less a reserve for the checks after it.
CHOOSING_MODEL = 0.4
CHOOSING_RADIUS = 0.2
FLEET_CURVE = 0.08
ALL_VARIANTS = 0.45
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
# it really is longer, the search prices no plan in the rest and leaves nothing to score.
_MOST_FOR_SCORING = 0.6
# The figures may run this share and so many seconds past the limit, a little more than a solve.
_GRACE = 0.07, 1.4


class Clock:
    """Starts when it is made.

    Attributes
    ----------
    solving
        Ends early enough for the plan's figures to be worked out.
    closing
        The deadline for those.
    """

    def __init__(self, case: Case) -> None:
        self.limit = limit = case.settings.time_limit
        self._whole = Budget(limit)
        self.closing = Budget((1 + _GRACE[0]) * limit + _GRACE[1])
        self.one_pass = seconds_to_score(case)
        self.solving = Budget(self._whole.remaining, _PASSES_A_SOLVE * self.one_pass)

    def hold_back(self, figures: float) -> None:
        """End the solving early, by one pass and by the seconds that further figures may take."""
        left = self._whole.remaining
        spare = max(left - (1 + _PASSES_A_FIRST_PLAN) * self.one_pass, 0.0)
        held = min(self.one_pass, _MOST_FOR_SCORING * left)
        held += min(figures, _MOST_FOR_FIGURES * self.limit, spare)
        self.solving = self.solving.at_most(left - held)

    def allow(self, share: float) -> Budget:
        """At most this share of the limit."""
        return self.solving.at_most(share * self.limit)

    def trial(self, share: float) -> Budget:
        """This share of the time that is left, or of the grace if the limit is next to nothing."""
        seconds = max(self.solving.remaining, min(_GRACE[1], self.closing.remaining))
        return Budget(share * seconds, self.solving.solve_seconds)

    def reserve(self, share: float, solves: int) -> float:
        """The seconds to keep for a later step: none, if they would not hold its solves."""
        return share * self.limit * self.allow(share).fits(solves)

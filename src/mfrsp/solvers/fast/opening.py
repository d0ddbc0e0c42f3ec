"""How every search begins, so that one that is soon stopped has a plan and a bound."""

from typing import Protocol

from mfrsp.arrays import Floats
from mfrsp.solvers.fast.bounds.capacity import prove_by_capacity
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run


class Guesser(Protocol):
    def guess(self) -> None:
        """Offer plans that follow the demand."""

    def guess_roomy(self, room: float) -> None:
        """Offer one such plan, with this much capacity in every period."""


def open_search(problem: SearchProblem, run: Run, best: Guesser) -> Floats:
    """Make the first plans, and return a bound on each fleet in the range."""
    monitor, tuning = run.monitor, run.tuning
    try:
        with monitor.grace():
            # Where a good plan is slow to price, one with room for all is not.
            if problem.num_sites >= tuning.roomy_sites and any(
                term.searches_far for term in problem.terms
            ):
                best.guess_roomy(tuning.roominess * problem.peak_demand)
                if monitor.has_plan:
                    # A later price may run until it is halted, which leaves no time for this.
                    monitor.split_routes()
                    monitor.report()
            best.guess()
    finally:
        known = prove_by_capacity(problem, monitor)
    return known

"""The loop of every Pyomo method: solve a relaxation, price its plan, add what it lacks."""

from abc import ABC, abstractmethod

from mfrsp.problem import Plan
from mfrsp.problem.checks import Ints
from mfrsp.solvers.monitor import SMALLEST_GAP, Monitor
from mfrsp.solvers.pyomo.highs import HighsSession
from mfrsp.solvers.pyomo.named import NamedSession
from mfrsp.solvers.pyomo.session import Outcome, Session, Values


class Form(ABC):
    """A MILP whose optimum is at most the model's."""

    session: Session

    # Whether it is the whole model, so that one solve is enough.
    complete = True
    # Whether to report the plans and bounds of a solve as it runs, or only at its end.
    watched = True

    @abstractmethod
    def vehicles(self, point: Values) -> Ints:
        """The stops at a point, as counts by period of the demand and site."""

    def plan(self, point: Values) -> Plan | Ints:
        """What the monitor is offered of a point."""
        return self.vehicles(point)

    def refine(self, point: Values) -> bool:
        """Add what makes the objective true at a point. False if nothing was missing."""
        return False


def open_session(monitor: Monitor) -> Session:
    """An empty model on the solver that the settings name."""
    if monitor.model.settings.solver in ("appsi_highs", "highs"):
        return HighsSession(monitor)
    return NamedSession(monitor)


def search(form: Form, monitor: Monitor) -> None:
    """Solve and refine until the gap is closed. The clock may end this by raising `Stopped`."""
    session = form.session
    # A relaxation that is still growing needs part of the gap for what it lacks.
    gap = max(monitor.model.settings.gap, SMALLEST_GAP) * (0.89 if form.complete else 0.5)

    def take(outcome: Outcome) -> None:
        if outcome.point is not None:
            monitor.offer(form.plan(outcome.point))
        monitor.prove(outcome.bound)

    def watch(outcome: Outcome) -> None:
        before = monitor.objective, monitor.bound
        take(outcome)
        if monitor.objective < before[0] or (monitor.report_is_due and monitor.bound > before[1]):
            monitor.report()

    while not (monitor.closed or monitor.stopped):
        enough = monitor.objective - monitor.tolerance
        outcome = session.solve(gap, enough, watch if form.watched else None)
        take(outcome)
        monitor.record()
        if monitor.closed or not outcome.finished or outcome.point is None:
            continue
        # With nothing missing, only the solver's tolerances can be holding the gap open.
        if not (form.refine(outcome.point) or session.tighten()):
            return

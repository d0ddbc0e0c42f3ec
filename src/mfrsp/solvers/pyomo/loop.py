"""The loop of every Pyomo method: solve a relaxation, evaluate its plan, add what it lacks."""

import gc
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

from mfrsp.ambiguity import Model
from mfrsp.problem import Plan
from mfrsp.recourse import StoppedError
from mfrsp.solvers.feasibility import find_some_plan
from mfrsp.solvers.monitor import SMALLEST_GAP, Monitor
from mfrsp.solvers.pyomo.highs import HighsSession
from mfrsp.solvers.pyomo.named import NamedSession
from mfrsp.solvers.pyomo.session import Session, Values
from mfrsp.solvers.pyomo.stages import CappedModel, stages

# The building time of a model that is worth a collection of garbage.
_LARGE_SECONDS = 1.0
# A stage that cannot settle the model need only show the size of the optimum.
_ROUGH_GAP = 0.01


class Form(ABC):
    """A MILP whose optimum is at most the model's."""

    session: Session

    # Whether it is the whole model, so that one solve is enough.
    complete = True
    # Whether to report the plans and bounds of a solve as it runs, or only at its end.
    watched = True

    @abstractmethod
    def plan(self, point: Values) -> Plan:
        """The plan at a point."""

    def refine(self, point: Values) -> bool:
        """Add what makes the objective true at a point. False if nothing was missing."""
        return False


def open_session(monitor: Monitor) -> Session:
    """An empty model on the solver that the settings name."""
    settings = monitor.model.settings
    session = HighsSession if settings.solver in ("appsi_highs", "highs") else NamedSession
    return session(settings, monitor.deadline)


def solve_form(form_of: Callable[[Model, Session], Form], monitor: Monitor) -> None:
    """Build a form of the monitor's model and search with it, until the gap closes or time ends."""
    find_some_plan(monitor)
    for stage in stages(monitor):
        session = open_session(monitor)
        with suppress(StoppedError):
            _search(form_of(stage.model, session), stage, monitor)
        if session.building_seconds > _LARGE_SECONDS:
            # A Pyomo model is full of cycles, so the caller would be left its memory and its pause.
            del session
            gc.collect()


def _search(form: Form, stage: CappedModel, monitor: Monitor) -> None:
    """Solve and refine until the stage is settled, or the deadline raises `StoppedError`."""
    session, asked = form.session, max(monitor.model.settings.gap, SMALLEST_GAP)
    # A relaxation that is still growing needs part of the gap for what it lacks.
    gap = asked * (0.89 if form.complete else 0.5)

    def take(point: Values | None, bound: float) -> None:
        if point is not None:
            monitor.offer(form.plan(point))
        monitor.prove(stage.unit * bound)

    def watch(point: Values | None, bound: float) -> None:
        before = monitor.objective, monitor.bound
        take(point, bound)
        if monitor.objective < before[0] or (monitor.report_is_due and monitor.bound > before[1]):
            monitor.report()

    def needs_higher_shortage_cost(plan: Plan, bound: float) -> bool:
        """Whether the stage's optimum is known, and is of a plan that truly costs more."""
        cost = stage.model.evaluate(plan)
        margin = max(asked, _ROUGH_GAP) * abs(cost)
        return cost - bound <= margin < monitor.objective / stage.unit - cost

    while not (monitor.closed or monitor.deadline.stopped):
        enough = (monitor.objective - monitor.tolerance) / stage.unit
        point, bound, finished = session.solve(gap, enough, watch if form.watched else None)
        take(point, bound)
        monitor.record()
        if monitor.closed or not finished or point is None:
            continue
        if stage.relaxed and needs_higher_shortage_cost(form.plan(point), bound):
            return
        # With nothing missing, only the solver's tolerances can be holding the gap open.
        if not (form.refine(point) or session.tighten()):
            return

"""Steps 2 and 4 of the paper's algorithms: the master problem and its cuts."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mfrsp.ambiguity import Model
from mfrsp.arrays import Floats
from mfrsp.problem import Plan
from mfrsp.solvers.decomposition.fleet import NamedFleet
from mfrsp.solvers.decomposition.objectives import OBJECTIVES, Estimate
from mfrsp.solvers.decomposition.subproblem import Cut, Subproblem
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.loop import Form, open_session
from mfrsp.solvers.pyomo.session import Session, Values

_VIOLATION = 1e-11
# A smaller factor is rounding. HiGHS drops it, but it ruins GLPK's scaling and so its optimum.
_NOISE = 1e-9


class PaperMaster(Form):
    """The MILP over X, the multipliers and the deltas. One solve of it is one iteration."""

    complete = False
    watched = False

    def __init__(self, model: Model, session: Session, monitor: Monitor) -> None:
        self.session, program = session, session.program
        session.expect(Subproblem.size(model))
        self._shape = model.demand.mean.shape
        self._fleet = NamedFleet(model, session)
        second_stage, self._estimates = OBJECTIVES[model.settings.model](model, session)
        program.objective = pyo.Objective(expr=self._fleet.cost + second_stage)
        program.cut = pyo.Block(pyo.Any)
        self._subproblem = Subproblem(model, open_session(monitor))
        self._known: set[tuple[int, bytes]] = set()

    def plan(self, point: Values) -> Plan:
        return self._fleet.plan(point)

    def refine(self, point: Values) -> bool:
        """Solve the subproblem at the point, and cut off each delta that is too low."""
        before, counts = len(self._known), self._fleet.counts(point)
        for estimate in self._estimates:
            rho, psi = self._values(point, estimate.rho), self._values(point, estimate.psi)
            cuts = [self._subproblem.solve(counts, rho, psi, at) for at in estimate.centres]
            cut = Cut(*(np.mean(parts, axis=0) for parts in zip(*cuts, strict=True)))
            values = cut.values(counts, rho, psi)
            for periods, delta in estimate.deltas:
                value = values[periods].sum()
                if value - point([delta])[0] > _VIOLATION * (1 + abs(value)):
                    self._add_cut(estimate, cut, periods, delta)
        return len(self._known) > before

    def _values(self, point: Values, multipliers: list[Any]) -> Floats:
        if not multipliers:
            return np.zeros(self._shape)
        # A psi just under 0, within the solver's tolerance, would leave the subproblem unbounded.
        return np.maximum(point(multipliers), 0.0).reshape(self._shape)

    def _add_cut(self, estimate: Estimate, cut: Cut, periods: range, delta: Any) -> None:
        # A cut that is present can look violated, within that tolerance, at every iteration.
        key = id(delta), np.column_stack(cut)[periods].round(9).tobytes()
        if key in self._known:
            return
        self._known.add(key)

        cut = Cut(*(np.where(np.abs(part) > _NOISE, part, 0.0) for part in cut))
        terms, customers = [], self._shape[1]
        for t in periods:
            self.session.pulse()
            slopes = enumerate(cut.per_vehicle[t].tolist())
            terms += [slope * self._fleet.count(t, j) for j, slope in slopes if slope]
            for amounts, prices in (cut.demand, estimate.rho), (cut.deviation, estimate.psi):
                for i, price in enumerate(prices[t * customers : (t + 1) * customers]):
                    terms.append(-float(amounts[t, i]) * price)
        block = self.session.program.cut[len(self._known)]
        constant = float(cut.constant[periods].sum())
        block.row = pyo.Constraint(expr=delta >= constant + pyo.quicksum(terms))
        self.session.add(block)

"""The paper's sample average approximation, with or without CVaR."""

from typing import Any

import pyomo.environ as pyo

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.terms.base import risks
from mfrsp.problem import Plan
from mfrsp.solvers.decomposition.fleet import NamedFleet
from mfrsp.solvers.pyomo.loop import Form
from mfrsp.solvers.pyomo.risk import add_risk
from mfrsp.solvers.pyomo.session import Session, Values


class SampleAverageForm(Form):
    """One MILP, in which each vehicle has flows of its own in each sample and period:

    sum_jm served[i, j, m] + short[i] = W[i]
    sum_i served[i, j, m] <= C * x[j, m, t]
    """

    def __init__(self, model: Model, session: Session) -> None:
        self.session, self._instance = session, model.instance
        program, samples = session.program, model.demand.require_samples("model 'sp'")
        session.expect(samples.size * model.instance.num_sites * model.max_fleet)
        self._fleet = NamedFleet(model, session)

        program.service = pyo.Block(pyo.Any)
        program.recourse = pyo.Block(pyo.Any)
        costs = [
            sum(self._add_recourse(n, t, demand) for t, demand in enumerate(sample.tolist()))
            for n, sample in enumerate(samples)
        ]

        program.risk = pyo.Block(pyo.Any)
        objective, equal = self._fleet.cost, [1 / len(costs)] * len(costs)
        for k, (weight, level) in enumerate(risks(model.settings)):
            objective += weight * add_risk(program.risk[k], costs, equal, level)
            session.add(program.risk[k])
        program.objective = pyo.Objective(expr=objective)

    def plan(self, point: Values) -> Plan:
        return self._fleet.plan(point)

    def _add_recourse(self, sample: int, t: int, demand: list[float]) -> Any:
        """Add one period of one sample, and return the variable that is its cost."""
        program, instance, sites = self.session.program, self._instance, self._fleet.sites
        customers, unit_cost = range(len(demand)), instance.unit_cost.tolist()

        flows, assignment = [], []
        for m, vehicle in enumerate(self._fleet.vehicles):
            block = program.service[sample, t, m]
            served = block.served = pyo.Var(
                customers, sites, dense=False, within=pyo.NonNegativeReals
            )
            block.capacity = pyo.Constraint(sites)
            for j in sites:
                self.session.pulse()
                load = pyo.quicksum(served[i, j] for i in customers)
                block.capacity[j] = load <= instance.capacity * vehicle.parked[t, j]
                assignment += [unit_cost[i][j] * served[i, j] for i in customers]
            flows.append(served)
            self.session.add(block)

        block = program.recourse[sample, t]
        block.short = pyo.Var(customers, within=pyo.NonNegativeReals)
        block.demand = pyo.Constraint(customers)
        for i in customers:
            self.session.pulse()
            supply = pyo.quicksum(served[i, j] for served in flows for j in sites)
            block.demand[i] = supply + block.short[i] == demand[i]
        block.cost = pyo.Var()
        shortage = instance.shortage_cost * pyo.quicksum(block.short.values())
        block.total = pyo.Constraint(expr=block.cost == pyo.quicksum(assignment) + shortage)
        self.session.add(block)
        return block.cost

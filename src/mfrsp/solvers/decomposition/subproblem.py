"""Step 3 of the paper's algorithms: the McCormick relaxation of the worst demand."""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from mfrsp.ambiguity import Model
from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.pyomo.session import Session, Values


class Cut(NamedTuple):
    """h_t >= constant[t] + per_vehicle[t] . n_t - demand[t] . rho_t - deviation[t] . psi_t."""

    constant: Floats
    per_vehicle: Floats
    demand: Floats
    deviation: Floats

    def values(self, counts: Ints, rho: Floats, psi: Floats) -> Floats:
        """The right-hand side in each period."""
        charges = (self.demand * rho + self.deviation * psi).sum(axis=1)
        return self.constant + (self.per_vehicle * counts).sum(axis=1) - charges


class Subproblem:
    """h = max  sum pi + C sum n v - sum (rho W + psi k),  subject to

        lambda[i] + v[j] <= c[i, j],  0 <= lambda <= gamma,  v <= 0     the dual of the recourse
        lower <= W <= upper,  k >= |W - centre|
        McCormick's four inequalities, which stand in for pi = lambda W.

    It is built once; only prices and the centre change. The paper has a v for each vehicle, but
    those at one site meet the same rows and so are equal. One stands for them all here.
    """

    def __init__(self, model: Model, session: Session) -> None:
        self._session, self._model = session, model
        program, instance = session.program, model.instance
        periods, customers = map(range, model.demand.mean.shape)
        sites, gamma = range(instance.num_sites), instance.shortage_cost
        unit_cost = instance.unit_cost.tolist()

        program.parked = pyo.Param(periods, sites, mutable=True, initialize=0.0)
        for name in ("rho", "psi", "centre"):
            program.add_component(name, pyo.Param(periods, customers, mutable=True, initialize=0.0))

        # Not `dual`, which Pyomo's solvers take for a request for duals.
        program.site = pyo.Block()
        v = program.site.v = pyo.Var(periods, sites, within=pyo.NonPositiveReals)
        session.add(program.site)
        gains = [instance.capacity * program.parked[t, j] * v[t, j] for t, j in v]

        program.customer = pyo.Block(pyo.Any)
        for t, i in program.centre:
            low, high = float(model.demand.lower[t, i]), float(model.demand.upper[t, i])
            block = program.customer[t, i]
            price = block.price = pyo.Var(bounds=(0, gamma))
            demand = block.demand = pyo.Var(bounds=(low, high))
            deviation = block.deviation = pyo.Var()
            product = block.product = pyo.Var()

            rows = block.rows = pyo.ConstraintList()
            for j in sites:
                rows.add(price + v[t, j] <= unit_cost[i][j])
            rows.add(demand - deviation <= program.centre[t, i])
            rows.add(demand + deviation >= program.centre[t, i])
            rows.add(product >= low * price)
            rows.add(product <= high * price)
            rows.add(product >= gamma * demand + high * (price - gamma))
            rows.add(product <= gamma * demand + low * (price - gamma))
            session.add(block)
            gains.append(product - program.rho[t, i] * demand - program.psi[t, i] * deviation)
        program.objective = pyo.Objective(expr=pyo.quicksum(gains), sense=pyo.maximize)

    @staticmethod
    def size(model: Model) -> int:
        """About how many variables and rows it has."""
        return model.demand.mean.size * (model.instance.num_sites + 10)

    def solve(self, counts: Ints, rho: Floats, psi: Floats, centre: Floats) -> Cut:
        """The cut that equals h at these vehicles and multipliers."""
        program = self._session.program
        given = {"parked": counts, "rho": rho, "psi": psi, "centre": centre}
        for name, values in given.items():
            parameters = program.component(name).values()
            for parameter, value in zip(parameters, values.ravel().tolist(), strict=True):
                parameter.set_value(value)
        while True:
            # Only the clock leaves a solve unfinished, and the next one then raises `StoppedError`.
            outcome = self._session.solve()
            if outcome.finished and outcome.point is not None:
                return self._cut(outcome.point, centre)

    def _cut(self, point: Values, centre: Floats) -> Cut:
        """The best v, k and pi follow from lambda and W.

        Working them out here keeps a cut valid whatever the solver's tolerances, and gives the
        strongest v to the sites without a vehicle, where the LP is indifferent.
        """
        instance, known = self._model.instance, self._model.demand
        gamma, blocks = instance.shortage_cost, self._session.program.customer.values
        price = point(block.price for block in blocks()).reshape(centre.shape).clip(0, gamma)
        demand = point(block.demand for block in blocks()).reshape(centre.shape)
        demand = demand.clip(known.lower, known.upper)

        v = np.minimum((instance.unit_cost - price[:, :, None]).min(axis=1), 0.0)
        product = np.minimum(known.upper * price, gamma * demand + known.lower * (price - gamma))
        return Cut(product.sum(axis=1), instance.capacity * v, demand, np.abs(demand - centre))

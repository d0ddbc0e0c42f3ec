"""The paper's Algorithms 1 and 2: a master problem, and cuts from a subproblem."""

from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.terms import risks
from mfrsp.arrays import Floats, Ints
from mfrsp.problem import Plan
from mfrsp.solvers.decomposition.fleet import NamedFleet
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.loop import Form, open_session
from mfrsp.solvers.pyomo.risk import add_risk
from mfrsp.solvers.pyomo.session import Session, Values

_VIOLATION = 1e-11
# A smaller factor is rounding. HiGHS drops it, but it ruins GLPK's scaling and so its optimum.
_NOISE = 1e-9


class Estimate(NamedTuple):
    """Variables that cuts push up to h(x, rho, psi), averaged over `centres`."""

    #: The periods of each variable: one each for multiple cuts, and otherwise all.
    deltas: list[tuple[range, Any]]
    centres: Floats
    #: The multipliers of demand and of its distance from a centre, by period and then customer. A
    #: model that puts no price on demand itself has no rho.
    rho: list[Any]
    psi: list[Any]

    @property
    def total(self) -> Any:
        return pyo.quicksum(delta for _, delta in self.deltas)


class Cut(NamedTuple):
    """h_t >= constant[t] + per_vehicle[t] . n_t - demand[t] . rho_t - deviation[t] . psi_t."""

    constant: Floats
    per_vehicle: Floats
    demand: Floats
    deviation: Floats


class PaperMaster(Form):
    """Steps 2 and 4: the MILP over X, the multipliers and the deltas. A solve is an iteration."""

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
        before, counts = len(self._known), self._fleet.parked(point).sum(axis=0)
        for estimate in self._estimates:
            rho, psi = self._values(point, estimate.rho), self._values(point, estimate.psi)
            cuts = [self._subproblem.solve(counts, rho, psi, at) for at in estimate.centres]
            cut = Cut(*(np.mean(parts, axis=0) for parts in zip(*cuts, strict=True)))
            charges = (cut.demand * rho + cut.deviation * psi).sum(axis=1)
            values = cut.constant + (cut.per_vehicle * counts).sum(axis=1) - charges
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


class Subproblem:
    """Step 3, the McCormick relaxation of the worst demand:

    h = max  sum pi + C sum n v - sum (rho W + psi k),  subject to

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


def _mad_objective(model: Model, session: Session) -> tuple[Any, list[Estimate]]:
    """Algorithm 1 minimises  sum (mu rho + eta psi) + delta.  Algorithm 2, for CVaR, minimises

        (Theta + (1 - Theta) / (1 - kappa)) sum (mu rho + eta psi)
            + (1 - Theta) kappa / (1 - kappa) theta + delta.

    The printed master is unbounded until it has cuts. Here rho and psi lie in [0, gamma], which
    holds an optimum because a unit of demand costs between 0 and gamma.
    """
    known, settings, gamma = model.demand, model.settings, model.instance.shortage_cost
    periods, customers = map(range, known.mean.shape)
    mean, mad = known.mean.tolist(), known.mad.tolist()

    block = session.program.moments = pyo.Block()
    rho = block.rho = pyo.Var(periods, customers, bounds=(0, gamma))
    psi = block.psi = pyo.Var(periods, customers, bounds=(0, gamma))
    charges = [
        pyo.quicksum(mean[t][i] * rho[t, i] + mad[t][i] * psi[t, i] for i in customers)
        for t in periods
    ]
    # h is often negative, but W = mu and lambda = 0 show that it is at least -gamma mu.
    deltas = _add_deltas(block, model, -gamma * known.mean.sum(axis=1), charges)
    estimate = Estimate(deltas, known.mean[None], list(rho.values()), list(psi.values()))

    objective = sum(charges) + estimate.total
    tail = (1 - settings.mean_weight) * settings.cvar_level / (1 - settings.cvar_level)
    if tail > 0:
        objective += tail * (sum(charges) + _add_theta(block, model, session))
    session.add(block)
    return objective, [estimate]


def _wasserstein_objective(model: Model, session: Session) -> tuple[Any, list[Estimate]]:
    """The mean is  eps rho + delta,  where delta estimates the average of h over the samples.

    The CVaR has its own rho, and needs an estimate for each sample:

        eps rho / (1 - kappa) + CVaR_kappa [delta_n].

    h charges rho for distance from the sample, as it charges psi for distance from the mean.
    """
    program, known = session.program, model.demand
    samples, radius = known.require_samples("model 'wasserstein'"), model.settings.radius or 0.0
    nothing = np.zeros(known.num_periods)
    program.ball, program.sample, program.risk = (pyo.Block(pyo.Any) for _ in range(3))

    objective, estimates = 0, []
    for k, (weight, level) in enumerate(risks(model.settings)):
        rho = program.ball[k].rho = pyo.Var(bounds=(0, model.instance.shortage_cost))
        session.add(program.ball[k])
        psi, costs = [rho] * known.mean.size, []
        for n, centres in enumerate([samples] if level is None else samples[:, None]):
            deltas = _add_deltas(program.sample[k, n], model, nothing, nothing.tolist())
            session.add(program.sample[k, n])
            estimates.append(Estimate(deltas, centres, [], psi))
            costs.append(estimates[-1].total)
        risk = add_risk(program.risk[k], costs, [1 / len(costs)] * len(costs), level)
        session.add(program.risk[k])
        objective += weight * (radius / (1 - (level or 0.0)) * rho + risk)
    return objective, estimates


# By model: adds the master's second stage, and returns its part of the objective and its estimates.
OBJECTIVES = {"mad": _mad_objective, "wasserstein": _wasserstein_objective}


def _add_deltas(
    block: Any, model: Model, least_delta: Floats, charges: list[Any]
) -> list[tuple[range, Any]]:
    """Add the deltas above each period's `least_delta`, and the lower-bound inequalities

    charges[t] + delta[t] >= sum_i min(gamma, min_j c[i, j]) * lower[t, i].
    """
    instance, periods = model.instance, range(model.demand.num_periods)
    groups = [periods[t : t + 1] for t in periods] if model.settings.multi_cut else [periods]
    least = model.demand.lower @ np.minimum(instance.unit_cost.min(axis=1), instance.shortage_cost)

    block.delta = pyo.Var(range(len(groups)))
    block.lower_bound = pyo.ConstraintList()
    deltas = list(zip(groups, block.delta.values(), strict=True))
    for group, delta in deltas:
        delta.setlb(float(least_delta[group].sum()))
        if model.settings.lower_bound_rows:
            block.lower_bound.add(sum(charges[t] for t in group) + delta >= least[group].sum())
    return deltas


def _add_theta(block: Any, model: Model, session: Session) -> Any:
    """theta + min over W in the range of sum (rho W + psi |W - mu|) >= 0, by its LP dual.

    theta is free in sign: at an optimum it is minus that minimum.
    """
    known, cells = model.demand, block.rho.index_set()
    block.theta = pyo.Var()
    a = block.a = pyo.Var(cells, within=pyo.NonPositiveReals)
    b = block.b = pyo.Var(cells, within=pyo.NonNegativeReals)
    g = block.g = pyo.Var(cells, within=pyo.NonNegativeReals)
    o = block.o = pyo.Var(cells, within=pyo.NonNegativeReals)
    block.dual = pyo.ConstraintList()
    least = []
    for at in cells:
        session.pulse()
        block.dual.add(a[at] + b[at] - g[at] + o[at] <= block.rho[at])
        block.dual.add(g[at] + o[at] <= block.psi[at])
        upper, lower, mean = (
            float(values[at]) for values in (known.upper, known.lower, known.mean)
        )
        least.append(upper * a[at] + lower * b[at] + mean * (o[at] - g[at]))
    block.dual.add(block.theta + pyo.quicksum(least) >= 0)
    return block.theta

"""The second stage of the master problem, for each ambiguity set."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.terms.base import risks
from mfrsp.arrays import Floats
from mfrsp.solvers.pyomo.risk import add_risk
from mfrsp.solvers.pyomo.session import Session


class Estimate(NamedTuple):
    """Variables that cuts push up to h(x, rho, psi), averaged over `centres`.

    Attributes
    ----------
    deltas
        The periods of each variable: one each for multiple cuts, and otherwise all.
    rho, psi
        The multipliers of demand and of its distance from a centre, by period and then customer.
        A model that puts no price on demand itself has no rho.
    """

    deltas: list[tuple[range, Any]]
    centres: Floats
    rho: list[Any]
    psi: list[Any]

    @property
    def total(self) -> Any:
        return pyo.quicksum(delta for _, delta in self.deltas)


def mad_objective(model: Model, session: Session) -> tuple[Any, list[Estimate]]:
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


def wasserstein_objective(model: Model, session: Session) -> tuple[Any, list[Estimate]]:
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


OBJECTIVES: dict[str, Callable[[Model, Session], tuple[Any, list[Estimate]]]] = {
    "mad": mad_objective,
    "wasserstein": wasserstein_objective,
}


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

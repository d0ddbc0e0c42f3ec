"""A term's variables in the master, and the cuts that bound them."""

import math

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.ambiguity.term import tail_weights
from mfrsp.problem.checks import Floats, Ints
from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, SLOPES, VALUE
from mfrsp.solvers.fast.master import PERMANENT, Master, Point
from mfrsp.solvers.fast.rows import Rows
from mfrsp.solvers.fast.task import Task


class Separator:
    """A mean has one cost variable a period."""

    def __init__(self, task: Task, master: Master, term: Term) -> None:
        self._task, self._master, self._term = task, master, term
        self._gamma = term.network.shortage_cost
        # No period costs more than leaving the top of every range unserved.
        self._ceiling = self._gamma * task.monitor.model.demand.upper.sum(axis=1).max()
        self._ceiling /= master.unit
        # A shortage cost that is meant as a ban would be too large a unit for rho.
        self._rho_unit = min(self._gamma, master.unit) or 1.0
        self._rho: int | None = None
        if term.radius is not None:
            cost = term.weight * term.rho_cost * self._rho_unit / master.unit
            self._rho = int(master.add_variables([cost], self._gamma / self._rho_unit)[0])
        self._declare()

    def rho(self, values: Floats) -> float:
        if self._rho is None:
            return 0.0
        return min(max(self._rho_unit * float(values[self._rho]), 0.0), self._gamma)

    def separate(
        self, vehicles: Floats, rho: float, point: Point | None, *, exact: bool, thorough: bool
    ) -> tuple[float, Rows]:
        """The term's value at a point, which may be too low unless `exact`, and cuts made there."""
        term = self._term
        table = self._task.cuts(term, vehicles, rho, term.weights, exact=exact)[:, 0]
        value = term.weight * (term.rho_cost * rho + float(table[:, VALUE].sum()))
        return value, self._rows(table, np.arange(len(table)), self._costs)

    def _declare(self) -> None:
        cost = np.full(self._task.num_periods, self._term.weight)
        self._costs = self._master.add_variables(cost, self._ceiling)

    def _rows(self, table: Floats, periods: Ints, costs: Ints) -> Rows:
        table = table / self._master.unit
        rows = Rows.blank(len(table), 0)
        rows.variables[:, 0], rows.factors[:, 0] = costs, 1.0
        if self._rho is not None:
            rows.variables[:, 1], rows.factors[:, 1] = (
                self._rho,
                -self._rho_unit * table[:, RHO_SLOPE],
            )
        # One whole vehicle cannot save more than the entire cost.
        savings = np.minimum(-table[:, SLOPES:], np.maximum(table[:, CONSTANT, None], 0.0))
        return rows._replace(period=periods, sites=savings, floor=table[:, CONSTANT])


class TailSeparator(Separator):
    """A CVaR has a cost variable for each period of each sample that has been in the tail.

    zeta + sum_s p_s excess_s / (1 - kappa),   excess_s >= sum_t cost_ts - zeta.
    """

    def separate(
        self, vehicles: Floats, rho: float, point: Point | None, *, exact: bool, thorough: bool
    ) -> tuple[float, Rows]:
        """Unless `thorough`, looks only at the samples that were near the tail last time."""
        term = self._term
        watched = np.ones_like(self._near) if thorough or exact else self._near
        weights = np.tile(watched.astype(np.float64), (len(vehicles), 1))
        table = self._task.cuts(term, vehicles, rho, weights, separate=True, exact=exact)
        totals = table[..., VALUE].sum(axis=0)
        tail = tail_weights(totals, term.weights[0], term.level)
        value = term.weight * (term.rho_cost * rho + float(tail @ totals))

        if watched.all():
            self._near[:] = False
            self._near[np.argsort(-totals)[: math.ceil(1.5 * np.count_nonzero(tail)) + 1]] = True
        zeta = np.inf if point is None else self._master.unit * point.values[self._zeta[0]]
        samples = np.flatnonzero((tail > 0) | self._near & (totals > zeta))
        for sample in samples[self._costs[0, samples] < 0]:
            self._admit(sample)
        periods = np.repeat(np.arange(len(table)), len(samples))
        cuts = table[:, samples].reshape(len(periods), -1)
        return value, self._rows(cuts, periods, self._costs[:, samples].ravel())

    def _declare(self) -> None:
        term, periods = self._term, self._task.num_periods
        self._costs = np.full(term.weights.shape, -1)
        self._near = np.ones(term.weights.shape[1], dtype=bool)
        self._zeta = self._master.add_variables([term.weight], periods * self._ceiling)

    def _admit(self, sample: int) -> None:
        term, master, periods = self._term, self._master, self._task.num_periods
        cost = term.weight * term.weights[0, sample] / (1 - (term.level or 0.0))
        excess = master.add_variables([cost], periods * self._ceiling)
        self._costs[:, sample] = master.add_variables(np.zeros(periods), self._ceiling)
        link = Rows.blank(1, self._task.num_sites, periods + 2)
        link.variables[0] = np.concatenate([self._zeta, excess, self._costs[:, sample]])
        link.factors[0] = [1.0, 1.0] + [-1.0] * periods
        master.add_rows(link, PERMANENT)

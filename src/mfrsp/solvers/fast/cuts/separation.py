"""A term's variables in the master, and the cuts that bound them."""

import math
from enum import Enum

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.ambiguity.terms.base import tail_weights
from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, SLOPES, VALUE
from mfrsp.solvers.fast.masters.base import PERMANENT, Master, Point
from mfrsp.solvers.fast.masters.rows import LpRows
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run


class Accuracy(Enum):
    """What is known of a point, and wanted of its cuts."""

    FRACTIONAL = "any point; the cuts may fall short of the cost"
    WHOLE = "a plan; the cuts reach its cost, but for a Wasserstein set or a sample they miss"
    EXACT = "a plan; the cuts reach its cost"


class Separator:
    """A mean has a cost variable for each period, or for each group that the master asks for.

    Groups take a few times fewer rounds of cuts than one variable does, and keep the LP small. They
    are runs of periods if those share one placing, and else runs of a period's scenarios.
    """

    # Whether the scenarios' cuts are made one by one.
    _separate = False

    def __init__(self, problem: SearchProblem, run: Run, master: Master, term: Term) -> None:
        self._run, self._tuning = run, run.tuning
        self._problem, self._master, self._term = problem, master, term
        self._gamma = term.network.shortage_cost
        # No period costs more than leaving the top of every range unserved.
        self._ceiling = self._gamma * problem.peak_demand / master.unit
        # A shortage cost that is meant as a ban would be too large a unit for rho.
        self._rho_unit = min(self._gamma, master.unit) or 1.0
        self._rho: int | None = None
        if term.radius is not None:
            cost = term.weight * term.rho_cost * self._rho_unit / master.unit
            self._rho = int(master.add_variables([cost], self._gamma / self._rho_unit)[0])
        self._wait = self._waiting = run.tuning.site_cut_first_wait
        self._declare()

    def rho(self, values: Floats) -> float:
        if self._rho is None:
            return 0.0
        return min(max(self._rho_unit * float(values[self._rho]), 0.0), self._gamma)

    def weights(self, charges: Floats) -> Floats:
        """Scenario weights, after a certificate's `charges`, whose mean is never above the risk."""
        return self._term.weights

    def separate(
        self,
        placing: Floats,
        rho: float,
        point: Point | None,
        accuracy: Accuracy,
        *,
        thorough: bool,
    ) -> tuple[float, LpRows]:
        """The term's value at a point, which may be too low, and cuts made there."""
        term = self._term
        table = self._table(placing, rho, term.weights, accuracy)
        table = table.reshape(-1, table.shape[2])
        if self._groups is not None:
            table = self._groups @ table
        value = term.weight * (term.rho_cost * rho + float(table[:, VALUE].sum()))
        return value, self._rows(table, self._periods, self._costs)

    def _declare(self) -> None:
        periods, master, weights = self._problem.num_periods, self._master, self._term.weights
        self._groups, self._periods, ceiling = None, np.arange(periods), self._ceiling
        if master.one_placing and periods > 1:
            weights, count, ceiling = np.ones((1, periods)), master.cost_groups, periods * ceiling
        else:
            count = master.cost_groups // periods
            self._separate = count > 1
        if count > 1:
            middle = (weights.cumsum(axis=1) - weights / 2) / weights.sum(axis=1, keepdims=True)
            group = np.minimum(count * middle, count - 1).astype(np.int64)
            group += count * np.arange(len(weights))[:, None]
            used = np.unique(group[weights > 0])
            self._groups, self._periods = 1.0 * (used[:, None] == group.ravel()), used // count
        cost = np.full(len(self._periods), self._term.weight)
        self._costs = master.add_variables(cost, ceiling)

    def _table(self, placing: Floats, rho: float, weights: Floats, accuracy: Accuracy) -> Floats:
        """The term's cuts, with a slope for each place.

        Cuts on sites are exact at a plan. Elsewhere they seldom beat those on berths, so they are
        made only now and then, and for as long as they do.
        """
        berths, tuning = self._problem.berths, self._tuning
        if berths is None or accuracy is not Accuracy.FRACTIONAL:
            return self._site_table(placing, rho, weights, accuracy)
        where = self._term, berths, placing, rho, weights
        table = self._run.berth_cuts(*where, separate=self._separate)
        self._waiting -= 1
        if self._waiting <= 0:
            other = self._site_table(placing, rho, weights, accuracy)
            lead = (other[..., VALUE] - table[..., VALUE]).clip(0.0)
            table = np.where(lead[..., None] > 0, other, table)
            if lead.sum() > tuning.site_cut_lead * other[..., VALUE].sum():
                self._wait = tuning.site_cut_first_wait
            else:
                self._waiting = self._wait
                self._wait = min(2 * self._wait, tuning.site_cut_longest_wait)
        return table

    def _site_table(
        self, placing: Floats, rho: float, weights: Floats, accuracy: Accuracy
    ) -> Floats:
        vehicles, exact = self._master.count(placing), accuracy is Accuracy.EXACT
        where = self._term, vehicles, rho, weights
        table = self._run.cuts(*where, separate=self._separate, exact=exact)
        return np.dstack([table[..., :SLOPES], self._master.spread(table[..., SLOPES:])])

    def _rows(self, table: Floats, periods: Ints, costs: Ints) -> LpRows:
        table = table / self._master.unit
        rows = LpRows.blank(len(table), 0)
        rows.variables[:, 0], rows.factors[:, 0] = costs, 1.0
        if self._rho is not None:
            rows.variables[:, 1], rows.factors[:, 1] = (
                self._rho,
                -self._rho_unit * table[:, RHO_SLOPE],
            )
        # One whole vehicle cannot save more than the entire cost.
        savings = (-table[:, SLOPES:]).clip(0.0, np.maximum(table[:, CONSTANT, None], 0.0))
        return rows._replace(period=periods, places=savings, floor=table[:, CONSTANT])


class TailSeparator(Separator):
    """A CVaR has a cost variable for each period of each sample that has been in the tail.

    zeta + sum_s p_s excess_s / (1 - kappa),   excess_s >= sum_t cost_ts - zeta.
    """

    _separate = True

    def separate(
        self,
        placing: Floats,
        rho: float,
        point: Point | None,
        accuracy: Accuracy,
        *,
        thorough: bool,
    ) -> tuple[float, LpRows]:
        """Unless `thorough`, looks only at the samples that were near the tail last time."""
        term = self._term
        watched = np.ones_like(self._near) if thorough or accuracy is Accuracy.EXACT else self._near
        weights = np.tile(watched.astype(np.float64), (len(placing), 1))
        table = self._table(placing, rho, weights, accuracy)
        totals = table[..., VALUE].sum(axis=0)
        tail = tail_weights(totals, term.weights[0], term.level)
        value = term.weight * (term.rho_cost * rho + float(tail @ totals))

        if watched.all():
            self._near[:] = False
            count = math.ceil(self._tuning.tail_margin * np.count_nonzero(tail)) + 1
            self._near[np.argsort(-totals)[:count]] = True
        zeta = np.inf if point is None else self._master.unit * point.values[self._zeta[0]]
        samples = np.flatnonzero((tail > 0) | self._near & (totals > zeta))
        for sample in samples[self._costs[0, samples] < 0]:
            self._admit(sample)
        periods = np.repeat(np.arange(len(table)), len(samples))
        cuts = table[:, samples].reshape(len(periods), -1)
        return value, self._rows(cuts, periods, self._costs[:, samples].ravel())

    def weights(self, charges: Floats) -> Floats:
        term, known = self._term, (self._excess >= 0) & (self._excess < len(charges))
        paid = np.zeros(len(known))
        paid[known] = charges[self._excess[known]] / term.weight
        weights = paid.clip(0.0, term.weights[0] / (1 - (term.level or 0.0)))
        return np.ones_like(term.weights) * weights / max(weights.sum(), 1.0)

    def _declare(self) -> None:
        term, periods = self._term, self._problem.num_periods
        self._costs = np.full(term.weights.shape, -1)
        self._excess = np.full(term.weights.shape[1], -1)
        self._near = np.ones(term.weights.shape[1], dtype=bool)
        self._zeta = self._master.add_variables([term.weight], periods * self._ceiling)

    def _admit(self, sample: int) -> None:
        term, master, periods = self._term, self._master, self._problem.num_periods
        cost = term.weight * term.weights[0, sample] / (1 - (term.level or 0.0))
        excess = master.add_variables([cost], periods * self._ceiling)
        self._excess[sample] = excess[0]
        self._costs[:, sample] = master.add_variables(np.zeros(periods), self._ceiling)
        link = LpRows.blank(1, master.places, periods + 2)
        link.variables[0] = np.concatenate([self._zeta, excess, self._costs[:, sample]])
        link.factors[0] = [1.0, 1.0] + [-1.0] * periods
        master.add_rows(link, PERMANENT)

"""The Benders cuts that tighten a master: making them, and keeping them for later."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.ambiguity.terms import CutQuery, ratio, tail_weights
from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, SLOPES, VALUE
from mfrsp.solvers.benders.masters.base import PERMANENT, Certificate, LpRows, LpSolution, Master
from mfrsp.solvers.benders.masters.compact import CompactMaster
from mfrsp.solvers.benders.masters.dense import DenseMaster
from mfrsp.solvers.benders.masters.levels import LevelMaster
from mfrsp.solvers.benders.masters.routes import RouteMaster
from mfrsp.solvers.benders.problem import SearchProblem, first_supported

# In the master's units, where a period costs about 1. It is above HiGHS's tolerance, so that a
# cut already in the LP is never added again.
_LEAST_VIOLATION = 3e-9
#: The quickest first.
MASTERS: tuple[type[Master], ...] = DenseMaster, LevelMaster, RouteMaster, CompactMaster


class SeparationPoint(NamedTuple):
    """A point at which to evaluate the relaxation, and its `value` once that has been done."""

    location: Floats
    rhos: Floats
    first_stage_cost: float
    value: float = np.inf

    def towards(self, other: "SeparationPoint", step: float, sliver: float) -> "SeparationPoint":
        """A mix of the two. An entry within `sliver` of an integer in `other` takes that value."""
        location = self.location + step * (other.location - self.location)
        integer = np.abs(other.location - np.rint(other.location)) < 1e-9
        settled = integer & (np.abs(location - other.location) < sliver)
        if settled.any():
            left = np.where(settled, other.location - location, 0.0)
            # The other positions make up for it, in so far as they are on their way to `other`.
            way = np.where(settled, 0.0, other.location - location)
            way *= way * left.sum(axis=1, keepdims=True) < 0
            share = ratio(np.abs(left.sum(axis=1)), np.abs(way.sum(axis=1)))
            location += left + way * np.minimum(share, 1.0)[:, None]
        cost = self.first_stage_cost + step * (other.first_stage_cost - self.first_stage_cost)
        return SeparationPoint(location, self.rhos + step * (other.rhos - self.rhos), cost)


class Accuracy(Enum):
    """What is known of a point, and wanted of its cuts."""

    FRACTIONAL = "any point; the cuts may fall short of the cost"
    INTEGER = "a plan; the cuts reach its cost, but for a Wasserstein set or a sample they miss"
    EXACT = "a plan; the cuts reach its cost"


class Separator:
    """A term's variables in the master, and the cuts that bound them.

    A mean has a cost variable for each period, or for each group that the master asks for. Groups
    take a few times fewer rounds of cuts than one variable does, and keep the LP small. They are
    runs of periods if those share one location vector, and else runs of a period's scenarios.
    """

    # Whether the scenarios' cuts are made one by one.
    _separate = False

    def __init__(self, problem: SearchProblem, master: Master, term: Term) -> None:
        self._run, self._tuning = problem.run, problem.run.tuning.cuts
        self._problem, self._master, self._term = problem, master, term
        self._gamma = term.network.shortage_cost
        # No period costs more than leaving the top of every range unserved.
        self._upper = self._gamma * problem.peak_demand / master.unit
        # A shortage cost that is meant as a ban would be too large a unit for rho.
        self._rho_unit = min(self._gamma, master.unit) or 1.0
        self._rho: int | None = None
        if term.radius is not None:
            cost = term.weight * term.rho_cost * self._rho_unit / master.unit
            self._rho = int(master.add_variables([cost], self._gamma / self._rho_unit)[0])
        self._wait = self._waiting = self._tuning.site_cut_first_wait
        self._declare()

    def rho(self, values: Floats) -> float:
        if self._rho is None:
            return 0.0
        return min(max(self._rho_unit * float(values[self._rho]), 0.0), self._gamma)

    def weights(self, charges: Floats) -> Floats:
        """Scenario weights, after a certificate's `charges`, whose mean is never above the risk."""
        return self._term.weights

    def separate(
        self, location: Floats, rho: float, point: LpSolution | None, accuracy: Accuracy
    ) -> tuple[float, LpRows]:
        """The term's value at a point, which may be too low, and cuts made there."""
        term = self._term
        table = self._table(location, rho, term.weights, accuracy)
        table = table.reshape(-1, table.shape[2])
        if self._groups is not None:
            table = self._groups @ table
        value = term.weight * (term.rho_cost * rho + float(table[:, VALUE].sum()))
        return value, self._rows(table, self._periods, self._costs)

    def _declare(self) -> None:
        periods, master, weights = self._problem.num_periods, self._master, self._term.weights
        self._groups, self._periods, upper = None, np.arange(periods), self._upper
        if master.one_location and periods > 1:
            weights, count, upper = np.ones((1, periods)), master.cost_groups, periods * upper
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
        self._costs = master.add_variables(cost, upper)

    def _table(self, location: Floats, rho: float, weights: Floats, accuracy: Accuracy) -> Floats:
        """The term's cuts, with a slope for each position.

        Cuts on sites are exact at a plan. Elsewhere they seldom beat those on levels, so they are
        made only now and then, and for as long as they do.
        """
        levels, tuning = self._problem.unary_levels, self._tuning
        if levels is None or accuracy is not Accuracy.FRACTIONAL:
            return self._site_table(location, rho, weights, accuracy)
        query = CutQuery(location, rho, weights, separate=self._separate)
        table = self._run.level_cuts(self._term, levels, query)
        self._waiting -= 1
        if self._waiting <= 0:
            other = self._site_table(location, rho, weights, accuracy)
            lead = (other[..., VALUE] - table[..., VALUE]).clip(0.0)
            table = np.where(lead[..., None] > 0, other, table)
            if lead.sum() > tuning.site_cut_lead * other[..., VALUE].sum():
                self._wait = tuning.site_cut_first_wait
            else:
                self._waiting = self._wait
                self._wait = min(2 * self._wait, tuning.site_cut_longest_wait)
        return table

    def _site_table(
        self, location: Floats, rho: float, weights: Floats, accuracy: Accuracy
    ) -> Floats:
        vehicles, exact = self._master.count(location), accuracy is Accuracy.EXACT
        query = CutQuery(vehicles, rho, weights, separate=self._separate, exact=exact)
        table = self._run.cuts(self._term, query)
        return np.dstack([table[..., :SLOPES], self._master.spread(table[..., SLOPES:])])

    def _rows(self, table: Floats, periods: Ints, costs: Ints) -> LpRows:
        table = table / self._master.unit
        rows = LpRows.blank(len(table), 0)
        rows.variables[:, 0], rows.factors[:, 0] = costs, 1.0
        if self._rho is not None:
            rows.variables[:, 1] = self._rho
            rows.factors[:, 1] = -self._rho_unit * table[:, RHO_SLOPE]
        # One vehicle cannot save more than the entire cost.
        savings = (-table[:, SLOPES:]).clip(0.0, np.maximum(table[:, CONSTANT, None], 0.0))
        return rows._replace(period=periods, positions=savings, lower=table[:, CONSTANT])


class TailSeparator(Separator):
    """A CVaR has a cost variable for each period of each sample that has been in the tail.

    zeta + sum_s p_s excess_s / (1 - kappa),   excess_s >= sum_t cost_ts - zeta.
    """

    _separate = True
    _calls = 0

    def separate(
        self, location: Floats, rho: float, point: LpSolution | None, accuracy: Accuracy
    ) -> tuple[float, LpRows]:
        """Most calls look only at the samples that were near the tail when all were last seen."""
        term = self._term
        thorough = self._calls % self._tuning.all_samples_every == 0 or accuracy is Accuracy.EXACT
        self._calls += 1
        watched = np.ones_like(self._near) if thorough else self._near
        weights = np.tile(watched.astype(np.float64), (len(location), 1))
        table = self._table(location, rho, weights, accuracy)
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
        self._zeta = self._master.add_variables([term.weight], periods * self._upper)

    def _admit(self, sample: int) -> None:
        term, master, periods = self._term, self._master, self._problem.num_periods
        cost = term.weight * term.weights[0, sample] / (1 - (term.level or 0.0))
        excess = master.add_variables([cost], periods * self._upper)
        self._excess[sample] = excess[0]
        self._costs[:, sample] = master.add_variables(np.zeros(periods), self._upper)
        link = LpRows.blank(1, master.positions, periods + 2)
        link.variables[0] = np.concatenate([self._zeta, excess, self._costs[:, sample]])
        link.factors[0] = [1.0, 1.0] + [-1.0] * periods
        master.add_rows(link, PERMANENT)


class CutPool:
    """Cuts that have left the LP. Finding one here is far cheaper than making it again."""

    def __init__(self, positions: int, capacity: int) -> None:
        self._rows = LpRows.blank(capacity, positions)
        self._size = 0
        self._free: list[int] = []
        self._next = 0

    @property
    def cuts(self) -> LpRows:
        return self._rows.take(np.flatnonzero(self._rows.lower[: self._size] > -np.inf))

    def store(self, cuts: LpRows) -> None:
        """Keep cuts, in place of old ones once the pool is full."""
        capacity = self._rows.size
        cuts = cuts.take(slice(capacity))
        slots = [self._free.pop() for _ in range(min(len(self._free), cuts.size))]
        fresh = cuts.size - len(slots)
        slots += [(self._next + k) % capacity for k in range(fresh)]
        self._next = (self._next + fresh) % capacity
        self._size = min(self._size + fresh, capacity)
        for column, new in zip(self._rows, cuts, strict=True):
            column[slots] = new

    def withdraw(
        self, location: Floats, values: Floats, least: float, each: int
    ) -> tuple[LpRows, Floats]:
        """Take out `each` cost's most violated cuts, of those that fail by over `least`.

        Also returns by how much each cost's first one fails.
        """
        if not self._size:
            return self._rows.take(slice(0)), np.empty(0)
        violation = self._rows.take(slice(self._size)).violation(location, values)
        found = np.flatnonzero(violation > least)
        first = found
        if len(found) > 1:
            found = found[np.argsort(-violation[found], kind="stable")]
            found = found[np.argsort(self._rows.variables[found, 0], kind="stable")]
            costs = self._rows.variables[found, 0]
            rank = np.arange(len(found)) - np.searchsorted(costs, costs)
            found, first = found[rank < each], found[rank == 0]
        cuts = self._rows.take(found)
        self._rows.lower[found] = -np.inf
        self._free.extend(found.tolist())
        return cuts, violation[first]


class RescaleError(Exception):
    """The incumbent is now so much cheaper than the LP's unit that its tolerances are too wide."""


class Relaxation:
    """A master with its separators and its cut pool. All nodes and fleets of a problem share one.

    Parameters
    ----------
    master
        By default, the first of `MASTERS` that supports the problem.
    """

    def __init__(self, problem: SearchProblem, master: type[Master] | None = None) -> None:
        self.problem, self.run, self._size = problem, problem.run, problem.run.size
        self.master = (master or first_supported(MASTERS, problem))(problem)
        self._separators = [
            (Separator if term.level is None else TailSeparator)(problem, self.master, term)
            for term in problem.terms
        ]
        tuning = self.run.tuning.cuts
        capacity = tuning.pool_cuts * (min(problem.num_periods, tuning.pool_periods) + 1)
        self.pool = CutPool(self.master.positions, capacity)

    def switch(self, problem: SearchProblem) -> None:
        """Keep the cuts for a problem that differs only in its travel times or stop costs."""
        self.problem = problem
        self.master.switch(problem)

    def solve(self) -> LpSolution:
        if self.run.size < self._size / self.run.tuning.cuts.rescale_factor:
            raise RescaleError
        if (idle := self.master.purge()) is not None:
            self.pool.store(idle)
        self.run.monitor.tick()
        return self.master.solve()

    def at(self, point: LpSolution) -> SeparationPoint:
        rhos = np.array([separator.rho(point.values) for separator in self._separators])
        return SeparationPoint(point.location, rhos, point.first_stage_cost)

    def weights(self, proof: Certificate) -> list[Floats]:
        """For each term, the weights that `proof` puts on its scenarios."""
        return [separator.weights(proof.charges) for separator in self._separators]

    def recall(self, point: LpSolution) -> float:
        """Add the pool's cuts that `point` violates. Returns about their worth."""
        cuts, violation = self.pool.withdraw(
            point.location, point.values, _LEAST_VIOLATION, self.master.recalls
        )
        if cuts.size:
            self.master.add_rows(cuts)
        return self.master.unit * float(violation.sum())

    def separate_at(
        self,
        where: SeparationPoint,
        point: LpSolution | None,
        accuracy: Accuracy = Accuracy.FRACTIONAL,
    ) -> tuple[SeparationPoint, int]:
        """Evaluate `where`, and add the cuts made there that `point` violates. Counts them."""
        value, added = self.master.first_stage_cost(where.location, where.first_stage_cost), 0
        for separator, rho in zip(self._separators, where.rhos, strict=True):
            part, cuts = separator.separate(where.location, rho, point, accuracy)
            value += part
            if point is not None:
                cuts = _violated(cuts, point)
            if cuts.size:
                self.master.add_rows(cuts)
                added += cuts.size
        return where._replace(value=value), added


def _violated(cuts: LpRows, point: LpSolution) -> LpRows:
    # Variables that were declared after the LP was solved stand at 0.
    values = np.zeros(max(len(point.values), int(cuts.variables.max()) + 1))
    values[: len(point.values)] = point.values
    return cuts.take(cuts.violation(point.location, values) > _LEAST_VIOLATION)

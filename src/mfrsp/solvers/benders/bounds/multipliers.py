"""Choose better multipliers (see `lagrangian`) from the location vectors seen so far.

This is Dantzig and Wolfe's master: each period mixes its location vectors, and a mix of routes has
to supply their stops. The duals of those rows are the multipliers of the stops. The cost of each
support point (see `decoupling`) is a row too, whose dual is its weight. The duals would exploit
every location vector that is not yet known, so they are held near the last good ones. No proof
rests on this LP.
"""

from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np

from mfrsp.ambiguity.terms import CutQuery
from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.network import VALUE
from mfrsp.recourse.routing import cheapest_routes
from mfrsp.solvers.benders.bounds.decoupling import Adversary, one_period
from mfrsp.solvers.benders.masters.base import Branch, Limits
from mfrsp.solvers.benders.masters.highs import GrowingLp
from mfrsp.solvers.benders.problem import SearchProblem

# A location vector this dear, as under a shortage cost that is meant as a ban, is never
# chosen. HiGHS would refuse a column whose entries were far larger.
_DEAREST = 1e7


class Multipliers(NamedTuple):
    """Prices on periods x sites `stops`, 0 if moves are overnight, and weights on the `support`.

    `branches` holds each branch of the node, with its limit and its multiplier.
    """

    stops: Floats
    support: Floats
    branches: tuple[tuple[Branch, int, float], ...] = ()


class _Locations:
    """One period's location vectors, with their columns and what they cost in each term."""

    def __init__(self, sites: int) -> None:
        self.counts, self.costs = np.empty((0, sites), dtype=np.int64), np.empty(0)
        self.support, self.support_costs = np.empty(0, dtype=np.int64), np.empty((0, 0))
        self.columns = np.empty(0, dtype=np.int64)
        self.seen: set[bytes] = set()
        self.waiting: list[Ints] = []


class MultiplierMaster:
    """Its first rows are the stops, the periods and the fleet. A period costs about 1 in it."""

    def __init__(self, problem: SearchProblem, fleet: int, adversary: Adversary) -> None:
        self._problem, self._run = problem, problem.run
        self.fleet, self.adversary = fleet, adversary
        periods, sites = problem.num_periods, problem.num_sites
        self._unit = self._run.size / periods
        self._periods = [_Locations(sites) for _ in range(periods)]
        self._stops = stops = periods * sites * (not problem.first_stage.overnight)
        # Left to choose, HiGHS takes the primal simplex after new columns or costs: far quicker.
        self._highs = GrowingLp(presolve="off", simplex_strategy=0)
        sums = np.concatenate([np.zeros(stops), np.ones(periods), [fleet * (stops > 0)]])
        rows = self._highs.add_rows(sums, sums)[:stops, None]
        # Slack columns on the stops' rows, whose costs hold the duals near the centre.
        for sign in (1.0, -1.0):
            for most in self._run.tuning.lagrangian.stride_resistance:
                self._highs.add_columns(np.zeros(stops), most, (rows, np.full((stops, 1), sign)))
        if stops:
            self._add_routes(np.repeat(np.arange(sites)[:, None], periods, axis=1))
        self._risks = [self._add_risk(k) for k in range(len(adversary.tied))]
        # Each branch ever imposed has a row, and a column that breaks it.
        self._branches: dict[Branch, tuple[int, int]] = {}
        self._support_rows, self._support_slacks = np.empty(0, np.int64), np.empty((0, 2), np.int64)

    def learn(self, period: int, location: Ints) -> None:
        """Note a location vector, if the fleet can make it. It is evaluated when first needed."""
        own, (least, most) = self._periods[period], self.fleet_in(period)
        if least <= location.sum() <= most and location.tobytes() not in own.seen:
            own.seen.add(location.tobytes())
            own.waiting.append(location)

    def share(self, locations: Iterable[Ints]) -> None:
        """Tell every period of these location vectors."""
        for location in locations:
            for period in range(len(self._periods)):
                self.learn(period, location)

    def locations(self, period: int) -> Ints:
        """The period's location vectors that have been evaluated."""
        return self._periods[period].counts

    def fleet_in(self, period: int) -> tuple[int, int]:
        """The vehicles that may be parked. None is on the road in the first or the last period."""
        moving = self._stops and 0 < period < len(self._periods) - 1
        return 0 if moving else self.fleet, self.fleet

    def best(self, multipliers: Multipliers) -> tuple[Ints, Floats]:
        """Each period's best location vector under `multipliers`, and its cost after them."""
        self._catch_up()
        weights, locations, costs = self.adversary.allowed(multipliers.support), [], []
        for own, paid in zip(self._periods, self.paid(multipliers), strict=True):
            net = own.costs + own.support_costs @ weights[own.support] - own.counts @ paid
            locations.append(own.counts[net.argmin()])
            costs.append(net.min())
        return np.array(locations), np.array(costs)

    def paid(self, multipliers: Multipliers) -> Floats:
        """Periods x sites: what a period is paid for each stop."""
        paid = multipliers.stops.copy()
        for branch, _, price in multipliers.branches:
            paid[branch.period] += price * self._coefficients(branch)
        return paid

    def routes(self, multipliers: Multipliers) -> float:
        """The rest of the bound: the fleet on its cheapest route, and the branches' limits."""
        stage = self._problem.first_stage
        cheapest = cheapest_routes(multipliers.stops, stage.travel)[0].min() if self._stops else 0.0
        limits = sum(branch.sign * limit * price for branch, limit, price in multipliers.branches)
        return self.fleet * (stage.fixed_cost + float(cheapest)) + limits

    def estimate(self, multipliers: Multipliers) -> float:
        """The bound under `multipliers`, if there were only the location vectors seen so far."""
        return self.routes(multipliers) + float(self.best(multipliers)[1].sum())

    def solve(self, limits: Limits, centre: Multipliers, stride: float) -> Multipliers:
        """Multipliers under `limits` within about `stride` of `centre`, or that if HiGHS fails."""
        self._catch_up()
        self._restrict(limits, centre, stride)
        highs, adversary, found = self._highs, self.adversary, centre
        tuning = self._run.tuning.lagrangian
        away, paid = stride * np.array(tuning.stride_marks)[:, None], centre.stops.ravel()
        costs = np.vstack([away + paid, away - paid])[:, : self._stops].ravel() / self._unit
        weights, away = adversary.allowed(centre.support), adversary.strides()
        columns = np.concatenate([np.arange(len(costs)), *self._support_slacks.T]).astype(np.int32)
        costs = np.concatenate([costs, away + weights, away - weights])
        highs.changeColsCost(len(costs), columns, costs)
        for left in reversed(range(tuning.multiplier_pricings)):
            highs.run_on_the_clock(self._run)
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return centre
            duals = np.array(highs.getSolution().row_dual)
            prices = (self._unit * max(duals[self._branches[branch][0]], 0.0) for branch in limits)
            branches = tuple(zip(limits, limits.values(), prices, strict=True))
            found = Multipliers(centre.stops, duals[self._support_rows], branches)
            if not self._stops:
                break
            stops = self._unit * duals[: self._stops].reshape(centre.stops.shape)
            found = found._replace(stops=stops)
            lengths, routes = cheapest_routes(found.stops, self._problem.first_stage.travel)
            going_rate = self._unit * duals[self._stops + len(self._periods)]
            cheaper = lengths < going_rate - tuning.least_route_gain * stride
            if not (left and cheaper.any()):
                break
            self._add_routes(routes[cheaper])
        return found

    def mix(self) -> Floats:
        """Periods x sites: the mean location vectors of the last solution, if there was one."""
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return np.array([own.counts[0] for own in self._periods], dtype=np.float64)
        shares = np.array(self._highs.getSolution().col_value).clip(0.0)
        return np.array([shares[own.columns] @ own.counts for own in self._periods])

    def _restrict(self, limits: Limits, centre: Multipliers, stride: float) -> None:
        for branch in limits:
            if branch not in self._branches:
                own = self._periods[branch.period]
                entries = own.counts @ self._coefficients(branch)
                rows = self._highs.add_rows(np.zeros(1), np.inf, (own.columns[None], entries[None]))
                columns = self._highs.add_columns(
                    np.zeros(1), np.inf, (rows[None], np.ones((1, 1)))
                )
                self._branches[branch] = int(rows[0]), int(columns[0])
        prices = {branch: price for branch, _, price in centre.branches}
        for branch, (row, column) in self._branches.items():
            lower = branch.sign * limits[branch] if branch in limits else -np.inf
            self._highs.changeRowBounds(row, lower, np.inf)
            most = prices.get(branch, 0.0) + self._run.tuning.lagrangian.branch_stride * stride
            self._highs.changeColCost(column, most / self._unit)

    def _in_units(self, costs: Floats) -> Floats:
        return np.minimum(costs / self._unit, _DEAREST)

    def _coefficients(self, branch: Branch) -> Floats:
        return np.asarray(branch.sign * self._problem.clusters.members[branch.cluster])

    def _catch_up(self) -> None:
        """Evaluate the new support points and location vectors, and put them into the LP."""
        adversary, problem, known = self.adversary, self._problem, len(self._support_rows)
        new_rows = np.zeros(adversary.size - known, np.int64)
        self._support_rows = np.append(self._support_rows, new_rows)
        self._support_slacks = np.resize(self._support_slacks, (adversary.size, 2))
        for t, own in enumerate(self._periods):
            if len(support := known + np.flatnonzero(adversary.period[known:] == t)):
                self._add_support(own, support)
            if not own.waiting:
                continue
            counts, own.waiting = np.array(own.waiting), []
            costs = counts @ problem.first_stage.stop_cost[t]
            for term in (one_period(term, t) for term in adversary.fixed):
                queries = (CutQuery(each[None], 0.0, term.weights, slopes=False) for each in counts)
                tables = [self._run.cuts(term, query) for query in queries]
                costs += term.weight * np.concatenate(tables)[:, 0, VALUE]
            self._add_locations(t, counts, costs, adversary.costs(counts, own.support))

    def _add_risk(self, k: int) -> tuple[Ints, int]:
        """The columns of a term's cost in each period and sample, and that of its rho."""
        term, add = self.adversary.tied[k], self._highs.add_columns
        periods, samples = term.weights.shape
        rho = int(add(np.array([term.weight * term.rho_cost]), np.inf)[0])
        if term.level is None:
            return add(term.weight * term.weights.ravel(), np.inf).reshape(periods, samples), rho
        rows, ones = self._highs.add_rows(np.zeros(samples), np.inf)[:, None], np.ones((samples, 1))
        add(np.array([term.weight]), np.inf, (rows.T, ones.T))
        add(term.weight * term.weights[0] / (1 - term.level), np.inf, (rows, ones))
        costs = [add(np.zeros(samples), np.inf, (rows, -ones)) for _ in range(periods)]
        return np.array(costs), rho

    def _add_support(self, own: _Locations, support: Ints) -> None:
        """A sample's period costs at least each of its support points, less rho for distance."""
        adversary, costs = self.adversary, self.adversary.costs(own.counts, support)
        where = np.column_stack([adversary.term, adversary.period, adversary.sample])[support]
        risk = np.array([(self._risks[k][0][t, s], self._risks[k][1]) for k, t, s in where])
        columns = np.hstack([risk, np.broadcast_to(own.columns, costs.T.shape)])
        entries = [np.ones(len(support)), adversary.distance[support], -self._in_units(costs.T)]
        zeros = np.zeros(len(support))
        rows = self._highs.add_rows(zeros, np.inf, (columns, np.column_stack(entries)))
        self._support_rows[support] = rows
        for side, sign in enumerate((1.0, -1.0)):
            entry = rows[:, None], np.full((len(support), 1), sign)
            self._support_slacks[support, side] = self._highs.add_columns(zeros, np.inf, entry)
        own.support = np.append(own.support, support)
        own.support_costs = np.hstack([own.support_costs, costs])

    def _add_locations(
        self, period: int, counts: Ints, costs: Floats, support_costs: Floats
    ) -> None:
        own, sites = self._periods[period], self._stops // len(self._periods)
        branches = [branch for branch in self._branches if branch.period == period]
        rows = [*range(period * sites, (period + 1) * sites), self._stops + period]
        rows += self._support_rows[own.support].tolist()
        rows += [self._branches[branch][0] for branch in branches]
        parts = counts[:, :sites], np.ones(len(counts)), -self._in_units(support_costs)
        entries = np.column_stack([*parts, *(counts @ self._coefficients(b) for b in branches)])
        where = np.broadcast_to(rows, entries.shape)
        columns = self._highs.add_columns(self._in_units(costs), np.inf, (where, entries))
        own.columns = np.append(own.columns, columns)
        own.counts, own.costs = np.vstack([own.counts, counts]), np.append(own.costs, costs)
        own.support_costs = np.vstack([own.support_costs, support_costs])

    def _add_routes(self, routes: Ints) -> None:
        periods, sites = self._problem.num_periods, self._problem.num_sites
        last = np.full(len(routes), self._stops + periods)
        rows = np.column_stack([sites * np.arange(periods) + routes, last])
        entries = np.column_stack([-1.0 * (routes >= 0), np.ones(len(routes))])
        self._highs.add_columns(np.zeros(len(routes)), np.inf, (rows, entries))

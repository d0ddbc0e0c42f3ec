"""Choose better multipliers (see `lagrangian`) from the placings seen so far.

This is Dantzig and Wolfe's master: each period mixes its placings, and a mix of routes has to
supply their stops. The duals of those rows are the multipliers of the stops. The cost of each atom
(see `adversary`) is a row too, whose dual is its weight. The duals would exploit every placing that
is not yet known, so they are held near the last good ones. No proof rests on this LP.
"""

from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.recourse.network import VALUE, cheapest_routes
from mfrsp.solvers.fast.bounds.adversary import Adversary
from mfrsp.solvers.fast.bounds.decoupling import one_period
from mfrsp.solvers.fast.masters.branch import Branch, Limits
from mfrsp.solvers.fast.masters.highs import packed, run_on_the_clock
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.highs import Highs

# A placing that is this dear, as under a shortage cost that is meant as a ban, is never chosen.
# HiGHS would refuse a column whose entries were far larger.
_DEAREST = 1e7


class Multipliers(NamedTuple):
    """Those of periods x sites `stops`, which are 0 if moves are overnight, and of the atoms.

    `branches` has a limit and its multiplier for each.
    """

    stops: Floats
    atoms: Floats
    branches: tuple[tuple[Branch, int, float], ...] = ()


class _Placings:
    """One period's, with their own costs, the cost of each of its atoms, and their columns."""

    def __init__(self, sites: int) -> None:
        self.counts, self.costs = np.empty((0, sites), dtype=np.int64), np.empty(0)
        self.atoms, self.atom_costs = np.empty(0, dtype=np.int64), np.empty((0, 0))
        self.columns = np.empty(0, dtype=np.int64)
        self.seen: set[bytes] = set()
        self.waiting: list[Ints] = []


class MultiplierMaster:
    """Its first rows are the stops, the periods and the fleet. A period costs about 1 in it."""

    def __init__(self, problem: SearchProblem, run: Run, fleet: int, adversary: Adversary) -> None:
        self._problem, self._run, self.fleet, self.adversary = problem, run, fleet, adversary
        periods, sites = problem.num_periods, problem.num_sites
        self._unit = (run.monitor.size or 1.0) / periods
        self._periods = [_Placings(sites) for _ in range(periods)]
        self._stops = stops = periods * sites * (not problem.first_stage.overnight)
        # Left to choose, HiGHS takes the primal simplex after new columns or costs: far quicker.
        self._highs = Highs(presolve="off", simplex_strategy=0)
        self._add_rows(np.concatenate([np.zeros(stops), np.ones(periods), [fleet * (stops > 0)]]))
        for sign in (1.0, -1.0):
            for most in run.tuning.stride_resistance:
                rows = np.arange(stops)[:, None]
                self._add(np.zeros(stops), rows, np.full((stops, 1), sign), most)
        if stops:
            self._add_routes(np.repeat(np.arange(sites)[:, None], periods, axis=1))
        self._risks = [self._add_risk(k) for k in range(len(adversary.tied))]
        # Each branch ever imposed has a row, and a column that breaks it.
        self._branches: dict[Branch, tuple[int, int]] = {}
        self._atom_rows, self._atom_slacks = np.empty(0, np.int64), np.empty((0, 2), np.int64)

    def learn(self, period: int, placing: Ints) -> None:
        """Note a placing, if the fleet can make it. It is priced when it is first needed."""
        own, (least, most) = self._periods[period], self.fleet_in(period)
        if least <= placing.sum() <= most and placing.tobytes() not in own.seen:
            own.seen.add(placing.tobytes())
            own.waiting.append(placing)

    def share(self, placings: Iterable[Ints]) -> None:
        """Tell every period of these placings."""
        for placing in placings:
            for period in range(len(self._periods)):
                self.learn(period, placing)

    def placings(self, period: int) -> Ints:
        """Those that have been priced."""
        return self._periods[period].counts

    def fleet_in(self, period: int) -> tuple[int, int]:
        """The vehicles that may be parked. None is on the road in the first or the last period."""
        moving = self._stops and 0 < period < len(self._periods) - 1
        return 0 if moving else self.fleet, self.fleet

    def best(self, multipliers: Multipliers) -> tuple[Ints, Floats]:
        """Each period's best placing under `multipliers`, and its cost after them."""
        self._catch_up()
        weights, placings, costs = self.adversary.allowed(multipliers.atoms), [], []
        for own, paid in zip(self._periods, self.paid(multipliers), strict=True):
            net = own.costs + own.atom_costs @ weights[own.atoms] - own.counts @ paid
            placings.append(own.counts[net.argmin()])
            costs.append(net.min())
        return np.array(placings), np.array(costs)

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
        """The bound under `multipliers`, if the placings seen so far were all that there are."""
        return self.routes(multipliers) + float(self.best(multipliers)[1].sum())

    def solve(self, limits: Limits, centre: Multipliers, stride: float) -> Multipliers:
        """Multipliers under `limits` within about `stride` of `centre`, or that if HiGHS fails."""
        self._catch_up()
        self._restrict(limits, centre, stride)
        highs, tuning, adversary, found = self._highs, self._run.tuning, self.adversary, centre
        away, paid = stride * np.array(tuning.stride_marks)[:, None], centre.stops.ravel()
        costs = np.vstack([away + paid, away - paid])[:, : self._stops].ravel() / self._unit
        weights, away = adversary.allowed(centre.atoms), adversary.strides()
        columns = np.concatenate([np.arange(len(costs)), *self._atom_slacks.T]).astype(np.int32)
        costs = np.concatenate([costs, away + weights, away - weights])
        highs.changeColsCost(len(costs), columns, costs)
        for left in reversed(range(tuning.multiplier_pricings)):
            run_on_the_clock(highs, self._run)
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return centre
            duals = np.array(highs.getSolution().row_dual)
            prices = (self._unit * max(duals[self._branches[branch][0]], 0.0) for branch in limits)
            branches = tuple(zip(limits, limits.values(), prices, strict=True))
            found = Multipliers(centre.stops, duals[self._atom_rows], branches)
            if not self._stops:
                break
            found = found._replace(
                stops=self._unit * duals[: self._stops].reshape(centre.stops.shape)
            )
            lengths, routes = cheapest_routes(found.stops, self._problem.first_stage.travel)
            going_rate = self._unit * duals[self._stops + len(self._periods)]
            cheaper = lengths < going_rate - tuning.least_route_gain * stride
            if not (left and cheaper.any()):
                break
            self._add_routes(routes[cheaper])
        return found

    def mix(self) -> Floats:
        """Periods x sites: the mean of the placings in the last solution, if there was one."""
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return np.array([own.counts[0] for own in self._periods], dtype=np.float64)
        shares = np.array(self._highs.getSolution().col_value).clip(0.0)
        return np.array([shares[own.columns] @ own.counts for own in self._periods])

    def _restrict(self, limits: Limits, centre: Multipliers, stride: float) -> None:
        for branch in limits:
            if branch not in self._branches:
                own = self._periods[branch.period]
                entries = own.counts @ self._coefficients(branch)
                rows = self._add_rows(np.zeros(1), np.inf, (own.columns[None], entries[None]))
                columns = self._add(np.zeros(1), rows[None], np.ones((1, 1)))
                self._branches[branch] = int(rows[0]), int(columns[0])
        prices = {branch: price for branch, _, price in centre.branches}
        for branch, (row, column) in self._branches.items():
            floor = branch.sign * limits[branch] if branch in limits else -np.inf
            self._highs.changeRowBounds(row, floor, np.inf)
            most = prices.get(branch, 0.0) + self._run.tuning.branch_stride * stride
            self._highs.changeColCost(column, most / self._unit)

    def _in_units(self, costs: Floats) -> Floats:
        return np.minimum(costs / self._unit, _DEAREST)

    def _coefficients(self, branch: Branch) -> Floats:
        return np.asarray(branch.sign * self._problem.clusters.members[branch.cluster])

    def _catch_up(self) -> None:
        """Price the new atoms and placings, and put them into the LP."""
        adversary, problem, known = self.adversary, self._problem, len(self._atom_rows)
        self._atom_rows = np.append(self._atom_rows, np.zeros(adversary.size - known, np.int64))
        self._atom_slacks = np.resize(self._atom_slacks, (adversary.size, 2))
        for t, own in enumerate(self._periods):
            if len(atoms := known + np.flatnonzero(adversary.period[known:] == t)):
                self._add_atoms(own, atoms)
            if not own.waiting:
                continue
            counts, own.waiting = np.array(own.waiting), []
            costs = counts @ problem.first_stage.stop_cost[t]
            for term in (one_period(term, t) for term in adversary.fixed):
                where = ((term, placing[None], 0.0, term.weights) for placing in counts)
                tables = [self._run.cuts(*each, separate=False, slopes=False) for each in where]
                costs += term.weight * np.concatenate(tables)[:, 0, VALUE]
            self._add_placings(t, counts, costs, adversary.costs(counts, own.atoms))

    def _add_risk(self, k: int) -> tuple[Ints, int]:
        """The columns of a term's cost in each period and sample, and that of its rho."""
        term = self.adversary.tied[k]
        (periods, samples), nowhere = term.weights.shape, np.empty((1, 0), dtype=np.int64)
        rho = int(self._add(np.array([term.weight * term.rho_cost]), nowhere, nowhere)[0])
        if term.level is None:
            nowhere = np.empty((term.weights.size, 0), dtype=np.int64)
            costs = self._add(term.weight * term.weights.ravel(), nowhere, nowhere)
            return costs.reshape(periods, samples), rho
        rows, ones = self._add_rows(np.zeros(samples), np.inf)[:, None], np.ones((samples, 1))
        self._add(np.array([term.weight]), rows.T, ones.T)
        self._add(term.weight * term.weights[0] / (1 - term.level), rows, ones)
        return np.array([self._add(np.zeros(samples), rows, -ones) for _ in range(periods)]), rho

    def _add_atoms(self, own: _Placings, atoms: Ints) -> None:
        """A sample's period costs at least what each atom does, less rho for its distance."""
        adversary, costs = self.adversary, self.adversary.costs(own.counts, atoms)
        where = np.column_stack([adversary.term, adversary.period, adversary.sample])[atoms]
        risk = np.array([(self._risks[k][0][t, s], self._risks[k][1]) for k, t, s in where])
        columns = np.hstack([risk, np.broadcast_to(own.columns, costs.T.shape)])
        entries = [np.ones(len(atoms)), adversary.distance[atoms], -self._in_units(costs.T)]
        rows = self._add_rows(np.zeros(len(atoms)), np.inf, (columns, np.column_stack(entries)))
        self._atom_rows[atoms] = rows
        for side, sign in enumerate((1.0, -1.0)):
            entry = np.full((len(atoms), 1), sign)
            self._atom_slacks[atoms, side] = self._add(np.zeros(len(atoms)), rows[:, None], entry)
        own.atoms, own.atom_costs = np.append(own.atoms, atoms), np.hstack([own.atom_costs, costs])

    def _add_placings(self, period: int, counts: Ints, costs: Floats, atom_costs: Floats) -> None:
        own, sites = self._periods[period], self._stops // len(self._periods)
        branches = [branch for branch in self._branches if branch.period == period]
        rows = [*range(period * sites, (period + 1) * sites), self._stops + period]
        rows += [*self._atom_rows[own.atoms], *(self._branches[branch][0] for branch in branches)]
        parts = counts[:, :sites], np.ones(len(counts)), -self._in_units(atom_costs)
        entries = np.column_stack([*parts, *(counts @ self._coefficients(b) for b in branches)])
        columns = self._add(self._in_units(costs), np.broadcast_to(rows, entries.shape), entries)
        own.columns = np.append(own.columns, columns)
        own.counts, own.costs = np.vstack([own.counts, counts]), np.append(own.costs, costs)
        own.atom_costs = np.vstack([own.atom_costs, atom_costs])

    def _add_routes(self, routes: Ints) -> None:
        periods, sites = self._problem.num_periods, self._problem.num_sites
        last = np.full(len(routes), self._stops + periods)
        rows = np.column_stack([sites * np.arange(periods) + routes, last])
        entries = np.column_stack([-1.0 * (routes >= 0), np.ones(len(routes))])
        self._add(np.zeros(len(routes)), rows, entries)

    def _add(self, costs: Floats, rows: Ints, entries: Floats | Ints, most: float = np.inf) -> Ints:
        """Add columns, and return their numbers."""
        count, first = len(costs), self._highs.getNumCol()
        matrix = packed(rows, entries.astype(np.float64))
        self._highs.addCols(count, costs, np.zeros(count), np.full(count, most), *matrix)
        return first + np.arange(count)

    def _add_rows(
        self, floors: Floats, more: float = 0.0, within: tuple[Ints, Floats] | None = None
    ) -> Ints:
        """Add rows that may exceed their `floors` by `more`, and return their numbers.

        `within` has each one's columns and entries, if it has any yet.
        """
        first, nowhere = self._highs.getNumRow(), np.empty((len(floors), 0), dtype=np.int64)
        columns, entries = within or (nowhere, nowhere)
        matrix = packed(columns, entries.astype(np.float64))
        self._highs.addRows(len(floors), floors, floors + more, *matrix)
        return first + np.arange(len(floors))

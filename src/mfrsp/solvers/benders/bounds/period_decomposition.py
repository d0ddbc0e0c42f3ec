"""Overnight moves: for a given fleet, solve the periods apart.

One tree for all periods has to enumerate the product of their trees, and stalls. Apart, their
sizes only add up. Where moves do take time, ignoring that still gives a lower bound.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage import Fact
from mfrsp.solvers.benders.bounds.adversary import Adversary
from mfrsp.solvers.benders.bounds.decoupling import worst_case
from mfrsp.solvers.benders.bounds.period import Period
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.benders.state import Phase, SearchState
from mfrsp.solvers.incumbent import EvaluatedPlan, Incumbent
from mfrsp.solvers.tuning import Tuning


class PeriodSearches:
    """The search over fleets, with a search of each period for each fleet that might be best.

    Parameters
    ----------
    terms
        Sums over periods, which add up to the problem's second stage or to less.
    start
        Periods x sites: the best plan known.
    known
        A bound on each fleet in the range, which the search raises.
    on_improved
        Receives each better plan, with its cost under `terms`.
    """

    def __init__(
        self,
        problem: SearchProblem,
        run: Run,
        terms: Sequence[Term],
        start: Ints,
        known: Floats,
        on_improved: Callable[[EvaluatedPlan], object] | None = None,
    ) -> None:
        self._monitor, self._known = run.monitor, known
        self._tuning, stage = run.tuning, problem.first_stage
        self._fleets = np.arange(stage.fleet[0], stage.fleet[1] + 1)
        # In a simple flow a stop costs the same at every site.
        per_vehicle = stage.fixed_cost + float(stage.stop_cost[:, 0].sum())
        self._first_stage = per_vehicle * self._fleets
        self._periods = [Period(problem, run, terms, t) for t in range(problem.num_periods)]
        self._tried: list[int] = []
        self._incumbent, self._start = Incumbent(problem.shape, on_improved), start

    def search(self, *, brief: bool = False) -> Ints:
        """Search until the gap is closed, be it the monitor's or that under the terms.

        A `brief` search ends once the most promising fleet has its first bound. Returns the best
        vehicles under the terms.
        """
        monitor, fleet = self._monitor, int(self._vehicles[0].sum())
        while True:
            totals = self._step(fleet)
            if monitor.closed or totals.min() >= self._incumbent.cost - monitor.tolerance:
                return self._vehicles
            ruled_out = totals[fleet - self._fleets[0]] >= self._incumbent.cost - monitor.tolerance
            if ruled_out or all(period.has_first_bound(fleet) for period in self._periods):
                fleet = self._next_fleet(totals)
                if brief and fleet in self._tried:
                    return self._vehicles

    def open(self, fleet: int) -> Ints:
        """Give one fleet its first bound, and return its best vehicles under the terms."""
        while fleet not in self._tried or not all(p.has_first_bound(fleet) for p in self._periods):
            self._step(fleet)
        return self._vehicles

    @property
    def _vehicles(self) -> Ints:
        return self._incumbent.best.counts if self._incumbent.cost < np.inf else self._start

    def _step(self, fleet: int) -> Floats:
        """What was found counts even if the clock stops the work."""
        try:
            self._advance(fleet)
        finally:
            totals = self._prove()
            self._combine(fleet)
        return totals

    def _prove(self) -> Floats:
        """Raise the bound on each fleet, report it and return it."""
        totals = self._first_stage + sum(period.bounds for period in self._periods)
        np.maximum(self._known, totals, out=self._known)
        self._monitor.prove_by_fleet(self._fleets, self._known)
        return self._known

    def _advance(self, fleet: int) -> None:
        """Work on a period that has no bound yet, or else on the one with the widest gap."""
        if fleet not in self._tried:
            for period, start in zip(self._periods, self._vehicles, strict=True):
                period.open(fleet, start)
            self._tried.append(fleet)

        def urgency(period: Period) -> tuple[bool, bool, float]:
            return not period.finished(fleet), not period.has_first_bound(fleet), period.gap(fleet)

        max(self._periods, key=urgency).advance(fleet)

    def _combine(self, fleet: int) -> None:
        if fleet not in self._tried:
            return
        best = [period.best(fleet) for period in self._periods]
        cost = self._first_stage[fleet - self._fleets[0]] + sum(each.cost for each in best)
        if cost < self._incumbent.cost:
            counts, routes = zip(*((each.counts, each.routes) for each in best), strict=True)
            self._incumbent.offer(EvaluatedPlan(cost, np.vstack(counts), np.hstack(routes)))

    def _next_fleet(self, totals: Floats) -> int:
        """The fleet with the lowest bound, or a step towards it: far bounds are merely loose."""
        wanted = int(self._fleets[totals.argmin()])
        nearest = min(self._tried, key=lambda fleet: abs(fleet - wanted))
        stride = max(1, nearest // self._tuning.periods.fleet_stride)
        step = min(max(wanted, nearest - stride), nearest + stride)
        ruled_out = totals[step - self._fleets[0]] >= self._incumbent.cost - self._monitor.tolerance
        return wanted if ruled_out else step


class PeriodDecomposition(Phase):
    """Solves the problem outright where nothing ties the periods together."""

    # A period on its own has no rows that span periods, and does not know its standing capacity.
    needs = Fact.SIMPLE_FLOW | Fact.NO_STANDING

    @staticmethod
    def suits(problem: SearchProblem, tuning: Tuning) -> bool:
        return periods_come_apart(problem, tuning) and not problem.ties_periods

    @staticmethod
    def run(state: SearchState) -> None:
        problem, run, incumbent = state.problem, state.run, state.incumbent
        parts = problem.terms, incumbent.best.counts, state.bounds, incumbent.offer
        PeriodSearches(problem, run, *parts).search()
        if not run.monitor.closed:
            # The tree takes over, and needs the minima that the periods' plans came without.
            minima = worst_case(problem, run, incumbent.best.counts)
            incumbent.best = incumbent.best._replace(minima=minima)


class RelaxedPeriods(Phase):
    """Quick bounds and plans for a large problem, as if moves were overnight and the adversary
    kept to the incumbent's worst case. It leaves counts at which to make the first cuts.
    """

    needs = PeriodDecomposition.needs

    @staticmethod
    def suits(problem: SearchProblem, tuning: Tuning) -> bool:
        if PeriodDecomposition.suits(problem, tuning):
            return False
        many_stops = problem.num_periods * problem.num_sites > tuning.search.many_stops
        many_sites = problem.num_sites >= tuning.search.many_sites
        return many_sites or (many_stops and not periods_come_apart(problem, tuning))

    @staticmethod
    def run(state: SearchState) -> None:
        problem, run, heuristics = state.problem, state.run, state.heuristics
        assert isinstance(heuristics, RouteHeuristics)
        heuristics.recentre()
        if any(term.rough.scenarios() is None for term in problem.terms):
            return
        adversary, best = Adversary(problem, run), state.incumbent.best
        terms = adversary.terms(adversary.learn(best.minima))
        counts = PeriodSearches(problem, run, terms, best.counts, state.bounds).search(brief=True)
        heuristics.round(counts)
        if problem.first_stage.overnight:
            state.guess = counts.astype(np.float64)
        else:
            heuristics.recentre()
            heuristics.polish()
            state.guess = np.tile(counts.mean(axis=0), (problem.num_periods, 1))


def periods_come_apart(problem: SearchProblem, tuning: Tuning) -> bool:
    """Whether moves are overnight, and there are several periods or sites enough to gain by it."""
    large = problem.num_periods > 1 or problem.num_sites >= tuning.search.many_sites
    return problem.first_stage.overnight and large

"""Bound one fleet by Lagrangian decomposition into routes and periods, and branch on top of that.

Charge a vehicle any multiplier for each stop, and pay the same to the period that it serves. Let
the adversary behind a CVaR or a radius make any choice. A plan then costs at least its fleet times
the cheapest route, plus each period's best integer location vector. With the LP's duals for
multipliers that is the LP's bound, plus every period's integrality gap. One tree for all
periods gains that only a few periods at a time.

Proving that a location vector is best takes far longer than finding it. So the search runs on
estimates, from the location vectors that the heuristic oracle has found, and proves only those
that count. Both oracles are in `oracles`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.benders.bounds.decoupling import Adversary, worst_case
from mfrsp.solvers.benders.bounds.multipliers import MultiplierMaster, Multipliers
from mfrsp.solvers.benders.bounds.oracles import HeuristicOracle, Subproblems
from mfrsp.solvers.benders.branching import Brancher, Node
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.masters.base import all_integer
from mfrsp.solvers.benders.state import SearchState
from mfrsp.solvers.benders.tree import Tree


@dataclass(eq=False)
class _Leaf:
    """A node, whose `bound` is an estimate, with its best multipliers and what is `proven`."""

    node: Node
    centre: Multipliers
    proven: float = -np.inf


class LagrangianDual:
    """A search for the multipliers, and the branches, that prove most of one fleet.

    Parameters
    ----------
    first, counts
        Multipliers to start from, and periods x sites counts near the relaxation's best.
    known
        A bound on each fleet in the range. The search may raise those of other fleets too.
    """

    def __init__(
        self,
        heuristics: RouteHeuristics,
        adversary: Adversary,
        fleet: int,
        first: Multipliers,
        counts: Floats,
        known: Floats,
    ) -> None:
        problem, run, self._incumbent = heuristics.problem, heuristics.run, heuristics.incumbent
        self._problem, self._adversary, self._heuristics = problem, adversary, heuristics
        self._run, self._tuning, self._counts = run, run.tuning.lagrangian, counts
        self._master = master = MultiplierMaster(problem, fleet, adversary)
        self._oracle = HeuristicOracle(heuristics, master, known)
        self._subproblems = Subproblems(problem, master)
        self._brancher = Brancher(problem)
        self._leaves = [_Leaf(Node((fleet, fleet)), first)]
        self._known, self._place = known, fleet - problem.first_stage.fleet[0]
        self._rested_at, self._stride = np.inf, 0.0
        self._steps = self._search()

    @property
    def bound(self) -> float:
        """No plan with this fleet costs less."""
        return max(min(leaf.proven for leaf in self._leaves), float(self._known[self._place]))

    @property
    def estimate(self) -> float:
        """About what it could prove without more branches; infinite until it has branched."""
        return min(leaf.node.bound for leaf in self._leaves) if len(self._leaves) > 1 else np.inf

    @property
    def resting(self) -> bool:
        """Whether there is nothing to do until the incumbent changes."""
        return self._rested_at == self._incumbent.cost

    def step(self) -> None:
        next(self._steps)

    def _search(self) -> Iterator[None]:
        tuning, first = self._tuning, self._leaves[0].centre
        self._oracle.begin(first, self._counts)
        self._widen(self._master.estimate(first))
        while True:
            leaf = min(self._leaves, key=lambda leaf: (leaf.proven, leaf.node.bound))
            yield from self._estimate(leaf)
            self._brancher.learn(leaf.node)
            self._widen(leaf.node.bound)
            counts, estimate = self._counts, leaf.node.bound
            if integer := all_integer(counts):
                self._heuristics.offer(np.rint(counts).astype(np.int64))
            elif self._short_of(estimate) > 0:
                self._heuristics.search_from(counts, near_root=False)

            leaf.proven = max(leaf.proven, self.bound)
            least = tuning.worth_a_proof[bool(leaf.node.limits)] * self._short_of(estimate)
            if integer or estimate - leaf.proven > least:
                yield from self._prove(leaf, 0.0 if integer else tuning.left_open_early)
                if self._short_of(leaf.proven) <= 0:
                    continue
                if estimate - leaf.node.bound > self._negligible(leaf.node.bound):
                    self._oracle.try_harder()
                    continue
            if children := [] if integer else self._branch(leaf, counts):
                self._leaves.remove(leaf)
                self._leaves += children
            else:
                self._rested_at = self._incumbent.cost
            yield

    def _estimate(self, leaf: _Leaf) -> Iterator[None]:
        """Improve the multipliers until more would gain little, or they seem to rule it out."""
        master, node, adversary = self._master, leaf.node, self._adversary
        spare = self._tuning.spare_estimate * self._run.monitor.tolerance
        for _ in range(self._tuning.multiplier_rounds):
            trial, support = master.solve(node.limits, leaf.centre, self._stride), adversary.size
            if adversary.tied:
                adversary.learn(self._incumbent.best.minima)
                adversary.learn(worst_case(self._problem, master.mix()))
            if adversary.size > support:
                trial = master.solve(node.limits, leaf.centre, self._stride)
            self._counts, node.bound = master.mix(), master.estimate(leaf.centre)
            gain = master.estimate(trial) - node.bound
            # Integer counts cannot be branched on, so there even the least gain is worth a round.
            least = self._negligible(None if all_integer(self._counts) else node.bound)
            if not node.limits and self._short_of(node.bound) > 0:
                least *= self._tuning.root_round
            if gain < least or self._short_of(node.bound) < -spare:
                break
            self._oracle.search(trial, self._counts)
            leaf.centre = max(leaf.centre, trial, key=master.estimate)
            node.bound = master.estimate(leaf.centre)
            yield
        self._oracle.uses_volume = False

    def _prove(self, leaf: _Leaf, roughly: float) -> Iterator[None]:
        """Solve the periods exactly until the leaf is pruned. If its estimate cannot prune it, stop
        once the bound is within the share `roughly` of the estimate's distance to the cutoff, or
        once much better location vectors have turned up.
        """
        node, hoped, routes = leaf.node, leaf.node.bound, self._master.routes(leaf.centre)
        for bound, cost in self._subproblems.solve(leaf.centre, self._counts):
            leaf.proven, node.bound = max(leaf.proven, routes + bound), routes + cost
            best = self._incumbent.best
            if leaf.proven > best.cost and self._brancher.contains(node, best):
                self._run.monitor.check(leaf.proven, best.cost, "A Lagrangian bound")
            yield
            gap, short = node.bound - leaf.proven, self._short_of(node.bound)
            lost = hoped - node.bound - self._negligible(node.bound)
            futile = gap < roughly * short or lost > self._tuning.let_down * gap
            if self._short_of(leaf.proven) <= 0 or (short > 0 and futile):
                break
        self._master.share(self._master.best(leaf.centre)[0])

    def _branch(self, leaf: _Leaf, counts: Floats) -> list[_Leaf]:
        """Of some branches, the one whose children seem to gain most. A trial costs only an LP."""
        master, tuning, chosen, most = self._master, self._tuning, [], 0.0

        def trial(node: Node) -> float:
            return master.estimate(master.solve(node.limits, leaf.centre, self._stride))

        before, tolerance = trial(leaf.node), self._run.monitor.tolerance
        # The range within which a child's gain counts: none helps further once it is ruled out.
        ends = tuning.left_open * tolerance / 4, max(self._short_of(before), 0.0) + tolerance
        for pair in islice(self._brancher.by_count(leaf.node, counts), tuning.trial_branches):
            score = 1.0
            for child in pair:
                if score > most:
                    child.bound = trial(child)
                    score *= float(np.clip(child.bound - before, *ends)) / ends[1]
            if score > most:
                chosen, most = pair, score
        return [_Leaf(child, leaf.centre, leaf.proven) for child in chosen]

    def _widen(self, estimate: float) -> None:
        """Let the multipliers take strides in keeping with the widest gap seen."""
        gap = max(self._incumbent.cost - estimate, self._run.monitor.tolerance)
        stride = self._tuning.multiplier_stride * gap / self._problem.num_periods
        self._stride = max(self._stride, stride)

    def _short_of(self, bound: float) -> float:
        """How far `bound` is below the cutoff."""
        tolerance = self._run.tuning.search.tree_tolerance * self._run.monitor.tolerance
        return self._incumbent.cost - tolerance - bound

    def _negligible(self, estimate: float | None) -> float:
        """A gain too small for another round, given the gap that `estimate` leaves, if any."""
        least = self._tuning.left_open * self._run.monitor.tolerance
        left = 0.0 if estimate is None else abs(self._short_of(estimate))
        return self._tuning.worth_a_round * max(left, least)


class FleetBounds:
    """Raises the lowest bound of any fleet: first by its LP, and then by its Lagrangian dual.

    Attributes
    ----------
    fleets, bounds
        Every fleet in the range, and what no plan with it can beat: at first the state's. A
        caller may raise `bounds`.
    """

    def __init__(self, state: SearchState) -> None:
        assert isinstance(state.heuristics, RouteHeuristics)
        self._relaxation, self._run, self._incumbent = state.relaxation, state.run, state.incumbent
        self._heuristics, self._centre = state.heuristics, state.tree.centre
        self._parts = state.relaxation, state.brancher, state.heuristics
        self.fleets, self.bounds = state.problem.fleets, state.bounds.copy()
        self._duals: dict[int, LagrangianDual | None] = {}

    @property
    def resting(self) -> bool:
        """Whether more steps would not raise the lowest bound."""
        if (fleet := self._next_fleet()) not in self._duals:
            return False
        return (dual := self._duals[fleet]) is None or dual.resting

    @property
    def estimate(self) -> float:
        """The lowest `LagrangianDual.estimate` of any fleet."""
        return min((dual.estimate for dual in self._duals.values() if dual), default=np.inf)

    def step(self) -> None:
        if (fleet := self._next_fleet()) not in self._duals:
            self._duals[fleet] = self._open(fleet)
        elif (dual := self._duals[fleet]) is not None:
            dual.step()
            self.bounds[fleet - self.fleets[0]] = dual.bound
        self._run.monitor.prove_by_fleet(self.fleets, self.bounds)

    def _next_fleet(self) -> int:
        """The fleet with the lowest bound, or a step towards it: far bounds are merely loose."""
        if not self._duals:
            return self._incumbent.fleet_size
        wanted = int(self.fleets[self.bounds.argmin()])
        nearest = min(self._duals, key=lambda fleet: abs(fleet - wanted))
        return nearest + int(np.sign(wanted - nearest))

    def _open(self, fleet: int) -> LagrangianDual | None:
        """Solve the fleet's LP. Returns no dual if that rules it out, or if none can help."""
        relaxation, problem, run = self._relaxation, self._relaxation.problem, self._run
        if problem.first_stage.overnight and problem.many_sites:
            # That LP would be slow, and all that is needed of it is a first worst case.
            counts = relaxation.master.count(self._centre.location)
            vehicles = np.array([problem.clusters.round(own, fleet) for own in counts])
            counts *= fleet / counts.sum(axis=1, keepdims=True).clip(1e-9)
            paid, weights = np.zeros(counts.shape), []
        else:
            parts = *self._parts, lambda: run.monitor.tolerance, self._centre
            tree = Tree(*parts, slack=run.tuning.lagrangian.fleet_slack, fleet=(fleet, fleet))
            tree.finish_node()
            if (proof := tree.root.proof) is None:
                return None
            np.maximum(self.bounds, proof.bounds(self.fleets), out=self.bounds)
            if tree.finished:
                return None
            counts = relaxation.master.count(tree.centre.location)
            vehicles = self._incumbent.best.counts
            paid = proof.stop_cost * (not problem.first_stage.overnight)
            weights = relaxation.weights(proof)
        adversary, support = Adversary(problem), np.empty(0)
        if any(term.scenarios() is None for term in adversary.tied):
            # It is no worst case over distributions, so there is no choice to fix.
            return None
        if adversary.tied:
            support = adversary.learn(worst_case(problem, vehicles, weights))
        start = Multipliers(paid, support), counts
        return LagrangianDual(self._heuristics, adversary, fleet, *start, self.bounds)

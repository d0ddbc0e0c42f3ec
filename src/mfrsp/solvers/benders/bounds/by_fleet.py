"""A lower bound for each fleet: first from its own LP, and then from its Lagrangian dual."""

import numpy as np

from mfrsp.solvers.benders.bounds.adversary import Adversary
from mfrsp.solvers.benders.bounds.decoupling import worst_case
from mfrsp.solvers.benders.bounds.lagrangian import LagrangianDual
from mfrsp.solvers.benders.bounds.multipliers import Multipliers
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.state import SearchState
from mfrsp.solvers.benders.tree.branch_and_bound import Tree


class FleetBounds:
    """Works on whichever fleet has the lowest bound.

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
        self.fleets = np.arange(state.heuristics.fleet[0], state.heuristics.fleet[1] + 1)
        self.bounds = state.bounds.copy()
        self._duals: dict[int, LagrangianDual | None] = {}

    @property
    def resting(self) -> bool:
        """Whether more steps would not raise the lowest bound."""
        if (fleet := self._next_fleet()) not in self._duals:
            return False
        return (dual := self._duals[fleet]) is None or dual.resting

    @property
    def estimate(self) -> float:
        """The lowest of those of the duals."""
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
        if problem.first_stage.overnight and problem.num_sites >= run.tuning.search.many_sites:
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
        if not Adversary.can_be_fixed(problem):
            return None
        adversary, support = Adversary(problem, run), np.empty(0)
        if adversary.tied:
            support = adversary.learn(worst_case(problem, run, vehicles, weights))
        start = Multipliers(paid, support), counts
        return LagrangianDual(self._heuristics, adversary, fleet, *start, self.bounds)

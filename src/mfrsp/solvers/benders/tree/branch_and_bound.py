"""Branch and bound, one LP at a time, so that a caller can interleave several trees."""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from itertools import count

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.benders.cuts.relaxation import Relaxation
from mfrsp.solvers.benders.cuts.separation import SeparationPoint
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.masters.base import LpSolution
from mfrsp.solvers.benders.tree.branching import Brancher, Node
from mfrsp.solvers.benders.tree.cut_loop import CutLoop, Ending


class Tree:
    """The search for the best plan within a range of fleets.

    Parameters
    ----------
    tolerance
        How far under the incumbent a node's bound may be for the node to be left alone.
    centre
        A guess at the relaxation's optimum.
    on_root
        Receives each point under no branch but the fleet's. Its duals bound every fleet.
    slack
        Branch once a node's bound can rise by less than this share of its way to the cutoff.
    fleet
        The range to search, if it is narrower than that of `heuristics`.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        brancher: Brancher,
        heuristics: PrimalHeuristics,
        tolerance: Callable[[], float],
        centre: SeparationPoint,
        on_root: Callable[[LpSolution], None] | None = None,
        slack: float | None = None,
        fleet: tuple[int, int] | None = None,
    ) -> None:
        self._relaxation, self._brancher, self._heuristics = relaxation, brancher, heuristics
        self._run, self._tolerance, self._on_root = relaxation.run, tolerance, on_root
        self._loop = CutLoop(relaxation, heuristics, self._cutoff, centre, self._on_solved, slack)
        self._incumbent, self._serial = heuristics.incumbent, count()
        self._open: list[tuple[float, int, Node]] = []
        self._aside: list[Node] = []
        self._aside_bound = math.inf
        self.root = Node(fleet or heuristics.fleet)
        self._current: Node | None = self.root
        self._steps = self._search()
        self.nodes = self._done = 0
        # The incumbent's cost when it was last held against the nodes, and when one was dropped.
        self._checked, self._dropped_at = heuristics.incumbent.cost, -math.inf

    @property
    def bound(self) -> float:
        """No plan in the range costs less."""
        waiting = self._open[0][0] if self._open else math.inf
        current = math.inf if self._current is None else self._current.bound
        return min(waiting, current, self._aside_bound, self._incumbent.cost)

    @property
    def centre(self) -> SeparationPoint:
        """The best point of the root."""
        return self._loop.root_centre

    @property
    def finished(self) -> bool:
        """Whether the gap is closed, or held open by a node that was set aside."""
        return self.bound >= min(self._cutoff(), self._aside_bound)

    def step(self) -> None:
        """Solve one more LP."""
        next(self._steps)
        if self._incumbent.cost < self._checked:
            self._check_new_plan()

    def finish_node(self) -> None:
        """Step until one more node is done with."""
        done = self._done
        while self._done == done and not self.finished:
            self.step()

    def grow(self, nodes: float) -> None:
        """Step up to this many nodes in all, and prove the bound to the monitor."""
        monitor = self._run.monitor
        while not (monitor.closed or self.finished or self.nodes >= nodes):
            self.step()
            monitor.prove(self.bound)
        monitor.prove(self.bound)

    def exchange(self, fleets: Ints, bounds: Floats) -> None:
        """Take in a bound for each fleet in the range, and raise it to what the tree has proven.

        A node keeps its own bound unless it is ruled out, as that is what orders the search.
        """
        ours = np.full(len(fleets), self._incumbent.cost)
        for node in self._nodes():
            own = slice(node.fleet[0] - fleets[0], node.fleet[1] + 1 - fleets[0])
            if node is not self._current and bounds[own].min() >= self._cutoff():
                node.bound = max(node.bound, float(bounds[own].min()))
            proven = -np.inf if node.proof is None else node.proof.bounds(fleets[own])
            ours[own] = np.minimum(ours[own], np.maximum(node.bound, proven))
        self._open = sorted((node.bound, serial, node) for _, serial, node in self._open)
        np.maximum(bounds, ours, out=bounds)

    def _cutoff(self) -> float:
        cost = self._incumbent.cost
        return cost - self._tolerance() if cost < math.inf else cost

    def _nodes(self) -> list[Node]:
        waiting = [node for _, _, node in self._open] + self._aside
        return waiting if self._current is None else [self._current, *waiting]

    def _search(self) -> Iterator[None]:
        """Best bound first, but down into a child for as long as its bound is nearly as good."""
        plunge = self._run.tuning.branching.plunge
        while True:
            while self._current is None:
                if self._open and self._open[0][0] < self._cutoff():
                    self._current = heapq.heappop(self._open)[2]
                else:
                    yield
            self.nodes += 1
            children = yield from self._process(self._current)
            lowest, self._current, self._done = self.bound, None, self.nodes
            if children and children[0].bound < lowest + plunge * (self._cutoff() - lowest):
                self._current = children.pop(0)
            for child in children:
                # A node within the tolerance is kept, as the tolerance may yet shrink.
                if child.bound < self._incumbent.cost:
                    heapq.heappush(self._open, (child.bound, next(self._serial), child))
                else:
                    self._dropped_at = self._incumbent.cost
            yield

    def _process(self, node: Node) -> Generator[None, None, list[Node]]:
        """Cut, try the heuristics, and branch. Returns what is left of the node."""
        ending, point = yield from self._loop.run(node, first=self.nodes == 1)
        if ending is not Ending.INTEGER:
            self._brancher.learn(node)
        if ending is Ending.FRACTIONAL:
            self._heuristics.at_node(point, node.near_root)
        if node.bound >= self._cutoff():
            return [node]

        branch = self._brancher.isolate if ending is Ending.INTEGER else self._brancher.split
        children = branch(node, point)
        if not self._heuristics.settles_counts and (ending is Ending.INTEGER or not children):
            self._aside.append(node)
            self._aside_bound = min(self._aside_bound, node.bound)
            return []
        if not children:
            counts = self._brancher.only_counts(node, point.vehicles.shape)
            self._heuristics.at_integer(counts, point)
            self._dropped_at = self._incumbent.cost
        return children

    def _on_solved(self, node: Node, point: LpSolution) -> None:
        if node.bound > self._incumbent.cost and self._holds_incumbent(node):
            self._check(node.bound)
        if node.near_root and self._on_root is not None:
            self._on_root(point)

    def _check_new_plan(self) -> None:
        """A new incumbent is in an open node, or else in one that should not have been dropped."""
        self._checked = self._incumbent.cost
        if self._holds_incumbent(self.root):
            bounds = (node.bound for node in self._nodes() if self._holds_incumbent(node))
            self._check(next(bounds, self._dropped_at))

    def _holds_incumbent(self, node: Node) -> bool:
        vehicles = self._incumbent.best.counts
        if self._relaxation.problem.first_stage.parked and (vehicles != vehicles[0]).any():
            return False
        return self._brancher.contains(node, self._incumbent.best)

    def _check(self, bound: float) -> None:
        self._run.monitor.check(bound, self._incumbent.cost, "The bound of a node")

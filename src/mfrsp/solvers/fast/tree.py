"""Branch and bound, one LP at a time, so that a caller can interleave several trees."""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from itertools import count

import numpy as np

from mfrsp.problem.checks import Floats, Ints
from mfrsp.solvers.fast.branching import WHOLE, Brancher, Node
from mfrsp.solvers.fast.certificate import Certificate
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.master import Point
from mfrsp.solvers.fast.relaxation import Probe, Relaxation
from mfrsp.solvers.fast.separation import Care

# Shares of a node's room, the distance from its bound to the cutoff. Cutting ends when the bound
# can rise by less than the first pair (near the root, and deeper). The pool's cuts earn an LP of
# their own when they are worth the last.
_ROOT_SLACK, _NODE_SLACK, _RECALL = 0.15, 0.25, 0.1
_ROOT_ROUNDS, _NODE_ROUNDS = 300, 30

# How far to go from the centre to the LP's point, and from the best duals to the LP's.
_STEP, _DUAL_STEP = 0.35, 0.25

# A child is taken next if its bound is in this lowest share of the gap.
_PLUNGE = 0.2


class Tree:
    """The search for the best plan within the incumbent's range of fleets.

    Parameters
    ----------
    tolerance
        How far under the incumbent a node's bound may be for the node to be left alone.
    centre
        A guess at the relaxation's optimum. The attribute is the best point of the root.
    on_root
        Receives each solution under no branch but the fleet's. Its duals bound every fleet.
    slack
        Branch once a node's bound can rise by less than this share of its way to the cutoff.
    fleet
        The range to search, if it is narrower than the incumbent's.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        brancher: Brancher,
        incumbent: Incumbent,
        tolerance: Callable[[], float],
        centre: Probe | Floats | None = None,
        on_root: Callable[[Point], None] | None = None,
        slack: float | None = None,
        fleet: tuple[int, int] | None = None,
    ) -> None:
        self._relaxation, self._brancher, self._incumbent = relaxation, brancher, incumbent
        self._tolerance, self._on_root, self._slack = tolerance, on_root, slack
        if not isinstance(centre, Probe):
            vehicles, rhos = incumbent.centre(centre)
            centre = Probe(relaxation.master.place(vehicles), rhos)
        self.centre = centre
        self._serial = count()
        self._open: list[tuple[float, int, Node]] = []
        self.root = Node(fleet or incumbent.fleet)
        self._current: Node | None = self.root
        self._steps = self._search()
        self.nodes = self._done = 0
        # The incumbent's cost when it was last held against the nodes, and when one was dropped.
        self._checked, self._dropped_at = incumbent.cost, -math.inf

    @property
    def bound(self) -> float:
        """No plan in the range costs less."""
        waiting = self._open[0][0] if self._open else math.inf
        current = math.inf if self._current is None else self._current.bound
        return min(waiting, current, self._incumbent.cost)

    @property
    def finished(self) -> bool:
        return self.bound >= self._cutoff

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
        monitor = self._relaxation.task.monitor
        while not (monitor.closed or self.finished or self.nodes >= nodes):
            self.step()
            monitor.prove(self.bound)
        monitor.prove(self.bound)

    def exchange(self, fleets: Ints, bounds: Floats) -> None:
        """Take in a bound for each fleet in the range, and raise it to what the tree has proven.

        A node keeps its own bound unless it is ruled out, as that is what orders the search.
        """
        ours = np.full(len(fleets), self._incumbent.cost)
        waiting = [node for _, _, node in self._open]
        for node in waiting if self._current is None else [self._current, *waiting]:
            own = slice(node.fleet[0] - fleets[0], node.fleet[1] + 1 - fleets[0])
            if node is not self._current and bounds[own].min() >= self._cutoff:
                node.bound = max(node.bound, float(bounds[own].min()))
            proven = -np.inf if node.proof is None else node.proof.bounds(fleets[own])
            ours[own] = np.minimum(ours[own], np.maximum(node.bound, proven))
        self._open = sorted((node.bound, serial, node) for _, serial, node in self._open)
        np.maximum(bounds, ours, out=bounds)

    @property
    def _cutoff(self) -> float:
        return self._incumbent.cost - self._tolerance()

    def _search(self) -> Iterator[None]:
        """Best bound first, but down into a child for as long as its bound is nearly as good."""
        while True:
            while self._current is None:
                if self._open and self._open[0][0] < self._cutoff:
                    self._current = heapq.heappop(self._open)[2]
                else:
                    yield
            self.nodes += 1
            children = yield from self._process(self._current)
            lowest, self._current, self._done = self.bound, None, self.nodes
            if children and children[0].bound < lowest + _PLUNGE * (self._cutoff - lowest):
                self._current = children.pop(0)
            for child in children:
                # A node within the tolerance is kept, as the tolerance may yet shrink.
                if child.bound < self._incumbent.cost:
                    heapq.heappush(self._open, (child.bound, next(self._serial), child))
                else:
                    self._dropped_at = self._incumbent.cost
            yield

    def _process(self, node: Node) -> Generator[None, None, list[Node]]:
        """Cut until the node is pruned or clearly will not be. Returns what is left of it.

        Cuts are made between the LP's point and the best point seen, the centre. That damps the
        LP's swings, and the centre's value tells how far the bound can still rise.
        """
        relaxation, near_root = self._relaxation, not node.limits
        master, late, centre = relaxation.master, relaxation.master.prices_late, None
        if self.nodes == 1:
            centre = relaxation.probe(self.centre, None)[0]

        for rounds in count():
            if rounds:
                yield
            point, guide = self._solve(node)
            room = self._cutoff - node.bound
            if room <= 0:
                self._brancher.learn(node)
                return [node]
            slack = (self._slack or (_ROOT_SLACK if near_root else _NODE_SLACK)) * room
            recalled = relaxation.recall(point)

            # New routes exploit whatever the cuts still miss, so they wait for the cuts.
            ceiling = min(self._cutoff, centre.value if centre else math.inf)
            due = not late or ceiling - point.objective < slack
            priced = due and master.price(point, guide)
            routes_lag = late and point.objective - node.bound > slack and rounds % 4 > 0
            if recalled > _RECALL * room or (
                priced and (routes_lag or point.objective >= self._cutoff)
            ):
                continue

            whole = np.abs(point.vehicles - np.rint(point.vehicles)).max() <= WHOLE
            if whole and (centre is None or centre.value >= self._cutoff):
                if recalled or self._cut_whole(point) or priced or master.price(point, guide):
                    continue
                return [node] if node.bound >= self._cutoff else self._isolate(node, point)

            centre, added = self._cut(centre, point)
            if self.nodes == 1:
                self.centre = centre
            if near_root and rounds % 8 == 7:
                self._incumbent.round(master.count(centre.placing))
                if centre.value < self._cutoff:
                    self._incumbent.explore()
            settled = centre.value - node.bound < slack
            overdue = rounds > (_ROOT_ROUNDS if near_root else _NODE_ROUNDS)
            if whole and (settled or not added):
                centre = None
            elif (
                settled
                or (overdue and centre.value < self._cutoff)
                or not (added or recalled or priced or master.price(point, guide))
            ):
                break

        self._brancher.learn(node)
        self._incumbent.inspire(point.vehicles, near_root)
        if node.bound >= self._cutoff:
            return [node]
        return self._brancher.split(node, point.vehicles) or self._isolate(node, point)

    def _solve(self, node: Node) -> tuple[Point, Certificate]:
        """Solve the node's LP and raise its bound. Also returns the smoothed duals."""
        relaxation = self._relaxation
        relaxation.master.restrict(node.fleet, node.limits)
        point = relaxation.solve()
        guide = point.certificate
        if node.proof is not None and not relaxation.task.overnight:
            guide = node.proof.towards(guide, _DUAL_STEP, relaxation.task)
        proofs = node.proof or guide, guide, point.certificate
        node.proof = max(proofs, key=lambda proof: proof.bound(node.fleet))
        node.bound = max(node.bound, node.proof.bound(node.fleet))
        if node.bound > self._incumbent.cost and self._holds_best_plan(node):
            self._check(node.bound)
        if not node.limits and self._on_root is not None:
            self._on_root(point)
        return point, guide

    def _cut(self, centre: Probe | None, point: Point) -> tuple[Probe, int]:
        """Cut off `point` from as near the centre as works. Returns the new centre, and a count."""
        here = self._relaxation.at(point)
        added = 0
        if centre is not None:
            probe, added = self._relaxation.probe(centre.towards(here, _STEP), point)
            centre = probe if probe.value < centre.value else centre
        if centre is None or not added:
            probe, added = self._relaxation.probe(here, point)
            centre = probe if centre is None or probe.value < centre.value else centre
        return centre, added

    def _cut_whole(self, point: Point) -> bool:
        """Offer a whole point as a plan. Returns whether it could be cut off."""
        relaxation = self._relaxation
        plan, lp = np.rint(point.vehicles), relaxation.at(point)
        here = lp._replace(placing=relaxation.master.place(plan))
        probe, added = relaxation.probe(here, point, Care.WHOLE)
        if probe.value < self._incumbent.cost or not added:
            self._incumbent.offer(plan.astype(np.int64))
        if not added and any(term.adaptive or term.level for term in relaxation.task.terms):
            added = relaxation.probe(here, point, Care.EXACT)[1]
        if added and relaxation.task.berths is not None:
            relaxation.probe(lp, point)
        return added > 0

    def _isolate(self, node: Node, point: Point) -> list[Node]:
        children = self._brancher.isolate(node, np.rint(point.vehicles).astype(np.int64))
        if not children:
            self._incumbent.offer(self._brancher.only_plan(node, point.vehicles.shape))
            self._dropped_at = self._incumbent.cost
        return children

    def _check_new_plan(self) -> None:
        """A new best plan is in an open node, or else in one that should not have been dropped."""
        self._checked = self._incumbent.cost
        if self._holds_best_plan(self.root):
            nodes = [node for _, _, node in self._open] + [self._current]
            bounds = (node.bound for node in nodes if node and self._holds_best_plan(node))
            self._check(next(bounds, self._dropped_at))

    def _holds_best_plan(self, node: Node) -> bool:
        vehicles = self._incumbent.vehicles
        if self._relaxation.task.parked and (vehicles != vehicles[0]).any():
            return False
        return self._brancher.contains(node, vehicles)

    def _check(self, bound: float) -> None:
        self._relaxation.task.monitor.check(bound, self._incumbent.cost, "The bound of a node")

"""Branch and bound, one LP at a time, so that a caller can interleave several trees."""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from itertools import count

import numpy as np

from mfrsp.problem.checks import Floats
from mfrsp.solvers.fast.branching import WHOLE, Brancher, Node
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.master import Point
from mfrsp.solvers.fast.relaxation import Probe, Relaxation

import os
P = lambda k, d: float(os.environ.get(k, d))
ROOT_TOL, NODE_TOL, RECALL, PLUNGE, STEP, NSTEP = P("ROOT_TOL", .03), P("NODE_TOL", .3), P("RECALL", .1), P("PLUNGE", .3), P("STEP", .3), P("NSTEP", .6)
WAIT, SKIP, ROOT_ROUNDS, ROUNDS = P("WAIT", 1), P("SKIP", 1), P("ROOT_ROUNDS", 300), P("ROUNDS", 30)
SMOOTH, INHERIT = P("SMOOTH", .25), P("INHERIT", 1)


class Tree:
    """The search for the best plan within a range of fleets.

    Parameters
    ----------
    tolerance
        How far under the incumbent a node's bound may be for the node to be left alone.
    centre
        Periods x sites: a guess at the relaxation's optimum.
    on_line
        Receives each (base, per_vehicle) that bounds the cost of every fleet, in range or not.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        brancher: Brancher,
        incumbent: Incumbent,
        tolerance: Callable[[], float],
        centre: Floats | None = None,
        on_line: Callable[[float, float], None] | None = None,
    ) -> None:
        self._relaxation, self._brancher, self.incumbent = relaxation, brancher, incumbent
        self._tolerance, self._centre, self._on_line = tolerance, centre, on_line
        self._serial = count()
        self._open: list[tuple[float, int, Node]] = []
        self._current: Node | None = Node(incumbent.fleet)
        self._steps = self._search()
        self.nodes = 0

    @property
    def bound(self) -> float:
        """No plan in the range costs less."""
        waiting = self._open[0][0] if self._open else math.inf
        current = math.inf if self._current is None else self._current.bound
        return min(waiting, current, self.incumbent.cost)

    @property
    def finished(self) -> bool:
        return self.bound >= self._cutoff

    def step(self) -> None:
        """Solve one more LP. The tree must not be finished."""
        next(self._steps)

    @property
    def _cutoff(self) -> float:
        return self.incumbent.cost - self._tolerance()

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
            if os.environ.get("TR"):
                m = self._relaxation.task.monitor; c = self._current; R = self._relaxation.task.regions.members
                t = list(c.limits)[-1] if c.limits else 0
                print(self.nodes, m.iterations, c.fleet, len(c.limits), f"t={t//2//len(R)} r={np.flatnonzero(R[t//2%len(R)]).tolist()} {c.limits.get(t)}", f"{c.bound:.1f} {self._cutoff:.1f}", len(children))
            lowest, self._current = self.bound, None
            patience = PLUNGE if self.nodes % 200 > P("DIVE", 40) else 1.0
            if children and children[0].bound < lowest + patience * (self._cutoff - lowest):
                self._current = children.pop(0)
            for child in children:
                # A node within the tolerance is kept, as the tolerance may yet shrink.
                if child.bound < self.incumbent.cost:
                    heapq.heappush(self._open, (child.bound, next(self._serial), child))
            yield

    def _process(self, node: Node) -> Generator[None, None, list[Node]]:
        """Cut until the node is pruned or clearly will not be. Returns what is left of it.

        Cuts are made between the LP's point and the best point seen, the centre. That damps the
        LP's swings, and the centre's value tells how far the bound can still rise.
        """
        relaxation, incumbent = self._relaxation, self.incumbent
        near_root = not node.limits
        centre, step = None, STEP if near_root else NSTEP
        if self.nodes == 1:
            centre = incumbent.centre()
            if self._centre is not None:
                centre = centre._replace(vehicles=self._centre)
            centre = relaxation.probe(centre, None)[0]

        proof = node.proof if INHERIT else None
        for rounds in count():
            if rounds:
                yield
            relaxation.master.restrict(node.fleet, node.limits)
            point = relaxation.solve()
            guide = point.certificate
            if proof is not None and not relaxation.task.overnight and SMOOTH < 1:
                guide = proof.towards(guide, SMOOTH, relaxation.task)
            proof = max(proof or guide, guide, point.certificate, key=lambda c: c.bound(node.fleet))
            node.bound = max(node.bound, proof.bound(node.fleet))
            node.proof = proof
            if near_root and self._on_line is not None:
                self._on_line(proof.base, proof.per_vehicle)
            room = self._cutoff - node.bound
            if room <= 0:
                self._brancher.learn(node, node.bound)
                return [node]

            slack = (ROOT_TOL if near_root else NODE_TOL) * room
            recalled = relaxation.recall(point)
            # New routes exploit whatever the cuts still miss, so they wait for the cuts.
            ceiling = min(self._cutoff, centre.value if centre else math.inf)
            priced = False
            if ceiling - point.objective < WAIT * slack:
                priced = relaxation.price(point, guide)
                if priced and (point.objective >= self._cutoff or point.objective - node.bound > SKIP * slack and rounds % 4):
                    continue
            if recalled > RECALL * room:
                continue
            here = relaxation.at(point)
            whole = np.abs(point.vehicles - np.rint(point.vehicles)).max() <= WHOLE
            if whole and (centre is None or centre.value >= self._cutoff):
                if recalled or self._cut_whole(here, point) or priced or relaxation.price(point, guide):
                    continue
                return [node] if node.bound >= self._cutoff else self._isolate(node, point)

            probe, added = relaxation.probe(centre.towards(here, step) if centre else here, point)
            if centre is not None and not added:
                centre = min(centre, probe, key=lambda p: p.value)
                probe, added = relaxation.probe(here, point)
            if centre is None or probe.value < centre.value:
                centre = probe
            if near_root and rounds % 10 == 9:
                incumbent.round(centre.vehicles)

            settled = centre.value - node.bound < slack
            if whole and (settled or not added):
                centre = None
            elif settled or (centre.value < self._cutoff and rounds > (ROOT_ROUNDS if near_root else ROUNDS)):
                break
            elif not (added or recalled or priced or relaxation.price(point, guide)):
                break

        self._brancher.learn(node, node.bound)
        incumbent.inspire(point, near_root)
        if node.bound >= self._cutoff:
            return [node]
        return self._brancher.split(node, point.vehicles, node.bound) or self._isolate(node, point)

    def _cut_whole(self, here: Probe, point: Point) -> bool:
        """Offer a whole point as a plan. Returns whether it could be cut off."""
        here = here._replace(vehicles=np.rint(here.vehicles))
        probe, added = self._relaxation.probe(here, point)
        if probe.value < self.incumbent.cost or not added:
            self.incumbent.offer(here.vehicles.astype(np.int64))
        if not added and any(term.adaptive or term.level for term in self._relaxation.task.terms):
            added = self._relaxation.probe(here, point, exact=True)[1]
        return added > 0

    def _isolate(self, node: Node, point: Point) -> list[Node]:
        children = self._brancher.isolate(node, np.rint(point.vehicles).astype(np.int64))
        if not children:
            self.incumbent.offer(self._brancher.only_plan(node, point.vehicles.shape))
        return children

"""Branch and bound, one LP at a time, so that a caller can interleave several trees."""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import count

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.benders.branching import Brancher, Node
from mfrsp.solvers.benders.cuts import Accuracy, Relaxation, SeparationPoint
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.masters.base import LpSolution


class Ending(Enum):
    """Why cutting ended."""

    PRUNED = "the bound has reached the cutoff"
    INTEGER = "the point is integer, and nothing cuts it off"
    FRACTIONAL = "more cuts would gain too little"


@dataclass(eq=False)
class Tree:
    """The search for the best plan within a range of fleets.

    Parameters
    ----------
    tolerance
        How far under the incumbent a node's bound may be for the node to be left alone.
    centre
        A guess at the relaxation's optimum. It becomes the best point of the root.
    on_root
        Receives each point under no branch but the fleet's. Its duals bound every fleet.
    slack
        Branch once a node's bound can rise by less than this share of its way to the cutoff.
    fleet
        The range to search, if it is narrower than that of `heuristics`.
    """

    relaxation: Relaxation
    brancher: Brancher
    heuristics: PrimalHeuristics
    tolerance: Callable[[], float]
    centre: SeparationPoint
    on_root: Callable[[LpSolution], None] | None = None
    slack: float | None = None
    fleet: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        self._run, self._incumbent = self.relaxation.run, self.heuristics.incumbent
        self._serial = count()
        self._open: list[tuple[float, int, Node]] = []
        # Nodes on which branching can do no more, but whose cheapest plan may not have been found.
        self._aside: list[Node] = []
        self._aside_bound = math.inf
        self.root = Node(self.fleet or self.heuristics.fleet)
        self._current: Node | None = self.root
        self._steps = self._search()
        self.nodes = self._done = 0
        # The incumbent's cost when it was last held against the nodes, and when one was dropped.
        self._checked, self._dropped_at = self._incumbent.cost, -math.inf

    @property
    def bound(self) -> float:
        """No plan in the range costs less."""
        waiting = self._open[0][0] if self._open else math.inf
        current = math.inf if self._current is None else self._current.bound
        return min(waiting, current, self._aside_bound, self._incumbent.cost)

    @property
    def finished(self) -> bool:
        """Whether the gap is closed, or held open by a node that was set aside."""
        return self.bound >= min(self.cutoff(), self._aside_bound)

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
            if node is not self._current and bounds[own].min() >= self.cutoff():
                node.bound = max(node.bound, float(bounds[own].min()))
            proven = -np.inf if node.proof is None else node.proof.bounds(fleets[own])
            ours[own] = np.minimum(ours[own], np.maximum(node.bound, proven))
        self._open = sorted((node.bound, serial, node) for _, serial, node in self._open)
        np.maximum(bounds, ours, out=bounds)

    def cutoff(self) -> float:
        """The bound at which a node is left alone."""
        cost = self._incumbent.cost
        return cost - self.tolerance() if cost < math.inf else cost

    def _nodes(self) -> list[Node]:
        waiting = [node for _, _, node in self._open] + self._aside
        return waiting if self._current is None else [self._current, *waiting]

    def _search(self) -> Iterator[None]:
        """Best bound first, but down into a child for as long as its bound is nearly as good."""
        plunge = self._run.tuning.branching.plunge
        while True:
            while self._current is None:
                if self._open and self._open[0][0] < self.cutoff():
                    self._current = heapq.heappop(self._open)[2]
                else:
                    yield
            self.nodes += 1
            children = yield from self._process(self._current)
            lowest, self._current, self._done = self.bound, None, self.nodes
            if children and children[0].bound < lowest + plunge * (self.cutoff() - lowest):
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
        loop = _CutLoop(self, node)
        while (ending := loop.step()) is None:
            yield
        point = loop.point
        if ending is not Ending.INTEGER:
            self.brancher.learn(node)
        if ending is Ending.FRACTIONAL:
            self.heuristics.at_node(point, node.near_root)
        if node.bound >= self.cutoff():
            return [node]

        branch = self.brancher.isolate if ending is Ending.INTEGER else self.brancher.split
        children = branch(node, point)
        if not self.heuristics.settles_counts and (ending is Ending.INTEGER or not children):
            self._aside.append(node)
            self._aside_bound = min(self._aside_bound, node.bound)
            return []
        if not children:
            counts = self.brancher.only_counts(node, point.vehicles.shape)
            self.heuristics.at_integer(counts, point)
            self._dropped_at = self._incumbent.cost
        return children

    def on_solved(self, node: Node, point: LpSolution) -> None:
        """See each LP of a node, once it has raised the node's bound."""
        if node.bound > self._incumbent.cost and self._holds_incumbent(node):
            self._check(node.bound)
        if node.near_root and self.on_root is not None:
            self.on_root(point)

    def _check_new_plan(self) -> None:
        """A new incumbent is in an open node, or else in one that should not have been dropped."""
        self._checked = self._incumbent.cost
        if self._holds_incumbent(self.root):
            bounds = (node.bound for node in self._nodes() if self._holds_incumbent(node))
            self._check(next(bounds, self._dropped_at))

    def _holds_incumbent(self, node: Node) -> bool:
        vehicles = self._incumbent.best.counts
        if self.relaxation.problem.first_stage.parked and (vehicles != vehicles[0]).any():
            return False
        return self.brancher.contains(node, self._incumbent.best)

    def _check(self, bound: float) -> None:
        self._run.monitor.check(bound, self._incumbent.cost, "The bound of a node")


class _CutLoop:
    """Raises the bound of one node, by in-out separation.

    Cuts are made between the LP's `point` and the best point seen, the *stability centre*. That
    damps the LP's swings, and the centre's value tells how far the bound can still rise.
    """

    def __init__(self, tree: Tree, node: Node) -> None:
        self._tree, self._node, self._relaxation = tree, node, tree.relaxation
        self._master, self._tuning = tree.relaxation.master, tree.relaxation.run.tuning.cut_loop
        self._round, self._at_root = -1, tree.nodes == 1
        self._centre = tree.relaxation.separate_at(tree.centre, None)[0] if self._at_root else None

    def step(self) -> Ending | None:
        """Solve one LP, and add cuts and columns. Returns why cutting has ended, if it has."""
        tree, node, tuning = self._tree, self._node, self._tuning
        self._round += 1
        self._solve()
        if (gap := tree.cutoff() - node.bound) <= 0:
            return Ending.PRUNED
        # The part of the node's gap that is not worth more cuts.
        slack = gap * (tree.slack or (tuning.root_slack if node.near_root else tuning.node_slack))
        recalled = self._relaxation.recall(self.point)
        if self._price(slack) or recalled > tuning.recall_worth * gap:
            return None
        if self.point.is_integer and self._centre_value >= tree.cutoff():
            changed = recalled or self._cut_integer() or self._any_columns()
            return None if changed else Ending.INTEGER

        centre, cuts = self._cut_in_out()
        if self._at_root:
            tree.centre = centre
        if node.near_root and (self._round + 1) % tuning.round_every == 0:
            tree.heuristics.at_centre(self._master.count(centre.location), self.point)
            if centre.value < tree.cutoff():
                tree.heuristics.explore()

        settled = centre.value - node.bound < slack
        if self.point.is_integer and (settled or not cuts):
            # It cannot be branched on. Without a centre, the next round cuts at the point itself.
            self._centre = None
            return None
        rounds = tuning.root_rounds if node.near_root else tuning.node_rounds
        overdue = self._round > rounds and centre.value < tree.cutoff()
        tails_off = settled or overdue or not (cuts or recalled or self._any_columns())
        return Ending.FRACTIONAL if tails_off else None

    @property
    def _centre_value(self) -> float:
        return math.inf if self._centre is None else self._centre.value

    def _solve(self) -> None:
        """Solve the node's LP and raise its bound."""
        node = self._node
        self._master.restrict(node.fleet, node.limits)
        self.point = self._relaxation.solve()
        latest = self.point.certificate
        self._smoothed = latest if node.proof is None else self._master.smooth(node.proof, latest)
        proofs = node.proof or latest, self._smoothed, latest
        node.proof = max(proofs, key=lambda proof: proof.bound(node.fleet))
        node.bound = max(node.bound, node.proof.bound(node.fleet))
        self._tree.on_solved(node, self.point)

    def _price(self, slack: float) -> bool:
        """Add columns, unless they are to wait. Returns whether they earn an LP before new cuts."""
        objective, cutoff = self.point.objective, self._tree.cutoff()
        # New routes exploit whatever the cuts still miss, so they wait for the cuts.
        late = self._master.columns_wait
        due = not late or min(cutoff, self._centre_value) - objective < slack
        self._columns = due and self._master.generate_columns(self.point, self._smoothed)
        lagging = late and objective - self._node.bound > slack
        catching_up = lagging and self._round % self._tuning.cut_every > 0
        return self._columns and (catching_up or objective >= cutoff)

    def _any_columns(self) -> bool:
        """Whether this round has new columns, if need be without waiting for the cuts."""
        return self._columns or self._master.generate_columns(self.point, self._smoothed)

    def _cut_integer(self) -> bool:
        """Offer an integer point as a plan. Returns whether it could be cut off."""
        relaxation, heuristics, point = self._relaxation, self._tree.heuristics, self.point
        counts, unrounded = np.rint(point.vehicles), relaxation.at(point)
        here = unrounded._replace(location=self._master.locate(counts))
        evaluated, added = relaxation.separate_at(here, point, Accuracy.INTEGER)
        if evaluated.value < heuristics.incumbent.cost or not added:
            heuristics.at_integer(counts.astype(np.int64), point)
        if not added and any(term.adaptive or term.level for term in relaxation.problem.terms):
            added = relaxation.separate_at(here, point, Accuracy.EXACT)[1]
        if added and relaxation.problem.unary_levels is not None:
            relaxation.separate_at(unrounded, point)
        return added > 0

    def _cut_in_out(self) -> tuple[SeparationPoint, int]:
        """Cut off the point from as near the centre as works. Returns the centre, and the cuts."""
        relaxation, centre, cuts = self._relaxation, self._centre, 0
        here = relaxation.at(self.point)
        if centre is not None:
            between = centre.towards(here, self._tuning.in_out_step, self._tuning.sliver)
            evaluated, cuts = relaxation.separate_at(between, self.point)
            centre = evaluated if evaluated.value < centre.value else centre
        if centre is None or not cuts:
            evaluated, cuts = relaxation.separate_at(here, self.point)
            centre = evaluated if centre is None or evaluated.value < centre.value else centre
        self._centre = centre
        return centre, cuts

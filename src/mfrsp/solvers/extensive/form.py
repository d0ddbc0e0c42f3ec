"""The extensive form, built from a model's terms alone."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from mfrsp.ambiguity import Model, Piece, Term
from mfrsp.arrays import Floats, Ints
from mfrsp.first_stage import FirstStage
from mfrsp.first_stage.formulation import Formulation
from mfrsp.problem import Plan
from mfrsp.recourse import Network
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.loop import Form, solve_form
from mfrsp.solvers.pyomo.risk import add_risk
from mfrsp.solvers.pyomo.session import Session, Values

# Rows or columns in one block: the deadline is checked between blocks.
_BATCH = 2000


class Fleet:
    """Adds a first stage's `Formulation` to the session's program.

    `fleet.size` and `fleet.parked[t, j]` count the vehicles. Where demand waits or there are types,
    `fleet.stops[b, s]` counts the stops by block and station. The flows and the rules' columns are
    in `further`, and all rows in `keeping`.

    Attributes
    ----------
    columns
        The variable for each column of the formulation.
    by_block
        Blocks x stations: the variables that count stops.
    """

    def __init__(self, session: Session, stage: FirstStage) -> None:
        # Where the order of stops matters, each move is a column.
        ordered = sum(stage.in_order and each.order_matters for each in stage.vehicle_types)
        shift = stage.vehicle_types[0].roads.shift
        moves_in_a_shift = int(np.maximum(shift - 1 - stage.travel, 0).sum())
        session.expect(ordered * (stage.num_periods // shift) * moves_in_a_shift)
        self.formulation = formulation = Formulation(stage)
        self._program, model = formulation.program, session.program
        self.columns: list[Any] = [None] * len(self._program.cost)
        named = {"size": np.array(formulation.fleet), "parked": formulation.stops}
        if not np.array_equal(formulation.by_block, formulation.stops):
            named["stops"] = formulation.by_block
        model.fleet = pyo.Block()
        model.further, model.keeping = pyo.Block(pyo.Any), pyo.Block(pyo.Any)
        for name, columns in named.items():
            self._add_columns(model.fleet, name, columns)
        session.add(model.fleet)

        rest = np.flatnonzero([column is None for column in self.columns])
        for first in range(0, len(rest), _BATCH):
            block = model.further[first // _BATCH]
            self._add_columns(block, "x", rest[first : first + _BATCH])
            session.add(block)
        for row in range(len(self._program.row_lower)):
            self._add_row(model.keeping[row], row)
            session.add(model.keeping[row])

        self.by_block = [
            [self.columns[k] for k in block] for block in formulation.by_block.tolist()
        ]
        priced = np.flatnonzero(self._program.cost)
        self.cost = self._sum(priced, self._program.cost[priced])

    def _add_columns(self, block: Any, name: str, columns: Any) -> None:
        program, variables = self._program, pyo.Var(*map(range, columns.shape))
        block.add_component(name, variables)
        for k, variable in zip(columns.ravel().tolist(), variables.values(), strict=True):
            variable.domain = pyo.Integers if program.integer[k] else pyo.Reals
            variable.bounds = float(program.lower[k]), float(program.upper[k])
            self.columns[k] = variable

    def _add_row(self, block: Any, row: int) -> None:
        *_, matrix, row_lower, row_upper = self._program
        own = slice(*matrix.indptr[row : row + 2])
        # Pyomo refuses a row with no variable. Such a row asks for the impossible, or for nothing.
        if own.start == own.stop and row_lower[row] > 0:
            block.row = pyo.Constraint(expr=self.columns[0] <= -1)
        elif own.start < own.stop:
            total = self._sum(matrix.indices[own], matrix.data[own])
            most = None if row_upper[row] == math.inf else float(row_upper[row])
            block.row = pyo.Constraint(expr=(float(row_lower[row]), total, most))

    def _sum(self, columns: Any, factors: Any) -> Any:
        variables = [self.columns[k] for k in columns.tolist()]
        return LinearExpression(constant=0, linear_coefs=factors.tolist(), linear_vars=variables)


class Place(NamedTuple):
    """Which scenario's cost a piece bounds from below: see `Term`."""

    term: int
    period: int
    scenario: int


class ExtensiveForm(Form):
    """minimise  the first stage + sum over terms of weight * (rho_cost * rho + risk),

    where the risk is that of cost[t, s] summed over periods, and for each piece

        cost[t, s] >= (the piece's transportation cost) - rho * (its distance).

    A term that is not adaptive has one piece for each period and scenario. An adaptive one has too
    many to list, so `refine` adds those that are worst for the plans found.

    Parameters
    ----------
    generated
        A list that receives the pieces that `refine` adds.
    """

    def __init__(
        self, model: Model, session: Session, generated: list[tuple[Place, Piece]] | None = None
    ) -> None:
        self.session, self._model, program = session, model, session.program
        self.complete = not any(term.adaptive for term in model.terms)
        self._generated = [] if generated is None else generated
        self._periods = range(model.demand.num_periods)
        self._transports: dict[Any, Any] = {}
        self._present: set[Any] = set()

        nobody = np.zeros((len(self._periods), model.network.cost.shape[1]), dtype=np.int64)
        first = []
        for k, term in enumerate(model.terms):
            # The two ends of rho's range give the mildest and the harshest scenarios.
            for rho in (model.network.shortage_cost, 0.0) if term.adaptive else (0.0,):
                first += self._announce(self._pieces_at(k, nobody, rho))

        self._fleet = Fleet(session, model.first_stage)
        program.term = pyo.Block(pyo.Any)
        program.transport = pyo.Block(pyo.Any)
        program.piece = pyo.Block(pyo.Any)
        terms = [self._add_term(program.term[k], term) for k, term in enumerate(model.terms)]
        program.objective = pyo.Objective(expr=self._fleet.cost + sum(terms))
        for new in first:
            self._add_piece(*new)

    def plan(self, point: Values) -> Plan:
        return self._fleet.formulation.plan(point(self._fleet.columns))

    def refine(self, point: Values) -> bool:
        vehicles = np.rint([point(stops) for stops in self._fleet.by_block]).astype(np.int64)
        before = len(self._generated)
        for k, term in enumerate(self._model.terms):
            if term.adaptive:
                rho = 0.0 if term.radius is None else point([self.session.program.term[k].rho])[0]
                rho = float(np.clip(rho, 0.0, self._model.network.shortage_cost))
                self._generated += self.add_pieces(self._pieces_at(k, vehicles, rho))
        return len(self._generated) > before

    def add_pieces(self, pieces: Iterable[tuple[Place, Piece]]) -> list[tuple[Place, Piece]]:
        """Add the rows of each piece. Returns those that were not there already."""
        new = self._announce(pieces)
        for place, piece in new:
            self._add_piece(place, piece)
        return new

    def _pieces_at(self, k: int, vehicles: Ints, rho: float) -> Iterator[tuple[Place, Piece]]:
        for t in self._periods:
            self.session.pulse()
            for s, piece in enumerate(self._model.terms[k].pieces(t, vehicles[t], rho)):
                yield Place(k, t, s), piece

    def _announce(self, pieces: Iterable[tuple[Place, Piece]]) -> list[tuple[Place, Piece]]:
        """Tell the session how much the new ones among `pieces` will add, and return those."""
        new = []
        for place, piece in pieces:
            key = _transport_key(place, piece)
            if (place, key, piece.distance) not in self._present:
                self._present.add((place, key, piece.distance))
                new.append((place, piece))
            if key not in self._transports:
                self._transports[key] = None
                self.session.expect(_transport_size(self._model.network, piece))
        return new

    def _add_piece(self, place: Place, piece: Piece) -> None:
        program, key = self.session.program, _transport_key(place, piece)
        term = program.term[place.term]
        rho = term.component("rho")
        if self._transports[key] is None:
            self._transports[key] = self._add_transport(place.period, piece, rho)

        block = program.piece[len(program.piece)]
        charge = piece.distance * rho if piece.distance else 0.0
        cost = term.cost[place.period, place.scenario]
        block.floor = pyo.Constraint(expr=cost >= self._transports[key].cost - charge)
        self.session.add(block)

    def _add_transport(self, period: int, piece: Piece, rho: Any) -> Any:
        """A new block with the transportation problem of `piece`, whose cost is `block.cost`.

            cost = sum c[i, j] served[l, i, j] + sum penalty[l, i] short[l, i]
            sum_j served[l, i, j] + short[l, i] = demand[l, i] + rho * demand_per_rho[l, i]
            sum_li served[l, i, j] <= C[j] * parked[j] + standing[j]
            sum_l served[l, i, j] <= standing[j] + (the most that i asks for beyond it) * parked[j]

        The last rows cut off no plan, but without them the LP bound is far weaker.
        """
        session, network = self.session, self._model.network
        block = session.program.transport[period, len(session.program.transport)]
        parked = self._fleet.by_block[period]
        asked, useful, peak = _extent(network, piece)
        most = peak.tolist()

        block.short = pyo.Var(_indices(asked), within=pyo.NonNegativeReals)
        # Each is made as its row first names it, so that the deadline is checked meanwhile.
        block.served = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
        block.cost = pyo.Var()
        served = block.served

        block.demand = pyo.Constraint(pyo.Any)
        costs = []
        for (layer, i), short in block.short.items():
            session.pulse()
            demand = float(piece.demand[layer, i])
            if slope := float(piece.demand_per_rho[layer, i]):
                demand += slope * rho
            sites = np.flatnonzero(useful[layer, i])
            flows = [served[layer, i, j] for j in sites.tolist()]
            block.demand[layer, i] = pyo.quicksum(flows) + short == demand
            prices = [*network.cost[i, sites].tolist(), float(piece.penalty[layer, i])]
            costs += [price * amount for price, amount in zip(prices, [*flows, short], strict=True)]

        block.capacity = pyo.Constraint(pyo.Any)
        block.reach = pyo.Constraint(pyo.Any)
        for (j,) in _indices(useful.any(axis=(0, 1))):
            session.pulse()
            layers: dict[int, list[Any]] = {}
            for layer, i in _indices(useful[:, :, j]):
                layers.setdefault(i, []).append(served[layer, i, j])
            load = pyo.quicksum(flow for flows in layers.values() for flow in flows)
            capacity = float(network.capacities[j])
            standing = float(network.standing[period % len(network.standing), j])
            block.capacity[j] = load <= capacity * parked[j] + standing
            for i, flows in layers.items():
                if standing < most[i] < capacity + standing:
                    limit = (most[i] - standing) * parked[j] + standing
                    block.reach[i, j] = pyo.quicksum(flows) <= limit

        block.total = pyo.Constraint(expr=block.cost == pyo.quicksum(costs))
        session.add(block)
        return block

    def _add_term(self, block: Any, term: Term) -> Any:
        """Add a term's variables, and return its part of the objective."""
        chances = {(t, s): p for t in self._periods for s, p in enumerate(term.probabilities(t))}
        block.cost = pyo.Var(list(chances))
        if term.level is None:
            # A mean splits by period, so each period may have scenarios of its own.
            value = add_risk(block, list(block.cost.values()), chances.values(), None)
        else:
            weights = term.probabilities(0)
            totals = [sum(block.cost[t, s] for t in self._periods) for s in range(len(weights))]
            value = add_risk(block, totals, weights, term.level)
        if term.radius is not None:
            block.rho = pyo.Var(bounds=(0, self._model.network.shortage_cost))
            value += term.rho_cost * block.rho
        self.session.add(block)
        return term.weight * value


def _transport_key(place: Place, piece: Piece) -> tuple[int, int | None, bytes]:
    """Scenarios with the same demand share one transportation problem, even across terms."""
    owner = place.term if piece.demand_per_rho.any() else None
    layers = np.array([piece.demand, piece.demand_per_rho, piece.penalty])
    return place.period, owner, layers.tobytes()


def _transport_size(network: Network, piece: Piece) -> int:
    """About how many variables and rows the transportation problem of `piece` has."""
    asked, useful, most = _extent(network, piece)
    reach = useful.any(axis=0) & (most[:, None] < network.capacities)
    return int(np.count_nonzero(useful) + np.count_nonzero(reach) + 2 * asked.sum())


def _extent(network: Network, piece: Piece) -> tuple[Any, Any, Floats]:
    """Which layers x customers ask at all, which sites may serve them, and each customer's most."""
    at_greatest_rho = piece.demand + network.shortage_cost * piece.demand_per_rho
    asked = (piece.demand > 0) | (at_greatest_rho > 0)
    # It never pays to serve a unit for more than its penalty.
    useful = asked[:, :, None] & (network.cost < piece.penalty[:, :, None])
    return asked, useful, np.maximum(piece.demand.sum(axis=0), at_greatest_rho.sum(axis=0))


def _indices(mask: Any) -> list[tuple[int, ...]]:
    return [tuple(index) for index in np.argwhere(mask).tolist()]


def solve_extensive(model: Model, monitor: Monitor) -> None:
    """Search with the extensive form, on the solver that the settings name."""
    solve_form(ExtensiveForm, monitor)

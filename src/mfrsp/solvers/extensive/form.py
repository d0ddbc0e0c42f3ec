"""The extensive form, built from a model's terms alone."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from mfrsp.ambiguity import Model, Piece, Term
from mfrsp.arrays import Ints
from mfrsp.problem import Plan
from mfrsp.solvers.extensive.fleet import Fleet
from mfrsp.solvers.extensive.transport import add_transport, transport_size
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.loop import Form, solve_form
from mfrsp.solvers.pyomo.risk import add_risk
from mfrsp.solvers.pyomo.session import Session, Values


class Place(NamedTuple):
    """Which g a piece lies under."""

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
        """Put each piece under its g. Returns those that were not there already."""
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
                self.session.expect(transport_size(self._model.network, piece))
        return new

    def _add_piece(self, place: Place, piece: Piece) -> None:
        program, key = self.session.program, _transport_key(place, piece)
        term = program.term[place.term]
        rho = term.component("rho")
        if self._transports[key] is None:
            transport = program.transport[place.period, len(program.transport)]
            parked = self._fleet.by_block[place.period]
            where = self._model.network, place.period
            add_transport(self.session, transport, *where, piece, parked, rho)
            self._transports[key] = transport

        block = program.piece[len(program.piece)]
        charge = piece.distance * rho if piece.distance else 0.0
        cost = term.cost[place.period, place.scenario]
        block.floor = pyo.Constraint(expr=cost >= self._transports[key].cost - charge)
        self.session.add(block)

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


def solve_extensive(model: Model, monitor: Monitor) -> None:
    """Search with the extensive form, on the solver that the settings name."""
    solve_form(ExtensiveForm, monitor)

"""The extensive form, built from a model's terms alone."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from mfrsp.ambiguity import Model, Piece, Term
from mfrsp.problem import Plan
from mfrsp.problem.checks import Ints
from mfrsp.solvers.extensive.fleet import Fleet
from mfrsp.solvers.extensive.transport import add_transport
from mfrsp.solvers.feasibility import find_some_plan
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.risk import add_risk
from mfrsp.solvers.pyomo.search import Form, open_session, search
from mfrsp.solvers.pyomo.session import Session, Stopped, Values

# In scaled units, where a plan costs about 10,000. Far above it, a solver's tolerances on a unit
# of demand outweigh the plan, and it proves wrong optima.
_DEAREST_SHORTAGE = 1e7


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

    Attributes
    ----------
    generated
        The pieces that `refine` has added.
    """

    def __init__(self, model: Model, session: Session) -> None:
        self.session, self._model = session, model
        self.complete = not any(term.adaptive for term in model.terms)
        self.generated: list[tuple[Place, Piece]] = []
        self._periods = range(model.demand.num_periods)
        self._transports: dict[Any, Any] = {}
        self._present: set[Any] = set()

    def build(self) -> None:
        """Add the fleet, the objective and the first pieces."""
        program, model = self.session.program, self._model
        self._fleet = Fleet(self.session, model.first_stage.formulation)
        program.term = pyo.Block(pyo.Any)
        program.transport = pyo.Block(pyo.Any)
        program.piece = pyo.Block(pyo.Any)
        terms = [self._add_term(program.term[k], term) for k, term in enumerate(model.terms)]
        program.objective = pyo.Objective(expr=self._fleet.cost + sum(terms))

        nobody = np.zeros((len(self._periods), model.network.cost.shape[1]), dtype=np.int64)
        for k, term in enumerate(model.terms):
            # The two ends of rho's range give the mildest and the harshest scenarios.
            for rho in (model.network.shortage_cost, 0.0) if term.adaptive else (0.0,):
                self._add_pieces_at(k, nobody, rho)

    def vehicles(self, point: Values) -> Ints:
        return np.rint([point(stops) for stops in self._fleet.by_block]).astype(np.int64)

    def plan(self, point: Values) -> Plan:
        return self._model.first_stage.formulation.plan(point(self._fleet.columns))

    def refine(self, point: Values) -> bool:
        before, vehicles = len(self.generated), self.vehicles(point)
        for k, term in enumerate(self._model.terms):
            if term.adaptive:
                rho = 0.0 if term.radius is None else point([self.session.program.term[k].rho])[0]
                rho = float(np.clip(rho, 0.0, self._model.network.shortage_cost))
                self.generated += self._add_pieces_at(k, vehicles, rho)
        return len(self.generated) > before

    def add_piece(self, place: Place, piece: Piece) -> bool:
        """Put a piece under its g, unless it is there already."""
        program = self.session.program
        term = program.term[place.term]
        rho = term.component("rho")

        # Scenarios with the same demand share one transportation problem, even across terms.
        owner = place.term if piece.demand_per_rho.any() else None
        layers = np.array([piece.demand, piece.demand_per_rho, piece.penalty]).tobytes()
        key = place.period, owner, layers
        if (place, key, piece.distance) in self._present:
            return False
        self._present.add((place, key, piece.distance))
        if key not in self._transports:
            transport = program.transport[place.period, len(self._transports)]
            parked = self._fleet.by_block[place.period]
            where = self._model.network, place.period
            add_transport(self.session, transport, *where, piece, parked, rho)
            self._transports[key] = transport

        block = program.piece[len(self._present) - 1]
        charge = piece.distance * rho if piece.distance else 0.0
        cost = term.cost[place.period, place.scenario]
        block.floor = pyo.Constraint(expr=cost >= self._transports[key].cost - charge)
        self.session.add(block)
        return True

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

    def _add_pieces_at(self, k: int, vehicles: Ints, rho: float) -> list[tuple[Place, Piece]]:
        added = []
        for t in self._periods:
            self.session.pulse()
            for s, piece in enumerate(self._model.terms[k].pieces(t, vehicles[t], rho)):
                if self.add_piece(Place(k, t, s), piece):
                    added.append((Place(k, t, s), piece))
        return added


def solve_extensive(model: Model, monitor: Monitor) -> None:
    """Search with the extensive form, on the solver that the settings name."""
    costs = model.instance.shortage_costs
    if costs.max() > _DEAREST_SHORTAGE:
        # Cheaper shortage is a relaxation, whose plans the monitor prices in full. It ends the
        # search if its best plan leaves none of that demand unserved.
        cheaper = model.instance.replace(shortage_cost=np.minimum(costs, _DEAREST_SHORTAGE))
        generate_pieces(Model(cheaper, model.demand, model.settings, model.first_stage), monitor)
    if not monitor.closed:
        generate_pieces(model, monitor)


def generate_pieces(model: Model, monitor: Monitor) -> list[tuple[Place, Piece]]:
    """Search with the extensive form, and return the pieces that its bound needed."""
    form = ExtensiveForm(model, open_session(monitor))
    find_some_plan(monitor)
    with suppress(Stopped):
        form.build()
        search(form, monitor)
    return form.generated

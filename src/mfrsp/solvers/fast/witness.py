"""Untie the periods by fixing what the adversary does, which can only lower any plan's cost."""

from collections.abc import Sequence
from dataclasses import replace

from mfrsp.ambiguity import Term
from mfrsp.ambiguity.pricing import CostCurve, Minimum
from mfrsp.ambiguity.scenarios import ScenarioTerm
from mfrsp.problem.checks import Floats, Ints
from mfrsp.solvers.fast.task import Task


def witness(
    terms: Sequence[Term], minima: Sequence[Minimum], earlier: ScenarioTerm | None = None
) -> ScenarioTerm | None:
    """A plan's worst case as a mean over fixed scenarios, half and half with `earlier`.

    None if some term is not a worst case over distributions.
    """
    parts = [] if earlier is None else [(0.5, (earlier.demand, earlier.weights))]
    for term, minimum in zip(terms, minima, strict=True):
        for share, tangent in minimum.support:
            if (part := term.witness(tangent.weights, tangent.note)) is None:
                return None
            parts.append((term.weight * share * (1.0 if earlier is None else 0.5), part))
    return ScenarioTerm.mix(terms[0].network, parts)


def untie(task: Task, weights: Sequence[Floats], vehicles: Ints) -> Sequence[Term]:
    """The terms as means under `weights`, with any radius spent against `vehicles`.

    There are none if that cannot be done.
    """
    terms = [
        replace(term, weights=own, level=None, radius=term.radius and term.rho_cost)
        for term, own in zip(task.terms, weights, strict=True)
        if own.any()
    ]
    if all(term.radius is None for term in terms):
        return terms
    minima = [CostCurve(term, vehicles, task.check_clock).minimise(exact=False) for term in terms]
    return [] if (found := witness(terms, minima)) is None else [found]

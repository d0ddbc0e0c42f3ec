"""Write the extensive form as an LP or MPS file."""

import os
import warnings
from functools import partial
from pathlib import Path
from textwrap import wrap
from typing import Any

import numpy as np

from mfrsp.ambiguity import Model, Piece
from mfrsp.ambiguity.terms.scenarios import single_layer
from mfrsp.atomic import replacing
from mfrsp.deadline import Deadline
from mfrsp.problem import Demand, InputError, Instance
from mfrsp.solvers import settings_among
from mfrsp.solvers.extensive.form import ExtensiveForm, Place
from mfrsp.solvers.feasibility import require_some_plan
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.loop import solve_form
from mfrsp.solvers.pyomo.session import Session
from mfrsp.solvers.pyomo.stages import excess
from mfrsp.solvers.scaling import scale

_COMMENT = {".lp": "\\", ".mps": "*"}


def write_model(
    instance: Instance,
    demand: Demand,
    path: str | os.PathLike[str],
    model: str = "mad",
    *,
    formulation: str = "exact",
    radius: float | None = None,
    mean_weight: float = 1.0,
    cvar_level: float = 0.95,
    gap: float = 0.0,
    time_limit: float | None = None,
    threads: int = 1,
    solver: str = "appsi_highs",
    **parameters: Any,
) -> None:
    """Write the extensive form in the caller's units, to a `path` that ends in .lp or .mps.

    The file is the whole model, with one exception. The exact Wasserstein model has exponentially
    many scenarios, so it is solved first, and the file holds those that prove the bound. Its
    optimum is then the true one to within `gap`, but it may understate some plans' costs. A comment
    at the top of the file says which case it is.

    The options are those of `solve`. `gap`, `time_limit`, `threads` and `solver` apply only to that
    first solve; if the time limit ends it, the file is written with a warning. So is one whose
    shortage cost is too large for a solver's tolerances.
    """
    target = _checked(path)
    settings = settings_among(locals(), method="extensive")
    original = Model(instance, demand, settings)
    form = ExtensiveForm(original, Session(Deadline()))
    scaled, money = scale(original)

    notes = [
        f"mfrsp extensive form: model {model}, formulation {formulation}, radius {settings.radius},"
        f" mean_weight {settings.mean_weight}, cvar_level {settings.cvar_level}.",
        "fleet_parked(t_j) counts the vehicles at site j in period t; both count from 0.",
    ]
    if form.complete:
        notes.append("This is the whole model.")
    else:
        pieces, lowest, highest, closed = _solve_first(original, scaled, money)
        form.add_pieces(pieces)
        notes += [
            "This is a relaxation: it holds only some worst-case scenarios, and may value a plan",
            "too low. mfrsp.price gives a plan's true cost. The optimum of this file and that of",
            f"the model both lie between {lowest:.10g} and {highest:.10g}.",
        ]
        if not closed:
            warnings.warn(
                f"The search for scenarios ended early, so the optimum of {target} is only a lower "
                f"bound: it and the true one lie between {lowest:.10g} and {highest:.10g}. "
                "Raise time_limit for a tighter file.",
                stacklevel=2,
            )
    if (divisor := excess(scaled)) > 1:
        caution = (
            "shortage_cost is so far above the other costs that a solver may prove a wrong optimum "
            f"for this file. Divide it by {divisor:g} or more, or use mfrsp.solve."
        )
        notes += wrap(caution, 100)
        warnings.warn(caution, stacklevel=2)
    _write(form.session.program, notes, target)


def _checked(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in _COMMENT:
        raise InputError(f"path is {str(path)!r}; give a file name that ends in .lp or .mps.")
    target = Path(path)
    if target.is_dir():
        raise InputError(f"path is {str(path)!r}, which is a folder; give the name of a file.")
    if not target.parent.is_dir():
        raise InputError(f"path is {str(path)!r}, but its folder does not exist; create it first.")
    return target


def _solve_first(
    original: Model, scaled: Model, money: float
) -> tuple[list[tuple[Place, Piece]], float, float, bool]:
    """The generated pieces, the bound and the best cost, all in the original's units."""
    monitor = Monitor(scaled, money)
    pieces: list[tuple[Place, Piece]] = []
    with monitor.deadline.catching_interrupts():
        solve_form(partial(ExtensiveForm, generated=pieces), monitor)
    if monitor.deadline.interrupted:
        raise KeyboardInterrupt
    require_some_plan(monitor)

    most = scaled.demand.upper.max()
    quantity = original.demand.upper.max() / most if most else 1.0
    # Eleven digits drop the noise of scaling, so that a demand of 33 is written as 33.
    tidy = np.vectorize(lambda value: float(f"{value:.11g}"))

    def restore(piece: Piece) -> Piece:
        """A generated piece is a scenario, which holds at any shortage cost."""
        demand, distance = tidy(piece.demand[0] * quantity), float(tidy(piece.distance * quantity))
        return single_layer(demand, original.network.shortage_costs, distance)

    restored = [(place, restore(piece)) for place, piece in pieces]
    return restored, money * monitor.bound, money * monitor.objective, monitor.closed


def _write(program: Any, notes: list[str], target: Path) -> None:
    """Replace `target` only once the new file is complete."""
    suffix = target.suffix.lower()
    options = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        # Minimising is the default, and some readers reject the section that says so.
        options["skip_objective_sense"] = True
    with replacing(target) as scratch:
        program.write(str(scratch), format=suffix[1:], io_options=options)
        body = scratch.read_text()
        with scratch.open("w") as out:
            out.writelines([*(f"{_COMMENT[suffix]} {note}\n" for note in notes), body])

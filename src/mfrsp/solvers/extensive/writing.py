"""Write the extensive form as an LP or MPS file."""

import os
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from mfrsp.ambiguity import Model, Piece
from mfrsp.problem import Demand, InputError, Instance, Settings
from mfrsp.solvers.extensive.form import ExtensiveForm, Place, generate_pieces
from mfrsp.solvers.feasibility import require_some_plan
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.session import Session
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
) -> None:
    """Write the extensive form in the caller's units, to a `path` that ends in .lp or .mps.

    The file is the whole model, with one exception. The exact Wasserstein model has exponentially
    many scenarios, so it is solved first, and the file holds those that prove the bound. Its
    optimum is then the true one to within `gap`, but it may price some plans too low. A comment at
    the top of the file says which case it is.

    The options are those of `solve`. `gap`, `time_limit`, `threads` and `solver` apply only to that
    first solve; if the time limit ends it, the file is written with a warning.
    """
    target = _checked(path)
    settings = Settings(
        model=model,
        formulation=formulation,
        method="extensive",
        radius=radius,
        mean_weight=mean_weight,
        cvar_level=cvar_level,
        gap=gap,
        time_limit=time_limit,
        threads=threads,
        solver=solver,
    )
    original = Model(instance, demand, settings)
    form = ExtensiveForm(original, Session())
    form.build()

    notes = [
        f"mfrsp extensive form: model {model}, formulation {formulation}, radius {settings.radius},"
        f" mean_weight {settings.mean_weight}, cvar_level {settings.cvar_level}.",
        "fleet_parked(t_j) counts the vehicles at site j in period t; both count from 0.",
    ]
    if form.complete:
        notes.append("This is the whole model.")
    else:
        pieces, lowest, highest, closed = _solve_first(original)
        for place, piece in pieces:
            form.add_piece(place, piece)
        notes += [
            "This is a relaxation: it holds only some worst-case scenarios, and may price a plan",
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


def _solve_first(original: Model) -> tuple[list[tuple[Place, Piece]], float, float, bool]:
    """The generated pieces, the bound and the best cost, all in the original's units."""
    scaled, money = scale(original)
    monitor = Monitor(scaled, money)
    with monitor.catching_interrupts():
        pieces = generate_pieces(scaled, monitor)
    if monitor.interrupted:
        raise KeyboardInterrupt
    require_some_plan(monitor)

    most = scaled.demand.upper.max()
    quantity = original.demand.upper.max() / most if most else 1.0
    price = money / quantity
    # Eleven digits drop the noise of scaling, so that a demand of 33 is written as 33.
    tidy = np.vectorize(lambda value: float(f"{value:.11g}"))

    def restore(piece: Piece) -> Piece:
        return Piece(
            demand=tidy(piece.demand * quantity),
            demand_per_rho=tidy(piece.demand_per_rho * quantity / price),
            penalty=tidy(piece.penalty * price),
            distance=float(tidy(piece.distance * quantity)),
        )

    restored = [(place, restore(piece)) for place, piece in pieces]
    return restored, money * monitor.bound, money * monitor.objective, monitor.closed


def _write(program: Any, notes: list[str], target: Path) -> None:
    """Replace `target` only once the new file is whole."""
    suffix = target.suffix.lower()
    options = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        # Minimising is the default, and some readers reject the section that says so.
        options["skip_objective_sense"] = True
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        body, whole = Path(folder, f"body{suffix}"), Path(folder, "whole")
        program.write(str(body), io_options=options)
        with whole.open("w") as out, body.open() as source:
            out.writelines(f"{_COMMENT[suffix]} {note}\n" for note in notes)
            shutil.copyfileobj(source, out)
        whole.replace(target)

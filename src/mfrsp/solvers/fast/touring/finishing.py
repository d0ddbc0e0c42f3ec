"""Close the gap with HiGHS's own MIP, over the first stage and all the cuts that there are.

The tree branches only on the stops in each block. Where whole counts still have a fractional
timetable, this takes over. Each round proves a bound, and each plan that it finds gets exact cuts.
"""

import math

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.fast.cuts.probe import Probe
from mfrsp.solvers.fast.cuts.relaxation import Relaxation
from mfrsp.solvers.fast.cuts.separation import Accuracy
from mfrsp.solvers.fast.touring.keeper import Keeper
from mfrsp.solvers.fast.touring.master import ProgramMaster
from mfrsp.solvers.milp import solve_milp

# The cuts' rows are in units of a block's cost, and a gap may be as small as 1e-7 of all of it.
_TOLERANCES = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}


def finish(relaxation: Relaxation, master: ProgramMaster, keeper: Keeper) -> None:
    """Search until the monitor is closed, or until even a thorough round adds nothing."""
    monitor, seen = relaxation.run.monitor, set[bytes]()
    thorough = False
    while not monitor.closed:
        progress = _round(relaxation, master, keeper, seen, thorough)
        monitor.tick()
        if thorough and not progress:
            return
        thorough = not progress


def _round(
    relaxation: Relaxation, master: ProgramMaster, keeper: Keeper, seen: set[bytes], thorough: bool
) -> bool:
    """Returns whether it found a cut or a better plan. Unless `thorough`, it may stop early."""
    run, formulation = relaxation.run, relaxation.problem.first_stage.formulation
    monitor, before = run.monitor, keeper.cost
    program, placing, variables = master.whole_program(relaxation.pool.cuts)
    cutoff = keeper.cost - run.tuning.tree_tolerance * monitor.tolerance
    found: list[Floats] = []

    def watch(values: Floats | None, bound: float) -> None:
        # What lies above the cutoff is never looked at, so no more than that is proven.
        monitor.prove(min(bound, cutoff))
        if values is not None:
            found.append(values)
        elif monitor.report_is_due:
            monitor.report()

    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    if not thorough:
        options["mip_abs_gap"] = run.tuning.milp_gap * monitor.tolerance
        options["mip_max_improving_sols"] = run.tuning.milp_plans
    result = solve_milp(program, monitor, watch, objective_bound=cutoff, **options, **_TOLERANCES)
    monitor.prove(min(result.bound, cutoff))
    if result.values is not None:
        found.append(result.values)

    added = 0
    for values in reversed(found):
        plan = formulation.plan(values)
        minima, counts = keeper.offer(plan), np.rint(values[formulation.by_block])
        point = master.point_at(values[placing], np.where(variables < 0, 0.0, values[variables]))
        here = relaxation.at(point)._replace(placing=master.place(counts))
        added += relaxation.probe(here, point, Accuracy.EXACT)[1]
        if counts.tobytes() not in seen:
            seen.add(counts.tobytes())
            # Cuts on either side of the best multipliers price these counts at any other too.
            for side in (0, -1):
                rhos = np.array([minimum.support[side][1].rho for minimum in minima])
                relaxation.probe(Probe(here.placing, rhos, math.nan), None)
    run.check_clock()
    return added > 0 or keeper.cost < before

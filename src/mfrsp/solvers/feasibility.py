"""Find some plan that keeps the rules, or else an irreducible infeasible subsystem (IIS)."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

from mfrsp.first_stage import FirstStage
from mfrsp.first_stage.formulation import Formulation
from mfrsp.problem import InfeasibleError, NoPlanError
from mfrsp.rules.base import Clause
from mfrsp.rules.rows import NONE, ConstraintGroup
from mfrsp.solvers.milp import solve_milp
from mfrsp.solvers.monitor import Monitor
from mfrsp.words import counted

# The fleet's upper bound, as one more constraint group.
_FLEET = ConstraintGroup(rule=-1, floor=False, site=NONE)

# The most that is spent on making an infeasible subsystem smaller, and on one trial within that.
_SECONDS, _TRIAL_SECONDS = 20.0, 3.0

_Groups = list[ConstraintGroup]


def find_some_plan(monitor: Monitor) -> None:
    """Give the monitor a plan if it has none and time allows. Raises `InfeasibleError`."""
    if monitor.has_plan:
        return
    stage = monitor.model.first_stage
    if _try(stage, monitor, offer=True) is False:
        raise InfeasibleError(_explain(stage, _find_iis(stage, monitor)))


def require_some_plan(monitor: Monitor) -> None:
    """Raise if a search has ended without a plan."""
    if monitor.has_plan:
        return
    if monitor.deadline.interrupted:
        raise KeyboardInterrupt
    if not monitor.deadline.stopped:
        raise RuntimeError(
            "The solver neither found a plan that keeps the rules nor proved that there is none. "
            "Check for costs or limits of extreme size; otherwise this is a fault in mfrsp."
        )
    raise NoPlanError(
        f"The time limit of {monitor.model.settings.time_limit:g} s ended before a plan was found "
        "that keeps all the rules. There may well be one: allow more time, or ease the rules."
    )


def _try(
    stage: FirstStage, monitor: Monitor, seconds: float = math.inf, offer: bool = False
) -> bool | None:
    """Whether some plan keeps the rules, or None if time ran out."""
    # Driving that is only priced rules nothing out, and leaving it out saves most of the columns.
    limited = any(each.roads.limited for each in stage.vehicle_types)
    in_order = limited or stage.rows.budget < math.inf
    formulation = Formulation(replace(stage, in_order=in_order))
    program = formulation.program._replace(cost=formulation.program.cost * offer)
    result = solve_milp(program, monitor.deadline, mip_max_improving_sols=1, time_limit=seconds)
    if result.values is None:
        return False if result.bound == math.inf else None
    if offer:
        monitor.offer(formulation.plan(result.values))
    return True


def _find_iis(stage: FirstStage, monitor: Monitor) -> _Groups:
    """Constraint groups that no plan can keep together. If time allows, they are irreducible."""
    deadline, rows = monitor.deadline.at_most(_SECONDS), stage.rows
    enough = max(stage.fleet[1], stage.fleet[0] + rows.most_needed)
    unlimited = replace(stage, fleet=(stage.fleet[0], enough), limits=(enough,) * len(stage.limits))

    def infeasible(groups: _Groups) -> bool:
        if (seconds := min(deadline.remaining, _TRIAL_SECONDS)) <= 0:
            return False
        fewer = replace(stage if _FLEET in groups else unlimited, only=frozenset(groups))
        return _try(fewer, monitor, seconds) is False

    instance = stage.instance
    bounded = {instance.max_fleet, *(each.max_fleet for each in instance.types)} != {None}
    # Whole rules go first, and of those the ones about no site, which are the vaguest.
    groups = [_FLEET] * bounded + sorted(rows.parts, key=lambda group: group.site)
    for side in dict.fromkeys(group[:2] for group in groups):
        if infeasible(others := [group for group in groups if group[:2] != side]):
            groups = others
    return _needed([], groups, infeasible)


def _needed(kept: _Groups, groups: _Groups, infeasible: Callable[[_Groups], bool]) -> _Groups:
    """Those of `groups` that `kept` needs to be infeasible, by halving (Junker's QuickXplain)."""
    if len(groups) == 1:
        return groups
    early, late = groups[: len(groups) // 2], groups[len(groups) // 2 :]
    late = [] if infeasible(kept + early) else _needed(kept + early, late, infeasible)
    early = [] if late and infeasible(kept + late) else _needed(kept + late, early, infeasible)
    return early + late


def _explain(stage: FirstStage, groups: _Groups) -> str:
    """What the lower bounds ask, but what the upper bounds allow, and how to ease each."""
    instance, sides, remedies, subject = stage.instance, [], [], None
    at_sites = [g for g in groups if g.site != NONE and instance.rules[g.rule].about_sites]
    named = sorted({group.site for group in at_sites})
    ordered = sorted(groups, key=lambda group: (not group.floor, group.site == NONE, group))
    for floor, side in groupby(ordered, key=lambda group: group.floor):
        said = []
        for rule, own in groupby(side, key=lambda group: group.rule):
            if rule == _FLEET.rule:
                most = f"has at most {counted(stage.fleet[1], 'vehicle')}"
                types = [each for each in instance.types if each.max_fleet is not None]
                own_limits = ", ".join(f"{each.name} {each.max_fleet}" for each in types)
                most += f" ({own_limits})" * bool(types)
                clause = Clause("the fleet", most, "allow more vehicles")
            else:
                sites = [group.site for group in own if group.site != NONE] or named
                clause = instance.rules[rule].clause(instance, stage.num_periods, sites, floor)
            said.append(f"{clause.subject} " * (clause.subject != subject) + clause.predicate)
            subject = clause.subject
            remedies.append(clause.remedy)
        sides.append(" and ".join(said))
    text = " but ".join(sides)
    if stage.travel.any() and len(named) > 1:
        text += ", given the time that moves take"
    return (
        f"No plan keeps all the rules: {text}. To mend it, {', or '.join(dict.fromkeys(remedies))}."
    )

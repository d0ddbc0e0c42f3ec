"""Find some plan that keeps the rules, or else a few of them that clash."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from mfrsp.first_stage import FirstStage
from mfrsp.problem import InfeasibleError, NoPlanError
from mfrsp.rules.base import Clause
from mfrsp.rules.rows import NONE, ConstraintGroup
from mfrsp.solvers.monitor import Monitor
from mfrsp.words import counted

# The fleet's upper bound, as one more part that can clash.
_FLEET = ConstraintGroup(rule=-1, floor=False, site=NONE)

# The most that is spent on making a proven clash smaller, and on one trial within that.
_SECONDS, _TRIAL_SECONDS = 20.0, 3.0


def find_some_plan(monitor: Monitor) -> None:
    """Give the monitor a plan if it has none and time allows. Raises `InfeasibleError`."""
    if monitor.has_plan:
        return
    stage = monitor.model.first_stage
    if _try(stage, monitor, offer=True) is False:
        raise InfeasibleError(_explain(stage, _smallest_clash(stage, monitor)))


def require_some_plan(monitor: Monitor) -> None:
    """Raise if a search has ended without a plan."""
    if monitor.has_plan:
        return
    if monitor.interrupted:
        raise KeyboardInterrupt
    if not monitor.stopped:
        raise RuntimeError(
            "HiGHS found neither a plan that keeps the rules nor a clash among them."
        )
    raise NoPlanError(
        f"The time limit of {monitor.model.settings.time_limit:g} s ended before a plan was found "
        "that keeps all the rules. There may well be one: allow more time, or ease the rules."
    )


def _try(
    stage: FirstStage, monitor: Monitor, seconds: float = math.inf, offer: bool = False
) -> bool | None:
    """Whether some plan keeps the rules, or None if time ran out."""
    from mfrsp.solvers.milp import solve_milp

    # Driving that is only priced rules nothing out, and leaving it out saves most of the columns.
    in_order = stage.rows.budget < math.inf or any(kind.roads.limited for kind in stage.kinds)
    formulation = replace(stage, in_order=in_order).formulation
    program = formulation.program._replace(cost=formulation.program.cost * offer)
    result = solve_milp(program, monitor, mip_max_improving_sols=1, time_limit=seconds)
    if result.values is None:
        return False if result.finished else None
    if offer:
        monitor.offer(formulation.plan(result.values))
    return True


def _smallest_clash(stage: FirstStage, monitor: Monitor) -> list[ConstraintGroup]:
    """Parts that clash. If time allows, none of them can be left out."""
    deadline, rows = monitor.seconds + _SECONDS, stage.rows
    enough = max(stage.fleet[1], stage.fleet[0] + rows.most_needed)
    unlimited = replace(stage, fleet=(stage.fleet[0], enough), limits=(enough,) * len(stage.limits))

    def clash(parts: Sequence[ConstraintGroup]) -> bool:
        if (seconds := min(deadline - monitor.seconds, monitor.remaining, _TRIAL_SECONDS)) <= 0:
            return False
        fewer = replace(stage if _FLEET in parts else unlimited, only=frozenset(parts))
        return _try(fewer, monitor, seconds) is False

    instance = stage.instance
    bounded = {instance.max_fleet, *(kind.max_fleet for kind in instance.types)} != {None}
    # Whole rules go first, and of those the ones about no site, which are the vaguest.
    parts = [_FLEET] * bounded + sorted(rows.parts, key=lambda p: p.site)
    for kind in dict.fromkeys(part[:2] for part in parts):
        if clash(others := [part for part in parts if part[:2] != kind]):
            parts = others
    return _needed([], parts, clash)


def _needed(
    kept: list[ConstraintGroup],
    parts: list[ConstraintGroup],
    clash: Callable[[Sequence[ConstraintGroup]], bool],
) -> list[ConstraintGroup]:
    """Those of `parts` that `kept` needs in order to clash, by halving (Junker's QuickXplain)."""
    if len(parts) == 1:
        return parts
    early, late = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    late = [] if clash(kept + early) else _needed(kept + early, late, clash)
    early = [] if late and clash(kept + late) else _needed(kept + late, early, clash)
    return early + late


def _explain(stage: FirstStage, parts: list[ConstraintGroup]) -> str:
    """What the floors ask, but what the ceilings allow, and how to ease each."""
    instance, sides, remedies, subject = stage.instance, [], [], None
    at_sites = [p for p in parts if p.site != NONE and instance.rules[p.rule].about_sites]
    named = sorted({part.site for part in at_sites})
    ordered = sorted(parts, key=lambda part: (not part.floor, part.site == NONE, part))
    for floor, side in groupby(ordered, key=lambda part: part.floor):
        said = []
        for rule, own in groupby(side, key=lambda part: part.rule):
            if rule == _FLEET.rule:
                most = f"has at most {counted(stage.fleet[1], 'vehicle')}"
                types = [kind for kind in instance.types if kind.max_fleet is not None]
                own_limits = ", ".join(f"{kind.name} {kind.max_fleet}" for kind in types)
                most += f" ({own_limits})" * bool(types)
                clause = Clause("the fleet", most, "allow more vehicles")
            else:
                sites = [part.site for part in own if part.site != NONE] or named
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

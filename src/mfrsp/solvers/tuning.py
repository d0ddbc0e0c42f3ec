"""Every number that trades one kind of effort for another. No bound's validity depends on any.

Techniques share out *deterministic time*, so that a solve repeats exactly. Its ticks are counted
from pivots and transportation problems, and last about 25 ns. Tolerances that have to match those
of a solver are named beside the code that needs them.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, get_args

from mfrsp.problem import InputError, checks

# Values at some points, with straight lines between and level ones beyond.
Curve = tuple[tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True, kw_only=True)
class SearchTuning:
    """Which techniques run, and how the tree shares its time with the others."""

    # From this many sites on, cuts are slow enough that the volume algorithm should come first.
    many_sites: int = 40
    # From this many periods x sites on, the LP with moves is slow to give its first bound.
    many_stops: int = 2000
    # A tree aims at this share of the gap asked for, so that rounding cannot leave it open.
    tree_tolerance: float = 0.999
    # A parked fleet's `CutLoopTuning.node_slack`. No move can evade a branch, so branch early.
    parked_slack: float = 0.5
    # Nodes that one tree gets before coupled periods are tried apart: many need no more.
    coupled_head_start: int = 40
    # The same where moves take time.
    tree_head_start: int = 2
    # After its root, the parked fleet's tree gets this many nodes, but at most this multiple of the
    # time spent so far, as it proves nothing.
    parked_nodes: int = 30
    parked_ticks_factor: float = 3.0
    # Nor is it solved to less than this gap, which would hold up the first real bound.
    parked_start_gap: float = 1e-2
    # Later it is solved on to this gap with this share of the time, for the plans that it finds.
    parked_gap: float = 2e-4
    parked_share: float = 0.2
    # The Lagrangian search's share of the time, by the share of its first gap that the tree has
    # left open. A tree that has closed most of it is likely to close the rest first.
    share_by_tree: Curve = (0.2, 0.6), (0.15, 0.9)
    # Its branches take far longer than the tree's, so once it needs them its share is also capped,
    # by its own remaining gap over the tree's.
    share_by_estimate: Curve = (0.12, 0.3), (0.9, 0.1)
    # It starts after this multiple of the time that it took to start the tree: for a mean, and for
    # a CVaR, whose weights take many rounds to settle.
    lagrangian_delay: tuple[float, float] = (1.0, 3.0)
    # But it waits for no more than this many further ticks, a second or two.
    longest_delay: int = 100_000_000
    # The tree's start counts as at least this for each period: one round takes that long in Python.
    least_start_ticks: int = 1_200_000
    # Exchanging bounds looks at every open node, so it waits for the tree to grow by this factor.
    exchange_growth: float = 1.05
    # Nodes searched without the order of the stops: enough to settle the fleet.
    unordered_nodes: int = 4
    # With less time left than this for each arc, no LP with the order would even be solved.
    seconds_an_arc: float = 2e-5


@dataclass(frozen=True, kw_only=True)
class LevelTuning:
    """When the cuts are made on unary levels."""

    # The share of customers that must have an own site, as only their cuts are the stronger.
    least_paired: float = 0.5
    # The share of the costs that short cuts may take, as they weaken every cut.
    most_short_cuts: float = 0.02
    # Levels at the average site. Beyond that a fractional vehicle gains little anyway.
    most_levels: int = 8
    # Finding the short cuts takes customers x sites steps for each own site, and heeds no clock.
    most_steps: float = 1e8


@dataclass(frozen=True, kw_only=True)
class ClockTuning:
    """The size of the kernels' calls, and what each step counts in deterministic time."""

    # Scenarios x customers x sites in one call of a kernel: a few hundredths of a second at most.
    chunk: int = 800_000
    # Less than this is not worth handing to other threads.
    least_threaded: int = 40_000
    # A cut on levels takes as long as this many transportation problems.
    level_effort: int = 2
    # What a call takes before it does anything, in ticks.
    kernel_ticks: int = 6_000
    highs_ticks: int = 40_000
    dense_ticks: int = 10_000
    # What a pivot takes for each row.
    highs_pivot_ticks: float = 8.0
    dense_pivot_ticks: float = 0.5
    # The pivots that a step of the interior-point method takes as long as.
    interior_pivots: int = 40


@dataclass(frozen=True, kw_only=True)
class MasterTuning:
    """The LPs."""

    # Cuts that the dense LP holds for each variable: several times what a basis holds.
    dense_cuts: int = 6
    # More pivots than this for each variable mean that the dense kernel is cycling.
    dense_pivots: int = 100
    # The most positions for that kernel: it heeds no clock, and its memory grows with their square.
    # At 0, HiGHS solves every LP.
    dense_positions: int = 1000
    # The dense LP's cost variables. More need fewer rounds of cuts, but a larger LP.
    dense_groups: int = 12
    # More pivots than this for each row, and for some spare ones, mean that HiGHS has stalled.
    highs_pivots: int = 4
    highs_spare_rows: int = 100
    # Solves for which a column may be idle, or a row slack, before it is dropped. Keeping the LP
    # small is worth fetching some back, and most of all the large LP with moves.
    column_patience: int = 6
    row_patience: int = 3
    moving_row_patience: int = 1
    # Dropping costs HiGHS its factors, so it waits for this many, and for this share of them all.
    least_purge: int = 10
    least_purge_share: float = 0.15
    # The price of breaking a branch, in costs of the whole horizon: more than it could gain.
    elastic_cost: float = 1e3
    # Routes that enter at once. Each is a dense column, and the duals soon move on.
    new_routes: int = 4
    # How far to go from the best duals to the LP's. Short steps damp the LP's swings.
    dual_step: float = 0.25
    # The compact LP is dear beside its cuts, so it has several cost variables even for one block,
    # and takes several cuts on each back from the pool at once.
    compact_groups: int = 16
    compact_recalls: int = 3
    # From this many columns on, its first solve is several times quicker by the interior point.
    interior_columns: int = 10_000
    # A visit needs an arrival at the site, and at each group of the site and up to this many
    # neighbours. Larger groups hardly raise the bound.
    arrival_neighbours: int = 2


@dataclass(frozen=True, kw_only=True)
class CutTuning:
    """Separation, and the cut pool."""

    # The pool holds this many for each of up to so many periods, and as many again. Every LP's
    # point is held against all of it.
    pool_cuts: int = 300
    pool_periods: int = 20
    # Once the best plan is this many times cheaper, the LP's unit makes its tolerances too wide.
    rescale_factor: float = 100.0
    # Cuts on sites beat those on levels if they add this share to the cost. They seldom do, so
    # after a loss they wait for some points, twice as many each time.
    site_cut_lead: float = 1e-3
    site_cut_first_wait: int = 10
    site_cut_longest_wait: int = 160
    # A CVaR's tail changes slowly, so this multiple of it is watched, and all samples only at
    # every so many separation points.
    tail_margin: float = 1.5
    all_samples_every: int = 4


@dataclass(frozen=True, kw_only=True)
class CutLoopTuning:
    """A node's *gap* is the distance from its bound to the cutoff. Its *slack* is the share of
    that gap which more cuts may still be able to gain when it is branched on.
    """

    # What is gained near the root is gained for every node, so it is cut for longer.
    root_slack: float = 0.15
    node_slack: float = 0.25
    # Rounds after which a node that cannot be pruned is branched on, however it tails off.
    root_rounds: int = 300
    node_rounds: int = 30
    # The pool's cuts earn an LP of their own when they are worth this share of the node's gap.
    recall_worth: float = 0.1
    # How far to go from the stability centre to the LP's point. Short steps damp the LP's swings.
    in_out_step: float = 0.35
    # A separation point drops fractions of a vehicle below this. They cost the kernel as much time
    # as full vehicles, and barely change the cuts.
    sliver: float = 0.01
    # While routes lag behind the cuts, only every so many rounds make cuts, so that they catch up.
    cut_every: int = 4
    # Near the root the centre is rounded every so many rounds, as a good plan ends cutting early.
    round_every: int = 8


@dataclass(frozen=True, kw_only=True)
class BranchingTuning:
    """The choice of a branch, and of the next node."""

    # A child in this lowest share of the gap is taken next, as its LP starts warm.
    plunge: float = 0.2
    # About how many periods on either side a branch is felt in.
    branch_reach: float = 5.0
    # A branch that barely moves a count says little of the gain for each vehicle.
    least_branch_distance: float = 0.05
    # When several branches are tried, each lowers the score of its cluster in other periods.
    repeat_branch: float = 0.8
    # Even a cluster beside an identical one gets a first pseudo-cost: this share of the average.
    least_prior: float = 1e-3


@dataclass(frozen=True, kw_only=True)
class HeuristicTuning:
    """First plans, and when the primal heuristics run."""

    # Their share of the time below the root, and the failed searches after which it has halved.
    share: float = 0.4
    patience: int = 15
    # A failed search counts as one more failure for every so many ticks that it takes.
    long_search: int = 15_000_000
    # No search runs before this tick, about a tenth of a second: a small tree is quicker alone.
    quick_ticks: int = 4_000_000
    # Demand varies, so first plans have a spare vehicle, and another for every so many needed.
    spare_vehicle_every: tuple[int, ...] = (5, 20)
    # From this many sites on, a fleet that demand fills may take longer to evaluate than a short
    # time limit, so a plan with ample capacity comes first.
    ample_sites: int = 500
    # That plan's capacity, over the most demand of a period.
    ample_capacity: float = 1.1
    # No further first plan is tried after this many ticks, as a search then does better.
    guess_ticks: int = 4_000_000
    # With many sites, the first fleet is the best of so many estimates, narrowed down twice.
    fleets_estimated: int = 8
    # The share of the first centre that is spread evenly, which keeps it inside the relaxation.
    centre_evenness: float = 0.2
    # A descent ends at a plan that is dearer than the incumbent by this share: sharpening its
    # smoothed CVaR would not make that up.
    hopeless: float = 2e-3
    # How often a perturbation starts from one vehicle more or fewer: no descent changes the fleet.
    other_fleet: float = 0.2
    # A perturbation moves up to this many vehicles, so that most of a good plan survives.
    most_perturbed: int = 2
    # Rounds of moving every vehicle to the middle of its customers. Most end sooner.
    recentrings: int = 5
    # Fleets tried for a first timetable, each so much larger than the last, before HiGHS is asked.
    first_fleets: int = 4
    fleet_growth: float = 1.3
    # The share of the usual annealing steps that a first timetable gets, and the ample one.
    first_effort: float = 0.3
    ample_effort: float = 0.03
    # The first annealing of a good timetable takes this for each vehicle and period, and the nth n
    # times as long.
    improving_ticks: int = 100_000


@dataclass(frozen=True, kw_only=True)
class LocalSearchTuning:
    """The descent that reroutes one vehicle at a time, and its surrogate cost."""

    # A perturbation picks its vehicles among the least useful one in so many.
    perturbed_one_in: int = 3
    # It scales each site's worth by a random factor from this to 1, so that perturbations differ.
    noise: float = 0.7
    # How often a vehicle must leave for only the start or the end of the horizon, making a move.
    part_time: float = 0.7
    # When a site's count changes, the descent looks again at the vehicles at this many of the
    # nearest sites, itself included, and leaves the others alone.
    neighbours: int = 5
    # A long pass offers its plan after this many ticks, about a second, in case time runs out.
    pass_ticks: int = 40_000_000
    # Routes tried for one vehicle, and passes over all of them. Later ones seldom gain.
    reroute_trials: int = 6
    descent_passes: int = 5
    # A failed trial shifts a CVaR's weights by one part in this many, and later ones by less.
    trial_damping: int = 4
    # In shares of the plan's cost: how soft a CVaR is made, stage by stage, and the least gain
    # that is not rounding.
    softness: tuple[float, ...] = (2e-3, 3e-4)
    least_gain: float = 1e-8
    # A descent shifts the tail, so the surrogate watches this many more samples.
    spare_samples: int = 6
    # Numbers that it remembers of the periods evaluated so far: 8 MB.
    surrogate_memory: int = 1_000_000


@dataclass(frozen=True, kw_only=True)
class AnnealingTuning:
    """Simulated annealing, which schedules given stops or improves a timetable."""

    # Scaling puts the optimum near this, which stands in for the cost until there is a good plan.
    usual_cost: float = 1e4
    # Steps for each vehicle and period: where the order of the stops is free, and where it is not.
    scheduling_steps: tuple[int, int] = (1000, 4000)
    # It cools in this many stages or more, of at most so many steps between looks at the clock.
    stages: int = 20
    steps_a_call: int = 100_000
    # The first and the last temperature, in shares of the cost for each stop. An improvement starts
    # from a good plan, and each change of its stops has to be evaluated, so it runs cooler.
    scheduling_temperature: tuple[float, float] = (0.2, 0.003)
    improving_temperature: tuple[float, float] = (0.05, 0.003)
    # The highest price of breaking a rule, in costs for each stop: more than a breach could gain.
    dearest_breach: float = 50.0
    # An improvement makes too few changes to mend many breaches, so there the price only rises.
    breach_growth: float = 1.05
    # What a call of the annealing takes in ticks, with the Python around it, and one step.
    call_ticks: int = 16_000
    step_ticks: int = 8
    # Cuts that annealing keeps for each block. Older ones were made too far away to rule much out.
    remembered_cuts: int = 48


@dataclass(frozen=True, kw_only=True)
class PeriodTuning:
    """The period decomposition."""

    # Between them the periods aim at this share of the gap asked for, so that rounding cannot leave
    # it open.
    tolerance: float = 0.99
    # LPs that a period's tree solves before another is chosen; a switch costs a poor warm start.
    burst: int = 8
    # The next fleet is at most one part in this many from one tried: far bounds are merely loose.
    fleet_stride: int = 6


@dataclass(frozen=True, kw_only=True)
class VolumeTuning:
    """The volume algorithm."""

    # It takes so many steps between looks at the clock, and so many such runs in a stage, after
    # which it is rounded.
    steps: int = 10
    runs: int = 3
    # Between these numbers of stages, it ends at one that closes less than this share of its gap.
    stages: tuple[int, int] = (2, 30)
    least_gain: float = 0.1
    # Its first step is a cautious share of the way to the incumbent's cost.
    first_step: float = 0.02
    # How far a price may rise between shortlists, in shares of its start and of itself. More would
    # make the lists long.
    leeway: tuple[float, float] = (0.35, 0.03)
    # It keeps separate earnings for at most so many of a site's vehicles, to save memory.
    depth: int = 200


@dataclass(frozen=True, kw_only=True)
class LagrangianTuning:
    """The Lagrangian search."""

    # Slacks, as in `CutLoopTuning`. Good duals make good multipliers, so a fleet's LP has little.
    fleet_slack: float = 0.1
    # In a subproblem a node is cheap beside its cuts, so it pays to branch early.
    subproblem_slack: float = 0.6
    # What the periods may leave open between them: a share of the gap asked for, and of the gap
    # that the multipliers leave while better ones are in sight.
    left_open: float = 0.05
    left_open_early: float = 0.3
    # A *stride* is the most that a multiplier moves in a round: this multiple of the gap for each
    # period. Far ones would exploit the location vectors that are not yet known.
    multiplier_stride: float = 3.0
    # The penalty on its move steepens after each of these shares of a stride, to these slopes.
    stride_marks: tuple[float, ...] = (0.0, 0.25, 0.5, 1.0)
    stride_resistance: tuple[float, ...] = (0.03, 0.06, 0.12, math.inf)
    # A new branch's multiplier starts from 0, so it may move by this many strides.
    branch_stride: float = 20.0
    # The most that a support point's weight moves, as a share of the most that it can have: for a
    # mean, where it is one among many, and for a CVaR.
    weight_shifts: tuple[float, float] = (0.8, 0.1)
    # Moves that the heuristic oracle evaluates in vain before it gives up on a location vector.
    swap_trials: int = 7
    # The other location vectors that it starts from, at first and at most. A new choice of weights
    # loses the proofs' cuts, so a proof that fails for want of a location vector is dear.
    restarts: tuple[int, int] = (2, 5)
    # An estimate beyond the cutoff by this share of the gap asked for is easy to prove.
    spare_estimate: float = 0.5
    # A proof that cannot prune its node runs only if it gains this multiple of the gap that would
    # be left: at the root, where it serves a solve that the clock ends, and below.
    worth_a_proof: tuple[float, float] = (0.25, 4.0)
    # A proof is given up once better location vectors have lowered the estimate by this share of
    # what is still unproven.
    let_down: float = 0.25
    # Branches that are tried in the master, which takes far less time than one proof.
    trial_branches: int = 12
    # A round solves every period, so it must promise this share of the gap that is left.
    worth_a_round: float = 0.2
    # At a root below the cutoff it need promise only this share of that, as every branch gains.
    root_round: float = 0.3
    multiplier_rounds: int = 30
    # The master need not be optimal: so many pricings, of routes that gain this share of a stride.
    multiplier_pricings: int = 30
    least_route_gain: float = 1e-3


@dataclass(frozen=True, kw_only=True)
class MilpTuning:
    """HiGHS's MIP, which closes a gap that the tree cannot."""

    # It takes over after one failed annealing for every so many of its columns: it is quick on a
    # small program, and finds no plans in a large one.
    columns_an_improvement: int = 4000
    # A round of the MIP ends at this share of the gap asked for, or after so many plans: the cuts
    # at those plans are what it lacks.
    gap: float = 0.5
    plans: int = 10


@dataclass(frozen=True, kw_only=True, repr=False)
class Tuning:
    """The numbers that steer branch-and-Benders-cut, by component, for ``solve(tuning=...)``.

    They change how long a solve takes, and never what it proves. The fields of the components
    follow the algorithm, and may change from one release to the next.

    Examples
    --------
    >>> Tuning().replace(search={"many_sites": 100}).search.many_sites
    100
    """

    search: SearchTuning = SearchTuning()
    levels: LevelTuning = LevelTuning()
    clock: ClockTuning = ClockTuning()
    masters: MasterTuning = MasterTuning()
    cuts: CutTuning = CutTuning()
    cut_loop: CutLoopTuning = CutLoopTuning()
    branching: BranchingTuning = BranchingTuning()
    heuristics: HeuristicTuning = HeuristicTuning()
    local_search: LocalSearchTuning = LocalSearchTuning()
    annealing: AnnealingTuning = AnnealingTuning()
    periods: PeriodTuning = PeriodTuning()
    volume: VolumeTuning = VolumeTuning()
    lagrangian: LagrangianTuning = LagrangianTuning()
    milp: MilpTuning = MilpTuning()

    def __post_init__(self) -> None:
        for component in fields(self):
            name, own = f"tuning.{component.name}", getattr(self, component.name)
            if not isinstance(own, type(component.default)):
                raise InputError(
                    f"{name} is a {type(own).__name__}; to change some of its fields, use "
                    f"Tuning().replace({component.name}={{field: value}})."
                )
            for field in fields(own):  # type: ignore[arg-type]
                if not _fits(value := getattr(own, field.name), field.type):
                    like = type(field.default).__name__
                    raise InputError(
                        f"{name}.{field.name} is {value!r}; give a value like its default, the "
                        f"{like} {field.default!r}, with no number below 0."
                    )

    def __repr__(self) -> str:
        changed = [own.name for own in fields(self) if getattr(self, own.name) != own.default]
        return f"Tuning({', '.join(f'{name}={getattr(self, name)}' for name in changed)})"

    def replace(self, **changes: Mapping[str, Any]) -> "Tuning":
        """A copy with new values for some fields of the components named."""
        components = {}
        for name, values in changes.items():
            checks.choice("A component of tuning", name, vars(self))
            if not isinstance(values, Mapping):
                raise InputError(f"tuning.{name} is {values!r}; give a dict of its fields.")
            for field in values:
                checks.choice(f"A field of tuning.{name}", field, vars(getattr(self, name)))
            components[name] = replace(getattr(self, name), **values)
        return replace(self, **components)


def _fits(value: Any, annotation: Any) -> bool:
    if not (items := get_args(annotation)):
        number = isinstance(value, Integral if annotation is int else Real)
        return number and not isinstance(value, bool) and value >= 0
    if not (isinstance(value, tuple) and value):
        return False
    items = items[:1] * len(value) if items[-1] is ... else items
    return len(value) == len(items) and all(map(_fits, value, items))


DEFAULT_TUNING = Tuning()

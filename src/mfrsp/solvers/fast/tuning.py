"""Every number that trades one kind of effort for another. No bound's validity depends on any.

Tolerances that have to match those of a solver are named beside the code that needs them.
"""

import math
from dataclasses import dataclass

# Values at some points, with straight lines between and level ones beyond.
Curve = tuple[tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """A node's *room* is the distance from its bound to the cutoff, and its *slack* the share of
    that room which more cuts may still be able to gain when it is branched on.
    """

    # ---- Which searches run ----
    # From this many sites on, cuts are slow enough that the ascent should come first.
    many_sites: int = 40
    # From this many periods x sites on, the LP with moves is slow to give its first bound.
    many_stops: int = 2000
    # Nodes that one tree gets before coupled periods are tried apart: many need no more.
    coupled_head_start: int = 40
    # A tree, and the periods between them, aim just inside the gap, so that rounding cannot
    # leave it open.
    tree_tolerance: float = 0.999
    period_tolerance: float = 0.99

    # ---- When berths are used ----
    # The share of customers that must have a home, as only theirs are the stronger cuts.
    least_at_home: float = 0.5
    # The share of the costs that short cuts may take, as they weaken every cut.
    most_short_cuts: float = 0.02
    # Berths at the average site. Beyond that a fractional vehicle gains little anyway.
    most_berths: int = 8
    # Finding the short cuts takes customers x sites steps a home, and does not heed the clock.
    most_berth_steps: float = 1e8

    # ---- The kernels, and the work that is counted in place of time ----
    # Scenarios x customers x sites in one call of a kernel: a few hundredths of a second at most.
    chunk: int = 800_000
    # Less than this is not worth handing to other threads.
    least_threaded: int = 40_000
    # A cut on berths takes as long as this many transportation problems.
    berth_effort: int = 2
    # What a call takes before it does anything, in ticks of about 25 ns.
    kernel_ticks: int = 6_000
    highs_ticks: int = 40_000
    dense_ticks: int = 10_000
    # What a pivot takes for each row.
    highs_pivot_ticks: float = 8.0
    dense_pivot_ticks: float = 0.5
    # The pivots that a step of the interior-point method takes as long as.
    interior_pivots: int = 40

    # ---- Masters ----
    # Room for cuts in the dense LP, for each variable: several times what a basis holds.
    dense_cuts: int = 6
    # More pivots than this for each variable mean that the dense kernel is cycling.
    dense_pivots: int = 100
    # That kernel does not heed the clock, and its memory grows with the square of the places.
    dense_places: int = 1000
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

    # ---- Cuts ----
    # The pool holds this many for each of up to so many periods, and as many again. Every LP's
    # point is held against all of it.
    pool_cuts: int = 300
    pool_periods: int = 20
    # Slivers of a vehicle cost the kernel as much as whole ones, and barely change the cuts.
    sliver: float = 0.01
    # Once the best plan is this many times cheaper, the LP's unit makes its tolerances too wide.
    rescale_factor: float = 100.0
    # Cuts on sites beat those on berths if they add this share to the cost. They seldom do, so
    # after a loss they wait for some points, twice as many each time.
    site_cut_lead: float = 1e-3
    site_cut_first_wait: int = 10
    site_cut_longest_wait: int = 160
    # Cost variables of a single placing. More need fewer rounds of cuts, but a larger LP.
    cost_groups: int = 12
    # A CVaR's tail changes slowly, so this multiple of it is watched, and all samples only at
    # every so many probes.
    tail_margin: float = 1.5
    all_samples_every: int = 4

    # ---- The cut loop ----
    # What is gained near the root is gained for every node, so it is cut for longer.
    root_slack: float = 0.15
    node_slack: float = 0.25
    # No move can evade a branch on a parked fleet, so it pays to branch early.
    parked_slack: float = 0.5
    # Rounds after which a node that cannot be pruned is branched on, however it tails off.
    root_rounds: int = 300
    node_rounds: int = 30
    # The pool's cuts earn an LP of their own when they are worth this share of the room.
    recall_worth: float = 0.1
    # How far to go from the centre to the LP's point, and from the best duals to the LP's. Short
    # steps damp the LP's swings.
    in_out_step: float = 0.35
    dual_step: float = 0.25
    # While routes lag behind the cuts, only every so many rounds make cuts, so that they catch up.
    cut_every: int = 4
    # Near the root the centre is rounded every so many rounds, as a good plan ends cutting early.
    round_every: int = 8

    # ---- Branching ----
    # A child in this lowest share of the gap is taken next, as its LP starts warm.
    plunge: float = 0.2
    # About how many periods on either side a branch is felt in.
    branch_reach: float = 5.0
    # A branch that barely moves a count says little of the gain for each vehicle.
    least_branch_distance: float = 0.05
    # When several branches are tried, each lowers the score of its cluster in other periods.
    repeat_branch: float = 0.8
    # Even a cluster that has a twin gets a first pseudo-cost, as a share of the average.
    least_prior: float = 1e-3

    # ---- Heuristics ----
    # Their share of all work below the root, and the searches in vain after which it has halved.
    heuristic_share: float = 0.4
    heuristic_patience: int = 15
    # A search counts as one more for every so much work that it takes.
    long_search: int = 15_000_000
    # A tree that ends within this much work, about a tenth of a second, is quicker on its own.
    quick_work: int = 4_000_000
    # Demand varies, so first plans have a spare vehicle, and another for every so many needed.
    spare_vehicle_every: tuple[int, ...] = (5, 20)
    # From this many sites on, a full fleet may take longer to price than a short time limit.
    roomy_sites: int = 500
    # The capacity of the roomy plan that comes first there, over the most demand of a period.
    roominess: float = 1.1
    # No further first plan is tried after this much work, as a search then does better.
    guess_work: int = 4_000_000
    # With many sites, the first fleet is the best of so many estimates, narrowed down twice.
    fleets_estimated: int = 8
    # The share of the first centre that is spread evenly, which keeps it inside the relaxation.
    centre_evenness: float = 0.2
    # A plan that is dearer than the best by this share is not worth a sharper CVaR.
    hopeless: float = 2e-3
    # How often a shake starts from a fleet next to the best plan's: no descent changes the fleet.
    other_fleet: float = 0.2
    # A shake moves up to this many vehicles, from the least useful one in so many, so that most
    # of a good plan survives.
    most_shaken: int = 2
    shaken_one_in: int = 3
    # A shaken vehicle sees each site's worth cut to as little as this, so that shakes differ.
    shake_noise: float = 0.7
    # How often it has to leave for only the start or the end of the horizon, which makes a move.
    part_time: float = 0.7
    # The sites that wake with one that has changed, itself included. Others are left alone.
    neighbours: int = 5
    # Rounds of moving every vehicle to the middle of its customers. Most end sooner.
    recentrings: int = 5
    # A long pass hands in its plan after this much work, about a second, lest the clock take it.
    pass_work: int = 40_000_000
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

    # ---- Sharing the work between searches ----
    # After its root, the parked fleet gets this many nodes but at most this multiple of the work,
    # as it proves nothing.
    parked_nodes: int = 30
    parked_work: float = 3.0
    # Nor is it solved to less than this gap, which would hold up the first real bound.
    parked_start_gap: float = 1e-2
    # Nodes that the tree then has to itself, as many problems need no more.
    tree_head_start: int = 2
    # The parked fleet is solved on to this gap with this share of the work, for its plans.
    parked_gap: float = 2e-4
    parked_share: float = 0.2
    # The Lagrangian bound's share of the work, by the share of its first gap that the tree has
    # left open. A tree that has closed most of it is likely to close the rest first.
    share_by_tree: Curve = (0.2, 0.6), (0.15, 0.9)
    # Its branches take far longer than the tree's, so once it needs them it gets no more than this,
    # by what it has left to close as a share of what the tree has.
    share_by_estimate: Curve = (0.12, 0.3), (0.9, 0.1)
    # It waits for a multiple of what it took to start the tree: for a mean, and for a CVaR, whose
    # weights take many rounds to settle.
    lagrangian_delay: tuple[float, float] = (1.0, 3.0)
    # But beyond that start it waits for no more than this much work, a second or two.
    longest_delay: int = 100_000_000
    # What starting counts as at the least, for each period: one round costs that much in Python.
    least_start_work: int = 1_200_000
    # Exchanging bounds looks at every open node, so it waits for the tree to grow by this factor.
    exchange_growth: float = 1.05

    # ---- Overnight moves ----
    # LPs that a period's tree solves before another is chosen; a switch costs a poor warm start.
    burst: int = 8
    # The next fleet is at most one part in this many from one tried: far bounds are merely loose.
    fleet_stride: int = 6
    # The ascent takes so many steps between looks at the clock, and so many such runs in a stage,
    # after which it is rounded.
    ascent_steps: int = 10
    ascent_runs: int = 3
    # Between these numbers of stages, it ends at one that closes less than this share of its gap.
    ascent_stages: tuple[int, int] = (2, 30)
    ascent_least_gain: float = 0.1
    # Its first step is a cautious share of the way to the best plan's cost.
    ascent_first_step: float = 0.02
    # How far a price may rise between shortlists, in shares of its start and of itself. More would
    # make the lists long.
    ascent_play: tuple[float, float] = (0.35, 0.03)
    # It tells apart at most so many of a site's vehicles, for memory.
    ascent_depth: int = 200

    # ---- The Lagrangian bound ----
    # Good duals make good multipliers, so a fleet's LP is cut for longer than before a branch.
    fleet_slack: float = 0.1
    # In a subproblem a node is cheap beside its cuts, so it pays to branch early.
    subproblem_slack: float = 0.6
    # What the periods may leave open between them: a share of the gap asked for, and of the gap
    # that the multipliers leave while better ones are in sight.
    left_open: float = 0.05
    left_open_early: float = 0.3
    # The most that a multiplier moves in a round, in gaps a period. Far ones would exploit
    # the placings that are not yet known.
    multiplier_stride: float = 3.0
    # It meets more resistance after each of these shares of a stride, and stops at the last.
    stride_marks: tuple[float, ...] = (0.0, 0.25, 0.5, 1.0)
    stride_resistance: tuple[float, ...] = (0.03, 0.06, 0.12, math.inf)
    # That of a new branch has further to go, in strides.
    branch_stride: float = 20.0
    # The most that an atom's weight moves, as a share of the most that it can have: for a mean,
    # where it is one among many, and for a CVaR.
    weight_shifts: tuple[float, float] = (0.8, 0.1)
    # Moves that the scout prices in vain before it gives up on a placing.
    swap_trials: int = 7
    # The other placings that it starts from, at first and at most. A new choice of weights loses
    # the proofs' cuts, so a proof that fails for want of a placing is dear.
    restarts: tuple[int, int] = (2, 5)
    # An estimate beyond the cutoff by this share of the gap asked for is easy to prove.
    spare_estimate: float = 0.5
    # A proof that cannot rule a node out must still gain this multiple of what would be left: at
    # the root, for the sake of a run that the clock ends, and below.
    worth_a_proof: tuple[float, float] = (0.25, 4.0)
    # It is given up once the estimate has fallen by this share of what it could still prove.
    let_down: float = 0.25
    # Branches that are tried in the master, which takes far less time than one proof.
    trial_branches: int = 12
    # A round solves every period, so it must promise this share of the gap that is left.
    worth_a_round: float = 0.2
    # At a root that is short of the cutoff a share of that will do, as it counts for every branch.
    root_round: float = 0.3
    multiplier_rounds: int = 30
    # Their LP need not be solved exactly: so many rounds of routes that gain this much of a stride.
    multiplier_pricings: int = 30
    least_route_gain: float = 1e-3

    # ---- Services that tour ----
    # Scaling puts the optimum near this, which stands in for the cost until there is a good plan.
    usual_cost: float = 1e4
    # Fleets tried for a first plan, each so much larger than the last, before HiGHS looks for one.
    first_fleets: int = 4
    fleet_growth: float = 1.3
    # The share of a full layout's steps that a mere guess gets, and the roomy one before it.
    first_effort: float = 0.3
    roomy_effort: float = 0.03
    # A layout's steps for each vehicle and period: where the order of stops is free, and where not.
    layout_steps: tuple[int, int] = (1000, 4000)
    # It cools in this many stages or more, of at most so many steps between looks at the clock.
    layout_stages: int = 20
    annealing_run: int = 100_000
    # The first and the last heat, in shares of the cost for each stop. An improvement starts from
    # a good plan, and each change of its stops has to be priced, so it runs cooler.
    layout_heat: tuple[float, float] = (0.2, 0.003)
    improving_heat: tuple[float, float] = (0.05, 0.003)
    # The highest price of breaking a rule, in costs for each stop: more than a breach could gain.
    dearest_breach: float = 50.0
    # An improvement makes too few changes to mend many breaches, so there the price only rises.
    breach_growth: float = 1.05
    # What a call of the annealing takes in ticks, with the Python around it, and one step.
    annealing_ticks: int = 16_000
    step_ticks: int = 8
    # The first improvement's work for each vehicle and period. The nth gets n times that.
    improving_work: int = 100_000
    # When the tree can do no more, HiGHS's MIP takes over after one improvement in vain for every
    # so many of its columns: it is quick on a small program, and finds no plans in a large one.
    columns_an_improvement: int = 4000
    # Cuts that annealing keeps for each block. Older ones were made too far away to rule much out.
    remembered_cuts: int = 48
    # This LP is dear beside its cuts, so it has several cost variables even for one block, and
    # takes several cuts on each back from the pool at once.
    touring_groups: int = 16
    touring_recalls: int = 3
    # From this many columns on, the first LP is several times quicker by the interior point.
    interior_columns: int = 10_000
    # A visit needs an arrival at the site and at each group of it and up to this many neighbours.
    # Larger groups hardly raise the bound.
    company: int = 2
    # Nodes searched without the order of the stops: enough to settle the fleet.
    unordered_nodes: int = 4
    # With less time left than this for each arc, no LP with the order would even be solved.
    seconds_an_arc: float = 2e-5
    # A round of the MIP ends at this share of the gap asked for, or after so many plans: the cuts
    # at those plans are what it lacks.
    milp_gap: float = 0.5
    milp_plans: int = 10

"""The fleet and its costs, by the weight on the mean against the CVaR."""

from itertools import pairwise

import pandas as pd

from mfrsp.study import claims, figures
from mfrsp.study.axes import axes_of, describe, groups
from mfrsp.study.claims import Evidence, change, claim, ends, judged, pairs, span, split, tally
from mfrsp.study.tables.layout import FLEET, Measure, Summary, side_by_side, with_printed
from mfrsp.study.tables.outcomes import histograms, statistics
from mfrsp.study.tables.results import Results

TITLE = "Risk"
QUESTION = "What does weight on the CVaR buy?"

# The paper's stay reward.
_STAY_REWARD = 0.1


def tabulate(results: Results) -> Summary:
    solves, frame = with_printed(results.solves, "risk"), statistics(results)
    keep = ["mean_weight", "model"]
    caption = "Vehicles in each plan. Mean weight 1 is risk-neutral, and 0 is the CVaR alone."
    fleets = side_by_side(
        "fleet_sizes", caption, solves, [FLEET, Measure("objective", "objective")], keep
    )
    measures = [
        FLEET,
        Measure("second-stage mean", "second_stage_cost_mean"),
        Measure("second-stage q95", "second_stage_cost_q95"),
        Measure("disappointment mean", "disappointment_mean"),
        Measure("disappointment q95", "disappointment_q95"),
    ]
    caption = (
        "Out-of-sample second-stage cost and disappointment (per cent): mean and 95th percentile."
    )
    outcomes = side_by_side("outcomes", caption, frame, measures, keep)
    data = {"solves": solves, "statistics": frame, "histograms": histograms(results, keep)}
    return Summary(data, [fleets, outcomes])


def _fleets(data: figures.Data) -> figures.Drawings:
    solves, cell = data["solves"], ["fixed_cost", "shortage_factor"]
    for sheet in figures.sheets(solves, [*cell, "mean_weight", "model"]):
        columns = solves["shortage_factor"].nunique()
        for ax, rows in sheet.facets(cell, columns, size=(3, 2.3), sharey=True):
            figures.plot_sweep(ax, rows, "mean_weight", "fleet_size")
        caption = f"The fleet against the weight on the mean. {figures.HOLLOW_NOTE}"
        yield sheet.finish("fleet", caption, figures.model_keys(solves))


def _histograms(data: figures.Data) -> figures.Drawings:
    frame = data["histograms"]
    extreme = frame["mean_weight"].isin(frame["mean_weight"].agg(["min", "max"]))
    fixed_cost = frame["fixed_cost"].fillna(0)
    cheapest = fixed_cost == fixed_cost.groupby(frame["instance"]).transform("min")
    caption = "Out-of-sample second-stage cost and disappointment, at the lowest fixed cost."
    outcomes = ["second_stage_cost", "disappointment"]
    return figures.histogram_figures(caption, frame[extreme & cheapest], outcomes, ["mean_weight"])


@claim("solves", "MAD-CVaR runs at least as many vehicles as W-CVaR, and that as many as SP-CVaR.")
def _ordered(rows: pd.DataFrame) -> Evidence:
    """A case is each of the two comparisons, in each problem with weight on the CVaR."""
    both = pairs(rows[rows["mean_weight"] < 1], "model", pairwise(["mad", "wasserstein", "sp"]))
    more = change(both, "fleet_size")
    return judged(both, more >= 0, tally(more), split(both, more >= 0, "fixed_cost"))


@claim("solves", "Some robust fleets do not depend on the mean weight.")
def _some_ignore_the_weight(rows: pd.DataFrame) -> Evidence:
    """One case. It holds if some robust model runs the same fleet, above 0, at every weight."""
    rows = rows[rows["model"] != "sp"]
    if rows["mean_weight"].nunique() < 2:
        return Evidence([])
    lines = [line for _, line in groups(rows, axes_of(rows, ["mean_weight"]))]
    running = [line for line in lines if line["fleet_size"].any()]
    flat = [line for line in running if line["fleet_size"].nunique() == 1]
    gap = min(line["gap"].max() for line in flat) if flat else rows["gap"].max()
    names = [
        describe(line.iloc[0][["model", "fixed_cost", "shortage_factor"]].to_dict())
        for line in flat[:1]
    ]
    notes = f"{len(flat)} of the {len(running)} that run any vehicle"
    notes += "".join(f", such as {name}" for name in names)
    return judged(pd.DataFrame({"gap": [gap]}), pd.Series([bool(flat)]), notes)


@claim("statistics", "MAD-CVaR has the least second-stage cost and disappointment.")
def _mad_cvar_is_safest(rows: pd.DataFrame) -> Evidence:
    """A case is each problem and test set. It holds if no model, at a mean weight of 0 or 1, has a
    mean of either that is lower by more than the gaps leave open.
    """
    rows = rows[(rows["mean_weight"] == 0) | (rows["mean_weight"] == 1)]
    rows = rows.assign(model=rows["model"] + rows["mean_weight"].map({0: "_cvar", 1: ""}))
    rows = rows.drop(columns="mean_weight")
    both = pairs(rows, "model", [("mad_cvar", m) for m in set(rows["model"]) - {"mad_cvar"}])
    words = {"second_stage_cost_mean": "lowest cost", "disappointment_mean": "least disappointment"}
    return claims.lowest(both, words, axes_of(rows))


@claim("statistics", "SP-CVaR has a lower second-stage cost and disappointment than SP.")
def _sp_cvar_beats_sp(rows: pd.DataFrame) -> Evidence:
    """A case is each test set and problem in which either runs a vehicle, the least mean weight
    against the greatest. Both means must be lower by more than the gaps leave open.
    """
    # The first side has the greater mean weight, so it is the one that should do worse.
    both = ends(rows[rows["model"] == "sp"], "mean_weight")
    both = both[(both["fleet_size"] > 0) | (both["fleet_size_other"] > 0)]
    cheaper = ~claims.no_higher(both, "second_stage_cost_mean")
    safer = ~claims.no_higher(both, "disappointment_mean")
    more = (change(both, "fleet_size") < 0).sum()
    notes = (
        f"cheaper in {cheaper.sum()}, disappoints less in {safer.sum()}, more vehicles in {more}"
    )
    return judged(both, cheaper & safer, notes)


@claim("solves", "The printed fleets can follow from the stated costs.", only="published")
def _printed_fleets_can_pay(rows: pd.DataFrame) -> Evidence:
    """A case is each printed fleet. It fails if it has a vehicle although the fixed cost is above
    all that one can save: its capacity in every period, at the greatest shortage cost that the
    paper states (15), and the stay reward.
    """
    rows = rows.dropna(subset="printed_fleet_size")
    a_period = rows["capacity"] * rows["shortage_factor"] * claims.DEAREST_SHORTAGE + _STAY_REWARD
    idle = (rows["periods"] * a_period < rows["fixed_cost"]) & (rows["printed_fleet_size"] > 0)
    notes = (
        f"in {idle.sum()} cells no vehicle can pay; the paper prints fleets of "
        f"{span(rows['printed_fleet_size'][idle], '.0f')} there, and ours are "
        f"{span(rows['fleet_size'][idle], '.0f')}"
    )
    return Evidence([not each for each in idle], notes if idle.any() else "")


FIGURES = [_fleets, _histograms]
CLAIMS = [
    claims.fleets_as_printed("solves"),
    claims.fleet_trend("solves", "Risk aversion adds vehicles.", "mean_weight", -1),
    _ordered,
    _some_ignore_the_weight,
    _mad_cvar_is_safest,
    _sp_cvar_beats_sp,
    _printed_fleets_can_pay,
]

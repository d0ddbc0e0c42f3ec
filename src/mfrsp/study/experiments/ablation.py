"""The paper's algorithm with its parts switched off."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mfrsp.plotting import style
from mfrsp.study import claims, figures
from mfrsp.study.axes import describe, groups, show, tidy
from mfrsp.study.catalogue import ambiguity_set
from mfrsp.study.claims import Claim, Evidence, claim, pairs
from mfrsp.study.tables.layout import Measure, Summary, amount, gap_text, side_by_side, with_printed
from mfrsp.study.tables.results import Results

TITLE = "Ablation"
QUESTION = "What do symmetry breaking and lower-bound rows do for the paper's algorithm?"

# The line and the marker of each variant.
_STYLES = {
    "paper": ("-", "o"),
    "no_symmetry_breaking": ("--", "x"),
    "no_lower_bound_rows": (":", "v"),
    "single_cut": ("-.", "s"),
    "no_vehicle_order": ("--", "+"),
    "no_site_order": ("--", "d"),
    "extensive": ("-.", "p"),
    "fast_path": ("-", "*"),
}


def tabulate(results: Results) -> Summary:
    solves = with_printed(results.solves, "ablation")
    history = [
        results.labels(point) | step
        for point in results.points
        for step in results.record(point)["history"]
    ]
    outcome = solves["seconds"].map("{:,.2f} s".format)
    shown = solves.assign(outcome=outcome, final_gap=solves["gap"].map(gap_text))
    measures = [
        Measure("time", "outcome"),
        Measure("iterations", "iterations", "d"),
        Measure("bound", "bound"),
        Measure("objective", "objective"),
        Measure("final gap", "final_gap"),
    ]
    caption = (
        "The paper's algorithm whole (variant paper) and with one part left out. For SP it is "
        "the per-vehicle SAA, one MILP. The printed times are from another solver and machine."
    )
    table = side_by_side("variants", caption, shown, measures, ["model", "variant"])
    return Summary({"solves": solves, "history": tidy(history)}, [table])


def _convergence(data: figures.Data) -> figures.Drawings:
    for sheet in figures.sheets(data["history"], ["model", "variant"]):
        # An iteration of the SAA or of branch-and-Benders-cut is not one of the paper's algorithm.
        robust = sheet.rows["model"].map(lambda model: ambiguity_set(model).robust)
        iterated = sheet.rows[robust & (sheet.rows["variant"] != "fast_path")]
        for x, rows in (("iteration", iterated), ("seconds", sheet.rows)):
            if rows.empty:
                continue
            models = list(groups(rows, ["model"]))
            axes = sheet.panels(2, len(models), sharex="col")
            for (top, bottom), (values, runs) in zip(axes.T, models, strict=True):
                _plot_model(top, bottom, runs, values["model"], x)
            keys = [
                style.key(show("variant", name), style.INK, *_STYLES[name])
                for name in rows["variant"].unique()
            ]
            caption = (
                f"The proven bound and the gap, by {x.removesuffix('s')}. A bound below 0 is drawn "
                "at 0, and a gap above 100% at 100%."
            )
            yield sheet.finish(f"by_{x}", caption, keys, ncols=4, handlelength=3)


def _plot_model(top: Axes, bottom: Axes, runs: pd.DataFrame, model: str, x: str) -> None:
    for values, run in groups(runs, ["variant"]):
        dashes, marker = _STYLES[values["variant"]]
        line: dict[str, Any] = {"color": figures.look(model).colour, "ls": dashes, "marker": marker}
        line |= {"markevery": slice(None, None, -max(1, len(run) // 8)), "drawstyle": "steps-post"}
        top.plot(run[x], np.maximum(run["bound"], 0), **line)
        bottom.plot(run[x], np.minimum(100 * run["gap"], 100), **line)
    top.set(title=show("model", model), ylabel="Lower bound (cost units)")
    bottom.set(xlabel="Iteration", ylabel="Gap (%)")
    if x == "seconds":
        # On a linear scale the default method would lie on the axis.
        bottom.set_xscale("symlog", linthresh=0.1, linscale=0.5)
        bottom.set(xlabel="Time (s, log scale)", xlim=(0, 1.5 * max(runs[x].max(), 0.1)))
    top.set_ylim(-0.03 * (most := max(runs["bound"].max(), 1)), 1.05 * most)
    bottom.set_ylim(-3, 105)
    bottom.set_xlim(left=0)
    style.plain_numbers(top)
    style.plain_numbers(bottom, "x", whole=x == "iteration")


@claim(
    "solves",
    "The paper's algorithm solves Instance 1 in the time printed (there on CPLEX).",
    only="published",
)
def _as_quick_as_printed(rows: pd.DataFrame) -> Evidence:
    """A case is each model. It is open if the time limit came before the printed time."""
    cases: list[bool | None] = []
    notes = []
    whole = rows[rows["variant"] == "paper"].dropna(subset="printed_outcome")
    for row in whole.to_dict("records"):
        printed = max(map(int, re.findall(r"(\d+) s", row["printed_outcome"])))
        done, late = row["status"] == "optimal", row["seconds"] > printed
        cases.append(not late if done or late else None)
        ours = "solved in" if done else f"a gap of {gap_text(row['gap'])} after"
        model = describe({"model": row["model"]})
        notes.append(f"{model}: {ours} {amount(row['seconds'])} s, printed {printed} s")
    return Evidence(cases, "; ".join(notes))


def _speeds_up(text: str, variant: str) -> Claim:
    """The claim that the whole algorithm beats `variant`, which lacks one of its parts."""

    @claim("solves", text, only="published")
    def judge(rows: pd.DataFrame) -> Evidence:
        """A case is each instance and model. It holds if the whole algorithm finishes and the other
        does not, or takes over a tenth longer; if neither finishes, if the other's gap is over a
        tenth wider. It is open if neither finishes and neither gap is that much wider.
        """
        cases: list[bool | None] = []
        notes = []
        # `pairs` puts the wider of the two gaps in `gap`, so each run keeps its own in `left`.
        both = pairs(rows.assign(left=rows["gap"]), "variant", [("paper", variant)])
        for row in both.to_dict("records"):
            done = [row[f"status{side}"] == "optimal" for side in ("", "_other")]
            if all(done):
                cases.append(bool(row["seconds_other"] > claims.TIMING_NOISE * row["seconds"]))
            elif any(done):
                cases.append(done[0])
            else:
                least, most = sorted([row["left"], row["left_other"]])
                clear = most > claims.TIMING_NOISE * least
                cases.append(bool(row["left"] == least) if clear else None)
            whole, without = (
                f"{amount(row[f'seconds{s}'])} s" if d else f"a gap of {gap_text(row[f'left{s}'])}"
                for s, d in zip(("", "_other"), done, strict=True)
            )
            name = describe({axis: row[axis] for axis in ("instance", "model")})
            notes.append(f"{name}: {whole} with, {without} without")
        return Evidence(cases, "; ".join(notes))

    return judge


FIGURES = [_convergence]
CLAIMS = [
    _as_quick_as_printed,
    _speeds_up("Symmetry breaking speeds it up.", "no_symmetry_breaking"),
    _speeds_up("The lower-bound rows speed it up.", "no_lower_bound_rows"),
]

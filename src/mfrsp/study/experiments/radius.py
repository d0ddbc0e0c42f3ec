"""Cross-validation of the radius."""

from math import floor, log10

import pandas as pd

from mfrsp.plotting import style
from mfrsp.study import figures
from mfrsp.study.axes import axes_of, describe, groups, rows_of, tidy
from mfrsp.study.claims import Evidence, claim, judged, steps
from mfrsp.study.tables.layout import Measure, Summary, amount, side_by_side, with_printed
from mfrsp.study.tables.outcomes import half_width
from mfrsp.study.tables.results import Results

TITLE = "Radius"
QUESTION = "Which Wasserstein radius does cross-validation choose?"


def tabulate(results: Results) -> Summary:
    """The scores and the choice at each point whose radius is cross-validated. One must be."""
    from mfrsp.calibration import choose_radius

    everything, choices, curves = [], [], []
    for point in (point for point in results.points if point.splits):
        labels, scores = results.labels(point), results.scores(point)
        everything += [labels | row for row in scores.to_dict("records")]
        winners = pd.Series([choose_radius(split) for _, split in scores.groupby("split")])
        costs = scores.groupby("radius")["cost"].mean()
        choices.append(
            labels
            | {
                "radius": choose_radius(scores),
                "median": winners.median(),
                "smallest_wins": (winners == scores["radius"].min()).mean(),
                "splits": len(winners),
                "grid": f"{scores['radius'].min():.3g} to {scores['radius'].max():,.4g}",
                "cost_range": f"{costs.min():,.5g} to {costs.max():,.5g}",
                "status": "optimal" if (scores["status"] == "optimal").all() else "time_limit",
                "gap": scores["gap"].max(),
            }
        )
        for radius, rows in scores.groupby("radius"):
            cost = rows["cost"].to_numpy()
            means = {"cost": cost.mean(), "fleet_size": rows["fleet_size"].mean()}
            curves.append(labels | means | {"radius": radius, "half_width": half_width(cost)})

    chosen = with_printed(tidy(choices), "radius")
    measures = [
        Measure("radius", "radius"),
        Measure("median winner", "median"),
        Measure("splits won by the smallest", "smallest_wins", ".0%"),
        Measure("radii tried", "grid"),
        Measure("mean validation cost", "cost_range"),
        Measure("splits", "splits", "d"),
    ]
    caption = "The chosen radius is the mean of the splits' best radii; a tie goes to the smallest."
    table = side_by_side("chosen_radius", caption, chosen, measures, ["samples"])
    return Summary({"scores": tidy(everything), "curves": tidy(curves), "chosen": chosen}, [table])


def validation_figures(data: figures.Data) -> figures.Drawings:
    if "curves" not in data:
        return
    for sheet in figures.sheets(data["curves"], ["samples", "formulation"]):
        colour = figures.look(sheet.rows["model"].iloc[0]).colour
        sizes = list(groups(sheet.rows, ["samples"]))
        axes = sheet.panels(2, len(sizes), sharex="col")
        for (top, bottom), (values, curves) in zip(axes.T, sizes, strict=True):
            for line, curve in groups(curves, ["formulation"]):
                look = {"color": colour, "linestyle": figures.LINES[line["formulation"]]}
                radius, cost, half = curve["radius"], curve["cost"], curve["half_width"]
                top.plot(radius, cost, **look)
                top.fill_between(radius, cost - half, cost + half, color=colour, alpha=0.12, lw=0)
                bottom.plot(radius, curve["fleet_size"], **look)
                chosen = rows_of(data["chosen"], curve.iloc[0].to_dict(), axes_of(curve))
                top.axvline(chosen["radius"].iloc[0], **look | {"color": style.INK, "lw": 0.8})
            positive = curves["radius"][curves["radius"] > 0]
            if len(positive) == len(curves):
                top.set_xscale("log")
            elif len(positive):
                top.set_xscale("symlog", linthresh=10 ** floor(log10(positive.min())))
                # The limits were padded on a linear scale, which reaches far below 0 on this one.
                top.set_xlim(0, 1.5 * positive.max())
                top.xaxis.get_major_locator().set_params(numticks=5)
            top.set(title=describe(values), ylabel="Validation cost (cost units)")
            bottom.set(xlabel="Radius (demand, log scale)", ylabel="Mean fleet (vehicles)")
            style.plain_numbers(top)
            style.plain_numbers(bottom)
            style.plain_numbers(bottom, "x")
        keys = figures.model_keys(sheet.rows, markers=False) + figures.formulation_keys(sheet.rows)
        caption = (
            "Validation cost and fleet, as means over the splits. Bands are 95% intervals that "
            "treat the splits as independent; vertical lines are the chosen radii."
        )
        yield sheet.finish("validation", caption, keys)


def _radii(rows: pd.DataFrame) -> str:
    named = (f"{amount(r['radius'])} at N = {r['samples']}" for r in rows.to_dict("records"))
    return ", ".join(named)


@claim("chosen", "Cross-validation chooses radii of 7, 5 and 2 for N = 10, 50 and 100.")
def _radius_as_printed(rows: pd.DataFrame) -> Evidence:
    """A case is each N. It holds within a factor of 2."""
    rows = rows.dropna(subset="printed_radius")
    return judged(rows, (rows["radius"] / rows["printed_radius"]).between(0.5, 2), _radii(rows))


@claim("chosen", "The chosen radius falls as N grows.")
def _radius_falls(rows: pd.DataFrame) -> Evidence:
    """A case is each step to the next N. It holds if the radius falls by more than a tenth."""
    both = steps(rows, "samples")
    # The radii tried are scaled to the samples, so even the same choice differs a little with N.
    return judged(both, both["radius"] < 0.9 * both["radius_other"], _radii(rows))


FIGURES = [validation_figures]
CLAIMS = [_radius_as_printed, _radius_falls]

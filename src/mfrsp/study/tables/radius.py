"""Cross-validation of the Wasserstein radius."""

import pandas as pd

from mfrsp.calibration import choose_radius
from mfrsp.study.tables.layout import Measure, Summary, side_by_side
from mfrsp.study.tables.outcomes import half_width
from mfrsp.study.tables.printed import with_printed
from mfrsp.study.tables.results import Results, tidy


def summarise(results: Results) -> Summary:
    """Of the points whose radius is cross-validated; there must be one."""
    everything, choices, curves = [], [], []
    for point in (point for point in results.points if point.splits):
        labels, scores = results.labels(point), results.scores(point)
        everything += [
            labels | {str(k): v for k, v in r.items()} for r in scores.to_dict("records")
        ]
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

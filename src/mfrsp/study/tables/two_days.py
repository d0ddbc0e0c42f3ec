"""Where a fixed fleet stands on each day."""

from mfrsp.study.axes import groups
from mfrsp.study.tables.common import objectives_table, places, stops
from mfrsp.study.tables.layout import Measure, Summary, side_by_side
from mfrsp.study.tables.printed import load_printed
from mfrsp.study.tables.results import Results, tidy


def summarise(results: Results) -> Summary:
    printed, rows, periods = load_printed("two_days"), [], 0
    theirs = {
        tuple(values.values()): "; ".join(sorted(members["site"]))
        for values, members in groups(printed, ["instance", "model", "period"])
    }
    for point in results.points:
        row, plan = results.row(point), results.plan(point)
        schedule, periods = plan.schedule(), max(periods, plan.num_periods)
        for period in range(plan.num_periods):
            name, sites = f"period_{period + 1}", schedule["site"][schedule["period"] == period]
            row[name] = "; ".join(sorted(sites))
            row[f"printed_{name}"] = theirs.get((row["instance"], row["model"], period + 1))
        rows.append(row)

    measures = [Measure(f"period {k}", f"period_{k}") for k in range(1, periods + 1)]
    locations = tidy(rows)
    caption = "The sites with a vehicle in each period."
    table = side_by_side("locations", caption, locations, measures)
    data = {"solves": results.solves, "stops": stops(results), "places": places(results)}
    return Summary(data | {"locations": locations}, [table, objectives_table(results.solves)])

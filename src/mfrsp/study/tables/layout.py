"""Readable tables, with the paper's values beside those of the two formulations."""

import re
from collections.abc import Collection, Mapping, Sequence
from importlib.resources import files
from math import isfinite
from typing import Any, NamedTuple

import pandas as pd

from mfrsp.io.planner.spreadsheet_text import protect_text
from mfrsp.study.axes import TITLES, axes_of, describe, groups, shared, show, varying
from mfrsp.study.catalogue import LEHIGH, PLANE_SIZES

GAP_NOTE = "A gap in brackets marks a solve that met its time limit: it is proven only that far."


class TextTable(NamedTuple):
    """Every cell of `frame` is text."""

    name: str
    caption: str
    frame: pd.DataFrame


class Summary(NamedTuple):
    """An experiment's tidy data, by file stem, and its tables."""

    data: dict[str, pd.DataFrame]
    tables: list[TextTable]


class Measure(NamedTuple):
    """A column of tidy data. The paper's value, if there is one, is in `printed_<column>`."""

    title: str
    column: str
    spec: str = "amount"

    def text(self, value: Any) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, str):
            return value
        return amount(value) if self.spec == "amount" else format(value, self.spec)


FLEET = Measure("fleet", "fleet_size", ".0f")


def amount(value: float) -> str:
    """Whole numbers from 100 up, and three digits below."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"


def gap_text(gap: float) -> str:
    if not isfinite(gap):
        return "unbounded"
    return f"{100 * gap:.2g}%" if gap < 0.1 else f"{100 * gap:,.0f}%"


def caveat(row: Mapping[Any, Any]) -> str:
    """A note in brackets for a solve that met its time limit, or whose fleet is at its bound."""
    notes = [] if row.get("status", "optimal") == "optimal" else [f"gap {gap_text(row['gap'])}"]
    if row.get("at_max_fleet"):
        notes.append("at max_fleet")
    return f" ({'; '.join(notes)})" if notes else ""


def load_printed(experiment: str) -> pd.DataFrame:
    """The paper's values for an experiment. An empty fixed_cost is the instance's own."""
    with (files("mfrsp.study.experiments") / f"{experiment}.csv").open(encoding="utf-8") as file:
        frame = pd.read_csv(file, comment="#", dtype={"range": str})
    return frame.fillna({"range": ""})


def with_printed(frame: pd.DataFrame, experiment: str) -> pd.DataFrame:
    """Add `printed_<column>`s, empty at the grid points for which the paper gives nothing."""
    printed = load_printed(experiment)
    on = axes_of(printed)
    values = {column: f"printed_{column}" for column in printed if column not in on}
    printed = printed.rename(columns=values).astype(frame.dtypes[on].to_dict())
    joined = frame.merge(printed, on=on, how="left", validate="many_to_one")
    ours = ~joined["instance"].isin([*PLANE_SIZES, *LEHIGH])
    return joined.assign(**{name: joined[name].mask(ours) for name in values.values()})


def side_by_side(
    name: str,
    caption: str,
    frame: pd.DataFrame,
    measures: Sequence[Measure],
    keep: Collection[str] = ("model",),
) -> TextTable:
    """A row for each grid point, and each measure in three columns: printed, published, exact.

    Axes that do not vary go to the caption, unless they are in `keep`. The first measure carries
    the caveats.
    """
    changing = varying(frame)
    index = [a for a in axes_of(frame, ["formulation"]) if a in keep or a in changing]
    printed = [m for m in measures if frame.get(f"printed_{m.column}", pd.Series()).notna().any()]
    sources = list(dict.fromkeys(frame["formulation"])) if "formulation" in frame else [""]
    rows = []
    for values, members in groups(frame, index):
        row = {TITLES[axis]: show(axis, value) for axis, value in values.items()}
        records = {r.get("formulation", ""): r for r in members.to_dict("records")}
        assert len(records) == len(members), f"{name}: two results share the row {values}"
        for measure in measures:
            if measure in printed:
                value = members[f"printed_{measure.column}"].iloc[0]
                row[f"{measure.title}: printed"] = measure.text(value)
            for source in sources:
                record = records.get(source, {})
                note = caveat(record) if measure == measures[0] else ""
                title = f"{measure.title}: {source}" if source else measure.title
                row[title] = measure.text(record.get(measure.column)) + note
        rows.append(row)

    if common := describe(shared(frame, [*index, "formulation"])):
        caption += f" All rows: {common}."
    if "status" in frame and (frame["status"] != "optimal").any():
        caption += f" {GAP_NOTE}"
    return TextTable(name, caption, pd.DataFrame(rows))


def objectives_table(solves: pd.DataFrame) -> TextTable:
    measures = [
        Measure("objective", "objective"),
        Measure("bound", "bound"),
        Measure("radius", "radius"),
        Measure("moves", "moves", "d"),
        Measure("seconds", "seconds", ",.2f"),
    ]
    if solves["options"].any():
        measures[4:4] = [Measure("stops", "stops", "d"), Measure("distance", "distance_driven")]
    caption = "The cost of each plan under its own model, and the proven bound."
    return side_by_side("objectives", caption, solves, measures)


def to_csv(table: TextTable) -> str:
    def guarded(cell: str) -> str:
        # A planner's site names must stay text in a spreadsheet; negative numbers must not.
        return cell if re.fullmatch(r"-?[\d,.]+(e[-+]\d+)?%?", cell) else protect_text(cell)

    return table.frame.map(guarded).to_csv(index=False, lineterminator="\n")


def to_markdown(table: TextTable) -> str:
    def line(cells: Any) -> str:
        escaped = (re.sub(r"([\\|<*`\[])", r"\\\1", " ".join(cell.split())) for cell in cells)
        return f"| {' | '.join(escaped)} |\n"

    head = line(table.frame.columns) + line(["---"] * len(table.frame.columns))
    return f"{table.caption}\n\n{head}{''.join(map(line, table.frame.to_numpy()))}"

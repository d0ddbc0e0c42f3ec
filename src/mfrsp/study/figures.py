"""What the experiments draw their figures with, and how those are saved."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mfrsp.ambiguity.registry import AMBIGUITY_SETS
from mfrsp.atomic import replacing, write_text
from mfrsp.io.artefacts import read_artefact
from mfrsp.plotting import style
from mfrsp.study.axes import INSTANCE, axes_of, describe, groups, rows_of, shared, show, varying
from mfrsp.study.catalogue import OWN_RADIUS, in_paper, model_title
from mfrsp.study.tables.layout import caveat

# An experiment's tidy data, by file stem.
Data = Mapping[str, pd.DataFrame]

LINES = {"exact": "-", "published": "--"}
LABELS = {
    "fleet_size": "Fleet (vehicles)",
    "total_cost": "Total cost (cost units)",
    "second_stage_cost": "Second-stage cost (cost units)",
    "shortage_cost": "Cost of unmet demand (cost units)",
    "disappointment": "Disappointment (%)",
    "capacity": "Capacity (demand per vehicle and period)",
    "shortage_factor": "Shortage cost (multiple of its base)",
    "mean_weight": "Mean weight (0 = CVaR, 1 = mean)",
    "samples": "Training samples N",
}
HOLLOW_NOTE = "A hollow marker is a solve that met its time limit."


class Drawing(NamedTuple):
    name: str
    caption: str
    figure: Figure


Drawings = Iterator[Drawing]


class Sheet:
    """One figure in the making. Lay out its panels, plot its `rows` on them, and `finish` it."""

    def __init__(self, rows: pd.DataFrame, title: str, suffix: str) -> None:
        self.rows, self._title, self._suffix = rows, title, suffix

    def panels(self, rows: int, columns: int, size: Any = (3.4, 2.5), **sharing: Any) -> Any:
        """A rows x columns array of axes, each of `size` inches."""
        inches = (max(size[0] * columns, 6.5), size[1] * rows + 0.8)
        self.figure = Figure(figsize=inches, layout="constrained")
        self.figure.suptitle(self._title)
        return self.figure.subplots(rows, columns, squeeze=False, **sharing)

    def bands(
        self, by: list[str], columns: int, **layout: Any
    ) -> Iterator[tuple[Any, dict[str, Any], pd.DataFrame]]:
        """For each group of rows that agree on `by`: a row of axes, those values, and the rows."""
        bands = list(groups(self.rows, by))
        for axes, band in zip(self.panels(len(bands), columns, **layout), bands, strict=True):
            yield axes, *band

    def facets(self, by: list[str], most: int, **layout: Any) -> list[tuple[Axes, pd.DataFrame]]:
        """A titled panel for each group of rows that agree on `by`, at most `most` side by side."""
        parts = list(groups(self.rows, by))
        columns = min(len(parts), most)
        axes = self.panels(-(-len(parts) // columns), columns, **layout).ravel()
        for ax in axes[len(parts) :]:
            ax.set_visible(False)
        for ax, (values, _) in zip(axes, parts, strict=False):
            ax.set_title(describe(values))
        return [(ax, rows) for ax, (_, rows) in zip(axes, parts, strict=False)]

    def finish(self, name: str, caption: str, keys: Sequence[Any] = (), **layout: Any) -> Drawing:
        """Add a legend of `keys`. The file's name also says which part of the grid it shows."""
        if keys:
            fitting = min(len(keys), int(self.figure.get_figwidth() / 1.25))
            layout = {"ncols": fitting, "handlelength": 2.6} | layout
            self.figure.legend(handles=keys, loc="outside lower center", **layout)
        return Drawing(name + self._suffix, caption, self.figure)


def sheets(frame: pd.DataFrame, shown: Sequence[str]) -> Iterator[Sheet]:
    """A figure for each combination of the axes that are not `shown` within one figure."""

    def word(axis: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        return f"{'n' if axis == 'samples' else axis}_{show(axis, value).replace(',', '')}"

    if frame.empty:
        return
    apart = varying(frame, shown)
    if "instance" not in [*shown, *apart]:
        apart.insert(0, "instance")
    for values, rows in groups(frame, apart):
        suffix = "".join(f"-{word(axis, value)}" for axis, value in values.items() if value != "")
        yield Sheet(rows, describe(shared(rows, shown)), suffix)


def look(model: str) -> style.Look:
    """A model's colour and marker. The paper's models take theirs first, and so keep them."""
    order = []
    for name in sorted(AMBIGUITY_SETS, key=in_paper, reverse=True):
        order += [name, name + OWN_RADIUS] if AMBIGUITY_SETS[name].takes_radius else [name]
    return style.PALETTE[order.index(model) % len(style.PALETTE)]


def model_keys(rows: pd.DataFrame, markers: bool = True) -> list[Any]:
    """The legend's entries for the models in `rows`."""
    return [
        style.key(model_title(m), look(m).colour, marker=look(m).marker if markers else "")
        for m in rows["model"].unique()
    ]


def formulation_keys(rows: pd.DataFrame) -> list[Any]:
    return [style.key(name, line=LINES[name]) for name in rows["formulation"].unique()]


def plot_lines(ax: Axes, frame: pd.DataFrame, x: str, y: str) -> None:
    """A line for each model and formulation, with hollow markers where `status` is not optimal."""
    for values, rows in groups(frame, ["model", "formulation"]):
        rows, (colour, marker, width, area) = rows.sort_values(x), look(values["model"])
        ax.plot(rows[x], rows[y], color=colour, linestyle=LINES[values["formulation"]], lw=width)
        faces = [colour if status == "optimal" else "white" for status in rows["status"]]
        layer = 6 - width
        ax.scatter(rows[x], rows[y], area, faces, marker=marker, edgecolors=colour, zorder=layer)


def plot_sweep(ax: Axes, frame: pd.DataFrame, x: str, y: str) -> None:
    """`plot_lines`, with labels, and a tick at each value of `x` if there are few."""
    plot_lines(ax, frame, x, y)
    ax.set(xlabel=LABELS[x], ylabel=LABELS[y.removesuffix("_mean")])
    ticks = sorted(frame[x].unique())
    if len(ticks) <= 8:
        ax.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    style.plain_numbers(ax, whole=y == "fleet_size")


def sweep_figures(
    name: str, caption: str, frame: pd.DataFrame, x: str, measures: Sequence[str]
) -> Drawings:
    """A row of panels for each fixed cost, and a column for each measure."""
    for sheet in sheets(frame, [x, "fixed_cost", "model", "formulation"]):
        for axes, values, rows in sheet.bands(["fixed_cost"], len(measures)):
            for ax, measure in zip(axes, measures, strict=True):
                plot_sweep(ax, rows, x, measure)
                ax.set_title(describe(values))
        keys = model_keys(frame) + formulation_keys(frame)
        yield sheet.finish(name, f"{caption} {HOLLOW_NOTE}", keys)


def dodge(model: str, models: Sequence[str]) -> float:
    """How far a model's point stands from the line of its case, so as to hide no other."""
    return 0.24 * (models.index(model) - (len(models) - 1) / 2)


def label_cases(ax: Axes, names: Sequence[str], xlabel: str) -> None:
    """Finish a plot of differences from 0 that has case k at the height k, the first on top."""
    ax.axvline(0, color=style.INK, linewidth=0.8)
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel=xlabel, ylim=(len(names) - 0.5, -0.5))
    style.plain_numbers(ax, "x")


def plot_histograms(ax: Axes, rows: pd.DataFrame, outcome: str) -> None:
    """An outline for each plan: solid and shaded at the greatest mean weight, dashed at others."""
    for row in rows[rows["outcome"] == outcome].to_dict("records"):
        (colour, _, width, _), shares = look(row["model"]), 100 * row["shares"]
        neutral = row["mean_weight"] == rows["mean_weight"].max()
        ax.stairs(shares, row["edges"], color=colour, lw=0.8 * width, ls="-" if neutral else "--")
        if neutral:
            ax.stairs(shares, row["edges"], color=colour, fill=True, alpha=0.18)
    ax.set(xlabel=LABELS[outcome], ylabel="Scenarios (%)")
    style.plain_numbers(ax, "x")
    if outcome == "disappointment":
        # The bar at zero would flatten the rest.
        ax.set_yscale("symlog", linthresh=1, linscale=0.4)
        ax.set(ylim=(0, 130), ylabel="Scenarios (%, log scale)")
        style.plain_numbers(ax)


def histogram_figures(
    caption: str, frame: pd.DataFrame, outcomes: Sequence[str], also: Sequence[str] = ()
) -> Drawings:
    """A row of panels for each test set, and a column for each outcome.

    A panel holds all models, and all values of the axes in `also`.
    """
    for sheet in sheets(frame, ["model", "test_set", *also]):
        for axes, values, rows in sheet.bands(["test_set"], len(outcomes), size=(3.5, 2.0)):
            for ax, outcome in zip(axes, outcomes, strict=True):
                plot_histograms(ax, rows, outcome)
                ax.set_title(describe(values))
        keys = model_keys(sheet.rows, markers=False)
        weights = sorted(sheet.rows["mean_weight"].unique())
        if len(weights) > 1:
            keys.append(style.key(f"mean weight {weights[-1]:g}"))
            keys.append(style.key(f"mean weight {weights[0]:g}", line="--"))
        stopped = sheet.rows[sheet.rows["status"] != "optimal"].groupby("model")["gap"].max()
        notes = [
            f" {model_title(str(model))} met its time limit, with a gap of {gap:.2%}."
            for model, gap in stopped.items()
        ]
        yield sheet.finish("histograms", caption + "".join(notes), keys)


def plan_of(data: Data, solve: Mapping[Any, Any]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A solve's places and stops, as `plotting.maps` takes them. Sites are numbered from 1.

    `depot_x` and `depot_y` are NaN for a vehicle without a depot on the map.
    """
    places = rows_of(data["places"], solve, INSTANCE)
    stops = rows_of(data["stops"], solve, axes_of(data["stops"]))
    sites = places.loc[places["role"] == "site", ["name", "x", "y"]]
    sites = sites.assign(number=range(1, len(sites) + 1)).set_index("name")
    depots = places.loc[places["role"] == "depot"].set_index("name")[["x", "y"]]
    return places, stops.join(sites, on="site").join(depots.add_prefix("depot_"), on="depot")


def plan_title(solve: Mapping[Any, Any]) -> str:
    return f"{model_title(solve['model'])}: fleet of {solve['fleet_size']}{caveat(solve)}"


def write_figures(
    experiment: ModuleType, data: str | Path, output: str | Path, formats: Sequence[str]
) -> None:
    """Draw from the folder `data`. Write each figure as PNG and in `formats`, and an index."""
    tables = {path.stem: read_artefact(path) for path in Path(data).glob("*.parquet")}
    index = []
    with matplotlib.rc_context(style.RC):
        for name, caption, figure in chain(*(draw(tables) for draw in experiment.FIGURES)):
            title = f"{experiment.TITLE}: {figure.get_suptitle()}".removesuffix(": ")
            figure.suptitle(title, wrap=True)
            for suffix in dict.fromkeys(["png", *formats]):
                with replacing(Path(output) / f"{name}.{suffix}") as scratch:
                    figure.savefig(scratch, format=suffix)
            index.append({"name": name, "title": title, "caption": caption})
    write_text(Path(output) / "index.json", json.dumps({"figures": index}))

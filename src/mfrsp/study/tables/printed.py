"""The numbers that the paper prints."""

from importlib.resources import files

import pandas as pd

from mfrsp.study.axes import axes_of
from mfrsp.study.catalogue import LEHIGH, PLANE_SIZES


def load_printed(experiment: str) -> pd.DataFrame:
    """The paper's values for an experiment. An empty fixed_cost is the instance's own."""
    with (files("mfrsp.study") / "data" / f"{experiment}.csv").open(encoding="utf-8") as file:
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

"""The fleet and its costs against capacity."""

from collections.abc import Iterator, Mapping

import pandas as pd

from mfrsp.plotting import style
from mfrsp.plotting.lines import sweep_figures


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    caption = "The fleet and its mean out-of-sample costs against capacity."
    measures = ["fleet_size", "total_cost_mean", "second_stage_cost_mean"]
    return sweep_figures("capacity", caption, data["statistics"], "capacity", measures)

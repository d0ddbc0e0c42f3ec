"""The fleet and its costs against the shortage cost."""

from collections.abc import Iterator, Mapping

import pandas as pd

from mfrsp.plotting import style
from mfrsp.plotting.lines import sweep_figures


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    caption = "The fleet and its mean out-of-sample costs against the shortage cost."
    measures = ["fleet_size", "second_stage_cost_mean", "shortage_cost_mean"]
    return sweep_figures("penalty", caption, data["statistics"], "shortage_factor", measures)

"""Histograms of the plans' costs on the test sets."""

from collections.abc import Iterator, Mapping

import pandas as pd

from mfrsp.plotting import style
from mfrsp.plotting.histograms import histogram_figures


def draw(data: Mapping[str, pd.DataFrame]) -> Iterator[style.Drawing]:
    caption = "Out-of-sample total cost, second-stage cost and disappointment, a row a test set."
    outcomes = ["total_cost", "second_stage_cost", "disappointment"]
    return histogram_figures("histograms", caption, data["histograms"], outcomes)

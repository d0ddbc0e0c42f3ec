"""Whether one candidate cost more than another."""

import pandas as pd

from mfrsp.backtest.intervals import CONFIDENCE, Interval, mean_interval


def standing(rows: pd.DataFrame, reference: pd.DataFrame) -> tuple[str, Interval]:
    """The verdict on a candidate's scores, and its extra cost on the cycles that both have."""
    # The reference was picked after the scores were seen, so the risk of a false difference is
    # shared among the three pairs of models (Bonferroni).
    confidence = 1 - (1 - CONFIDENCE) / 3
    own, other = (table["total_cost"].to_numpy() for table in (rows, reference))
    shared = min(len(own), len(other))
    extra = mean_interval(own[:shared] - other[:shared], confidence)
    # A difference within the loser's unproven gap may be the solver's doing, not the model's.
    if rows is reference:
        return "cheapest", extra
    if extra.low > 0 and extra.mean > _unproven(rows):
        return "dearer", extra
    if extra.high < 0 and -extra.mean > _unproven(reference):
        return "cheaper", extra
    return "tied", extra


def cannot_win(rows: pd.DataFrame, reference: pd.DataFrame) -> bool:
    """Whether the most that a candidate may gain is too little to tell from the solver's gap."""
    return -standing(rows, reference)[1].low <= _unproven(reference)


def _unproven(rows: pd.DataFrame) -> float:
    """The mean distance from a candidate's objectives to their bounds, rounding error at least."""
    return float((rows["gap"].clip(lower=1e-9) * rows["objective"].abs()).mean(skipna=False))

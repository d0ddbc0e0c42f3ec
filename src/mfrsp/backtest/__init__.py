"""Plan on earlier cycles, score on later ones, and say what the scores do and do not show."""

from mfrsp.backtest.budget import Budget
from mfrsp.backtest.drift import Drift, detect_drift
from mfrsp.backtest.rolling import MIN_CYCLES, Backtest, run_backtest
from mfrsp.backtest.verdict import Verdict, judge

__all__ = [
    "MIN_CYCLES",
    "Backtest",
    "Budget",
    "Drift",
    "Verdict",
    "detect_drift",
    "judge",
    "run_backtest",
]

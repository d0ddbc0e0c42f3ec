"""What it cost to keep a plan, in place of making a new one."""

from typing import NamedTuple

from mfrsp.backtest.rolling import Backtest

#: A saving under this share of the cost is not worth a new timetable.
WORTHWHILE = 0.01


class Replanning(NamedTuple):
    """Plans that were `age` cycles old, against fresh ones on the same cycles.

    Attributes
    ----------
    saving, share
        What the fresh plans saved: a cycle, and as a share of what the old ones cost.
    paid, tried
        How many times the saving was worthwhile, and out of how many.
    """

    age: int
    saving: float
    share: float
    paid: int
    tried: int

    @property
    def pays(self) -> bool:
        return self.share >= WORTHWHILE


def replanning(backtest: Backtest, candidate: str) -> tuple[Replanning, ...]:
    """A row for plans kept one round longer, one for two rounds, and so on."""
    kept, rows = backtest.kept, []
    for _, group in kept[kept["candidate"] == candidate].groupby("rounds"):
        savings, costs = group["kept_cost"] - group["fresh_cost"], group["kept_cost"].abs()
        share = float(savings.sum() / costs.sum()) if costs.any() else 0.0
        paid = int((savings > WORTHWHILE * costs).sum())
        age = round(group["age"].mean())
        rows.append(Replanning(age, float(savings.mean()), share, paid, len(group)))
    return tuple(rows)

"""What a back-test shows, and what it cannot."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from mfrsp.ambiguity import AMBIGUITY_SETS
from mfrsp.backtest.candidates import HISTORY, NOMINAL
from mfrsp.backtest.rolling import Backtest
from mfrsp.backtest.statistics import Interval, cost_interval, mean_interval, standing

#: A saving under this share of the cost is not worth a new timetable.
WORTHWHILE = 0.01


@dataclass(frozen=True)
class Record:
    """How one candidate did on the tested cycles."""

    candidate: str
    #: Means per cycle; disappointment is in per cent of the cost that the plan promised.
    cost: Interval
    unmet_demand: Interval
    disappointment: Interval
    #: Its cost less that of the cheapest model, paired cycle by cycle.
    extra_cost: Interval
    #: Against the cheapest model: "cheapest" (it is that one), "tied", "dearer" or "cheaper".
    standing: str
    share_served: float
    highest_cost: float
    smallest_fleet: int
    largest_fleet: int
    largest_gap: float
    solves_cut_short: int
    #: Each fleet that it chose, in words.
    fleets: tuple[str, ...]
    #: How many it was scored on: fewer than the others, if it was stopped early.
    cycles: int


class Replanning(NamedTuple):
    """Plans that were `age` cycles old, against fresh ones on the same cycles."""

    age: int
    #: What the fresh plans saved: a cycle, and as a share of what the old ones cost.
    saving: float
    share: float
    #: How many times the saving was worthwhile, and out of how many.
    paid: int
    tried: int

    @property
    def pays(self) -> bool:
        return self.share >= WORTHWHILE


@dataclass(frozen=True, eq=False)
class Comparison:
    """A back-test, each candidate's record in it, and the model to use."""

    backtest: Backtest
    records: tuple[Record, ...]
    #: The model with the lowest mean cost.
    cheapest: str
    #: The models that the data cannot tell from it, itself among them, simplest first.
    tied: tuple[str, ...]

    @property
    def recommended(self) -> str | None:
        """The model that beat the others, if one did."""
        return self.cheapest if self.tied == (self.model,) else None

    @property
    def model(self) -> str:
        """The model to plan with: the simplest that did not lose."""
        return NOMINAL if self.history_won else self.tied[0]

    @property
    def beaten(self) -> list[str]:
        """The models that cost clearly more."""
        dearer = [record.candidate for record in self.records if record.standing == "dearer"]
        return [name for name in dearer if name in AMBIGUITY_SETS]

    @property
    def history(self) -> Record | None:
        """How the plain history did, if the models planned on a forecast."""
        return next((record for record in self.records if record.candidate == HISTORY), None)

    @property
    def forecast(self) -> str:
        """The `forecast` setting to plan with: "auto", unless the plain history clearly won."""
        return "auto" if self.history and self.history.standing != "cheaper" else "none"

    def record(self, candidate: str) -> Record:
        return next(record for record in self.records if record.candidate == candidate)

    @property
    def history_won(self) -> bool:
        """Whether the plain history cost clearly less than the forecast."""
        return self.history is not None and self.forecast == "none"

    @property
    def chosen(self) -> str:
        """The candidate to plan with."""
        return HISTORY if self.history_won else self.model

    def replanning(self, candidate: str) -> tuple[Replanning, ...]:
        """A row for plans kept one round longer, one for two rounds, and so on."""
        kept, rows = self.backtest.kept, []
        for _, group in kept[kept["candidate"] == candidate].groupby("rounds"):
            savings, costs = group["kept_cost"] - group["fresh_cost"], group["kept_cost"].abs()
            share = float(savings.sum() / costs.sum()) if costs.any() else 0.0
            paid = int((savings > WORTHWHILE * costs).sum())
            age = round(group["age"].mean())
            rows.append(Replanning(age, float(savings.mean()), share, paid, len(group)))
        return tuple(rows)

    def range_held(self, model: str) -> tuple[int, int]:
        """In how many tested cycles the cost was within the range stated, and of how many."""
        scores = self.backtest.scores
        if "low" not in scores:
            return 0, 0
        rows = scores[scores["candidate"] == model]
        slack = 1e-9 * rows["total_cost"].abs()
        held = rows["total_cost"].between(rows["low"] - slack, rows["high"] + slack)
        return int(held.sum()), len(rows)


def judge(backtest: Backtest) -> Comparison | None:
    """Compare the candidates by mean cost. None if time ran out within the first round."""
    if not backtest.folds:
        return None
    groups = {str(name): rows for name, rows in backtest.scores.groupby("candidate", sort=False)}
    models = [model for model in AMBIGUITY_SETS if model in groups]
    finished = [model for model in models if len(groups[model]) == len(groups[NOMINAL])]
    cheapest = min(finished, key=lambda model: groups[model]["total_cost"].mean())
    records = {name: _record(name, rows, groups[cheapest]) for name, rows in groups.items()}
    if records[NOMINAL].standing == "dearer":
        # Those that were stopped were no better than it, so what beats it beats them.
        for model in set(models) - set(finished):
            records[model] = replace(records[model], standing="dearer")
    tied = tuple(model for model in models if records[model].standing != "dearer")
    return Comparison(backtest, tuple(records.values()), cheapest, tied)


def _record(candidate: str, rows: pd.DataFrame, reference: pd.DataFrame) -> Record:
    place, extra = standing(rows, reference)
    solves, demand = rows.drop_duplicates("fold"), rows["demand"].sum()
    return Record(
        candidate=candidate,
        cost=cost_interval(rows),
        unmet_demand=mean_interval(rows["unmet_demand"], floor=0.0),
        disappointment=mean_interval(rows["disappointment"], floor=0.0),
        extra_cost=extra,
        standing=place,
        share_served=float(1 - rows["unmet_demand"].sum() / demand) if demand else 1.0,
        highest_cost=float(rows["total_cost"].max()),
        smallest_fleet=int(solves["fleet_size"].min()),
        largest_fleet=int(solves["fleet_size"].max()),
        largest_gap=float(solves["gap"].max()),
        solves_cut_short=int((solves["status"] != "optimal").sum()),
        fleets=tuple(solves["fleet"].unique()),
        cycles=len(rows),
    )

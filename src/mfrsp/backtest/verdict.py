"""What a back-test shows, and what it cannot."""

from dataclasses import dataclass, replace

import pandas as pd

from mfrsp.backtest.candidates import HISTORY, MODELS
from mfrsp.backtest.intervals import Interval, cost_interval, mean_interval
from mfrsp.backtest.rolling import Backtest
from mfrsp.backtest.standing import standing


@dataclass(frozen=True)
class Record:
    """How one candidate did on the tested cycles.

    Attributes
    ----------
    cost, unmet_demand, disappointment
        Means per cycle; disappointment is in per cent of the cost that the plan promised.
    extra_cost
        Its cost less that of the cheapest model, paired cycle by cycle.
    fleets
        Each fleet that it chose, in words.
    cycles
        How many it was scored on: fewer than the others, if it was stopped early.
    standing
        Against the cheapest model: "cheapest" (it is that one), "tied", "dearer" or "cheaper".
    """

    candidate: str
    cost: Interval
    unmet_demand: Interval
    disappointment: Interval
    extra_cost: Interval
    standing: str
    share_served: float
    highest_cost: float
    smallest_fleet: int
    largest_fleet: int
    largest_gap: float
    solves_cut_short: int
    fleets: tuple[str, ...]
    cycles: int


@dataclass(frozen=True)
class Verdict:
    """The candidates' records, and the model to use.

    Attributes
    ----------
    cheapest
        The model with the lowest mean cost.
    tied
        The models that the data cannot tell from it, itself among them, simplest first.
    """

    records: tuple[Record, ...]
    cheapest: str
    tied: tuple[str, ...]

    @property
    def recommended(self) -> str | None:
        """The model that beat the others, if one did."""
        return self.cheapest if self.tied == (self.model,) else None

    @property
    def model(self) -> str:
        """The model to plan with: the simplest that did not lose."""
        return "sp" if self.history and self.forecast == "none" else self.tied[0]

    @property
    def beaten(self) -> list[str]:
        """The models that cost clearly more."""
        return [
            r.candidate for r in self.records if r.candidate in MODELS and r.standing == "dearer"
        ]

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


def judge(backtest: Backtest) -> Verdict | None:
    """Compare the candidates by mean cost. None if time ran out within the first round."""
    if not backtest.folds:
        return None
    groups = {str(name): rows for name, rows in backtest.scores.groupby("candidate", sort=False)}
    models = [model for model in MODELS if model in groups]
    finished = [model for model in models if len(groups[model]) == len(groups["sp"])]
    cheapest = min(finished, key=lambda model: groups[model]["total_cost"].mean())
    records = {name: _record(name, rows, groups[cheapest]) for name, rows in groups.items()}
    if records["sp"].standing == "dearer":
        # Those that were stopped were no better than `sp`, so what beats it beats them.
        for model in set(models) - set(finished):
            records[model] = replace(records[model], standing="dearer")
    tied = tuple(model for model in models if records[model].standing != "dearer")
    return Verdict(tuple(records.values()), cheapest, tied)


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

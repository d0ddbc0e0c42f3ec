"""The ways of planning that a back-test compares: each model, and the baselines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

from mfrsp.ambiguity import AMBIGUITY_SETS, Model
from mfrsp.backtest import batches
from mfrsp.backtest.batches import Listener, side_by_side
from mfrsp.backtest.radius import cross_validate_radius, split_fits
from mfrsp.deadline import Deadline
from mfrsp.forecasting import Forecast
from mfrsp.problem import Demand, Instance, Solution

#: The model that takes the samples as they are. The others start from its plan, are held against
#: it, and give way to it when time is short.
NOMINAL = next(name for name, kind in AMBIGUITY_SETS.items() if not kind.robust)
#: The baselines all use that model: on the mean demand, with vehicles that never move, and, where
#: the others plan on a forecast, on the plain history.
MEAN, PARKED, HISTORY = "mean", "parked", "history"

_RADIUS_SPLITS = 2
_RADIUS_SHARE_OF_TIME = 0.3


def takes_radius(candidate: str) -> bool:
    return candidate in AMBIGUITY_SETS and AMBIGUITY_SETS[candidate].takes_radius


@dataclass
class Candidates:
    """Makes every candidate's plan, round after round.

    Attributes
    ----------
    names
        The candidates still running. The first round drops the models that take a radius, if they
        are too slow for the deadline.
    radius
        Their radius in the latest round. Unless one is given it is the forecast's own, or else
        the first round cross-validates it on its training cycles.
    """

    instance: Instance
    periods: int
    radius: float | None
    seed: int
    deadline: Deadline
    options: dict[str, Any]
    forecasts: bool
    jobs: int

    def __post_init__(self) -> None:
        # With one period nothing can move, so parking changes nothing. A service that tours has no
        # such choice: its nights are free, and its rules may force it to move.
        may_park = self.periods > 1 and not self.instance.beyond_paper
        self.names = [*AMBIGUITY_SETS, MEAN] + [PARKED] * may_park + [HISTORY] * self.forecasts
        self._radius_of_forecast = self.forecasts and self.radius is None
        self._prepared, self.calibration_seconds = False, 0.0

    def plans(self, demand: Demand, history: Demand) -> Iterator[tuple[str, Solution]]:
        """Yield each candidate's plan, until the time is spent or proves too short."""
        if not self.deadline.fits(1 + math.ceil((len(self.names) - 1) / self.jobs)):
            return
        nominal = self._solve(NOMINAL, demand, None, None)
        if batches.hopeless(nominal):
            return
        yield NOMINAL, nominal
        wanted = self._radius_of_forecast and any(map(takes_radius, self.names))
        if wanted and isinstance(demand, Forecast):
            self.radius = demand.radius
        if not self._prepared:
            self._prepare_radius(demand)

        def plan(name: str, listener: Listener | None) -> Solution | None:
            if takes_radius(name) and self.radius == 0 and nominal.settings.formulation == "exact":
                # The same model: a second solve could differ only by the solver's chance.
                return nominal
            if name == PARKED and not nominal.plan.num_moves:
                return nominal
            if self.deadline.spent:
                return None
            if takes_radius(name) and (settled := self._also_optimal(name, nominal, demand)):
                return settled
            # The baselines start from nothing, so that they borrow nothing from a model.
            start = nominal if name in AMBIGUITY_SETS else None
            return self._solve(name, history if name == HISTORY else demand, start, listener)

        others = [name for name in self.names if name != NOMINAL]
        for name, solution in zip(others, side_by_side(plan, others, self.jobs), strict=True):
            if solution is None or batches.found_nothing(solution):
                return
            yield name, solution

    def _also_optimal(self, name: str, nominal: Solution, demand: Demand) -> Solution | None:
        """The nominal plan, if it is proven under a model with a radius too.

        Such a model includes the samples, so the nominal bound holds for it.
        """
        if not self._radius_of_forecast:
            return None
        settings = replace(nominal.settings, model=name, radius=self.radius)
        model = Model(self.instance, demand, settings)
        if (objective := batches.evaluate_within(self.deadline, model, nominal.plan)) is None:
            return None
        solution = replace(nominal, objective=objective, settings=settings)
        return solution if solution.gap <= settings.gap else None

    def _prepare_radius(self, demand: Demand) -> None:
        self._prepared, began = True, perf_counter()
        formulation = self.options.get("formulation", "exact")
        if not split_fits(self.instance, demand, self.deadline, formulation):
            self.radius = None
        elif self.radius is None:
            allowed = self.deadline.at_most(_RADIUS_SHARE_OF_TIME * self.deadline.remaining)
            self.radius = self.deadline.attempt(
                lambda: cross_validate_radius(
                    self.instance, demand, allowed, _RADIUS_SPLITS, seed=self.seed, **self.options
                )
            )
        if self.radius is None:
            self.names = [name for name in self.names if not takes_radius(name)]
        self.calibration_seconds = perf_counter() - began

    def _solve(
        self, name: str, demand: Demand, start: Solution | None, listener: Listener | None
    ) -> Solution:
        turns = math.ceil((len(self.names) - self.names.index(name)) / self.jobs)
        solution = batches.solve_within(
            self.deadline,
            self.instance.parked() if name == PARKED else self.instance,
            Demand(demand.mean[None]) if name == MEAN else demand,
            model=name if name in AMBIGUITY_SETS else NOMINAL,
            radius=self.radius if takes_radius(name) else None,
            time_limit=self.deadline.for_next(turns),
            progress=listener,
            start=None if start is None else start.plan,
            **self.options,
        )
        return batches.unless_interrupted(solution)

"""The ways of planning that a back-test compares."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any, cast

import numpy as np

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.backtest.budget import Budget, unless_interrupted
from mfrsp.backtest.radius import cross_validate_radius, split_fits
from mfrsp.backtest.workers import Listener, side_by_side
from mfrsp.forecasting import Forecast
from mfrsp.problem import Demand, Instance, Solution

#: The models, simplest first, and the two plain ways of planning that they are held against.
MODELS = ("sp", "mad", "wasserstein")
BASELINES = ("mean", "parked")
#: Where the others plan on a forecast: `sp` on the plain history.
HISTORY = "history"

#: Models differ by a few per cent, so plans that time leaves further open than this show nothing.
HOPELESS_GAP = 0.1

_RADIUS_SPLITS = 2
_RADIUS_SHARE_OF_TIME = 0.3


def hopeless(solution: Solution) -> bool:
    """Whether the problem is too hard, in the time allowed, for a back-test to mean anything."""
    return solution.status == "time_limit" and solution.gap > HOPELESS_GAP


def unsupported(solution: Solution) -> bool:
    """Whether it is only the smallest fleet, where every search starts, and far from proven."""
    if solution.status == "optimal" or solution.gap <= HOPELESS_GAP:
        return False
    plan, smallest = solution.plan, model_of(solution).first_stage.smallest_plan()
    return plan.fleet_size == smallest.fleet_size and np.array_equal(
        plan.vehicles, smallest.vehicles
    )


def model_of(solution: Solution) -> Model:
    """The model that was solved, which remembers the plan's worst case."""
    return cast(Model, solution._analyst)


@dataclass
class Candidates:
    """Makes every candidate's plan, round after round.

    Attributes
    ----------
    names
        The candidates still running. The first round drops "wasserstein" if the budget cannot
        hold it.
    radius
        The Wasserstein radius of the latest round. Unless one is given it is the forecast's own,
        or else the first round cross-validates it on its training cycles.
    """

    instance: Instance
    periods: int
    radius: float | None
    seed: int
    budget: Budget
    options: dict[str, Any]
    forecasts: bool = False
    jobs: int = 1
    names: list[str] = field(init=False)
    calibration_seconds: float = field(init=False, default=0.0)
    _prepared: bool = field(init=False, default=False)

    def __post_init__(self) -> None:
        # With one period nothing can move, and the parked fleet would be `sp` again. A service
        # that tours has no such choice: its nights are free, and its rules may force it to move.
        may_park = self.periods > 1 and not self.instance.tours
        self.names = [name for name in MODELS + BASELINES if name != "parked" or may_park]
        self.names += [HISTORY] * self.forecasts
        self._radius_of_forecast = self.forecasts and self.radius is None

    def plans(self, demand: Demand, history: Demand) -> Iterator[tuple[str, Solution]]:
        """Yield each candidate's plan, until the budget is spent or proves too small."""
        with suppress(mfrsp.NoPlanError):
            yield from self._plans(demand, history)

    def _plans(self, demand: Demand, history: Demand) -> Iterator[tuple[str, Solution]]:
        if not self.budget.fits(1 + math.ceil((len(self.names) - 1) / self.jobs)):
            return
        sp = self._solve("sp", demand, None, None)
        if hopeless(sp):
            return
        yield "sp", sp
        if (
            isinstance(demand, Forecast)
            and self._radius_of_forecast
            and "wasserstein" in self.names
        ):
            self.radius = demand.radius
        if not self._prepared:
            self._prepare_wasserstein(demand)

        def plan(name: str, listener: Listener | None) -> Solution | None:
            if name == "wasserstein" and self.radius == 0 and sp.settings.formulation == "exact":
                # The same model: a second solve could differ only by the solver's chance.
                return sp
            if name == "parked" and not sp.plan.num_moves:
                return sp
            if self.budget.spent:
                return None
            if name == "wasserstein" and (settled := self._as_good_near_it(sp, demand)):
                return settled
            # The baselines start from nothing, so that they borrow nothing from a model.
            start = sp if name in MODELS else None
            return self._solve(name, history if name == HISTORY else demand, start, listener)

        others = self.names[1:]
        for name, solution in zip(others, side_by_side(plan, others, self.jobs), strict=True):
            if solution is None or unsupported(solution):
                return
            yield name, solution

    def _as_good_near_it(self, sp: Solution, demand: Demand) -> Solution | None:
        """The `sp` plan, if its bound also proves it under the dearer Wasserstein model."""
        if not self._radius_of_forecast:
            return None
        settings = replace(sp.settings, model="wasserstein", radius=self.radius)
        objective = self.budget.price(Model(self.instance, demand, settings), sp.plan)
        if objective is None:
            return None
        priced = replace(sp, objective=objective, settings=settings)
        return priced if priced.gap <= settings.gap else None

    def _prepare_wasserstein(self, demand: Demand) -> None:
        self._prepared, began = True, perf_counter()
        formulation = self.options.get("formulation", "exact")
        if not split_fits(self.instance, demand, self.budget, formulation):
            self.radius = None
        elif self.radius is None:
            allowed = self.budget.at_most(_RADIUS_SHARE_OF_TIME * self.budget.remaining)
            self.radius = self.budget.attempt(
                lambda: cross_validate_radius(
                    self.instance, demand, allowed, _RADIUS_SPLITS, seed=self.seed, **self.options
                )
            )
        if self.radius is None:
            self.names.remove("wasserstein")
        self.calibration_seconds = perf_counter() - began

    def _solve(
        self, name: str, demand: Demand, start: Solution | None, listener: Listener | None
    ) -> Solution:
        turns = math.ceil((len(self.names) - self.names.index(name)) / self.jobs)
        solution = mfrsp.solve(
            self.instance.parked() if name == "parked" else self.instance,
            Demand(demand.mean[None]) if name == "mean" else demand,
            model=name if name in MODELS else "sp",
            radius=self.radius if name == "wasserstein" else None,
            time_limit=self.budget.for_next(turns),
            progress=listener,
            start=None if start is None else start.plan,
            **self.options,
        )
        self.budget.learn(solution)
        return unless_interrupted(solution)

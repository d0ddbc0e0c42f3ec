"""The ways of planning that a back-test compares."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import mfrsp
from mfrsp.backtest.budget import Budget, unless_interrupted
from mfrsp.backtest.radius import cross_validate_radius, seconds_for_a_split
from mfrsp.problem import Demand, Instance, Solution

#: The models, simplest first, and the two plain ways of planning that they are held against.
MODELS = ("sp", "mad", "wasserstein")
BASELINES = ("mean", "parked")

#: Models differ by a few per cent, so plans that time leaves further open than this show nothing.
HOPELESS_GAP = 0.1

_RADIUS_SPLITS = 2
_RADIUS_SHARE_OF_TIME = 0.3


def hopeless(solution: Solution) -> bool:
    """Whether the problem is too hard, in the time allowed, for a back-test to mean anything."""
    return solution.status == "time_limit" and solution.gap > HOPELESS_GAP


@dataclass
class Candidates:
    """Makes every candidate's plan, round after round.

    Attributes
    ----------
    names
        The candidates. The first round drops "wasserstein" if the budget cannot hold it.
    radius
        If None, the first round cross-validates it on its own training cycles.
    """

    instance: Instance
    periods: int
    radius: float | None
    seed: int
    budget: Budget
    options: dict[str, Any]
    names: list[str] = field(init=False)
    calibration_seconds: float = field(init=False, default=0.0)
    _prepared: bool = field(init=False, default=False)

    def __post_init__(self) -> None:
        # With one period nothing can move, and the parked fleet would be `sp` again. A service
        # that tours has no such choice: its nights are free, and its rules may force it to move.
        may_park = self.periods > 1 and not self.instance.tours
        self.names = [name for name in MODELS + BASELINES if name != "parked" or may_park]

    def plans(self, demand: Demand) -> Iterator[tuple[str, Solution]]:
        """Yield each candidate's plan, until the budget is spent or proves too small."""
        with suppress(mfrsp.NoPlanError):
            yield from self._plans(demand)

    def _plans(self, demand: Demand) -> Iterator[tuple[str, Solution]]:
        if self.budget.spent:
            return
        sp = self._solve("sp", demand, None)
        if hopeless(sp):
            return
        yield "sp", sp
        if not self._prepared:
            self._prepare_wasserstein(demand)
        for name in self.names[1:]:
            if name == "wasserstein" and self.radius == 0 and sp.settings.formulation == "exact":
                # The same model: a second solve could differ only by the solver's chance.
                yield name, sp
            elif self.budget.spent:
                return
            else:
                # The baselines start from nothing, so that they borrow nothing from a model.
                yield name, self._solve(name, demand, sp if name in MODELS else None)

    def _prepare_wasserstein(self, demand: Demand) -> None:
        self._prepared, began = True, perf_counter()
        formulation = self.options.get("formulation", "exact")
        if seconds_for_a_split(self.instance, demand, formulation) > self.budget.remaining:
            self.radius = None
        elif self.radius is None:
            allowed = self.budget.at_most(_RADIUS_SHARE_OF_TIME * self.budget.remaining)
            self.radius = cross_validate_radius(
                self.instance, demand, allowed, _RADIUS_SPLITS, seed=self.seed, **self.options
            )
        if self.radius is None:
            self.names.remove("wasserstein")
        self.calibration_seconds = perf_counter() - began

    def _solve(self, name: str, demand: Demand, start: Solution | None) -> Solution:
        solution = mfrsp.solve(
            self.instance.parked() if name == "parked" else self.instance,
            Demand(demand.mean[None]) if name == "mean" else demand,
            model=name if name in MODELS else "sp",
            radius=self.radius if name == "wasserstein" else None,
            time_limit=self.budget.for_next(len(self.names) - self.names.index(name)),
            start=None if start is None else start.plan,
            **self.options,
        )
        return unless_interrupted(solution)

"""A planner's files as an instance of the study."""

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.forecasting.dated import MIN_CYCLES, forecast_from
from mfrsp.io.planner import ReadOptions, read_planner_files
from mfrsp.io.planner.places.depot import DepotPlace
from mfrsp.problem import InputError
from mfrsp.study.generation.region import Region
from mfrsp.study.tasks import InstanceTask


def planner_region(task: InstanceTask) -> Region:
    """Read the files. The held-out cycles have no say in the range or the moments."""
    recipe, held = task.recipe, task.recipe["held_out"]
    data = read_planner_files(ReadOptions(**recipe["read"]))
    cycles = 0 if data.samples is None else len(data.samples)
    if held and held >= cycles:
        raise InputError(
            f"planner_files.{task.name}.held_out is {held}, but the history has {cycles} cycles; "
            "lower it, so that some are left to plan on."
        )
    demand, notes = data.demand(recipe["margin"], slice(-held) if held else None), []
    if recipe["forecast"] == "auto":
        if cycles - held < MIN_CYCLES:
            raise InputError(
                f"planner_files.{task.name}.forecast is auto, which needs {MIN_CYCLES} cycles of "
                f"history to plan on, and there are {cycles - held}; set it to none."
            )
        demand = forecast_from(data, slice(cycles - held), recipe["horizon"], recipe["margin"])
        notes.append(
            f"The samples are {demand.num_samples} scenarios of a forecast for the "
            f"{recipe['horizon']} cycle(s) after {data.cycle_labels[cycles - held - 1]}."
        )
    history = demand.samples
    return Region(
        instance=data.instance(**recipe["costs"]),
        lower=demand.lower,
        upper=demand.upper,
        mean=demand.mean,
        # For a normal distribution the standard deviation is this multiple of the MAD.
        deviation=demand.mad * np.sqrt(np.pi / 2) if history is None else history.std(axis=0),
        whole=False,
        mad=demand.mad if history is None else None,
        history=history,
        held_out=data.samples[-held:] if held and data.samples is not None else None,
        site_xy=data.site_xy,
        customer_xy=data.customer_xy,
        depot_names=[depot.name if depot else "" for depot in data.type_depots],
        depot_xy=np.array([_position(depot) for depot in data.type_depots]),
        map_unit="degrees" if data.geographic else data.distance_unit,
        notes=[*(f"Warning: {warning}" for warning in data.warnings), *data.assumptions, *notes],
    )


def _position(depot: DepotPlace | None) -> Floats:
    return np.full(2, np.nan) if depot is None or depot.xy is None else depot.xy

"""Whole fleets and stops near fractional ones."""

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.fast.masters.base import WHOLE
from mfrsp.solvers.fast.problem import SearchProblem


def round_fleets(problem: SearchProblem, wanted: Floats) -> Ints:
    """By type: `wanted` rounded up, as far as the bounds allow."""
    stage = problem.first_stage
    least, most = np.array([kind.fleet for kind in stage.kinds]).T
    total = min(max(np.ceil(wanted.sum() - WHOLE), stage.fleet[0]), stage.fleet[1])
    fleets = np.floor(wanted + WHOLE).astype(np.int64).clip(least, most)
    while step := int(np.sign(total - fleets.sum())):
        free = (fleets + step).clip(least, most) != fleets
        fleets[np.where(free, step * (wanted - fleets), -np.inf).argmax()] += step
    return np.asarray(fleets)


def round_stops(problem: SearchProblem, stops: Floats, fleets: Ints) -> Ints:
    """Blocks x stations: whole stops near `stops`, for which `fleets` have the periods."""
    from scipy.optimize import linear_sum_assignment

    by_type = stops.reshape(len(stops), len(fleets), -1)
    # Rounding the running total keeps the sum over blocks, which working days may limit.
    totals = np.diff(np.floor(by_type.sum(axis=2).cumsum(axis=0) + 0.5), axis=0, prepend=0)
    totals = totals.clip(0, problem.stops_per_period * fleets).astype(np.int64)
    target = np.zeros(by_type.shape, dtype=np.int64)
    for block, own in enumerate(totals):
        whole = problem.clusters.round(stops[block], int(own.sum()))
        sites = np.repeat(np.arange(len(whole)) % by_type.shape[2], whole)
        types = np.repeat(np.arange(len(own)), own)
        if len(fleets) > 1:
            # Sites are rounded for all types at once. Each gets the type that it has most of.
            sites = sites[linear_sum_assignment(-by_type[block][types][:, sites])[1]]
        np.add.at(target[block], (types, sites), 1)
    return target.reshape(stops.shape)

"""The guard on the proof: no lower bound may lie above the cost of a plan that it covers.

A search clamps its bound to the incumbent's cost. Unchecked, that would turn any faulty bound into
the status "optimal", so every bound is held against the plans in hand before it is clamped.
"""

from mfrsp.ambiguity import Model

# Shares of a plan's cost. Branch-and-Benders-cut works its bounds out from duals, whatever the LP's
# tolerances. Those of a Pyomo solver rest on its tolerances, and may come back in six digits.
_OWN_ERROR, _SOLVERS_ERROR = 1e-7, 2e-5

# A share of the cost of serving nobody. Cuts are differences of numbers that large, and scaling
# keeps twelve digits of a demand.
_CANCELLATION = 2e-12


class InvalidBoundError(RuntimeError):
    """A lower bound is above the cost of a known plan, so that the proof cannot be trusted."""


def rounding(model: Model, size: float) -> float:
    """How far rounding alone may lift a bound above a cost whose parts add up to `size`."""
    share = _OWN_ERROR if model.settings.method == "auto" else _SOLVERS_ERROR
    unserved = model.network.shortage_cost * float(model.demand.upper.sum())
    return share * abs(size) + _CANCELLATION * unserved + 1e-12


def check_bound(bound: float, cost: float, allowance: float, source: str, money: float = 1) -> None:
    """Raise if `bound`, which `source` names, is more than `allowance` above a plan's `cost`.

    `money` is their unit in the caller's.
    """
    if bound > cost + allowance:
        raise InvalidBoundError(
            f"{source} is {money * bound:.10g}, but a plan that it covers costs only "
            f"{money * cost:.10g}. The proof is wrong, so no result is returned. If the costs span "
            "many orders of magnitude, lower the largest; otherwise this is a fault in mfrsp or "
            "its solver. Try another method, and report the problem with its input."
        )

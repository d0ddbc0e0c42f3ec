"""The known optima that the paper's own methods must reach."""

import pytest

from support.cases import entries, load

# One MILP gave these for the tiny cases, in order.
_W_CVAR = [2481.40338, 969.34, 894.16, 808.94, 1278.41344, 1445.03895, 1658.4]
_W_CVAR_OPTIONS = {
    "model": "wasserstein",
    "formulation": "published",
    "radius": 12.0,
    "mean_weight": 0.4,
    "cvar_level": 0.7,
}


def w_cvar_entries():
    return [
        pytest.param(
            case, {"options": _W_CVAR_OPTIONS, "objective": optimum}, id=f"{case['name']}-w_cvar"
        )
        for case, optimum in zip(load("tiny_optima"), _W_CVAR, strict=True)
    ]


def published_entries():
    """Those of the published formulation, and those of "sp", which is the same in both."""
    return w_cvar_entries() + [
        param
        for param in entries("tiny_optima")
        if (options := param.values[1]["options"])["model"] == "sp"
        or options.get("formulation") == "published"
    ]

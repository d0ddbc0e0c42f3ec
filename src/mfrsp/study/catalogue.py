"""The names that a config may use for instances, models and ways to solve."""

from typing import Any

from mfrsp.ambiguity.base import AmbiguitySet
from mfrsp.ambiguity.registry import AMBIGUITY_SETS

# Places (customers and sites alike) and periods.
PLANE_SIZES = {
    f"instance_{2 * k + offset}": (10 + 5 * k, periods)
    for k in range(5)
    for offset, periods in ((1, 10), (2, 20))
}
LEHIGH = ("lehigh_1", "lehigh_2", "lehigh_two_days")

PAPER_RADIUS = {10: 7.0, 50: 5.0, 100: 2.0}

# A plan that is not proven this close to the best decides none of the findings.
DECISIVE_GAP = 0.01

_PAPER = {"method": "decomposition"}
VARIANTS: dict[str, dict[str, Any]] = {
    "fast_path": {},
    "extensive": {"method": "extensive"},
    "paper": _PAPER,
    "no_symmetry_breaking": _PAPER | {"order_vehicles": False, "order_first_sites": False},
    "no_vehicle_order": _PAPER | {"order_vehicles": False},
    "no_site_order": _PAPER | {"order_first_sites": False},
    "no_lower_bound_rows": _PAPER | {"lower_bound_rows": False},
    "single_cut": _PAPER | {"multi_cut": False},
}
# The SAA is one MILP, with neither cuts nor lower-bound rows to switch off.
ROBUST_ONLY_VARIANTS = ("no_lower_bound_rows", "single_cut")

# The column `model` holds a model's name. With this ending, it is that model at its own
# cross-validated radius, which stands beside the same model at the paper's radius.
OWN_RADIUS = "_cv"
# The model that trusts the samples, with which the robust ones are compared.
BASELINE = next(name for name, kind in AMBIGUITY_SETS.items() if not kind.robust)


def ambiguity_set(model: str) -> type[AmbiguitySet]:
    """The declaration behind a value of the column `model`."""
    return AMBIGUITY_SETS.get(model) or AMBIGUITY_SETS[model.removesuffix(OWN_RADIUS)]


def at_own_radius(model: str) -> bool:
    return model != ambiguity_set(model).name


def in_paper(model: str) -> bool:
    """Whether the paper has this model."""
    return model == BASELINE or ambiguity_set(model).is_published()


def model_title(model: str) -> str:
    """How tables and figures refer to a model."""
    return ambiguity_set(model).words.abbreviation + (" (CV)" if at_own_radius(model) else "")

"""The names that a config may use for the paper's instances and for ways to solve."""

from typing import Any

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

# W-DRO at its own cross-validated radius, where it stands beside W-DRO at the paper's.
OWN_RADIUS = "wasserstein_cv"
MODEL_NAMES = {"sp": "SP", "wasserstein": "W-DRO", OWN_RADIUS: "W-DRO (CV)", "mad": "MAD-DRO"}


def instance_title(name: str) -> str:
    """How tables and figures refer to an instance."""
    if name in PLANE_SIZES or name in LEHIGH:
        return name.replace("_", " ").capitalize()
    return name

"""The experiments, by the name that the config and the targets use."""

from importlib import import_module

from mfrsp.study.experiments.base import Experiment

# Each is a file in `experiments`.
_NAMES = (
    "solve_times",
    "ablation",
    "radius",
    "fleet_sizes",
    "two_days",
    "out_of_sample",
    "capacity",
    "vehicle_types",
    "penalty",
    "risk",
    "exact_vs_published",
)
EXPERIMENTS: dict[str, Experiment] = {
    name: import_module(f"mfrsp.study.experiments.{name}").EXPERIMENT for name in _NAMES
}

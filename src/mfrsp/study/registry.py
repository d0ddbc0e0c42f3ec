"""The experiments, by the name that the config and the targets use.

To add one, write a file of its name in `experiments`, give it a line here, and a grid in
config/config.yaml. The line holds what is needed to plan its jobs, so that the Snakefile never
waits for the file to load pandas and Matplotlib.
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Experiment:
    """A question, and what it needs of its grid."""

    name: str
    #: The findings list the experiments in rising order of this: 0 if the paper's message rests on
    #: it, and 2 if it is only about speed.
    precedence: int = 1
    #: Its grid points are cross-validations of the radius, not solves.
    calibrates: bool = False
    #: Its tables need at least one test set.
    simulates: bool = False
    #: Beside each of its capacities, it plans a fleet that may mix them all.
    mixes: bool = False
    #: Its tables need both formulations.
    compares: bool = False

    @property
    def module(self) -> ModuleType:
        return import_module(f"mfrsp.study.experiments.{self.name}")

    @property
    def title(self) -> str:
        return self.module.TITLE

    @property
    def question(self) -> str:
        return self.module.QUESTION


_ALL = (
    Experiment("solve_times", precedence=2),
    Experiment("ablation", precedence=2),
    Experiment("radius", calibrates=True),
    Experiment("fleet_sizes", precedence=0),
    Experiment("two_days"),
    Experiment("out_of_sample", precedence=0, simulates=True),
    Experiment("capacity", simulates=True),
    Experiment("vehicle_types", simulates=True, mixes=True),
    Experiment("penalty", simulates=True),
    Experiment("risk", simulates=True),
    Experiment("exact_vs_published", precedence=0, simulates=True, compares=True),
)
EXPERIMENTS = {experiment.name: experiment for experiment in _ALL}

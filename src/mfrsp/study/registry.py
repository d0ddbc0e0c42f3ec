"""The experiments. Each has a grid in the config, and a module of its name in `study.tables`
and in `plotting.experiments`."""

from typing import NamedTuple


class Experiment(NamedTuple):
    """How an experiment is introduced, and what it needs.

    Attributes
    ----------
    calibrates
        Its grid points are cross-validations of the radius, not solves.
    simulates
        Its tables need at least one test set.
    mixes
        Beside each of its capacities, it plans a fleet that may mix them all.
    """

    title: str
    question: str
    calibrates: bool = False
    simulates: bool = False
    mixes: bool = False


EXPERIMENTS = {
    "solve_times": Experiment("Solve times", "How long does each robust model take to solve?"),
    "ablation": Experiment(
        "Ablation", "What do symmetry breaking and lower-bound rows do for the paper's algorithm?"
    ),
    "radius": Experiment(
        "Radius", "Which Wasserstein radius does cross-validation choose?", calibrates=True
    ),
    "fleet_sizes": Experiment("Fleet sizes", "How many vehicles does each model run, and where?"),
    "two_days": Experiment("Two days", "Where does a fixed fleet go when demand shifts overnight?"),
    "out_of_sample": Experiment(
        "Out of sample", "What do the plans cost on demand they have not seen?", simulates=True
    ),
    "capacity": Experiment(
        "Capacity", "How do capacity and the fixed cost change the fleet?", simulates=True
    ),
    "vehicle_types": Experiment(
        "Vehicle types",
        "What does a fleet of mixed capacities save on the best single capacity?",
        simulates=True,
        mixes=True,
    ),
    "penalty": Experiment(
        "Penalty", "How does the cost of unmet demand change the fleet?", simulates=True
    ),
    "risk": Experiment("Risk", "What does weight on the CVaR buy?", simulates=True),
    "exact_vs_published": Experiment(
        "Exact against published",
        "How far does the paper's relaxation overstate the worst case, and at what cost?",
        simulates=True,
    ),
}

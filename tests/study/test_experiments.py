import subprocess
import sys

import pytest
from matplotlib.colors import to_hex

from mfrsp import InputError
from mfrsp.ambiguity.base import AmbiguitySet, Words
from mfrsp.ambiguity.registry import AMBIGUITY_SETS
from mfrsp.report.study.page import write_report
from mfrsp.study.figures import look, write_figures
from mfrsp.study.findings import find
from mfrsp.study.registry import EXPERIMENTS
from support.study import ROOT, drawings, run_experiment, tidy_data, toy

COLOURS = {"SP": "#e69f00", "W-DRO": "#0072b2", "W-DRO (CV)": "#cc79a7", "MAD-DRO": "#009e73"}
CALIBRATION = {"splits": 2, "radii": [0, 5, 50]}
OWN_RADIUS = {"own_radius_splits": 1, "calibration": CALIBRATION, "formulations": ["exact"]}
GRIDS = {
    "solve_times": {
        "replications": 2,
        "sample_sizes": [3, 4],
        "mad_sample_sizes": [3],
        "models": ["wasserstein", "mad"],
    },
    "ablation": {
        "formulations": ["published"],
        "variants": ["paper", "fast_path"],
        "models": ["mad"],
        "gap": 0.5,
    },
    "radius": {"models": ["wasserstein"], "sample_sizes": [3, 4], "calibration": CALIBRATION},
    # At the second cost no vehicle pays.
    "fleet_sizes": {"fixed_costs": [300, 1e6], **OWN_RADIUS},
    "two_days": {
        "instances": ["lehigh_two_days"],
        "min_fleet": 4,
        "max_fleet": 4,
        "gap": 0.05,
        "formulations": ["exact"],
    },
    "out_of_sample": {"test_sets": ["nominal", "correlated_0.2"], **OWN_RADIUS},
    "capacity": {"capacities": [50, 100], "fixed_costs": [None, 300], "models": ["mad"]},
    "vehicle_types": {"capacities": [50, 100], "models": ["sp"], "formulations": ["exact"]},
    "penalty": {"shortage_factors": [0.1, 1], "models": ["sp"]},
    "risk": {"mean_weights": [0, 1], "formulations": ["published"]},
    # Too dear for a vehicle at every place, which would leave no second-stage cost.
    "exact_vs_published": {"fixed_costs": [700]},
}


def legend_colours(figure):
    return {
        text.get_text(): to_hex((getattr(handle, "get_color", None) or handle.get_facecolor)())
        for key in figure.legends
        for text, handle in zip(key.get_texts(), key.legend_handles, strict=True)
    }


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_gives_tables_and_labelled_figures(tmp_path, name):
    needs = {"test_sets": ["nominal"]} if EXPERIMENTS[name].simulates else {}
    folder = run_experiment(toy(tmp_path, name, **needs | GRIDS[name]))
    assert len(list(folder.glob("tables/*.csv"))) == len(list(folder.glob("tables/*.md"))) > 1
    data = tidy_data(folder)

    # Whatever the grid, the claims can be judged on its data.
    assert {found.experiment for found in find({name: folder / "data"}).findings if found.ran} == (
        set() if name == "ablation" else {name}
    )

    drawn = drawings(name, data)
    assert len({drawing.name for drawing in drawn}) == len(drawn) > 0
    for _, caption, figure in drawn:
        axes = [ax for ax in figure.axes if ax.get_visible()]
        assert caption and axes[-1].get_xlabel()
        assert axes[0].get_ylabel() or name == "exact_vs_published"
        for label, colour in legend_colours(figure).items():
            assert colour == COLOURS.get(label, colour)

    if name == "exact_vs_published":
        solves = data["solves"].set_index(["formulation", "model"])
        published, exact = solves.loc["published"], solves.loc["exact"]
        assert (published["exact_cost"] >= exact["objective"] - 1e-6).all()
        assert list(published["overstated"] > 0) == [False, True, True]


def test_planning_a_study_loads_no_slow_library():
    code = """
import sys, yaml
from mfrsp.study import config, fingerprints, jobs, progress

study = jobs.Jobs(config.validate_config(yaml.safe_load(open("config/config.yaml"))))
study.settings("risk"), fingerprints.fingerprint("figures", "risk")
fingerprints.fingerprint("report")
assert not {"numpy", "pandas", "matplotlib", "scipy", "numba", "pyomo"} & set(sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


class Cautious(AmbiguitySet):
    """A model that the paper lacks: the samples, each a tenth nearer the top of the range."""

    name = "cautious"
    words = Words("CAUTIOUS", "Cautious", "adds a margin", "plans for a little more than the past")

    def __init__(self, network, demand, settings):
        super().__init__(network, demand, settings)
        raised = type(demand)(0.9 * demand.samples + 0.1 * demand.upper, demand.lower, demand.upper)
        self._average = AMBIGUITY_SETS["sp"](network, raised, settings)

    def exact_terms(self):
        return self._average.exact_terms()

    def worst_distribution(self, vehicles, level):
        return self._average.worst_distribution(vehicles, level)


@pytest.fixture
def registered():
    """With the new model in the middle of the registry, where it could displace the others."""
    before = dict(AMBIGUITY_SETS)
    first, *rest = before.items()
    AMBIGUITY_SETS.clear()
    AMBIGUITY_SETS.update([first, (Cautious.name, Cautious), *rest])
    yield
    AMBIGUITY_SETS.clear()
    AMBIGUITY_SETS.update(before)


@pytest.mark.parametrize("name", ["out_of_sample", "fleet_sizes", "risk", "capacity"])
def test_a_registered_model_reaches_the_tables_and_figures(tmp_path, registered, name):
    grid = {"models": ["sp", "cautious", "mad"], "formulations": ["exact"], "test_sets": "nominal"}
    folder = run_experiment(toy(tmp_path, name, **grid))
    for table in folder.glob("tables/*.csv"):
        assert "CAUTIOUS" in table.read_text(encoding="utf-8") or table.stem == "instances"
    for drawing in drawings(name, tidy_data(folder)):
        colours = legend_colours(drawing.figure)
        assert colours["CAUTIOUS"] not in COLOURS.values()
        assert colours["MAD-DRO"] == COLOURS["MAD-DRO"]


def test_a_registered_model_is_explained_and_is_no_evidence_on_the_paper(tmp_path, registered):
    jobs = toy(
        tmp_path, "penalty", models="cautious", shortage_factors=[0.1, 1], test_sets="nominal"
    )
    # Its published formulation is the exact one.
    assert len({point.solve.key for point in jobs.points["penalty"]}) == 2
    folder = run_experiment(jobs)
    write_figures(EXPERIMENTS["penalty"].module, folder / "data", folder / "figures", [])
    found = find({"penalty": folder / "data"})
    assert not any(finding.ran for finding in found.findings)
    write_report(found, ["penalty"], [folder / "tables"], [folder / "figures"], tmp_path / "page")
    assert "It plans for a little more than the past." in (tmp_path / "page").read_text("utf-8")
    assert look("wasserstein_cv").colour.lower() == COLOURS["W-DRO (CV)"]

    with pytest.raises(InputError, match="solves only the paper's; remove cautious"):
        toy(tmp_path, "ablation", models="cautious", variants="paper", formulations="published")

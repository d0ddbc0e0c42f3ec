from importlib import import_module

import pytest
from matplotlib.colors import to_hex

from mfrsp.io.artefacts import read_artefact
from mfrsp.plotting.style import COLOURS
from mfrsp.study.catalogue import MODEL_NAMES
from mfrsp.study.findings.judging import find
from mfrsp.study.registry import EXPERIMENTS
from support.study import run_experiment, toy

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


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_gives_tables_and_labelled_figures(tmp_path, name):
    needs = {"test_sets": ["nominal"]} if EXPERIMENTS[name].simulates else {}
    folder = run_experiment(toy(tmp_path, name, **needs | GRIDS[name]))
    assert len(list(folder.glob("tables/*.csv"))) == len(list(folder.glob("tables/*.md"))) > 1
    data = {path.stem: read_artefact(path) for path in folder.glob("data/*.parquet")}

    # Whatever the grid, the claims can be judged on its data.
    assert {found.experiment for found in find({name: folder / "data"}).findings if found.ran} == (
        set() if name == "ablation" else {name}
    )

    drawings = list(import_module(f"mfrsp.plotting.experiments.{name}").draw(data))
    assert len({drawing.name for drawing in drawings}) == len(drawings) > 0
    colour_of = {MODEL_NAMES[model]: colour.lower() for model, colour in COLOURS.items()}
    for _, caption, figure in drawings:
        axes = [ax for ax in figure.axes if ax.get_visible()]
        assert caption and axes[-1].get_xlabel()
        assert axes[0].get_ylabel() or name == "exact_vs_published"
        for key in figure.legends:
            for text, handle in zip(key.get_texts(), key.legend_handles, strict=True):
                if text.get_text() in colour_of:
                    colour = getattr(handle, "get_color", None) or handle.get_facecolor
                    assert to_hex(colour()) == colour_of[text.get_text()]

    if name == "exact_vs_published":
        solves = data["solves"].set_index(["formulation", "model"])
        published, exact = solves.loc["published"], solves.loc["exact"]
        assert (published["exact_cost"] >= exact["objective"] - 1e-6).all()
        assert list(published["overstated"] > 0) == [False, True, True]

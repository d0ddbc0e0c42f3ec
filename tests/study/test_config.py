import re

import pytest
import yaml

from mfrsp import InputError
from mfrsp.study import schema
from mfrsp.study.catalogue import VARIANTS
from mfrsp.study.config import merge, validate_config
from mfrsp.study.registry import EXPERIMENTS
from support.study import ROOT, configure, planner_section, shipped


def risk(**keys):
    return {"experiments": {"risk": keys}}


@pytest.mark.parametrize("name", ["config", "quick", "laptop", "cluster"])
def test_the_shipped_studies_run_every_experiment(name):
    assert configure(shipped(name)).run == list(EXPERIMENTS)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ({"sead": 3}, "sead: unknown key 'sead'; did you mean 'seed'?"),
        (
            risk(capacity=[1]),
            "experiments.risk.capacity: unknown key 'capacity'; did you mean 'capacities'?",
        ),
        (risk(calibration={"split": 3}), "did you mean 'splits'?"),
        (risk(calibration={"splits": {"exakt": 3}}), "did you mean 'exact'?"),
        (risk(calibration={"splits": 0}), "splits.exact: Input should be greater than or equal"),
        ({"experiments": {"riks": {}}}, "unknown experiment 'riks'; did you mean 'risk'?"),
        ({"run": ["fleet-sizes"]}, "did you mean 'fleet_sizes'?"),
        (risk(instances=["lehigh1"]), "did you mean 'lehigh_1'?"),
        (risk(models=["wasserstien"]), "unknown model 'wasserstien'; did you mean 'wasserstein'?"),
        (risk(models="sp", variants="single_cut"), "none of these applies to sp"),
        ({"experiments": {"radius": {"models": "mad"}}}, "only wasserstein has a radius"),
        ({"experiments": {"vehicle_types": {"capacities": 50}}}, "list two at least"),
        ({"experiments": {"exact_vs_published": {"formulations": "exact"}}}, "compares the two"),
        (risk(variants=["papre"]), "did you mean 'paper'?"),
        (risk(variants=["paper"]), "solves only published"),
        (
            risk(mean_weights=[0, 2]),
            "mean_weights.1: Input should be less than or equal to 1, but it is 2",
        ),
        (risk(capacities=[60, 60.0]), "60.0 is listed twice"),
        (risk(gap=[0.001, 0.01]), "0.01 follows 0.001; list the gaps from loose to tight"),
        (risk(gap=[0.1, 0.01]), "gap lists 2 stages and time_limit 3; give a limit for each gap"),
        (risk(capacities=[]), "capacities: "),
        (risk(ranges=[[60, 20]]), "60 is above 20"),
        (risk(test_sets=["uniform"]), "such as uniform_0.25"),
        (risk(test_sets=["correlated_2"]), "correlation above 1"),
        (risk(test_sets=["resampled"]), "no history to resample"),
        (risk(test_sets=[]), "needs one at least"),
        (risk(radius="auto"), "use paper, calibrated or a number"),
        (risk(radius="calibrated", sample_sizes=1), "needs 2 samples"),
        (risk(min_fleet=5, max_fleet=4), "min_fleet is 5, above max_fleet (4)"),
        (
            {"generated": {"instance_1": {"places": 3, "periods": 2}}},
            "another instance has this name",
        ),
    ],
)
def test_a_mistake_is_named_with_its_remedy(override, message):
    with pytest.raises(InputError, match=re.escape(message)):
        configure(override)


def test_all_mistakes_are_listed_and_one_in_the_defaults_only_once():
    with pytest.raises(InputError) as error:
        configure({"seed": -1, "defaults": {"time_limt": 3}})
    places = [line.split(":")[0].strip() for line in str(error.value).splitlines()[1:]]
    assert places == ["seed", "defaults.time_limt"]


def test_an_experiment_overrides_the_defaults_key_by_key():
    config = configure(
        {"defaults": {"gap": "1e-2"}}, risk(time_limit=None, calibration={"splits": 3})
    )
    grid = config.experiments["risk"]
    assert grid.stages == ((0.01, None),)
    assert dict(grid.calibration.splits) == {"published": 3, "exact": 3}
    assert grid.calibration.train_share == 0.8
    assert config.experiments["penalty"].stages == ((0.01, 600),)


@pytest.mark.parametrize(
    ("limits", "risk_has", "solve_times_has"),
    [
        ({"gap": 0.002}, (0.002, 600), (0.002, 3600)),
        ({"gap": 0, "time_limit": 7}, (0, 7), (0, 3600)),
        ({"time_limit": 7}, (0.0001, 7), None),
        ({"time_limit": None}, (0.0001, None), None),
    ],
)
def test_a_single_gap_or_limit_inherits_no_stages(limits, risk_has, solve_times_has):
    experiments = configure({"defaults": limits}).experiments
    assert experiments["risk"].stages == (risk_has,)
    if solve_times_has:
        assert experiments["solve_times"].stages == (solve_times_has,)


@pytest.mark.parametrize("name", ["laptop", "quick", "smoke"])
def test_a_released_overlay_keeps_its_gaps_and_limits(name):
    def read(stem):
        path = ROOT / "tests/compatibility/deb9826/config" / f"{stem}.yaml"
        return yaml.safe_load(path.read_text(encoding="utf-8"))

    then, now = validate_config(merge(read("config"), read(name))), configure(read(name))
    for experiment in then.run:
        assert now.experiments[experiment].stages == then.experiments[experiment].stages


def test_the_default_proves_1_per_cent_first_and_the_cluster_has_the_papers_hour():
    for name, grid in configure().experiments.items():
        assert grid.calibration.gap <= 0.01
        if name != "ablation":
            gap, seconds = grid.stages[0]
            assert gap == 0.01 and seconds >= 600
    cluster = configure(shipped("cluster")).experiments.values()
    assert {grid.stages for grid in cluster} == {((0.0001, 3600),)}


def test_a_planners_section_is_checked_too(tmp_path):
    with pytest.raises(InputError, match="did you mean 'date_order'"):
        configure(planner_section(tmp_path, dateorder="dmy"))
    with pytest.raises(InputError, match=r"there is no file .*absent\.csv"):
        configure(planner_section(tmp_path, sites=str(tmp_path / "absent.csv")))
    with pytest.raises(InputError, match="use calibrated, or give a number"):
        configure(planner_section(tmp_path), risk(instances=["town"]))


def test_every_key_and_variant_is_described():
    for section in [*schema.Section.__subclasses__(), schema.PlannerFiles]:
        assert section.__doc__
        assert all(field.description for field in section.model_fields.values()), section
    described = schema.ExperimentGrid.model_fields["variants"].description
    assert set(VARIANTS) <= set(re.findall(r"`(\w+)`", described))


def test_the_example_of_a_planners_files_is_valid(tmp_path, monkeypatch):
    planner_section(tmp_path)
    monkeypatch.chdir(tmp_path)
    example = yaml.safe_load(schema.PlannerFiles.__doc__.split("```yaml")[1].split("```")[0])
    assert configure(example).planner_files["county"].held_out == 8

"""The verdicts, on made-up results in which every claim holds, or none does."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

from mfrsp.io.artefacts import write_artefact
from mfrsp.study.claims import verdict
from mfrsp.study.findings import find, judge, write_findings
from mfrsp.study.registry import EXPERIMENTS

# Each claim, with its experiment's name before that of its table.
CLAIMS = [
    claim._replace(source=f"{name}/{claim.source}")
    for name, experiment in EXPERIMENTS.items()
    for claim in experiment.module.CLAIMS
]
CAUTION = {"sp": 0, "wasserstein": 1, "wasserstein_cv": 1, "mad": 2}
MODELS, TEST_SETS = list(CAUTION), ["lognormal", "uniform_0", "uniform_0.5"]
USUAL = {
    "formulation": ["published", "exact"],
    "instance": ["lehigh_1"],
    "options": [""],
    "range": ["20-60"],
    "replication": [1],
    "samples": [10],
    "capacity": [100.0],
    "fixed_cost": [np.nan],
    "shortage_factor": [1.0],
    "mean_weight": [1.0],
    "model": ["sp", "wasserstein", "mad"],
}


def grid(**axes):
    axes = USUAL | axes
    rows = pd.DataFrame(product(*axes.values()), columns=list(axes))
    proven = {"gap": 0.0, "status": "optimal", "objective": 1000.0, "radius": 5.0}
    return rows.assign(**proven, customers=10, periods=10, key=rows.index)


def fleets(right, **axes):
    """Caution, demand and the shortage cost add vehicles if `right` is 1, and remove them if -1."""
    rows = grid(**axes)
    caution = rows["model"].map(CAUTION)
    more = 10 * caution + (rows["range"] == "50-100") + 2 * rows["shortage_factor"]
    fewer = rows["capacity"] / 50 + rows["fixed_cost"].fillna(0) / 1500 + rows["samples"] / 10
    # Where the paper is right, MAD-DRO's fleet does not depend on the weight.
    fewer += rows["mean_weight"] * ((caution < 2) | (right < 0))
    fleet = (50 + right * (more - fewer)).astype(int)
    return rows.assign(fleet_size=fleet, printed_fleet_size=fleet + 1 - right)


def outcomes(right, **axes):
    rows = fleets(right, test_set=TEST_SETS, **axes)
    cost = 60 - right * 10 * (rows["model"].map(CAUTION) - rows["mean_weight"] / 2)
    names = ("second_stage_cost_mean", "second_stage_cost_sd", "disappointment_mean")
    return rows.assign(**dict.fromkeys(names, cost), disappointment_q95=100 + right)


def against_sp(right):
    rows = grid(test_set=TEST_SETS, model=MODELS[1:])
    dearer = (rows["test_set"] == "lognormal") & (rows["model"] != "wasserstein_cv")
    sign = right * np.where(dearer, 1, -1)
    second = {"second_stage_cost_sign": -right, "second_stage_cost_share": -right / 2}
    return rows.assign(total_cost_sign=sign, total_cost_share=sign / 10, **second)


def solve_times(right):
    rows = grid(
        instance=["instance_1", "instance_10"],
        samples=[10, 50],
        capacity=[60, 100],
        mean_weight=[1, 0],
        model=["wasserstein", "mad"],
    )
    large = rows["instance"] == "instance_10"
    hard = [large, rows["samples"] == 50, rows["capacity"] == 100, rows["mean_weight"] == 0]
    seconds = 2.0 ** (right * sum([*hard, rows["model"] == "wasserstein"]))
    return rows.assign(customers=10 + 20 * large, loose_gap=0.01, loose_seconds=seconds)


def ablation(right):
    rows = grid(variant=["paper", "no_symmetry_breaking", "no_lower_bound_rows"])
    seconds = np.where(rows["variant"] == "paper", 30 - 25 * right, 30)
    return rows.assign(seconds=seconds, printed_outcome="6 s; elsewhere 10 s, 9 iterations")


def two_days(right):
    days = ["Allentown; Bethlehem; Emmaus", "Alburtis; New Tripoli; Trexlertown"][::right]
    rows = grid(instance=["lehigh_two_days"])
    return rows.assign(period_1=days[0], period_2=days[1], fleet_size=3, moves=2 + right)


@cache
def world(right):
    """A frame for each source. Every claim holds if `right` is 1, and none if it is -1."""
    risk = {"mean_weight": [0.0, 1.0], "fixed_cost": [1500.0 if right > 0 else 30000.0]}
    radius = grid(model=["wasserstein"], samples=[10, 50])
    printed = radius["samples"].map({10: 7, 50: 5})
    return {
        "solve_times/solves": solve_times(right),
        "ablation/solves": ablation(right),
        "radius/chosen": radius.assign(
            printed_radius=printed, radius=printed if right > 0 else 10 * radius["samples"]
        ),
        "fleet_sizes/solves": fleets(
            right, model=MODELS, samples=[10, 50], range=["20-60", "50-100"]
        ),
        "two_days/locations": two_days(right),
        "out_of_sample/against_sp": against_sp(right),
        "out_of_sample/statistics": outcomes(right),
        "capacity/statistics": outcomes(right, capacity=[50, 100], fixed_cost=[1500, 6000]),
        "penalty/statistics": outcomes(right, shortage_factor=[0.5, 1]).assign(
            shortage_cost_mean=0, printed_shortage_cost_mean=45_000 if right > 0 else 90_001
        ),
        "risk/solves": fleets(right, **risk),
        "risk/statistics": outcomes(right, **risk),
        "vehicle_types/comparison": grid().assign(
            **dict.fromkeys(["saving", "least_saving", "most_saving", "test_saving"], right / 20)
        ),
        "exact_vs_published/solves": grid().assign(
            exact_cost=950 + 50 * right, overstated=0.1, second_stage_overstated=0.8
        ),
        "exact_vs_published/differences": against_sp(right).query("model != 'wasserstein_cv'"),
    }


def verdicts(claim, rows):
    return {verdict(evidence.cases, claim.theorem) for evidence in judge(claim, rows).values()}


def claim_on(words):
    (claim,) = (claim for claim in CLAIMS if words in claim.text)
    return claim


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: f"{claim.source} {claim.text[:40]}")
def test_every_claim_can_agree_and_can_disagree(claim):
    assert verdicts(claim, world(1)[claim.source]) == {"yes"}
    assert verdicts(claim, world(-1)[claim.source]) == {"no"}
    assert verdicts(claim, None) == {"not run"}
    # A grid of one point has nothing to compare, or one case.
    for row in (world(1)[claim.source].head(1), world(1)[claim.source].tail(1)):
        assert all(len(evidence.cases) <= 1 for evidence in judge(claim, row).values())


def test_wide_gaps_leave_open_all_that_rests_on_the_best_plan():
    loose = {"gap": 0.011, "status": "time_limit", "seconds": 1, "least_saving": -0.1}
    decided = [
        claim.text
        for claim in CLAIMS
        if verdicts(claim, world(1)[claim.source].assign(**loose)) != {"undecided"}
    ]
    assert decided == [
        "The printed costs of unmet demand can follow from the stated shortage cost.",
        "The printed fleets can follow from the stated costs.",
        "The paper's reformulations are equivalent to its models.",
    ]


@pytest.mark.parametrize(
    ("held", "failed", "unsure", "expected"),
    [
        (3, 0, 1, "yes"),
        (3, 1, 0, "mostly"),
        (5, 2, 0, "partly"),
        (1, 3, 0, "partly"),
        (1, 4, 0, "no"),
        (2, 0, 1, "undecided"),
        (0, 0, 0, "not run"),
    ],
)
def test_the_verdict_follows_the_share_of_cases(held, failed, unsure, expected):
    assert verdict([True] * held + [False] * failed + [None] * unsure) == expected


def test_one_overstated_plan_refutes_the_equivalence():
    rows = world(1)["exact_vs_published/solves"]
    rows = rows.assign(exact_cost=np.where(rows["model"] == "mad", 999, 1000))
    assert verdicts(claim_on("are equivalent"), rows) == {"no"}


def test_ties_are_no_evidence():
    level = world(1)["out_of_sample/against_sp"].assign(total_cost_sign=0)
    assert verdicts(claim_on("beat SP on demand like"), level) == {"no"}
    equal = world(1)["risk/solves"].assign(fleet_size=5)
    assert verdicts(claim_on("Risk aversion adds"), equal) == {"no"}
    assert verdicts(claim_on("runs at least as many"), equal) == {"yes"}
    radii = world(1)["radius/chosen"]
    nearly = radii.assign(radius=radii["samples"].map({10: 100.0, 50: 99.0}))
    assert verdicts(claim_on("radius falls"), nearly) == {"no"}


def test_runs_that_never_finish_are_compared_by_their_gaps():
    rows = world(1)["ablation/solves"].assign(status="time_limit", seconds=75)
    claim, whole = claim_on("Symmetry breaking"), rows["variant"] == "paper"
    for gap, expected in ((0.5, "yes"), (0.68, "undecided"), (0.9, "no")):
        assert verdicts(claim, rows.assign(gap=np.where(whole, gap, 0.7))) == {expected}
    assert verdicts(claim_on("in the time printed"), rows.assign(gap=0.5)) == {"no"}


def test_the_files_give_each_verdict_with_its_figures_and_the_worst_gap(tmp_path):
    def write(name, table, frame):
        write_artefact(tmp_path / name / f"{table}.parquet", frame, kind="", settings={}, seed=1)

    rows = world(1)["fleet_sizes/solves"].query("formulation == 'exact'").copy()
    rows.loc[(rows["model"] == "mad") & (rows["samples"] == 50), "fleet_size"] = 0
    write("fleet_sizes", "solves", rows.drop(columns=["customers", "periods"]))
    sizes = rows[["instance", "options", "range", "replication", "periods"]].drop_duplicates()
    write("fleet_sizes", "instances", sizes)
    kinds = ["fast path", "calibration", "Pyomo"]
    proofs = pd.DataFrame({"key": kinds, "kind": kinds, "gap": [0, 0.010001, 0.9], "seconds": 2.0})
    for name in ("fleet_sizes", "risk"):
        write(name, "proofs", proofs)

    found = find({name: tmp_path / name for name in ("fleet_sizes", "risk")})
    write_findings(found, tmp_path / "findings.md", tmp_path / "findings.csv")
    assert "2 results" in found.worst_gap and "is 1.001%; 1 of them are above" in found.worst_gap
    assert list(found.proofs.frame.query("experiment == 'All'")["seconds"]) == ["2"] * 3
    line = "| MAD-DRO runs more vehicles than SP. | Not run. | Partly. Holds in 2 of 4. Fewer in 2,"
    assert line in (tmp_path / "findings.md").read_text(encoding="utf-8")
    table = pd.read_csv(tmp_path / "findings.csv")
    assert set(table["experiment"]) == set(EXPERIMENTS) and table["rule"].notna().all()
    ran = table[table["verdict"] != "not run"]
    assert set(zip(ran["experiment"], ran["formulation"], strict=True)) == {
        ("fleet_sizes", "exact")
    }
    assert sum(map(int, found.counts().frame.iloc[1, 1:-1])) == (ran["source"] == "paper").sum()

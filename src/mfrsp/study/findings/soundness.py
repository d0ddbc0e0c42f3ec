"""Whether the paper's reformulations and printed numbers follow from what it states."""

import pandas as pd

from mfrsp.study.findings.claims import Claim, Evidence, judged
from mfrsp.study.findings.comparing import span, split, tally

# The top of the paper's range for the shortage cost, and its stay reward.
_DEAREST_SHORTAGE, _STAY_REWARD = 15, 0.1


def _equivalent(rows: pd.DataFrame) -> Evidence:
    rows = rows[rows["model"] != "sp"]
    over = rows["objective"] - rows["exact_cost"] > 1e-6 * rows["objective"].abs()
    part, whole = (span(rows[c][over], ".0%") for c in ("second_stage_overstated", "overstated"))
    figures = f"where not, the second stage is overstated by {part}, the objective by {whole}"
    return Evidence([not each for each in over], figures if over.any() else "")


def _exact_is_cheaper(rows: pd.DataFrame) -> Evidence:
    rows = rows[
        (rows["model"] != "sp") & rows["test_set"].str.match("lognormal|held_out|resampled")
    ]
    signs = rows["total_cost_sign"]
    size = f"{span(rows['total_cost_share'], '+.1%')} against the exact plan"
    words = tally(signs, ("cheaper", "level", "dearer"))
    return judged(rows, signs > 0, words, size, split(rows, signs > 0, "model"))


def _printed_fleets_can_pay(rows: pd.DataFrame) -> Evidence:
    rows = rows.dropna(subset="printed_fleet_size")
    a_period = rows["capacity"] * rows["shortage_factor"] * _DEAREST_SHORTAGE + _STAY_REWARD
    idle = (rows["periods"] * a_period < rows["fixed_cost"]) & (rows["printed_fleet_size"] > 0)
    figures = (
        f"in {idle.sum()} cells no vehicle can pay; the paper prints fleets of "
        f"{span(rows['printed_fleet_size'][idle], '.0f')} there, and ours are "
        f"{span(rows['fleet_size'][idle], '.0f')}"
    )
    return Evidence([not each for each in idle], figures if idle.any() else "")


def _printed_shortages_can_occur(rows: pd.DataFrame) -> Evidence:
    cases, figures = [], []
    rows = rows.dropna(subset="printed_shortage_cost_mean").drop_duplicates("key")
    for row in rows.to_dict("records"):
        demand = row["customers"] * row["periods"] * int(row["range"].split("-")[1])
        most = demand * row["shortage_factor"] * _DEAREST_SHORTAGE
        cases.append(bool((printed := row["printed_shortage_cost_mean"]) <= most))
        if not cases[-1]:
            figures.append(
                f"printed {printed:,.0f} where serving nobody costs at most {most:,.0f} "
                f"(ours is {row['shortage_cost_mean']:,.0f})"
            )
    return Evidence(cases, "; ".join(figures))


_PUBLISHED = ("published",)
CLAIMS = [
    Claim(
        "exact_vs_published/solves",
        "The paper's reformulations are equivalent to its models.",
        "A case is each robust plan of the published formulation. It holds if the objective is "
        "that plan's cost under the model as defined, to one part in a million. One case "
        "against makes the verdict no.",
        _equivalent,
        _PUBLISHED,
        theorem=True,
    ),
    Claim(
        "exact_vs_published/differences",
        "On demand like the samples, do the published plans cost more than the exact ones?",
        "A case is each problem and robust model. The mean difference on the same scenarios must "
        "exceed its 95% interval plus the cost that the gaps leave open.",
        _exact_is_cheaper,
        _PUBLISHED,
        ours=True,
    ),
    Claim(
        "penalty/statistics",
        "The printed costs of unmet demand can follow from the stated shortage cost.",
        "A case is each printed cost. It fails if it is above that of leaving the greatest demand "
        f"unserved, at the greatest shortage cost that the paper states ({_DEAREST_SHORTAGE}).",
        _printed_shortages_can_occur,
        _PUBLISHED,
    ),
    Claim(
        "risk/solves",
        "The printed fleets can follow from the stated costs.",
        "A case is each printed fleet. It fails if it has a vehicle although the fixed cost is "
        "above all that one can save: its capacity in every period, at the greatest shortage cost "
        f"that the paper states ({_DEAREST_SHORTAGE}), and the stay reward.",
        _printed_fleets_can_pay,
        _PUBLISHED,
    ),
]

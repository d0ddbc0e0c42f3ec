"""The forecast in plain sentences: what it expects, why it was used, and when to plan again."""

from statistics import fmean

from mfrsp.backtest.verdict import Comparison
from mfrsp.forecasting import COVERAGE
from mfrsp.forecasting.dated import MIN_CYCLES
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import Evaluation
from mfrsp.planning.results import PlanResult
from mfrsp.report.plan.numbers import amount, difference, percent, quantity
from mfrsp.words import counted, listed

_ODDS = f"{round(10 * COVERAGE)} times in 10"
# A half-life, in cycles, beyond which nothing much is being followed; a weight worth a mention.
_STEADY, _SEASONAL = 12, 0.5


def coming(case: Case) -> str:
    horizon, cycle = case.settings.horizon, case.cycle_noun
    return f"the next {cycle}" if horizon == 1 else f"the next {horizon} {cycle}s"


def cost_range(evaluation: Evaluation) -> list[str]:
    if evaluation.cost_range is None:
        return []
    (low, high), case = map(amount, evaluation.cost_range), evaluation.case
    span = f"about {low}" if low == high else f"{low} to {high}"
    return [f"Over {coming(case)}, a {case.cycle_noun} should cost {span}, {_ODDS}."]


def trust(result: PlanResult) -> list[str]:
    """Whether the plan rests on the forecast, why, and how long it will keep."""
    case, comparison, tested, keeps = result.case, result.comparison, [], []
    if isinstance(comparison, Comparison):
        tested = against_history(comparison, case)
        keeps = replanning(comparison, case, result.candidate)
        if case.forecast and comparison.history_won:
            tested.append("Consider --forecast none.")
    if case.forecast:
        basis = f"a forecast of {coming(case)}"
    elif tested:
        basis = "the plain history"
    elif case.settings.wants_forecast and case.num_cycles:
        basis = f"the plain history, as a forecast needs {MIN_CYCLES} {case.cycle_noun}s"
    else:
        return keeps
    return [" ".join([f"The plan is made for {basis}.", *tested]), *keeps]


def against_history(comparison: Comparison, case: Case) -> list[str]:
    record = comparison.history
    if record is None:
        return []
    extra = record.extra_cost.mean
    change = "the same as" if amount(extra) == "0" else f"{difference(extra, case.cycle_noun)} than"
    text = f"In the back-test, planning on the plain history cost {change} planning on the forecast"
    if record.standing != "tied" or amount(extra) == "0":
        return [f"{text}."]
    return [f"{text}. That could be chance, and the forecast is kept unless it clearly loses."]


def replanning(comparison: Comparison, case: Case, candidate: str) -> list[str]:
    rows, cycle = comparison.replanning(candidate), case.cycle_noun
    if not rows:
        return []
    first = next((row for row in rows if row.pays), None)
    if first is None:
        return [
            f"In the back-test, planning again saved less than 1% even after "
            f"{counted(rows[-1].age, cycle)}: a plan stays good that long, unless demand changes."
        ]
    age = counted(first.age, cycle)
    sooner = " or sooner" * (first is rows[0] and first.age > 1)
    return [
        f"Plan again after {age}{sooner}. In the back-test, a new plan then cost over 1% less "
        f"than the old one in {first.paid} of {counted(first.tried, 'case')}, and saved "
        f"{amount(first.saving)} a {cycle} ({percent(first.share)}) on average."
    ]


def demand(case: Case) -> list[str]:
    """What the forecast expects, and what it made of the history."""
    forecast, cycle = case.forecast, case.cycle_noun
    if forecast is None:
        return []
    totals, names = case.totals[case.used], case.data.customer_names
    sentences = [
        f"Demand is expected to be about {amount(forecast.totals.mean())} a {cycle} over "
        f"{coming(case)}. It was {quantity(totals[-1])} in the last {cycle}, and "
        f"{amount(fmean(totals))} on average."
    ]
    if forecast.half_life < _STEADY:
        sentences.append(f"The level has been changing, so recent {cycle}s count most.")
    if forecast.share_half_life < _STEADY:
        sentences.append("Demand has been moving between places, and the forecast follows it.")
    if forecast.season >= _SEASONAL:
        sentences.append("It allows for what happened at this time of year before.")
    if forecast.closed_cycles:
        labels = [case.cycle_labels[at] for at in forecast.closed_cycles]
        sentences.append(f"Left out, as the service seems to have been shut: {listed(labels)}.")
    if forecast.opened:
        places = listed([names[place] for place in forecast.opened])
        sentences.append(
            f"Demand began only lately at {places}, so the forecast starts from its present level."
        )
    return sentences


def range_record(comparison: Comparison, case: Case, candidate: str) -> list[str]:
    held, of = comparison.range_held(candidate)
    text = f"In the back-test, the cost fell in such a range in {held} of "
    return [f"{text}{counted(of, case.cycle_noun)}."] if of else []

"""The steps of `mfrsp evaluate`."""

from mfrsp.ambiguity import Model
from mfrsp.backtest.candidates import takes_radius
from mfrsp.planning.case import Case
from mfrsp.planning.evaluation import Evaluation
from mfrsp.planning.outcome import Outcome, equally_likely, worst_demand
from mfrsp.planning.results import Score
from mfrsp.planning.today import AgainstToday
from mfrsp.problem import Plan, Settings


def score_plan(case: Case, plan: Plan) -> Score:
    """Evaluate a plan as `make_plan` would, and score it on every cycle of the history.

    Without a history it is scored under the worst demand. Neither needs a solve, so the plan may
    break rules, and even rules that no plan can keep.
    """
    case.require_data_for_model()
    model = _model(case)
    if case.data.samples is None:
        assert model is not None
        distribution = worst_demand(model, plan)
    else:
        distribution = equally_likely(case.data.samples)
    outcome = Outcome.of(case.instance, plan, distribution)
    cost_range = case.forecast.cost_range(case.instance, plan) if case.forecast else None
    evaluation = Evaluation(case, plan, outcome, case.data.cycle_labels, cost_range)
    if model is None:
        return Score(evaluation, None, None)
    against = None
    if (today := case.current) is not None:
        before = Outcome.of(case.instance, today, distribution)
        against = AgainstToday.of(evaluation, before, model.evaluate(today))
    return Score(evaluation, model.settings, model.breakdown(plan), against)


def _model(case: Case) -> Model | None:
    """None if it needs a radius that only a solve could choose."""
    settings, radius = case.settings, None
    name = case.default_model if settings.model == "auto" else settings.model
    if takes_radius(name) and (radius := case.known_radius) is None:
        return None
    chosen = Settings.of(model=name, radius=radius, **settings.shared_options)
    return Model(case.instance, case.demand, chosen)

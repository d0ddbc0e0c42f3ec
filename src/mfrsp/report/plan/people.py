"""What a plan means for people, in sentences: who is left out, why, and if they choose a stop."""

import numpy as np

from mfrsp.planning.evaluation import Evaluation
from mfrsp.planning.people import CAUSES
from mfrsp.report.plan.numbers import amount, percent
from mfrsp.words import joined

_NAMED = 3
_NOTABLE_DIFFERENCE = 0.01
# A cause with a smaller share of a shortage is not named.
_NOTABLE_CAUSE = 0.1


def findings(evaluation: Evaluation, planned: bool) -> list[str]:
    """All that the terminal says. Where people's own choice matters, a warning says so instead."""
    choice = [] if evaluation.choice_matters else own_choice(evaluation)
    return [*fairness(evaluation), *why_short(evaluation, planned), *by_group(evaluation), *choice]


def fairness(evaluation: Evaluation) -> list[str]:
    """The places that a good overall share hides."""
    names, worst = evaluation.case.data.customer_names, evaluation.worst_served
    if not worst:
        return []
    places = [f"{percent(share)} in {names[place]}" for place, share in worst.items()]
    return [f"The shortage falls unevenly: unserved demand reaches {joined(places)}."]


def by_group(evaluation: Evaluation) -> list[str]:
    """The worst and the best served group, unless they fare much alike."""
    shares = sorted((s.share_served, name) for name, s in evaluation.groups.items() if s.demand)
    if not shares or shares[-1][0] - shares[0][0] < _NOTABLE_DIFFERENCE:
        return []
    low, high = (f"{percent(share)} ({name})" for share, name in (shares[0], shares[-1]))
    return [f"By group, the demand served runs from {low} to {high}."]


def cause_names(evaluation: Evaluation, planned: bool) -> dict[str, str]:
    """A stop that is missing was judged not worth its cost only if a search was free to add it."""
    instance = evaluation.case.instance
    free = planned and not instance.rules and evaluation.plan.fleet_size < instance.fleet_range[1]
    missing = "a stop not worth its cost" + " or not allowed" * (not free)
    full = "vehicles or sites full" if instance.standing_capacity.any() else "vehicles full"
    names = ("out of reach", full, missing if planned else "no stop near")
    return dict(zip(CAUSES, names, strict=True))


def reasons(evaluation: Evaluation, places: list[int], planned: bool) -> str:
    """Why these places go short, the greatest cause first."""
    unmet, names = evaluation.causes[places].sum(axis=0), cause_names(evaluation, planned)
    shares = {
        names[CAUSES[cause]]: unmet[cause] / unmet.sum()
        for cause in np.argsort(-unmet, kind="stable")
        if unmet[cause] > _NOTABLE_CAUSE * unmet.sum()
    }
    if len(shares) == 1:
        ((name, share),) = shares.items()
        return name if share > 0.995 else f"mostly {name}"
    return "; ".join(f"{name} ({share:.0%})" for name, share in shares.items())


def why_short(evaluation: Evaluation, planned: bool) -> list[str]:
    if evaluation.outcome.share_served >= 1 - 1e-9:
        return []
    everywhere = list(range(len(evaluation.causes)))
    return [f"The reason for the shortage: {reasons(evaluation, everywhere, planned)}."]


def own_choice(evaluation: Evaluation) -> list[str]:
    """The score if everyone goes to the nearest stop, unless it reads the same."""
    sent, chosen = evaluation.outcome, evaluation.nearest
    if (percent(sent.share_served), amount(sent.cost)) == (
        percent(chosen.share_served),
        amount(chosen.cost),
    ):
        return []
    return [
        f"If everyone goes to the nearest stop, it serves {percent(chosen.share_served)} of demand "
        f"and costs {amount(chosen.cost - sent.cost)} a {evaluation.case.cycle_noun} more."
    ]


def turned_away(evaluation: Evaluation) -> list[str]:
    """The places that lose most when everyone goes to the nearest stop."""
    lost = evaluation.nearest_shortage - evaluation.shortage.sum(axis=0)
    worst = np.argsort(-lost, kind="stable")[:_NAMED]
    names = evaluation.case.data.customer_names
    return [names[place] for place in worst if lost[place] > max(lost.max() / 10, 1e-6)]

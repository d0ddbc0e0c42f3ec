"""What a plan means for people: who is left out, why, and what changes from today."""

from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.planning.evaluation import CAUSES, AgainstToday, Evaluation
from mfrsp.planning.sensitivity import fleet_fits
from mfrsp.report.plan.numbers import amount, difference, percent
from mfrsp.report.plan.rounds import by_name, day_names
from mfrsp.words import counted, joined

_NAMED = 3
_NOTABLE_DIFFERENCE = 0.01
# A cause with a smaller share of a shortage is not named.
_NOTABLE_CAUSE = 0.1


class SiteChange(NamedTuple):
    """A site's stops today and in the plan, and the periods in which some are dropped or added."""

    name: str
    before: int
    after: int
    dropped: list[str]
    added: list[str]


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
    same_share = percent(sent.share_served) == percent(chosen.share_served)
    if same_share and amount(sent.cost) == amount(chosen.cost):
        return []
    return [
        f"If everyone goes to the nearest stop, it serves {percent(chosen.share_served)} of demand "
        f"and costs {amount(chosen.cost - sent.cost)} a {evaluation.case.cycle_noun} more."
    ]


def turned_away(evaluation: Evaluation) -> list[str]:
    """The places that lose most when everyone goes to the nearest stop."""
    lost = evaluation.nearest_shortage - evaluation.places.unmet
    worst = np.argsort(-lost, kind="stable")[:_NAMED]
    names = evaluation.case.data.customer_names
    return [names[place] for place in worst if lost[place] > max(lost.max() / 10, 1e-6)]


def against_today(against: AgainstToday | None) -> list[str]:
    """What changes, what that saves and who notices; nothing without today's timetable."""
    if against is None:
        return []
    case, today, new = against.new.case, against.today, against.new
    dropped, added = int(against.dropped.sum()), int(against.added.sum())
    stops = today.itinerary.num_stops
    change = f"drops {dropped:,} of the {counted(stops, 'stop')}" if dropped else "drops no stop"
    if stops > 1 and dropped in (0, stops):
        change = f"{'drops' if dropped else 'keeps'} all {stops:,} stops"
    saving = against.saving(against.new_objective, against.new_objective).found
    money = f"costs {difference(-saving, case.cycle_noun) if saving else 'the same'}"
    if saving and against.objective > 0:
        money += f" ({percent(abs(saving) / against.objective)})"
    text = f"Compared with today's timetable, it {change}, "
    text += f"adds {amount(added) if added else 'none'}, and {money}."
    if against.shifts:
        gain, lose = len(against.gainers), len(against.losers)
        text += f" Service gets better in {counted(gain, 'place') if gain else 'no place'}"
        text += f", and worse in {amount(lose) if lose else 'none'}."
    if new.outcome.cost < today.outcome.cost and new.nearest.cost > today.nearest.cost:
        text += " If everyone goes to the nearest stop, though, today's is the cheaper."
    if today.breaches:
        text += f" Today's timetable breaks the rules in {counted(len(today.breaches), 'way')}."
    if not fleet_fits(case.instance, today.plan):
        text += f" Today's fleet of {today.plan.describe_fleet()} is outside your bounds."
    return [text]


def site_changes(against: AgainstToday) -> list[SiteChange]:
    """The sites whose stops change, by name."""
    data, dropped, added = against.new.case.data, against.dropped, against.added
    before, after = (e.plan.vehicles.sum(axis=0).tolist() for e in (against.today, against.new))

    def when(stops: Ints) -> list[str]:
        periods = np.flatnonzero(stops).tolist()
        return day_names(periods, data.period_labels, "more") if periods else []

    rows = [
        SiteChange(name, before[site], after[site], when(dropped[:, site]), when(added[:, site]))
        for site, name in enumerate(data.site_names)
        if dropped[:, site].any() or added[:, site].any()
    ]
    return sorted(rows, key=lambda row: by_name(row.name))

"""The stretches of a plan that the map shows, one at a time."""

from typing import NamedTuple

from mfrsp.planning.evaluation import Evaluation


class View(NamedTuple):
    """Some periods, and the blocks of demand that their stops serve.

    Attributes
    ----------
    whole
        Whether it sums up several days, and so shows visits in place of vehicles and drives.
    """

    label: str
    periods: range
    blocks: range
    whole: bool = False


def views_of(evaluation: Evaluation) -> list[View]:
    """Each period; or, for a service that tours, the whole cycle and then each day."""
    case, days = evaluation.case, evaluation.itinerary.days
    waiting = case.instance.waiting_periods

    def view(label: str, periods: range, whole: bool = False) -> View:
        return View(label, periods, range(periods[0] // waiting, periods[-1] // waiting + 1), whole)

    if not evaluation.is_round:
        return [view(label, range(at, at + 1)) for at, label in enumerate(case.data.period_labels)]
    each = [view(*pair) for pair in zip(case.data.calendar.day_labels, days, strict=True)]
    if len(each) == 1:
        return each
    return [view(f"Whole {case.cycle_noun}", range(evaluation.plan.num_periods), True), *each]

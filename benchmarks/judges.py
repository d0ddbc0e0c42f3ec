"""Turn the records of one benchmark into a figure and a verdict."""

import math
from statistics import median
from typing import NamedTuple

from benchmarks.jobs import BASELINE, OURS
from benchmarks.results import Record


class Finding(NamedTuple):
    """`must` and `aim` are None where the records cannot tell, or there is no such target."""

    measured: str
    must: bool | None
    aim: bool | None = None


_UNPAIRED = Finding("no cell has both measurements", None)
_CONTRADICTION = Finding("the two methods contradict each other", False, False)


def solve_times(records: list[Record], must: float, aim: float, longest: float) -> Finding:
    """An unfinished solve counts as endless."""
    times = [_seconds_to(record, record["options"]["gap"]) for record in records]
    middle, most = median(times), max(times)
    text = f"median {_time(middle)}, longest {_time(most)}"
    if unfinished := [r["figures"]["gap"] for r in records if r["figures"]["status"] != "optimal"]:
        text += f"; {len(unfinished)} unfinished, at up to {max(unfinished):.2%}"
    in_time = _all([_reached(record, record["options"]["gap"], longest) for record in records])
    fast = [middle <= target and most <= longest for target in (must, aim)]
    return Finding(text, *(None if in_time is None else met for met in fast))


def gaps(
    records: list[Record],
    must: tuple[float, float],
    aim: tuple[float, float],
    megabytes: float = math.inf,
) -> Finding:
    """Each target is a gap and the seconds in which every solve reaches it."""
    parts = []
    for gap in dict.fromkeys([must[0], aim[0]]):
        times = [t for record in records if (t := _seconds_to(record, gap)) < math.inf]
        part = f"{100 * gap:g}% on {len(times)} of {len(records)}"
        if len(times) > 1:
            part += f" (median {_time(median(times))}, longest {_time(max(times))})"
        elif times:
            part += f" (in {_time(times[0])})"
        parts.append(part)
    worst = max(record["figures"]["gap"] for record in records)
    parts.append(f"worst gap {worst:.3%}" if worst < math.inf else "stopped with no gap proven")
    small = [record["figures"]["peak_mb"] < megabytes for record in records]
    met = [
        _all([_reached(record, *target) for record in records] + small) for target in (must, aim)
    ]
    return Finding("; ".join(parts), *met)


def any_gap(records: list[Record], limit: float, aim: float, megabytes: float) -> Finding:
    """The limit is kept to 10% and 2 s, and a gap of 100% proves nothing."""
    text, kept = [], []
    for record in records:
        figures, given = record["figures"], record["options"]["time_limit"]
        text.append(
            f"{record['cell']['model']}: {figures['gap']:.2%} in {_time(figures['seconds'])}"
        )
        kept += [figures["seconds"] <= 1.1 * given + 2, figures["peak_mb"] < megabytes]
        cut_short = given < limit and figures["status"] != "optimal"
        kept.append(None if cut_short else figures["gap"] < 1)
    return Finding("; ".join(text), _all(kept), _all([_reached(r, aim, limit) for r in records]))


def speed_up(records: list[Record], must: float, aim: float, same_model: bool = True) -> Finding:
    """Judged by the least ratio. A baseline that its cap stopped gives only a lower bound."""
    if not (pairs := _pairs(records)):
        return _UNPAIRED
    if _contradict(pairs, same_model):
        return _CONTRADICTION
    if any(ours["status"] != "optimal" for ours, _ in pairs):
        return Finding("one of our own solves did not finish", None)

    ratios = sorted((b["seconds"] / a["seconds"], b["status"] != "optimal") for a, b in pairs)
    shown = [f"{'over ' * capped}{ratio:,.0f} x" for ratio, capped in ratios]
    text = (
        f"{', '.join(shown)} (ours {_span([a['seconds'] for a, _ in pairs])}, "
        f"baseline {_span([b['seconds'] for _, b in pairs])})"
    )
    if left := [b["gap"] for _, b in pairs if b["status"] != "optimal"]:
        worst = f"gaps up to {max(left):.1%}" if max(left) < math.inf else "no plan or bound"
        text += f"; {len(left)} capped, with {worst}"
    if dearer := [
        b["objective"] / a["objective"] - 1 for a, b in pairs if b["status"] == "optimal"
    ]:
        text += "" if same_model else f"; its own price is up to {max(dearer):.2%} above ours"
    met = [
        _all([ratio >= target or (None if capped else False) for ratio, capped in ratios])
        for target in (must, aim)
    ]
    return Finding(text, *met)


def beside_extensive(
    records: list[Record],
    must: tuple[float, float],
    aim: tuple[float, float],
    megabytes: float = math.inf,
    first_plan: float | None = None,
) -> Finding:
    """`gaps` of our solves, with a plan in `first_plan` seconds, and how the baseline fared."""
    if _contradict(_pairs(records)):
        return _CONTRADICTION
    ours, theirs = ([r for r in records if r["role"] == role] for role in (OURS, BASELINE))
    if not ours:
        return _UNPAIRED
    text, *met = gaps(ours, must, aim, megabytes)
    if first_plan is not None:
        text += f"; first plan: {_span([r['figures']['first_plan'] for r in ours])}"
        in_time = _all([_has_plan(record, first_plan) for record in ours])
        met = [_all([each, in_time]) for each in met]
    if theirs:
        cap = max(record["options"]["time_limit"] for record in theirs)
        text += f". `extensive`, capped at {_time(cap)}: {gaps(theirs, must, aim).measured}"
        if first_plan is not None:
            text += f"; first plan: {_span([r['figures']['first_plan'] for r in theirs])}"
    return Finding(text, *met)


def slow_down(records: list[Record], most: float) -> Finding:
    """Our time over another checkout's, both in all and in the median cell."""
    if not (pairs := _pairs(records)):
        return _UNPAIRED
    if _contradict(pairs):
        return _CONTRADICTION
    ours, theirs = (
        sum(figures["seconds"] for figures in side) for side in zip(*pairs, strict=True)
    )
    ratios = [a["seconds"] / b["seconds"] for a, b in pairs]
    text = (
        f"{ours / theirs:.2f} x its time in all ({_time(ours)} against {_time(theirs)}); "
        f"by cell, median {median(ratios):.2f} x and at most {max(ratios):.2f} x"
    )
    if any(figures["status"] != "optimal" for pair in pairs for figures in pair):
        return Finding(f"{text}; some solves did not finish", None)
    worst = max(ours / theirs, median(ratios))
    return Finding(text, worst <= most, worst < 1)


def simulation(records: list[Record], must: float, aim: float, threaded: float) -> Finding:
    """Each model's plan must meet the targets."""
    found = {
        model: _one_plan([r for r in records if r["cell"]["model"] == model], must, aim, threaded)
        for model in dict.fromkeys(record["cell"]["model"] for record in records)
    }
    return Finding(
        ". ".join(f"{model} plan: {finding.measured}" for model, finding in found.items()),
        _all([finding.must for finding in found.values()]),
        _all([finding.aim for finding in found.values()]),
    )


def _one_plan(records: list[Record], must: float, aim: float, threaded: float) -> Finding:
    by_role = {record["role"]: record["figures"] for record in records}
    if OURS not in by_role or BASELINE not in by_role:
        return Finding("a measurement is missing", None)
    ours, theirs = by_role[OURS], by_role[BASELINE]
    if theirs["difference"] > 1e-6:
        return _CONTRADICTION
    ratio = theirs["seconds"] / theirs["share"] / ours["seconds"]
    text = f"{ratio:.1f} x ({_time(ours['seconds'])} against {_time(ratio * ours['seconds'])}"
    text += ")" if theirs["share"] == 1 else f", scaled up from {theirs['share']:.1%} of them)"
    more = None
    if "threads" in by_role:
        gain = by_role["threads"]["gain"]
        text, more = f"{text}; {gain:.2f} x more on 2 threads", gain >= threaded
    return Finding(text, _all([ratio >= must, more]), _all([ratio >= aim, more]))


def growth(records: list[Record], most: float) -> Finding:
    found = {r["cell"]["grows"]: (r["figures"]["time"], r["figures"]["memory"]) for r in records}
    parts = [f"{name}: time {t:.1f} x, memory {m:.1f} x" for name, (t, m) in found.items()]
    return Finding("; ".join(parts), all(max(pair) <= most for pair in found.values()))


def streaming(records: list[Record]) -> Finding:
    figures = records[0]["figures"]
    text = f"{figures['input_mb']:,.0f} MB of scenarios in {_time(figures['seconds'])}"
    return Finding(text, figures["peak_mb"] < figures["input_mb"] / 2)


def seconds(records: list[Record], must: float) -> Finding:
    taken = records[0]["figures"]["seconds"]
    return Finding(_time(taken), taken < must)


def compilation(records: list[Record]) -> Finding:
    parts = [
        f"{r['cell']['start']}: {_time(r['figures']['seconds'])}, then "
        f"{_time(r['figures']['second_seconds'])} with {r['figures']['second_compiled']} compiled"
        for r in records
    ]
    clean = all(
        r["figures"]["first_compiled"] > r["figures"]["second_compiled"] == 0 for r in records
    )
    return Finding("; ".join(parts), clean)


def _pairs(records: list[Record]) -> list[tuple[Record, Record]]:
    """Our figures and the baseline's, for each cell that has both."""
    return [
        (ours["figures"], theirs["figures"])
        for ours in records
        for theirs in records
        if (ours["role"], theirs["role"]) == (OURS, BASELINE) and ours["cell"] == theirs["cell"]
    ]


def _contradict(pairs: list[tuple[Record, Record]], same_model: bool = True) -> bool:
    """A baseline's plan cannot beat our bound; nor, on the same model, its bound our plan."""

    def beats(plan: Record, proof: Record) -> bool:
        return plan["objective"] + 1e-6 * abs(plan["objective"]) < proof["bound"]

    return any(
        beats(theirs, ours) or (same_model and beats(ours, theirs)) for ours, theirs in pairs
    )


def _has_plan(record: Record, within: float) -> bool | None:
    if record["figures"]["first_plan"] <= within:
        return True
    return None if record["options"]["time_limit"] < within else False


def _seconds_to(record: Record, gap: float) -> float:
    """When the solve first reported that gap."""
    return min((at for at, then in record["figures"]["trace"] if then <= gap), default=math.inf)


def _reached(record: Record, gap: float, within: float) -> bool | None:
    if _seconds_to(record, gap) <= within:
        return True
    options = record["options"]
    cut_short = options["time_limit"] < within or options.get("gap", 0) > gap
    return None if cut_short and record["figures"]["seconds"] < within else False


def _all(verdicts: list[bool | None]) -> bool | None:
    return False if False in verdicts else None if None in verdicts else True


def _time(seconds: float) -> str:
    if seconds == math.inf:
        return "past the limit"
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds:.3g} s"


def _span(times: list[float]) -> str:
    return " to ".join(dict.fromkeys(map(_time, (min(times), max(times)))))

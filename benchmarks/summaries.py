"""Put the records of one benchmark into words."""

import math
from collections.abc import Sequence
from statistics import median

from benchmarks.jobs import BASELINE, OURS
from benchmarks.results import Record

_UNPAIRED = "no cell has both measurements"


def gaps(records: list[Record], marks: Sequence[float]) -> str:
    """How many solves reached each gap of `marks`, and when."""
    parts = []
    for gap in marks:
        times = [t for record in records if (t := _seconds_to(record, gap)) < math.inf]
        if len(records) == 1:
            parts += [f"{100 * gap:g}% in {_time(t)}" for t in times]
        else:
            spread = (
                f" (median {_time(median(times))}, longest {_time(max(times))})" if times else ""
            )
            parts.append(f"{100 * gap:g}% on {len(times)} of {len(records)}{spread}")
    if (worst := max(record["figures"]["gap"] for record in records)) > min(marks):
        left = f"{'worst ' * (len(records) > 1)}gap left {worst:.2%}"
        parts.append(left if worst < math.inf else "stopped with no gap proven")
    return "; ".join(parts)


def each_solve(records: list[Record], marks: Sequence[float]) -> str:
    """`gaps` of each solve by itself, with its first plan, its cost and how it kept its limit."""
    lines = []
    for record in records:
        figures, limit = record["figures"], record["options"]["time_limit"]
        over = figures["seconds"] - limit
        lines.append(
            f"{', '.join(f'{key} {value}' for key, value in record['cell'].items())}: "
            f"first plan {_time(figures['first_plan'])}; {gaps([record], marks)}; "
            f"cost {figures['objective']:,.0f}; {figures['peak_mb']:,.0f} MB"
            + (f"; {over:.2f} s past the limit" if over > 0 else "")
        )
    return "<br>".join(lines)


def beside_extensive(records: list[Record], marks: Sequence[float]) -> str:
    """`gaps` and first plans, by each method."""
    lines = []
    for method, role in ("auto", OURS), ("extensive", BASELINE):
        if own := [record for record in records if record["role"] == role]:
            limit = _time(max(record["options"]["time_limit"] for record in own))
            first = _span([record["figures"]["first_plan"] for record in own])
            lines.append(f"`{method}`, limit {limit}: first plan {first}; {gaps(own, marks)}")
    return "<br>".join(lines)


def speed_up(records: list[Record]) -> str:
    """The baseline's time over ours. One that its cap stopped gives only a lower bound."""
    if not (pairs := _pairs(records)):
        return _UNPAIRED
    ours, theirs = ([record["figures"] for record in side] for side in zip(*pairs, strict=True))
    if any(figures["status"] != "optimal" for figures in ours):
        return "one of our own solves did not finish"
    ratios = sorted(
        (_needed(b) / a["figures"]["seconds"], b["figures"]["status"] != "optimal")
        for a, b in pairs
    )

    def ratio(value: float, rank: int) -> str:
        return f"{'over ' * any(capped for _, capped in ratios[: rank + 1])}{value:,.0f} x"

    text = (
        f"median {ratio(median(r for r, _ in ratios), len(ratios) // 2)}, least "
        f"{ratio(ratios[0][0], 0)}, greatest {ratio(ratios[-1][0], len(ratios))} (ours "
        f"{_span([a['seconds'] for a in ours])}, baseline {_span([_needed(b) for _, b in pairs])})"
    )
    if left := [b["gap"] for b in theirs if b["status"] != "optimal"]:
        worst = f"gaps up to {max(left):.1%}" if max(left) < math.inf else "no plan or bound"
        text += f"; {len(left)} of {len(pairs)} capped, with {worst}"
    # A baseline that gives no bound solves a model of its own.
    both = zip(ours, theirs, strict=True)
    if others := [(a, b) for a, b in both if "bound" not in b and b["status"] == "optimal"]:
        dearer = max(b["objective"] / a["objective"] - 1 for a, b in others)
        text += f"; its own price is up to {dearer:.2%} above ours"
    return text


def slow_down(records: list[Record]) -> str:
    """Our time over another checkout's, both in all and by cell."""
    if not (pairs := [(a["figures"], b["figures"]) for a, b in _pairs(records)]):
        return _UNPAIRED
    ours, theirs = (sum(each["seconds"] for each in side) for side in zip(*pairs, strict=True))
    ratios = [a["seconds"] / b["seconds"] for a, b in pairs]
    unfinished = any(figures["status"] != "optimal" for pair in pairs for figures in pair)
    return (
        f"{ours / theirs:.2f} x its time in all ({_time(ours)} against {_time(theirs)}); "
        f"by cell, median {median(ratios):.2f} x and at most {max(ratios):.2f} x"
        + "; some solves did not finish"
        * unfinished
    )


def simulation(records: list[Record]) -> str:
    lines = []
    for ours, theirs in _pairs(records):
        seconds, share = ours["figures"]["seconds"], theirs["figures"]["share"]
        whole = theirs["figures"]["seconds"] / share
        text = f"{whole / seconds:.0f} x ({_time(seconds)} against {_time(whole)}"
        text += ")" if share == 1 else f", scaled up from {share:.1%} of the scenarios)"
        for record in records:
            if (record["role"], record["cell"]) == ("threads", ours["cell"]):
                text += f"; {record['figures']['gain']:.2f} x more on 2 threads"
        lines.append(f"{ours['cell']['model']} plan: {text}")
    return "<br>".join(lines) or _UNPAIRED


def listed(records: list[Record], template: str) -> str:
    """Each record's cell and figures, put into `template`."""
    return "<br>".join(template.format(**r["cell"], **r["figures"]) for r in records)


def contradictions(records: list[Record]) -> list[str]:
    """The keys of the baselines that disagree with us: in a price, or by a plan below a bound."""

    def beats(plan: Record, proof: Record) -> bool:
        cost = plan.get("objective", math.inf)
        return cost + 1e-6 * abs(cost) < proof.get("bound", -math.inf)

    return [
        theirs["key"]
        for ours, theirs in _pairs(records)
        if beats(ours["figures"], theirs["figures"])
        or beats(theirs["figures"], ours["figures"])
        or theirs["figures"].get("difference", 0) > 1e-6
    ]


def _pairs(records: list[Record]) -> list[tuple[Record, Record]]:
    """Our record and the baseline's, for each cell that has both."""
    return [
        (ours, theirs)
        for theirs in records
        if theirs["role"] == BASELINE
        for ours in records
        if ours["role"] == OURS and ours["cell"] == theirs["cell"]
    ]


def _needed(record: Record) -> float:
    """The time of a solve, or its limit if that was too short. It may have given up sooner."""
    finished = record["figures"]["status"] == "optimal"
    return record["figures"]["seconds"] if finished else record["options"]["time_limit"]


def _seconds_to(record: Record, gap: float) -> float:
    """When the solve first reported that gap."""
    return min((at for at, then in record["figures"]["trace"] if then <= gap), default=math.inf)


def _time(seconds: float) -> str:
    if seconds == math.inf:
        return "past the limit"
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds:.3g} s"


def _span(times: list[float]) -> str:
    return " to ".join(dict.fromkeys(map(_time, (min(times), max(times)))))

"""The results as Markdown."""

from benchmarks.catalogue import BENCHMARKS
from benchmarks.jobs import BASELINE
from benchmarks.results import Record
from benchmarks.summaries import contradictions

_HEADER = ["Name", "Work", "Measured", "Peak memory", "Runs"]


def render(records: dict[str, Record]) -> tuple[str, bool]:
    """A row for each benchmark that has records, with notes; and whether all baselines agree."""
    rows, notes, runs, agreed = [_HEADER, ["---"] * len(_HEADER)], [], [], True
    for name, benchmark in BENCHMARKS.items():
        found = [records[job.key] for job in benchmark.jobs if job.key in records]
        measured = [record for record in found if "figures" in record]
        text = benchmark.summary(measured) if measured else "nothing"
        for key in contradictions(measured):
            text, agreed = "**the two methods contradict each other**", False
            notes.append(f"`{key}` contradicts our own result.")
        if found:
            count = f"{len(measured)} of {len(benchmark.jobs)}"
            rows.append([f"`{name}`", benchmark.work, text, _memory(measured), count])
        for record in found:
            if "error" in record:
                notes.append(f"`{record['key']}` failed: {record['error'].splitlines()[-1]}")
            elif "skipped" in record:
                notes.append(f"`{name}` skipped a measurement: {record['skipped']}.")
            run = record["run"]
            runs.append(
                f"Measured at {run['commit']} on {run['machine']}, {run['jobs_at_once']} at a "
                f"time; {run['software']}."
            )
    lines = [f"| {' | '.join(row)} |" for row in rows]
    lines += ["", *(f"- {note}" for note in dict.fromkeys(notes + runs)), ""]
    return "\n".join(lines), agreed


def _memory(records: list[Record]) -> str:
    parts = []
    for label, baseline in ("", False), ("baseline ", True):
        peaks = [r["figures"]["peak_mb"] for r in records if (r["role"] == BASELINE) == baseline]
        parts += [f"{label}{max(peaks):,.0f} MB"] if peaks else []
    return "; ".join(parts)

"""The results as Markdown."""

from benchmarks.catalogue import BENCHMARKS, Benchmark
from benchmarks.jobs import BASELINE
from benchmarks.judges import Finding
from benchmarks.results import Record

_HEADER = ["Name", "Work", "Measured", "Peak memory", "Must reach", "Aim for", "Runs"]
_VERDICTS = {True: "met", False: "**missed**", None: "undecided"}


def render(records: dict[str, Record]) -> str:
    """A row for each benchmark that has records, then what did not run and how the rest did."""
    rows, notes, runs = [_HEADER, ["---"] * len(_HEADER)], [], []
    for name, benchmark in BENCHMARKS.items():
        found = [records[job.key] for job in benchmark.jobs if job.key in records]
        if found:
            rows.append([f"`{name}`", *_row(benchmark, found)])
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
    return "\n".join([*lines, "", *(f"- {note}" for note in dict.fromkeys(notes + runs)), ""])


def _row(benchmark: Benchmark, found: list[Record]) -> list[str]:
    measured = [record for record in found if "figures" in record]
    finding = benchmark.judge(measured) if measured else Finding("nothing", None)
    if any("error" in record for record in found):
        finding = finding._replace(must=False, aim=False)
    partial = len(measured) < len(benchmark.jobs)

    def verdict(target: str, met: bool | None) -> str:
        return target and f"{target}: {_VERDICTS[met]}{' so far' * bool(met and partial)}"

    memory = []
    for label, baseline in ("", False), ("baseline ", True):
        peaks = [r["figures"]["peak_mb"] for r in measured if (r["role"] == BASELINE) == baseline]
        memory += [f"{label}{max(peaks):,.0f} MB"] if peaks else []
    return [
        benchmark.work,
        finding.measured,
        "; ".join(memory),
        verdict(benchmark.must, finding.must),
        verdict(benchmark.aim, finding.aim),
        f"{len(measured)} of {len(benchmark.jobs)}",
    ]

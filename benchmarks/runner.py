"""Run each job in a fresh process on cores of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import results
from benchmarks.jobs import ROOT, Job, Limits

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def available_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def run_jobs(jobs: list[Job], limits: Limits, at_once: int, log: Path) -> int:
    """Run the jobs in order, append each result to `log`, and return how many failed."""
    run, free, waiting = results.describe_run(at_once), available_cores(), list(jobs)
    running: list[_Process] = []
    ended = failures = 0

    def note(job: Job, outcome: results.Record) -> None:
        nonlocal ended, failures
        ended, failures = ended + 1, failures + ("error" in outcome)
        about = {"key": job.key, "benchmark": job.benchmark, "role": job.role, "cell": job.cell}
        results.append(log, {**about, "options": job.limited(limits), **outcome, "run": run})
        print(f"[{ended}/{len(jobs)}] {job.key}: {_brief(outcome)}", file=sys.stderr, flush=True)

    try:
        while waiting or running:
            if waiting and len(running) < at_once and waiting[0].cores <= len(free):
                job = waiting.pop(0)
                running.append(_Process(job, limits, [free.pop(0) for _ in range(job.cores)]))
            elif not running:
                note(waiting.pop(0), {"skipped": "it needs more cores"})
            else:
                time.sleep(0.05)
            for process in [p for p in running if p.child.poll() is not None]:
                running.remove(process)
                free += process.cores
                note(process.job, process.outcome())
    finally:
        for process in running:
            process.child.kill()
            process.outcome()
    return failures


class _Process:
    def __init__(self, job: Job, limits: Limits, cores: list[int]) -> None:
        self.job, self.cores = job, cores
        self._folder = tempfile.TemporaryDirectory()
        self._answer, self._errors = (Path(self._folder.name, n) for n in ("answer", "errors"))
        order = {
            "function": job.function,
            "cell": job.cell,
            "options": job.limited(limits),
            "cores": cores,
            "answer": str(self._answer),
        }
        environment = os.environ | _ONE_THREAD
        if checkout := order["options"].get("checkout"):
            environment["PYTHONPATH"] = str(Path(checkout, "src"))
        with self._errors.open("w") as errors:
            self.child = subprocess.Popen(
                [sys.executable, "-m", "benchmarks.worker", json.dumps(order)],
                cwd=ROOT,
                env=environment,
                stdout=errors,
                stderr=errors,
            )

    def outcome(self) -> results.Record:
        code = self.child.wait()
        with self._folder:
            if self._answer.exists():
                return json.loads(self._answer.read_text())
            return {"error": self._errors.read_text()[-2000:].strip() or f"exit code {code}"}


def _brief(outcome: results.Record) -> str:
    if "figures" not in outcome:
        return outcome.get("error") or f"skipped: {outcome['skipped']}"
    figures = outcome["figures"]
    shown = [key for key in ("seconds", "gap", "peak_mb") if key in figures]
    return ", ".join(f"{key} {figures[key]:.4g}" for key in shown)

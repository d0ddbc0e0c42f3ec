"""The log of results: one JSON object a line, appended as each measurement ends."""

import json
import os
import platform
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from benchmarks.jobs import ROOT, Job, Limits

Record = dict[str, Any]


def append(log: Path, record: Record) -> None:
    # A run killed in mid-line must not spoil the next record.
    torn = log.exists() and log.read_bytes()[-1:] not in (b"", b"\n")
    with log.open("a", encoding="utf-8") as file:
        file.write("\n" * torn + json.dumps(record) + "\n")


def latest(log: Path) -> dict[str, Record]:
    """The newest record of each job, by its key."""
    records = {}
    for line in log.read_text(encoding="utf-8").splitlines() if log.exists() else []:
        with suppress(json.JSONDecodeError):
            record = json.loads(line)
            records[record["key"]] = record
    return records


def is_done(record: Record | None, job: Job, limits: Limits) -> bool:
    return record is not None and "figures" in record and record["options"] == job.limited(limits)


def describe_run(jobs_at_once: int) -> dict[str, Any]:
    """When, on what and with which code the figures were measured."""
    processor, commit = platform.processor() or platform.machine(), "unknown"
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if "model name" in line).split(":")[1].strip()
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "describe", "--always", "--dirty"]
        commit = subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL).decode()
    packages = [f"{name} {version(name)}" for name in ("highspy", "numba", "pyomo")]
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": commit.strip(),
        "machine": f"{processor}, {os.cpu_count()} cores",
        "software": ", ".join([f"Python {platform.python_version()}", *packages]),
        "jobs_at_once": jobs_at_once,
    }

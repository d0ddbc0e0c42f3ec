"""Measure mfrsp and its baselines, and print the figures."""

import argparse
import math
import random
import sys
from pathlib import Path

from benchmarks import results
from benchmarks.catalogue import BENCHMARKS
from benchmarks.jobs import ROOT, Job, Limits
from benchmarks.runner import available_cores, run_jobs
from benchmarks.table import render


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not above 0")
    return float(text)


def checkout(text: str) -> str:
    if not Path(text, "src", "mfrsp").is_dir():
        raise argparse.ArgumentTypeError(f"{text} has no src/mfrsp; give the root of a checkout")
    return str(Path(text).resolve())


def make_parser() -> argparse.ArgumentParser:
    names = "\n".join(f"  {name:<21}{entry.work}" for name, entry in BENCHMARKS.items())
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog=f"benchmarks:\n{names}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", help="the benchmarks to run (default: all)")
    add(
        "--only",
        action="append",
        default=[],
        metavar="KEY=A,B",
        help="keep the cells with these values, as in --only instance=1,5 --only model=mad",
    )
    add("--sample", type=int, metavar="K", help="keep a seeded draw of K cells of each benchmark")
    add("--cap", type=positive, default=600.0, help="seconds for each baseline (default: 600)")
    add("--checkout", type=checkout, metavar="FOLDER", help="the code that *_beside compare with")
    add("--time-limit", type=positive, help="lower the time limit of each of our own solves")
    add(
        "--loose", "--must-only", action="store_true", help="stop at the first gap that is reported"
    )
    add("--jobs", type=int, default=1, help="measurements at once, each on its own core")
    add("--out", type=Path, default=ROOT / "results" / "benchmarks", help="folder of the results")
    add("--resume", action="store_true", help="skip what the folder holds at these limits")
    add("--list", action="store_true", help="print the measurements, and run none")
    add("--report", action="store_true", help="print the table from the folder, and run nothing")
    return parser


def select(names: list[str], only: list[str], sample: int | None) -> list[Job]:
    """The jobs asked for. A cell is kept or dropped whole, so a baseline stays beside ours."""
    if unknown := [name for name in names if name not in BENCHMARKS]:
        raise ValueError(f"no benchmark is called {unknown[0]!r}; choose from {list(BENCHMARKS)}")
    every = [job for name in names for job in BENCHMARKS[name].jobs]
    for condition in only:
        key, _, listed = condition.partition("=")
        known = {str(job.cell[key]) for job in every if key in job.cell}
        if not known:
            keys = sorted({key for job in every for key in job.cell})
            raise ValueError(f"--only {condition}: these benchmarks have only the keys {keys}")
        values = set(listed.split(","))
        if not values <= known:
            raise ValueError(f"--only {condition}: the values of {key} are {sorted(known)}")
        every = [job for job in every if key not in job.cell or str(job.cell[key]) in values]

    chosen = []
    for name in names:
        cells = list(dict.fromkeys(job.label for job in every if job.benchmark == name))
        if sample is not None:
            # A shuffle, so that a larger draw holds a smaller one and --resume can extend it.
            random.Random(0).shuffle(cells)
            cells = cells[:sample]
        chosen += [job for job in every if job.benchmark == name and job.label in cells]
    return chosen


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser()
    args = parser.parse_intermixed_args(arguments)
    if not 1 <= args.jobs <= len(available_cores()):
        parser.error(f"--jobs is {args.jobs}; give 1 to {len(available_cores())}, one a core")
    if args.sample is not None and args.sample < 1:
        parser.error(f"--sample is {args.sample}; give 1 or more")
    try:
        jobs = select(list(dict.fromkeys(args.names or BENCHMARKS)), args.only, args.sample)
    except ValueError as error:
        parser.error(str(error))

    limits = Limits(args.cap, args.time_limit, args.loose, args.checkout)
    log = args.out / "results.jsonl"
    if args.resume:
        done = results.latest(log)
        jobs = [job for job in jobs if not results.is_done(done.get(job.key), job, limits)]
    if args.list:
        print(*(job.key for job in jobs), sep="\n")
        return 0
    if args.report and not log.exists():
        parser.error(f"{log} does not exist; run a benchmark first, or give --out")

    failures = 0
    if not args.report:
        args.out.mkdir(parents=True, exist_ok=True)
        try:
            failures = run_jobs(jobs, limits, args.jobs, log)
        except KeyboardInterrupt:
            print("Interrupted. Add --resume to carry on.", file=sys.stderr)
            return 130
    table, agreed = render(results.latest(log))
    (args.out / "table.md").write_text(table, encoding="utf-8")
    print(table)
    return 1 if failures or not agreed else 0


if __name__ == "__main__":
    sys.exit(main())

"""Make one measurement: the process that the runner starts."""

import json
import os
import resource
import sys
from importlib import import_module
from pathlib import Path


def main() -> None:
    order = json.loads(sys.argv[1])
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, order["cores"])
    from benchmarks.measure.timing import Unavailable

    module, name = order["function"].split(".")
    measure = getattr(import_module(f"benchmarks.measure.{module}"), name)
    try:
        figures = measure(order["cell"], **order["options"])
    except Unavailable as reason:
        outcome = {"skipped": str(reason)}
    else:
        unit = 1 if sys.platform == "darwin" else 1024
        processes = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
        peak = max(resource.getrusage(who).ru_maxrss for who in processes) * unit / 1e6
        outcome = {"figures": {**figures, "peak_mb": peak}}
    Path(order["answer"]).write_text(json.dumps(outcome))


if __name__ == "__main__":
    main()

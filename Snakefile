from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.utils import min_version

from mfrsp.problem.errors import InputError
from mfrsp.study.config import validate_config
from mfrsp.study.fingerprints import fingerprint
from mfrsp.study.jobs import Jobs
from mfrsp.study.progress import Watcher, lift_default_rate_limit
from mfrsp.study.registry import EXPERIMENTS

min_version("9.14.8")


configfile: Path(workflow.basedir, "config", "config.yaml")


report: "workflow/report/workflow.rst"


try:
    STUDY = validate_config(config)
except InputError as error:
    raise WorkflowError(str(error)) from None
JOBS = Jobs(STUDY)
RESULTS = STUDY.results
WATCHER = Watcher(JOBS, logger)


onstart:
    lift_default_rate_limit(workflow)
    WATCHER.start(workflow)


onsuccess:
    WATCHER.stop()


onerror:
    WATCHER.stop()


include: "workflow/rules/common.smk"
include: "workflow/rules/instances.smk"
include: "workflow/rules/samples.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/figures.smk"


rule all:
    """The experiments listed under `run`, and their report."""
    default_target: True
    input:
        rules.write_report.output,
    localrule: True


for experiment in EXPERIMENTS:

    rule:
        name:
            experiment
        input:
            RESULTS / experiment / "tables",
            RESULTS / experiment / "figures",
        localrule: True

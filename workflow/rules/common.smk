wildcard_constraints:
    stem=r"[\w-]+",
    experiment="|".join(EXPERIMENTS),


def inputs(step):
    return lambda wildcards: JOBS.inputs(step, wildcards.stem)


def work(step):
    return lambda wildcards: JOBS.work[step][wildcards.stem]


def threads_for(step):
    return lambda wildcards: JOBS.threads(step, wildcards.stem)


def doubling(first):
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: first * 2 ** (attempt - 1)


def solver_runtime(step):
    return lambda wildcards, attempt: JOBS.runtime(step, wildcards.stem) * 2 ** (attempt - 1)


def store(wildcards):
    return str(JOBS.store)


def experiment_inputs(wildcards):
    return JOBS.experiment_inputs(wildcards.experiment)


MEMORY = doubling(STUDY.resources.mem_mb)
SOLVER_MEMORY = doubling(2 * STUDY.resources.mem_mb)
RUNTIME = doubling(STUDY.resources.runtime)
# Calibrations are the longest jobs. Begun late, they would leave the other cores idle. A priority
# does not pass to the jobs that make their inputs, so those have it too.
LONGEST_FIRST = 1

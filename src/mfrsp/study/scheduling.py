"""Keep Snakemake's scheduler from taking a core for itself in a run of many jobs."""

from typing import Any

# Jobs, and seconds.
_SNAKEMAKES_OWN = (100, 1)


def lift_default_rate_limit(scheduler: Any) -> None:
    """For the `onstart` handler. A limit that the user has chosen stays.

    Under any limit, each job that ends leaves a timer that wakes the scheduler every second, for
    as long as other jobs wait. A profile cannot lift the limit, and the default one is far above
    the pace at which jobs start.
    """
    limiter = scheduler.job_rate_limiter
    if limiter is not None and (limiter.max_jobs, limiter.timespan) == _SNAKEMAKES_OWN:
        scheduler.job_rate_limiter = None

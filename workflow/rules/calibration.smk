rule calibrate_batch:
    """Score the Wasserstein radii on some cross-validation splits."""
    input:
        unpack(inputs("calibrations")),
    output:
        JOBS.path("calibrations", "{stem}"),
    log:
        RESULTS / "logs/calibrate_batch/{stem}.log",
    benchmark:
        RESULTS / "logs/calibrate_batch/{stem}.tsv"
    priority: LONGEST_FIRST
    threads: threads_for("calibrations")
    resources:
        mem_mb=SOLVER_MEMORY,
        runtime=solver_runtime("calibrations"),
    params:
        batch=work("calibrations"),
        store=store,
    script:
        "../scripts/calibrate_batch.py"

rule simulate_batch:
    """Run the plans of a batch on one test set."""
    input:
        unpack(inputs("simulations")),
    output:
        JOBS.path("simulations", "{stem}"),
    log:
        RESULTS / "logs/simulate_batch/{stem}.log",
    threads: threads_for("simulations")
    resources:
        mem_mb=MEMORY,
        runtime=RUNTIME,
    params:
        batch=work("simulations"),
    script:
        "../scripts/simulate_batch.py"

rule solve_batch:
    """Solve those problems of a batch that the store lacks."""
    input:
        unpack(inputs("solves")),
    output:
        JOBS.path("solves", "{stem}"),
    log:
        RESULTS / "logs/solve_batch/{stem}.log",
    benchmark:
        RESULTS / "logs/solve_batch/{stem}.tsv"
    threads: threads_for("solves")
    resources:
        mem_mb=SOLVER_MEMORY,
        runtime=solver_runtime("solves"),
    params:
        batch=work("solves"),
        store=store,
    script:
        "../scripts/solve_batch.py"

rule draw_samples:
    """Draw the N samples that all models plan on."""
    input:
        unpack(inputs("samples")),
    output:
        JOBS.path("samples", "{stem}"),
    log:
        RESULTS / "logs/draw_samples/{stem}.log",
    priority: LONGEST_FIRST
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=RUNTIME,
    params:
        task=work("samples"),
    script:
        "../scripts/draw_samples.py"

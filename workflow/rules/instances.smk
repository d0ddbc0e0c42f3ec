rule make_instance:
    """Generate one of the paper's instances, or read a planner's files."""
    input:
        unpack(inputs("instances")),
    output:
        JOBS.path("instances", "{stem}"),
    log:
        RESULTS / "logs/make_instance/{stem}.log",
    priority: LONGEST_FIRST
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=RUNTIME,
    params:
        task=work("instances"),
    script:
        "../scripts/make_instance.py"

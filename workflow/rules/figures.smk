rule tabulate_experiment:
    """Gather an experiment's results as tidy Parquet, and as tables beside the paper's."""
    input:
        unpack(experiment_inputs),
    output:
        data=directory(RESULTS / "{experiment}/data"),
        tables=report(
            directory(RESULTS / "{experiment}/tables"),
            patterns=["{name}.csv"],
            caption="../report/table.rst",
            category="{experiment}",
            subcategory="Tables",
            labels={"table": "{name}"},
        ),
    log:
        RESULTS / "logs/tabulate_experiment/{experiment}.log",
    threads: 1
    resources:
        mem_mb=SOLVER_MEMORY,
        runtime=RUNTIME,
    params:
        points=lambda wildcards: JOBS.points[wildcards.experiment],
        settings=lambda wildcards: JOBS.settings(wildcards.experiment),
    script:
        "../scripts/tabulate_experiment.py"


rule plot_experiment:
    """Draw an experiment's figures from its tidy data."""
    input:
        data=RESULTS / "{experiment}/data",
    output:
        report(
            directory(RESULTS / "{experiment}/figures"),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{experiment}",
            subcategory="Figures",
            labels={"figure": "{name}"},
        ),
    log:
        RESULTS / "logs/plot_experiment/{experiment}.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=RUNTIME,
    params:
        formats=STUDY.figure_formats,
        code=lambda wildcards: fingerprint("figures", wildcards.experiment),
    script:
        "../scripts/plot_experiment.py"


rule write_report:
    """Judge the paper's claims, and put them on one page with every table and figure."""
    input:
        data=[RESULTS / name / "data" for name in STUDY.run],
        tables=[RESULTS / name / "tables" for name in STUDY.run],
        figures=[RESULTS / name / "figures" for name in STUDY.run],
    output:
        page=report(RESULTS / "report.html", caption="../report/page.rst", category="Report"),
        markdown=RESULTS / "findings.md",
        csv=RESULTS / "findings.csv",
    log:
        RESULTS / "logs/write_report.log",
    threads: 1
    resources:
        mem_mb=MEMORY,
        runtime=RUNTIME,
    params:
        experiments=STUDY.run,
        code=fingerprint("report"),
    script:
        "../scripts/write_report.py"

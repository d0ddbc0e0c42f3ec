from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.steps.running import logged
from mfrsp.study.tables.results import Results, write_tables

with logged(snakemake.log[0]):
    write_tables(
        snakemake.wildcards.experiment,
        EXPERIMENTS[snakemake.wildcards.experiment].module.tabulate,
        Results(snakemake.params.points, dict(snakemake.input.items())),
        snakemake.params.settings,
        snakemake.output.data,
        snakemake.output.tables,
    )

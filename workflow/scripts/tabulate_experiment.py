from mfrsp.study.steps.running import logged
from mfrsp.study.steps.tabulate import tabulate_experiment

with logged(snakemake.log[0]):
    tabulate_experiment(
        snakemake.wildcards.experiment,
        snakemake.params.points,
        snakemake.params.settings,
        dict(snakemake.input.items()),
        snakemake.output.data,
        snakemake.output.tables,
    )

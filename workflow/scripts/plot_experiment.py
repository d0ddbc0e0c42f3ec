from mfrsp.plotting.saving import plot_experiment
from mfrsp.study.steps.running import logged

with logged(snakemake.log[0]):
    plot_experiment(
        snakemake.wildcards.experiment,
        snakemake.input.data,
        snakemake.output[0],
        snakemake.params.formats,
    )

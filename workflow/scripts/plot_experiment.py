from mfrsp.study.figures import write_figures
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.steps.running import logged

with logged(snakemake.log[0]):
    experiment = EXPERIMENTS[snakemake.wildcards.experiment].module
    write_figures(experiment, snakemake.input.data, snakemake.output[0], snakemake.params.formats)

from mfrsp.study.figures import write_figures
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.steps.running import logged

with logged(snakemake.log[0]):
    figures = EXPERIMENTS[snakemake.wildcards.experiment].figures
    write_figures(figures, snakemake.input.data, snakemake.output[0], snakemake.params.settings)

from mfrsp.study.steps.instances import draw_samples
from mfrsp.study.steps.running import logged

with logged(snakemake.log[0]):
    draw_samples(snakemake.params.task, snakemake.output[0], instance=snakemake.input.instance)

from mfrsp.study.steps.instances import make_instance
from mfrsp.study.steps.running import logged

with logged(snakemake.log[0]):
    make_instance(snakemake.params.task, snakemake.output[0])

from mfrsp.study.steps.running import logged
from mfrsp.study.steps.simulate import simulate_batch

with logged(snakemake.log[0]):
    simulate_batch(
        snakemake.params.batch,
        snakemake.output[0],
        instance=snakemake.input.instance,
        solves=snakemake.input.solves,
        threads=snakemake.threads,
    )

from mfrsp.study.steps.calibrate import calibrate_batch
from mfrsp.study.steps.running import logged

with logged(snakemake.log[0]):
    calibrate_batch(
        snakemake.params.batch,
        snakemake.output[0],
        instance=snakemake.input.instance,
        samples=snakemake.input.samples,
        store=snakemake.params.store,
        threads=snakemake.threads,
    )

from mfrsp.study.steps.running import logged
from mfrsp.study.steps.solve import solve_batch

with logged(snakemake.log[0]):
    solve_batch(
        snakemake.params.batch,
        snakemake.output[0],
        instance=snakemake.input.instance,
        samples=snakemake.input.samples,
        calibrations=snakemake.input.calibrations,
        store=snakemake.params.store,
        threads=snakemake.threads,
    )

from mfrsp.report.study.page import write_report
from mfrsp.study.steps.running import logged

with logged(snakemake.log[0]):
    write_report(
        snakemake.params.experiments,
        snakemake.input.tables,
        snakemake.input.figures,
        snakemake.output[0],
    )

from mfrsp.report.study.page import write_report
from mfrsp.study.findings import find, write_findings
from mfrsp.study.steps.running import logged

with logged(snakemake.log[0]):
    found = find(dict(zip(snakemake.params.experiments, snakemake.input.data, strict=True)))
    write_findings(found, snakemake.output.markdown, snakemake.output.csv)
    write_report(
        found,
        snakemake.params.experiments,
        snakemake.input.tables,
        snakemake.input.figures,
        snakemake.output.page,
    )
    print(found.worst_gap)

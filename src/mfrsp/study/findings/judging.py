"""Judge every claim on an experiment's tidy data, and write the findings down."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mfrsp.io.artefacts import read_artefact, write_text
from mfrsp.study.axes import INSTANCE
from mfrsp.study.findings import costs, fleets, places, soundness, speed
from mfrsp.study.findings.claims import NOT_RUN, VERDICT_RULE, Claim, Evidence, verdict
from mfrsp.study.findings.proofs import proof_table, worst_gap
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.tables.layout import Table, to_csv, to_markdown

CLAIMS = [claim for topic in (fleets, costs, soundness, places, speed) for claim in topic.CLAIMS]
FORMULATIONS = ("published", "exact")
# What the paper's message rests on comes first, and how long it takes to compute last.
_ORDER = sorted(
    EXPERIMENTS,
    key=lambda name: (
        name not in ("fleet_sizes", "out_of_sample", "exact_vs_published"),
        name in ("solve_times", "ablation"),
    ),
)


class Finding(NamedTuple):
    """A claim, and its evidence in each formulation to which it applies."""

    experiment: str
    claim: Claim
    evidence: dict[str, Evidence]

    @property
    def ran(self) -> bool:
        return any(evidence.cases for evidence in self.evidence.values())

    def verdict(self, formulation: str) -> str:
        evidence = self.evidence.get(formulation)
        return "" if evidence is None else verdict(evidence.cases, self.claim.theorem)

    def figures(self, formulation: str) -> str:
        cases, figures = self.evidence.get(formulation, Evidence([]))
        if not cases:
            return ""
        unsure = f", {cases.count(None)} open" if None in cases else ""
        count = f"Holds in {cases.count(True)} of {len(cases)}{unsure}."
        return f"{count} {figures[:1].upper()}{figures[1:]}." if figures else count


class Findings(NamedTuple):
    findings: list[Finding]
    worst_gap: str
    proofs: Table

    def by_experiment(self) -> Iterator[tuple[str, list[Finding]]]:
        for name, members in groupby(self.findings, lambda finding: finding.experiment):
            yield name, list(members)

    def counts(self) -> Table:
        """How many of the paper's claims get each verdict."""
        words = ("yes", "mostly", "partly", "no", "undecided", NOT_RUN)
        rows = []
        for formulation in FORMULATIONS:
            given = [f.verdict(formulation) for f in self.findings if not f.claim.ours]
            rows.append({"formulation": formulation} | {w: str(given.count(w)) for w in words})
        return Table("counts", "Do our results agree with the paper's claims?", pd.DataFrame(rows))


def judge(claim: Claim, rows: pd.DataFrame | None) -> dict[str, Evidence]:
    """The evidence by formulation. `rows` are those of the claim's source, if it was run."""
    evidence = dict.fromkeys(claim.formulations, Evidence([]))
    if rows is not None:
        for formulation, members in rows.groupby("formulation"):
            if formulation in evidence:
                evidence[str(formulation)] = claim.judge(members.reset_index(drop=True))
    return evidence


def find(data: Mapping[str, str | Path]) -> Findings:
    """`data` names the folder of tidy data of each experiment that was run."""

    def rows(experiment: str, table: str) -> pd.DataFrame | None:
        if experiment not in data or not Path(data[experiment], f"{table}.parquet").exists():
            return None
        frame, instances = (
            read_artefact(Path(data[experiment], f"{name}.parquet"))
            for name in (table, "instances")
        )
        return frame.merge(instances, on=INSTANCE, validate="many_to_one")

    findings = []
    for experiment in _ORDER:
        for claim in CLAIMS:
            name, table = claim.source.split("/")
            if name == experiment:
                findings.append(Finding(name, claim, judge(claim, rows(name, table))))
    proofs = {name: read_artefact(Path(folder, "proofs.parquet")) for name, folder in data.items()}
    return Findings(findings, worst_gap(proofs), proof_table(proofs))


def write_findings(found: Findings, markdown: str | Path, csv: str | Path) -> None:
    parts = [
        "# Findings\n",
        f"{VERDICT_RULE}\n",
        f"{found.worst_gap}\n",
        to_markdown(found.counts()),
    ]
    for name, findings in found.by_experiment():
        parts += [f"## {EXPERIMENTS[name].title}\n", to_markdown(_readable(name, findings))]
    write_text(markdown, "\n".join([*parts, "## Gaps and times\n", to_markdown(found.proofs)]))

    rows = [
        {
            "experiment": finding.experiment,
            "source": "ours" if finding.claim.ours else "paper",
            "claim": finding.claim.text,
            "formulation": formulation,
            "verdict": finding.verdict(formulation),
            "held": str(cases.count(True)),
            "failed": str(cases.count(False)),
            "open": str(cases.count(None)),
            "figures": finding.figures(formulation),
            "rule": finding.claim.rule,
        }
        for finding in found.findings
        for formulation, (cases, _) in finding.evidence.items()
    ]
    write_text(csv, to_csv(Table("findings", "", pd.DataFrame(rows))))


def _readable(name: str, findings: Sequence[Finding]) -> Table:
    def cell(finding: Finding, formulation: str) -> str:
        word = finding.verdict(formulation).capitalize()
        return f"{word}. {finding.figures(formulation)}" if word else ""

    rows = [
        {"Claim": f"Ours: {f.claim.text}" if f.claim.ours else f.claim.text}
        | {formulation.capitalize(): cell(f, formulation) for formulation in FORMULATIONS}
        | {"Rule": f.claim.rule}
        for f in findings
    ]
    return Table(name, f"Target {name}: {EXPERIMENTS[name].question}", pd.DataFrame(rows))

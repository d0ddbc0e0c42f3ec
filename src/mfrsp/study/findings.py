"""Judge every experiment's claims, say how far the solves are proven, and write both down."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mfrsp.atomic import write_text
from mfrsp.io.artefacts import read_artefact
from mfrsp.study.axes import INSTANCE
from mfrsp.study.catalogue import in_paper
from mfrsp.study.claims import FORMULATIONS, NOT_RUN, VERDICT_RULE, Claim, Evidence, verdict
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.tables.layout import TextTable, amount, gap_text, to_csv, to_markdown

_GAPS = (0.01, 0.001, 0.0001)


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


class StudyFindings(NamedTuple):
    """Every finding, a sentence on the widest gap, and a table of the gaps that were proven."""

    findings: list[Finding]
    worst_gap: str
    proofs: TextTable

    def by_experiment(self) -> Iterator[tuple[str, list[Finding]]]:
        for name, members in groupby(self.findings, lambda finding: finding.experiment):
            yield name, list(members)

    def counts(self) -> TextTable:
        """How many of the paper's claims get each verdict."""
        words = ("yes", "mostly", "partly", "no", "undecided", NOT_RUN)
        rows = []
        for formulation in FORMULATIONS:
            given = [f.verdict(formulation) for f in self.findings if not f.claim.ours]
            rows.append({"formulation": formulation} | {w: str(given.count(w)) for w in words})
        return TextTable(
            "counts", "Do our results agree with the paper's claims?", pd.DataFrame(rows)
        )


def judge(claim: Claim, rows: pd.DataFrame | None) -> dict[str, Evidence]:
    """The evidence by formulation. `rows` are those of the claim's source, if it was run."""
    evidence = dict.fromkeys([claim.only] if claim.only else FORMULATIONS, Evidence([]))
    if rows is not None:
        if not claim.ours:
            # A model that the paper lacks is no evidence for it or against it.
            rows = rows.loc[rows["model"].map(in_paper).astype(bool)]
        for formulation, members in rows.groupby("formulation"):
            if formulation in evidence:
                evidence[str(formulation)] = claim.judge(members.reset_index(drop=True))
    return evidence


def find(data: Mapping[str, str | Path]) -> StudyFindings:
    """`data` names the folder of tidy data of each experiment that was run."""

    def rows(experiment: str, table: str) -> pd.DataFrame | None:
        if experiment not in data or not Path(data[experiment], f"{table}.parquet").exists():
            return None
        frame, instances = (
            read_artefact(Path(data[experiment], f"{name}.parquet"))
            for name in (table, "instances")
        )
        return frame.merge(instances, on=INSTANCE, validate="many_to_one")

    findings = [
        Finding(name, claim, judge(claim, rows(name, claim.source)))
        for name in sorted(EXPERIMENTS, key=lambda name: EXPERIMENTS[name].precedence)
        for claim in EXPERIMENTS[name].module.CLAIMS
    ]
    proofs = {name: read_artefact(Path(folder, "proofs.parquet")) for name, folder in data.items()}
    distinct = pd.concat(proofs.values()).drop_duplicates("key")
    named = [(EXPERIMENTS[name].title, frame) for name, frame in proofs.items()]
    return StudyFindings(findings, _worst_gap(distinct), _proof_table([*named, ("All", distinct)]))


def write_findings(found: StudyFindings, markdown: str | Path, csv: str | Path) -> None:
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
    write_text(csv, to_csv(TextTable("findings", "", pd.DataFrame(rows))))


def _readable(name: str, findings: Sequence[Finding]) -> TextTable:
    def cell(finding: Finding, formulation: str) -> str:
        word = finding.verdict(formulation).capitalize()
        return f"{word}. {finding.figures(formulation)}" if word else ""

    rows = [
        {"Claim": f"Ours: {f.claim.text}" if f.claim.ours else f.claim.text}
        | {formulation.capitalize(): cell(f, formulation) for formulation in FORMULATIONS}
        | {"Rule": f.claim.rule}
        for f in findings
    ]
    return TextTable(name, f"Target {name}: {EXPERIMENTS[name].question}", pd.DataFrame(rows))


def _proof_table(proofs: Sequence[tuple[str, pd.DataFrame]]) -> TextTable:
    """`proofs` holds tidy tables of that name, each with a title for its rows."""
    rows = [
        {
            "experiment": title,
            "method": str(kind),
            "results": f"{len(members):,}",
            **{f"within {gap_text(g)}": f"{(members['gap'] <= g).sum():,}" for g in _GAPS},
            "worst gap": _rounded_up(members["gap"].max()),
            "seconds": amount(members["seconds"].sum()),
        }
        for title, frame in proofs
        for kind, members in frame.groupby("kind", sort=False)
    ]
    caption = (
        "The gaps that were proven, and the seconds spent solving. Calibration runs on the fast "
        "path, and has a result for each split and radius. Work that experiments share counts in "
        "each of them, and once under All."
    )
    return TextTable("proofs", caption, pd.DataFrame(rows))


def _worst_gap(proofs: pd.DataFrame) -> str:
    """A sentence on the widest gap that branch-and-Benders-cut left."""
    fast = proofs.query("kind != 'Pyomo'")
    if fast.empty:
        return "No solve ran on the default method."
    return (
        f"The worst gap among the {len(fast):,} results of the default method, calibration "
        "included, is "
        f"{_rounded_up(fast['gap'].max())}; {(fast['gap'] > _GAPS[0]).sum():,} of them are above "
        f"{gap_text(_GAPS[0])}."
    )


def _rounded_up(gap: float) -> str:
    """A gap of 1.004% must not read as 1%."""
    return f"{-(-gap // 1e-5) / 1e3:.3f}%" if gap < 0.1 else gap_text(gap)

"""What an experiment declares."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mfrsp.study.claims import Claim
    from mfrsp.study.figures import Data, Drawing
    from mfrsp.study.schema import ExperimentGrid
    from mfrsp.study.tables.layout import Summary
    from mfrsp.study.tables.results import Results


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """A question, and how the results of a grid answer it.

    To add one, assign it to `EXPERIMENT` in a file of its name, list that name in `registry`, and
    give it a grid in config/config.yaml. The Snakefile imports the file, so it must load nothing
    slow: take `np` and `pd` from the `lazy` modules, and reach Matplotlib through `plotting`.

    Attributes
    ----------
    tables, figures
        Functions at the top level of a file. The first makes the tidy data and the tables, and the
        others draw from that data. They run again when they change, or anything that they use.
    claims
        What is judged on that data.
    precedence
        The findings list the experiments in rising order of this: 0 if the paper's message rests
        on it, and 2 if it is only about speed.
    calibrates
        Its grid points are cross-validations of the radius, not solves.
    simulates
        Its tables need at least one test set.
    mixes
        Beside each of its capacities, it plans a fleet that may mix them all.
    conflicts
        What else is wrong with a grid, each as "key: cause; remedy."
    """

    title: str
    question: str
    tables: Callable[[Results], Summary]
    figures: Sequence[Callable[[Data], Iterable[Drawing]]]
    claims: Sequence[Claim] = ()
    precedence: int = 1
    calibrates: bool = False
    simulates: bool = False
    mixes: bool = False
    conflicts: Callable[[ExperimentGrid], Iterable[str]] = lambda grid: ()

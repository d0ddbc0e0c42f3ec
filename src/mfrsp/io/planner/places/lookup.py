"""Look up a file's names among the places, and say what was left out."""

import numpy as np

from mfrsp.io.planner.names import UNLISTED, Names
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import counted, listed, refusal
from mfrsp.io.planner.tables.grid import Flags, Ints
from mfrsp.io.planner.tables.table import Cells


def look_up(cells: Cells, places: Places) -> Ints:
    """Return the place that each cell names, or `UNLISTED`, with a warning about those."""
    table, names = cells.table, places.names
    found = cells.map(names.find, int)
    if places.ids and (found == UNLISTED).all():
        by_id = cells.map(places.ids.find, int)
        if (by_id != UNLISTED).any():
            names, found = places.ids, by_id
            table.findings.assume(f"{table.name} calls the places by their codes in {places.file}.")
    cells.complain(cells.blank, "The name is missing.", "Fill it in on every row.")
    unlisted = (found == UNLISTED) & ~cells.blank
    texts = cells[unlisted].distinct()[0]
    if texts and (found == UNLISTED).all():
        raise refusal(
            table.name,
            f"None of its names ({listed(texts, 3)}) is in {places.file} "
            f"({listed(names.names, 3)}).",
            "Spell them alike, or choose the columns with --name-column and --site-column.",
            column=table.label(int(cells.columns[0])),
        )
    if texts:
        table.findings.warn(
            f"{table.name}: left out {extent(cells, unlisted)} of {counted(len(texts), 'name')} "
            f"not in {places.file}: {listed(texts)}."
        )
        warn_of_near_misses(cells, _suspects(cells, found, texts, names))
    return found


def _suspects(cells: Cells, found: Ints, texts: list[str], names: Names) -> dict[str, str]:
    """Return the near misses, except where both names have a full set of rows of their own."""
    words, _, inverse = cells.distinct()
    rows = dict(zip(words, np.bincount(inverse), strict=True))
    listed_rows = np.bincount(found[found != UNLISTED], minlength=len(names))
    full = max(0.95 * listed_rows.max(), 20)
    return {
        text: name
        for text, name in names.near_misses(texts).items()
        if min(rows[text], listed_rows[names.find(name)]) < full
    }


def warn_of_near_misses(cells: Cells, near: dict[str, str]) -> None:
    """Point out texts that are nearly the names given with them."""
    misses = [f"'{text}' for '{name}'" for text, name in near.items()]
    if misses:
        cells.table.findings.warn(
            f"{cells.table.name}: is a name misspelt? It has {'; '.join(misses[:20])}"
            f"{f' and {len(misses) - 20:,} more' if len(misses) > 20 else ''}. "
            "Only names that are spelt alike count as one place."
        )


def extent(cells: Cells, which: Flags) -> str:
    """Count the rows that some cells stand for, or the columns if they are headers."""
    if (cells.rows[which] == cells.table.header).all():
        return counted(len(np.unique(cells.columns[which])), "column")
    return counted(len(np.unique(cells.rows[which])), "row")

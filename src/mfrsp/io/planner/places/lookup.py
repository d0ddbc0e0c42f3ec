"""Look up a file's names among the places, and say what was left out."""

from collections.abc import Callable

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.io.planner.names import UNLISTED, Names
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables.table import Cells
from mfrsp.words import counted, listed


def look_up(cells: Cells, places: Places, demand: Callable[[], Floats] | None = None) -> Ints:
    """Return the place that each cell names, or `UNLISTED`, with a warning about those.

    Parameters
    ----------
    demand
        Gives the demand that goes with each cell, if they have any.
    """
    table, names = cells.table, places.names
    found = cells.map(names.find, int)
    if (found != UNLISTED).all():
        return found
    if demand is None and (found == UNLISTED).all():
        words = cells.distinct()[0]
        hits = {header: sum(map(key.__contains__, words)) for header, key in places.keys.items()}
        if hits and 2 * hits[best := max(hits, key=hits.__getitem__)] >= min(
            len(words), len(names)
        ):
            names, found = places.keys[best], cells.map(places.keys[best].find, int)
            table.findings.assume(f"{table.name} calls the places by '{best}' in {places.file}.")
    # If half of the names are empty, they stand for "as above": refuse them, and drop no demand.
    if demand is None or (cells.blank.mean() >= 0.5 and not table.options.skip_unplaced):
        cells.complain(cells.blank, "The name is missing.", "Fill it in on every row.")
        demand = None
    unplaced = (found == UNLISTED) & cells.map(places.unplaced.__contains__, bool)
    unlisted = (found == UNLISTED) & ~cells.blank & ~unplaced
    texts = cells[unlisted].distinct()[0]
    if texts and (found == UNLISTED).all():
        raise refusal(
            table.name,
            f"None of its names ({listed(texts, 3)}) is in {places.file} "
            f"({listed(names.names, 3)}).",
            "Spell them alike, or choose the columns with --name-column and --site-column.",
            column=table.label(int(cells.columns[0])),
        )
    amounts = demand() if demand else np.zeros(len(cells))
    shares = amounts / (amounts.sum() or 1)
    for which, why in (
        (unlisted, f"of {counted(len(texts), 'name')} not in {places.file}: {listed(texts)}"),
        (unplaced, f"of places without coordinates: {listed(cells[unplaced].distinct()[0])}"),
        (cells.blank & bool(demand), "without a place"),
    ):
        if which.any():
            share = f" That is {_percent(shares[which].sum())} of the demand." * bool(demand)
            table.findings.warn(f"{table.name}: left out {extent(cells, which)} {why}.{share}")
    warn_of_near_misses(cells, _suspects(cells, found, texts, names))

    # Losing most of the demand is fine in an export of a whole country, which has rows for nearly
    # all the listed places and a name in most rows. Otherwise the names probably fail to match.
    absent = places.is_customer & (np.bincount(found + 1, minlength=len(names) + 1)[1:] == 0)
    doubtful = (
        4 * absent.sum() > places.is_customer.sum()
        or shares[~unlisted & (found == UNLISTED)].sum() > 0.5
    )
    lost = shares[found == UNLISTED].sum()
    if lost > 0.5 and doubtful and not table.options.skip_unplaced:
        raise refusal(
            table.name,
            f"{_percent(lost)} of its demand has no place in {places.file}, under "
            f"{listed(cells[found == UNLISTED].distinct()[0])}.",
            "List those places with coordinates and spell them alike, or choose the columns with "
            "--name-column and --site-column. To plan without that demand, set --skip-unplaced.",
            column=table.label(int(cells.columns[0])),
        )
    return found


def _percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def _suspects(cells: Cells, found: Ints, texts: list[str], names: Names) -> dict[str, str]:
    """Return the near misses, except where both names have a full set of rows of their own."""
    words, _, inverse = cells.distinct()
    rows = dict(zip(words, np.bincount(inverse), strict=True))
    listed_rows = np.bincount(found[found != UNLISTED], minlength=len(names))
    full = max(0.95 * listed_rows.max(), 20)
    texts = [text for text in texts if min(rows[text], listed_rows.min()) < full]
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


def extent(cells: Cells, which: Bools) -> str:
    """Count the rows that some cells stand for, or the columns if they are headers."""
    if (cells.rows[which] == cells.table.header).all():
        return counted(len(np.unique(cells.columns[which])), "column")
    return counted(int(np.count_nonzero(np.bincount(cells.rows[which]))), "row")

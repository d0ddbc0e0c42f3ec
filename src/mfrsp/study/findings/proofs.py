"""How far the solves behind the findings are proven, and how long they took."""

from collections.abc import Mapping

import pandas as pd

from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.tables.layout import Table, amount, gap_text

_GAPS = (0.01, 0.001, 0.0001)


def proof_table(proofs: Mapping[str, pd.DataFrame]) -> Table:
    """`proofs` holds the tidy table of that name, by experiment."""
    named = [(EXPERIMENTS[name].title, frame) for name, frame in proofs.items()]
    rows = [
        {
            "experiment": title,
            "method": str(kind),
            "results": f"{len(members):,}",
            **{f"within {gap_text(g)}": f"{(members['gap'] <= g).sum():,}" for g in _GAPS},
            "worst gap": _rounded_up(members["gap"].max()),
            "seconds": amount(members["seconds"].sum()),
        }
        for title, frame in [*named, ("All", _distinct(proofs))]
        for kind, members in frame.groupby("kind", sort=False)
    ]
    caption = (
        "The gaps that were proven, and the seconds spent solving. Calibration runs on the fast "
        "path, and has a result for each split and radius. Work that experiments share counts in "
        "each of them, and once under All."
    )
    return Table("proofs", caption, pd.DataFrame(rows))


def worst_gap(proofs: Mapping[str, pd.DataFrame]) -> str:
    """A sentence on the least certain result of the fast path."""
    fast = _distinct(proofs).query("kind != 'Pyomo'")
    if fast.empty:
        return "No solve ran on the fast path."
    return (
        f"The worst gap among the {len(fast):,} results of the fast path, calibration included, is "
        f"{_rounded_up(fast['gap'].max())}; {(fast['gap'] > _GAPS[0]).sum():,} of them are above "
        f"{gap_text(_GAPS[0])}."
    )


def _distinct(proofs: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(proofs.values()).drop_duplicates("key")


def _rounded_up(gap: float) -> str:
    """A gap of 1.004% must not read as 1%."""
    return f"{-(-gap // 1e-5) / 1e3:.3f}%" if gap < 0.1 else gap_text(gap)

"""The mathematics of each model: its terms, the price of a plan, and its worst case."""

from mfrsp.ambiguity.model import Model
from mfrsp.ambiguity.registry import AMBIGUITY_SETS
from mfrsp.ambiguity.term import Piece, Term

__all__ = ["AMBIGUITY_SETS", "Model", "Piece", "Term"]

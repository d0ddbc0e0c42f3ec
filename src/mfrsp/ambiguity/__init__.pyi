from .base import AmbiguitySet as AmbiguitySet
from .model import Model as Model
from .registry import AMBIGUITY_SETS as AMBIGUITY_SETS
from .terms import Piece as Piece
from .terms import Term as Term

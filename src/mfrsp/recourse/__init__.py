"""The second stage: compiled transportation problems, and the cuts that their duals give."""

from mfrsp.recourse.levels import UnaryLevels
from mfrsp.recourse.network import Network, StoppedError
from mfrsp.recourse.warming import warm_up

__all__ = ["Network", "StoppedError", "UnaryLevels", "warm_up"]

"""The second stage: compiled transportation problems, and the cuts that their duals give."""

from mfrsp.recourse.berths import Berths
from mfrsp.recourse.network import Network, StoppedError
from mfrsp.recourse.warming import warm_up

__all__ = ["Berths", "Network", "StoppedError", "warm_up"]

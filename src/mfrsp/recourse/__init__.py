"""The second stage: compiled transportation problems, and the cuts that their duals give."""

from mfrsp.recourse.network import Network, warm_up

__all__ = ["Network", "warm_up"]

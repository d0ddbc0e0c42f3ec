"""Random streams that depend on the root seed and on their own name, and on nothing else."""

import json
from hashlib import sha256

import numpy as np


def derive_seed(root: int, *name: object) -> int:
    """A 63-bit seed for the thing called `name`."""
    return int.from_bytes(sha256(json.dumps([root, *name]).encode()).digest()[:8], "big") >> 1


def stream(root: int, *name: object) -> np.random.Generator:
    return np.random.default_rng(derive_seed(root, *name))

"""The primal heuristics, which find plans for the incumbent."""

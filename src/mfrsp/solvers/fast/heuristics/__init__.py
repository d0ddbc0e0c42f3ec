"""Finding plans: rounding, local search, and pricing what they find."""

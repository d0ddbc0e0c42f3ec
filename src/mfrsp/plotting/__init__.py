"""The figures of the study. Each experiment has a module in `experiments` with `draw`."""
